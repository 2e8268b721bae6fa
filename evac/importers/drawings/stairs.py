"""Reads stairs from drawn treads."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.surface import spot
from evac.building.walkable import as_lines, left_normal, segments_of, strip
from evac.compiled import Floats
from evac.importers.drawings.floor import UP, Plan
from evac.importers.drawings.sheet import clusters, select, shapes_of
from evac.importers.flights import Climb, Slope, climb, joined
from evac.importers.geometry import along, closed, depth_to, grown, length, opened, polygons, union
from evac.plugins.draft import Draft, StairKeys, StoreyKeys, stair_of

_GOING = 0.17, 0.48  # metres from one riser to the next
_NARROWEST = 0.6  # metres
_FEWEST_RISERS = 9  # in a storey
_HIGHEST_RISER = 0.25  # metres
_STEPS = 3.0  # m², below which some treads are only a few steps
_LARGEST_LANDING = 40.0  # m²


class Drawn(NamedTuple):
    """A stair on one floor's plan, which does not show which end is the foot."""

    climb: Climb
    risers: int
    area: BaseGeometry


def join_floors(plans: list[Plan], elevations: list[float], draft: Draft) -> list[StairKeys]:
    """The stairs between these floors, which are cleared where the stairs stand."""
    notes = draft.notes
    if len(plans) == 1:
        notes += ["stairs on a plan of one floor are walked as level"] * bool(
            select(plans[0].marks, "stairs")
        )
        return []
    drawn = [list(_stairs_on(plan, draft)) for plan in plans]
    marked = [
        shapely.GeometryCollection([m.geometry for m in select(p.marks, "stairs")]) for p in plans
    ]
    wells: list[tuple[BaseGeometry, list[StoreyKeys]]] = []
    links = []
    for k, (lower, upper) in enumerate(pairwise(plans)):
        # A plan is cut at waist height, so the upper floor's often shows more of the stair.
        seen: list[BaseGeometry] = []
        for stair in sorted(drawn[k + 1] + drawn[k], key=lambda stair: -stair.risers):
            on = [j for j, lines in enumerate(marked) if lines.intersects(stair.area)]
            if any(stair.area.intersection(other).area > 0.5 for other in seen):
                continue
            if not ({k, k + 1} <= set(on) or on == [k] or on == [k + 1] == [len(plans) - 1]):
                continue
            is_half = len(stair.climb.flights) == 1 and shapely.dwithin(seen, stair.area, 0.6).any()
            seen.append(stair.area)
            if (way := _way_up(stair, lower, upper)) is None:
                cause = f"its ends do not open onto floors '{lower.name}' and '{upper.name}'"
                _doubt(draft, lower, stair.area, f"could not be read, as {cause}")
                continue
            links.append((lower, upper, stair.area, way))
            well = next((w for w in wells if w[0].intersection(stair.area).area > 0.5), None)
            if well is None:
                wells.append(well := (stair.area, []))
            rise = elevations[k + 1] - elevations[k]
            well[1].append(way.storey(lower.name, upper.name, rise))
            if is_half or rise > _HIGHEST_RISER * stair.risers:
                fault = f"has {stair.risers} risers for {rise:g} m" + " beside another" * int(
                    is_half
                )
                fault += ", and may be half a stair"
                _doubt(draft, lower, stair.area, fault, f"stair {wells.index(well) + 1}")
    _make_way(links)
    if wells:
        notes.append(
            "stairs were read from their treads; where no text says UP, the foot is a guess"
        )
    return [stair_of(f"stair {k}", storeys) for k, (_, storeys) in enumerate(wells, start=1)]


def _doubt(draft: Draft, plan: Plan, area: BaseGeometry, fault: str, name: str = "") -> None:
    name = name or f"unread {sum(doubt.kind == 'stair' for doubt in draft.doubts) + 1}"
    message = (
        f"the stair at {spot(area)} on floor '{plan.name}' {fault}. If it is a way out, write it "
        f"under `stairs` with the name '{name}'"
    )
    draft.doubt("stair", name, message, plan.name, area)


