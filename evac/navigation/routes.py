"""The graph of legs from which an exit can be reached, with a field for each."""

import heapq
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from evac.compiled import Floats, Ints
from evac.navigation.fields import (
    Field,
    Known,
    Marched,
    field_through,
    field_to_exit,
    march_in_parallel,
)
from evac.navigation.necks import Necks
from evac.navigation.steering import FlatRoutes, Rectangles
from evac.navigation.zones import OUT, Leg, Zoning

_SHORTCUT = 0.3  # metres that a way out of a zone and back into it must save to be kept

LinkCost = Callable[[Ints, Ints, Floats], Floats]
"""`cost(earlier, later, length)`: of walking `length` metres from a leg to the next, and on."""


class RouteMap:
    """The ways out for one size of body, one set of closed doors and one choice of exits.

    `graph` has a node for each index into `legs`, and OUT. An edge runs from a leg to each leg
    that can come before it, with the `length` in metres between the two.
    """

    def __init__(self, zoning: Zoning, usable: list[Leg], known: Known) -> None:
        self.zoning = zoning
        fields, links = _spread_from_exits(zoning, usable, known)
        self.legs = sorted(fields, key=lambda leg: leg.zone)
        self.fields = [fields[leg] for leg in self.legs]
        self.thresholds = np.array([leg.threshold for leg in self.legs], np.int64)
        self.queues = np.array([2 * leg.threshold + leg.side for leg in self.legs], np.int64)
        self.surfaces = np.array([zoning.surface[leg.zone] for leg in self.legs], np.int64)
        # Metres from each leg's threshold to the exit, by the shortest way.
        self.beyond = np.array([_beyond(leg, fields[leg]) for leg in self.legs])
        number = {leg: index for index, leg in enumerate(self.legs)}
        self.graph: nx.DiGraph[int] = nx.DiGraph()
        self.graph.add_node(OUT)
        for leg in self.legs:
            if leg.next_zone == OUT:
                self.graph.add_edge(OUT, number[leg], length=0.0)
        for later, earlier, distance in links:
            length = max(distance - self.beyond[number[later]], 0.0)
            self.graph.add_edge(number[later], number[earlier], length=length)
        self.flat = self._pack()
        # The same graph as arrays, to search each second. OUT is the row after the last leg.
        edges = np.array(list(self.graph.edges(data="length"))).reshape(-1, 3)
        laters, earliers = edges[:, :2].T.astype(np.int32) % (len(self.legs) + 1)
        shape = (len(self.legs) + 1,) * 2
        self._links = sparse.csr_array((edges[:, 2], (laters, earliers)), shape)
        self._later = np.repeat(np.arange(len(self.legs)), np.diff(self._links.indptr[:-1]))
        self._lengths = self._links.data[: len(self._later)].copy()

    def costs(self, cost: LinkCost) -> tuple[Floats, Ints]:
        """The least cost from each leg's threshold to the outside, and the leg that comes next."""
        out = len(self.legs)
        total, following = dijkstra(self._weighed(cost), indices=out, return_predecessors=True)
        return total[:out], np.where(following == out, OUT, following)[:out]

    def costs_to(self, legs: Ints, cost: LinkCost) -> Floats:
        """For each of some legs, the least cost from every leg's threshold to beyond its own."""
        return dijkstra(self._weighed(cost), indices=legs)[:, :-1]

    @cached_property
    def last_legs(self) -> Ints:
        """For each leg, the one with which the shortest way on from it ends."""
        following = self.costs(lambda earlier, later, length: length)[1]
        last = np.arange(len(self.legs))
        while (goes_on := following[last] >= 0).any():
            last[goes_on] = following[last[goes_on]]
        return last

    def _weighed(self, cost: LinkCost) -> sparse.csr_array:
        # The least of costs keeps the tree free of loops where thresholds coincide.
        links = cost(self._links.indices[: len(self._later)], self._later, self._lengths)
        self._links.data[: len(self._later)] = np.maximum(links, 1e-6)
        return self._links

    def _pack(self) -> FlatRoutes:
        zoning, legs = self.zoning, self.legs
        labels = [division.label for division in zoning.divisions]
        label_start, label = _flatten([patch.values for patch in labels])
        marches = [field.marched for field in self.fields]
        field_start, distance, direction, neck = _gather(marches)
        no_necks = Necks(np.empty(0), np.empty(0), np.empty((0, 2)))
        way = {(leg.zone, leg.next_zone, leg.threshold): k for k, leg in enumerate(legs)}
        no_aim = np.full((2, 2), np.nan)
        return FlatRoutes(
            cell=zoning.size.cell,
            surfaces=Rectangles(_table([patch.window for patch in labels]), label_start),
            label=label,
            first_zone=np.array(zoning.first),
            first_leg=np.searchsorted([leg.zone for leg in legs], range(len(zoning.zones) + 1)),
            legs=Rectangles(_table([f.window for f in self.fields]), field_start),
            distance=distance,
            direction=direction,
            neck=neck,
            first_neck=np.cumsum([0, *(len(marched.necks.width) for marched in marches)]),
            necks=Necks(
                *map(np.concatenate, zip(no_necks, *(m.necks for m in marches), strict=True))
            ),
            offset=np.array([f.offset for f in self.fields]) - self.beyond,
            beyond=self.beyond,
            next_zone=np.array([leg.next_zone for leg in legs], dtype=np.int64),
            reverse=np.array(
                [way.get((leg.next_zone, leg.zone, leg.threshold), -1) for leg in legs], np.int64
            ),
            aim=np.array([no_aim if leg.aim is None else leg.aim for leg in legs]).reshape(-1, 4),
        )


