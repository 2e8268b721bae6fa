"""Square cells over every surface, in which a fire is looked up.

They are small enough for the middle of someone's cell to be under their body, and so on their own
side of any wall.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.layout import Layout
from evac.building.schema import Building
from evac.building.stair_shares import StairShares
from evac.building.walkable import left_normal
from evac.compiled import Flags, Floats, Ints, inner, kernel

LARGEST = 0.2
"""Metres."""


class Cells(NamedTuple):
    """Numbered row by row, and surface after surface. The ground outside has none."""

    size: float  # metres
    corner: Floats  # (surfaces, 2) lowest x and y
    shape: Ints  # (surfaces, 2) columns and rows
    first: Ints  # (surfaces + 1,)

    def middles(self, surface: int) -> Floats:
        rows, columns = np.indices(self.shape[surface][::-1]).reshape(2, -1)
        return self.corner[surface] + self.size * (np.c_[columns, rows] + 0.5)


class Points(NamedTuple):
    """Where the cells of one surface are looked up."""

    xy: Floats
    z: Floats  # of what is underfoot
    floor: Ints  # the nearest
    is_on_stair: bool

    def within(self, floor: int, area: BaseGeometry | None) -> Flags:
        """Which are on a floor, or on the nearer half of its stairs, and in an area of it."""
        inside = self.floor == floor
        if area is not None and inside.any():
            shapely.prepare(area)
            inside[inside] = shapely.intersects_xy(area, *self.xy[inside].T)
        return inside


def cells_over(layout: Layout, size: float = LARGEST, edge: Floats | float = 0.0) -> Cells:
    """The lines between them pass through the point `edge`."""
    bounds = np.array([surface.polygon.bounds for surface in layout.surfaces])
    corner = edge + size * np.floor((bounds[:, :2] - edge) / size)
    shape = np.ceil((bounds[:, 2:] - corner) / size).astype(np.int64)
    shape[[surface.kind == "outside" for surface in layout.surfaces]] = 0
    return Cells(size, corner, shape, np.r_[0, np.cumsum(shape.prod(axis=1))])


def points_of(cells: Cells, building: Building, layout: Layout) -> Iterator[Points]:
    """For each surface. The air in a lift's car is that of the landing."""
    shares = StairShares(building, layout)
    doors = {t.right: t.ends for t in layout.thresholds if t.kind == "lift"}
    for index, surface in enumerate(layout.surfaces):
        xy = cells.middles(index)
        if index in doors:
            xy[:] = doors[index].mean(axis=0) + 0.6 * left_normal(doors[index])
        z = surface.height(xy)
        yield Points(xy, z, shares.floor_of(np.full(len(z), index), z), bool(surface.stair))


@inner
def cell_at(cells: Cells, surface: int, x: float, y: float) -> int:
    """-1 outside the building."""
    columns, rows = cells.shape[surface, 0], cells.shape[surface, 1]
    if columns == 0:
        return -1
    column = min(max(math.floor((x - cells.corner[surface, 0]) / cells.size), 0), columns - 1)
    row = min(max(math.floor((y - cells.corner[surface, 1]) / cells.size), 0), rows - 1)
    return cells.first[surface] + row * columns + column


@kernel
def cells_of(cells: Cells, surface: Ints, position: Floats) -> Ints:
    cell = np.empty(len(surface), np.int64)
    for i in range(len(cell)):
        cell[i] = cell_at(cells, surface[i], position[i, 0], position[i, 1])
    return cell
