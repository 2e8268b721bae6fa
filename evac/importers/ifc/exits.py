"""Decides which of the outer doors are exits."""

import re
from collections import defaultdict
from enum import IntEnum

from shapely import LineString

from evac.building.surface import spot
from evac.building.walkable import strip
from evac.importers.geometry import distinct, length, opened, union
from evac.importers.ifc.doors import Beyond, Outer, keep_as_door
from evac.importers.ifc.gathering import gathered
from evac.importers.ifc.levels import Level
from evac.importers.ifc.parts import Piece, holds
from evac.importers.ifc.ways import Way
from evac.plugins.draft import Draft

_ROOM = 4.0  # metres of width
_NOT_FOR_ESCAPE = re.compile(
    r"REVOLVING|ROLLINGUP|OVERHEAD|SE[CK]TIONAL|ROLLER|ROLL.?UP|SHUTTER|GARAGE.?DOOR|"
    r"(ROLL|GARAGEN|KIPP)TOR|KARUSSELL"
)


class Rank(IntEnum):
    """Each part of a building is left by the best doors that it has."""

    DOOR = 0
    NO_FIRE_EXIT = 1  # some exporters say this of every door
    SHUTTER = 2
    GAP = 3


_REJECTED = {
    Rank.NO_FIRE_EXIT: "outer doors that the model says are not fire exits",
    Rank.SHUTTER: "revolving doors, shutters and garage doors",
    Rank.GAP: "gaps in outer walls with no door in them",
    "deck": "outer doors onto a balcony, a roof or a closed yard",
    "drop": "outer doors with no ground or stair beyond them",
}


def add_exits(
    outer: list[Outer], parts: list[list[Piece]], levels: list[Level], names: set[str], draft: Draft
) -> None:
    """The rest stay doors, so that a building file can name them as exits."""
    for exit in (exit for level in levels for exit in level.exits):
        exit["name"] = distinct(exit["name"], names)
    rejected, last_resorts, inner = defaultdict(list), [], []
    has_flags = any(way.opening.is_external for way, _ in outer)
    for part in parts:
        own = [o for o in outer if holds(part, o.way.level, LineString(o.way.line))]
        ranks = [_rank(way) for way, beyond in own if beyond == "ground"]
        best = min(ranks, default=Rank.DOOR)
        for way, beyond in own:
            rank, place = _rank(way), f"at {spot(way.line)} on '{way.level.name}'"
            door = way.opening.filling
            if (beyond == "ground" and rank == best) or (door and door.is_fire_exit):
                name = _add_exit(way, names)
                is_inner = has_flags and door is not None and door.is_external is False
                is_inner &= way.level.cover.contains(way.beyond)  # under the sky, the mark is wrong
                if fault := _fault(way, beyond, is_inner):
                    message = f"exit '{name}' {place} {fault}"
                    where = LineString(way.line)
                    draft.doubt("exit", name, message, way.level.name, where)
                elif rank != Rank.DOOR:
                    last_resorts.append(f"'{name}' {place}")
                elif is_inner:
                    inner.append(f"'{name}' {place}")
            else:
                reason = _REJECTED[rank if beyond == "ground" else beyond]
                rejected[reason].append(f"'{keep_as_door(way)}' {place}")
    for reason, doors in rejected.items():
        cure = "If one is an exit, name it under that floor's `exits`"
        draft.warnings += gathered(f"{reason} were not made exits", doors, cure, draft.notes)
    for what, doors in (
        ("doors not meant for escape were made exits, for want of any other", last_resorts),
        ("doors that the model calls internal lead outside, and were made exits", inner),
    ):
        cure = "List any that is no exit under the plan's `remove`"
        draft.warnings += gathered(what, doors, cure, draft.notes)


def _rank(way: Way) -> Rank:
    door = way.opening.filling
    if not door:
        return Rank.GAP if way.opening.kind == "gap" else Rank.DOOR
    if not door.is_fire_exit and _NOT_FOR_ESCAPE.search(f"{door.type} {door.description}".upper()):
        return Rank.SHUTTER
    return Rank.NO_FIRE_EXIT if door.is_fire_exit is False else Rank.DOOR


def _add_exit(way: Way, names: set[str]) -> str:
    name, level = distinct(way.opening.name, names), way.level
    level.exits.append({"name": name, "line": LineString(way.line)})
    level.area = level.area.difference(strip(way.line, -0.06, 0))  # the floor ends at its line
    return name


def _fault(way: Way, beyond: Beyond, is_inner: bool) -> str | None:
    """Why an exit is in doubt, and the cure."""
    level = way.level
    if way.opening.kind == "gap":
        return (
            f"is a gap {length(way.line):.1f} m wide with no door in it, but there is no other. "
            "Remove it if it is glazed, and add the true one under `exits`"
        )
    if beyond != "ground":
        return (
            "is marked as a fire exit, but the model has no way from it to the ground. Remove "
            "it, or add its stair under `stairs`"
        )
    if is_inner and opened(union(level.paving).intersection(level.cover), _ROOM).dwithin(
        way.beyond, 0.5
    ):
        return (
            "is marked as an inner door, and leads into a roofed place that is open at the side. "
            "If that is a room, export the model with its spaces or its glazing"
        )
    return None
