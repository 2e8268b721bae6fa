"""The ground that bodies move on: surfaces with walls, joined by seams, indexed by grid cells."""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints, inner, kernel

REACH = 2.0
"""Metres past a seam within which walls are felt: more than any radius plus a step."""

_RINGS = 5


class Grid(NamedTuple):
    """Square cells over each surface, numbered row by row and surface after surface."""

    size: float  # metres
    corner: Floats  # (s, 2) lowest x and y
    shape: Ints  # (s, 2) columns and rows
    first: Ints  # (s + 1,) number of each surface's first cell


class Segments(NamedTuple):
    """Straight segments, and those of them that pass through each cell."""

    ends: Floats  # (m, 4) x0, y0, x1, y1
    start: Ints  # (cells + 1,) where each cell's entries begin in `member`
    member: Ints
    clear: Ints  # (cells,) how many rings of cells round each, itself first, have no entries


class Space(NamedTuple):
    """Constant for a run.

    A surface's walls include those that can be touched through its seams.
    """

    grid: Grid
    walls: Segments
    gate: Ints  # (w,) which gate each wall belongs to; gate 0 is never open
    thresholds: Segments
    sides: Ints  # (t, 2) surface on the left and right; it is a seam if they differ


def make_space(
    bounds: Floats,
    walls: Floats,
    wall_surface: Ints,
    gate: Ints,
    thresholds: Floats,
    sides: Ints,
    cell: float = 0.75,
) -> Space:
    """Index walls (w, 2, 2) and thresholds (t, 2, 2) on surfaces with these bounds (s, 4)."""
    corner = bounds[:, :2] - cell / 2
    shape = np.ceil((bounds[:, 2:] - corner) / cell + 0.5).astype(np.int64)
    grid = Grid(float(cell), corner, shape, np.r_[0, np.cumsum(shape.prod(axis=1))])
    sides = np.ascontiguousarray(sides, dtype=np.int64).reshape(-1, 2)
    seams = np.flatnonzero(sides[:, 0] != sides[:, 1])
    return Space(
        grid,
        _index(grid, walls, np.arange(len(walls)), wall_surface),
        np.array(gate, dtype=np.int64),
        _index(
            grid,
            thresholds,
            np.r_[np.arange(len(sides)), seams],
            np.r_[sides[:, 0], sides[seams, 1]],
        ),
        sides,
    )


def _index(grid: Grid, ends: Floats, segment: Ints, surface: Ints) -> Segments:
    """List each `segment[k]` in the cells that it crosses on `surface[k]`."""
    ends = np.array(ends, dtype=np.float64).reshape(-1, 4)
    entries = _cells_crossed(grid, ends, segment, np.array(surface, dtype=np.int64))
    cell, member = entries[np.argsort(entries[:, 0], kind="stable")].T
    start = np.searchsorted(cell, np.arange(grid.first[-1] + 1))
    clear = _clear_rings(grid, start[1:] == start[:-1])
    return Segments(ends, start.astype(np.int32), member.astype(np.int32), clear)


def _clear_rings(grid: Grid, empty: Flags) -> Ints:
    rings = np.zeros(len(empty), np.int8)
    for (columns, rows), first, last in zip(grid.shape, grid.first, grid.first[1:], strict=False):
        clear = empty[first:last].reshape(rows, columns)
        for _ in range(_RINGS):
            if not clear.any():
                break
            rings[first:last] += clear.ravel()
            wider = np.ones((rows + 2, columns + 2), bool)
            wider[1:-1, 1:-1] = clear
            wider = wider[:-2] & wider[1:-1] & wider[2:]
            clear = wider[:, :-2] & wider[:, 1:-1] & wider[:, 2:]
    return rings


@kernel
def _cells_crossed(grid: Grid, ends: Floats, segment: Ints, surface: Ints) -> Ints:
    """Rows of (cell, segment). A long segment is taken a cell's length at a time."""
    pieces = np.empty(len(segment), np.int64)
    for k in range(len(segment)):
        x0, y0, x1, y1 = ends_of(ends, segment[k])
        pieces[k] = 1 + int(math.hypot(x1 - x0, y1 - y0) / grid.size)
    entries = np.empty((9 * pieces.sum(), 2), np.int64)
    latest = np.full(grid.first[-1], -1)
    count = 0
    for k in range(len(segment)):
        x0, y0, x1, y1 = ends_of(ends, segment[k])
        dx, dy = (x1 - x0) / pieces[k], (y1 - y0) / pieces[k]
        for piece in range(pieces[k]):
            x, y = x0 + (piece + 0.5) * dx, y0 + (piece + 0.5) * dy
            rows, width = cells_around(grid, surface[k], x, y, abs(dx) / 2, abs(dy) / 2)
            for row in rows:
                for cell in range(row, row + width):
                    if latest[cell] != k:
                        latest[cell] = k
                        entries[count, 0], entries[count, 1] = cell, segment[k]
                        count += 1
    return entries[:count]


@inner
def ends_of(ends: Floats, k: int) -> tuple[float, float, float, float]:
    return ends[k, 0], ends[k, 1], ends[k, 2], ends[k, 3]


@inner
def cell_at(grid: Grid, surface: int, x: float, y: float) -> tuple[int, int]:
    """Column and row. Points beyond the grid count as being in its outermost cells."""
    scale = 1 / grid.size
    column = int(min(max((x - grid.corner[surface, 0]) * scale, 0), grid.shape[surface, 0] - 1))
    row = int(min(max((y - grid.corner[surface, 1]) * scale, 0), grid.shape[surface, 1] - 1))
    return column, row


