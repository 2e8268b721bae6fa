"""A floor with its walls, doors, exits and rooms, as a building file gives it."""

from typing import Annotated, Any, Self

from pydantic import (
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
    refuse,
    repeats,
    unknown_name,
    with_names,
    within,
)
from evac.building.shapes import Line, Region, Segment, Shape
from evac.building.shorthands import with_lines
from evac.building.values import is_list, listed
from evac.errors import InputError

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
