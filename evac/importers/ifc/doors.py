"""Cuts doors through the walls of each level, and decides which are exits."""

from typing import NamedTuple

import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.building.plan import left_normal, strip
from evac.building.surface import spot
from evac.compiled import Floats
from evac.importers.geometry import along, depth_to, distinct, length, union
from evac.importers.ifc.levels import STEP, Level
from evac.importers.ifc.openings import Opening

_THICKEST_WALL = 0.9  # metres from a door's line to the floor beside it
_HIGHEST_SILL = 0.5  # metres
_LOWEST_HEAD = 1.5  # metres
_NEAR_GROUND = 1.6  # metres of height within which an outer door is taken to reach the ground


class _Outer(NamedTuple):
    level: Level
    name: str
    line: Floats  # with the floor on its left


def add_doors(levels: list[Level], openings: list[Opening], notes: list[str]) -> list[str]:
    """Give the levels their doors and exits. Returns warnings."""
    passable = [o for o in openings if o.kind != "window" and o.high - o.low >= _LOWEST_HEAD]
    passable = [o for o in passable if o.kind == "door" or length(o.line) >= 0.5]
    passable.sort(key=lambda opening: opening.kind != "door")
    cut: list[Opening] = []
    outer: list[_Outer] = []
    for level in levels:
        here = [o for o in passable if -STEP <= o.low - level.z <= _HIGHEST_SILL]
        outer += _cut_doors(level, levels, here, cut)
    done = set(map(id, cut))
    for door in openings:
        if door.kind == "door" and id(door) not in done:
            notes.append(
                f"the door '{door.name}' at {spot(door.line)}, {door.low:.2f} m up, is a hatch or "
                "opens onto no floor, and was skipped"
            )
    return _add_exits(outer, notes)


def _cut_doors(
    level: Level, levels: list[Level], openings: list[Opening], cut: list[Opening]
) -> list[_Outer]:
    floor = union([level.area, *level.unnamed])
    building = union(o.inside for o in levels if -3 < o.z - level.z < _NEAR_GROUND + 1)
    shapely.prepare([floor, building])
    passages: list[BaseGeometry] = []
    lines: list[Floats] = []
    outer, names = [], set[str]()
    for opening in openings:
        line = opening.line
        left, right = (depth_to(floor, side, _THICKEST_WALL) for side in (line, line[::-1]))
        if left is None:
            line, left, right = line[::-1], right, None
        if left is None:
            continue
        cut.append(opening)
        # A wall of two leaves has an opening in each, and a door may be in the model twice.
        is_twin = any(_are_one(line, other) for other in lines)
        lines.append(line)
        beyond = line.mean(axis=0) - _THICKEST_WALL * left_normal(line)
        if right is None and not shapely.contains_xy(building, *beyond):
            if not is_twin:
                passages.append(strip(line, 0, left + 0.02))
                outer.append(_Outer(level, opening.name, line))
            continue
        if right is None and opening.kind == "gap":
            continue
        passages.append(strip(line, -0.02 - (right or 0), left + 0.02))
        if opening.kind == "door" and not is_twin:
            level.doors.append({"name": distinct(opening.name, names), "line": LineString(line)})
    ways = union([level.area, *passages])
    reached = [part for part in level.unnamed if part.dwithin(ways, 0.01)]
    level.area = union([ways, *reached])
    level.unnamed = [part for part in level.unnamed if part not in reached]
    return outer


def _are_one(line: Floats, other: Floats) -> bool:
    offset = line.mean(axis=0) - other.mean(axis=0)
    in_line = (
        abs(offset @ along(other)) < length(other) / 2 and abs(along(line) @ along(other)) > 0.9
    )
    return bool(in_line and abs(offset @ left_normal(other)) < 0.45)


def _add_exits(outer: list[_Outer], notes: list[str]) -> list[str]:
    """The model does not say where the ground is. It is taken to be near elevation 0."""
    if not outer:
        return ["no door to the outside was found. Name one under a floor's `exits`"]
    ground = min((door.level for door in outer), key=lambda level: abs(level.elevation))
    names, warnings = set[str](), []
    for level, name, line in outer:
        if abs(level.z - ground.z) <= _NEAR_GROUND:
            level.exits.append({"name": distinct(name, names), "line": LineString(line)})
            continue
        name = distinct(name, {door["name"] for door in level.doors})
        level.area = level.area.union(strip(line, -0.05, 0.01))
        level.doors.append({"name": name, "line": LineString(line)})
        warnings.append(
            f"the outer door '{name}' at {spot(line)} on floor '{level.name}' is "
            f"{level.z - ground.z:+.1f} m from the ground floor, and was not made an exit. If it "
            "is one, name it under that floor's `exits`"
        )
    notes.append(f"outer doors within {_NEAR_GROUND} m of floor '{ground.name}' were made exits")
    return warnings
