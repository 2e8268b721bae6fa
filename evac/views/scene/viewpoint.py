"""Where to look from, and how far apart the floors must be for all to be seen from there."""

import math

import numpy as np
import pyvista as pv
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.surface import HEADROOM
from evac.compiled import Floats
from evac.views.scene.building_meshes import OUTER_WALL, SLAB
from evac.views.scene.display import Display
from evac.views.scene.shown import Shown

_TURN = math.radians(24)  # from square on to the long side
_PITCHES = np.radians(np.arange(36, 11, -2))  # above the horizon, best first
_TALLEST = 1.3  # height over width of the picture, above which a lower pitch is tried
_HEAD = 1.6  # metres above a floor that the next one leaves in sight


class Viewpoint:
    """An axonometric view: all floors are at one scale, and are seen at one angle."""

    def __init__(self, shown: Shown, display: Display) -> None:
        """It serves any display that has the same stair and camera."""
        self._subject, self._levels = shown, np.unique(shown.elevations)
        self._outlines = [shapely.get_coordinates(it) for it in _hulls(shown, display.stair)]

        plans = [s.polygon for s in shown.layout.surfaces if s.kind == "floor"]
        plan = shapely.GeometryCollection(plans)
        subject = plan if display.stair is None else shown.round_stair(display.stair)
        heading = _long_side(subject) - _TURN
        if display.camera:
            heading = math.radians(180 - display.camera.bearing)
        self._right = np.array([math.cos(heading), math.sin(heading), 0])
        self._ahead = np.array([-math.sin(heading), math.cos(heading), 0])
        self._depth = _deepest(subject.convex_hull, self._ahead[:2])
        for self._pitch in _PITCHES:
            if len(self._levels) == 1 or self.shape(Display()) <= _TALLEST:
                break

    def raised(self, z: Floats, display: Display) -> Floats:
        """Where these heights are drawn. Stairs stretch, so that they still join the floors."""
        if display.floor is not None:
            return z
        storeys = np.diff(self._levels)
        clear = self._depth * math.tan(self._pitch_of(display)) + _HEAD + SLAB
        # A split level stays with its neighbour.
        extra = np.where(storeys < HEADROOM, 0, np.maximum(clear - storeys, 0)) * display.apart
        return z + np.interp(z, self._levels, np.r_[0, np.cumsum(extra)])

    def outline(self, floor: int, display: Display) -> Floats:
        """The corners of a floor's convex hull where they are drawn, shape (n, 3)."""
        z = self.raised(self._subject.elevations[[floor]], display)
        return np.column_stack([self._outlines[floor], np.repeat(z, len(self._outlines[floor]))])

    def bulk(self, display: Display) -> list[Floats]:
        """For each floor that is shown, points round it and the people on it."""
        floors = [k for k, name in enumerate(self._subject.floors) if display.floor in (None, name)]
        outlines = [outline for k in floors if len(outline := self.outline(k, display))]
        lifts = np.array([[0, 0, -SLAB], [0, 0, _HEAD]])
        return [(outline[:, None] + lifts).reshape(-1, 3) for outline in outlines]

    def shape(self, display: Display) -> float:
        """Height over width of all that is shown."""
        width, height = np.ptp(self._corners(display) @ self._axes(display)[:2].T, axis=0)
        return float(height / width)

    def frame(
        self, camera: pv.Camera, display: Display, window: tuple[int, int], box: tuple[float, ...]
    ) -> None:
        """Fill a box of the window, given as left, bottom, right and top in pixels."""
        axes = self._axes(display)
        seen = self._corners(display) @ axes.T
        low, high = np.reshape(box, (2, 2))
        metres_per_pixel = (np.ptp(seen[:, :2], axis=0) / np.maximum(high - low, 1)).max()
        centre = (seen.min(axis=0) + seen.max(axis=0)) / 2 @ axes
        camera.SetParallelProjection(True)
        camera.SetFocalPoint(centre)
        camera.SetPosition(centre + 2 * np.linalg.norm(np.ptp(seen, axis=0)) * axes[2])
        camera.SetViewUp(axes[1] if display.plan else (0, 0, 1))
        camera.SetParallelScale(metres_per_pixel * window[1] / 2)
        # Shifting the window, not the camera, keeps the building as the centre of rotation.
        camera.SetWindowCenter(*(1 - (low + high) / window))

    def _axes(self, display: Display) -> Floats:
        """Unit vectors to the right, upwards and towards the eye, as rows."""
        if display.plan:
            return np.array([self._right, self._ahead, [0, 0, 1]]) if display.camera else np.eye(3)
        pitch = self._pitch_of(display)
        up = math.sin(pitch) * self._ahead + [0, 0, math.cos(pitch)]
        return np.array([self._right, up, np.cross(self._right, up)])

    def _pitch_of(self, display: Display) -> float:
        if display.camera and display.camera.pitch is not None:
            return math.radians(display.camera.pitch)
        if display.floor is not None:
            return float(_PITCHES[0])
        return float(self._pitch if display.stair is None else _PITCHES[-1])

    def _corners(self, display: Display) -> Floats:
        # Nothing may be left of the one floor that is shown.
        return np.concatenate(self.bulk(display) or self.bulk(Display()))


def _hulls(shown: Shown, stair: str | None) -> list[BaseGeometry]:
    """Of what is shown of each floor."""
    if stair is not None:
        (spans,) = (it.spans for it in shown.scenario.building.stairs if it.name == stair)
        served = {name for span in spans for name in (span.lower, span.upper)}
        area = shown.round_stair(stair)
        return [area if name in served else shapely.Polygon() for name in shown.floors]
    parts: dict[str, list[BaseGeometry]] = {name: [] for name in shown.floors}
    for surface in shown.layout.surfaces:
        parts[surface.floor].append(surface.polygon)
    hulls = shapely.convex_hull([shapely.GeometryCollection(p) for p in parts.values()])
    return list(shapely.buffer(hulls, OUTER_WALL, join_style="mitre"))


def _long_side(plan: BaseGeometry) -> float:
    """The angle to the x axis of the building's length, within a quarter turn either way."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(plan))[:3], axis=0)
    # A nearly square building is seen from the south, like its plan.
    x, y = max(sides, key=lambda side: np.linalg.norm(side) + 0.2 * abs(side[0]))
    return math.atan(y / x) if abs(x) > 1e-9 else math.pi / 2


def _deepest(hull: BaseGeometry, direction: Floats) -> float:
    """The longest line in this direction within a convex shape. It passes through a corner."""
    corners = shapely.get_coordinates(hull)[:, None]
    lines = shapely.linestrings(corners + np.outer([-1, 1], direction) * hull.length)
    return float(shapely.length(shapely.intersection(lines, hull)).max())
