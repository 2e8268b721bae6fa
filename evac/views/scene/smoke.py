"""Smoke, as a veil over each floor at the height of the walls."""

from collections.abc import Callable

import numpy as np
import pyvista as pv

from evac.compiled import Floats
from evac.views.scene.building_meshes import WALL_HEIGHT
from evac.views.scene.colouring import Legend
from evac.views.scene.shown import Shown
from evac.views.scene.solids import paint_actor

_SMOKE, _UNKNOWN = (80, 70, 60), (230, 194, 0)
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


class Smoke:
    legend = Legend("Fire", swatches=(("smoke", _SMOKE), ("no data", _UNKNOWN)))

    def __init__(self, plotter: pv.Plotter, shown: Shown) -> None:
        self._shown, self._maps = shown, shown.recording.run.fire if shown.recording else []
        self.actor = paint_actor(plotter, "smoke", shown.origin)
        self.actor.ForceTranslucentOn()

    def show(self, time: float, raised: Callable[[Floats], Floats], floors: list[int]) -> None:
        corners, colours = [], []
        for number, floor in enumerate(self._maps):
            extinction = floor.extinction(time)
            rows, columns = np.nonzero(~(extinction < 0.02) & (number in floors))
            squares = np.c_[floor.x[columns], floor.y[rows]][:, None] + _CORNERS * (
                floor.x[1] - floor.x[0]
            )
            z = raised(self._shown.elevations[[number]])[0] + WALL_HEIGHT - 0.02
            corners.append(np.c_[squares.reshape(-1, 2), np.full(4 * len(rows), z)])
            thickness = extinction[rows, columns, None]
            smoke = np.c_[np.tile(_SMOKE, (len(rows), 1)), -200 * np.expm1(-1.2 * thickness)]
            colours.append(np.where(np.isnan(thickness), (*_UNKNOWN, 60), smoke))
        points = (np.concatenate(corners) - self._shown.origin).astype(np.float32)
        mesh = pv.PolyData()
        if len(points):
            mesh = pv.PolyData.from_regular_faces(points, np.arange(len(points)).reshape(-1, 4))
            mesh.point_data["colour"] = np.repeat(np.concatenate(colours), 4, axis=0).astype(
                np.uint8
            )
        self.actor.mapper.dataset = mesh
