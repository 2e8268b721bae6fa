"""Keeps everyone in a run on a route, as queues build up and doors close."""

from dataclasses import dataclass

import numpy as np
import shapely

from evac.compiled import Floats, Ints
from evac.navigation.choice import (
    RINGS,
    Costs,
    change_legs,
    count_queues,
    gains,
    link_costs,
    steer,
)
from evac.navigation.model import Model
from evac.navigation.patch import Window
from evac.navigation.raster import Size
from evac.navigation.routes import RouteMap
from evac.navigation.steering import Walkers, off_the_nodes
from evac.navigation.zones import OUT
from evac.threads import in_parts, part_of

# What people assume when they weigh routes. These steer choices; they limit nobody's flow.
# Flows are per metre of width less a boundary layer, after the SFPE Handbook's hydraulic model.
LEVEL_SPEED, STAIR_SPEED = 1.3, 0.65  # m/s in plan
LEVEL_FLOW, STAIR_FLOW, BOUNDARY = 1.3, 1.0, 0.3  # persons/m/s, and metres
LEAST_GAIN, LEAST_SHARE = 3.0, 0.2  # seconds, and share of the wait, to be saved by a change

_DEEPEST_POCKET = 2.0  # metres
_CREEP = 0.45  # m/s below which people read the fields less often than every step


@dataclass(frozen=True)
class Traveller:
    """What decides the ways that are open to a person."""

    size: Size
    unused: frozenset[int]  # thresholds of the exits that they may not use


