"""Lays lifts out: a shaft through the floors, and a place for the car at each that it serves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.lifts import Lift
from evac.building.schema import Building, Floor
from evac.building.surface import Surface, Threshold, spot
from evac.building.walkable import ends, left_normal, stretches, strip, subtract, united
from evac.errors import Problem

_THICKEST_WALL = 0.5  # metres through which a landing door is cut


class Stop(NamedTuple):
    """Where a car stands at one floor."""

    floor: int  # the indices of the two surfaces
    surface: int
    z: float
    door: np.ndarray  # (2, 2), with the landing on its left
    threshold: int

    def is_clear(
        self, surface: np.ndarray, position: np.ndarray, radius: np.ndarray, slack: float
    ) -> bool:
        """Whether none of these bodies reaches over its door's line by more than `slack` metres."""
        is_here = (surface == self.surface) | (surface == self.floor)
        apart = shapely.distance(shapely.points(position[is_here]), shapely.LineString(self.door))
        return bool((apart >= radius[is_here] - slack).all())


def stops_of(surfaces: list[Surface], thresholds: list[Threshold], lift: Lift) -> dict[str, Stop]:
    """By the name of the floor."""
    return {
        surfaces[t.left].name: Stop(t.left, t.right, surfaces[t.left].low, t.ends, index)
        for index, t in enumerate(thresholds)
        if t.kind == "lift" and t.name == lift.name
    }


def outwards(lift: Lift) -> np.ndarray:
    """The door's line, with the landing on its left."""
    door = ends(lift.door)
    inside = shapely.Point(door.mean(axis=0) + 0.01 * left_normal(door))
    return door[::-1] if lift.car.contains(inside) else door


def shafts_through(floor: Floor, building: Building) -> list[BaseGeometry]:
    return [
        lift.car
        for lift in building.lifts
        for heights in [[building.floor(name).elevation for name in lift.floors]]
        if min(heights) <= floor.elevation <= max(heights)
    ]


def with_shafts(area: BaseGeometry, floor: Floor, building: Building) -> BaseGeometry:
    """A floor without the shafts that pass it, and open up to the doors of those that stop."""
    if shafts := shafts_through(floor, building):
        area = subtract(area, shafts)
    for lift in building.lifts:
        if floor.name in lift.floors:
            door = outwards(lift)
            for depth in np.arange(0.01, _THICKEST_WALL, 0.01):
                beyond = shapely.LineString(door + depth * left_normal(door))
                if beyond.intersection(area).length > 0.9 * beyond.length:
                    area = united([area, strip(door, 0, depth)])
                    break
    return area


def _collisions(building: Building, number: int, surfaces: list[Surface]) -> Iterator[Problem]:
    lift = building.lifts[number]
    heights = [building.floor(name).elevation for name in lift.floors]
    core = lift.car.buffer(-0.01)
    for other in surfaces:
        is_level = other.high >= min(heights) and other.low <= max(heights)
        if other.kind != "floor" and is_level and core.intersects(other.polygon):
            message = f"the car of lift '{lift.name}' would run into '{other.name}'. Move it"
            yield Problem(message, ("lifts", number, "car"))


def stops(building: Building, surfaces: list[Surface]) -> Iterator[Threshold | Problem]:
    """Adds the car at each of its floors to the surfaces, and yields its door there."""
    floors = {floor.name: index for index, floor in enumerate(building.floors)}
    for number, lift in enumerate(building.lifts):
        yield from _collisions(building, number, surfaces)
        for name in lift.floors:
            floor, place = surfaces[floors[name]], ("lifts", number, "door")
            parts = list(stretches(outwards(lift), floor.polygon, lift.car))
            if not parts:
                message = (
                    f"the door of lift '{lift.name}' at {spot(lift.door)} meets no walkable part "
                    f"of floor '{name}'. Move it, or take that floor out of the lift's `floors`"
                )
                yield Problem(message, place)
                continue
            widest = max(parts, key=lambda part: float(np.linalg.norm(part[1] - part[0])))
            yield Threshold("lift", lift.name, name, widest, floors[name], len(surfaces), place)
            z, title = floor.low, f"{lift.name}/{name}"
            surfaces.append(Surface(title, "car", name, lift.car, place, z, z, lift=lift.name))
