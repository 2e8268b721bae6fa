"""Lets in those who arrive during a run, each as soon as there is room for them."""

from collections.abc import Callable

import numpy as np

from evac.compiled import Flags, Ints
from evac.contact.constraints import WALL
from evac.contact.neighbours import Bodies
from evac.contact.space import Space
from evac.placing.packing import Scatter, overlaps, throw
from evac.placing.population import Population
from evac.simulation.state.gates import STILL, gate_rows

_AT_ONCE = 200  # tries in a step; more would mostly be in each other's way
_NOBODY = np.empty(0, int)


class Arrivals:
    """`outside` has the ids of those who are not yet in the building, the earliest first."""

    def __init__(self, people: Population, scatters: list[Scatter], space: Space) -> None:
        self._people, self._space = people, space
        self._scatters = [s for s in scatters if people.arrival[s.rows].any()]
        late = np.flatnonzero(people.arrival > 0)
        self.outside: Ints = late[np.argsort(people.arrival[late], kind="stable")]

    def expected_after(self, time: float) -> bool:
        return len(self.outside) > 0 and self._people.arrival[self.outside[-1]] > time

    def admit(self, time: float, present: Callable[[], Bodies]) -> Ints:
        """The ids of those who come in now. Their starting positions are set."""
        if not len(self.outside) or self._people.arrival[self.outside[0]] > time:
            return _NOBODY
        people = self._people
        due = self.outside[people.arrival[self.outside] <= time]
        # The first of each group and floor go first, so a blocked entrance holds up no other.
        place = people.group[due] * len(self._space.grid.shape) + people.surface[due]
        order = np.argsort(place, kind="stable")
        rank = np.arange(len(due)) - np.searchsorted(place[order], place[order])
        due = due[order[np.argsort(rank, kind="stable")]][: _AT_ONCE + len(np.unique(place))]
        trying = np.zeros(len(people), bool)
        trying[due] = True
        throw(people.position, self._scatters, trying)
        admitted = due[self._have_room(due, present())]
        self.outside = self.outside[~np.isin(self.outside, admitted)]
        return admitted

    def _have_room(self, ids: Ints, present: Bodies) -> Flags:
        people, n = self._people, len(present.radius)
        # They are tested as if they had not set off, so nobody appears across an exit.
        new = (
            people.position[ids],
            people.radius[ids],
            people.surface[ids],
            gate_rows(people.group[ids], people.is_wheeled[ids], STILL),
        )
        bodies = Bodies._make([*map(np.concatenate, zip(present, new, strict=False)), present.shut])
        first, second, *_ = overlaps(self._space, bodies, beyond=1e-4)
        free = np.ones(n + len(ids), bool)
        free[np.where(second == WALL, first, np.maximum(first, second))] = False
        return free[n:]
