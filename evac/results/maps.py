"""Maps of density, congestion and contact force."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evac.building.surface import Surface
from evac.compiled import Flags, Floats, Ints, kernel, loop
from evac.results.grid import Grid, cell_at, cells_within, grid_over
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

_CONGESTED = 3  # the level E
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
                meter.add(_Sample(*(column[chosen] for column in batch)))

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
        self._totals = _Totals(*np.zeros((3, self._grid.area.size)))
        self._area_in_reach = np.zeros(self._grid.area.size)  # filled in where it is needed

    def add(self, sample: _Sample) -> None:
        _add(self._grid, sample, self._area_in_reach, self._totals, WALKWAY_LEVELS[_CONGESTED])

    def maps(self, fps: float, stairs: dict[str, StairMeasures]) -> FloorMaps:
        grid, totals = self._grid, self._totals
        flat = totals.density, totals.congested_frames / fps, _on_bodies(grid, totals.force)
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
        self._congested_frames += int(
            frames[queueing & (density >= STAIR_LEVELS[_CONGESTED])].sum()
        )
        self._force = max(self._force, float(sample.force.max()))

    def measures(self, fps: float) -> StairMeasures:
        return StairMeasures(self._density, self._congested_frames / fps, self._force)


class _Counts(NamedTuple):
    """Rows in each cell during one window, and a list of the cells that have any."""

    rows: Ints
    queueing: Flags
    cells: Ints


@kernel
def _add(grid: Grid, sample: _Sample, in_reach: Floats, totals: _Totals, congested: float) -> None:
    """density = people within reach, averaged over a window, / walkable area within reach."""
    size, areas = grid.area.size, grid.area.ravel()
    seen, found = _scratch(grid)
    here = _Counts(np.zeros(size, np.int64), np.zeros(size, np.bool_), np.empty(size, np.int64))
    near = _Counts(np.zeros(size, np.int64), np.zeros(size, np.bool_), np.empty(size, np.int64))
    occupied = 0
    for i in range(len(sample.window)):
        cell = cell_at(grid, sample.x[i], sample.y[i])
        if cell >= 0:
            occupied = _count(here, occupied, cell, 1, sample.queueing[i])
            totals.force[cell] = max(totals.force[cell], sample.force[i])
        if i + 1 < len(sample.window) and sample.window[i + 1] == sample.window[i]:
            continue

        reached = 0
        for source in here.cells[:occupied]:
            for k in range(cells_within(grid, source, REACH, seen, found)):
                reached = _count(near, reached, found[k], here.rows[source], here.queueing[source])
            here.rows[source], here.queueing[source] = 0, False
        occupied = 0
        for cell in near.cells[:reached]:
            if in_reach[cell] == 0:
                for k in range(cells_within(grid, cell, REACH, seen, found)):
                    in_reach[cell] += areas[found[k]]
            density = near.rows[cell] / sample.frames[i] / in_reach[cell]
            totals.density[cell] = max(totals.density[cell], density)
            if density >= congested and near.queueing[cell]:
                totals.congested_frames[cell] += sample.frames[i]
            near.rows[cell], near.queueing[cell] = 0, False


@loop
def _count(counts: _Counts, listed: int, cell: int, rows: int, queueing: bool) -> int:
    """Add rows to a cell, and return the new length of the list."""
    if counts.rows[cell] == 0:
        counts.cells[listed] = cell
        listed += 1
    counts.rows[cell] += rows
    counts.queueing[cell] |= queueing
    return listed


@kernel
def _on_bodies(grid: Grid, force: Floats) -> Floats:
    """Widen the peak force in each cell to the size of a body."""
    seen, found = _scratch(grid)
    widened = np.zeros(len(force))
    for cell in range(len(force)):
        if force[cell] > 0:
            for k in range(cells_within(grid, cell, _FORCE_REACH, seen, found)):
                widened[found[k]] = max(widened[found[k]], force[cell])
    return widened


@kernel
def _scratch(grid: Grid) -> tuple[Flags, Ints]:
    side = int(REACH / grid.size) + 1
    return np.zeros((side, side), np.bool_), np.empty(4 * side * side, np.int64)
