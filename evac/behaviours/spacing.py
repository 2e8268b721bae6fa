"""People who keep a time gap and give way: `orderly` and `hurried`."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from evac.behaviours.crowd import Crowd
from evac.behaviours.heading import Choices, Manner, Surroundings, decide, follow
from evac.behaviours.interface import Behaviour, hookimpl
from evac.behaviours.surroundings import WALL_REACH, People
from evac.compiled import Floats
from evac.threads import in_parts

DECISION = 0.2
"""Seconds between choices of heading and speed."""

TimeGap = Annotated[float, Field(ge=0.3, le=5, description="Seconds kept behind the person ahead.")]
StandingGap = Annotated[float, Field(ge=0, le=1, description="Metres left free at a standstill.")]
Focus = Annotated[
    float, Field(ge=0, le=2, description="From 0, which heeds those to the side, to 2.")
]
Shyness = Annotated[float, Field(ge=0, le=2, description="Radians of leaning away from a wall.")]
Acceleration = Annotated[float, Field(ge=0.1, le=10, description="M/s² after being held up.")]


class Orderly(Behaviour):
    """Keeps a time gap and gives way, as in drills and design codes. Use it for design."""

    name = "orderly"
    time_gap: TimeGap = 0.85
    standing_gap: StandingGap = 0.1
    focus: Focus = 0.8
    shyness: Shyness = 1.0
    acceleration: Acceleration = 0.66

    def velocity(self, crowd: Crowd) -> Floats:
        # The names are marked as this class's, since a subclass shares its memory.
        pace = crowd.memory("orderly pace", np.inf)
        heading = crowd.memory("orderly heading", (1.0, 0.0))
        now = (crowd.time + 1e-6) / DECISION
        if math.floor(now) > math.floor(now - crowd.dt / DECISION):
            self._decide(crowd, Choices(*(crowd.memory(f"orderly {n}") for n in Choices._fields)))
        return follow(crowd.id, crowd.route_direction, crowd.free_speed, pace, heading)

    def _decide(self, crowd: Crowd, choices: Choices) -> None:
        mine, everyone = _people(crowd, choices.lent), _people(crowd.everyone, choices.lent)
        top = np.minimum(mine.free_speed, choices.pace[mine.id] + self.acceleration * DECISION)
        reach = mine.radius + (everyone.radius.max() + self.standing_gap) + self.time_gap * top
        near = crowd.neighbours((top > 0) * reach)
        walls = crowd.walls((top > 0) * (mine.radius + WALL_REACH))
        manner = Manner(*map(float, (self.time_gap, self.standing_gap, self.focus, self.shyness)))
        around = Surroundings(
            near.start,
            near.other,
            walls.start,
            walls.ends.reshape(-1, 4),
            crowd.route_swing,
            top,
            crowd.last_velocity,
            choices.hindered.copy(),
            choices.blocked.copy(),
            crowd.time,
        )

        def decide_some(part: slice) -> None:
            seen = np.empty((2, 4, max(len(walls.ends), len(everyone.id))))
            decide(manner, mine, part.indices(len(top))[:2], everyone, around, seen, choices)

        in_parts(len(top), decide_some)


class Hurried(Orderly):
    """The same rules with the shorter gaps of motivated crowds. Use it beside experiments."""

    name = "hurried"
    warning = (
        "'hurried' passes doors at laboratory rates, above design codes. Design with 'orderly'."
    )
    time_gap: TimeGap = 0.44
    standing_gap: StandingGap = 0.25
    focus: Focus = 1.6
    shyness: Shyness = 0.42
    acceleration: Acceleration = 4.0


def _people(crowd: Crowd, lent: Floats) -> People:
    return People(
        crowd.id,
        crowd.position,
        crowd.radius,
        crowd.free_speed,
        crowd.route_direction,
        crowd.route_distance - lent[crowd.id],
    )


@hookimpl
def evac_behaviours() -> list[type[Behaviour]]:
    return [Orderly, Hurried]