@inner
def none_near(grid: Grid, clear: Ints, surface: int, x: float, y: float, reach: float) -> bool:
    """A quick test, given `Segments.clear`, that is true only if none is within reach."""
    column, row = cell_at(grid, surface, x, y)
    rings = clear[grid.first[surface] + row * grid.shape[surface, 0] + column]
    return (rings - 1) * grid.size >= reach


@inner
def cells_around(
    grid: Grid, surface: int, x: float, y: float, reach_x: float, reach_y: float
) -> tuple[range, int]:
    """The cells that a box covers: the first in each row, and how many follow in a row."""
    left, low = cell_at(grid, surface, x - reach_x, y - reach_y)
    right, high = cell_at(grid, surface, x + reach_x, y + reach_y)
    columns = grid.shape[surface, 0]
    first = grid.first[surface] + left
    return range(first + low * columns, first + high * columns + 1, columns), right - left + 1


@inner
def towards(ends: Floats, k: int, x: float, y: float) -> tuple[float, float]:
    """The vector from a point to the nearest point of segment k."""
    x0, y0, x1, y1 = ends_of(ends, k)
    dx, dy = x1 - x0, y1 - y0
    share = ((x - x0) * dx + (y - y0) * dy) / max(dx * dx + dy * dy, 1e-30)
    share = min(max(share, 0.0), 1.0)
    return x0 - x + share * dx, y0 - y + share * dy


@inner
def segments_near(
    grid: Grid, segments: Segments, surface: int, x: float, y: float, reach: float, found: Ints
) -> int:
    """Put the segments within reach of a point into `found`, and return how many there are."""
    count = 0
    if none_near(grid, segments.clear, surface, x, y, reach):
        return count
    rows, width = cells_around(grid, surface, x, y, reach, reach)
    for row in rows:
        for entry in range(segments.start[row], segments.start[row + width]):
            k = segments.member[entry]
            if not among(found, count, k):
                dx, dy = towards(segments.ends, k, x, y)
                if dx * dx + dy * dy <= reach * reach:
                    found[count] = k
                    count += 1
    return count


@inner
def among(values: Ints, count: int, value: int) -> bool:
    """Whether a value is one of the first `count`."""
    index = 0
    while index < count and values[index] != value:
        index += 1
    return index < count


@inner
def left_of(ends: Floats, k: int, x: float, y: float) -> float:
    """Distance to the left of segment k's line, times the segment's length."""
    x0, y0, x1, y1 = ends_of(ends, k)
    return (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)


@inner
def crossing(ends: Floats, k: int, x: float, y: float, to_x: float, to_y: float) -> float:
    """The share of a move after which it crosses segment k, or -1 if it does not.

    A point exactly on the line counts as left of it, so every crossing is seen exactly once.
    """
    before, after = left_of(ends, k, x, y), left_of(ends, k, to_x, to_y)
    if (before >= 0) == (after >= 0):
        return -1.0
    share = before / (before - after)
    x0, y0, x1, y1 = ends_of(ends, k)
    along = (x + share * (to_x - x) - x0) * (x1 - x0) + (y + share * (to_y - y) - y0) * (y1 - y0)
    return share if 0 <= along <= (x1 - x0) ** 2 + (y1 - y0) ** 2 else -1.0


@inner
def crosses(
    ends: tuple[float, float, float, float], x: float, y: float, to_x: float, to_y: float
) -> bool:
    """Whether there is a `crossing`. It has no branch, so a loop does several moves at once."""
    x0, y0, x1, y1 = ends
    before = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
    after = (x1 - x0) * (to_y - y0) - (y1 - y0) * (to_x - x0)
    share = before / (before - after)
    along = (x + share * (to_x - x) - x0) * (x1 - x0) + (y + share * (to_y - y) - y0) * (y1 - y0)
    is_within = (along >= 0) & (along <= (x1 - x0) ** 2 + (y1 - y0) ** 2)
    return ((before >= 0) != (after >= 0)) & is_within


@inner
def next_seam(
    space: Space, surface: int, x: float, y: float, to_x: float, to_y: float, after: float
) -> tuple[int, float]:
    """Where a move first leaves a surface, from the share `after` on: next surface and share.

    The surface is -1 if the move stays on this one.
    """
    beyond, earliest = -1, 2.0
    lines = space.thresholds
    half_x, half_y = (to_x - x) / 2, (to_y - y) / 2
    rows, width = cells_around(
        space.grid, surface, x + half_x, y + half_y, abs(half_x), abs(half_y)
    )
    for row in rows:
        for entry in range(lines.start[row], lines.start[row + width]):
            k = lines.member[entry]
            if space.sides[k, 0] != space.sides[k, 1]:
                side = 0 if left_of(lines.ends, k, x, y) >= 0 else 1
                share = crossing(lines.ends, k, x, y, to_x, to_y)
                if space.sides[k, side] == surface and after <= share < earliest:
                    beyond, earliest = space.sides[k, 1 - side], share
    return beyond, earliest


@inner
def surface_reached(
    space: Space, surface: int, x: float, y: float, to_x: float, to_y: float
) -> int:
    """The surface on which a straight line ends, following it through any seams."""
    share = 0.0
    while True:
        beyond, share = next_seam(space, surface, x, y, to_x, to_y, share)
        if beyond < 0:
            return surface
        surface = beyond
