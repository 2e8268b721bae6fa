"""Which route map each person follows: to any exit, to one exit, or on an errand."""

from dataclasses import replace

import numpy as np

from evac.building.entry import unknown_name
from evac.building.schema import Scenario
from evac.compiled import Flags, Floats, Ints
from evac.navigation.costs import Tolls
from evac.navigation.goals import Goal
from evac.navigation.router import Router, Traveller, Way
from evac.simulation.state.present import State


class Destinations:
    """The numbers of route maps, by id.

    `own` has every way out that someone may use unaided. `home` is the way out that they follow,
    which is another if they are a stranger or are carried. An `errand` comes first; -1 is none.
    """

    def __init__(self, scenario: Scenario, router: Router, own: Ints) -> None:
        self.exits = tuple(e.name for floor in scenario.building.floors for e in floor.exits)
        self.own, self.home, self.errand = own, own.copy(), np.full(len(own), -1)
        self.is_redirected = np.zeros(len(own), bool)  # since the last review
        # The tolls that people put on smoky legs: each has an index into a list of sets.
        self._toll_set, self._tolls = np.zeros(len(own), int), list[Tolls]([()])
        self._wary_maps: dict[tuple[int, int], int] = {}
        self.has_learnt = np.zeros(len(own), bool)
        self._router = router

    def way(self, state: State, exit: str) -> tuple[Floats, Floats]:
        """Everyone's direction and distance to an exit; zero and inf if they cannot leave by it."""
        if exit not in self.exits:
            raise ValueError(unknown_name("exit", exit, self.exits).message)
        direction, distance = np.zeros((len(state.id), 2)), np.full(len(state.id), np.inf)
        own = np.where(state.map < 0, -1, self.own[state.id])
        for number in np.unique(own[own >= 0]):
            rows = np.flatnonzero(own == number)
            direction[rows], distance[rows], *_ = self._router.shortest(
                self._bound_for(number, exit), state.position[rows], state.surface[rows]
            )
        return direction, distance

    def shortest(self, state: State, rows: Ints, maps: Ints) -> Way:
        """The ways that these people would walk on these maps."""
        ways = Way(
            np.zeros((len(rows), 2)),
            np.full(len(rows), np.inf),
            np.full(len(rows), -1),
            np.zeros(len(rows)),
        )
        for number in np.unique(maps):
            some, traveller = rows[maps == number], self._router.travellers[number]
            found = self._router.shortest(traveller, state.position[some], state.surface[some])
            for whole, part in zip(ways, found, strict=True):
                whole[maps == number] = part
        return ways

    def heading_for(self, state: State) -> Ints:
        """The index of the exit that each person's route ends at, or -1."""
        thresholds = self._router.model.thresholds
        index = np.array([self.exits.index(t.name) if t.kind == "exit" else -1 for t in thresholds])
        exits = np.full(len(state.id), -1)
        on_the_way = (state.map >= 0) & (state.leg >= 0) & (self.errand[state.id] < 0)
        for number in np.unique(state.map[on_the_way]):
            rows = np.flatnonzero(on_the_way & (state.map == number))
            exits[rows] = index[self._router.maps[number].last_thresholds[state.leg[rows]]]
        return exits

    def to_exit(self, maps: Ints, exit: str) -> Ints:
        """For people of these maps, the maps that lead them to one exit."""
        numbers, kind = np.unique(maps, return_inverse=True)
        return np.array([self._router.map_for(self._bound_for(k, exit)) for k in numbers], int)[
            kind
        ]

    def to_goals(
        self, maps: Ints, goals: tuple[Goal, ...], without: frozenset[int] = frozenset()
    ) -> Ints:
        """Likewise to the nearest of some goals, and not through some more thresholds."""
        numbers, kind = np.unique(maps, return_inverse=True)
        exits = self._router.model.exits_other_than([])
        travellers = (self._router.travellers[number] for number in numbers)
        found = [replace(it, unused=it.unused | without | exits, goals=goals) for it in travellers]
        return np.array([*map(self._router.map_for, found)], int)[kind]

    def learn(self, ids: Ints, queue: int, seconds: float) -> None:
        """Raise the toll that these people put on a leg. It counts once they are redirected."""
        before = self._toll_set[ids]
        for index in np.unique(before):
            tolls = dict(self._tolls[index])
            new = tuple(sorted((tolls | {queue: max(seconds, tolls.get(queue, 0))}).items()))
            self._tolls += [new] * (new not in self._tolls)
            self._toll_set[ids[before == index]] = self._tolls.index(new)
        self.has_learnt[ids] = True

    def wary(self, maps: Ints, ids: Ints) -> Ints:
        """These maps, each with the tolls of the person who follows it."""
        if len(self._tolls) == 1:
            return maps
        pairs, kind = np.unique(maps * len(self._tolls) + self._toll_set[ids], return_inverse=True)
        keys = [divmod(pair, len(self._tolls)) for pair in pairs.tolist()]
        for number, index in (key for key in keys if key not in self._wary_maps):
            traveller = replace(self._router.travellers[number], tolls=self._tolls[index])
            self._wary_maps[number, index] = self._router.map_for(traveller)
        return np.array([self._wary_maps[key] for key in keys], int)[kind]

    def redirect(self, state: State, rows: Ints, errand: Ints | int) -> None:
        """Send these people on an errand, or with -1 on their way out."""
        self.errand[state.id[rows]] = errand
        maps = state.map.copy()
        maps[rows] = self._usual(state)[rows]
        changed = self._follow(state, maps)
        state.came_by[changed] = -1
        self.is_redirected[state.id[changed]] = True

    def send(self, state: State, chosen: Ints | None) -> bool:
        """Put each person on the map of their chosen exit if it can be reached, else on the usual.

        Returns whether anyone changed map.
        """
        maps = self._usual(state)
        for index in () if chosen is None else np.unique(chosen[chosen >= 0]):
            exit = self.exits[index]
            going = (chosen == index) & (self.way(state, exit)[1] < np.inf)
            going &= self.errand[state.id] < 0
            ids = state.id[going]
            maps[going] = self.wary(self.to_exit(self.own[ids], exit), ids)
        return bool(self._follow(state, maps).any())

    def _usual(self, state: State) -> Ints:
        errand, home = self.errand[state.id], self.wary(self.home[state.id], state.id)
        return np.where(state.map < 0, -1, np.where(errand < 0, home, errand))

    @staticmethod
    def _follow(state: State, maps: Ints) -> Flags:
        changed = maps != state.map
        state.map[:] = maps
        state.zone[changed] = state.leg[changed] = state.gave_up[changed] = -1
        return changed

    def _bound_for(self, own: int, exit: str) -> Traveller:
        traveller = self._router.travellers[own]
        return replace(
            traveller, unused=traveller.unused | self._router.model.exits_other_than([exit])
        )
