"""Traces what someone can see of their route."""

import math

import numpy as np

from evac.compiled import Floats, Ints, loop
from evac.navigation.router import Router
from evac.navigation.steering import FlatRoutes, Walkers, direction_at, distance_to

STRIDE = 0.2
"""Metres between points."""

_ROUND_A_CORNER = 0.7  # metres by which the way to a place in sight may exceed a beeline


def points_ahead(
    router: Router, walkers: Walkers, rows: Ints, metres: float
) -> tuple[Ints, Floats, Ints, Ints]:
    """Where each row's points start; and each point, its surface and the queue of its leg.

    A row of -1, or one with no route, has no points.
    """
    maps = np.where((rows >= 0) & (walkers.leg[rows] >= 0), walkers.map[rows], -1)
    most = math.ceil(metres / STRIDE) + 1
    points, labels = np.empty((len(rows) * most, 2)), np.empty((2, len(rows) * most), np.int64)
    start = np.zeros(len(rows) + 1, np.int64)
    # People who are next to each other in the list mostly have one map, so they go in batches.
    edges = [0, *(np.flatnonzero(np.diff(maps)) + 1).tolist(), len(rows)]
    for first, end in zip(edges[:-1], edges[1:] if len(rows) else [], strict=False):
        if (number := int(maps[first])) < 0:
            start[first + 1 : end + 1] = start[first]
            continue
        route_map = router.maps[number]
        legs = router.following(number), route_map.surfaces, route_map.queues
        _trace(route_map.flat, *legs, walkers, rows[first:end], most, start[first:], points, labels)
    return start, points[: start[-1]], labels[0, : start[-1]], labels[1, : start[-1]]


@loop
def _trace(
    flat: FlatRoutes,
    following: Ints,
    surfaces: Ints,
    queues: Ints,
    walkers: Walkers,
    rows: Ints,
    most: int,
    start: Ints,
    points: Floats,
    labels: Ints,
) -> None:
    for k in range(len(rows)):
        x0, y0 = walkers.position[rows[k], 0], walkers.position[rows[k], 1]
        x, y, leg, dx, dy, size = x0, y0, walkers.leg[rows[k]], 0.0, 0.0, start[k]
        for strides in range(most):
            if strides * STRIDE > math.sqrt((x - x0) ** 2 + (y - y0) ** 2) + _ROUND_A_CORNER:
                break
            if strides and distance_to(flat, leg, x, y) == np.inf:  # it has cut a corner
                x, y, dx, dy = x - STRIDE / 2 * dx, y - STRIDE / 2 * dy, -dx / 2, -dy / 2
            else:
                points[size, 0], points[size, 1] = x, y
                labels[0, size], labels[1, size] = surfaces[leg], queues[leg]
                size += 1
            if distance_to(flat, leg, x, y) < STRIDE:
                if following[leg] < 0:
                    break
                leg = following[leg]
            dx, dy = direction_at(flat, leg, x, y, dx, dy)
            x, y = x + STRIDE * dx, y + STRIDE * dy
        start[k + 1] = size
