"""A fire, as a building file gives it: where its conditions come from, and what is tenable."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator
from shapely.geometry.base import BaseGeometry

from evac.building import notation, values
from evac.building.entry import (
    Entry,
    File,
    FloorName,
    Many,
    OneOf,
    at,
    name_of,
    refuse,
    repeats,
    unknown_name,
    within,
)
from evac.building.floors import ELEVATION
from evac.building.notation import Notation
from evac.building.quantities import TIME, Seconds
from evac.building.shapes import Region
from evac.building.structure import Building
from evac.building.values import NO_UNIT
from evac.errors import InputError, Place, Problem

History = list[tuple[float, float]]
"""Pairs of seconds from ignition and a value. It is linear between them, and level beyond."""


def _history(low: float, high: float, unit: str) -> Notation:
    interval = values.Interval(low, high, unit)

    def check(value: object) -> History:
        if not values.is_list(value):
            return [(0.0, interval.check(value))]
        pairs: History = []
        for index, pair in enumerate(values.listed(value)):
            with at(index):
                time, level = values.numbers(pair, "a pair [time, value]", 2)
                if pairs and time < pairs[-1][0]:
                    raise InputError(f"{time:g} s comes after {pairs[-1][0]:g} s. Sort the times")
                if len(pairs) > 1 and time == pairs[-2][0]:
                    raise InputError(f"{time:g} s has three values. Give two for a jump, or one")
                pairs.append((TIME.check(time), interval.check(level)))
        if not pairs:
            raise InputError("the list is empty. Give a number, or pairs [time, value]")
        return pairs

    level = notation.number(interval)
    over_time = notation.list_of(notation.row(time=notation.number(TIME), value=level))
    forms = notation.either(over_time | {"minItems": 1}, level)
    return Notation(check, {"holds": "history", **forms, "unit": unit})


Ppm = Annotated[History, _history(0, 1e6, "ppm")]
AbsoluteFile = Annotated[File, AfterValidator(lambda path: path.absolute())]


def _places(value: object) -> dict[str, list[str]]:
    if not isinstance(value, Mapping) or not value:
        raise InputError("expected each compartment with its room, as in {Room 1: first/office}")
    return {values.name(k): [*map(values.name, values.listed(v))] for k, v in value.items()}


def _elevations(value: object) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise InputError("expected compartments with the metres of their floors, as in {Atrium: 0}")
    found = {}
    for key, metres in value.items():
        with at(name := values.name(key)):
            found[name] = ELEVATION.check(metres)
    return found


def _offset(value: object) -> list[float]:
    return [*values.numbers(value, "[x, y, z]", 2, 3), 0.0][:3]


_PLACES = notation.mapping(
    notation.NAME, notation.one_or_many(notation.name_of("floor", "floor/room"))
)
_ELEVATIONS = notation.mapping(notation.NAME, notation.number(ELEVATION))
_METRES = notation.any_number("m")
_OFFSET = notation.row(x=_METRES, y=_METRES, z=_METRES) | {"minItems": 2}


class Zone(Entry):
    """Conditions at head height. Each is a number, or pairs [time from ignition, value]."""

    floor: Many[FloorName] = []
    """The floors that have these conditions, if the building has several."""
    room: Annotated[str, name_of("room")] | None = None
    """The room that has these conditions. By default, the whole floor."""
    area: Region | None = None
    """The part of the floor that has these conditions, in place of a `room`."""
    extinction: Annotated[History, _history(0, 1000, "1/m")] | None = None
    """How thick the smoke is, as its extinction coefficient."""
    temperature: Annotated[History, _history(-50, 2000, "°C")] | None = None
    """The temperature of the air."""
    co: Ppm | None = None
    """The concentration of carbon monoxide."""
    co2: Annotated[History, _history(0, 100, "%")] | None = None
    """The share of carbon dioxide in the air, by volume."""
    o2: Annotated[History, _history(0, 100, "%")] | None = None
    """The share of oxygen in the air, by volume."""
    hcn: Ppm | None = None
    """The concentration of hydrogen cyanide."""
    nox: Ppm | None = None
    """The concentration of any oxides of nitrogen that are not under `no2`."""
    radiation: Annotated[History, _history(0, 500, "kW/m²")] | None = None
    """The radiant heat that falls on the skin."""
    hcl: Ppm | None = None
    """The concentration of hydrogen chloride, an irritant."""
    hbr: Ppm | None = None
    """The concentration of hydrogen bromide, an irritant."""
    hf: Ppm | None = None
    """The concentration of hydrogen fluoride, an irritant."""
    so2: Ppm | None = None
    """The concentration of sulphur dioxide, an irritant."""
    no2: Ppm | None = None
    """The concentration of nitrogen dioxide, an irritant."""
    acrolein: Ppm | None = None
    """The concentration of acrolein, an irritant."""
    formaldehyde: Ppm | None = None
    """The concentration of formaldehyde, an irritant."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.room and self.area:
            raise InputError(Problem("'room' and 'area' cannot both be given. Keep one", ("area",)))
        if not self.model_fields_set - {"floor", "room", "area"}:
            raise InputError("the zone says nothing. Give its `extinction`, `temperature` or a gas")
        return self


