"""People as instances of one figure. A frame only changes the arrays that place them."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkGlyph3DMapper

from evac.compiled import Flags, Floats, Ints
from evac.views.scene import palette
from evac.views.scene.solids import LIGHT

HEIGHT = 1.72
DISK_HEIGHT = 0.1
"""Metres."""

# Outlines from foot to crown: the share of the body's radius, and the height in metres.
_FINE = [
    *[(0.5, 0), (0.76, 0.8), (1, 1.26), (0.9, 1.39), (0.26, 1.46)],
    *[(0.52, 1.53), (0.57, 1.61), (0.4, 1.69), (0, HEIGHT)],
]
_COARSE = [(0.55, 0), (1, 1.33), (0.3, 1.45), (0.6, 1.62), (0, HEIGHT)]
_PLAIN = [(0.6, 0), (1, 1.35), (0, HEIGHT)]
_DISK = [(1, 0), (1, 0.6 * DISK_HEIGHT), (0.8, DISK_HEIGHT), (0, DISK_HEIGHT)]

# For people this many pixels tall or more: an outline, and the number of sides.
_DETAIL = [(70, _FINE, 16), (28, _FINE, 8), (12, _COARSE, 5), (0, _PLAIN, 4)]
_SHADOWS_FROM = 28


class Figures:
    """The shoulders are as wide as the disk that was simulated."""

    def __init__(self, plotter: pv.Plotter, origin: Floats) -> None:
        self._origin = origin
        self._people, self._on_floors = pv.PolyData(), pv.PolyData()
        self._shapes = [
            (pixels, _turned(outline, sides), _turned(_DISK, 2 * sides))
            for pixels, outline, sides in _DETAIL
        ]
        self._bodies = _instances(plotter, "people", self._people, origin)
        self._bodies.mapper.SetSourceData(self._shapes[0][1])
        self._bodies.mapper.SetScalarModeToUsePointFieldData()
        self._bodies.mapper.SelectColorArray("colour")
        self._bodies.mapper.SetColorModeToDirectScalars()
        self._bodies.prop.ambient, self._bodies.prop.diffuse = 0.45, 0.65

        self._shadows = _instances(plotter, "shadows", self._on_floors, origin)
        blot = _turned([(1.2, 0.02), (0, 0.02)], 10)
        self._shadows.mapper.SetSourceData(blot.translate([*(-0.55 * LIGHT), 0]))
        self._shadows.prop.color, self._shadows.prop.lighting = palette.SHADOW, False

    def place(
        self, id: Ints, position: Floats, radius: Floats, colours: Ints, on_floor: Flags
    ) -> None:
        points = (position - self._origin).astype(np.float32)
        size = np.column_stack([radius, radius, np.ones(len(radius))]).astype(np.float32)
        _fill(self._people, points, id=id, size=size, colour=colours)
        _fill(self._on_floors, points[on_floor], size=size[on_floor])

    def choose_shape(self, pixels_per_metre: float, disks: bool) -> None:
        """Spend no triangles on what is too small to see."""
        height = HEIGHT * pixels_per_metre
        _, figure, disk = next(shape for shape in self._shapes if height >= shape[0])
        shape = disk if disks else figure
        if self._bodies.mapper.GetSource(0) is not shape:
            self._bodies.mapper.SetSourceData(shape)
        self._shadows.visibility = not disks and height >= _SHADOWS_FROM


def _instances(plotter: pv.Plotter, name: str, points: pv.PolyData, origin: Floats) -> pv.Actor:
    """An actor that draws its mapper's source at each point, scaled by the array `size`."""
    mapper = vtkGlyph3DMapper()
    mapper.SetInputData(points)
    mapper.OrientOff()
    mapper.SetScaleArray("size")
    mapper.SetScaleModeToScaleByVectorComponents()
    actor = pv.Actor(mapper=mapper)
    actor.position = origin
    plotter.add_actor(actor, name=name, reset_camera=False, render=False, culling="back")
    return actor


def _fill(cloud: pv.PolyData, points: Floats, **arrays: np.ndarray) -> None:
    cloud.SetPoints(pv.vtk_points(points))
    for name, values in arrays.items():
        cloud.GetPointData().AddArray(pv.convert_array(values, name, deep=True))


def _turned(outline: list[tuple[float, float]], sides: int) -> pv.PolyData:
    """The surface swept by turning an outline about the vertical. It ends on the axis."""
    radius, z = np.array(outline, float).T
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False)

    def swept(out: Floats, up: Floats) -> Floats:
        x, y = np.outer(out, np.cos(angle)), np.outer(out, np.sin(angle))
        return np.column_stack([x.ravel(), y.ravel(), np.repeat(up, sides)])

    ring = np.arange(len(z) * sides).reshape(-1, sides)
    beside = np.roll(ring, -1, axis=1)
    lower = np.stack([ring[:-1], beside[:-1], ring[1:]], axis=-1)
    upper = np.stack([beside[:-2], beside[1:-1], ring[1:-1]], axis=-1)
    faces = np.concatenate([lower.reshape(-1, 3), upper.reshape(-1, 3)])
    mesh = pv.PolyData.from_regular_faces(swept(radius, z).astype(np.float32), faces)
    normals = swept(np.gradient(z), -np.gradient(radius))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    mesh.point_data.active_normals = normals.astype(np.float32)
    return mesh
