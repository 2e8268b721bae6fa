"""Finds places in the window for the names of floors, exits and rooms. Lengths are in pixels."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import shapely

from evac.compiled import Floats

_TURNS = np.radians(np.arange(0, 360, 22.5))
_AROUND = np.concatenate(
    [reach * np.c_[np.cos(_TURNS), np.sin(_TURNS)] for reach in (1, 1.6, 2.4, 3.5, 5, 7)]
)


class Anchor(NamedTuple):
    """What a label names: a floor by its outline, or an exit, a door or a room by one point."""

    kind: Literal["floor", "exit", "door", "room"]
    points: Floats  # (n, 3) where they are drawn


class Placer:
    """Gives out places first come, first served. A label that finds none is left out."""

    def __init__(
        self, to_pixels: Callable[[Floats], Floats], free: Floats, bulk: list[Floats], gap: float
    ) -> None:
        """`free` is the box that labels stay in; `bulk` has the corners of each floor's hull."""
        self._to_pixels, self._free, self._gap = to_pixels, free, gap
        hulls = shapely.convex_hull([shapely.MultiPoint(to_pixels(points)) for points in bulk])
        self._building = shapely.STRtree(hulls)
        self._taken = np.empty((0, 4))
        self.leaders: list[Floats] = []  # segments from an exit to its sign

    def place(self, anchor: Anchor, size: Floats) -> Floats | None:
        """The lower left corner for a label of this width and height."""
        pixels = self._to_pixels(anchor.points)
        point = pixels[pixels[:, 0].argmin()]
        if anchor.kind == "floor":
            return self._first_free(point[None] - [size[0] / 2 + self._gap, 0], size)
        if anchor.kind == "room":
            return self._first_free(point[None], size)
        if anchor.kind == "door":  # beside it, so as not to hide who is in it
            sides = np.array([[0, 1], [0, -1], [1, 0], [-1, 0]])
            return self._first_free(point + sides * (size / 2 + self._gap), size)
        if not ((self._free[:2] < point) & (point < self._free[2:])).all():
            return None
        # A sign stands clear of the building if it can, so that it hides nobody.
        centres = point + _AROUND * (size / 2 + 2 * self._gap)
        centres = centres[np.argsort(np.linalg.norm(centres - point, axis=1), stable=True)]
        half = size / 2 + self._gap / 2
        covers = self._building.query(
            shapely.box(*(centres - half).T, *(centres + half).T), "intersects"
        )
        corner = self._first_free(np.r_[np.delete(centres, covers[0], axis=0), centres], size)
        if corner is not None:
            self.leaders.append(np.array([point, point.clip(corner, corner + size)]))
        return corner

    def _first_free(self, centres: Floats, size: Floats) -> Floats | None:
        low = np.rint(centres - size / 2)
        high, taken = low + size, self._taken[:, None]
        covers = ((low < taken[..., 2:]) & (high > taken[..., :2])).all(axis=2).any(axis=0)
        fits = ~covers & ((low >= self._free[:2]) & (high <= self._free[2:])).all(axis=1)
        if not fits.any():
            return None
        self._taken = np.vstack([self._taken, np.r_[low[fits][0], high[fits][0]]])
        return low[fits][0]
