"""Carries those who stand or walk on a running escalator. `Gates` makes it one-way."""

from typing import TYPE_CHECKING

import numpy as np

from evac.compiled import Floats
from evac.simulation.features.feature import Feature

if TYPE_CHECKING:
    from evac.simulation.run import Run


class Escalators(Feature):
    def carry(self, run: "Run", spontaneous: Floats) -> None:
        belt = run.gates.period.belt[run.state.surface]
        spontaneous += belt
        self.is_busy = bool(np.any(belt * run.state.velocity > 0))
