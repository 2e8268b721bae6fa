"""Which route map each person follows."""

from collections.abc import Hashable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from evac.building.entry import unknown_name
from evac.compiled import Floats, Ints
from evac.navigation.costs import Tolls
from evac.navigation.goals import Goal, Spot
from evac.navigation.router import Router, Traveller, Way
from evac.simulation.state.present import State

Value = TypeVar("Value", bound=Hashable)

OUT, NOWHERE = 0, -1
"""The aims of someone who takes any exit, and of someone who has no route of their own."""


class Aim(NamedTuple):
    goals: tuple[Goal, ...] = ()  # with none, the exits
    without: frozenset[int] = frozenset()  # thresholds


class Numbered(Generic[Value]):
    """Values by number, so that an array can say which each person has. The first is 0."""

    def __init__(self, first: Value) -> None:
        self._values, self._numbers = [first], {first: 0}

    def __getitem__(self, number: int) -> Value:
        return self._values[number]

    def number(self, value: Value) -> int:
        if value not in self._numbers:
            self._numbers[value] = len(self._values)
            self._values.append(value)
        return self._numbers[value]


class Destinations:
    """Someone's map follows from four numbers, which the arrays hold by id.

    `base` is the map of every way out that they may use. `aim` is where they are going, `toll`
    what they avoid, and `via` a door or a stair that they are to take.
    """

    def __init__(self, exits: tuple[str, ...], router: Router, state: State, own: Ints) -> None:
        self.exits, self._router, self._state = exits, router, state
        self.own, self.base = own, own.copy()  # they differ for someone in a device
        self.aim, self.toll, self.via = np.zeros((3, len(own)), int)
        self.aims, self.tolls = Numbered(Aim()), Numbered[Tolls](())
        self.vias = Numbered(frozenset[int]())
        self.advised = np.full(len(own), -1)  # the index of the exit that the route has chosen
        self.passed = np.zeros(len(own), int)  # the last `via` that they went through
        self.is_redirected = np.zeros(len(own), bool)  # since the last review
        self.has_changed = False  # since the fields were last read
        model = router.model
        self._seams = frozenset(k for k, t in enumerate(model.thresholds) if t.kind == "seam")

    def to_exit(self, exit: str) -> tuple[Floats, Floats]:
        """Everyone's direction and distance to an exit; zero and inf if they cannot leave by it."""
        if exit not in self.exits:
            raise ValueError(unknown_name("exit", exit, self.exits).message)
        state = self._state
        direction, distance = np.zeros((len(state.id), 2)), np.full(len(state.id), np.inf)
        rows = np.flatnonzero(state.map >= 0)
        where = state.position[rows], state.surface[rows], state.radius[rows]
        way = self.ways(self.base[state.id[rows]], self.aim_at_exits([exit]), 0, *where)
        direction[rows], distance[rows] = way.direction, way.distance
        return direction, distance

    def heading_for(self) -> Ints:
        """The index of the exit that each person's route ends at, or -1."""
        state, router = self._state, self._router
        kinds = [(t.kind, t.name) for t in router.model.thresholds]
        index = np.array([self.exits.index(name) if k == "exit" else -1 for k, name in kinds])
        exits, on_the_way = np.full(len(state.id), -1), (state.map >= 0) & (state.leg >= 0)
        for number in np.unique(state.map[on_the_way]):
            if not router.travellers[number].goals:
                rows, ends = np.flatnonzero(on_the_way & (state.map == number)), router.maps[number]
                exits[rows] = index[ends.thresholds[ends.last_legs[state.leg[rows]]]]
        return exits

    def aim_at_exits(self, names: list[str]) -> int:
        return self.aims.number(Aim((), self._router.model.exits_other_than(names)))

    def aims_at(
        self, goals: tuple[Goal, ...], base: Ints, position: Floats, surface: Ints, radius: Floats
    ) -> Ints:
        """At the nearest of some goals, for bodies at these places. One on the level is first."""
        model = self._router.model
        exits = model.exits_other_than([])
        aims = np.full(len(base), self.aims.number(Aim(goals, exits)))
        floors = [it.surface if isinstance(it, Spot) else model.thresholds[it].left for it in goals]
        level, near = self.aims.number(Aim(goals, exits | self._seams)), np.isin(surface, floors)
        way = self.ways(base[near], level, 0, position[near], surface[near], radius[near])
        aims[np.flatnonzero(near)[way.distance < np.inf]] = level
        return aims

    def ways_out(
        self, exits: Ints, base: Ints, toll: Ints | int, *where: np.ndarray
    ) -> tuple[Ints, Way]:
        """The aims and ways of those who take these exits if they can, and else any."""
        indices, which = np.unique(exits, return_inverse=True)
        aims = [OUT if k < 0 else self.aim_at_exits([self.exits[k]]) for k in indices]
        aim = np.array(aims, int)[which]
        way = self.ways(base, aim, toll, *where)
        if (is_lost := (way.distance == np.inf) & (aim != OUT)).any():
            aim[is_lost] = OUT
            way = self.ways(base, aim, toll, *where)
        return aim, way

    def ways(
        self,
        base: Ints,
        aim: Ints | int,
        toll: Ints | int,
        position: Floats,
        surface: Ints,
        radius: Floats,
    ) -> Way:
        """The shortest ways of bodies at these places."""
        n = len(base)
        ways = Way(np.zeros((n, 2)), np.full(n, np.inf), np.full(n, -1), np.zeros(n))
        for rows, traveller in self._alike(base, aim, toll, 0):
            found = self._router.shortest(traveller, position[rows], surface[rows], radius[rows])
            for whole, part in zip(ways, found, strict=True):
                whole[rows] = part
        return ways

    def add_toll(self, ids: Ints, queue: int, seconds: float) -> None:
        """Raise the toll that these people put on a leg."""
        before = self.toll[ids]
        for number in np.unique(before):
            tolls = dict(self.tolls[number])
            tolls[queue] = max(seconds, tolls.get(queue, 0))
            self.toll[ids[before == number]] = self.tolls.number(tuple(sorted(tolls.items())))
        self.refresh(ids[self.toll[ids] != before])

    def refresh(self, ids: Ints) -> None:
        """Put those of these people who have an aim on the maps that their numbers give."""
        rows = self._state.rows_inside(ids[self.aim[ids] != NOWHERE])
        ids = self._state.id[rows]
        self.follow(rows, self.maps(ids))

    def maps(self, ids: Ints) -> Ints:
        maps = np.empty(len(ids), int)
        for some, it in self._alike(self.base[ids], self.aim[ids], self.toll[ids], self.via[ids]):
            maps[some] = self._router.map_for(it)
        return maps

    def follow(self, rows: Ints, maps: Ints | int) -> None:
        """Put these rows on these maps, or with -1 on none."""
        state = self._state
        changed = rows[state.map[rows] != maps]
        state.map[rows] = maps
        state.zone[changed] = state.leg[changed] = state.gave_up[changed] = -1
        state.came_by[changed], state.direction[changed], state.distance[changed] = -1, 0, np.inf
        self.is_redirected[state.id[changed]] = True
        self.has_changed |= bool(len(changed))

    def _alike(self, base: Ints, *numbers: Ints | int) -> Iterator[tuple[Ints, Traveller]]:
        """The indices of each set of people who have the same four numbers, and what these mean."""
        table = np.array(np.broadcast_arrays(base, *numbers))
        order = np.lexsort(table)
        starts = np.flatnonzero(np.diff(table[:, order]).any(axis=0)) + 1
        for some in np.split(order, starts) if len(base) else ():
            own, aim, toll, via = table[:, some[0]].tolist()
            traveller, (goals, without) = self._router.travellers[own], self.aims[aim]
            unused = traveller.unused | without
            yield some, Traveller(traveller.size, unused, goals, self.tolls[toll], self.vias[via])
