"""A stair with its flights and landings, as a building file gives it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import (
    model_validator,
)
from shapely.geometry.base import BaseGeometry

from evac.building.entry import (
    Entry,
    FloorName,
    Many,
    Name,
    refuse,
    repeats,
    unknown_name,
    within,
)
from evac.building.lifts import Escalator
from evac.building.shapes import Segment, Shape
from evac.errors import InputError, Place, Problem

_RISE_TOLERANCE = 0.01 + 1e-9  # metres
_HIGHEST_STOREY = 200  # metres; more than this is a slip of the unit


class Flight(Entry):
    """Steps or a ramp: the four-sided area between two edges."""

    bottom: Segment
    """A line in plan across the lowest step."""
    top: Segment
    """A line in plan across the highest step."""
    rise: Annotated[float, within(0, _HIGHEST_STOREY, "m")] | None = None
    """The height that it climbs. Flights without one share the rest of the storey by length."""

    @property
    def length(self) -> float:
        """Metres in plan between the middles of the two edges."""
        return self.bottom.centroid.distance(self.top.centroid)


class Span(NamedTuple):
    """A stair between one floor and the next. `place` is where in the stair it is written."""

    lower: str
    upper: str
    flights: list[Flight]
    landings: list[BaseGeometry]
    place: Place


class Storey(Entry):
    """A part of a stair whose flights and landings repeat from each floor to the next."""

    floors: Many[FloorName]
    """The floors that this part of the stair serves, lowest first."""
    flights: Many[Flight]
    """The flights from one of those floors to the next, lowest first."""
    landings: Many[Shape] = []
    """Level shapes, each of which joins the top of one flight to the bottom of the next."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(_incomplete(self))
        return self


class Stair(Entry):
    """A way between floors: the same flights all the way up, or a list of `storeys`."""

    name: Name = ""
    """Unique among stairs, lifts and exits."""
    floors: Many[FloorName] = []
    """The floors that the stair serves, lowest first."""
    flights: Many[Flight] = []
    """The flights from one floor to the next, lowest first. They are repeated in every storey."""
    landings: Many[Shape] = []
    """Level shapes, each of which joins the top of one flight to the bottom of the next."""
    storeys: Many[Storey] = []
    """The parts of a stair whose shape changes, in place of `floors`, `flights` and `landings`."""
    escalator: Escalator | None = None
    """Makes the stair an escalator."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.storeys:
            refuse(_incomplete(self))
        elif self.floors or self.flights or self.landings:
            message = "with 'storeys', give 'floors', 'flights' and 'landings' inside each storey"
            raise InputError(Problem(message, ("storeys",)))
        pairs = ((f"{span.lower} to {span.upper}", (*span.place, "floors")) for span in self.spans)
        refuse(repeats(pairs, "the storeys of this stair"))
        return self

    @property
    def spans(self) -> list[Span]:
        """One span for each consecutive pair of floors."""
        return [
            Span(lower, upper, part.flights, part.landings, place)
            for place, part in _parts_of(self)
            for lower, upper in pairwise(part.floors)
        ]


def _parts_of(stair: Stair) -> list[tuple[Place, Storey | Stair]]:
    if not stair.storeys:
        return [((), stair)]
    return [(("storeys", index), storey) for index, storey in enumerate(stair.storeys)]


def _incomplete(part: Storey | Stair) -> Iterator[Problem]:
    if len(part.floors) < 2:
        yield Problem("a stair joins at least two floors. List them, lowest first", ("floors",))
    if not part.flights:
        yield Problem("a stair needs a flight. Give each its 'bottom' and 'top'", ("flights",))


def misfits(stair: Stair, elevations: dict[str, float]) -> Iterator[Problem]:
    """What keeps the stair from joining floors at these elevations."""
    for place, part in _parts_of(stair):
        for index, name in enumerate(part.floors):
            if name not in elevations:
                yield unknown_name("floor", name, elevations, (*place, "floors", index))
    for span in stair.spans:
        if span.lower in elevations and span.upper in elevations:
            yield from _wrong_rise(span, elevations[span.lower], elevations[span.upper])


def _wrong_rise(span: Span, low: float, high: float) -> Iterator[Problem]:
    height, between = high - low, f"'{span.lower}' at {low:g} m and '{span.upper}' at {high:g} m"
    if not 0 < height <= _HIGHEST_STOREY:
        cure = "Give elevations in metres" if height > 0 else "List its floors lowest first"
        yield Problem(f"the stair cannot rise between {between}. {cure}", (*span.place, "floors"))
        return
    rises = [flight.rise for flight in span.flights if flight.rise is not None]
    rest = height - sum(rises)
    if len(rises) == len(span.flights) and abs(rest) > _RISE_TOLERANCE:
        fault = f"but there are {height:g} m"
    elif len(rises) < len(span.flights) and rest < 1e-9:
        fault = "which leaves nothing for the other flights"
    else:
        return
    message = (
        f"the rises given add up to {sum(rises):g} m, {fault} between {between}. Correct 'rise', "
        "or leave it out to share the height by length"
    )
    yield Problem(message, (*span.place, "flights"))
