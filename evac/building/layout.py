"""Joins a building's floors and stairs into one walking surface."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.schema import Building, Floor
from evac.building.shafts import stops, with_shafts
from evac.building.stairways import Stairway, build_stairway
from evac.building.surface import HEADROOM, Surface, Threshold, spot
from evac.building.walkable import (
    JOIN,
    close_gaps,
    ends,
    left_normal,
    plan_key,
    stretches,
    strip,
    subtract,
    united,
    walkable_area,
)
from evac.errors import InputError, Place, Problem

RUN_OUT = 1.9
"""Metres walked past an exit where there is room, so that people still hold back those behind."""

_SPREAD = 0.6  # metres to either side of an exit
_BODY = 0.3  # metres left free for the body at the end of a run-out


@dataclass
class Layout:
    """Every surface and threshold of a building. The floors come first, in the file's order."""

    surfaces: list[Surface] = field(default_factory=list)
    thresholds: list[Threshold] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def floor_index(self, name: str) -> int:
        """The index in `surfaces` of the floor with this name."""
        return next(i for i, s in enumerate(self.surfaces) if s.kind == "floor" and s.name == name)


def lay_out(building: Building) -> Layout:
    """Lay out as much of the building as can be; what cannot is in the layout's `errors`."""
    layout = Layout()
    stairways = _stairways(building, layout)
    plans: dict[tuple[object, ...], BaseGeometry] = {}
    for index, floor in enumerate(building.floors):
        key = plan_key(floor)
        if key not in plans:
            plans[key] = _open_to_exits(walkable_area(floor), floor)
        area = with_shafts(_make_room_for_stairs(plans[key], floor, stairways), floor, building)
        place = ("floors", index)
        if area.is_empty:
            message = "nothing of this floor is left to walk on. Check its walls and obstacles"
            layout.errors.append(Problem(message, place))
        z = floor.elevation
        layout.surfaces.append(Surface(floor.name, "floor", floor.name, area, place, z, z))

    for stairway in stairways:
        _add_stairway(layout, stairway)
    _check_headroom(layout)
    for found in stops(building, layout.surfaces):
        if isinstance(found, Problem):
            layout.errors.append(found)
        else:
            layout.thresholds.append(found)
    for index, floor in enumerate(building.floors):
        if not layout.surfaces[index].polygon.is_empty:
            _add_doors(layout, index, floor)
            _add_exits(layout, index, floor)
    _widen_passages(layout)
    # A fault in a repeated flight is found once for each storey.
    layout.errors = list({error.place: error for error in reversed(layout.errors)}.values())[::-1]
    return layout


def _stairways(building: Building, layout: Layout) -> list[Stairway]:
    stairways = []
    for index, stair in enumerate(building.stairs):
        for span in stair.spans:
            floors = building.floor(span.lower), building.floor(span.upper)
            place = ("stairs", index, *span.place)
            try:
                stairways.append(build_stairway(stair.name, span, *floors, place))
            except InputError as error:
                layout.errors += error.problems
    return stairways


def _make_room_for_stairs(
    area: BaseGeometry, floor: Floor, stairways: list[Stairway]
) -> BaseGeometry:
    landings = [shape for it in stairways if it.lower == floor.name for shape in it.foot]
    landings += [shape for it in stairways if it.upper == floor.name for shape in it.head]
    if landings:
        walls = united(floor.walkable).difference(area)
        area = close_gaps(united([area, united(landings).difference(walls)]))
    low, high = floor.elevation - HEADROOM, floor.elevation + HEADROOM
    near = [s for it in stairways for s in it.surfaces if s.high > low and s.low < high]
    return subtract(area, [surface.between(low, high) for surface in near]) if near else area


def _add_stairway(layout: Layout, stairway: Stairway) -> None:
    first = len(layout.surfaces)
    layout.surfaces += stairway.surfaces
    chain = [layout.floor_index(stairway.lower), *range(first, len(layout.surfaces))]
    for lower, upper in pairwise([*chain, layout.floor_index(stairway.upper)]):
        below, above = layout.surfaces[lower], layout.surfaces[upper]
        flight, end = (above, "bottom") if above.kind == "flight" else (below, "top")
        edge = getattr(flight, end)
        floor = next((s.name for s in (below, above) if s.kind == "floor"), None)
        place = (*flight.place, end)
        seams = [
            Threshold("seam", str(flight.stair), floor, stretch, upper, lower, place)
            for stretch in stretches(edge, above.polygon, below.polygon)
        ]
        layout.thresholds += seams
        if not seams:
            other = below if flight is above else above
            message = (
                f"this edge, at {spot(edge)}, does not open onto {other.kind} '{other.name}'. "
                "Move it to within 1 mm of walkable area, or cut a door in the wall that is in "
                "the way"
            )
            layout.errors.append(Problem(message, place))


def _check_headroom(layout: Layout) -> None:
    """Find flights and landings that pass through one another."""
    parts = [surface for surface in layout.surfaces if surface.stair]
    if not parts:
        return
    cores = shapely.buffer([part.polygon for part in parts], -0.05)
    low, high = np.array([(part.low, part.high) for part in parts]).T
    first, second = shapely.STRtree(cores).query(cores)
    near = (first < second) & (low[first] < high[second] + 1) & (low[second] < high[first] + 1)
    for i, j in zip(first[near], second[near], strict=True):
        shared = cores[i].intersection(cores[j])
        if shared.is_empty:
            continue
        points = shapely.get_coordinates(shared)
        apart = parts[i].height(points) - parts[j].height(points)
        if apart.min() < 1 and apart.max() > -1:
            message = (
                f"'{parts[i].name}' and '{parts[j].name}' overlap at {spot(shared)} with less "
                "than 1 m of height between them. Move one of them"
            )
            layout.errors.append(Problem(message, parts[j].place))


