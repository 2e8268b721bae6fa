"""The fire as a feature. It is light to import, and loads the rest when a run has a fire."""

import math
from typing import TYPE_CHECKING

from evac.building.schema import Scenario
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView

if TYPE_CHECKING:
    from evac.fire.exposure import Exposure


class Fire(Feature):
    """Smoke slows people and turns them back, and they gather doses until they are overcome."""

    name = "fire"
    priority = math.inf  # so that no other's reason hides that someone was overcome

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return scenario.fire is not None

    @property
    def reported(self) -> "Exposure":
        """As in the last result."""
        return self._breathing.reported

    def start(self, run: RunView) -> None:
        from evac.features.fire.avoidance import SmokeAvoidance
        from evac.features.fire.breathing import Breathing

        self._breathing = Breathing(run)
        self._avoidance = SmokeAvoidance(self._breathing.reported.field, len(run.people))

    def step(self, run: RunView) -> None:
        self._breathing.step(run)
        self._avoidance.step(run)

    def report(self, run: RunView, report: Report) -> None:
        self._breathing.report(run, report)
