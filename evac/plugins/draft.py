"""What an importer makes of a plan. Its parts have the building file's keys, in metres."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Literal, NotRequired, TypedDict

from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.building.doubt import Doubt, Kind
from evac.building.structure import Building


class WallKeys(TypedDict):
    line: LineString
    thickness: NotRequired[float]


class OpeningKeys(TypedDict):
    """A door or an exit."""

    name: str
    line: LineString
    flow: NotRequired[float]


class AreaKeys(TypedDict):
    """A room or a refuge."""

    name: str
    area: BaseGeometry


class FloorKeys(TypedDict):
    name: str
    elevation: NotRequired[float]
    walkable: list[BaseGeometry]
    obstacles: NotRequired[list[BaseGeometry]]
    walls: NotRequired[list[WallKeys]]
    doors: NotRequired[list[OpeningKeys]]
    exits: NotRequired[list[OpeningKeys]]
    rooms: NotRequired[list[AreaKeys]]
    refuges: NotRequired[list[AreaKeys]]


class FlightKeys(TypedDict):
    bottom: LineString
    top: LineString
    rise: NotRequired[float]


class StoreyKeys(TypedDict):
    floors: list[str]
    flights: list[FlightKeys]
    landings: NotRequired[list[BaseGeometry]]


class EscalatorKeys(TypedDict):
    speed: float
    runs: Literal["up", "down"]


class StairKeys(TypedDict):
    """It has either `storeys`, or the keys of one storey."""

    name: str
    floors: NotRequired[list[str]]
    flights: NotRequired[list[FlightKeys]]
    landings: NotRequired[list[BaseGeometry]]
    storeys: NotRequired[list[StoreyKeys]]
    escalator: NotRequired[EscalatorKeys]


class LiftKeys(TypedDict):
    name: str
    floors: list[str]
    car: BaseGeometry
    door: LineString
    capacity: int
    speed: float
    discharge: NotRequired[str]
    acceleration: NotRequired[float]
    door_time: NotRequired[float]
    start: NotRequired[float]
    bank: NotRequired[str]
    order: NotRequired[list[str]]


@dataclass(slots=True)
class Draft:
    """The floors, stairs and lifts in a plan, with what the importer has to say about them."""

    floors: list[FloorKeys] = field(default_factory=list)
    stairs: list[StairKeys] = field(default_factory=list)
    lifts: list[LiftKeys] = field(default_factory=list)
    _: KW_ONLY
    notes: list[str] = field(default_factory=list)  # routine guesses, which are folded away
    warnings: list[str] = field(default_factory=list)  # what the designer should know
    doubts: list[Doubt] = field(default_factory=list)  # those that only the source shows
    linework: dict[str, BaseGeometry] = field(default_factory=dict)  # the source, by floor
    metres: float | None = None  # in one unit of a drawing
    layers: dict[str, str] = field(default_factory=dict)  # of a drawing, with their roles

    def doubt(
        self,
        kind: Kind,
        subject: str,
        message: str,
        floor: str | None = None,
        where: BaseGeometry | None = None,
    ) -> None:
        """Stop any run until a building file mends the subject, or accepts `kind/subject`.

        The message gives the place and the cure. `where` is ringed in the floor's preview.
        """
        self.doubts.append(Doubt(kind, subject, message, floor, where))


def building_of(draft: Draft) -> Building:
    return Building(floors=draft.floors, stairs=draft.stairs, lifts=draft.lifts or None)


def stair_of(name: str, storeys: list[StoreyKeys]) -> StairKeys:
    return {"name": name, "storeys": storeys} if len(storeys) > 1 else {"name": name, **storeys[0]}


def storeys_of(stair: StairKeys) -> list[StoreyKeys]:
    """One for each pair of floors."""
    storeys: list[StoreyKeys] = []
    parts: Sequence[StoreyKeys | StairKeys] = stair.get("storeys") or [stair]
    for part in parts:
        for floors in pairwise(part["floors"]):
            storeys.append({"floors": list(floors), "flights": part["flights"]})
            if "landings" in part:
                storeys[-1]["landings"] = part["landings"]
    return storeys


def with_storeys(stair: StairKeys, storeys: list[StoreyKeys]) -> StairKeys:
    changed: StairKeys = {"name": stair["name"], "storeys": storeys}
    if "escalator" in stair:
        changed["escalator"] = stair["escalator"]
    return changed