def _add_doors(layout: Layout, index: int, floor: Floor) -> None:
    surface = layout.surfaces[index]
    # A door may stand on the very edge of a flight, or in an exit.
    edges = [seam.ends for seam in layout.thresholds if seam.floor == floor.name]
    lines = {door.line for door in floor.doors}
    edges += [ends(exit.line) for exit in floor.exits if exit.line in lines]
    area = united([surface.polygon, *(strip(edge, -0.01, 0.01) for edge in edges)])
    for number, door in enumerate(floor.doors):
        place = (*surface.place, "doors", number)
        parts = list(stretches(ends(door.line), area, area))
        layout.thresholds += [
            Threshold("door", door.name, floor.name, part, index, index, place, flow=door.flow)
            for part in parts
        ]
        _check_width(layout, f"door '{door.name}'", floor, door.line, parts, place)


def _add_exits(layout: Layout, index: int, floor: Floor) -> None:
    surface = layout.surfaces[index]
    area = surface.polygon
    for number, exit in enumerate(floor.exits):
        place = (*surface.place, "exits", number)
        line = ends(exit.line)
        beyond = exit.line.buffer(1).difference(area)
        inside = list(stretches(line, area, area))
        on_edge = [*stretches(line, area, beyond), *stretches(line[::-1], area, beyond)]
        whole = Threshold("exit", exit.name, floor.name, line, index, index, place, flow=exit.flow)
        for part in inside:
            room = _run_out(part, area, within=True), _run_out(part[::-1], area, within=True)
            layout.thresholds.append(replace(whole, ends=part, run_out=room))
        for part in on_edge:
            _add_edge_exit(layout, replace(whole, ends=part))
        _check_width(layout, f"exit '{exit.name}'", floor, exit.line, inside + on_edge, place)


def _add_edge_exit(layout: Layout, exit: Threshold) -> None:
    """Open the floor's edge onto a short passage that overlaps nothing else at that height."""
    floor = layout.surfaces[exit.left]
    z = floor.low
    others = [s.polygon for s in layout.surfaces if s.low - 1 < z < s.high + 1]
    room = _run_out(exit.ends[::-1], shapely.GeometryCollection(others), within=False)
    passage = strip(exit.ends[::-1], 0, room + _BODY)
    layout.thresholds.append(replace(exit, right=len(layout.surfaces), run_out=(0.0, room)))
    layout.surfaces.append(Surface(exit.name, "outside", floor.name, passage, exit.place, z, z))


def _widen_passages(layout: Layout) -> None:
    """Let people spread out past an exit as they do past a door, where there is room."""
    for exit in (t for t in layout.thresholds if t.kind == "exit" and t.joins):
        passage, line = layout.surfaces[exit.right], exit.ends[::-1]
        near = (s for s in layout.surfaces if s.low - 1 < passage.low < s.high + 1)
        others = shapely.STRtree([s.polygon for s in near if s is not passage])
        out, along = left_normal(line), (line[1] - line[0]) / exit.width
        depths = np.outer([_BODY / 4, exit.run_out[1] + _BODY], out)
        sides = []
        for end, way in zip(line, (-along, along), strict=True):
            wing = Polygon([end, *(end + _SPREAD * way + depths), end + depths[1]])
            is_free = not len(others.query(wing.buffer(-4 * JOIN), "intersects"))
            sides.append([end, *(end + is_free * _SPREAD * way + depths)])
        widened = Polygon([sides[0][0], *sides[1], *sides[0][:0:-1]])
        layout.surfaces[exit.right] = replace(passage, polygon=widened)


def _run_out(exit: NDArray[np.float64], area: BaseGeometry, within: bool) -> float:
    """How far one can walk to the left of an exit, staying within or clear of an area."""
    for room in (RUN_OUT, 1.4, 0.9, 0.4):
        way = strip(exit, 0, room + _BODY).buffer(-4 * JOIN, join_style="mitre")
        if area.covers(way) if within else not area.intersects(way):
            return room
    return 0.0


def _open_to_exits(area: BaseGeometry, floor: Floor) -> BaseGeometry:
    """Bring the floor's edge up to exits drawn just short of it, where no centre could cross."""
    for exit in floor.exits:
        for line in (ends(exit.line), ends(exit.line)[::-1]):
            normal = left_normal(line)
            core = line + np.outer([2 * JOIN, -2 * JOIN], [normal[1], -normal[0]])
            behind, here = (LineString(core + d * normal) for d in (-_BODY, 2 * JOIN))
            if not (area.intersects(behind) and area.intersects(here)):
                continue
            for depth in np.arange(0.02, _BODY, 0.02):
                if not area.intersects(LineString(core + depth * normal)):
                    area = subtract(area, [strip(line, 0, depth)])
                    break
    return area


def _check_width(
    layout: Layout,
    what: str,
    floor: Floor,
    line: LineString,
    parts: list[NDArray[np.float64]],
    place: Place,
) -> None:
    clear = sum(float(np.linalg.norm(part[1] - part[0])) for part in parts)
    where = f"{what} at {spot(ends(line))} on floor '{floor.name}'"
    if not parts:
        away = line.distance(layout.surfaces[layout.floor_index(floor.name)].polygon)
        cause = f"is {away:.3f} m off the walkable area" if away > JOIN else "leads nowhere"
        cure = "Move it into a wall or onto the floor; it cuts through walls, not obstacles"
        layout.errors.append(Problem(f"{where} {cause}. {cure}", place))
    elif clear < line.length - 0.11:  # up to half a usual wall at each end passes unremarked
        message = f"{where} is drawn {line.length:.2f} m wide, but only {clear:.2f} m is clear"
        layout.warnings.append(Problem(message, place))
