"""Keeps parties, and those who follow someone, on one way."""

from dataclasses import replace

import numpy as np

from evac.compiled import Floats, Ints, kernel
from evac.navigation.router import Router
from evac.placing.population import Population
from evac.simulation.state.destinations import Destinations
from evac.simulation.state.present import State
from evac.simulation.state.tasks import Tasks

_AHEAD = 1.5  # metres of lead at which a follower waits


class Companions:
    """`leader` has, by id, the member of their party whose choices they follow."""

    def __init__(self, population: int) -> None:
        self.leader = np.arange(population)
        self._members = np.empty(0, int)  # of parties, apart from the leaders
        # The leg by which each guide last made to leave each zone, by guide, map and zone.
        self._legs: dict[tuple[int, int, int], int] = {}
        self._agreed = np.full(population, -1)  # the leg that each had when last looked at
        self._edition = 0

    def join(self, ids: Ints, people: Population, ways: Destinations) -> None:
        ids = self.with_their_parties(ids)
        leader = ids[people.radius[ids].argmax()]  # whose way fits them all
        self.leader[ids] = leader
        self._members = np.union1d(self._members, ids[ids != leader])
        people.set_off[ids] = people.set_off[ids].max()
        is_alike = people.group[ids] == people.group[leader]
        alike = ids[is_alike & (people.is_wheeled[ids] == people.is_wheeled[leader])]
        ways.own[alike] = ways.base[alike] = ways.own[leader]
        ways.refresh(alike)

    def with_their_parties(self, ids: Ints) -> Ints:
        if not len(self._members):
            return ids
        return np.flatnonzero(np.isin(self.leader, self.leader[ids]))

    def agree(self, router: Router, state: State, followers: Ints, person: Ints) -> bool:
        """Each takes the leg that their guide took from the same zone. Returns if any changed.

        `person` has, by id, whom each of the followers follows.
        """
        if not len(self._members) + len(followers):
            return False
        if router.edition != self._edition:
            self._edition, self._legs, self._agreed[:] = router.edition, {}, -1
        has_changed = state.leg != self._agreed[state.id]
        if not np.count_nonzero(has_changed):
            return False
        guide = self.leader.copy()
        guide[followers] = person[followers]
        has_way, guides = (state.leg >= 0) & (state.map >= 0), guide[state.id]
        is_led = guides != state.id
        leading = np.flatnonzero(has_changed & has_way & np.isin(state.id, guides[is_led]))
        for row in leading.tolist():
            self._legs[state.id[row], state.map[row], state.zone[row]] = state.leg[row]
        before = state.leg.copy()
        is_due = has_changed | np.isin(guides, state.id[leading])
        for row in np.flatnonzero(is_due & is_led & has_way).tolist():
            state.leg[row] = self._legs.get(
                (guides[row], state.map[row], state.zone[row]), before[row]
            )
        self._agreed[state.id] = state.leg
        state.read_at[turned := state.leg != before] = np.inf
        return bool(turned.any())


def map_behind(router: Router, leaders: int, own: int, unused: frozenset[int]) -> int:
    """The leader's map, for a follower of that `own` map, who cannot use these thresholds."""
    theirs, size = router.travellers[leaders], router.travellers[own].size
    size = size if size.largest > theirs.size.largest else theirs.size
    return router.map_for(replace(theirs, size=size, unused=theirs.unused | unused))


def too_far_ahead(state: State, rows: Ints, tasks: Tasks) -> Ints:
    """Of some followers, those who must wait. They also stop short of their leader's goal."""
    person = tasks.person[state.id[rows]]
    is_there = (state.distance[rows] < _AHEAD) & ~tasks.is_leaving[person]
    return rows[is_there | (_leads(state.distance, rows, state.find(person)) >= _AHEAD)]


@kernel
def _leads(distance: Floats, rows: Ints, leaders: Ints) -> Floats:
    """Over the next behind, since whoever waits for their leader also holds up those in between."""
    leads = np.full(len(rows), np.inf)
    for k in range(len(rows)):
        if leaders[k] >= 0 and distance[leaders[k]] < np.inf:
            leads[k] = distance[leaders[k]] - distance[rows[k]]
            for other in range(len(rows) if leads[k] >= _AHEAD else 0):
                lead = distance[rows[other]] - distance[rows[k]]
                if leaders[other] == leaders[k] and lead > 0:
                    leads[k] = min(leads[k], lead)
    return leads
