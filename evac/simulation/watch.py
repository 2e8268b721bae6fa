"""Notices when a run has come to a standstill."""

import numpy as np

from evac.compiled import Floats
from evac.simulation.state import State

JAM_TIME = 30.0
"""Seconds without progress after which people who are trying to move are jammed."""

IDLE_TIME = 600.0
"""The same for people whose behaviour keeps them still, as it may mean them to wait."""

_PROGRESS = 0.2  # metres nearer to an exit than ever before


class Watch:
    def __init__(self, population: int) -> None:
        self._nearest = np.full(population, np.inf)
        self._last_progress = 0.0

    def restart(self, time: float) -> None:
        """Forget how near people have been, as routes have changed."""
        self._nearest[:] = np.inf
        self._last_progress = time

    def standstill(self, time: float, state: State, spontaneous: Floats) -> bool:
        """Whether nobody has come nearer to an exit for long enough to give up."""
        nearer = (state.distance < self._nearest[state.id] - _PROGRESS) & (state.free_speed > 0)
        # Someone who changed to a longer route is making progress along that one.
        further = state.distance > self._nearest[state.id] + 25 * _PROGRESS
        self._nearest[state.id[nearer | further]] = state.distance[nearer | further]
        if nearer.any():
            self._last_progress = time
        return time - self._last_progress >= (JAM_TIME if spontaneous.any() else IDLE_TIME)
