"""Lays cards over the picture: a column at the side, and labels that follow the building."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper

from evac.compiled import Floats
from evac.views.scene.cards import COLUMN

MARGIN = 26
"""Points between the cards and the edge of the window."""

_GAP = 24  # points between the cards of the column


class Card(NamedTuple):
    """A function of `cards`, and its arguments after the scale. Equal cards are drawn once."""

    draw: Callable[..., Image.Image]
    arguments: tuple[Any, ...]


class Label(NamedTuple):
    """A card above a point of the scene, or else to the left of all of some points."""

    card: Card
    points: Floats  # (n, 3)
    above: bool


def scale_for(window: tuple[int, int]) -> float:
    """Pixels in a point."""
    return max(min(window[0] / 1100, window[1] / 720), 0.5)


class Overlay:
    def __init__(self, renderer: pv.Renderer) -> None:
        self._renderer = renderer
        self._actors: dict[tuple[Card, float], vtkActor2D] = {}
        self._spare: list[vtkActor2D] = []
        self.column: list[Card] = []
        self.labels: list[Label] = []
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

        taken = np.array([[0, top, (MARGIN + COLUMN) * scale, height]])
        camera = self._renderer.GetActiveCamera()
        matrix = camera.GetCompositeProjectionTransformMatrix(width / max(height, 1), -1, 1)
        projection = pv.array_from_vtkmatrix(matrix)
        for card, points, above in self.labels:
            actor, size = self._actor(card, scale)
            seen = points @ projection[:, :3].T + projection[:, 3]
            pixels = (seen[:, :2] / seen[:, 3:] + 1) / 2 * (width, height)
            offset = (-size[0] / 2, 5 * scale) if above else (-size[0] - 10 * scale, -size[1] / 2)
            low = np.rint(pixels[pixels[:, 0].argmin()] + offset)
            covers = ((low < taken[:, 2:]) & (low + size > taken[:, :2])).all(axis=1).any()
            actor.SetVisibility(bool(not covers and (seen[:, 3] > 0).all()))
            if actor.GetVisibility():
                actor.SetPosition(*low)
                taken = np.vstack([taken, [*low, *(low + size)]])

    def _actor(self, card: Card, scale: float) -> tuple[vtkActor2D, tuple[int, int]]:
        if (card, scale) not in self._actors:
            actor = self._spare.pop() if self._spare else self._new_actor()
            actor.GetMapper().SetInputData(as_vtk_image(card.draw(scale, *card.arguments)))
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


def as_vtk_image(image: Image.Image) -> pv.ImageData:
    grid = pv.ImageData(dimensions=(*image.size, 1))
    pixels = np.asarray(image)[::-1].reshape(-1, 4)
    grid.GetPointData().SetScalars(pv.convert_array(pixels, deep=True))
    return grid
