"""Lays cards over the picture: a column at the side, and labels that follow the building."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper, vtkPolyDataMapper2D

from evac.compiled import Floats
from evac.views.scene import palette
from evac.views.scene.cards import COLUMN
from evac.views.scene.labels import Anchor, Placer
from evac.views.scene.solids import ribbons

MARGIN = 26
"""Points between the cards and the edge of the window."""

_GAP = 24  # points between the cards of the column


class Card(NamedTuple):
    """A function of `cards`, and its arguments after the scale. It is drawn only when it is new."""

    draw: Callable[..., Image.Image]
    arguments: tuple[Any, ...]
    copy: int = 0  # tells apart equal cards that are shown at once


def scale_for(window: tuple[int, int]) -> float:
    """Pixels in a point."""
    return max(min(window[0] / 1100, window[1] / 720), 0.5)


class Overlay:
    def __init__(self, renderer: pv.Renderer) -> None:
        self._renderer = renderer
        self._actors: dict[tuple[Card, float], vtkActor2D] = {}
        self._spare: list[vtkActor2D] = []
        self._placed_for: tuple[object, ...] = ()
        self._places: list[Floats | None] = []
        self._leaders = vtkActor2D()
        self._leaders.SetMapper(vtkPolyDataMapper2D())
        self._leaders.GetProperty().SetColor(np.divide(palette.EXIT, 255).tolist())
        renderer.AddViewProp(self._leaders)
        self.column: list[Card] = []
        self.labels: list[tuple[Card, Anchor]] = []
        self.bulk: list[Floats] = []  # points round each floor, which signs keep clear of
        self.footer = 0.0  # points that are kept free at the bottom
        self.pinned: list[tuple[Card, float, float]] = []  # from the lower left, in points

    def lay_out(self) -> None:
        """Place the cards for the window and the camera as they are now."""
        width, height = self._renderer.GetSize()
        scale = scale_for((width, height))
        cards = [*self.column, *(item[0] for item in (*self.labels, *self.pinned))]
        for key in self._actors.keys() - {(card, scale) for card in cards}:
            self._spare.append(self._actors.pop(key))
            self._spare[-1].SetVisibility(False)

        top = height - MARGIN * scale
        for card in self.column:
            actor, size = self._actor(card, scale)
            actor.SetPosition(round(MARGIN * scale), round(top - size[1]))
            top -= size[1] + _GAP * scale
        for card, x, y in self.pinned:
            self._actor(card, scale)[0].SetPosition(round(x * scale), round(y * scale))

        self._place_labels(width, height, scale)

    def _place_labels(self, width: int, height: int, scale: float) -> None:
        camera = self._renderer.GetActiveCamera()
        matrix = camera.GetCompositeProjectionTransformMatrix(width / max(height, 1), -1, 1)
        projection = pv.array_from_vtkmatrix(matrix)[[0, 1, 3]]

        def to_pixels(points: Floats) -> Floats:
            seen = points @ projection[:, :3].T + projection[:, 3]
            return (seen[:, :2] / seen[:, 2:].clip(1e-9) + 1) / 2 * (width, height)

        labels = [(*self._actor(card, scale), anchor) for card, anchor in self.labels]
        wanted = [(size, anchor.points.tobytes()) for _, size, anchor in labels]
        if (state := (width, height, projection.tobytes(), *wanted)) != self._placed_for:
            free = np.array([(MARGIN + COLUMN + 6) * scale, self.footer * scale, width, height])
            placer = Placer(to_pixels, free, self.bulk, 8 * scale)
            self._places = [placer.place(anchor, np.array(size)) for _, size, anchor in labels]
            self._placed_for = state
            self._draw_leaders(np.reshape(placer.leaders, (-1, 2, 2)), 1.2 * scale)
        for (actor, *_), place in zip(labels, self._places, strict=True):
            actor.SetVisibility(place is not None)
            if place is not None:
                actor.SetPosition(*place)

    def _draw_leaders(self, segments: Floats, width: float) -> None:
        corners = np.pad(ribbons(segments, width).reshape(-1, 2), ((0, 0), (0, 1)))
        faces = np.arange(len(corners)).reshape(-1, 3)
        mesh = pv.PolyData.from_regular_faces(corners, faces) if len(faces) else pv.PolyData()
        self._leaders.GetMapper().SetInputData(mesh)

    def _actor(self, card: Card, scale: float) -> tuple[vtkActor2D, tuple[int, int]]:
        if (card, scale) not in self._actors:
            actor = self._spare.pop() if self._spare else self._new_actor()
            actor.GetMapper().SetInputData(_as_vtk_image(card.draw(scale, *card.arguments)))
            actor.SetVisibility(True)
            self._actors[card, scale] = actor
        actor = self._actors[card, scale]
        return actor, actor.GetMapper().GetInput().GetDimensions()[:2]

    def _new_actor(self) -> vtkActor2D:
        mapper, actor = vtkImageMapper(), vtkActor2D()
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
        actor.SetMapper(mapper)
        self._renderer.AddViewProp(actor)
        return actor


def _as_vtk_image(image: Image.Image) -> pv.ImageData:
    grid = pv.ImageData(dimensions=(*image.size, 1))
    pixels = np.asarray(image)[::-1].reshape(-1, 4)
    grid.GetPointData().SetScalars(pv.convert_array(pixels, deep=True))
    return grid
