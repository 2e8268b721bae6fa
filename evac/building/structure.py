"""The building itself: floors with their walls, doors and exits, and the stairs between them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)
from shapely.geometry.base import BaseGeometry

from evac.building.entry import (
    Entry,
    Many,
    Name,
    at,
    refuse,
    repeats,
    unknown_name,
    with_names,
    within,
)
from evac.building.lifts import Escalator, Lift
from evac.building.shapes import Line, Region, Segment, Shape
from evac.building.shorthands import keys_of, with_flights, with_lines
from evac.building.values import is_list, listed, suggest
from evac.errors import InputError, Place, Problem

if TYPE_CHECKING:
    import networkx

STOREY_HEIGHT = 3.0
"""Metres from the floor before to one that gives no elevation."""

COPIED = ("walkable", "obstacles", "walls", "doors", "rooms", "refuges")
"""What `like` takes from the other floor."""

_RISE_TOLERANCE = 0.01 + 1e-9  # metres
_HIGHEST_STOREY = 200  # metres; more than this is a slip of the unit

Flow = Annotated[float, within(0.01, 100, "persons/s")]


class Wall(Entry):
    """A polyline with a thickness in metres, cut flat at its ends."""

    line: Line
    thickness: Annotated[float, within(0.001, 10, "m")] = 0.1


class Door(Entry):
    """An opening as wide as its line. Flow is counted here, and held to `flow` persons/s."""

    name: Name = ""
    line: Segment
    flow: Flow | None = None


class Exit(Entry):
    """A person whose centre crosses this line is out. At most `flow` persons/s do."""

    name: Name = ""
    line: Segment
    flow: Flow | None = None


class Room(Entry):
    """A name for a part of a floor."""

    name: Name = ""
    area: Region


class Refuge(Entry):
    """A part of a floor in which those who cannot leave wait in safety."""

    name: Name = ""
    area: Region


def _bare_line(value: object) -> object:
    return {"line": value} if isinstance(value, BaseGeometry) or is_list(value) else value


class Floor(Entry):
    """One level, at an elevation in metres. Its Building fills in `like` and the elevation."""

    name: Name
    elevation: Annotated[float, within(-10_000, 10_000, "m")] = 0.0
    like: Name | None = None
    walkable: Many[Shape] = []
    obstacles: Many[Shape] = []
    walls: Many[Annotated[Wall, BeforeValidator(_bare_line)]] = []
    doors: Many[Annotated[Door, BeforeValidator(_bare_line)]] = []
    exits: Many[Annotated[Exit, BeforeValidator(_bare_line)]] = []
    rooms: Many[Room] = []
    refuges: Many[Refuge] = []

    @classmethod
    def _arrange(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return with_lines(keys, keys)

    @field_validator("exits", mode="before")
    @classmethod
    def _doors_as_exits(cls, given: Any, info: ValidationInfo) -> list[Any]:
        """An exit may be given as the name of one of the floor's doors."""
        floor, exits = info.data.get("name"), listed(given)
        lines = {door.name: door.line for door in info.data.get("doors", [])}
        refuse(
            unknown_name(f"door on floor '{floor}'", exit, lines, (index,))
            for index, exit in enumerate(exits)
            if isinstance(exit, str) and exit not in lines
        )
        return [
            {"name": f"{floor} {exit}", "line": lines[exit]} if isinstance(exit, str) else exit
            for exit in exits
        ]

    @field_validator("doors", "exits", "rooms", "refuges")
    @classmethod
    def _name_items(cls, items: list[Any], info: ValidationInfo) -> list[Any]:
        stem = str(info.field_name).removesuffix("s")
        items = with_names(items, f"{info.data.get('name')} exit" if stem == "exit" else stem)
        names = ((item.name, (index, "name")) for index, item in enumerate(items))
        refuse(repeats(names, f"the {info.field_name} of this floor"))
        return items

    @model_validator(mode="after")
    def _needs_a_plan(self) -> Self:
        if not self.walkable and (self.like is None or "walkable" in self.model_fields_set):
            raise InputError(
                f"floor '{self.name}' has no plan. Give it 'walkable' shapes, or copy another "
                "floor with 'like'"
            )
        return self


