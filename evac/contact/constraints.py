"""The linear constraints of one step: D + dt * G.u >= 0 for each contact."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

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


def gradient_of(rows: Constraints, bodies: int) -> sparse.csr_array:
    """G, with a row for each constraint and two columns for each body."""
    m, is_pair = len(rows.gap), rows.second != WALL
    first, second = 2 * rows.first, 2 * rows.second * is_pair
    values = np.hstack([-rows.normal, rows.normal * is_pair[:, None]])
    columns = np.column_stack([first, first + 1, second, second + 1])
    return sparse.csr_array(
        (values.ravel(), columns.ravel(), 4 * np.arange(m + 1)), (m, 2 * bodies)
    )
