"""The building as an architect's model: slabs, walls cut off low, stairs, doorways and exits."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.plan import strip, walkable_area
from evac.building.schema import Floor
from evac.building.surface import HEADROOM, Surface, Threshold
from evac.compiled import Floats
from evac.views.scene import palette
from evac.views.scene.solids import Height, Solids, ribbons
from evac.views.scene.subject import Subject

WALL_HEIGHT = 0.9
DOOR_HEIGHT = 2.1
SLAB = 0.25
OUTER_WALL = 0.2
"""Metres. A building file says nothing of these, so they are only how it is drawn."""

_RISER = 0.17  # metres
_RAMP = 1 / 8  # slopes up to this have no steps
_RAIL = 0.05  # metres thick
_DECAL = 0.015  # metres by which markings lie above the floor
_LARGEST_SHAFT = 6.0  # m²: a hole in the plan up to this is solid, and a larger one is open


def build_fabric(subject: Subject) -> Solids:
    solids = Solids()
    plans: dict[tuple[object, ...], BaseGeometry] = {}
    for index, floor in enumerate(subject.scenario.building.floors):
        key = (*map(id, (floor.walkable, floor.obstacles, floor.walls, floor.doors)),)
        key += tuple(exit.line for exit in floor.exits)
        if key not in plans:
            plans[key] = walkable_area(floor)
        _add_floor(solids, subject, index, floor, plans[key])
    for index, surface in enumerate(subject.layout.surfaces):
        if surface.stair:
            _add_stair_part(solids, subject, index)
    for threshold in subject.layout.thresholds:
        if threshold.kind == "door":
            floor_index, level = threshold.left, subject.elevations[threshold.left]
            sill = strip(threshold.ends, -0.1, 0.1)
            solids.sheet(floor_index, sill, Height(level, _DECAL), palette.DOORWAY)
        elif threshold.kind == "exit":
            _add_exit(solids, subject, threshold)
    return solids


def _add_floor(
    solids: Solids, subject: Subject, index: int, floor: Floor, plan: BaseGeometry
) -> None:
    layout, z = subject.layout, floor.elevation
    stairs = [s for s in layout.surfaces if s.stair and s.low < z + HEADROOM and s.high >= z - 1e-6]
    below = [s for s in layout.surfaces if s.stair and s.low < z and s.high > z - HEADROOM]
    outside = [s.polygon for s in layout.surfaces if s.kind == "outside" and s.floor == floor.name]
    slab, walls, blocks = _cut(
        shapely.union_all([plan, layout.surfaces[index].polygon]),
        shapely.union_all(floor.obstacles).intersection(shapely.union_all(floor.walkable)),
        shapely.union_all([s.between(z - HEADROOM, z + WALL_HEIGHT) for s in stairs] + outside),
        shapely.union_all([s.between(z - HEADROOM, z) for s in below]),
    )
    solids.prism(index, slab, Height(z, -SLAB), Height(z), palette.FLOOR, palette.SLAB_EDGE)
    top = Height(z, WALL_HEIGHT)
    solids.prism(index, walls, Height(z), top, palette.WALL_TOP, palette.WALL)
    solids.sheet(index, blocks, Height(z, WALL_HEIGHT + _DECAL), palette.BLOCK_TOP)


@lru_cache(maxsize=16)
def _cut(
    plan: BaseGeometry, obstacles: BaseGeometry, ways: BaseGeometry, wells: BaseGeometry
) -> tuple[BaseGeometry, BaseGeometry, BaseGeometry]:
    """The slab, the walls, and the insides of those walls that are too thick to draw dark.

    Whatever lies close round the walkable area is wall, except for the ways that lead off it.
    """
    extent = _grown(_grown(plan, 2 * OUTER_WALL), -OUTER_WALL).union(obstacles)
    rings = [ring for part in shapely.get_parts(extent) for ring in getattr(part, "interiors", [])]
    shafts = [hole for hole in map(shapely.Polygon, rings) if hole.area < _LARGEST_SHAFT]
    extent = shapely.union_all([extent, *shafts])
    walls = _without_slivers(extent.difference(plan).difference(ways))
    blocks = _grown(_grown(walls, -0.4), 0.3).intersection(walls)
    return _without_slivers(extent.difference(wells)), walls, blocks


def _grown(area: BaseGeometry, distance: float) -> BaseGeometry:
    return area.buffer(distance, join_style="mitre", mitre_limit=2)


def _without_slivers(area: BaseGeometry) -> BaseGeometry:
    return _grown(_grown(area, -0.004), 0.004).simplify(0.002)


def _add_stair_part(solids: Solids, subject: Subject, index: int) -> None:
    part = subject.layout.surfaces[index]

    def floor_at(level: float) -> int:
        return int(subject.storeys.floor_of(np.array([index]), np.array([level]))[0])

    for area, low, high in _steps(part):
        middle = high.of(shapely.get_coordinates(area))[:, 2].mean()
        solids.prism(floor_at(middle), area, low, high, palette.TREAD, palette.RISER)
    if part.bottom is not None and part.top is not None:
        sides = np.stack([part.bottom, part.top], axis=1)
        sides = sides[np.linalg.norm(sides[:, 1] - sides[:, 0], axis=1) > 0.01]
        for half, share in ((_between(sides, 0, 0.5), 0.25), (_between(sides, 0.5, 1), 0.75)):
            floor = floor_at(part.low + share * (part.high - part.low))
            top = Height(part.height, WALL_HEIGHT)
            solids.fence(floor, half, Height(part.height, WALL_HEIGHT - _RAIL), top, palette.RISER)
            solids.add(floor, ribbons(top.of(half), _RAIL), palette.WALL_TOP)


def _steps(part: Surface) -> list[tuple[BaseGeometry, Height, Height]]:
    """The treads of a flight, or a landing or a ramp whole, each with its underside and top."""
    rise = part.high - part.low
    whole = [(part.polygon, Height(part.height, -0.15), Height(part.height))]
    if part.bottom is None or part.top is None:
        return whole
    if rise <= _RAMP * np.linalg.norm(part.top.mean(axis=0) - part.bottom.mean(axis=0)) + 1e-9:
        return whole
    # People's heights follow the slope, which passes through the middle of each tread.
    count = max(1, round(rise / _RISER))
    sides = np.stack([part.bottom, part.top], axis=1)
    cuts = np.clip((np.arange(count + 2) - 0.5) / count, 0, 1)
    levels = np.linspace(part.low, part.high, count + 1)
    steps = []
    for k, (start, end) in enumerate(pairwise(cuts)):
        left, right = _between(sides, start, end)
        tread = shapely.make_valid(shapely.Polygon([*left, *right[::-1]]))
        steps.append((tread, Height(levels[max(k - 1, 0)], -0.15), Height(levels[k])))
    return steps


def _between(segments: Floats, start: float, end: float) -> Floats:
    """The parts of segments, shape (n, 2, 2), between two shares of their length."""
    return segments[:, :1] + np.array([[start], [end]]) * (segments[:, 1:] - segments[:, :1])


def _add_exit(solids: Solids, subject: Subject, exit: Threshold) -> None:
    floor, z = exit.left, subject.elevations[exit.left]
    if exit.joins:
        path = subject.layout.surfaces[exit.right].polygon.difference(strip(exit.ends, -0.2, 0))
        solids.prism(floor, path, Height(z, -SLAB), Height(z), palette.OUTSIDE, palette.OUTSIDE)
    solids.sheet(floor, strip(exit.ends, -0.2, 0.05), Height(z, 2 * _DECAL), palette.EXIT)
    # The frame stands beside the opening, which keeps its true width.
    post = 0.12 / exit.width
    for start, end in ((-post, 0), (1, 1 + post)):
        jamb = strip(_between(exit.ends[None], start, end)[0], -0.22, 0.02)
        solids.prism(floor, jamb, Height(z), Height(z, DOOR_HEIGHT), palette.EXIT, palette.EXIT)
    lintel = strip(_between(exit.ends[None], -post, 1 + post)[0], -0.22, 0.02)
    heights = Height(z, DOOR_HEIGHT), Height(z, DOOR_HEIGHT + 0.12)
    solids.prism(floor, lintel, *heights, palette.EXIT, palette.EXIT)


def build_barriers(subject: Subject, time: float) -> Solids:
    """A red gate across each door, exit and stair that is closed at this time."""
    closed = {}
    for event in sorted(subject.scenario.events, key=lambda event: event.time):
        if event.time <= time:
            closed[subject.scenario.building.resolve(str(event.close or event.open))] = event.close
    solids = Solids()
    for (kind, name, floor), shut in closed.items():
        for t in subject.layout.thresholds:
            same = (t.kind, t.name) == ("seam" if kind == "stair" else kind, name)
            if shut and same and t.floor is not None and floor in (None, t.floor):
                index = subject.floors.index(t.floor)
                z, gate = subject.elevations[index], strip(t.ends, -0.08, 0.08)
                solids.prism(index, gate, Height(z), Height(z, 1.3), palette.CLOSED, palette.CLOSED)
    return solids