class Flight(Entry):
    """The quadrilateral between two edges. `rise` is in metres."""

    bottom: Segment
    top: Segment
    rise: Annotated[float, within(0, _HIGHEST_STOREY, "m")] | None = None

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
    """Flights and landings that repeat between each pair of these floors, lowest first."""

    floors: Many[Name]
    flights: Many[Flight]
    landings: Many[Shape] = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(_incomplete(self))
        return self


class Stair(Entry):
    """A way between floors: the same flights all the way up, or a list of `storeys`."""

    name: Name = ""
    floors: Many[Name] = []
    flights: Many[Flight] = []
    landings: Many[Shape] = []
    storeys: Many[Storey] = []
    escalator: Escalator | None = None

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


def _check_stair(stair: Stair, info: ValidationInfo) -> Stair:
    if "floors" not in info.data:  # they have problems of their own
        return stair
    elevations = {floor.name: floor.elevation for floor in info.data["floors"]}
    problems = [
        unknown_name("floor", name, elevations, (*place, "floors", index))
        for place, part in _parts_of(stair)
        for index, name in enumerate(part.floors)
        if name not in elevations
    ]
    for span in stair.spans:
        if span.lower in elevations and span.upper in elevations:
            problems += _wrong_rise(span, elevations[span.lower], elevations[span.upper])
    refuse(problems)
    return stair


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


def _check_lift(lift: Lift, info: ValidationInfo) -> Lift:
    """The lift with its discharge floor filled in."""
    if "floors" not in info.data:
        return lift
    floors = {floor.name: floor for floor in info.data["floors"]}
    refuse(
        unknown_name("floor", name, floors, ("floors", index))
        for index, name in enumerate(lift.floors)
        if name not in floors
    )
    served = sorted((floors[name] for name in lift.floors), key=lambda floor: floor.elevation)
    discharge = lift.discharge or next((floor.name for floor in served if floor.exits), None)
    if discharge is None:
        raise InputError("none of its floors has an exit. Give the `discharge` floor")
    return lift.model_copy(update={"discharge": discharge})


class Closable(NamedTuple):
    """Something that an event can close. A stair or a lift has no floor."""

    kind: Literal["exit", "stair", "lift", "door"]
    name: str
    floor: str | None


