"""Takes out of a draft what a building file lists under its plan's `remove`."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import TypeVar

from evac.building import shapes
from evac.building.entry import at, unknown_name
from evac.errors import InputError
from evac.plugins.draft import (
    AreaKeys,
    Draft,
    FloorKeys,
    LiftKeys,
    OpeningKeys,
    StairKeys,
    storeys_of,
    with_storeys,
)

_Named = TypeVar("_Named", AreaKeys, FloorKeys, LiftKeys, OpeningKeys, StairKeys)


def without(draft: Draft, names: list[str]) -> Draft:
    """A copy without some floors, stairs, lifts, exits, `floor/door`s and `floor/room`s."""
    floors = deepcopy(draft.floors) if names else draft.floors
    draft = replace(draft, floors=floors, stairs=list(draft.stairs), lifts=list(draft.lifts))
    known = list(_removals(draft))
    for index, name in enumerate(names):
        with at(index):
            found = [removal for spelling, removal in known if spelling == name]
            if not found:
                kind = "floor, stair, exit, floor/door or floor/room in the plan"
                raise InputError(unknown_name(kind, name, dict(known)))
            if len(found) > 1:
                raise InputError(f"'{name}' is ambiguous: several things have this name")
            found[0]()
    draft.doubts = [doubt for doubt in draft.doubts if doubt.subject not in names]
    return draft


def _removals(draft: Draft) -> Iterator[tuple[str, Callable[[], None]]]:
    for stair in draft.stairs:
        yield stair["name"], partial(_discard, draft.stairs, stair)
    for lift in draft.lifts:
        yield lift["name"], partial(_discard, draft.lifts, lift)
    unread = {doubt.subject for doubt in draft.doubts if doubt.kind == "stair"}
    yield from ((name, lambda: None) for name in unread - {it["name"] for it in draft.stairs})
    for floor in draft.floors:
        yield floor["name"], partial(_remove_floor, draft, floor)
        for exit in floor.get("exits", []):
            yield exit["name"], partial(_discard, floor["exits"], exit)
        for door in floor.get("doors", []):
            yield f"{floor['name']}/{door['name']}", partial(_wall_up, floor, door)
        for room in floor.get("rooms", []):
            yield f"{floor['name']}/{room['name']}", partial(_fill_in, floor, room)


def _discard(items: list[_Named], item: _Named) -> None:
    items[:] = [other for other in items if other["name"] != item["name"]]


def _remove_floor(draft: Draft, floor: FloorKeys) -> None:
    _discard(draft.floors, floor)
    stairs = [
        with_storeys(stair, [it for it in storeys_of(stair) if floor["name"] not in it["floors"]])
        for stair in draft.stairs
    ]
    draft.stairs[:] = [stair for stair in stairs if stair["storeys"]]
    lifts: list[LiftKeys] = [
        {**lift, "floors": [name for name in lift["floors"] if name != floor["name"]]}
        for lift in draft.lifts
    ]
    draft.lifts[:] = [lift for lift in lifts if len(lift["floors"]) > 1]


def _wall_up(floor: FloorKeys, door: OpeningKeys) -> None:
    _discard(floor["doors"], door)
    floor.setdefault("obstacles", []).append(door["line"].buffer(0.02, cap_style="square"))


def _fill_in(floor: FloorKeys, room: AreaKeys) -> None:
    """Take a room off the floor, along with the doors that then lead nowhere."""
    _discard(floor["rooms"], room)
    solid = shapes.region(room["area"])
    inner = solid.buffer(0.005)
    for openings in (floor.get("doors", []), floor.get("exits", [])):
        openings[:] = [it for it in openings if not inner.contains(it["line"].centroid)]
    floor.setdefault("obstacles", []).append(solid)
