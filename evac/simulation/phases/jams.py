"""Ends a run in which nobody else can get out."""

from typing import Any

import numpy as np

from evac.compiled import Flags, Floats
from evac.contact.neighbours import visible_neighbours
from evac.navigation.gaits import LEVEL
from evac.plugins.situation import Situation
from evac.simulation.state.present import State

JAM_TIME = 30.0
"""Seconds without progress after which people who are trying to move are jammed."""

_PROGRESS = 0.2  # metres nearer to an exit than ever before
_DETOUR = 5.0  # metres further from it, which only a change of route explains
_ERRAND = 3.0  # seconds within which someone with no way is given another, if there is one
_UNDER_WAY = 0.5  # the share of their free speed from which someone is plainly walking
_QUEUE = 1.2  # metres within which someone ahead is a reason to stand


class JamDetector:
    def __init__(self, population: int) -> None:
        self.is_stalled = False
        self.wants_to_stand = np.zeros(population, bool)  # by id, at the last review
        self._nearest = np.full(population, np.inf)
        self._last_progress = 0.0

    def restart(self, time: float) -> None:
        """Forget how near people have been, as routes have changed."""
        self._nearest[:] = np.inf
        self._last_progress = time

    def review(self, run: Any, situation: Situation, spontaneous: Floats) -> None:
        """A run has stalled when nobody gets anywhere, and nothing is to come that could help."""
        state, people, time = run.state, run.people, run.clock.time
        self.wants_to_stand[state.id] = ~spontaneous.any(axis=1) & (state.free_speed > 0)
        anew = run.destinations.is_redirected[state.id]
        self._nearest[state.id[anew]] = state.distance[anew]
        run.destinations.is_redirected[:] = False
        if self._any_progress(state) or any(feature.is_busy for feature in run.features):
            self._last_progress = time
        # Looked for only when it matters: a rest ends when its behaviour says so.
        if time - self._last_progress > JAM_TIME / 2 and self.resting(state, situation).any():
            self._last_progress = time
        starts = np.fmax(people.set_off, run.log.entered)[state.id]
        self._last_progress = max(self._last_progress, starts[starts <= time].max(initial=0))
        able = state.direction.any(axis=1) & (people.speeds[state.id, LEVEL] > 0)
        patience = JAM_TIME if able.any() else _ERRAND * bool(run.features)
        is_stuck = time - self._last_progress >= patience and not _any_under_way(state)
        will_set_off = ((able | run.is_helped[state.id]) & (starts > time)).any()
        is_expected = run.gates.pending or run.arrivals.expected_after(time)
        self.is_stalled = is_stuck and not (will_set_off or is_expected or run.flow_caps.waiting)

    def resting(self, state: State, situation: Situation) -> Flags:
        """Those who could walk on, but choose to stand. Whoever stands in a queue does not."""
        resting = self.wants_to_stand[state.id] & state.direction.any(axis=1) & ~state.is_out
        rows = np.flatnonzero(resting)
        if len(rows):
            space, bodies, reach = situation.space, situation.bodies, np.full(len(rows), _QUEUE)
            start, other = visible_neighbours(space, bodies, situation.cells(), rows, reach)
            me = np.repeat(rows, np.diff(start))
            is_ahead = (
                np.vecdot(state.position[other] - state.position[me], state.direction[me]) > 0
            )
            is_ahead &= state.distance[other] < state.distance[me]
            is_ahead &= np.vecdot(state.direction[other], state.direction[me]) > 0
            resting[me[is_ahead]] = False
        return resting

    def _any_progress(self, state: State) -> bool:
        nearest = self._nearest[state.id]
        nearer = (state.distance < nearest - _PROGRESS) & (state.free_speed > 0)
        # Someone who changed to a longer route is making progress along that one.
        changed = nearer | (state.distance > nearest + _DETOUR)
        self._nearest[state.id[changed]] = state.distance[changed]
        return bool(nearer.any())


def _any_under_way(state: State) -> bool:
    """Someone who was driven back makes no progress while they regain their place."""
    along_the_route = np.vecdot(state.velocity, state.direction)
    return bool(((along_the_route > _UNDER_WAY * state.free_speed) & (state.free_speed > 0)).any())
