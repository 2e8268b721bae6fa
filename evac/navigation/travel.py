"""Travel distance: the longest walk on each floor to an exit, or to a stair that leads to one."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.reach import RADIUS
from evac.building.surface import Threshold
from evac.compiled import Floats, Ints
from evac.navigation.marching import march
from evac.navigation.model import Model
from evac.navigation.patch import Patch, Window
from evac.navigation.raster import Size

_OUTSIDE = -1
_FAR = 1000.0


class Walk(NamedTuple):
    length: float  # metres
    path: Floats  # (n, 2) from the furthest place
    distance: Patch  # metres from each node; NaN where there is no way
    cell: float


def longest_walks(model: Model, closed: frozenset[int]) -> dict[str, Walk | None]:
    """By floor; None for one with no way out. It starts at the wall, and keeps a body's room."""
    size = Size(RADIUS, RADIUS, model.cell_for(RADIUS, None))
    zoning = model.zoning(size, closed)
    graph = nx.Graph(
        (t.left, _OUTSIDE if t.kind == "exit" else t.right)
        for k, t in enumerate(model.thresholds)
        if t.kind in ("exit", "seam") and k not in closed
    )
    graph.add_node(_OUTSIDE)
    walks, known = {}, {}
    for index, floor in enumerate(s for s in model.surfaces if s.kind == "floor"):
        elsewhere = nx.node_connected_component(nx.restricted_view(graph, [index], []), _OUTSIDE)
        goals = [
            t
            for k, t in enumerate(model.thresholds)
            if t.floor == floor.name and k not in closed
            if t.kind == "exit" or (t.kind == "seam" and {t.left, t.right} & elsewhere)
        ]
        division = zoning.divisions[index]
        if (key := (division, *(goal.ends.tobytes() for goal in goals))) not in known:
            known[key] = _longest(division.label, size.cell, goals, floor.polygon)
        walks[floor.name] = known[key]
    return walks


def _longest(label: Patch, cell: float, goals: list[Threshold], area: BaseGeometry) -> Walk | None:
    is_free, start, level = label.values >= 0, np.full(label.window.shape, _FAR), 0.76 * cell
    for goal in goals:
        near = Window.around(goal.ends, 2 * cell, cell)
        rows, columns = np.indices(near.shape)
        nodes = shapely.points(near.points(rows, columns, cell))
        apart = Patch(near, np.asarray(shapely.distance(nodes, shapely.LineString(goal.ends))))
        start = np.minimum(
            start, np.where((on := apart.on(label.window, _FAR)) < 2 * cell, on, _FAR)
        )
    if not (start[is_free] < level).any() or not (start[is_free] > level).any():
        return None
    distance = march(start - level, is_free, cell, np.nan) + level + RADIUS
    rows, columns = _downhill(distance).T
    path = label.window.points(rows, columns, cell)
    return Walk(float(np.nanmax(distance)), _taut(path, area), Patch(label.window, distance), cell)


def _downhill(distance: Floats) -> Ints:
    """The rows and columns of the nodes from the furthest to a goal."""
    padded = np.pad(np.nan_to_num(distance, nan=np.inf), 1, constant_values=np.inf)
    nodes = [np.array(np.unravel_index(np.nanargmax(distance), distance.shape))]
    steps = np.indices((3, 3)).reshape(2, -1).T - 1
    while True:
        around = padded[*(nodes[-1] + 1 + steps).T]
        slopes = (around - around[4]) / np.hypot(*steps.T).clip(1)
        if slopes.min() >= 0:
            return np.array(nodes)
        nodes.append(nodes[-1] + steps[slopes.argmin()])


def _taut(path: Floats, area: BaseGeometry) -> Floats:
    """Straight from corner to corner, in place of the grid's zigzag."""
    shapely.prepare(area)
    kept = [0]
    for k in range(3, len(path), 2):
        sight = shapely.LineString(path[[kept[-1], k]]).buffer(RADIUS / 2, cap_style="flat")
        if not area.covers(sight) and k - 2 > kept[-1]:
            kept.append(k - 2)
    return path[[*kept, -1]]
