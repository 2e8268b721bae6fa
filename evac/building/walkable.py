"""The walkable area of a floor: its shapes, less obstacles and walls, with doors cut through."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.schema import Floor, Wall

JOIN = 0.001
"""Things drawn within this many metres of each other are joined."""

_PARALLEL = np.cos(np.radians(30))


def walkable_area(floor: Floor) -> BaseGeometry:
    """Where a body may be on this floor, before stairs take their part."""
    openings = [door.line for door in floor.doors] + [exit.line for exit in floor.exits]
    tree = shapely.STRtree(openings)
    walls = [_wall_body(wall, tree) for wall in floor.walls]
    return _less(joined(tuple(floor.walkable)), (*floor.obstacles, *walls))


# In the editor, a change leaves most of these as they were.
@lru_cache(maxsize=16)
def joined(shapes: tuple[BaseGeometry, ...]) -> BaseGeometry:
    return close_gaps(united(shapes))


@lru_cache(maxsize=16)
def _less(area: BaseGeometry, solids: tuple[BaseGeometry, ...]) -> BaseGeometry:
    return subtract(area, solids)


def plan_key(floor: Floor) -> tuple[object, ...]:
    """Equal for floors that `like` gave one plan and that have the same exits."""
    drawn = floor.walkable, floor.obstacles, floor.walls, floor.doors
    return (*map(id, drawn), *(exit.line for exit in floor.exits))


def united(shapes: Iterable[BaseGeometry]) -> BaseGeometry:
    """The union, on a fine grid. In floating point, one that only touches the rest can be lost."""
    return shapely.union_all(list(shapes), grid_size=JOIN / 1024)


def close_gaps(area: BaseGeometry) -> BaseGeometry:
    """Fill cracks up to JOIN wide."""
    return _offset(_offset(area, 0.55 * JOIN), -0.55 * JOIN)


def subtract(area: BaseGeometry, solids: Iterable[BaseGeometry]) -> BaseGeometry:
    """Take the solids out of the area, leaving no slivers up to JOIN wide."""
    rest = area.difference(united(solids))
    return _offset(_offset(rest, -0.55 * JOIN), 0.55 * JOIN).simplify(JOIN / 100)


def ends(line: LineString) -> NDArray[np.float64]:
    """The first and last point of a line, shape (2, 2)."""
    return shapely.get_coordinates(line)[[0, -1]]


def left_normal(segment: NDArray[np.float64]) -> NDArray[np.float64]:
    """The unit vector at right angles to a segment of shape (2, 2), pointing to its left."""
    dx, dy = segment[1] - segment[0]
    return np.array([-dy, dx]) / np.hypot(dx, dy)


def strip(segment: NDArray[np.float64], near: float, far: float) -> Polygon:
    """The rectangle beside a segment, from `near` to `far` metres to its left."""
    normal = left_normal(segment)
    return Polygon([*(segment + near * normal), *(segment[::-1] + far * normal)])


def boundary_segments(area: BaseGeometry) -> NDArray[np.float64]:
    """The edges of an area, shape (n, 2, 2)."""
    return segments_of(shapely.get_rings(shapely.get_parts(area)))


def segments_of(lines: NDArray[np.object_]) -> NDArray[np.float64]:
    """The straight pieces of some lines, shape (n, 2, 2)."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    keep = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.stack([points[:-1], points[1:]], axis=1)[keep]


def as_lines(segments: NDArray[np.float64]) -> NDArray[np.object_]:
    """A LineString for each segment of an array of shape (n, 2, 2)."""
    return np.asarray(shapely.linestrings(segments))


def stretches(
    segment: NDArray[np.float64], left: BaseGeometry, right: BaseGeometry
) -> Iterator[NDArray[np.float64]]:
    """The parts of a segment that have one area just to their left and another to their right."""
    length = float(np.linalg.norm(segment[1] - segment[0]))
    along = (segment[1] - segment[0]) / length
    for low_left, high_left in _intervals(segment, along, left, 1.5 * JOIN):
        for low_right, high_right in _intervals(segment, along, right, -1.5 * JOIN):
            low, high = max(low_left, low_right), min(high_left, high_right)
            if high - low > 10 * JOIN:
                yield segment[0] + np.outer([low, high], along)


def _intervals(
    segment: NDArray[np.float64], along: NDArray[np.float64], area: BaseGeometry, offset: float
) -> Iterator[tuple[float, float]]:
    probe = LineString(segment + offset * left_normal(segment))
    shapely.prepare(area)
    parts = [probe] if area.covers(probe) else list(shapely.get_parts(probe.intersection(area)))
    lines = shapely.MultiLineString([part for part in parts if part.length > 0])
    for part in shapely.get_parts(shapely.line_merge(lines)):
        distances = (shapely.get_coordinates(part) - segment[0]) @ along
        yield distances.min(), distances.max()


def _offset(area: BaseGeometry, distance: float) -> BaseGeometry:
    moved = area.buffer(distance, join_style="mitre", mitre_limit=50)
    return moved if moved.is_valid else moved.buffer(0)  # a long mitre can cross another edge


def _wall_body(wall: Wall, openings: shapely.STRtree) -> BaseGeometry:
    """A wall's footprint, less the openings that lie in it. Those that merely abut cut nothing."""
    half = wall.thickness / 2
    body = wall.line.buffer(half, cap_style="flat", join_style="mitre")
    pieces = segments_of(np.array([wall.line]))
    near = openings.query(shapely.linestrings(pieces), predicate="dwithin", distance=half + JOIN)
    cuts = []
    for piece, index in zip(pieces[near[0]], near[1], strict=True):
        opening = ends(openings.geometries[index])
        if abs(left_normal(piece) @ left_normal(opening)) > _PARALLEL:
            # Doors are often drawn on a face of the wall, or as the chord of a curved one.
            depth = wall.thickness + 10 * JOIN + _sag(opening, wall.line)
            cuts.append(strip(opening, -depth, depth))
    return body.difference(shapely.union_all(cuts)) if cuts else body


def _sag(opening: NDArray[np.float64], wall: LineString) -> float:
    """How far the middle of an opening is from the wall's centre line, if both ends are on it."""
    start, middle, end = wall.distance(shapely.points([opening[0], opening.mean(0), opening[1]]))
    return max(0.0, middle - max(start, end))
