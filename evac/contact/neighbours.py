"""Who is near whom, across seams."""

from typing import Any, NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints, inner, kernel
from evac.contact.space import (
    REACH,
    Space,
    among,
    cell_at,
    cells_around,
    crosses,
    ends_of,
    segments_near,
    surface_reached,
)


class Bodies(NamedTuple):
    """The disks on a space."""

    position: Floats  # (n, 2)
    radius: Floats  # (n,)
    surface: Ints  # (n,)
    gates: Ints  # (n,) row of `shut`
    shut: Flags  # (groups, gates) whether each gate is a wall to each group


class Cells(NamedTuple):
    """The bodies sorted by grid cell. A *slot* is a place in that order."""

    start: Ints  # (cells + 1,) first slot of each cell
    body: Ints  # (n,) the body in each slot
    position: Floats  # (n, 2) by slot


class Scratch(NamedTuple):
    """Room for the answers about one body."""

    slots: Ints
    walls: Ints
    thresholds: Ints
    surfaces: Ints


class _Sight(NamedTuple):
    """Room for what one body sees. The last three are by entry of `Scratch.slots`."""

    their_walls: Ints
    x: Floats
    y: Floats
    hiding: Ints  # how many walls


@kernel
def sort_into_cells(space: Space, bodies: Bodies) -> Cells:
    grid, n = space.grid, len(bodies.radius)
    cell = np.empty(n, np.int32)
    start = np.zeros(grid.first[-1] + 1, np.int32)
    for i in range(n):
        surface = bodies.surface[i]
        column, row = cell_at(grid, surface, bodies.position[i, 0], bodies.position[i, 1])
        cell[i] = grid.first[surface] + row * grid.shape[surface, 0] + column
        start[cell[i]] += 1
    total = 0
    for c in range(len(start)):
        total += start[c]
        start[c] = total
    cells = Cells(start, np.empty(n, np.int32), np.empty((n, 2)))
    for i in range(n - 1, -1, -1):
        start[cell[i]] -= 1
        slot = start[cell[i]]
        cells.body[slot] = i
        cells.position[slot, 0] = bodies.position[i, 0]
        cells.position[slot, 1] = bodies.position[i, 1]
    return cells


@kernel
def make_scratch(space: Space, bodies: int) -> Scratch:
    return Scratch(
        np.empty(bodies + 1, np.int32),
        np.empty(len(space.gate), np.int32),
        np.empty(len(space.sides), np.int32),
        np.empty(len(space.grid.shape), np.int32),
    )


@inner
def bodies_near(
    space: Space,
    cells: Cells,
    surface: int,
    x: float,
    y: float,
    reach: float,
    first_slot: int,
    scratch: Scratch,
) -> int:
    """Put into `scratch.slots` those, from `first_slot` on, who are within reach of a point.

    They are on its surface, or on one that seams within reach lead to. Returns how many.
    """
    count = 0
    for index in range(_surfaces_near(space, surface, x, y, reach, scratch)):
        rows, width = cells_around(space.grid, scratch.surfaces[index], x, y, reach, reach)
        for row in rows:
            for slot in range(max(cells.start[row], first_slot, 0), cells.start[row + width]):
                to_x, to_y = cells.position[slot, 0], cells.position[slot, 1]
                scratch.slots[np.uint32(count)] = slot  # kept only if near, which saves a branch
                count += (to_x - x) ** 2 + (to_y - y) ** 2 <= reach * reach
    return count


@inner
def _surfaces_near(
    space: Space, surface: int, x: float, y: float, reach: float, scratch: Scratch
) -> int:
    """Put into `scratch.surfaces` this one, then all that seams within reach lead to."""
    found = scratch.surfaces
    found[0] = surface
    done, count = 0, 1
    while done < count:
        lines = scratch.thresholds
        for line in range(
            segments_near(space.grid, space.thresholds, found[done], x, y, reach, lines)
        ):
            for side in range(2):
                if not among(found, count, space.sides[lines[line], side]):
                    found[count] = space.sides[lines[line], side]
                    count += 1
        done += 1
    return count


