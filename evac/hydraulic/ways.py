"""Leads people over the graph of doors and stairs, as if nobody were in their way."""

from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.hydraulic.elements import NONE, Elements, speed_in_plan
from evac.hydraulic.gaps import gaps_of
from evac.navigation.model import Model
from evac.navigation.patch import Patch
from evac.navigation.routes import RouteMap
from evac.navigation.steering import Walkers


class Visits(NamedTuple):
    """A row for each time that someone comes to an element."""

    person: Ints
    element: Ints
    arrival: Floats  # seconds from the alarm
    rest: Floats  # seconds from there to the outside

    def only(self, rows: Flags | Ints) -> "Visits":
        return Visits(*(column[rows] for column in self))


def joined(parts: list[Visits]) -> Visits:
    none = Visits(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
    return Visits(*map(np.concatenate, zip(none, *parts, strict=True)))


class _Stretch(NamedTuple):
    """Walks to the ends of legs, each perhaps through a gap."""

    seconds: Floats
    gap: Ints
    after_gap: Floats  # seconds


class Ways:
    """The ways out for the people who follow one route map. `slowness` multiplies walking times."""

    def __init__(
        self,
        model: Model,
        elements: Elements,
        routes: RouteMap,
        walkers: Walkers,
        people: Ints,
        start: Floats,
        slowness: Floats,
    ) -> None:
        self._routes, self._start, self._slowness = routes, start, slowness
        legs, flat = routes.legs, routes.flat
        self._pace = np.array([1 / speed_in_plan(model.surfaces[k]) for k in routes.surfaces])
        self._element = np.array([*map(elements.ending, legs, routes.surfaces)], int)
        self._gap = np.full(len(flat.necks.width), NONE)
        for gap in gaps_of(model, routes):
            self._gap[gap.neck] = elements.gap(gap.surface, gap.middle, gap.width)

        # Each person may leave their zone by any of its legs.
        zone = walkers.zone[people]
        counts = np.diff(flat.first_leg)[zone]
        self._person = np.repeat(people, counts)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        self._leg = np.repeat(flat.first_leg[zone], counts) + within
        metres, neck = self._read(self._leg, walkers.position[self._person])
        is_own = self._leg == walkers.leg[self._person]  # which is known even off the nodes
        metres[is_own] = (walkers.distance[self._person] - routes.beyond[self._leg])[is_own].clip(0)
        self._first = self._stretch(self._leg, metres, neck)
        self._ends = np.array([_middle(leg.nodes, flat.cell) for leg in legs])

    def visits(self, who: Flags, tolls: Floats) -> Visits:
        """By the quickest ways, if each element seems to add its toll in seconds."""
        tolls = np.r_[tolls, 0]  # for NONE

        def cost(earlier: Ints, later: Ints, metres: Floats) -> Floats:
            link = self._link(earlier, later, metres)
            return link.seconds + tolls[link.gap] + tolls[self._element[later]]

        beyond, following = self._routes.costs(cost)
        rows = np.flatnonzero(who[self._person])
        leg, first = self._leg[rows], _Stretch(*(column[rows] for column in self._first))
        total = first.seconds + tolls[first.gap] + tolls[self._element[leg]] + beyond[leg]
        order = np.lexsort((total, self._person[rows]))
        best = order[np.diff(self._person[rows][order], prepend=-1) != 0]
        first = _Stretch(*(column[best] for column in first))
        return self._follow(self._person[rows][best], leg[best], first, following)

    def _follow(self, person: Ints, leg: Ints, stretch: _Stretch, following: Ints) -> Visits:
        edges, goes_on = self._routes.graph.edges, np.flatnonzero(following >= 0)
        metres = np.zeros(len(following))
        metres[goes_on] = [edges[following[k], k]["length"] for k in goes_on.tolist()]
        onward = self._link(np.arange(len(following)), following.clip(0), metres)
        walked, parts = np.zeros(len(self._start)), []
        while len(person):
            walked[person] += stretch.seconds
            for element, before in ((stretch.gap, stretch.after_gap), (self._element[leg], 0)):
                so_far = walked[person] - before
                parts.append(Visits(person, element, so_far, so_far).only(element != NONE))
            is_inside = following[leg] >= 0
            person, leg = person[is_inside], leg[is_inside]
            stretch, leg = _Stretch(*(column[leg] for column in onward)), following[leg]
        person, element, so_far, _ = joined(parts)
        start, slowness = self._start[person], self._slowness[person]
        rest = walked[person] - so_far
        return Visits(person, element, start + slowness * so_far, slowness * rest)

    def _link(self, earlier: Ints, later: Ints, metres: Floats) -> _Stretch:
        return self._stretch(later, metres, self._read(later, self._ends[earlier])[1])

    def _stretch(self, leg: Ints, metres: Floats, neck: Ints) -> _Stretch:
        flat = self._routes.flat
        after_gap = np.clip(flat.necks.distance[neck] + flat.offset[leg], 0, metres)
        return _Stretch(self._pace[leg] * metres, self._gap[neck], self._pace[leg] * after_gap)

    def _read(self, leg: Ints, points: Floats) -> tuple[Floats, Ints]:
        """Metres from each point to the end of its leg, and the narrowest neck on the way."""
        flat = self._routes.flat
        window = flat.legs.window[leg]
        place = np.floor(points[:, ::-1] / flat.cell).astype(int) - window[:, :2]
        is_within = ((place >= 0) & (place < window[:, 2:])).all(axis=1)
        node = flat.legs.start[leg] + is_within * (place[:, 0] * window[:, 3] + place[:, 1])
        metres = np.where(is_within, flat.distance[node] + flat.offset[leg], np.inf).clip(0)
        return metres, flat.first_neck[leg] + np.isfinite(metres) * flat.neck[node]


def _middle(nodes: Patch, cell: float) -> Floats:
    points = nodes.window.marked(nodes.values, cell)
    return points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