class Cfast(Entry):
    """The results of a CFAST case, and where its compartments are in the building."""

    file: AbsoluteFile
    """The file of results whose name ends in _compartments.csv."""
    rooms: Annotated[dict[str, list[str]], Notation(_places, _PLACES)]
    """For each compartment, the floors, or rooms as floor/room, that it stands for."""
    elevations: Annotated[dict[str, float], Notation(_elevations, _ELEVATIONS)] = {}
    """The height of a compartment's floor, where that is below the rooms that it stands for."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        unknown = (name for name in self.elevations if name not in self.rooms)
        refuse(unknown_name("compartment", k, self.rooms, ("elevations", k)) for k in unknown)
        return self


class Limits(Entry):
    """The conditions that are untenable. Only those that are given are checked."""

    visibility: Annotated[float, within(0.1, 29, "m")] | None = None
    """The shortest distance that people must be able to see through smoke."""
    temperature: Annotated[float, within(21, 1000, "°C")] | None = None
    """The highest temperature of the air that is tenable."""
    dose: Annotated[float, within(0.001, 10, NO_UNIT)] | None = None
    """The highest fractional effective dose of gases or of heat, where 1 incapacitates."""
    radiation: Annotated[float, within(0.1, 100, "kW/m²")] | None = None
    """The most radiant heat on the skin that is tenable."""
    irritants: Annotated[float, within(0.001, 10, NO_UNIT)] | None = None
    """The highest fractional effective concentration of irritants, where 1 incapacitates."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set:
            raise InputError("there is no limit. Give one, or leave `limits` out")
        return self


class Fire(Entry):
    """Where a fire's conditions come from. Where sources overlap, the worst value counts."""

    fds: AbsoluteFile | None = None
    """The .smv file of an FDS case."""
    cfast: Cfast | None = None
    """The results of a CFAST case."""
    zones: Many[Zone] = []
    """Conditions that are typed in, for floors, rooms or areas."""
    offset: Annotated[list[float], Notation(_offset, _OFFSET)] = [0.0, 0.0, 0.0]
    """What is added to the coordinates of FDS to give those of the building."""
    alarm: Seconds = 0.0
    """The time from ignition to the alarm. The fire counts from ignition, and results from the
    alarm."""
    head_height: Annotated[float, within(0.3, 3, "m")] = 2.0
    """The height above the floor at which conditions count."""
    speed_law: OneOf[Literal["frantzich-nilsson", "fridolf"]] = "frantzich-nilsson"
    """The rule by which smoke slows people down."""
    limits: Limits | None = None
    """The conditions that are untenable. By default, the usual limits on all that the fire has data
    on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.fds or self.cfast or self.zones):
            raise InputError("the fire has no source. Give `fds`, `cfast` or `zones`")
        return self


def floor_and_room(building: Building, place: str) -> tuple[int, BaseGeometry | None]:
    """The index of the floor that `floor/room` or a floor's name means, and the area or None."""
    known: dict[str, tuple[int, BaseGeometry | None]] = {}
    for index, floor in enumerate(building.floors):
        known[floor.name] = index, None
        known |= {f"{floor.name}/{room.name}": (index, room.area) for room in floor.rooms}
    if place not in known:
        raise InputError(unknown_name("floor or floor/room", place, known))
    return known[place]


def settle_fire(fire: Fire, building: Building) -> Fire:
    """The fire with its zones' floors filled in, if all that it names is in the building."""
    only = [building.floors[0].name] * (len(building.floors) == 1)
    zones = [z if z.floor else z.model_copy(update={"floor": only}) for z in fire.zones]
    refuse(p for k, zone in enumerate(zones) for p in _faults(zone, building, ("zones", k)))
    claims = fire.cfast.rooms.items() if fire.cfast else ()
    refuse(repeats(((it, ("cfast", "rooms", k)) for k, some in claims for it in some), "the rooms"))
    for compartment, places in fire.cfast.rooms.items() if fire.cfast else ():
        with at("cfast", "rooms", compartment):
            for place in places:
                floor_and_room(building, place)
    return fire.model_copy(update={"zones": zones}) if zones else fire


def _faults(zone: Zone, building: Building, place: Place) -> Iterator[Problem]:
    floors = {floor.name: floor for floor in building.floors}
    if not zone.floor:
        yield Problem(f"the zone needs a 'floor'. {values.suggest('', floors)}", place)
    for name in zone.floor:
        if name not in floors:
            yield unknown_name("floor", name, floors, (*place, "floor"))
        elif zone.area and not zone.area.intersects(floors[name].walkable).any():
            message = f"this area is not on floor '{name}'. Check its coordinates"
            yield Problem(message, (*place, "area"))
        elif zone.room and zone.room not in (rooms := [room.name for room in floors[name].rooms]):
            yield unknown_name(f"room on floor '{name}'", zone.room, rooms, (*place, "room"))