@inner
def walls_near(space: Space, bodies: Bodies, i: int, reach: float, found: Ints) -> int:
    """Put into `found` the walls, shut gates included, within reach of body i's centre."""
    x, y = bodies.position[i, 0], bodies.position[i, 1]
    count = 0
    for k in range(segments_near(space.grid, space.walls, bodies.surface[i], x, y, reach, found)):
        if bodies.shut[bodies.gates[i], space.gate[found[k]]]:
            found[count] = found[k]
            count += 1
    return count


@kernel
def visible_neighbours(
    space: Space, bodies: Bodies, cells: Cells, who: Ints, reach: Floats
) -> tuple[Ints, Ints]:
    """For each body `who[k]`, the others within `reach[k]` that no wall hides.

    They are `found[start[k]:start[k + 1]]`.
    """
    n = len(bodies.radius)
    scratch = make_scratch(space, n)
    sight = _Sight(np.empty_like(scratch.walls), np.empty(n), np.empty(n), np.empty(n, np.int64))
    start = np.zeros(len(who) + 1, np.int64)
    found = np.empty(n + 8 * len(who), np.int32)
    for k in range(len(who)):
        start[k + 1] = start[k]
        if reach[k] > 0:
            if start[k] + n > len(found):
                found = grown(found)
            start[k + 1] += _see(
                space, bodies, cells, who[k], reach[k], scratch, sight, found[start[k] :]
            )
    return start, found[: start[-1]]


@inner
def _see(
    space: Space,
    bodies: Bodies,
    cells: Cells,
    i: int,
    reach: float,
    scratch: Scratch,
    sight: _Sight,
    found: Ints,
) -> int:
    x, y = bodies.position[i, 0], bodies.position[i, 1]
    near = bodies_near(space, cells, bodies.surface[i], x, y, reach, 0, scratch)
    for k in range(near):
        slot = np.uint32(scratch.slots[k])
        sight.x[k], sight.y[k] = cells.position[slot, 0], cells.position[slot, 1]
        sight.hiding[k] = cells.body[slot] == i
    for wall in range(walls_near(space, bodies, i, reach, scratch.walls) if near > 1 else 0):
        ends = ends_of(space.walls.ends, scratch.walls[wall])
        for k in range(near):
            sight.hiding[k] += crosses(ends, x, y, sight.x[k], sight.y[k])
    count = 0
    for k in range(near):
        j = np.uint32(cells.body[np.uint32(scratch.slots[k])])
        found[count], is_seen = j, sight.hiding[k] == 0
        if is_seen & (bodies.surface[j] != bodies.surface[i]):
            is_seen = _is_seen_through_seams(space, bodies, i, j, reach, sight.their_walls)
        count += is_seen
    return count


@inner
def _is_seen_through_seams(
    space: Space, bodies: Bodies, i: int, j: Any, reach: float, walls: Ints
) -> bool:
    x, y = bodies.position[i, 0], bodies.position[i, 1]
    to_x, to_y = bodies.position[j, 0], bodies.position[j, 1]
    is_seen = surface_reached(space, bodies.surface[i], x, y, to_x, to_y) == bodies.surface[j]
    if is_seen and (to_x - x) ** 2 + (to_y - y) ** 2 > REACH**2:
        for k in range(walls_near(space, bodies, int(j), reach, walls)):
            is_seen &= not crosses(ends_of(space.walls.ends, walls[k]), x, y, to_x, to_y)
    return bool(is_seen)


@kernel
def nearby_walls(space: Space, bodies: Bodies, who: Ints, reach: Floats) -> tuple[Ints, Ints]:
    """For each body `who[k]`, the walls within `reach[k]`: `found[start[k]:start[k + 1]]`."""
    walls = len(space.gate)
    start = np.zeros(len(who) + 1, np.int64)
    found = np.empty(walls + 2 * len(who), np.int32)
    for k in range(len(who)):
        start[k + 1] = start[k]
        if reach[k] > 0:
            if start[k] + walls > len(found):
                found = grown(found)
            start[k + 1] += walls_near(space, bodies, who[k], reach[k], found[start[k] :])
    return start, found[: start[-1]]


@kernel
def grown(values: Ints) -> Ints:
    """A copy with as much room again."""
    larger = np.empty(2 * len(values), values.dtype)
    for k in range(len(values)):
        larger[k] = values[k]
    return larger
