"""Recovers stairs and ramps from their meshes. What a model says of their type is often false."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely

from evac.building.plan import strip
from evac.building.surface import spot
from evac.compiled import Floats
from evac.importers.flights import GAP, Climb, Slope, climb, joined, opposite, riser_between
from evac.importers.geometry import depth_to, distinct, opened, union
from evac.importers.ifc.levels import STEP, Level, level_at
from evac.importers.ifc.mesh import Patch, slopes, top_faces, uncovered
from evac.importers.ifc.model import Model, is_climbed, label, whole
from evac.importers.pruning import unread_stair

_RISERS = 0.05, 0.33  # metres
_FLUSH = 0.09  # metres within which a tread is level with a floor
_LONGEST_GAP = 1.2  # metres from the end of a stair to the floor


class Link(NamedTuple):
    """A stair or a ramp from one level to another."""

    name: str
    lower: Level
    upper: Level
    climb: Climb


class _Unreadable(Exception):
    """Says why."""


def find_links(
    model: Model, levels: list[Level], notes: list[str], warnings: list[str]
) -> Iterator[list[Link]]:
    """For each stair or ramp, its parts. Levels gain the bits of floor that join them to it."""
    meshes: dict[Any, list[Floats]] = defaultdict(list)
    for element in model.all("IfcStair", "IfcStairFlight", "IfcRamp", "IfcRampFlight", "IfcSlab"):
        if is_climbed(element):
            mesh = model.mesh(element)
            meshes[whole(element)] += [] if mesh is None else [mesh]
    names = set[str]()
    for element, parts in _with_loose_flights_joined(meshes, levels).items():
        name = distinct(label(element), names)
        try:
            if not parts:
                raise _Unreadable("it has no shape that can be meshed")
            mesh = np.concatenate(parts)
            found = list(_steps(mesh, levels)) or list(_ramp(mesh))
            if not found:
                raise _Unreadable(f"no treads were found at {spot(mesh[..., :2])}")
            # The structure under the last tread may show as one more step.
            found = [c for c in found if c.flights[-1].high - c.flights[0].low > STEP] or found
            links = [link for c in found if (link := _link(name, c, levels, notes))]
        except _Unreadable as cause:
            warnings.append(unread_stair(name, str(cause)))
        else:
            yield links


def _with_loose_flights_joined(
    meshes: dict[Any, list[Floats]], levels: list[Level]
) -> dict[Any, list[Floats]]:
    """Join the parts of stairs that meet between floors, but were not modelled as one."""
    boxes = {e: np.concatenate(m).reshape(-1, 3) for e, m in meshes.items() if m}
    boxes = {e: np.array([points.min(axis=0), points.max(axis=0)]) for e, points in boxes.items()}
    graph: nx.Graph[Any] = nx.Graph()
    graph.add_nodes_from(meshes)
    for one, other in combinations(boxes, 2):
        low, high = (
            np.maximum(boxes[one][0], boxes[other][0]),
            np.minimum(boxes[one][1], boxes[other][1]),
        )
        off_floor = all(not low[2] - STEP < level.z < high[2] + STEP for level in levels)
        if off_floor and (low < high + 0.3).all():
            graph.add_edge(one, other)
    groups = [sorted(group, key=lambda e: e.id()) for group in nx.connected_components(graph)]
    return {group[0]: [mesh for e in group for mesh in meshes[e]] for group in groups}


def _treads(mesh: Floats) -> list[Patch]:
    """The faces that can be stood on: not rails, nor what lies under a tread's finish."""
    faces = [face for face in top_faces(mesh) if not face.area.buffer(-0.04).is_empty]
    bare = uncovered(faces, 0.03)
    return [
        face for face in bare if face.area.length > 1.1 and not face.area.buffer(-0.045).is_empty
    ]


def _steps(mesh: Floats, levels: list[Level]) -> Iterator[Climb]:
    """A climb for each chain of treads. Chains end at floors, and where a stair splits."""
    treads = _treads(mesh)
    graph: nx.DiGraph[int] = nx.DiGraph()
    for (i, lower), (j, upper) in combinations(enumerate(treads), 2):
        steps = _RISERS[0] < upper.z - lower.z < _RISERS[1] and lower.area.dwithin(upper.area, GAP)
        if steps and (edge := riser_between(lower.area, upper.area)) is not None:
            graph.add_edge(i, j, edge=edge)
    graph = nx.DiGraph(graph.edge_subgraph(nx.transitive_reduction(graph).edges))

    stops = set()
    for k in graph:
        z, area = treads[k]
        is_end = graph.degree[k] == 1
        is_flush = any(
            abs(level.z - z) < _FLUSH and (is_end or level.area.dwithin(area, 0.3))
            for level in levels
        )
        if is_flush or max(graph.in_degree[k], graph.out_degree[k]) > 1:
            level = level_at(levels, z)
            level.area = level.area.union(area.buffer(0.02, join_style="mitre"))
            stops.add(k)
    for start, step in graph.edges:
        if start in stops or not graph.in_degree[start]:
            chain = [start, step]
            while chain[-1] not in stops and graph.out_degree[chain[-1]]:
                chain.append(next(graph.successors(chain[-1])))
            edges = [graph.edges[pair]["edge"] for pair in pairwise(chain)]
            yield _climb([treads[k] for k in chain], edges, start in stops, chain[-1] in stops)


