"""People who keep a time gap and give way: `orderly` and `hurried`."""

import math

import numpy as np

from evac.behaviours.crowd import Crowd
from evac.behaviours.heading import Manner, People, Surroundings, decide, follow
from evac.behaviours.interface import Behaviour, hookimpl
from evac.compiled import Floats

DECISION = 0.2
"""Seconds between choices of heading and speed."""


class Orderly(Behaviour):
    """Walks as people do in drills and as design codes assume."""

    name = "orderly"
    time_gap: float = 1.1
    spare: float = 0.0
    focus: float = 1.0
    clearance: float = 0.3
    wall_push: float = 0.5
    spread: float = 0.3
    caution: float = 0.0
    straight: float = 0.1
    swing: float = 1.0
    pickup: float = 0.25

    def velocity(self, crowd: Crowd) -> Floats:
        choices = crowd.memory("choice", (0.0, 1.0, 0.0, np.inf, 0.0, 0.0))
        beat = [math.floor((t + 1e-6) / DECISION) for t in (crowd.time - crowd.dt, crowd.time)]
        if beat[0] != beat[1]:
            self._decide(crowd, choices)
        return follow(crowd.id, crowd.route_direction, crowd.free_speed, choices)

    def _decide(self, crowd: Crowd, choices: Floats) -> None:
        id, radius, free_speed = crowd.id, crowd.radius, crowd.free_speed
        everyone, walking = crowd.everyone, free_speed > 0
        top = np.minimum(free_speed, choices[id, 3] + self.pickup)
        reach = radius + everyone.radius.max() + self.spare + self.time_gap * top
        near = crowd.neighbours(walking * reach)
        walls = crowd.walls(walking * (radius + self.clearance))
        manner = Manner(*(float(getattr(self, name)) for name in Manner._fields))
        around = Surroundings(near.start, near.other, walls.start, walls.ends.reshape(-1, 4))
        decide(manner, _people(crowd), _people(everyone), around, top, crowd.time, choices)


class Hurried(Orderly):
    """Walks as motivated crowds do in the laboratory."""

    name = "hurried"
    time_gap: float = 0.65


def _people(crowd: Crowd) -> People:
    return People(
        crowd.id,
        crowd.position,
        crowd.radius,
        crowd.free_speed,
        crowd.route_direction,
        crowd.route_bend,
    )


@hookimpl
def evac_behaviours() -> list[type[Behaviour]]:
    return [Orderly, Hurried]
