"""Finds the parts of a building that have no way out, from its geometry alone."""

import networkx as nx
import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.building.layout import Layout
from evac.building.plan import JOIN

RADIUS = 0.2
"""Metres; the default body, which a way out must fit."""

_NOOK = 0.3  # m² of room for centres, below which a sealed space is not worth a remark


def sealed_parts(layout: Layout) -> dict[str, list[BaseGeometry]]:
    """By floor, the areas in which someone could stand but never reach an exit.

    Unlike the zones of a run, this needs no compiled code and puts up with a layout's errors.
    """
    spaces = [_room_for_centres(layout, index) for index in range(len(layout.surfaces))]
    graph: nx.Graph[object] = nx.Graph()
    graph.add_node("out")
    for threshold in layout.thresholds:
        line = LineString(threshold.ends)
        left, right = (
            [(side, k) for k, part in enumerate(spaces[side]) if part.dwithin(line, JOIN)]
            for side in (threshold.left, threshold.right)
        )
        if threshold.kind == "exit":
            graph.add_edges_from((node, "out") for node in left)
        elif threshold.kind == "seam":
            graph.add_edges_from((one, other) for one in left for other in right)
    free = nx.node_connected_component(graph, "out")
    return {
        surface.name: [
            part.buffer(RADIUS + JOIN, join_style="mitre").intersection(surface.polygon)
            for k, part in enumerate(spaces[index])
            if (index, k) not in free and part.area > _NOOK
        ]
        for index, surface in enumerate(layout.surfaces)
        if surface.kind == "floor"
    }


def _room_for_centres(layout: Layout, index: int) -> list[BaseGeometry]:
    """The separate parts of a surface that are a radius clear of its closed edges."""
    area = layout.surfaces[index].polygon
    if area.is_empty:
        return []
    open_edges = [
        LineString(threshold.ends).buffer(3 * JOIN, cap_style="flat")
        for threshold in layout.thresholds
        if threshold.joins and index in (threshold.left, threshold.right)
    ]
    walls = shapely.get_parts(area.boundary.difference(shapely.union_all(open_edges)))
    rest = area.difference(shapely.union_all(shapely.buffer(walls, RADIUS, quad_segs=4)))
    return [part for part in shapely.get_parts(rest) if not part.is_empty]
