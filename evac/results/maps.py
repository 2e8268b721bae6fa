"""Maps of density, congestion and contact force."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evac.building.surface import Surface
from evac.compiled import Flags, Floats, Ints, inner, loop
from evac.results.grid import Grid, Scratch, cell_at, cells_within, grid_over, scratch_for, share_of
from evac.results.passages import is_queueing
from evac.results.stored import StoredRun
from evac.results.table import Table

REACH = 1.2
"""Metres round a point within which people and walkable area are counted."""

WINDOW = 2.0
"""Seconds over which a density is averaged."""

_SQUARE_FOOT = 0.3048**2
WALKWAY_LEVELS = 1 / (_SQUARE_FOOT * np.array([35, 25, 15, 10, 5]))
STAIR_LEVELS = 1 / (_SQUARE_FOOT * np.array([20, 15, 10, 7, 4]))
"""Persons/m² at which Fruin's levels of service B to F begin (Pedestrian Planning and Design)."""

_CONGESTED_WALKWAY, _CONGESTED_STAIR = WALKWAY_LEVELS[3], STAIR_LEVELS[3]  # where E begins
_CELL = 0.25  # metres
_FORCE_REACH = 0.4  # metres: about the body that feels it


class StairMeasures(NamedTuple):
    """The same measures for one storey of a stair, taken over all its flights and landings."""

    density: float
    congested: float
    force: float


class FloorMaps(NamedTuple):
    """Maps are indexed [y, x], and are NaN where nobody can walk."""

    x: Floats  # the centres of the cells, in metres
    y: Floats
    density: Floats  # the peak, in persons/m²
    congested: Floats  # seconds at level of service E or F with someone queueing
    force: Floats  # the peak force index on a body
    stairs: dict[str, StairMeasures]  # from this floor up to the next


class _Sample(NamedTuple):
    """Rows of the trajectory, in order of time and in whole windows."""

    window: Ints
    frames: Ints  # in that window, which is fewer than usual for the last
    x: Floats
    y: Floats
    queueing: Flags
    force: Floats


class _Totals(NamedTuple):
    """Flat arrays with a value for each cell."""

    density: Floats
    congested_frames: Floats
    force: Floats
    area_in_reach: Floats  # m², filled in where it is needed


def measure_maps(run: StoredRun, table: Table) -> dict[str, FloorMaps]:
    surfaces = run.layout.surfaces
    # A person's nearest centre must be under their body, or it could be beyond a thin wall.
    cell = min(_CELL, 1.4 * float(table["radius"].min()))
    floors = {s.name: _FloorMeter(s, cell) for s in surfaces if s.kind == "floor"}
    stairs: dict[tuple[str, str], _StairMeter] = defaultdict(_StairMeter)
    meters: list[_FloorMeter | _StairMeter | None] = []
    for surface in surfaces:
        if surface.stair:
            stairs[surface.floor, surface.stair].area += surface.polygon.area
            meters.append(stairs[surface.floor, surface.stair])
        else:
            meters.append(floors[surface.name] if surface.kind == "floor" else None)

    first_with_meter = np.array([meters.index(meter) for meter in meters], np.int32)
    frames = max(1, round(WINDOW * run.fps))
    for rows in run.batches(frames=frames):
        batch = _sample(rows, run, table, frames)
        for surface, chosen in _groups(first_with_meter[rows["surface"]]):
            if meter := meters[surface]:
                meter.add(_Sample._make(column[chosen] for column in batch))

    return {
        name: meter.maps(
            run.fps, {s: m.measures(run.fps) for (f, s), m in stairs.items() if f == name}
        )
        for name, meter in floors.items()
    }


def _sample(rows: NDArray[Any], run: StoredRun, table: Table, frames: int) -> _Sample:
    window = rows["frame"].astype(np.int64) // frames
    queueing = is_queueing(rows, table["exit_time"], run.fps)
    length = np.minimum(frames, run.frames - window * frames)
    return _Sample(window, length, rows["x"], rows["y"], queueing, rows["force"])


