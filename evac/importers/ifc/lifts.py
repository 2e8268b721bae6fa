"""Finds lifts: a car or a shaft, with a door at the same place on several floors."""

import re
from collections.abc import Iterator

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.lifts import room_in
from evac.building.surface import spot
from evac.building.walkable import ends, left_normal
from evac.importers.geometry import distinct
from evac.importers.ifc.elements import Elements
from evac.importers.ifc.levels import Level
from evac.importers.ifc.mesh import hull
from evac.plugins.draft import Draft

_CALLED = re.compile(r"elevator|\blift|aufzug|ascens|\belev\b", re.IGNORECASE)
_LEAST, _MOST = 1.0, 12.0  # m² in plan
_WALL = 0.6  # metres between a car and its landing door, at most
_SILL = 0.15  # metres from the middle of that wall to the car
_GEAR = 0.2  # metres of a shaft that the car leaves free on each side
_SPEED = 1.0  # m/s; models do not say


def find_lifts(model: Elements, levels: list[Level], names: set[str], draft: Draft) -> None:
    cars = [(e, hull(mesh)) for e, mesh in model.meshed("IfcTransportElement")]
    shafts = [(e, hull(mesh)) for e, mesh in model.meshed("IfcSpace") if _CALLED.search(e.name)]
    seen: list[BaseGeometry] = []
    for element, area in cars + shafts:
        if not _LEAST < area.area < _MOST or shapely.intersects(seen, area.centroid).any():
            continue
        seen.append(area)
        doors = [(level, line) for level in levels for line in _doors_at(level, area)]
        alike = [[lv for lv, other in doors if _is_same(line, other)] for _, line in doors]
        if len(served := max(alike, key=len, default=[])) < 2:
            draft.notes.append(
                f"'{element.name}' at {spot(area)} has no doors on two floors, so is no lift"
            )
            continue
        car, door = _car(area, doors[alike.index(served)][1], element.kind == "IfcSpace")
        draft.lifts.append(
            {
                "name": distinct(element.name, names),
                "floors": list(dict.fromkeys(level.name for level in served)),
                "car": car,
                "door": door,
                "capacity": min(element.capacity or 200, max(room_in(car), 1)),
                "speed": _SPEED,
            }
        )


def advice(model: Elements, draft: Draft) -> Iterator[str]:
    if lifts := ", ".join(f"'{lift['name']}'" for lift in draft.lifts):
        yield (
            f"nobody uses the lifts {lifts}. For one that may be used in a fire, give its `speed` "
            f"and `capacity` under `lifts`, which are guesses, and name it in a group's `uses`"
        )
    stairs = {stair["name"] for stair in draft.stairs}
    found = [e.name for e in model.all("IfcStair") if "ESCALATOR" in e.type and e.name in stairs]
    if escalators := ", ".join(f"'{name}'" for name in found):
        yield (
            f"the escalators {escalators} are taken as stopped, and so as stairs. For one that "
            "keeps running, give its `escalator` under `stairs`"
        )


def _doors_at(level: Level, area: BaseGeometry) -> Iterator[LineString]:
    lines = (door["line"] for door in level.doors)
    return (line for line in lines if area.boundary.dwithin(line.centroid, _WALL))


def _is_same(one: LineString, other: LineString) -> bool:
    return bool(one.hausdorff_distance(other) < 0.15)


def _car(area: BaseGeometry, door: LineString, is_shaft: bool) -> tuple[Polygon, LineString]:
    """The rectangle behind the door that the area spans, and the door on its edge."""
    line = ends(door)
    middle, inwards = line.mean(axis=0), left_normal(line)
    inwards *= np.sign((np.array(area.centroid.coords[0]) - middle) @ inwards)
    axes = np.array([[inwards[1], -inwards[0]], inwards])
    local, half = (shapely.get_coordinates(area) - middle) @ axes.T, door.length / 2
    (left, _), (right, back) = (
        local.min(axis=0) + is_shaft * _GEAR,
        local.max(axis=0) - is_shaft * _GEAR,
    )
    left, right, back = min(left, -half), max(right, half), max(back, 1 + _SILL)
    corners = np.array([[left, _SILL], [right, _SILL], [right, back], [left, back]])
    sill = np.array([[-half, _SILL], [half, _SILL]])
    car, opening = (points @ axes + middle for points in (corners, sill))
    return Polygon(car), LineString(opening)