def _beyond(leg: Leg, field: Field) -> float:
    return 0.0 if leg.next_zone == OUT else float(field.on(leg.nodes).min())


def _table(rows: list[Any]) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, 4)


def _gather(marches: list[Marched]) -> tuple[Ints, Floats, Ints, Ints]:
    """Move each march into long arrays, so that it is never held twice. Also gives starts."""
    start, size = {}, 0
    for marched in dict.fromkeys(marches):
        start[marched], size = size, size + marched.distance.size
    arrays: tuple[Floats, Ints, Ints]
    arrays = np.empty(size, np.float32), np.empty((size, 2), np.int8), np.empty(size, np.uint8)
    for marched, first in start.items():
        nodes = slice(first, first + marched.distance.size)
        for name, array in zip(("distance", "direction", "neck"), arrays, strict=True):
            moved = array[nodes].reshape(getattr(marched, name).shape)
            moved[:] = getattr(marched, name)
            setattr(marched, name, moved)
    return np.array([start[marched] for marched in marches], np.int64), *arrays


def _flatten(arrays: list[Ints]) -> tuple[Ints, Ints]:
    """Where each array starts in one long array that holds shared ones once, and that array."""
    distinct = {id(array): array for array in arrays}
    starts = np.cumsum([0, *(array.size for array in distinct.values())])
    start = dict(zip(distinct, starts, strict=False))
    flat = np.concatenate([array.ravel() for array in distinct.values()], dtype=np.int32)
    return np.array([start[id(array)] for array in arrays], dtype=np.int64), flat


def _spread_from_exits(
    zoning: Zoning, usable: list[Leg], known: Known
) -> tuple[dict[Leg, Field], list[tuple[Leg, Leg, float]]]:
    """March the legs' fields in order of distance from the exits, each from those before it.

    Also returns the links: a leg, one that leads into its zone, and the distance at the latter.
    """
    into: dict[int, list[int]] = defaultdict(list)
    for index, leg in enumerate(usable):
        into[leg.next_zone].append(index)
    exits = [usable[index] for index in into[OUT]]
    march_in_parallel(exits, zoning, known)
    fields: dict[Leg, Field] = {}
    in_zone: dict[int, list[Field]] = defaultdict(list)
    ahead: dict[Leg, list[Field]] = defaultdict(list)
    links = []
    # Each entry has the distance, the leg, and a bit for each zone on the way out from there.
    heap = [(0.0, index, 0) for index in into[OUT]]
    while heap:
        _, index, passed = heapq.heappop(heap)
        leg = usable[index]
        if leg in fields:
            continue
        zone = zoning.zones[leg.zone]
        if leg.next_zone == OUT:
            field = field_to_exit(leg, zone, zoning.size, known)
        else:
            field = field_through(leg, zone, ahead[leg], zoning.size, known)
        fields[leg] = field
        in_zone[leg.zone].append(field)
        passed |= 1 << leg.zone
        for before in into[leg.zone]:
            earlier = usable[before]
            distance = field.on(earlier.nodes)
            turns_back = (earlier.zone, earlier.threshold) == (leg.next_zone, leg.threshold)
            if turns_back or not np.isfinite(distance).any():
                continue
            if passed >> earlier.zone & 1:
                staying = np.min([f.on(earlier.nodes) for f in in_zone[earlier.zone]], axis=0)
                if not (distance < staying - _SHORTCUT).any():
                    continue
            ahead[earlier].append(field)
            links.append((leg, earlier, float(distance.min())))
            heapq.heappush(heap, (float(distance.min()), before, passed))
    return fields, links
