"""The building as an architect's model: slabs, walls cut off low, stairs, doorways and exits."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.schema import Floor
from evac.building.shafts import shafts_through
from evac.building.surface import HEADROOM, Threshold
from evac.building.walkable import plan_key, strip, walkable_area
from evac.compiled import Floats
from evac.views.scene import palette
from evac.views.scene.shown import Shown
from evac.views.scene.solids import LIGHT, Height, Solids, outline, ribbons, split_quads

WALL_HEIGHT = 0.9
DOOR_HEIGHT = 2.1
SLAB = 0.25
OUTER_WALL = 0.2
"""Metres. A building file says nothing of these, so they are only how it is drawn."""

_RISER = 0.17  # metres
_WAIST, _RAIL, _FRAME = 0.15, 0.05, 0.12  # metres thick
_POST = 1.15  # metres high
_DECAL = 0.015  # metres by which markings lie above the floor
_LARGEST_SHAFT = 6.0  # m²: a hole in the plan up to this is solid, and a larger one is open


def floor_solids(shown: Shown) -> Solids:
    """Slabs and walls."""
    solids = Solids()
    plans: dict[tuple[object, ...], BaseGeometry] = {}
    for index, floor in enumerate(shown.scenario.building.floors):
        key = plan_key(floor)
        if key not in plans:
            plans[key] = walkable_area(floor)
        _add_floor(solids, shown, index, floor, plans[key])
    return solids


def way_solids(shown: Shown, stair: str | None) -> Solids:
    """Doors, exits, and one stair or all."""
    solids = Solids()
    for index, surface in enumerate(shown.layout.surfaces):
        if surface.stair and stair in (None, surface.stair):
            _add_stair_part(solids, shown, index)
    for threshold in shown.layout.thresholds:
        if threshold.kind in ("door", "lift"):
            _add_door(solids, shown, threshold)
        elif threshold.kind == "exit":
            _add_exit(solids, shown, threshold)
    return solids


def _add_floor(solids: Solids, shown: Shown, index: int, floor: Floor, plan: BaseGeometry) -> None:
    layout, z = shown.layout, floor.elevation
    stairs = [s for s in layout.surfaces if s.stair and s.low < z + HEADROOM and s.high >= z - 1e-6]
    below = [s for s in layout.surfaces if s.stair and s.low < z and s.high > z - HEADROOM]
    outside = [s.polygon for s in layout.surfaces if s.kind == "outside" and s.floor == floor.name]
    cars = shafts_through(floor, shown.scenario.building)
    slab, walls, blocks, shadows = _cut(
        shapely.union_all([plan, layout.surfaces[index].polygon, *cars]),
        shapely.union_all(floor.obstacles).intersection(shapely.union_all(floor.walkable)),
        shapely.union_all([s.between(z - HEADROOM, z + WALL_HEIGHT) for s in stairs] + outside),
        shapely.union_all([s.between(z - HEADROOM, z) for s in below] + cars),
    )
    for refuge in floor.refuges:
        area = refuge.area.intersection(layout.surfaces[index].polygon)
        solids.sheet(index, area, Height(z, _DECAL), palette.REFUGE)
    solids.prism(index, slab, Height(z, -SLAB), Height(z), palette.FLOOR, palette.SLAB_EDGE)
    solids.sheet(index, shadows, Height(z, _DECAL / 2), palette.SHADOW)
    # A dark band below the top keeps the plan legible from a low angle.
    band, top = Height(z, WALL_HEIGHT - 0.05), Height(z, WALL_HEIGHT)
    solids.fence(index, outline(walls), Height(z), band, palette.WALL)
    solids.prism(index, walls, band, top, palette.WALL_TOP, palette.WALL_TOP)
    solids.sheet(index, blocks, Height(z, WALL_HEIGHT + _DECAL), palette.BLOCK_TOP)


@lru_cache(maxsize=16)
def _cut(
    plan: BaseGeometry, obstacles: BaseGeometry, ways: BaseGeometry, wells: BaseGeometry
) -> tuple[BaseGeometry, ...]:
    """The slab, the walls, the insides of walls that are too thick to draw dark, and shadows.

    Whatever lies close round the walkable area is wall, except for the ways that lead off it.
    """
    extent = _grown(_grown(plan, 2 * OUTER_WALL), -OUTER_WALL).union(obstacles)
    rings = [ring for part in shapely.get_parts(extent) for ring in getattr(part, "interiors", [])]
    shafts = [hole for hole in map(shapely.Polygon, rings) if hole.area < _LARGEST_SHAFT]
    extent = shapely.union_all([extent, *shafts])
    walls = _without_slivers(extent.difference(plan).difference(ways))
    blocks = _grown(_grown(walls, -0.4), 0.3).intersection(walls)
    slab, edges = _without_slivers(extent.difference(wells)), outline(walls)
    cast = np.asarray(shapely.polygons(np.hstack([edges, edges[:, ::-1] - 0.4 * LIGHT])))
    shadows = shapely.union_all(cast[shapely.area(cast) > 1e-6]).intersection(slab)
    return slab, walls, blocks, shadows


def _grown(area: BaseGeometry, distance: float) -> BaseGeometry:
    return area.buffer(distance, join_style="mitre", mitre_limit=2)


def _without_slivers(area: BaseGeometry) -> BaseGeometry:
    return _grown(_grown(area, -0.004), 0.004).simplify(0.002)


def _add_stair_part(solids: Solids, shown: Shown, index: int) -> None:
    part = shown.layout.surfaces[index]

    def floor_at(level: float) -> int:
        return int(shown.stair_shares.floor_of(np.array([index]), np.array([level]))[0])

    if part.bottom is None or part.top is None:
        heights = Height(part.low, -_WAIST), Height(part.low)
        solids.prism(floor_at(part.low), part.polygon, *heights, palette.TREAD, palette.RISER)
        return
    sides = np.stack([part.bottom, part.top], axis=1)
    rise, is_ramp = part.high - part.low, not part.has_steps
    # People's heights follow the slope, which passes through the middle of each tread.
    count = max(1, round(rise / _RISER))
    cuts = np.clip((np.arange(count + 2) - 0.5) / count, 0, 1)
    levels = np.linspace(part.low, part.high, count + 1)
    for k, (start, end) in enumerate(pairwise(cuts)):
        floor, (left, right) = floor_at(levels[k]), _between(sides, start, end)
        corners = np.array([left[0], right[0], right[1], left[1]])
        top = Height(part.height if is_ramp else levels[k])
        under = Height(part.height if is_ramp else levels[max(k - 1, 0)], -_WAIST)
        solids.add(floor, top.of(split_quads(corners[None])), palette.TREAD)
        edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        solids.fence(floor, edges, under, top, palette.RISER)
        if not is_ramp and k > 0:
            solids.add(
                floor, top._replace(lift=_DECAL).of(ribbons(edges[:1], 0.03)), palette.NOSING
            )
        rail = Height(part.height, WALL_HEIGHT)
        solids.fence(
            floor, edges[1::2], rail._replace(lift=WALL_HEIGHT - _RAIL), rail, palette.NOSING
        )
        solids.add(floor, ribbons(rail.of(edges[1::2]), _RAIL), palette.WALL_TOP)


def _between(segments: Floats, start: float, end: float) -> Floats:
    """The parts of segments, shape (n, 2, 2), between two shares of their length."""
    return segments[:, :1] + np.array([[start], [end]]) * (segments[:, 1:] - segments[:, :1])


def _add_door(solids: Solids, shown: Shown, door: Threshold) -> None:
    """A sill, and posts that stand a little above the walls. A lintel would hide people."""
    floor, z = door.left, shown.elevations[door.left]
    solids.sheet(floor, strip(door.ends, -0.12, 0.12), Height(z, _DECAL), palette.DOORWAY)
    posts = shapely.MultiPolygon(_posts(door, -0.14, 0.14))
    solids.prism(floor, posts, Height(z), Height(z, _POST), palette.DOOR, palette.DOOR)


def _posts(door: Threshold, behind: float, before: float) -> list[shapely.Polygon]:
    """They stand beside the opening, which keeps its true width."""
    post = _FRAME / door.width
    sides = (_between(door.ends[None], *ends)[0] for ends in ((-post, 0), (1, 1 + post)))
    return [strip(side, behind, before) for side in sides]


def _add_exit(solids: Solids, shown: Shown, exit: Threshold) -> None:
    floor, z = exit.left, shown.elevations[exit.left]
    if exit.joins:
        path = shown.layout.surfaces[exit.right].polygon.difference(strip(exit.ends, -0.2, 0))
        solids.prism(floor, path, Height(z, -SLAB), Height(z), palette.OUTSIDE, palette.OUTSIDE)
    solids.sheet(floor, strip(exit.ends, -0.2, 0), Height(z, _DECAL), palette.OUTSIDE)
    solids.sheet(floor, strip(exit.ends, -0.03, 0.03), Height(z, 2 * _DECAL), palette.EXIT)
    posts = shapely.MultiPolygon(_posts(exit, -0.22, 0.02))
    solids.prism(floor, posts, Height(z), Height(z, DOOR_HEIGHT), palette.EXIT, palette.EXIT)
    lintel, heights = posts.convex_hull, (Height(z, DOOR_HEIGHT), Height(z, DOOR_HEIGHT + _FRAME))
    solids.prism(floor, lintel, *heights, palette.EXIT, palette.EXIT)


def build_barriers(shown: Shown, time: float) -> Solids:
    """A red gate across each door, exit, stair and lift that is closed at this time."""
    closed = {}
    for event in sorted(shown.scenario.events, key=lambda event: event.time):
        if event.time <= time:
            closed[shown.scenario.building.resolve(event.name)] = event.close
    solids = Solids()
    for (kind, name, floor), shut in closed.items():
        for t in shown.layout.thresholds:
            same = (t.kind, t.name) == ("seam" if kind == "stair" else kind, name)
            if shut and same and t.floor is not None and floor in (None, t.floor):
                index = shown.floors.index(t.floor)
                z, gate = shown.elevations[index], strip(t.ends, -0.08, 0.08)
                solids.prism(index, gate, Height(z), Height(z, 1.3), palette.CLOSED, palette.CLOSED)
    return solids
