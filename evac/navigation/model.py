"""A building compiled once into what every run of it needs."""

import logging
from collections import defaultdict
from collections.abc import Collection

import networkx as nx
import numpy as np

from evac.building.layout import Layout
from evac.building.profiles import ease_of_pitch
from evac.building.schema import Closable
from evac.building.walkable import left_normal
from evac.compiled import Flags, Floats, Ints
from evac.contact.space import make_space
from evac.errors import InputError, Problem
from evac.navigation.fields import Known
from evac.navigation.goals import Goal, are_passing, legs_to
from evac.navigation.marching import SLOW_NODES
from evac.navigation.raster import Size, coarsest_cell
from evac.navigation.routes import RouteMap
from evac.navigation.walls import walls_by_surface
from evac.navigation.zones import OUT, Division, Leg, Zoning, divide

MAX_NODES = 50_000_000
"""The most nodes in the rectangle round one floor."""


class Model:
    """Surfaces, walls and gates. Zones and fields are built when first needed, and kept."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.surfaces, self.thresholds = layout.surfaces, layout.thresholds
        self._bounds = np.array([surface.polygon.bounds for surface in self.surfaces])
        self._check_extent(coarsest_cell(0.2))
        self._announced = False
        self.walls = walls_by_surface(layout)
        self.space = make_space(
            self._bounds,
            np.concatenate([walls.ends for walls in self.walls]),
            np.repeat(np.arange(len(self.walls)), [len(walls.gate) for walls in self.walls]),
            np.concatenate([walls.gate for walls in self.walls]),
            np.array([threshold.ends for threshold in self.thresholds]),
            np.array([(threshold.left, threshold.right) for threshold in self.thresholds]),
        )
        # For each surface: the way up, which is zero on the level, whether it is a ramp, and
        # the factor that its pitch puts on the speeds of profiles.
        self.uphill = np.zeros((len(self.surfaces), 2))
        self.is_ramp = np.zeros(len(self.surfaces), bool)
        self.has_steps = np.array([surface.has_steps for surface in self.surfaces])
        self.ease = np.ones(len(self.surfaces))
        for index, flight in enumerate(self.surfaces):
            if flight.bottom is not None and flight.top is not None:
                self.uphill[index] = left_normal(flight.bottom) + left_normal(flight.top)
                self.is_ramp[index] = not flight.has_steps
                if flight.has_steps:
                    self.ease[index] = ease_of_pitch(flight.high - flight.low, flight.going)
        self._divisions: dict[object, Division] = {}
        self._marches: Known = {}
        self._zonings: dict[tuple[Size, frozenset[int]], Zoning] = {}
        self._maps: dict[object, RouteMap] = {}

    def cell_for(self, radius: float, wanted: float | None) -> float:
        """The spacing of nodes for bodies this small: 0.1 m, or more on a very large floor."""
        largest = np.prod(self._bounds[:, 2:] - self._bounds[:, :2], axis=1).max()
        cell = min(wanted or max(0.1, np.sqrt(largest / 1e6)), coarsest_cell(radius))
        self._check_extent(cell)
        if largest > SLOW_NODES * cell**2 and not self._announced:
            self._announced = True
            logging.getLogger("evac").warning(
                "note: a floor has %.0f million grid cells. Finding its routes takes about a "
                "second for each million, for each of its exits",
                largest / cell**2 / 1e6,
            )
        return round(float(cell), 3)

    def heights(self, surface: Ints, position: Floats) -> Floats:
        """The height in metres of each position (n, 2) on its surface (n,)."""
        heights = np.empty(len(surface))
        order = np.argsort(surface, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(surface[order])) + 1):
            if len(rows):
                heights[rows] = self.surfaces[surface[rows[0]]].height(position[rows])
        return heights

    def thresholds_of(self, closable: Closable) -> frozenset[int]:
        """The thresholds that shut when a door, exit or stair is closed."""
        kind = "seam" if closable.kind == "stair" else closable.kind
        return frozenset(
            index
            for index, t in enumerate(self.thresholds)
            if (t.kind, t.name) == (kind, closable.name)
            and t.floor is not None
            and closable.floor in (None, t.floor)
        )

    def exits_other_than(self, names: list[str] | None) -> frozenset[int]:
        """The thresholds of the exits that are not among these; none if no names are given."""
        return frozenset(
            index
            for index, t in enumerate(self.thresholds)
            if t.kind == "exit" and names is not None and t.name not in names
        )

    def zoning(self, size: Size, closed: frozenset[int] = frozenset()) -> Zoning:
        # Only what closes within a floor changes its zones. The rest merely removes legs.
        walled = frozenset(k for k in closed if not self.thresholds[k].joins)
        if (size, walled) not in self._zonings:
            zoning = divide(self.layout, self.walls, size, walled, self._divisions)
            self._zonings[size, walled] = zoning
        return self._zonings[size, walled]

    def route_map(
        self,
        size: Size,
        closed: frozenset[int],
        unused: frozenset[int],
        goals: tuple[Goal, ...] = (),
    ) -> RouteMap:
        """The ways past these closed thresholds, for people who do not use some others.

        They lead to the nearest of the goals if there are any, and else out of the building.
        """
        key = size, closed, unused, goals
        if key in self._maps:
            return self._maps[key]
        zoning = self.zoning(size, closed)
        legs = [leg for leg in zoning.legs if self._passable(zoning, leg, closed | unused)]
        if goals:
            legs = [leg for leg in legs if leg.next_zone != OUT]
            legs += [leg for goal in goals for leg in legs_to(goal, zoning, self.thresholds)]
        if are_passing(goals):
            return RouteMap(zoning, legs, {})
        return self._maps.setdefault(key, RouteMap(zoning, legs, self._marches))

    def zone_graph(self, size: Size, unused: frozenset[int]) -> "nx.DiGraph[int]":
        """Which zone leads to which on foot, and to OUT, with nothing closed. Needs no fields."""
        zoning = self.zoning(size)
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from([OUT, *range(len(zoning.zones))])
        legs = (leg for leg in zoning.legs if self._passable(zoning, leg, unused))
        graph.add_edges_from((leg.zone, leg.next_zone) for leg in legs)
        return graph

    def has_way_out(
        self, size: Size, unused: frozenset[int] = frozenset(), lifts: Collection[str] | None = None
    ) -> Flags:
        """For each zone, whether an exit can be reached, on foot or by lift, with nothing closed.

        `lifts` names those that may be used, if not all. A last entry, False, is for zone -1.
        """
        zoning, graph = self.zoning(size), self.zone_graph(size, unused)
        lobbies = defaultdict(list)
        for leg in zoning.legs:
            lift = self.surfaces[zoning.surface[leg.zone]].lift
            if lift and (lifts is None or lift in lifts):
                lobbies[lift].append(leg.next_zone)
        for zones in lobbies.values():
            nx.add_cycle(graph, zones)
        reached = np.zeros(len(zoning.zones) + 1, bool)
        reached[list(nx.ancestors(graph, OUT))] = True
        return reached

    def _passable(self, zoning: Zoning, leg: Leg, closed: frozenset[int]) -> bool:
        # Those on a closed stair can still leave it.
        on_stair = self.surfaces[zoning.surface[leg.zone]].stair is not None
        return leg.threshold not in closed or on_stair

    def _check_extent(self, cell: float) -> None:
        for surface, (width, depth) in zip(
            self.surfaces, self._bounds[:, 2:] - self._bounds[:, :2], strict=True
        ):
            if width * depth > MAX_NODES * cell**2:
                message = (
                    f"'{surface.name}' spans {width:,.0f} by {depth:,.0f} m, which is over the "
                    f"limit of {MAX_NODES:,} grid cells of {cell:.3g} m. Check that the plan is "
                    "in metres, not millimetres, and has no stray shape far from the rest"
                )
                raise InputError(Problem(message, surface.place))
