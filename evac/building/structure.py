"""The building itself: its floors, stairs and lifts, fitted to one another."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from evac.building.entry import (
    Entry,
    Many,
    at,
    name_of,
    refuse,
    repeats,
    unknown_name,
    with_names,
)
from evac.building.floors import Floor
from evac.building.lifts import Lift
from evac.building.shorthands import BY_KIND, keys_of, with_flights, with_lines
from evac.building.stairs import Stair, misfits
from evac.building.values import listed, suggest
from evac.errors import InputError, Place, Problem

if TYPE_CHECKING:
    import networkx

STOREY_HEIGHT = 3.0
"""Metres from the floor before to one that gives no elevation."""

COPIED = ("walkable", "obstacles", "walls", "doors", "rooms", "refuges")
"""What `like` takes from the other floor."""

ClosableName = Annotated[str, name_of("exit", "stair", "lift", "floor/door")]
PlaceName = Annotated[str, name_of("floor", "floor/room")]


def _check_stair(stair: Stair, info: ValidationInfo) -> Stair:
    if "floors" not in info.data:  # they have problems of their own
        return stair
    elevations = {floor.name: floor.elevation for floor in info.data["floors"]}
    refuse(misfits(stair, elevations))
    return stair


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
    """The levels of the building. With a `plan`, what is added to its floors or changed in them."""
    stairs: Many[Annotated[Stair, AfterValidator(_check_stair), BY_KIND]] = []
    """The stairs, ramps and escalators that join the floors."""
    lifts: Many[Annotated[Lift, AfterValidator(_check_lift)]] = []
    """The lifts, with one item for each car."""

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
                stairs[index] = with_flights(stair, Stair.model_fields, elevations)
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
