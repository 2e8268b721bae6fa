"""Turns the treads of a stair into flights and landings.

An *edge* is the line of a riser in plan, shape (2, 2), with the way up on its left.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.walkable import boundary_segments, left_normal, strip
from evac.compiled import Floats
from evac.importers.geometry import along, length, polygons
from evac.plugins.draft import FlightKeys, StoreyKeys

GAP = 0.08
"""Metres in plan that may lie between one tread and the next."""

_LANDING = 0.65  # metres of depth above which a tread is a landing
_GOING = 0.25  # metres, for a lone step
_ALIKE = 0.03  # metres by which the edges of one flight may stray


class Slope(NamedTuple):
    """A flight. Heights are in metres."""

    bottom: Floats
    top: Floats
    low: float
    high: float

    @property
    def outline(self) -> Polygon:
        return Polygon([*self.bottom, *self.top[::-1]])


class Climb(NamedTuple):
    flights: list[Slope]
    landings: list[BaseGeometry]

    def storey(self, lower: str, upper: str, rise: float) -> StoreyKeys:
        """As in a building file, between two floors that are this many metres apart."""
        total = sum(flight.high - flight.low for flight in self.flights)
        storey: StoreyKeys = {"floors": [lower, upper], "flights": []}
        for bottom, top, low, high in self.flights:
            flight: FlightKeys = {"bottom": LineString(bottom), "top": LineString(top)}
            if len(self.flights) > 1:
                flight["rise"] = rise * (high - low) / total
            storey["flights"].append(flight)
        if self.landings:
            storey["landings"] = self.landings
        return storey

    def reversed(self) -> "Climb":
        """The same plan, climbed from the other end."""
        flights = [Slope(f.top[::-1], f.bottom[::-1], -f.high, -f.low) for f in self.flights]
        return Climb(flights[::-1], self.landings)


def riser_between(lower: Polygon, upper: Polygon) -> Floats | None:
    """The edge at which one steps from a tread up to the next, if they adjoin."""
    near = lower.buffer(GAP)
    sides = boundary_segments(upper.simplify(0.004))
    cut = [LineString(side).intersection(near) for side in sides]
    best = max(range(len(sides)), key=lambda k: cut[k].length)
    points = shapely.get_coordinates(cut[best])
    if cut[best].length < 0.4:  # a rounded nosing has no long side
        points = shapely.get_coordinates(upper.exterior.intersection(near))
    if len(points) < 2:
        return None
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    edge = points[list(np.unravel_index(apart.argmax(), apart.shape))]
    if length(edge) < 0.4:
        return None
    reach = (shapely.get_coordinates(lower) - edge[0]) @ along(edge)
    shares = np.clip([0, length(edge)], reach.min(), reach.max())
    edge = edge[0] + np.outer(shares, along(edge))
    return facing(edge, upper) if length(edge) >= 0.4 else None


def facing(edge: Floats, area: BaseGeometry) -> Floats:
    """The edge, turned so that the area is on its left."""
    left, right = (area.intersection(strip(edge, 0, depth)).area for depth in (0.3, -0.3))
    return edge if left >= right else edge[::-1]


def opposite(tread: Polygon, edge: Floats) -> Floats:
    """The far side of the first or last tread, given its near one."""
    sides = boundary_segments(tread.convex_hull.simplify(0.01))
    sides = np.array([side if along(side) @ along(edge) > 0 else side[::-1] for side in sides])
    depths = (sides.mean(axis=1) - edge[0]) @ left_normal(edge)
    # Of a winder's two other sides, the riser is the one that spans more of the near edge.
    spans = (sides[:, 1] - sides[:, 0]) @ along(edge)
    is_across = [length(s) > length(edge) / 2 and along(s) @ along(edge) > 0.5 for s in sides]
    scores = np.abs(depths) * spans * (np.abs(depths) > 0.05) * is_across
    if scores.any():
        return sides[scores.argmax()]
    return edge + depths[np.abs(depths).argmax()] * left_normal(edge)


def climb(edges: list[Floats], treads: list[Polygon], heights: list[float]) -> Climb:
    """Tread k lies between edges k and k + 1, at `heights[k + 1]`. The floors' heights are first
    and last.
    """
    landings = [
        k
        for k, tread in enumerate(treads)
        if tread.area / max(length(edges[k]), length(edges[k + 1])) > _LANDING
        and not tread.buffer(-0.3).is_empty
    ]
    flights: list[Slope] = []
    for before, after in pairwise([-1, *landings, len(treads)]):
        run = _without_crossings(edges[before + 1 : after + 1])
        if len(run) == 1:
            run.append(run[0] + _GOING * left_normal(run[0]))
        else:
            run = _into_corners(run, treads[before + 1 : after])
        levels = np.linspace(heights[before + 1], heights[after + 1], len(run))
        flights += [Slope(run[a], run[b], levels[a], levels[b]) for a, b in pairwise(_turns(run))]
    ends = [(flight.top, flight.bottom[::-1]) for flight in flights]
    areas = [
        joined(treads[k], [edge for pair in ends for edge in pair], edges[k], edges[k + 1][::-1])
        for k in landings
    ]
    return Climb(flights, areas)


def joined(landing: Polygon, ends: list[Floats], *near: Floats) -> BaseGeometry:
    """A landing made to reach those ends of flights that are near these edges.

    All have the landing on their left.
    """
    own = [end for end in ends if any(np.abs(end - edge).max() < 0.3 for edge in near)]
    whole = shapely.union_all([landing, *(strip(end, 0, GAP + 0.04) for end in own)])
    return max(polygons(whole), key=lambda part: part.area)


def _without_crossings(edges: list[Floats]) -> list[Floats]:
    """Shorten the edges of winders that meet or cross at the newel."""
    edges = list(edges)
    for _ in range(15):
        crossed = {
            (k + step, end)
            for k, (lower, upper) in enumerate(pairwise(edges))
            for end in (0, 1)
            for step in (0, 1)
            if (upper[end] - lower[0]) @ left_normal(lower) < 0.003
            or (upper[0] - lower[end]) @ left_normal(upper) < 0.003
        }
        if not crossed:
            break
        for k, end in crossed:
            edges[k] = edges[k].copy()
            edges[k][end] += (-0.01 if end else 0.01) * along(edges[k])
    return edges


def _into_corners(edges: list[Floats], treads: list[Polygon]) -> list[Floats]:
    """Split a kite-shaped tread at its corner, which one flight would cut off."""
    split = edges[:1]
    for (lower, upper), tread in zip(pairwise(edges), treads, strict=True):
        outer = int(np.linalg.norm(upper - lower, axis=1).argmax())
        corners = shapely.get_coordinates(tread)
        beyond = shapely.distance(Polygon([*lower, *upper[::-1]]), shapely.points(corners))
        middle = (lower + upper) / 2
        corner = corners[beyond.argmax()]
        is_outer = np.linalg.norm(middle - corner, axis=1).argmin() == outer
        between = (corner - lower[0]) @ left_normal(lower) > 0.05
        between &= (upper[0] - corner) @ left_normal(upper) > 0.05
        if beyond.max() > 0.1 and is_outer and between:
            middle[outer] = corner
            split.append(middle)
        split.append(upper)
    return split


def _turns(edges: list[Floats]) -> list[int]:
    """The first and last edge, and those at which one straight flight cannot go on."""
    kept = [0]
    for last in range(2, len(edges)):
        first = kept[-1]
        for end in (0, 1):
            side = LineString([edges[first][end], edges[last][end]])
            strays = side.distance(shapely.points([edge[end] for edge in edges[first:last]]))
            if strays.max() > _ALIKE or along(edges[first]) @ along(edges[last]) < 0.95:
                kept.append(last - 1)
                break
    return [*kept, len(edges) - 1]
