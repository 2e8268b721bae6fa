"""Keeps everyone in a run on a route, as queues build up and doors close."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from evac.compiled import Flags, Floats, Ints
from evac.navigation.choice import RINGS, Costs, change_legs, count_queues, gains, steer
from evac.navigation.costs import Tolls, by_distance, by_time, costs_beyond, ease, gaits
from evac.navigation.gaits import GAITS
from evac.navigation.goals import Goal, are_passing
from evac.navigation.model import Model
from evac.navigation.patch import Window
from evac.navigation.raster import Size
from evac.navigation.routes import RouteMap
from evac.navigation.steering import Walkers, off_the_nodes, onto_the_nodes
from evac.navigation.via import costs_via
from evac.navigation.zones import OUT
from evac.threads import in_parts, part_of

_DEEPEST_POCKET = 2.0  # metres
_FEW = 3  # maps
_CREEP = 0.45  # m/s below which people read the fields less often than every step


@dataclass(frozen=True)
class Traveller:
    """What decides the ways that are open to a person."""

    size: Size
    unused: frozenset[int]  # thresholds of the exits and stairs that they may not use
    goals: tuple[Goal, ...] = ()  # if they are not making for an exit
    tolls: Tolls = ()
    via: frozenset[int] = frozenset()  # the thresholds of a door or a stair that they are to take


class Way(NamedTuple):
    """With a row for each person."""

    direction: Floats
    distance: Floats  # metres; inf if there is no way
    end: Ints  # the surface on which it ends, or -1
    toll: Floats  # metres that tolls add to it, or a detour round them


class Lengths(NamedTuple):
    """Metres, with a row for each person and a column for each gait."""

    plain: Floats
    by_pitch: Floats  # a steep flight counts for more: its length is divided by its `Model.ease`


class Router:
    """One route map for each kind of traveller, and the queues that they all share."""

    def __init__(
        self, model: Model, closed: frozenset[int], weighs_queues: bool, sees_all: bool
    ) -> None:
        self.model = model
        self.weighs_queues, self.sees_all = weighs_queues, sees_all
        self.closed = closed
        self.travellers: list[Traveller] = []
        self.maps: list[RouteMap] = []
        self.edition = 0  # counts the times that the number of a map or a leg has changed meaning
        self._numbers: dict[Traveller, int] = {}
        self._lately_asked: set[int] = set()
        self._costs: list[Costs] = []
        self._following: dict[int, Ints] = {}
        self._spare: list[int] = []  # the numbers of maps that have been forgotten
        # Two queues at each threshold, and the last two at none.
        self._ahead = np.zeros((2 * len(model.thresholds) + 2, RINGS + 1))

    def map_for(self, traveller: Traveller) -> int:
        """The number of the map that such a person follows."""
        if (number := self._numbers.get(traveller)) is None:
            number = self._spare.pop() if self._spare else len(self.maps)
            self._put(number, traveller)
        self._lately_asked.add(number)
        return number

    def forget_unused(self, followed: Ints) -> None:
        """Free the maps to passing goals that nobody follows, or has asked for since last time."""
        for number in set(self._numbers.values()) - self._lately_asked - set(followed.tolist()):
            if are_passing(self.travellers[number].goals):
                del self._numbers[self.travellers[number]]
                self.maps[number], self._costs[number] = self.maps[0], self._costs[0]
                self._spare.append(number)
                self.edition += 1
        self._lately_asked.clear()

    def with_no_queues(self, closed: frozenset[int], maps: int) -> "Router":
        """Another with the first so many of these maps, and with these thresholds closed."""
        router = Router(self.model, closed, self.weighs_queues, self.sees_all)
        for traveller in self.travellers[:maps]:
            router.map_for(traveller)
        return router

    def close(self, closed: frozenset[int], walkers: Walkers) -> None:
        """From now on exactly these thresholds are closed. Everyone thinks again."""
        self.closed = closed
        self.edition += 1
        for traveller, number in self._numbers.items():
            self._put(number, traveller)
        walkers.zone[:] = walkers.leg[:] = walkers.gave_up[:] = -1

    def steer(self, walkers: Walkers, dt: float) -> None:
        """Update everyone's zone, direction and distance."""

        def steer_some(part: slice) -> None:
            some = part_of(walkers, part)
            for number in self._followed(some):
                steer(self.maps[number].flat, self._costs[number], some, number, _CREEP * dt)

        in_parts(len(walkers.map), steer_some, light=True)

    def reconsider(self, walkers: Walkers, moving: Floats) -> None:
        """Count the queues, with a weight `moving` for each person, and let people change leg."""
        followed = self._followed(walkers)
        choices = [k for k in followed if (np.diff(self.maps[k].flat.first_leg) > 1).any()]
        if self.weighs_queues and choices:
            self._ahead[:] = 0
            for number in followed:
                count_queues(self.maps[number].flat, self._costs[number], walkers, number, moving)
            np.cumsum(self._ahead, axis=1, out=self._ahead)
        for number in choices:
            flat, costs = self.maps[number].flat, self._costs[number]
            if self.weighs_queues and self.sees_all:
                costs.beyond[:] = self._beyond(number, self._ahead)
            gain = self._gains(number, walkers, moving)
            keen = np.flatnonzero(gain > 0)
            order = keen[np.argsort(-gain[keen], kind="stable")]
            change_legs(flat, costs, walkers, order, moving)

    def shortest(
        self, traveller: Traveller, position: Floats, surface: Ints, radius: Floats
    ) -> Way:
        """The shortest way for bodies at these places."""
        is_known = traveller in self._numbers or are_passing(traveller.goals)
        route_map = self.maps[self.map_for(traveller)] if is_known else self._route_map(traveller)
        n, position = len(surface), onto_the_nodes(route_map.flat, position, surface, radius)
        zone, leg, came_by, gave_up = np.full((4, n), -1)
        route = np.zeros(n, np.int64), zone, leg, came_by, gave_up
        way = np.zeros((n, 2)), np.full(n, np.inf)
        walkers = Walkers(position, surface, *route, *way, np.zeros((n, 2)))
        costs = by_distance(route_map, self._ahead, traveller.tolls)
        steer(route_map.flat, costs, walkers, 0, 0.0)
        toll = np.r_[costs.beyond - route_map.beyond, 0][leg]
        return Way(*way, np.r_[route_map.surfaces[route_map.last_legs], -1][leg], toll)

    def following(self, number: int) -> Ints:
        """For each leg of a map, the one that comes next if there are no queues."""
        if number not in self._following:
            found = costs_beyond(self.maps[number], self._costs[number], 0 * self._ahead)
            self._following[number] = found[1].astype(np.int64)
        return self._following[number]

    def off_the_nodes(self, walkers: Walkers) -> Ints:
        """The people whose nearest node is in no zone."""
        lost = [off_the_nodes(self.maps[k].flat, walkers, k) for k in self._followed(walkers)]
        return np.flatnonzero(np.any(lost, axis=0))

    def find_way(self, walkers: Walkers, i: int) -> None:
        """Point someone with no node of their own at the nearest on their side of the walls.

        That happens in a gap that is too narrow to route by, and beside a door that just closed.
        Whoever has no route yet takes that node's, so that a push into the gap does not trap them.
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
                np.diff(route_map.flat.first_leg)[zoning.first[walkers.surface[i]] + label] > 0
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
                    if not has_route:
                        there = part_of(walkers, slice(i, i + 1))._replace(
                            position=node[None].copy()
                        )
                        steer(route_map.flat, self._costs[there.map[0]], there, there.map[0], 0.0)
                    walkers.direction[i] = (node - here) / max(np.linalg.norm(node - here), 1e-9)
                    return
        walkers.direction[i] = 0

    def lengths(self, walkers: Walkers, who: Ints, surfaces: Flags) -> Lengths:
        """How far these people would walk on some of the surfaces, with no queues."""
        lengths = np.zeros((len(who), GAITS, 2))
        for number in np.unique(walkers.map[who]):
            route_map, rows = self.maps[number], np.flatnonzero(walkers.map[who] == number)
            total, following = costs_beyond(route_map, self._costs[number], 0 * self._ahead)
            gait = gaits(self.model, route_map)
            weights = np.c_[np.ones(len(total)), 1 / ease(self.model, route_map)]
            weights *= surfaces[route_map.surfaces, None]
            beyond = np.zeros((len(total), GAITS, 2))
            for leg in np.argsort(total):
                if (later := following[leg]) != OUT:
                    length = route_map.graph.edges[later, leg]["length"]
                    beyond[leg] = beyond[later]
                    beyond[leg, gait[later]] += length * weights[later]
            leg = walkers.leg[who[rows]]
            to_leg = walkers.distance[who[rows]] - route_map.beyond[leg]
            lengths[rows] = beyond[leg]
            lengths[rows, gait[leg]] += to_leg[:, None] * weights[leg]
        return Lengths(lengths[..., 0], lengths[..., 1])

    def _gains(self, number: int, walkers: Walkers, moving: Floats) -> Floats:
        flat, costs = self.maps[number].flat, self._costs[number]

        def of_some(part: slice) -> Floats:
            return gains(flat, costs, part_of(walkers, part), number, moving[part])

        return np.concatenate(in_parts(len(moving), of_some))

    def _followed(self, walkers: Walkers) -> Sequence[int]:
        """The maps that may be in use. Few are quicker to go through than to look for."""
        if len(self.maps) <= _FEW:
            return range(len(self.maps))
        return np.flatnonzero(np.bincount(walkers.map + 1)[1:]).tolist()

    def _route_map(self, traveller: Traveller) -> RouteMap:
        return self.model.route_map(traveller.size, self.closed, traveller.unused, traveller.goals)

    def _put(self, number: int, traveller: Traveller) -> None:
        route_map, slot = self._route_map(traveller), slice(number, number + 1)
        if self.weighs_queues:
            costs = by_time(self.model, route_map, self._ahead, self.sees_all, traveller.tolls)
        else:
            costs = by_distance(route_map, self._ahead, traveller.tolls)
        self._following.pop(number, None)
        self._numbers[traveller] = number
        self.travellers[slot], self.maps[slot] = [traveller], [route_map]
        self._costs[slot] = [costs]
        if traveller.via:  # which may take them off the stair that they are on
            none = np.full(len(route_map.legs), -1)
            self._costs[number] = costs = costs._replace(onward=none, rejoins=none)
            beyond = self._beyond(number, self._ahead * self.sees_all)
            self._costs[number] = costs._replace(beyond=beyond)

    def _beyond(self, number: int, ahead: Floats) -> Floats:
        route_map, costs, via = self.maps[number], self._costs[number], self.travellers[number].via
        if via:
            return costs_via(self.model, route_map, costs, ahead, via)
        return costs_beyond(route_map, costs, ahead)[0]
