"""The linear constraints of one step: D + dt * G.u >= 0 for each contact."""

from typing import NamedTuple

from evac.compiled import Floats, Ints

WALL = -1
"""Stands in for the second person in a contact with a wall."""


class Constraints(NamedTuple):
    """One row for each pair of bodies, or body and wall, that could touch during the step.

    Row k reads  gap[k] + dt * normal[k] . (u[second[k]] - u[first[k]]) >= 0,  with u[WALL] = 0.
    """

    first: Ints  # (m,) int32
    second: Ints  # (m,) int32: another person, or WALL
    normal: Floats  # (m, 2) unit vector from the first towards the second
    gap: Floats  # (m,) metres; negative where they overlap