class Router:
    """One route map for each kind of traveller, and the queues that they all share."""

    def __init__(self, model: Model, weighs_queues: bool, closed: frozenset[int]) -> None:
        self.model = model
        self.weighs_queues = weighs_queues
        self.closed = closed
        self.travellers: list[Traveller] = []
        self.maps: list[RouteMap] = []
        self._costs: list[Costs] = []
        self._ahead = np.zeros((2 * len(model.thresholds), RINGS + 1))

    def map_for(self, traveller: Traveller) -> int:
        """The number of the map that such a person follows."""
        if traveller not in self.travellers:
            self.travellers.append(traveller)
            self._add_map(traveller)
        return self.travellers.index(traveller)

    def close(self, closed: frozenset[int], walkers: Walkers) -> None:
        """From now on exactly these thresholds are closed. Everyone thinks again."""
        self.closed = closed
        self.maps, self._costs = [], []
        for traveller in self.travellers:
            self._add_map(traveller)
        walkers.zone[:] = walkers.leg[:] = -1

    def steer(self, walkers: Walkers, dt: float) -> None:
        """Update everyone's zone, direction and distance."""

        def steer_some(part: slice) -> None:
            some = part_of(walkers, part)
            for number, route_map in enumerate(self.maps):
                steer(route_map.atlas, self._costs[number], some, number, _CREEP * dt)

        in_parts(len(walkers.map), steer_some, light=True)

    def reconsider(self, walkers: Walkers, moving: Floats) -> None:
        """Count the queues, with a weight `moving` for each person, and let people change leg."""
        choices = [k for k, m in enumerate(self.maps) if (np.diff(m.atlas.first_leg) > 1).any()]
        if self.weighs_queues and choices:
            self._ahead[:] = 0
            for number, route_map in enumerate(self.maps):
                count_queues(route_map.atlas, self._costs[number], walkers, number, moving)
            np.cumsum(self._ahead, axis=1, out=self._ahead)
        for number in choices:
            atlas, costs = self.maps[number].atlas, self._costs[number]
            if self.weighs_queues:
                costs.beyond[:], _ = self._costs_beyond(self.maps[number], costs, self._ahead)
            gain = self._gains(number, walkers, moving)
            keen = np.flatnonzero(gain > 0)
            order = keen[np.argsort(-gain[keen], kind="stable")]
            change_legs(atlas, costs, walkers, order, moving)

    def shortest(
        self, traveller: Traveller, position: Floats, surface: Ints
    ) -> tuple[Floats, Floats]:
        """The direction and distance of the shortest way out from these places."""
        route_map = self.model.route_map(traveller.size, self.closed, traveller.unused)
        n = len(surface)
        route = np.zeros(n, np.int64), np.full(n, -1), np.full(n, -1), np.full(n, -1)
        way = np.zeros((n, 2)), np.full(n, np.inf)
        walkers = Walkers(position, surface, *route, *way, np.zeros(n), np.zeros((n, 2)))
        steer(route_map.atlas, self._by_distance(route_map), walkers, 0, 0.0)
        return way

    def off_the_nodes(self, walkers: Walkers) -> Ints:
        """The people whose nearest node is in no zone."""
        lost = [off_the_nodes(m.atlas, walkers, number) for number, m in enumerate(self.maps)]
        return np.flatnonzero(np.any(lost, axis=0))

    def find_way(self, walkers: Walkers, i: int) -> None:
        """Point someone with no node of their own at the nearest on their side of the walls.

        That happens in a gap that is too narrow to route by, and beside a door that just closed.
        """
        route_map, has_route = self.maps[walkers.map[i]], walkers.leg[i] >= 0
        zoning = route_map.zoning
        division, here = zoning.divisions[walkers.surface[i]], walkers.position[i]
        reach = _DEEPEST_POCKET if has_route else 2 * zoning.size.largest
        window = Window.around(here[None], reach, zoning.size.cell)
        label = division.label.on(window, -1)
        wanted = label >= 0
        if has_route:
            wanted &= (
                np.diff(route_map.atlas.first_leg)[zoning.first[walkers.surface[i]] + label] > 0
            )
        nodes = window.marked(wanted, zoning.size.cell)
        nodes = nodes[np.argsort(np.linalg.norm(nodes - here, axis=1), kind="stable")]
        walls = self.model.walls[walkers.surface[i]]
        solid = walls.ends[np.isin(walls.gate - 1, [-1, *self.closed])]
        # Whoever was pushed past the plug in a narrow gap can get back past it.
        for segments in (division.barriers, solid) if has_route else (division.barriers,):
            barriers = shapely.multilinestrings(segments)
            for node in nodes:
                if not barriers.intersects(shapely.LineString([here, node])):
                    walkers.direction[i] = (node - here) / max(np.linalg.norm(node - here), 1e-9)
                    return
        walkers.direction[i] = 0

    def lengths(self, walkers: Walkers, who: Ints) -> Floats:
        """Metres that these people would walk with no queues, shape (n, 5).

        The columns are: level, up stairs, down stairs, up ramps, down ramps.
        """
        lengths = np.zeros((len(who), 5))
        for number in np.unique(walkers.map[who]):
            route_map, rows = self.maps[number], np.flatnonzero(walkers.map[who] == number)
            leg = walkers.leg[who[rows]]
            slope, beyond = self._lengths_beyond(route_map, self._costs[number])
            lengths[rows] = beyond[leg]
            lengths[rows, slope[leg]] += walkers.distance[who[rows]] - route_map.beyond[leg]
        return lengths

    def _gains(self, number: int, walkers: Walkers, moving: Floats) -> Floats:
        atlas, costs = self.maps[number].atlas, self._costs[number]

        def of_some(part: slice) -> Floats:
            return gains(atlas, costs, part_of(walkers, part), number, moving[part])

        return np.concatenate(in_parts(len(moving), of_some))

    def _add_map(self, traveller: Traveller) -> None:
        route_map = self.model.route_map(traveller.size, self.closed, traveller.unused)
        legs, costs = route_map.legs, self._by_distance(route_map)
        if self.weighs_queues:
            on_stair = np.isin(self._slopes(route_map), (1, 2))
            at_stair = np.array([self._is_stair_seam(leg.threshold) for leg in legs], dtype=bool)
            width = np.array([max(leg.width - BOUNDARY, 0.2) for leg in legs])
            pace = 1 / np.where(on_stair, STAIR_SPEED, LEVEL_SPEED)
            headway = 1 / (width * np.where(at_stair, STAIR_FLOW, LEVEL_FLOW))
            beyond = np.zeros(len(legs))
            costs = Costs(pace, headway, beyond, costs.queue, self._ahead, LEAST_GAIN, LEAST_SHARE)
            beyond[:], _ = self._costs_beyond(route_map, costs, self._ahead)
        self.maps.append(route_map)
        self._costs.append(costs)

    def _by_distance(self, route_map: RouteMap) -> Costs:
        queue = np.array([2 * leg.threshold + leg.side for leg in route_map.legs], dtype=np.int64)
        pace, headway, margin = np.ones(len(queue)), np.zeros(len(queue)), 2 * route_map.atlas.cell
        return Costs(pace, headway, route_map.beyond, queue, self._ahead, margin, 0.0)

    def _is_stair_seam(self, index: int) -> bool:
        seam = self.model.thresholds[index]
        return seam.kind == "seam" and not self.model.is_ramp[[seam.left, seam.right]].any()

    def _slopes(self, route_map: RouteMap) -> Ints:
        """For each leg, the column of `lengths` that the walk to it belongs in."""
        slopes = np.zeros(len(route_map.legs), np.int64)
        for index, leg in enumerate(route_map.legs):
            surface = route_map.zoning.surface[leg.zone]
            if self.model.surfaces[surface].kind == "flight":
                going_down = leg.side == 0  # a seam has the upper surface on its left
                slopes[index] = 1 + going_down + 2 * self.model.is_ramp[surface]
        return slopes

    @staticmethod
    def _costs_beyond(route_map: RouteMap, costs: Costs, ahead: Floats) -> tuple[Floats, Ints]:
        costs = costs._replace(ahead=ahead)
        return route_map.costs(lambda leg, length: link_costs(costs, leg, length))

    def _lengths_beyond(self, route_map: RouteMap, costs: Costs) -> tuple[Ints, Floats]:
        total, following = self._costs_beyond(route_map, costs, np.zeros_like(self._ahead))
        slopes = self._slopes(route_map)
        beyond = np.zeros((len(total), 5))
        for leg in np.argsort(total):
            if (later := following[leg]) != OUT:
                beyond[leg] = beyond[later]
                beyond[leg, slopes[later]] += route_map.graph.edges[later, leg]["length"]
        return slopes, beyond
