"""Lists the contacts that could close in the next few steps, and writes them as constraints."""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel, loop
from evac.contact.constraints import WALL, Constraints
from evac.contact.neighbours import Bodies, Cells, Scratch, bodies_near, make_scratch
from evac.contact.space import Space, ends_of, segments_near, surface_reached, towards
from evac.threads import in_parts, part_of

GATE_SPEED = 0.3
"""Metres a second at which a gate that shuts on someone eases them out of its way."""

_APART = 1e3  # the gap in metres of a row that does not apply just now


class Candidates(NamedTuple):
    """Holds every contact for as long as each body i stays within `leeway[i]` of `anchor[i]`."""

    rows: Constraints
    wall: Ints  # (m,) the wall in each row, where `second` is WALL
    anchor: Floats  # (n, 2)
    leeway: Floats  # (n,) metres


def find_candidates(space: Space, bodies: Bodies, cells: Cells, leeway: Floats) -> Candidates:
    """The rows' normals and gaps are left for `measure` to fill in."""

    def search(part: slice) -> Ints:
        first, last, _ = part.indices(len(leeway))
        size = 6 * (last - first) + 16
        while True:
            found = np.empty((3, size), np.int32)
            if (m := _search(space, bodies, cells, leeway, (first, last), found)) < size:
                return found[:, :m]
            size = m + 1

    first, second, wall = np.concatenate(in_parts(len(leeway), search), axis=1)
    rows = Constraints(first, second, np.empty((len(wall), 2)), np.empty(len(wall)))
    return Candidates(rows, wall, bodies.position.copy(), leeway)


def measure(space: Space, bodies: Bodies, found: Candidates, dt: float) -> None:
    """Set each row's normal and gap from where the bodies are now. Gates ease for `dt` s."""
    in_parts(
        len(found.wall),
        lambda part: _measure(space, bodies, part_of(found.rows, part), found.wall[part], dt),
        light=True,
    )


@kernel
def _search(
    space: Space, bodies: Bodies, cells: Cells, leeway: Floats, slots: tuple[int, int], found: Ints
) -> int:
    return _fill(space, bodies, cells, leeway, slots, make_scratch(space, len(leeway)), found)


@inner
def _fill(
    space: Space,
    bodies: Bodies,
    cells: Cells,
    leeway: Floats,
    slots: tuple[int, int],
    scratch: Scratch,
    found: Ints,
) -> int:
    """Write as many columns of first, second and wall as fit, and return how many there are."""
    longest = 0.0
    for i in range(len(leeway)):
        longest = max(longest, bodies.radius[i] + leeway[i])
    m, last = 0, found.shape[1] - 1
    for slot in range(*slots):
        i, x, y = cells.body[slot], cells.position[slot, 0], cells.position[slot, 1]
        reach, surface = bodies.radius[i] + leeway[i], bodies.surface[i]
        for k in range(
            bodies_near(space, cells, surface, x, y, reach + longest, slot + 1, scratch)
        ):
            other = scratch.slots[k]
            j, dx, dy = (
                cells.body[other],
                cells.position[other, 0] - x,
                cells.position[other, 1] - y,
            )
            found[0, min(m, last)], found[1, min(m, last)] = i, j
            m += dx * dx + dy * dy <= (reach + bodies.radius[j] + leeway[j]) ** 2
        for k in range(segments_near(space.grid, space.walls, surface, x, y, reach, scratch.walls)):
            column = min(m, last)
            found[0, column], found[1, column], found[2, column] = i, WALL, scratch.walls[k]
            m += 1
    return m


@loop
def _measure(space: Space, bodies: Bodies, rows: Constraints, wall: Ints, dt: float) -> None:
    for k in range(len(wall)):
        i, j = rows.first[k], rows.second[k]
        x, y, surface = bodies.position[i, 0], bodies.position[i, 1], bodies.surface[i]
        if j == WALL:
            dx, dy, distance = _to_wall(space.walls.ends, wall[k], x, y)
            gap, gate = distance - bodies.radius[i], space.gate[wall[k]]
            if gate > 0:
                gap = max(gap, -GATE_SPEED * dt) if bodies.shut[bodies.gates[i], gate] else _APART
        else:
            to_x, to_y = bodies.position[j, 0], bodies.position[j, 1]
            dx, dy = to_x - x, to_y - y
            gap = math.sqrt(dx * dx + dy * dy) - bodies.radius[i] - bodies.radius[j]
            if bodies.surface[j] != surface:
                reached = surface_reached(space, surface, x, y, to_x, to_y)
                gap = gap if reached == bodies.surface[j] else _APART
        scale = 1 / max(math.sqrt(dx * dx + dy * dy), 1e-12)
        rows.normal[k, 0], rows.normal[k, 1], rows.gap[k] = scale * dx, scale * dy, gap


@inner
def _to_wall(ends: Floats, w: int, x: float, y: float) -> tuple[float, float, float]:
    """A vector from a point towards a wall, and the distance."""
    dx, dy = towards(ends, w, x, y)
    distance = math.sqrt(dx * dx + dy * dy)
    if distance > 1e-12:
        return dx, dy, distance
    x0, y0, x1, y1 = ends_of(ends, w)  # on the line is left of it
    return y1 - y0, x0 - x1, 0.0
