"""What an importer makes of a plan."""

from dataclasses import dataclass, field
from typing import Any

from shapely.geometry.base import BaseGeometry

from evac.building.doubt import Doubt


@dataclass
class Draft:
    """Floors and stairs under the building file's keys, in metres. Shapes may be from shapely."""

    name: str
    floors: list[dict[str, Any]]
    stairs: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # routine guesses, which are folded away
    warnings: list[str] = field(default_factory=list)  # what the designer should know
    linework: dict[str, BaseGeometry] = field(default_factory=dict)  # the source, by floor
    doubts: list[Doubt] = field(default_factory=list)  # those that only the source shows
    lifts: list[dict[str, Any]] = field(default_factory=list)
    metres: float | None = None  # in one unit of a drawing
    layers: dict[str, str] = field(default_factory=dict)  # of a drawing, with their roles

    @property
    def parts(self) -> dict[str, Any]:
        """The keys of a building."""
        return {"floors": self.floors, "stairs": self.stairs, "lifts": self.lifts or None}
