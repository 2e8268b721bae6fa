"""How drawings are to be read: the keys under `plan:` in a building file."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from evac.building import values
from evac.building.entry import Entry, Many, Name, refuse, repeats, within
from evac.building.shapes import Points
from evac.building.structure import STOREY_HEIGHT
from evac.errors import InputError
from evac.plugins.interface import Importer

UNITS = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
"""Metres in each unit that a drawing may be in."""

POINT = 0.0254 / 72
"""Metres of paper in the unit of a PDF page."""

_SPELLINGS = {"inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "metres": "m"}


def _unit(value: object) -> str:
    return values.choice(_SPELLINGS.get(values.name(value).lower(), value), *UNITS)


class Ratio(float):
    """A scale such as 1:100, held as the metres in a point of paper."""


def _scale(value: object) -> float:
    if ratio := re.fullmatch(r"\s*1\s*[:/]\s*(\S+)\s*", str(value)):
        return Ratio(POINT * values.Interval(1, 10_000).check(ratio[1]))
    return value if isinstance(value, Ratio) else values.Interval(1e-6, 1000, "m").check(value)


def _page(value: object) -> int:
    return int(values.Interval(1, 100_000).check(values.whole_number(value)))


def _numbers(form: str, count: int) -> PlainValidator:
    return PlainValidator(lambda value: tuple(values.numbers(value, form, count)))


File = Annotated[Path, PlainValidator(lambda v: v if isinstance(v, Path) else Path(values.name(v)))]


Page = Annotated[int, PlainValidator(_page)]


class Layers(Entry):
    """The layers that have each role, whatever their names suggest. `*` stands for any text."""

    walls: Many[Name] = []
    doors: Many[Name] = []
    windows: Many[Name] = []
    openings: Many[Name] = []
    exits: Many[Name] = []
    stairs: Many[Name] = []
    obstacles: Many[Name] = []
    walkable: Many[Name] = []
    rooms: Many[Name] = []
    ignore: Many[Name] = []


class FloorOptions(Entry):
    """Where one floor is drawn. `region` and `origin` are in the drawing's own unit."""

    name: Name
    elevation: Annotated[float, within(-10_000, 10_000, "m")] | None = None
    file: File | None = None
    page: Page | None = None
    layers: Many[Name] = []
    region: Annotated[tuple[float, ...], _numbers("[x0, y0, x1, y1]", 4)] | None = None
    origin: Annotated[tuple[float, ...], _numbers("[x, y]", 2)] | None = None


class Options(Importer):
    """The parameters of the importer of drawings. Whatever is left out is guessed."""

    unit: Annotated[str, PlainValidator(_unit)] | None = None  # mm, cm, dm, m, in or ft
    scale: Annotated[float, PlainValidator(_scale)] | None = None  # metres in a pixel or unit
    width: Annotated[float, within(1, 5000, "m")] | None = None  # of a whole image or page
    page: Page | None = None  # of a PDF, counting from 1
    storey_height: Annotated[float, within(2, 50, "m")] = STOREY_HEIGHT  # metres
    layers: Layers = Layers()  # their names, by role
    outdoors: Points = []  # metres, in the yards and courts of the ground floor
    floors: Many[FloorOptions] = []  # where each is drawn
    shift: dict[Name, Annotated[tuple[float, ...], _numbers("[x, y]", 2)]] = {}  # metres, by floor

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        given = [key for key in ("unit", "scale", "width") if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"'{given[0]}' and '{given[1]}' both give the size. Keep one")
        names = ((floor.name, ("floors", i, "name")) for i, floor in enumerate(self.floors))
        refuse(repeats(names, "the floors of the plan"))

    @property
    def metres(self) -> float | None:
        """The length of one pixel or drawing unit, if it was given."""
        return UNITS[self.unit] if self.unit else self.scale
