"""Routes that end inside the building: at a lift's door, in a refuge, or beside someone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evac.building.surface import Threshold
from evac.navigation.patch import Patch, Window
from evac.navigation.zones import OUT, Leg, Zoning, exit_legs

NOWHERE = -1
"""The threshold of a leg that ends at a spot."""

_NEAR_ENOUGH = 0.6  # metres from a spot within which a route may end, if a body cannot stand on it


class Spot(NamedTuple):
    surface: int
    x: float
    y: float
    is_passing: bool = False  # whether it is of use in one run only, so that no fields are kept


Goal = Spot | int
"""A spot, or the index of a threshold."""


def are_passing(goals: tuple[Goal, ...]) -> bool:
    return any(isinstance(goal, Spot) and goal.is_passing for goal in goals)


def legs_to(goal: Goal, zoning: Zoning, thresholds: list[Threshold]) -> Iterator[Leg]:
    if not isinstance(goal, Spot):
        yield from exit_legs(zoning, goal, thresholds[goal])
        return
    cell, point = zoning.size.cell, np.array([goal.x, goal.y])
    window = Window.around(point[None], _NEAR_ENOUGH, cell)
    label = zoning.divisions[goal.surface].label.on(window, -1)
    rows, columns = np.indices(window.shape)
    nodes = window.points(rows, columns, cell)
    apart = np.where(label >= 0, np.linalg.norm(nodes - point, axis=-1), np.inf)
    nearest = np.unravel_index(apart.argmin(), apart.shape)
    if label[nearest] >= 0:
        only = np.zeros(window.shape, bool)
        only[nearest] = True
        zone, aim = (
            zoning.first[goal.surface] + int(label[nearest]),
            nodes[nearest] + np.outer([-1, 1], [cell / 10, 0]),
        )
        yield Leg(zone, OUT, NOWHERE, 0, Patch(window, only), 1.0, aim)
