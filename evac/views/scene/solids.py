"""Turns plans into triangles whose floors can be pulled apart without stretching their walls."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
import shapely
from shapely.geometry.base import BaseGeometry
from vtkmodules.vtkCommonDataModel import vtkPlane

from evac.building.walkable import boundary_segments
from evac.compiled import Floats, Ints
from evac.views.scene.palette import Colour

LIGHT = np.array([-0.8, -0.6])
"""The direction in plan towards the light."""


class Height(NamedTuple):
    """`level` is a height in the building, which moves with the floors; `lift` is added after."""

    level: float | Callable[[Any], Floats]
    lift: float = 0.0

    def of(self, points: Floats) -> Floats:
        """Rows of x, y, level and lift for points of shape (..., 2)."""
        flat = points.reshape(-1, 2)
        level = self.level(flat) if callable(self.level) else np.full(len(flat), self.level)
        columns = np.column_stack([flat, level, np.full(len(flat), self.lift)])
        return columns.reshape(*points.shape[:-1], 4)


class Solids:
    """Coloured triangles, each belonging to a floor. Shading is painted on, and needs no light."""

    def __init__(self) -> None:
        self._corners: list[Floats] = [np.empty((0, 3, 4))]
        self._colours = [np.empty((0, 3), np.uint8)]
        self._floors = [np.empty(0, int)]

    def add(self, floor: int, corners: Floats, colour: Colour | Floats | Ints) -> None:
        """Takes triangles of shape (n, 3, 4), as `Height.of` makes them."""
        self._corners.append(corners)
        self._colours.append(np.broadcast_to(colour, (len(corners), 3)).astype(np.uint8))
        self._floors.append(np.full(len(corners), floor))

    def sheet(self, floor: int, area: BaseGeometry, height: Height, colour: Colour) -> None:
        self.add(floor, height.of(_triangles(area)), colour)

    def fence(self, floor: int, edges: Floats, low: Height, high: Height, colour: Colour) -> None:
        """Upright faces along segments of shape (n, 2, 2), lit on their right."""
        along = edges[:, 1] - edges[:, 0]
        outward = along[:, ::-1] * [1, -1] / np.hypot(*along.T).clip(1e-9)[:, None]
        shaded = np.outer(0.83 + 0.15 * outward @ LIGHT, colour)
        quads = np.concatenate([low.of(edges), high.of(edges[:, ::-1])], axis=1)
        self.add(floor, split_quads(quads), np.repeat(shaded, 2, axis=0))

    def prism(
        self, floor: int, area: BaseGeometry, low: Height, high: Height, top: Colour, side: Colour
    ) -> None:
        self.sheet(floor, area, high, top)
        self.fence(floor, outline(area), low, high, side)

    def mesh(
        self, origin: Floats, raised: Callable[[Floats], Floats], floors: list[int], cut: float
    ) -> pv.PolyData:
        """The triangles of some floors, measured from an origin, with their levels raised.

        Those that reach a lift of more than `cut` metres are left out.
        """
        corners = np.concatenate(self._corners)
        chosen = corners[:, :, 3].max(axis=1) <= cut
        chosen &= np.isin(np.concatenate(self._floors), floors)
        points = corners[chosen].reshape(-1, 4)
        points[:, 2] = raised(points[:, 2]) + points[:, 3]
        return painted(points[:, :3] - origin, np.concatenate(self._colours)[chosen])


def painted(points: Floats, colours: Ints) -> pv.PolyData:
    """A triangle of one colour from each three points."""
    if not len(points):
        return pv.PolyData()
    faces = np.arange(len(points)).reshape(-1, 3)
    mesh = pv.PolyData.from_regular_faces(points.astype(np.float32), faces)
    mesh.point_data["colour"] = np.repeat(colours, 3, axis=0).astype(np.uint8)
    return mesh


def split_quads(quads: Floats) -> Floats:
    """Two triangles for each of n quadrilaterals, shape (2 n, 3, dimensions)."""
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, quads.shape[-1])


def ribbons(segments: Floats, width: float | Floats) -> Floats:
    """Triangles that widen segments of shape (n, 2, dimensions) in plan."""
    along = segments[:, 1, :2] - segments[:, 0, :2]
    length = np.maximum(np.linalg.norm(along, axis=1), 1e-9)
    aside = np.zeros_like(segments[:, :1])
    aside[:, 0, :2] = along[:, ::-1] * [1, -1] * (width / length / 2)[:, None]
    return split_quads(np.concatenate([segments + aside, segments[:, ::-1] - aside], axis=1))


def paint_actor(plotter: pv.Plotter, name: str, origin: Floats) -> pv.Actor:
    """An actor for meshes from `painted`, as yet empty."""
    actor = pv.Actor(mapper=pv.DataSetMapper(pv.PolyData()))
    actor.mapper.SetColorModeToDirectScalars()
    actor.mapper.SetScalarVisibility(True)
    actor.prop.lighting = False
    actor.position = origin
    plotter.add_actor(actor, name=name, reset_camera=False, render=False)
    return actor


def clip_to(actor: pv.Actor, area: shapely.Polygon | None) -> None:
    """Draw only what is over an anticlockwise rectangle, or with None everything."""
    actor.mapper.RemoveAllClippingPlanes()
    for start, end in () if area is None else boundary_segments(area):
        plane = vtkPlane()
        plane.SetOrigin(start[0], start[1], 0)
        plane.SetNormal(start[1] - end[1], end[0] - start[0], 0)
        actor.mapper.AddClippingPlane(plane)


def _polygons(area: BaseGeometry) -> BaseGeometry:
    parts = shapely.get_parts(shapely.get_parts(area))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


@lru_cache(maxsize=512)  # storeys that are alike share the work
def _triangles(area: BaseGeometry) -> Floats:
    triangles = shapely.constrained_delaunay_triangles(_polygons(area))
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


@lru_cache(maxsize=512)
def outline(area: BaseGeometry) -> Floats:
    """The edges of an area, each with the outside on its right."""
    return boundary_segments(shapely.orient_polygons(_polygons(area)))
