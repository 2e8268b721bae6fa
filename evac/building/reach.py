"""Finds where a body can get to, from a building's geometry alone."""

from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

import networkx as nx
import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.building.layout import Layout
from evac.building.walkable import JOIN

RADIUS = 0.2
"""Metres; the default body, which a way out must fit."""

_NOOK = 0.3  # m² of room for centres, below which a space is not worth a remark
_OUT = (-1, 0)

_Space = tuple[int, int]  # the index of a surface, and of one of its separate parts


class Reach:
    """The spaces in which a body's centre can be, and the seams, lifts and exits that join them.

    Unlike the zones of a run, this needs no compiled code and puts up with a layout's errors.
    """

    def __init__(
        self,
        layout: Layout,
        lifts: Collection[str] = (),
        radius: float = RADIUS,
        has_wheels: bool = False,
    ) -> None:
        """`lifts` names those that may be used."""
        self._surfaces, self._radius = layout.surfaces, radius
        self._spaces = _room_for_centres(layout, radius)
        self._graph: nx.Graph[_Space] = nx.Graph()
        self._graph.add_node(_OUT)
        for threshold in (t for t in layout.thresholds if t.kind != "door"):
            line = LineString(threshold.ends)
            left, right = (
                [(side, k) for k, part in enumerate(self._spaces[side]) if part.dwithin(line, JOIN)]
                for side in (threshold.left, threshold.right)
            )
            beyond = [_OUT] if threshold.kind == "exit" else right
            self._graph.add_edges_from((one, other) for one in left for other in beyond)
        cars = [
            (k, s.lift)
            for k, s in enumerate(layout.surfaces)
            if s.lift in lifts and self._spaces[k]
        ]
        self._graph.add_edges_from(((k, 0), (j, 0)) for (k, a), (j, b) in pairwise(cars) if a == b)
        steps = {k for k, surface in enumerate(layout.surfaces) if has_wheels and surface.has_steps}
        self._graph.remove_nodes_from([space for space in self._graph if space[0] in steps])

    def sealed(self) -> dict[str, list[BaseGeometry]]:
        """By floor, the areas in which someone could stand but never reach an exit."""
        free = nx.node_connected_component(self._graph, _OUT)
        return {
            surface.name: [
                part.buffer(self._radius + JOIN, join_style="mitre").intersection(surface.polygon)
                for k, part in enumerate(self._spaces[index])
                if (index, k) not in free and part.area > _NOOK
            ]
            for index, surface in enumerate(self._surfaces)
            if surface.kind == "floor"
        }

    def passes(self, lower: int, run: list[int], upper: int) -> bool:
        """Whether a body gets from one floor to another by these flights and landings."""
        stair = {(index, k) for index in run for k in range(len(self._spaces[index]))}

        def leads_on(space: _Space) -> bool:
            """A pocket in front of a stair is not the floor."""
            is_roomy = self._spaces[space[0]][space[1]].area > _NOOK
            return is_roomy or not set(self._graph[space]) <= stair

        for chain in nx.connected_components(self._graph.subgraph(stair)):
            ends = nx.node_boundary(self._graph, chain)
            if {lower, upper} <= {space[0] for space in ends if leads_on(space)}:
                return True
        return False


def _room_for_centres(layout: Layout, radius: float) -> list[list[BaseGeometry]]:
    """For each surface, its separate parts that are a radius clear of its closed edges."""
    openings = defaultdict(list)
    for threshold in (t for t in layout.thresholds if t.joins):
        for side in (threshold.left, threshold.right):
            openings[side].append(LineString(threshold.ends))
    keys = [(surface.polygon, *openings[k]) for k, surface in enumerate(layout.surfaces)]
    parts = {key: _clear_parts(radius, *key) for key in dict.fromkeys(keys)}  # storeys repeat
    return [parts[key] for key in keys]


@lru_cache(maxsize=64)  # an edit leaves most surfaces as they were
def _clear_parts(radius: float, area: BaseGeometry, *openings: BaseGeometry) -> list[BaseGeometry]:
    if area.is_empty:
        return []
    open_edges = shapely.union_all(shapely.buffer(openings, 3 * JOIN, cap_style="flat"))
    walls = shapely.get_parts(area.boundary.difference(open_edges))
    rest = area.difference(shapely.union_all(shapely.buffer(walls, radius, quad_segs=4)))
    return [part for part in shapely.get_parts(rest) if not part.is_empty]
