"""A floor with its walls, doors, exits and rooms, as a building file gives it."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator
from shapely.geometry.base import BaseGeometry

from evac.building.entry import (
    Entry,
    FloorName,
    Item,
    Many,
    Name,
    inside,
    name_of,
    refuse,
    repeats,
    unknown_name,
    with_names,
    within,
)
from evac.building.notation import DEFAULT_VARIES, Also
from evac.building.shapes import Line, Region, Segment, Shape
from evac.building.shorthands import BY_CENTRE, with_lines
from evac.building.values import Interval, is_list, listed
from evac.errors import InputError

ELEVATION = Interval(-10_000, 10_000, "m")

Flow = Annotated[float, within(0.01, 100, "persons/s")]
Elevation = Annotated[float, inside(ELEVATION)]


class Wall(Entry):
    """A wall along a line, cut flat at its ends."""

    line: Line
    """Two or more points along the middle of the wall."""
    thickness: Annotated[float, within(0.001, 10, "m")] = 0.1
    """The whole thickness, half of which lies to each side of the line."""


class Door(Entry):
    """An opening in a wall. It counts those who pass, and an event can close it."""

    name: Name = ""
    """Unique among the doors of its floor. Elsewhere it is called floor/door."""
    line: Segment
    """A line across the opening. Its length is the clear width."""
    flow: Flow | None = None
    """The greatest flow that the door lets through, as at a turnstile. By default, no limit."""


class Exit(Entry):
    """A way out of the building, on the edge of a floor or inside it."""

    name: Name = ""
    """Unique among exits, stairs and lifts."""
    line: Segment
    """A line across the clear width. A person is out once their centre crosses it."""
    flow: Flow | None = None
    """The greatest flow that the exit lets through, as at a turnstile. By default, no limit."""


class Room(Entry):
    """A name for a part of a floor."""

    name: Name = ""
    """Unique among the rooms of its floor. Elsewhere it is called floor/room."""
    area: Region
    """The part of the floor that the room covers. It makes no walls."""


class Refuge(Entry):
    """A part of a floor in which those who cannot leave wait in safety."""

    name: Name = ""
    """Unique among the refuges of its floor."""
    area: Region
    """The part of the floor in which they wait. Its size decides how many it holds."""


def _bare_line(value: object) -> object:
    return {"line": value} if isinstance(value, BaseGeometry) or is_list(value) else value


Opening = Annotated[Item, BeforeValidator(_bare_line), BY_CENTRE, Also(Segment)]
"""A door or an exit: in full, by its centre and width, or as just its line."""

DoorName = Annotated[str, name_of("door")]


class Floor(Entry):
    """One level of the building."""

    name: Name
    """Unique among floors."""
    elevation: Annotated[Elevation, DEFAULT_VARIES] = 0.0
    """The height of the floor. By default, one storey above the floor before it, or else 0."""
    like: FloorName | None = None
    """A floor to copy, all but its exits. Any key given here replaces the copied one."""
    walkable: Many[Shape] = []
    """The shapes that make up the floor. Needed unless it is copied or comes from a plan."""
    obstacles: Many[Shape] = []
    """Shapes that nobody can walk on. A door cannot cut through one."""
    walls: Many[Annotated[Wall, BeforeValidator(_bare_line), Also(Line)]] = []
    """The walls that stand on the floor. Its outer edge needs none."""
    doors: Many[Opening[Door]] = []
    """Openings in walls. Each counts those who pass, and an event can close it."""
    exits: Many[Annotated[Opening[Exit], Also(DoorName)]] = []
    """The ways out of the building. To make an exit of a door, give just its name."""
    rooms: Many[Room] = []
    """Named parts of the floor, by which people, fire zones and criteria are placed."""
    refuges: Many[Refuge] = []
    """Parts of the floor in which those who cannot leave wait in safety."""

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
