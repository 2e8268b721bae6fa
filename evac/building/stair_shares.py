"""Shares the stairs out between the floors, as plans do: each part goes with the nearer floor."""

import math
from collections.abc import Iterator

import numpy as np
from shapely.geometry.base import BaseGeometry

from evac.building.layout import Layout
from evac.building.schema import Building
from evac.building.surface import Surface
from evac.compiled import Floats, Ints

_SLACK = 0.01  # metres: a half-way landing goes with the floor above, whatever the rounding


class StairShares:
    """Floors are numbered in the order of the building file."""

    def __init__(self, building: Building, layout: Layout) -> None:
        self._surfaces = layout.surfaces
        number = {floor.name: k for k, floor in enumerate(building.floors)}
        above = {(s.name, span.lower): span.upper for s in building.stairs for span in s.spans}
        elevation = np.array([floor.elevation for floor in building.floors])
        self._lower = np.array([number[s.floor] for s in self._surfaces])
        self._upper = np.array(
            [number[above[s.stair, s.floor] if s.stair else s.floor] for s in self._surfaces]
        )
        self._stops = [
            np.flatnonzero([s.lift == lift.name for s in self._surfaces]) for lift in building.lifts
        ]
        self._half_way = (elevation[self._lower] + elevation[self._upper]) / 2 - _SLACK

    def floor_of(self, surface: Ints, z: Floats) -> Ints:
        """The floor on whose plan each of these people is."""
        floor = np.where(z < self._half_way[surface], self._lower[surface], self._upper[surface])
        for stops in self._stops:  # a car goes with the nearest floor that it serves
            riding = np.isin(surface, stops)
            heights = [self._surfaces[k].low for k in stops]
            floor[riding] = self._lower[stops][np.abs(z[riding, None] - heights).argmin(axis=1)]
        return floor

    def stairs_at(self, floor: int) -> list[Surface]:
        """The flights and landings that lead to a floor from above and from below."""
        return [self._surfaces[k] for k in self._adjoining(floor)]

    def stair_parts(self, floor: int) -> Iterator[tuple[Surface, BaseGeometry]]:
        """The flights and landings on a floor's plan, each with the part of it that is."""
        for k in self._adjoining(floor):
            surface, cut = self._surfaces[k], self._half_way[k]
            low, high = (-math.inf, cut) if self._lower[k] == floor else (cut, math.inf)
            if not (part := surface.between(low, high)).is_empty:
                yield surface, part

    def _adjoining(self, floor: int) -> Ints:
        return np.flatnonzero((self._lower == floor) != (self._upper == floor))
