"""Narrow places that have no door. The fields find them, and the walls give their true width."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from evac.compiled import Floats
from evac.navigation.model import Model
from evac.navigation.patch import Window
from evac.navigation.routes import RouteMap

_REACH = 1.2  # metres from a neck's mouth within which it is measured
_LIKELY = 0.75, 1.6  # times the field's estimate, between which a measured width is the neck's
_OPPOSITE = -0.85  # the cosine of the least angle between the two sides of a gap


class Gap(NamedTuple):
    neck: int  # as numbered in `FlatRoutes`
    surface: int
    middle: Floats
    width: float  # metres


_FOUND: WeakKeyDictionary[RouteMap, list[Gap]] = WeakKeyDictionary()


def gaps_of(model: Model, routes: RouteMap) -> list[Gap]:
    if routes not in _FOUND:
        _FOUND[routes] = list(_gaps(model, routes))
    return _FOUND[routes]


def _gaps(model: Model, routes: RouteMap) -> Iterator[Gap]:
    flat = routes.flat
    for index, (leg, surface) in enumerate(zip(routes.legs, routes.surfaces, strict=True)):
        if model.surfaces[surface].kind != "floor":
            continue
        walls = model.walls[surface].ends[model.walls[surface].gate == 0]
        for neck in range(flat.first_neck[index] + 1, flat.first_neck[index + 1]):
            mouth, estimate = flat.necks.mouth[neck], flat.necks.width[neck]
            window = Window.around(mouth[None], _REACH, flat.cell)
            is_free = np.isfinite(routes.fields[index].relative.on(window, np.inf))
            points = window.marked(is_free, flat.cell)
            is_near = (walls.min(axis=1) < mouth + _REACH + estimate).all(axis=1)
            is_near &= (walls.max(axis=1) > mouth - _REACH - estimate).all(axis=1)
            widths = _widths(points, walls[is_near])
            widths[(widths < _LIKELY[0] * estimate) | (widths > _LIKELY[1] * estimate)] = np.inf
            # Several openings side by side have no one width, so the estimate stands for them.
            if np.isfinite(widths).any():
                mouth, estimate = points[widths.argmin()], widths.min()
            if estimate < leg.width - 0.01:
                yield Gap(neck, int(surface), mouth, float(estimate))


def _widths(points: Floats, walls: Floats) -> Floats:
    """From the nearest wall to the nearest on the other side, if nothing stands between."""
    if not len(walls):
        return np.full(len(points), np.inf)
    away, rows = _from_walls(points, walls), np.arange(len(points))
    distance = np.linalg.norm(away, axis=2)
    near, least = away[rows, distance.argmin(axis=1)], distance.min(axis=1)
    distance[np.vecdot(away, near[:, None]) >= _OPPOSITE * distance * least[:, None]] = np.inf
    far = away[rows, distance.argmin(axis=1)]
    widths = np.linalg.norm(near - far, axis=1)
    room = np.linalg.norm(_from_walls(points - (near + far) / 2, walls), axis=2).min(axis=1)
    return np.where((distance.min(axis=1) < np.inf) & (room > 0.48 * widths), widths, np.inf)


def _from_walls(points: Floats, walls: Floats) -> Floats:
    """To each point from the nearest place on each wall, shape (points, walls, 2)."""
    along, offset = walls[:, 1] - walls[:, 0], points[:, None] - walls[:, 0]
    share = (np.vecdot(offset, along) / np.vecdot(along, along)).clip(0, 1)
    return offset - share[..., None] * along
