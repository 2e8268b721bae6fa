"""People who keep a time gap and give way."""

import math

import numpy as np

from evac.behaviours.crowd import Crowd
from evac.behaviours.interface import Behaviour, hookimpl
from evac.compiled import Floats, Ints, kernel

DECISION = 0.2
"""Seconds between one person's choices of heading and speed."""


class Orderly(Behaviour):
    """Keeps a time gap behind those who are nearer the exit, and walks round where that pays."""

    name = "orderly"
    time_gap: float = 1.3

    def velocity(self, crowd: Crowd) -> Floats:
        phase = crowd.id * 0.618 + crowd.time / DECISION
        due = (phase % 1 < crowd.dt / DECISION) & (crowd.free_speed > 0)
        near = crowd.neighbours(due * (2 * crowd.radius + self.time_gap * crowd.free_speed))
        everyone = crowd.everyone
        return _walk(
            crowd.id, due, crowd.position, crowd.radius, crowd.free_speed, crowd.route_direction,
            near.start, near.other, everyone.position, everyone.radius, everyone.route_direction,
            crowd.memory("choice", (0.0, 0.0)), self.time_gap,
        )  # fmt: skip


@kernel
def _walk(
    id: Ints, due: Ints, position: Floats, radius: Floats, speed: Floats, direction: Floats,
    start: Ints, other: Ints, positions: Floats, radii: Floats, directions: Floats,
    choice: Floats, time_gap: float,
) -> Floats:  # fmt: skip
    velocity = np.empty_like(position)
    for i in range(len(id)):
        ex, ey = direction[i, 0], direction[i, 1]
        if due[i]:
            best = -1.0
            for turn in (0.0, -0.35, 0.35, -0.7, 0.7):
                cos, sin = math.cos(turn), math.sin(turn)
                hx, hy = cos * ex - sin * ey, sin * ex + cos * ey
                pace = speed[i]
                for j in other[start[i] : start[i + 1]]:
                    dx, dy = positions[j, 0] - position[i, 0], positions[j, 1] - position[i, 1]
                    nearer = dx * (ex + directions[j, 0]) + dy * (ey + directions[j, 1]) > 0
                    width = radius[i] + radii[j]
                    if nearer and dx * hx + dy * hy > 0 and abs(dx * hy - dy * hx) < width:
                        pace = min(pace, (math.hypot(dx, dy) - width) / time_gap)
                if pace * cos > best:
                    best = pace * cos
                    choice[id[i], 0], choice[id[i], 1] = turn, max(pace, 0.0)
        cos, sin = math.cos(choice[id[i], 0]), math.sin(choice[id[i], 0])
        pace = min(choice[id[i], 1], speed[i])
        velocity[i, 0], velocity[i, 1] = pace * (cos * ex - sin * ey), pace * (sin * ex + cos * ey)
    return velocity


@hookimpl
def evac_behaviours() -> list[type[Behaviour]]:
    return [Orderly]
