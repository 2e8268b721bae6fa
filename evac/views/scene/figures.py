"""People as instances of one figure. A frame only changes the arrays that place them."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkGlyph3DMapper

from evac.compiled import Floats, Ints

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


class Figures:
    """The shoulders are as wide as the disk that was simulated."""

    def __init__(self, plotter: pv.Plotter, origin: Floats) -> None:
        self._origin = origin
        self._people = pv.PolyData()
        self._shapes = [
            (pixels, _turned(outline, sides), _turned(_DISK, 2 * sides))
            for pixels, outline, sides in _DETAIL
        ]
        self._mapper = vtkGlyph3DMapper()
        self._mapper.SetInputData(self._people)
        self._mapper.SetSourceData(self._shapes[0][1])
        self._mapper.OrientOff()
        self._mapper.SetScaleArray("size")
        self._mapper.SetScaleModeToScaleByVectorComponents()
        self._mapper.SetScalarModeToUsePointFieldData()
        self._mapper.SelectColorArray("colour")
        self._mapper.SetColorModeToDirectScalars()
        actor = pv.Actor(mapper=self._mapper)
        actor.position = origin
        actor.prop.ambient, actor.prop.diffuse, actor.prop.culling = 0.42, 0.66, "back"
        plotter.add_actor(actor, name="people", reset_camera=False, render=False, culling="back")

    def place(self, id: Ints, position: Floats, radius: Floats, colours: Ints) -> None:
        people = self._people
        people.SetPoints(pv.vtk_points((position - self._origin).astype(np.float32)))
        size = np.column_stack([radius, radius, np.ones(len(radius))]).astype(np.float32)
        for name, values in (("id", id), ("size", size), ("colour", colours)):
            people.GetPointData().AddArray(pv.convert_array(values, name, deep=True))

    def choose_shape(self, pixels_per_metre: float, disks: bool) -> None:
        """Spend no triangles on what is too small to see."""
        _, figure, disk = next(s for s in self._shapes if HEIGHT * pixels_per_metre >= s[0])
        shape = disk if disks else figure
        if self._mapper.GetSource(0) is not shape:
            self._mapper.SetSourceData(shape)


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
