"""Who is in the building, and how they behave."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from evac.building import notation, values
from evac.building.choice import Chosen
from evac.building.distributions import Arrival, Duration, Radius, Speed
from evac.building.entry import (
    Entry,
    File,
    FloorName,
    Many,
    Name,
    at,
    name_of,
    refuse,
    repeats,
    unknown_name,
    whole_within,
    within,
)
from evac.building.floors import Floor
from evac.building.notation import DEFAULT_VARIES, Notation, Shorthand
from evac.building.placement import RoomNames, rooms_on, unknown_rooms
from evac.building.profiles import Profiles
from evac.building.quantities import Quantity, Seconds
from evac.building.schedule import read_schedule
from evac.building.shapes import Points, Region
from evac.building.structure import Building
from evac.errors import InputError, Problem

_CHANCE = values.Interval(0, 1, values.NO_UNIT)


def _chances(value: object) -> dict[str, float]:
    """A name on its own, or in a list, is known to everyone."""
    given = (
        value
        if isinstance(value, Mapping)
        else dict.fromkeys(map(values.name, values.listed(value)), 1)
    )
    chances = {}
    for name, chance in given.items():
        with at(str(name)):
            chances[values.name(name)] = _CHANCE.check(chance)
    return chances


_EXIT = notation.name_of("exit")
_KNOWN = notation.either(
    notation.mapping(_EXIT, notation.number(_CHANCE)), notation.one_or_many(_EXIT)
)


class BySchedule(Entry):
    """People whose rooms and numbers are listed in a spreadsheet."""

    schedule: File
    """A CSV or XLSX file of rooms and head counts, in place of `room` and `count`."""


BY_SCHEDULE = Shorthand(BySchedule, replaces=("room",))


class Help(Entry):
    """Who comes to fetch each person of a group, and how they then move."""

    group: Annotated[str, name_of("group")]
    """The group whose members help."""
    helpers: Annotated[int, whole_within(1, 8, "persons")] = 1
    """How many helpers each person needs."""
    preparation: Seconds = 0.0
    """The time from when the last helper has come until they all set off."""
    speed: Annotated[float, within(0.05, 3, "m/s")] | None = None
    """Their speed on the level once they have set off. By default, that of the slowest helper."""
    # The slowest of Hunt, Galea and Lawrence's devices made 0.6 m/s along the slope.
    stair_speed: Annotated[float, within(0.05, 2, "m/s")] = 0.5
    """Their speed on steps, measured in plan."""


class Group(Entry):
    """People who are alike, on each of some floors."""

    name: Name = ""
    """What the group is called in results."""
    floor: Many[FloorName] = []
    """The floor on which they start, if there are several. Each in a list gets the full number."""
    count: Annotated[int, whole_within(0, 1_000_000, "persons")] | None = None
    """How many there are on each floor or in each room. Give this, `density` or `positions`."""
    density: Annotated[float, within(0, 30, "persons/m²")] | None = None
    """How closely they fill the place in which they start, in place of a `count`."""
    positions: Points | None = None
    """The point at which each person starts, in place of a `count`."""
    area: Region | None = None
    """The part of the floor in which they start. By default, all of it."""
    room: RoomNames | None = None
    """The rooms in which they start, in place of an `area`: names, patterns such as `bed *`, or a
    count for each of those."""
    profile: Profiles = {"adult": 1.0}
    """The kind of person, which sets speeds and size, or a mix whose shares add up to 1 or 100."""
    speed: Speed | None = None
    """Their speed on the level with nobody in the way. By default, that of the profile."""
    speed_up: Speed | None = None
    """Their speed up stairs, measured in plan. By default, that of the profile."""
    speed_down: Speed | None = None
    """Their speed down stairs, measured in plan. By default, that of the profile."""
    radius: Annotated[Radius, DEFAULT_VARIES] = Quantity.fixed(0.2)
    """The radius of the disk that stands for a body. By default, that of the profile."""
    premovement: Duration = Quantity.fixed(0.0)
    """The time from when they are told until they set off."""
    arrival: Arrival = Quantity.fixed(0.0)
    """The time from the alarm until they appear in the building. A list has a time for each
    person."""
    exits: Many[Annotated[str, name_of("exit")]] | None = None
    """The exits that they may use. By default, all."""
    behaviour: Chosen | None = None
    """How they walk among others. By default, as under `settings`."""
    alarm: Duration = Quantity.fixed(0.0)
    """The time at which they are told. Give groups different times for a phased evacuation."""
    uses: Many[Annotated[str, name_of("stair", "lift", "bank")]] | None = None
    """The stairs, lifts and banks of lifts that they may use. By default, every stair and no
    lift."""
    knows: Annotated[dict[str, float], Notation(_chances, _KNOWN)] | None = None
    """Each person's chance of knowing each exit, or the exits that all know. By default, every
    one."""
    party: Annotated[int, whole_within(1, 200, "persons")] | None = None
    """The size of the parties in which they keep together. By default each walks alone."""
    helped_by: Help | None = None
    """The staff who come to fetch each of them."""

    @classmethod
    def _keys(cls) -> list[str]:
        return [*cls.model_fields, *BySchedule.model_fields]

    @classmethod
    def _arrange(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if (file := keys.pop("schedule", None)) is None:
            return keys
        with at("schedule"):
            if "room" in keys:
                raise InputError("'room' and 'schedule' cannot both be given. Keep one")
            return keys | {"room": read_schedule(values.path(file))}

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self._contradictions())
        return self

    @property
    def size(self) -> int | None:
        """The number of people on each floor or in each room, if that is one number."""
        if isinstance(self.arrival, list):
            return len(self.arrival)
        return self.count if self.positions is None else len(self.positions)

    def places_on(self, floor: Floor) -> list[tuple[str | None, int | None]]:
        """Each room that they start in, or None, with its count unless a density gives that."""
        if self.room is None:
            return [(None, self.size)]
        counts = self.room if isinstance(self.room, dict) else {}
        return [
            (name, counts.get(given, self.size))
            for name, given in rooms_on(floor, self.room).items()
        ]

    def particulars(self) -> list[str]:
        """In words, how they differ from people who hear the alarm and take any way alone."""
        words = []
        if self.alarm.high > 0:
            words.append(
                f"told at {self.alarm.low:g} s" if self.alarm.kind == "fixed" else "told later"
            )
        if self.uses is not None:
            words.append(f"use {', '.join(self.uses) or 'no stair or lift'}")
        if self.knows is not None:
            known = (f"{name} ({chance:.0%})" for name, chance in self.knows.items())
            words.append(f"know {', '.join(known) or 'no exit'}")
        if self.party:
            words.append(f"in parties of {self.party}")
        if help := self.helped_by:
            words.append(
                f"helped by {help.helpers} of '{help.group}', who need {help.preparation:g} s"
            )
        return words

    def _contradictions(self) -> Iterator[Problem]:
        amounts = self._given("count", "density", "positions")
        if isinstance(self.room, dict):
            if amounts or isinstance(self.arrival, list):
                yield Problem("each room has its own count. Leave the group's size out", ("room",))
        elif isinstance(self.arrival, list):
            n, places = len(self.arrival), len(self.positions or [None])
            if self.density is not None or self.count not in (None, n) or places not in (1, n):
                message = f"there are {n} times of arrival, but the group has another size"
                yield Problem(f"{message}. Give one time for each person", ("arrival",))
        elif not amounts:
            yield Problem("the group has no size. Give 'count', 'density' or 'positions'")
        for keys in (amounts, self._given("positions", "area", "room")):
            if len(keys) > 1:
                message = f"'{keys[0]}' and '{keys[1]}' cannot both be given. Keep one"
                yield Problem(message, (keys[1],))
        if self.exits == []:
            yield Problem("the group may use no exit. Name some, or leave the key out", ("exits",))
        floors = ((name, ("floor", index)) for index, name in enumerate(self.floor))
        yield from repeats(floors, "the floors of this group")

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


def given_radius(group: Group) -> Quantity | None:
    """The group's own radius, or None if its profiles decide."""
    return group.radius if "radius" in group.model_fields_set else None


