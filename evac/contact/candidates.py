"""Finds the contacts that could close during a step, and writes them as constraints."""

import math

import numpy as np

from evac.compiled import Floats, Ints, kernel, loop
from evac.contact.constraints import WALL, Constraints
from evac.contact.neighbours import (
    Bodies,
    Cells,
    Scratch,
    bodies_near,
    make_scratch,
    walls_near,
)
from evac.contact.space import Space, ends_of, towards

GATE_SPEED = 0.3
"""Metres a second at which a gate that shuts on someone eases them out of its way."""


@kernel
def find_constraints(
    space: Space, bodies: Bodies, cells: Cells, travel: Floats, dt: float
) -> tuple[Constraints, Ints]:
    """Every contact that could close if each body i moves at most `travel[i]` metres.

    Also returns the wall in each row, where `second` is WALL.
    """
    n = len(travel)
    scratch = make_scratch(space, n)
    size = 4 * n + 16
    while True:
        rows = Constraints(
            np.empty(size, np.int32), np.empty(size, np.int32), np.empty((size, 2)), np.empty(size)
        )
        wall = np.empty(size, np.int32)
        m = _fill(space, bodies, cells, travel, dt, scratch, rows, wall)
        if m <= size:
            rows = Constraints(rows.first[:m], rows.second[:m], rows.normal[:m], rows.gap[:m])
            return rows, wall[:m]
        size = m


@loop
def _fill(
    space: Space,
    bodies: Bodies,
    cells: Cells,
    travel: Floats,
    dt: float,
    scratch: Scratch,
    rows: Constraints,
    wall: Ints,
) -> int:
    """Write as many rows as fit, and return how many there are."""
    longest = 0.0
    for i in range(len(travel)):
        longest = max(longest, bodies.radius[i] + travel[i])
    m = 0
    for slot in range(len(travel)):
        i, x, y = cells.body[slot], cells.position[slot, 0], cells.position[slot, 1]
        reach = bodies.radius[i] + travel[i]
        surface = bodies.surface[i]
        for k in range(
            bodies_near(space, cells, surface, x, y, reach + longest, slot + 1, scratch)
        ):
            other = scratch.slots[k]
            j, dx, dy = (
                cells.body[other],
                cells.position[other, 0] - x,
                cells.position[other, 1] - y,
            )
            distance = math.sqrt(dx * dx + dy * dy)
            gap = distance - bodies.radius[i] - bodies.radius[j]
            if gap <= travel[i] + travel[j]:
                _write(rows, wall, m, i, j, -1, dx / distance, dy / distance, gap)
                m += 1
        for k in range(walls_near(space, bodies, i, reach, scratch.walls)):
            w = scratch.walls[k]
            normal_x, normal_y, distance = _wall_normal(space.walls.ends, w, x, y)
            gap = distance - bodies.radius[i]
            if space.gate[w] > 0:
                gap = max(gap, -GATE_SPEED * dt)
            _write(rows, wall, m, i, WALL, w, normal_x, normal_y, gap)
            m += 1
    return m


@loop
def _wall_normal(ends: Floats, w: int, x: float, y: float) -> tuple[float, float, float]:
    """The unit vector from a point to a wall, and the distance."""
    dx, dy = towards(ends, w, x, y)
    distance = math.sqrt(dx * dx + dy * dy)
    if distance > 0:
        return dx / distance, dy / distance, distance
    x0, y0, x1, y1 = ends_of(ends, w)  # on the line is left of it
    length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    return (y1 - y0) / length, (x0 - x1) / length, 0.0


@loop
def _write(
    rows: Constraints,
    wall: Ints,
    m: int,
    i: int,
    j: int,
    w: int,
    normal_x: float,
    normal_y: float,
    gap: float,
) -> None:
    if m < len(wall):
        rows.first[m], rows.second[m], wall[m], rows.gap[m] = i, j, w, gap
        rows.normal[m, 0], rows.normal[m, 1] = normal_x, normal_y