class Building(Entry):
    """Floors, and the stairs and lifts that join them."""

    floors: Many[Floor]
    stairs: Many[Annotated[Stair, AfterValidator(_check_stair)]] = []
    lifts: Many[Annotated[Lift, AfterValidator(_check_lift)]] = []

    @field_validator("floors", mode="before")
    @classmethod
    def _doors_in_copied_walls(cls, given: Any) -> list[Any]:
        floors = listed(given)
        named = {str(keys_of(floor).get("name")): keys_of(floor) for floor in floors}
        for index, own in enumerate(map(keys_of, floors)):
            plan, like = own, own.get("like")
            unvisited = dict(named) if like is not None else {}
            while original := unvisited.pop(str(like), None):
                plan, like = original | plan, original.get("like")
            if plan is not own:
                with at(index):
                    new = with_lines(own, plan)
                    floors[index] = new if any(new[k] is not own[k] for k in own) else floors[index]
        return floors

    @field_validator("stairs", mode="before")
    @classmethod
    def _flights_of_each_kind(cls, given: Any, info: ValidationInfo) -> list[Any]:
        stairs = listed(given)
        if "floors" not in info.data:  # they have problems of their own
            return [stair for stair in stairs if "kind" not in keys_of(stair)]
        elevations = {floor.name: floor.elevation for floor in info.data["floors"]}
        for index, stair in enumerate(stairs):
            with at(index):
                stairs[index] = with_flights(stair, elevations)
        return stairs

    @field_validator("floors")
    @classmethod
    def _complete_floors(cls, floors: list[Floor]) -> list[Floor]:
        if not floors:
            raise InputError("there are no floors. List at least one")
        refuse(repeats(((f.name, (i, "name")) for i, f in enumerate(floors)), "the floors"))
        return _with_elevations(_with_copied_plans(floors))

    @field_validator("stairs", "lifts")
    @classmethod
    def _name_items(cls, items: list[Any], info: ValidationInfo) -> list[Any]:
        return with_names(items, str(info.field_name).removesuffix("s"))

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names: list[tuple[str, Place]] = [
            (exit.name, ("floors", i, "exits", j, "name"))
            for i, floor in enumerate(self.floors)
            for j, exit in enumerate(floor.exits)
        ]
        names += [(stair.name, ("stairs", i, "name")) for i, stair in enumerate(self.stairs)]
        names += [(lift.name, ("lifts", i, "name")) for i, lift in enumerate(self.lifts)]
        refuse(repeats(names, "the building's exits, stairs and lifts"))
        return self

    def floor(self, name: str) -> Floor:
        """The floor with this name."""
        for floor in self.floors:
            if floor.name == name:
                return floor
        raise InputError(unknown_name("floor", name, (floor.name for floor in self.floors)))

    def resolve(self, reference: str) -> Closable:
        """What an event means by the name of an exit, a stair or a lift, or by `floor/door`."""
        known = list(self._closables())
        found = [closable for spelling, closable in known if spelling == reference]
        if len(found) > 1:
            meanings = " or ".join(
                f"{kind} '{name}'" + (f" on floor '{floor}'" if floor else "")
                for kind, name, floor in found
            )
            raise InputError(f"'{reference}' is ambiguous: it may mean {meanings}. Rename one")
        if not found:
            # The floor is easily left off a door, or put before an exit.
            near = [spelling for spelling, it in known if it.name == reference.split("/")[-1]]
            cure = suggest(reference, (spelling for spelling, _ in known))
            cure = f"Did you mean '{near[0]}'?" if len(near) == 1 else cure
            kinds = "exit, stair, lift" if self.lifts else "exit, stair"
            raise InputError(f"there is no {kinds} or floor/door called '{reference}'. {cure}")
        return found[0]

    @cached_property
    def graph(self) -> "networkx.MultiGraph[str]":
        """The stairwell graph: a node for each floor, and an edge for each storey of a stair.

        Nodes have `elevation` (m) and `exits` (names). Edges are keyed by the stair's name, and
        have `rise` (m) and `length` (m of flights in plan).
        """
        import networkx

        graph: networkx.MultiGraph[str] = networkx.MultiGraph()
        for floor in self.floors:
            exits = [exit.name for exit in floor.exits]
            graph.add_node(floor.name, elevation=floor.elevation, exits=exits)
        for stair in self.stairs:
            for span in stair.spans:
                rise = self.floor(span.upper).elevation - self.floor(span.lower).elevation
                length = sum(flight.length for flight in span.flights)
                graph.add_edge(span.lower, span.upper, stair.name, rise=rise, length=length)
        return graph

    def _closables(self) -> Iterator[tuple[str, Closable]]:
        for stair in self.stairs:
            yield stair.name, Closable("stair", stair.name, None)
        for lift in self.lifts:
            yield lift.name, Closable("lift", lift.name, None)
        for floor in self.floors:
            for exit in floor.exits:
                yield exit.name, Closable("exit", exit.name, floor.name)
            for door in floor.doors:
                yield f"{floor.name}/{door.name}", Closable("door", door.name, floor.name)


def _with_copied_plans(floors: list[Floor]) -> list[Floor]:
    """Resolve `like`. The copies share their lists, so work on a plan can be cached by identity."""
    by_name = {floor.name: floor for floor in floors}
    refuse(
        unknown_name("floor", floor.like, by_name, (index, "like"))
        for index, floor in enumerate(floors)
        if floor.like is not None and floor.like not in by_name
    )
    resolved = []
    for index, floor in enumerate(floors):
        chain = {floor.name: floor}
        like = floor.like
        while like is not None:
            if like in chain:
                circle = " is like ".join(f"'{name}'" for name in [*chain, like])
                message = f"{circle}, which goes round in a circle. Give one of them its own plan"
                raise InputError(Problem(message, (index, "like")))
            chain[like] = by_name[like]
            like = by_name[like].like
        original = chain.popitem()[1]
        plan = {key: getattr(original, key) for key in COPIED}
        for link in reversed(chain.values()):
            plan |= {key: getattr(link, key) for key in COPIED if key in link.model_fields_set}
        resolved.append(floor.model_copy(update=plan))
    return resolved


def _with_elevations(floors: list[Floor]) -> list[Floor]:
    placed: list[Floor] = []
    for floor in floors:
        if placed and "elevation" not in floor.model_fields_set:
            elevation = placed[-1].elevation + STOREY_HEIGHT
        else:
            elevation = floor.elevation
        placed.append(floor.model_copy(update={"elevation": elevation}))
    return placed
