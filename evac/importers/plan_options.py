"""How drawings are to be read: the keys under `plan:` in a building file."""

import re
from typing import Annotated, Any

from evac.building import notation, values
from evac.building.entry import (
    Entry,
    File,
    FloorName,
    Many,
    Name,
    name_of,
    refuse,
    repeats,
    whole_within,
    within,
)
from evac.building.floors import Elevation
from evac.building.notation import Notation
from evac.building.shapes import Points
from evac.building.structure import STOREY_HEIGHT
from evac.errors import InputError
from evac.plugins.interface import Importer

UNITS = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
"""Metres in each unit that a drawing may be in."""

POINT = 0.0254 / 72
"""Metres of paper in the unit of a PDF page."""

_SPELLINGS = {"inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "metres": "m"}
_SCALE = values.Interval(1e-6, 1000, "m")


def _unit(value: object) -> str:
    return values.choice(_SPELLINGS.get(values.name(value).lower(), value), *UNITS)


class Ratio(float):
    """A scale such as 1:100, held as the metres in a point of paper."""


def _scale(value: object) -> float:
    if ratio := re.fullmatch(r"\s*1\s*[:/]\s*(\S+)\s*", str(value)):
        return Ratio(POINT * values.Interval(1, 10_000).check(ratio[1]))
    return value if isinstance(value, Ratio) else _SCALE.check(value)


def _numbers(unit: str, *names: str) -> Notation:
    form = f"[{', '.join(names)}]"
    schema = notation.row(**dict.fromkeys(names, notation.any_number(unit)))
    return Notation(lambda value: tuple(values.numbers(value, form, len(names))), schema)


_RATIO = {"type": "string", "description": "A ratio, such as 1:100."}

Unit = Annotated[str, Notation(_unit, {"type": "string", "enum": list(UNITS)})]
Scale = Annotated[float, Notation(_scale, notation.either(notation.number(_SCALE), _RATIO))]
Page = Annotated[int, whole_within(1, 100_000, values.NO_UNIT)]
LayerNames = Many[Annotated[str, name_of("layer")]]


class Layers(Entry):
    """The layers that have each role, whatever their names suggest. `*` stands for any text."""

    walls: LayerNames = []
    """The layers on which walls are drawn."""
    doors: LayerNames = []
    """The layers on which doors are drawn."""
    windows: LayerNames = []
    """The layers on which windows are drawn. Nobody passes through one."""
    openings: LayerNames = []
    """The layers on which doors, windows and other openings are drawn together."""
    exits: LayerNames = []
    """The layers that mark the ways out of the building."""
    stairs: LayerNames = []
    """The layers on which the steps of stairs are drawn."""
    obstacles: LayerNames = []
    """The layers of things that nobody can walk through, such as columns."""
    walkable: LayerNames = []
    """The layers that outline the floor on which people can walk."""
    rooms: LayerNames = []
    """The layers that outline or name the rooms."""
    ignore: LayerNames = []
    """The layers that are to be left out."""


class FloorOptions(Entry):
    """Where one floor is drawn."""

    name: Name
    """What the floor is to be called."""
    elevation: Elevation | None = None
    """The height of the floor. By default it follows from `storey_height`."""
    file: File | None = None
    """The drawing that shows this floor."""
    page: Page | None = None
    """The page of a PDF that shows this floor, counting from 1."""
    layers: LayerNames = []
    """The layers on which this floor is drawn. `*` stands for any text."""
    region: (
        Annotated[tuple[float, ...], _numbers("drawing units", "x0", "y0", "x1", "y1")] | None
    ) = None
    """Two opposite corners of a box round this floor, where several are drawn side by side."""
    origin: Annotated[tuple[float, ...], _numbers("drawing units", "x", "y")] | None = None
    """A point in this floor's drawing that is the same on all floors. It lines them up."""


class Options(Importer):
    """The parameters of the importer of drawings. Whatever is left out is guessed."""

    unit: Unit | None = None
    """The unit in which the drawing is made. Give only one of `unit`, `scale` and `width`."""
    scale: Scale | None = None
    """The real length of one pixel or drawing unit. For a PDF, a ratio such as 1:100."""
    width: Annotated[float, within(1, 5000, "m")] | None = None
    """The real distance across a whole picture or page."""
    page: Page | None = None
    """The page of a PDF to read, counting from 1."""
    storey_height: Annotated[float, within(2, 50, "m")] = STOREY_HEIGHT
    """The height from one floor to the next, for floors that have no elevation."""
    layers: Layers = Layers()
    """The layers that have each role, where their names mislead."""
    outdoors: Points = []
    """Points in the yards and courts of the ground floor. The doors into those become exits."""
    floors: Many[FloorOptions] = []
    """Where each floor is drawn."""
    shift: dict[FloorName, Annotated[tuple[float, ...], _numbers("m", "x", "y")]] = {}
    """How far to move each of some floors, to line it up with the others."""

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