def _make_way(links: list[tuple[Plan, Plan, BaseGeometry, Climb]]) -> None:
    for plan in dict.fromkeys(plan for link in links for plan in link[:2]):
        taken = union(area for *ends, area, _ in links if plan in ends)
        plan.area = opened(plan.area.difference(taken), 0.1)
    for lower, upper, area, way in links:
        for plan, edge in ((lower, way.flights[0].bottom[::-1]), (upper, way.flights[-1].top)):
            plan.stairs.append(LineString(edge))
            # The outline of a stair is often drawn among the walls, and runs across its end.
            plan.area = plan.area.union(strip(edge, 0, (_landfall(plan, edge, area) or 0) + 0.05))
    for lower, upper, area, way in links:
        for plan in (lower, upper):
            ways = shapely.multilinestrings(
                [*plan.doors, *plan.outer, *plan.exits, way.flights[0].bottom, way.flights[-1].top]
            )
            eye = [p for p in polygons(plan.area) if area.convex_hull.buffer(1.5).covers(p)]
            eye = [part for part in eye if not opened(part, _NARROWEST).dwithin(ways, 0.1)]
            plan.area = plan.area.difference(union(eye))


def _landfall(plan: Plan, edge: Floats, stair: BaseGeometry) -> float | None:
    near = plan.area.intersection(LineString(edge).buffer(3)).difference(stair)
    return depth_to(opened(near, 0.5), edge, 0.45)


def _way_up(stair: Drawn, lower: Plan, upper: Plan) -> Climb | None:
    ways = [
        way
        for way in (stair.climb, stair.climb.reversed())
        if _landfall(lower, way.flights[0].bottom[::-1], stair.area) is not None
        and _landfall(upper, way.flights[-1].top, stair.area) is not None
    ]
    signs = [m.geometry for m in lower.marks if m.kind == "text" and UP.match(m.text)]
    signs = [sign for sign in signs if sign.dwithin(stair.area, 2)]

    def doubt(way: Climb) -> tuple[float, ...]:
        foot = way.flights[0].bottom.mean(axis=0)
        to_sign = min((sign.distance(shapely.Point(foot)) for sign in signs), default=0.0)
        return to_sign, round(foot[0], 1), foot[1]  # with no sign, the same way on every storey

    return min(ways, key=doubt, default=None)


def _stairs_on(plan: Plan, draft: Draft) -> Iterator[Drawn]:
    marks = [mark for mark in select(plan.marks, "stairs") if mark.kind == "line"]
    shapes = shapes_of(marks)
    runs = list(_runs(segments_of(shapes))) if marks else []
    bodies = [union(Polygon([*a, *b[::-1]]) for a, b in pairwise(run)) for run in runs]
    found = []
    if runs:
        # Arrows and break lines run over the treads, and bound nothing.
        edges = shapes[~shapely.intersects(shapes, grown(union(bodies), -0.05))]
        with_wells = closed(union(bodies), _NARROWEST - 0.1)  # nobody walks between two flights
        free = plan.area.difference(union([with_wells, *shapely.buffer(edges, 0.005)]))
        doors = shapely.MultiLineString([*plan.doors, *plan.outer, *plan.exits])
        spaces = [p for p in polygons(opened(free, 0.1)) if p.area < _LARGEST_LANDING]
        spaces = [space for space in spaces if not (doors and space.dwithin(doors, 0.05))]
        found = [stair for stair in _chains(runs, bodies, spaces) if stair.risers >= _FEWEST_RISERS]
    yield from found

    read = union(stair.area for stair in found)
    hulls = [shapely.GeometryCollection(list(shapes[c])).convex_hull for c in clusters(shapes, 0.3)]
    for hull in (hull for hull in hulls if hull.area > 1 and not hull.dwithin(read, 0.5)):
        if hull.area > _STEPS and plan.area.contains(hull.centroid):
            _doubt(draft, plan, hull, "could not be read, as too few treads are drawn")
        else:
            draft.notes.append(f"on floor '{plan.name}', the steps at {spot(hull)} are left out")


