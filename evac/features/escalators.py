"""Carries those who stand or walk on a running escalator. `Gates` makes it one-way."""

import numpy as np

from evac.compiled import Floats
from evac.simulation.feature import Feature
from evac.simulation.run import Run


class Escalators(Feature):
    def carry(self, run: Run, spontaneous: Floats) -> None:
        state = run.state
        belt = run.gates.period.belt[state.surface]
        # It stands while anyone on it heads the other way, who might never get off otherwise.
        is_against = np.vecdot(belt, state.direction) < 0
        belt[np.isin(state.surface, state.surface[is_against])] = 0
        spontaneous += belt
        self.is_busy = bool(np.any(belt * state.velocity > 0))
