"""Lifts and escalators, as a building file gives them."""

import math
from collections.abc import Collection, Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator
from shapely.geometry.base import BaseGeometry

from evac.building.entry import (
    Entry,
    FloorName,
    Many,
    Name,
    OneOf,
    refuse,
    repeats,
    unknown_name,
    whole_within,
    within,
)
from evac.building.quantities import Seconds
from evac.building.shapes import Segment, Shape
from evac.errors import Problem

STANDING = math.pi / 0.66
"""Floor that someone takes in a car, per radius squared: disks that walk in cover two thirds."""

WHEELCHAIR = 0.76 * 1.22
"""m² that a wheelchair takes: its clear floor space in the ADA Standards."""

_BODY = 0.2  # metres of radius
_CRUSHED = 0.8  # the share that the rated loads of the largest standard cars would cover


class Escalator(Entry):
    """How the steps of a stair move."""

    speed: Annotated[float, within(0.05, 2, "m/s")]
    """The speed of the steps along the slope. People keep walking on them."""
    runs: OneOf[Literal["up", "down"]]
    """The way that the steps move. Nobody steps on against it."""


class Lift(Entry):
    """One car of a lift. Only groups that name it under `uses` take it."""

    name: Name = ""
    """Unique among lifts, stairs and exits."""
    floors: Many[FloorName]
    """The floors at which it stops."""
    car: Shape
    """The inside of the car, in plan. Its shaft is cut out of the floors."""
    door: Segment
    """A line on the edge of the car, across the clear width of its door."""
    discharge: FloorName | None = None
    """The floor to which it takes people. By default, the lowest of its floors that has an exit."""
    capacity: Annotated[int, whole_within(1, 200, "persons")]
    """The rated load. The car takes fewer if its floor is too small for them."""
    speed: Annotated[float, within(0.1, 21, "m/s")]
    """The top speed of the car."""
    # The next two defaults are those of Klote's example, in the draft of NIST TN 1722.
    acceleration: Annotated[float, within(0.1, 3, "m/s²")] = 1.2
    """How quickly the car gains and loses speed."""
    door_time: Annotated[float, within(1, 60, "s")] = 5.3
    """The time that the doors take to open and to close, together."""
    start: Seconds = 0.0
    """The time from the alarm until it comes into service."""
    bank: Name | None = None
    """A name for cars that share their calls. By default the car works alone."""
    order: Many[FloorName] = []
    """Floors to serve first, in this order. The rest are served from the top down."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Problem]:
        if len(self.floors) < 2:
            yield Problem("a lift serves at least two floors. List them", ("floors",))
        yield from repeats(((f, ("floors", k)) for k, f in enumerate(self.floors)), "its floors")
        named = [(self.discharge, ("discharge",))] * (self.discharge is not None)
        for floor, place in [*named, *((f, ("order", k)) for k, f in enumerate(self.order))]:
            if floor not in self.floors:
                yield unknown_name("floor of this lift", str(floor), self.floors, place)
        if not self.car.boundary.buffer(0.002).covers(self.door):
            message = "the door is not on the edge of the car. Put both its ends on one side"
            yield Problem(message, ("door",))
        if self.capacity * math.pi * _BODY**2 > _CRUSHED * self.car.area:
            message = (
                f"a car of {self.car.area:.1f} m² cannot hold {self.capacity} people: there is "
                f"room for {room_in(self.car)}. Lower it, or enlarge the car"
            )
            yield Problem(message, ("capacity",))


def floor_space(radius: np.ndarray, is_wheeled: np.ndarray) -> np.ndarray:
    """The m² that each of some people takes in a car or a refuge."""
    return np.where(is_wheeled, WHEELCHAIR, STANDING * radius**2)


def room_in(car: BaseGeometry) -> int:
    """How many adults can walk into a car."""
    return int(car.area / (STANDING * _BODY**2))


def flight_time(lift: Lift, metres: float) -> float:
    """Seconds from rest to rest over this height."""
    fastest = min(lift.speed, math.sqrt(metres * lift.acceleration))
    return metres / fastest + fastest / lift.acceleration if metres else 0.0


def height_in_flight(lift: Lift, start: float, end: float, seconds: float) -> float:
    """Where the car is, this long after it left one height for another."""
    metres = abs(end - start)
    whole = flight_time(lift, metres)
    seconds = min(max(seconds, 0.0), whole)
    speeding = min(seconds, whole - seconds, lift.speed / lift.acceleration)
    nearer_end = min(seconds, whole - seconds)
    covered = lift.acceleration * speeding * (nearer_end - speeding / 2)
    return start + math.copysign(covered if seconds <= whole / 2 else metres - covered, end - start)


def is_named(lift: Lift, uses: Collection[str] | None) -> bool:
    """Whether a group's `uses` takes it in, by its own name or by its bank's."""
    return not {lift.name, lift.bank}.isdisjoint(uses or ())