def _runs(segments: Floats) -> Iterator[list[Floats]]:
    """Rows of risers, each with the next on its left."""
    segments = segments[np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) > _NARROWEST]
    middles = shapely.points(segments.mean(axis=1))
    # Risers are drawn twice, or with a nosing.
    risers = [max(segments[twins], key=length) for twins in clusters(np.asarray(middles), 0.07)]
    if not risers:
        return
    graph: nx.Graph[int] = nx.Graph()
    lines = as_lines(np.array(risers))
    for i, j in shapely.STRtree(lines).query(lines, "dwithin", _GOING[1]).T:
        if i < j and _follow(risers[i], risers[j]):
            graph.add_edge(i, j, weight=lines[i].centroid.distance(lines[j].centroid))
    tree = nx.minimum_spanning_tree(graph)
    for part in nx.connected_components(tree):
        order = [min(part)]
        for _ in range(2):  # the longest path in a tree
            order = max(nx.single_source_shortest_path(tree, order[-1]).values(), key=len)
        if len(order) >= 3:
            ahead = np.gradient([risers[k].mean(axis=0) for k in order], axis=0)
            run = [risers[k] for k in order]
            yield [
                e if left_normal(e) @ way > 0 else e[::-1]
                for e, way in zip(run, ahead, strict=True)
            ]


def _follow(one: Floats, other: Floats) -> bool:
    step = other.mean(axis=0) - one.mean(axis=0)
    going, aside = abs(step @ left_normal(one)), abs(step @ along(one))
    alike = 0.65 < length(one) / length(other) < 1.55 and abs(along(one) @ along(other)) > 0.8
    crossed = LineString(one).intersects(
        LineString(other).interpolate(0.5, normalized=True).buffer(0.1)
    )
    return bool(alike and _GOING[0] < going < _GOING[1] and aside < 0.25 and not crossed)


def _chains(
    runs: list[list[Floats]], bodies: list[BaseGeometry], spaces: list[Polygon]
) -> Iterator[Drawn]:
    """Join runs by landings: small spaces with no door, onto which two of them end."""
    ends = {(k, e): run[-1] if e else run[0][::-1] for k, run in enumerate(runs) for e in (0, 1)}
    beside = {
        key: {
            k
            for k, space in enumerate(spaces)
            if space.intersects(strip(edge, 0.05, 0.15).buffer(-0.04))
        }
        for key, edge in ends.items()
    }
    pairs = [
        (closed(union(spaces[k] for k in shared), 0.15), one, other)
        for one, other in combinations(ends, 2)
        if one[0] != other[0] and (shared := beside[one] & beside[other])
    ]
    graph: nx.Graph[tuple[int, int]] = nx.Graph([((k, 0), (k, 1)) for k in range(len(runs))])
    for landing, one, other in sorted(pairs, key=lambda pair: pair[0].area):
        if graph.degree[one] == graph.degree[other] == 1 and not nx.has_path(graph, one, other):
            graph.add_edge(one, other, landing=max(polygons(landing), key=lambda p: p.area))

    for part in nx.connected_components(graph):
        first, last = sorted(end for end in part if graph.degree[end] == 1)
        path = nx.shortest_path(graph, first, last)
        flights: list[Slope] = []
        risers = 0
        for k, entered_at in path[::2]:
            run = [edge[::-1] for edge in runs[k][::-1]] if entered_at else runs[k]
            treads = [Polygon([*a, *b[::-1]]).buffer(0) for a, b in pairwise(run)]
            flights += climb(run, treads, [*range(risers, risers + len(run) + 1)]).flights
            risers += len(run)
        stops = [edge for flight in flights for edge in (flight.top, flight.bottom[::-1])]
        landings = [
            joined(graph.edges[one, other]["landing"], stops, ends[one], ends[other])
            for one, other in zip(path[1::2], path[2::2], strict=False)
        ]
        area = union([*landings, *(bodies[k] for k, _ in path[::2])])
        yield Drawn(Climb(flights, landings), risers, area)