def settle(group: Group, building: Building) -> Group:
    """The group with its floors filled in, if all that it names is in the building."""
    if not group.floor and isinstance(group.room, dict):
        floors = [floor.name for floor in building.floors if rooms_on(floor, group.room)]
        refuse(_on_several_floors(group.room, building))
        group = group.model_copy(update={"floor": floors or [building.floors[0].name]})
    if not group.floor and len(building.floors) == 1:
        group = group.model_copy(update={"floor": [building.floors[0].name]})
    refuse(_unknown_names(group, building))
    return group


def _on_several_floors(rooms: dict[str, int], building: Building) -> Iterator[Problem]:
    meant = Counter(
        given for floor in building.floors for given in set(rooms_on(floor, rooms).values())
    )
    for name in [name for name, floors in meant.items() if floors > 1][:1]:
        message = f"several floors have a room '{name}'. Give its floor, or the group's `floor`"
        yield Problem(message, ("room",))


def _unknown_names(group: Group, building: Building) -> Iterator[Problem]:
    floors = {floor.name: floor for floor in building.floors}
    if not group.floor:
        yield Problem(f"the group needs a 'floor'. {values.suggest('', floors)}")
    for index, name in enumerate(group.floor):
        if name not in floors:
            yield unknown_name("floor", name, floors, ("floor", index))
    if group.room is not None:
        yield from unknown_rooms(
            [floors[name] for name in group.floor if name in floors], group.room
        )
    exits = [exit.name for floor in building.floors for exit in floor.exits]
    for index, name in enumerate(group.exits or []):
        if name not in exits:
            yield unknown_name("exit", name, exits, ("exits", index))
    for name in group.knows or {}:
        if name not in exits:
            yield unknown_name("exit", name, exits, ("knows", name))
    ways = [stair.name for stair in building.stairs] + [lift.name for lift in building.lifts]
    ways += dict.fromkeys(lift.bank for lift in building.lifts if lift.bank)
    for index, name in enumerate(group.uses or []):
        if name not in ways:
            yield unknown_name("stair, lift or bank", name, ways, ("uses", index))
        elif other := _namesake_of_bank(name, building):
            message = (
                f"'{name}' is ambiguous: it may mean the {other} or the bank of lifts of that "
                "name. Give the lifts' `bank` another name"
            )
            yield Problem(message, ("uses", index))


def _namesake_of_bank(name: str, building: Building) -> str | None:
    """What else `uses` could mean by a bank's name. It never means an exit."""
    cars = [lift.name for lift in building.lifts if lift.bank == name]
    if not cars or cars == [name]:
        return None
    if any(stair.name == name for stair in building.stairs):
        return "stair"
    return "lift" if any(lift.name == name for lift in building.lifts) else None


def unfit_helpers(groups: list[Group]) -> Iterator[Problem]:
    """A problem for each group whose helpers do not exist, or need help themselves."""
    for index, group in enumerate(groups):
        if group.helped_by:
            name, place = group.helped_by.group, (index, "helped_by", "group")
            staff = [other for other in groups if other.name == name]
            if not staff:
                yield unknown_name("group", name, (other.name for other in groups), place)
            elif any(other.helped_by for other in staff):
                yield Problem(f"group '{name}' needs help itself. Name another", place)
