"""Lift cars, which move, and the guide rails of their shafts."""

from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.lifts import Lift, height_in_flight
from evac.building.walkable import ends, strip
from evac.views.scene import palette
from evac.views.scene.building_meshes import WALL_HEIGHT
from evac.views.scene.shown import Shown
from evac.views.scene.solids import Height, Solids

_SHELL = 0.05  # metres


def car_heights(shown: Shown, time: float) -> tuple[float, ...]:
    """Of each car, in metres."""
    building, recording = shown.scenario.building, shown.recording
    heights = []
    for lift in building.lifts:
        moves = recording.result.summary["lifts"][lift.name]["moves"] if recording else []
        height = building.floor(str(lift.discharge)).elevation
        for start, source, target in [move for move in moves if move[0] <= time][-1:]:
            height = height_in_flight(lift, source, target, time - start)
        heights.append(height)
    return tuple(heights)


def build_cars(shown: Shown, heights: tuple[float, ...]) -> Solids:
    solids = Solids()
    for lift, z in zip(shown.scenario.building.lifts, heights, strict=True):
        floor = int(np.abs(shown.elevations - z).argmin())
        shell = _outside(lift).difference(lift.car).difference(strip(ends(lift.door), -0.1, 0.1))
        solids.prism(
            floor, _outside(lift), Height(z, -0.15), Height(z, 0.02), palette.CAR_FLOOR, palette.CAR
        )
        solids.prism(
            floor, shell, Height(z), Height(z, 1.1 * WALL_HEIGHT), palette.CAR, palette.CAR
        )
    return solids


def add_rails(solids: Solids, shown: Shown) -> None:
    for lift in shown.scenario.building.lifts:
        served = shown.elevations[[shown.floors.index(name) for name in lift.floors]]
        passed = np.flatnonzero(
            (shown.elevations >= served.min()) & (shown.elevations <= served.max())
        )
        corners = shapely.MultiPoint(shapely.get_coordinates(_outside(lift).oriented_envelope))
        rails = corners.buffer(_SHELL / 2, cap_style="square")
        passed = passed[np.argsort(shown.elevations[passed])]
        for lower, upper in pairwise(passed):
            heights = Height(shown.elevations[lower]), Height(shown.elevations[upper])
            solids.prism(int(lower), rails, *heights, palette.NOSING, palette.NOSING)


def _outside(lift: Lift) -> BaseGeometry:
    return lift.car.buffer(_SHELL, join_style="mitre")
