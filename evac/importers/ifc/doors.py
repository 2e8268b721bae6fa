"""Cuts doors through the walls of each level, and finds what lies beyond the outer ones."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.building.doubt import Doubt
from evac.building.surface import spot
from evac.building.walkable import left_normal
from evac.compiled import Floats
from evac.importers.geometry import along, distinct, length, union
from evac.importers.ifc.gathering import gathered
from evac.importers.ifc.ground import Ground
from evac.importers.ifc.levels import Level, storey_under
from evac.importers.ifc.obstructions import STEP
from evac.importers.ifc.openings import Opening
from evac.importers.ifc.ways import Way, find_ways
from evac.plugins.draft import Draft

_ROOMS = 3  # doors that show a floor to be missing; fewer may be hatches or gates

Beyond = Literal["ground", "deck", "drop", "inside"]


class Outer(NamedTuple):
    """A way that leads off the floor."""

    way: Way
    beyond: Beyond


def add_doors(
    levels: list[Level], openings: list[Opening], ground: Ground, draft: Draft
) -> list[Outer]:
    """Give the levels their inner doors. Returns the outer ones, which are cut but not named."""
    found = {level: find_ways(level, level.area, openings) for level in levels}
    ways = [way for some, _ in found.values() for way in some]
    # A door near two levels belongs to the one at its sill.
    ways.sort(key=lambda way: -abs(way.opening.low - way.level.z))
    home = {way.opening: way.level for way in ways}
    outer = []
    for level, (some, _) in found.items():
        here = [w for w in some if w.opening.kind != "door" or home[w.opening] is level]
        outer += _cut(level, here, ground, union(o.inside for o in levels if o.z > level.z))

    blocked = {o: level for level, (_, some) in found.items() for o in some if o not in home}
    draft.warnings += gathered(
        "doors with a wall or glazing across them were left shut",
        [f"'{o.name}' at {spot(o.line)} on '{level.name}'" for o, level in blocked.items()],
        "If one can be used, give its line under that floor's `doors` or `exits`",
        draft.notes,
    )
    skipped = [o for o in openings if o.filling and o.filling.kind == "IfcDoor"]
    skipped = [o for o in skipped if o not in home and o not in blocked]
    draft.doubts += _lost_floors([o for o in skipped if o.kind == "door"], levels)
    draft.notes += [
        f"the door '{o.name}' at {spot(o.line)}, {o.low:.2f} m up, is a hatch or opens onto no "
        "floor, and was skipped"
        for o in skipped
    ]
    return outer


def _lost_floors(doors: list[Opening], levels: list[Level]) -> Iterator[Doubt]:
    """Several doors at one height indoors, with no floor, are those of missing rooms."""
    plan = union(level.inside for level in levels)
    doors = sorted((door for door in doors if plan.intersects(door.area)), key=lambda o: o.low)
    while doors:
        first = doors[0]
        row = [door for door in doors if door.low < first.low + STEP]
        doors = doors[len(row) :]
        if len(row) >= _ROOMS:
            message = (
                f"{len(row)} doors {first.low:.2f} m up, such as '{first.name}' at "
                f"{spot(first.line)}, have no slab or space on either side, so their rooms are "
                "missing. Export the model with its floor slabs or its rooms"
            )
            where = union(door.area for door in row)
            floor = storey_under(levels, first.low).name
            yield Doubt("no-way-out", f"doors at {first.low:.1f} m", message, floor, where)


def keep_as_door(way: Way) -> str:
    """Returns the name that it has on its level."""
    name = distinct(way.opening.name, {door["name"] for door in way.level.doors})
    way.level.doors.append({"name": name, "line": LineString(way.line)})
    return name


def _cut(level: Level, ways: list[Way], ground: Ground, above: BaseGeometry) -> list[Outer]:
    outer, passages, lines = [], [], list[Floats]()
    for way in sorted(
        ways, key=lambda way: (way.opening.kind != "door", round(length(way.line), 2))
    ):
        beyond = _beyond(way, ground, above) if way.far is None else None
        is_door = way.opening.kind == "door"
        if not is_door and beyond not in (None, "ground"):
            continue
        # A wall of two leaves has an opening in each, and a door may be in the model twice.
        if not any(_are_one(way.line, other) for other in lines):
            lines.append(way.line)
            if beyond not in (None, "inside"):
                outer.append(Outer(way, beyond))
            elif is_door:
                keep_as_door(way)
        elif way.far is None:
            continue
        passages.append(way.passage)
    level.area = union([level.area, *passages])
    return outer


def _beyond(way: Way, ground: Ground, above: BaseGeometry) -> Beyond:
    level, point = way.level, way.beyond
    if any(paving.dwithin(point, 0.1) for paving in level.paving):
        return "ground"
    if any(deck.dwithin(point, 0.1) for deck in level.decks):
        return "deck"
    if level.inside.contains(point):
        # Under the sky it is a court. Elsewhere it is a shaft, or the way onto a stair.
        return "deck" if level.sky.contains(point) else "inside"
    is_buried = above.contains(point) and ground.is_above(level.z)
    return "ground" if ground.is_ahead(way.line[::-1], level.z) and not is_buried else "drop"


def _are_one(line: Floats, other: Floats) -> bool:
    offset = line.mean(axis=0) - other.mean(axis=0)
    in_line = abs(offset @ along(other)) < max(length(line), length(other)) / 2
    is_parallel = abs(along(line) @ along(other)) > 0.9
    return bool(in_line and is_parallel and abs(offset @ left_normal(other)) < 0.45)
