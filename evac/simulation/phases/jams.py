"""Ends a run in which nobody else can get out."""

import numpy as np

from evac.compiled import Flags, Floats
from evac.contact.neighbours import visible_neighbours
from evac.plugins.situation import Situation
from evac.simulation.state.condition import Condition
from evac.simulation.state.present import State
from evac.simulation.state.tasks import LEAVE, Tasks

JAM_TIME = 30.0
"""Seconds without progress after which people who are trying to move are jammed."""

_PROGRESS = 0.2  # metres nearer to the end of their route than ever before
_DETOUR = 5.0  # metres further from it, which only a change of route explains
_RESCUE = 3.0  # seconds within which a feature gives someone with no way a task, if it has one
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
        self.expect(time)

    def expect(self, time: float) -> None:
        """Something happens at this time, so patience counts from then."""
        self._last_progress = max(self._last_progress, time)

    def forget(self, state: State, is_redirected: Flags) -> None:
        """Forget how near those have been who were given another route. It clears the flags."""
        anew = is_redirected[state.id]
        self._nearest[state.id[anew]] = state.distance[anew]
        is_redirected[:] = False

    def review(
        self,
        situation: Situation,
        spontaneous: Floats,
        state: State,
        starts: Floats,
        tasks: Tasks,
        condition: Condition,
        is_expected: bool,
    ) -> None:
        """A run has stalled when no task gets any further, and nothing is to come that could help.

        `starts` has, by row, when each sets off. `is_expected` is for what is to come otherwise.
        """
        time, ids = situation.time, state.id
        self.wants_to_stand[ids] = ~spontaneous.any(axis=1) & (state.free_speed > 0)
        if self._any_progress(state, starts <= time):
            self.expect(time)
        # Looked for only when it matters: a rest ends when its behaviour says so.
        if time - self._last_progress > JAM_TIME / 2 and self.resting(state, situation).any():
            self.expect(time)
        self.expect(starts[starts <= time].max(initial=0))

        is_trying = state.direction.any(axis=1) & (condition.speed(ids) > 0)
        is_trying |= (tasks.kind[ids] != LEAVE) | state.is_waiting
        is_trying &= np.isnan(condition.sheltered_time[ids])
        patience = JAM_TIME if is_trying.any() else _RESCUE * bool(tasks.owners)
        is_stuck = time - self._last_progress >= patience and not _any_under_way(state)
        will_go_on = ((is_trying & (starts > time)) | np.isfinite(tasks.ends[ids])).any()
        self.is_stalled = is_stuck and not (will_go_on or is_expected)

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

    def _any_progress(self, state: State, has_set_off: Flags) -> bool:
        nearest = self._nearest[state.id]
        nearer = (state.distance < nearest - _PROGRESS) & has_set_off
        # Someone who changed to a longer route is making progress along that one.
        changed = nearer | (state.distance > nearest + _DETOUR)
        self._nearest[state.id[changed]] = state.distance[changed]
        return bool(nearer.any())


def _any_under_way(state: State) -> bool:
    """Someone who was driven back makes no progress while they regain their place."""
    along_the_route = np.vecdot(state.velocity, state.direction)
    return bool(((along_the_route > _UNDER_WAY * state.free_speed) & (state.free_speed > 0)).any())
