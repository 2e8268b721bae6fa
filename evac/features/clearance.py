"""The times that criteria with `clear` are judged by."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.fire import floor_and_room
from evac.building.schema import Scenario
from evac.compiled import Floats
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView


class Clearance(Feature):
    """Notes when each floor or room that a criterion names is empty for good.

    Everyone counts, whether they start there or pass through. A stair is not its floor.
    """

    name = "clearance"

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return any(criterion.clear for criterion in scenario.criteria)

    def start(self, run: RunView) -> None:
        names = (place for criterion in run.scenario.criteria for place in criterion.clear)
        self._places = {name: floor_and_room(run.scenario.building, name) for name in names}
        shapely.prepare([area for _, area in self._places.values()])
        self._empty_from = dict.fromkeys(self._places, 0.0)

    def step(self, run: RunView) -> None:
        for name in self._occupied(run):
            self._empty_from[name] = run.time + run.dt

    def report(self, run: RunView, report: Report) -> None:
        occupied = self._occupied(run)
        report.summary["cleared"] = {
            name: None if name in occupied else round(time, 3)
            for name, time in self._empty_from.items()
        }

    def _occupied(self, run: RunView) -> list[str]:
        crowd, occupied = run.crowd(), []
        surface = crowd.surface_index
        for name, (floor, area) in self._places.items():
            is_on_it = surface == floor
            if np.count_nonzero(is_on_it) and (
                area is None or _any_in(area, crowd.position[is_on_it])
            ):
                occupied.append(name)
        return occupied


def _any_in(area: BaseGeometry, position: Floats) -> bool:
    return bool(shapely.intersects_xy(area, position[:, 0], position[:, 1]).any())
