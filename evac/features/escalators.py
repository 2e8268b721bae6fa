"""Escalators. That nobody steps on at the wrong end is a matter of gates."""

import numpy as np

from evac.building.derived import layout_of
from evac.building.escalators import belts
from evac.building.schema import Scenario
from evac.plugins.feature import Feature
from evac.plugins.run_view import RunView


class Escalators(Feature):
    """Carries those who stand or walk on a running escalator."""

    name = "escalators"

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return any(stair.escalator for stair in scenario.building.stairs)

    def start(self, run: RunView) -> None:
        building, self._stopped = run.scenario.building, run.stopped
        self._belt = belts(building, layout_of(building), run.stopped)
        self._moves = np.hypot(*self._belt.T) > 0

    def step(self, run: RunView) -> None:
        if run.stopped != self._stopped:
            self.start(run)
        crowd = run.crowd()
        if not len(rows := np.flatnonzero(self._moves[surface := crowd.surface_index])):
            return
        surface = surface[rows]
        belt = self._belt[surface]
        # It stands while anyone on it heads the other way, who might never get off otherwise.
        if (is_against := np.vecdot(belt, crowd.route_direction[rows]) < 0).any():
            belt[np.isin(surface, surface[is_against])] = 0
        run.push(crowd.id[rows], belt)
