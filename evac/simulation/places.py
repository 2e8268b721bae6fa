"""Turns the places that tasks name into the goals of routes."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.entry import unknown_name
from evac.building.schema import Building
from evac.building.surface import spot
from evac.building.walkable import left_normal
from evac.compiled import Flags, Floats, Ints
from evac.errors import InputError
from evac.navigation.goals import Goal, Spot
from evac.navigation.model import Model
from evac.plugins.tasks import Place

_IN_FRONT = 0.5  # metres from a door, an exit or a stair at which one has come to it


class Places:
    """Where names clash, a lift comes before a refuge, then a room, a door and a stair."""

    def __init__(self, building: Building, model: Model) -> None:
        self._building, self._model = building, model
        self.exits = tuple(exit.name for floor in building.floors for exit in floor.exits)
        self._middles: dict[str, Spot] = {}

    def goals(self, places: Iterable[Place]) -> tuple[Goal, ...]:
        """Of names and points. An InputError says what is wrong with one."""
        return tuple(dict.fromkeys(goal for place in places for goal in self._goals(place)))

    def spot(self, point: tuple[str, float, float]) -> Spot:
        floor, x, y = point
        if floor not in (floors := [it.name for it in self._building.floors]):
            raise InputError(unknown_name("floor", floor, floors))
        surface = self._model.layout.floor_index(floor)
        if not shapely.intersects_xy(self._model.surfaces[surface].polygon, x, y):
            raise InputError(f"{spot(np.array([x, y]))} is not on the walkable area of '{floor}'")
        return Spot(surface, x, y, is_passing=True)

    def spot_beside(self, surface: int, position: Floats) -> Spot:
        """Where to go to someone who is here. If that is outside, it is their exit."""
        if self._model.surfaces[surface].kind == "outside":
            exit = next(t for t in self._model.thresholds if t.right == surface)
            surface, position = exit.left, exit.ends.mean(axis=0)
        return Spot(int(surface), float(position[0]), float(position[1]), is_passing=True)

    def contain(self, places: Iterable[Place], surface: Ints, position: Floats) -> Flags:
        """Whether each position is in one of those of the places that are rooms or refuges."""
        is_inside = np.zeros(len(surface), bool)
        for floor, area in (self._areas[it] for it in places if it in self._areas):
            is_inside |= (surface == floor) & shapely.intersects_xy(area, *position.T)
        return is_inside

    def passage(self, name: str, floor: int) -> frozenset[int]:
        """The thresholds of an exit or a `floor/door`, or those of a stair at a floor's surface."""
        thresholds, closable = self._model.thresholds, self._building.resolve(name)
        return frozenset(
            index
            for index in self._model.thresholds_of(closable)
            if closable.kind != "stair"
            or floor in (thresholds[index].left, thresholds[index].right)
        )

    def _goals(self, place: Place) -> list[Goal]:
        if isinstance(place, tuple):
            return [self.spot(place)]
        if place in self._areas:
            return [self._middle(str(place))]
        if place not in self._thresholds:
            known = [str(name) for name in (*self._areas, *self._thresholds)]
            raise InputError(unknown_name("exit or floor/place", str(place), known))
        return [goal for index in self._thresholds[place] for goal in self._in_front(index)]

    def _in_front(self, index: int) -> list[Goal]:
        """On a floor at either side, so that it can be reached while it is closed."""
        threshold, surfaces = self._model.thresholds[index], self._model.surfaces
        if threshold.kind == "lift":
            return [index]
        middle, left = threshold.ends.mean(axis=0), _IN_FRONT * left_normal(threshold.ends)
        sides = (threshold.left, middle + left), (threshold.right, middle - left)
        return [Spot(side, *at.tolist()) for side, at in sides if surfaces[side].kind == "floor"]

    def _middle(self, name: str) -> Spot:
        """The point of an area that is furthest from its edges and from walls."""
        if name not in self._middles:
            floor, area = self._areas[name]
            free = area.intersection(self._model.surfaces[floor].polygon)
            if not free.area:
                raise InputError(f"there is no floor to walk on in '{name}'. Move it")
            largest = max(shapely.get_parts(free), key=shapely.area)
            x, y = shapely.maximum_inscribed_circle(largest, 0.02).coords[0]
            self._middles[name] = Spot(floor, x, y)
        return self._middles[name]

    @cached_property
    def _areas(self) -> dict[Place, tuple[int, BaseGeometry]]:
        lifts = {f"{floor}/{it.name}" for it in self._building.lifts for floor in it.floors}
        return {
            name: (self._model.layout.floor_index(floor.name), room.area)
            for floor in self._building.floors
            for rooms in (floor.rooms, floor.refuges)
            for room in rooms
            if (name := f"{floor.name}/{room.name}") not in lifts
        }

    @cached_property
    def _thresholds(self) -> dict[Place, list[int]]:
        found: dict[Place, list[int]] = {}
        for kind in ("seam", "door", "lift", "exit"):
            of_kind: dict[Place, list[int]] = {}
            for index, t in enumerate(self._model.thresholds):
                if t.kind == kind and t.floor is not None:
                    name = t.name if kind == "exit" else f"{t.floor}/{t.name}"
                    of_kind.setdefault(name, []).append(index)
            found |= of_kind
        return found
