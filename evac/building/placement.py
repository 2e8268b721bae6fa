"""Which rooms a group's `room` means: a name, a pattern, a list of those, or a count for each."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any

from evac.building import notation, values
from evac.building.entry import at, unknown_name
from evac.building.floors import Floor
from evac.building.notation import Notation
from evac.errors import Problem

Rooms = str | list[str] | dict[str, int]

_COUNT = values.Interval(0, 1_000_000)


def _read_rooms(value: Any) -> Rooms:
    if not isinstance(value, Mapping):
        return [*map(values.name, value)] if values.is_list(value) else values.name(value)
    counts = {}
    for name, count in value.items():
        with at(str(name)):
            counts[values.name(name)] = int(_COUNT.check(values.whole_number(count)))
    return counts


_ROOM = notation.name_of("room", "floor/room")
_IN_QUOTES = {"type": "string", "pattern": "[0-9]"}
_PEOPLE = notation.either(notation.whole_number(_COUNT) | {"unit": "persons"}, _IN_QUOTES)
_SCHEMA = notation.either(notation.mapping(_ROOM, _PEOPLE), notation.one_or_many(_ROOM))

RoomNames = Annotated[Rooms, Notation(_read_rooms, _SCHEMA)]


def rooms_on(floor: Floor, rooms: Rooms) -> dict[str, str]:
    """The floor's rooms that are meant, in its own order, each with the name that means it.

    Of several that do, that is the one that says most: `first/bed 1`, `bed 1`, `bed *`, `*`.
    """
    names = sorted(_names(rooms), key=_precision)
    meant = {name: given for given in names for name in _matches(floor, given)}
    return {room.name: meant[room.name] for room in floor.rooms if room.name in meant}


def unknown_rooms(floors: list[Floor], rooms: Rooms) -> Iterator[Problem]:
    """A single plain name must be on every floor, and anything else on at least one."""
    is_plain = isinstance(rooms, str) and not set(rooms) & set("*?")
    for given in _names(rooms):
        lacking = [floor for floor in floors if not _matches(floor, given)]
        if lacking and (is_plain or len(lacking) == len(floors)):
            is_one = is_plain or len(floors) == 1
            known = [r.name if is_one else f"{f.name}/{r.name}" for f in lacking for r in f.rooms]
            kind = f"room on floor '{lacking[0].name}'" if is_one else "room"
            yield unknown_name(kind, given, dict.fromkeys(known), ("room",))


def _names(rooms: Rooms) -> list[str]:
    return [rooms] if isinstance(rooms, str) else list(rooms)


def _precision(given: str) -> tuple[bool, int]:
    return not set(given) & set("*?"), len(given.replace("*", ""))


def _matches(floor: Floor, given: str) -> list[str]:
    names = [room.name for room in floor.rooms]
    own = given.removeprefix(f"{floor.name}/")
    if exact := [name for name in names if name in (given, own)]:
        return exact[:1]
    pattern = given.casefold().removeprefix(f"{floor.name.casefold()}/").replace("[", "[[]")
    return [name for name in names if fnmatchcase(name.casefold(), pattern)]