def _climb(treads: list[Patch], edges: list[Floats], on_floor: bool, to_floor: bool) -> Climb:
    """An end tread that is not part of a floor is a riser away from it."""
    heights, areas = [tread.z for tread in treads], [tread.area for tread in treads]
    riser = float(np.median(np.diff(heights)))
    if not on_floor:
        edges, heights = [opposite(areas[0], edges[0]), *edges], [heights[0] - riser, *heights]
    if not to_floor:
        edges, heights = [*edges, opposite(areas[-1], edges[-1])], [*heights, heights[-1] + riser]
    return climb(edges, areas[on_floor : len(areas) - to_floor], heights)


def _ramp(mesh: Floats) -> Iterator[Climb]:
    flights = []
    for area, plane in slopes(mesh):
        if not area.buffer(-0.25).is_empty:
            up = plane[:2] / np.linalg.norm(plane[:2])
            axes = np.array([[up[1], -up[0]], up])
            points = shapely.get_coordinates(area) @ axes.T
            (left, foot), (right, head) = points.min(axis=0), points.max(axis=0)
            bottom, top = (np.array([[left, y], [right, y]]) @ axes for y in (foot, head))
            flights.append(
                Slope(bottom, top, *(e[0] @ plane[:2] + plane[2] for e in (bottom, top)))
            )
    flights.sort(key=lambda flight: flight.low)
    landings = []
    for below, above in pairwise(flights):
        ends = [below.top, above.bottom[::-1]]
        level = [area for z, area in top_faces(mesh) if abs(z - below.high) < _FLUSH]
        landings += [
            joined(area, ends, *ends)
            for area in level
            if shapely.dwithin(area, shapely.linestrings(ends), GAP).all()
        ]
    if flights:
        yield Climb(flights, landings)


def _link(name: str, climb: Climb, levels: list[Level], notes: list[str]) -> Link | None:
    """None for steps that need no stair: those within one floor, or just outside a door."""
    first, last = climb.flights[0], climb.flights[-1]
    ends = [
        _landfall(first.bottom[::-1], first.low, levels),
        _landfall(last.top, last.high, levels),
    ]
    outline = union(shapely.Polygon([*f.bottom, *f.top[::-1]]) for f in climb.flights)
    if ends[0] is None or ends[1] is None:
        end, z, edge = (
            ("top", last.high, last.top) if ends[0] else ("foot", first.low, first.bottom)
        )
        is_outside = not any(level.inside.contains(outline.centroid) for level in levels)
        if is_outside and last.high - first.low < 1.6:
            notes.append(f"'{name}' at {spot(outline)} is outside the building, and was skipped")
            return None
        raise _Unreadable(f"its {end} at {spot(edge)}, {z:.2f} m up, meets no floor")
    (lower, foot), (upper, head) = ends[0], ends[1]
    lower.area, upper.area = lower.area.union(foot), upper.area.union(head)
    if lower is upper:
        lower.area = union([lower.area, foot, outline, *climb.landings])
        notes.append(f"'{name}' rises under {2 * STEP} m within one floor, and is walked as level")
        return None
    lower.has_stair = upper.has_stair = True
    return Link(name, lower, upper, climb)


def _landfall(edge: Floats, z: float, levels: list[Level]) -> tuple[Level, Any] | None:
    """The level that lies to the left of an edge, and the floor that it takes to get there."""
    for level in sorted(levels, key=lambda level: abs(level.z - z)):
        if abs(level.z - z) < STEP + _FLUSH:
            floor = union([level.area, *level.unnamed])
            # A sliver of floor may lie before the edge, with the void beyond it.
            depth = depth_to(opened(floor, 0.3), edge, _LONGEST_GAP, share=0.3)
            if depth is not None:
                way = strip(edge, -0.01, depth + 0.05).difference(level.solids)
                reached = [part for part in level.unnamed if part.dwithin(way, 0.01)]
                return level, union([way, *reached])
    return None