def _groups(keys: Ints) -> Iterator[tuple[Any, Ints]]:
    """Each key, with the indices at which it stands in rising order."""
    order = np.argsort(keys, kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield keys[chosen[0]], chosen


class _FloorMeter:
    def __init__(self, floor: Surface, cell: float) -> None:
        self._grid = grid_over(floor.polygon, cell)
        self._totals = _Totals(*np.zeros((4, self._grid.area.size)))

    def add(self, sample: _Sample) -> None:
        grid = self._grid
        here, near = (
            _Counts(*(np.zeros(grid.area.size, kind) for kind in (float, bool, np.int64)))
            for _ in range(2)
        )
        _add(grid, sample, here, near, scratch_for(grid, REACH), self._totals)

    def maps(self, fps: float, stairs: dict[str, StairMeasures]) -> FloorMaps:
        grid, totals = self._grid, self._totals
        on_bodies = np.zeros(grid.area.size)
        _widen(grid, totals.force, scratch_for(grid, _FORCE_REACH), on_bodies)
        flat = totals.density, totals.congested_frames / fps, on_bodies
        density, congested, force = (
            np.where(grid.area > 0, values.reshape(grid.area.shape), np.nan) for values in flat
        )
        return FloorMaps(grid.x, grid.y, density, congested, force, stairs)


class _StairMeter:
    def __init__(self) -> None:
        self.area = 0.0
        self._density, self._congested_frames, self._force = 0.0, 0, 0.0

    def add(self, sample: _Sample) -> None:
        _, first, rows = np.unique(sample.window, return_index=True, return_counts=True)
        frames = sample.frames[first]
        density = rows / frames / self.area
        queueing = np.logical_or.reduceat(sample.queueing, first)
        self._density = max(self._density, float(density.max()))
        self._congested_frames += int(frames[queueing & (density >= _CONGESTED_STAIR)].sum())
        self._force = max(self._force, float(sample.force.max()))

    def measures(self, fps: float) -> StairMeasures:
        return StairMeasures(self._density, self._congested_frames / fps, self._force)


class _Counts(NamedTuple):
    """Rows in each cell during one window, and a list of the cells that have any."""

    rows: Floats
    queueing: Flags
    cells: Ints


@loop
def _add(
    grid: Grid, sample: _Sample, here: _Counts, near: _Counts, scratch: Scratch, totals: _Totals
) -> None:
    """density = people within reach, averaged over a window, / walkable area within reach."""
    occupied = 0
    for i in range(len(sample.window)):
        cell = cell_at(grid, sample.x[i], sample.y[i])
        if cell >= 0:
            for corner in range(4):
                other, share = share_of(grid, cell, sample.x[i], sample.y[i], corner)
                if share > 0:
                    occupied = _count(here, occupied, other, share, sample.queueing[i])
            totals.force[cell] = max(totals.force[cell], sample.force[i])
        if i + 1 == len(sample.window) or sample.window[i + 1] != sample.window[i]:
            reached = _spread(grid, here, occupied, near, scratch)
            _close_window(grid, near, reached, sample.frames[i], scratch, totals)
            occupied = 0


@inner
def _spread(grid: Grid, here: _Counts, occupied: int, near: _Counts, scratch: Scratch) -> int:
    """Empty each cell of `here` into all those of `near` within reach; return how many that is."""
    reached = 0
    for entry in range(occupied):
        cell = here.cells[entry]
        for k in range(cells_within(grid, cell, REACH, scratch)):
            reached = _count(near, reached, scratch.found[k], here.rows[cell], here.queueing[cell])
        here.rows[cell], here.queueing[cell] = 0, False
    return reached


@inner
def _close_window(
    grid: Grid, near: _Counts, reached: int, frames: int, scratch: Scratch, totals: _Totals
) -> None:
    """Empty `near` into the totals."""
    for entry in range(reached):
        cell = near.cells[entry]
        if totals.area_in_reach[cell] == 0:
            for k in range(cells_within(grid, cell, REACH, scratch)):
                row, column = divmod(scratch.found[k], len(grid.x))
                totals.area_in_reach[cell] += grid.area[row, column]
        density = near.rows[cell] / frames / totals.area_in_reach[cell]
        totals.density[cell] = max(totals.density[cell], density)
        if density >= _CONGESTED_WALKWAY and near.queueing[cell]:
            totals.congested_frames[cell] += frames
        near.rows[cell], near.queueing[cell] = 0, False


@inner
def _count(counts: _Counts, listed: int, cell: int, rows: float, queueing: bool) -> int:
    """Add rows to a cell, and return the new length of the list."""
    if counts.rows[cell] == 0:
        counts.cells[listed] = cell
        listed += 1
    counts.rows[cell] += rows
    counts.queueing[cell] |= queueing
    return listed


@loop
def _widen(grid: Grid, force: Floats, scratch: Scratch, widened: Floats) -> None:
    """Spread the peak force in each cell over the size of a body."""
    for cell in range(len(force)):
        if force[cell] > 0:
            for k in range(cells_within(grid, cell, _FORCE_REACH, scratch)):
                widened[scratch.found[k]] = max(widened[scratch.found[k]], force[cell])
