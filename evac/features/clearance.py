"""The times that criteria with `clear` are judged by."""

import numpy as np
import shapely

from evac.building.fire import floor_and_room
from evac.building.schema import Scenario
from evac.compiled import Floats, Ints, loop
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView

_EVERYWHERE = -np.inf, -np.inf, np.inf, np.inf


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
        self._bounds = {
            name: tuple(np.reshape(_EVERYWHERE if area is None else area.bounds, (2, 2)))
            for name, (_, area) in self._places.items()
        }
        self._found = np.empty((2, len(run.people)))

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
        surface, position = crowd.surface_index, crowd.position
        for name, (floor, area) in self._places.items():
            low, high = self._bounds[name]
            count = _gather(surface, position, floor, low, high, self._found)
            if count and (
                area is None or shapely.intersects_xy(area, *self._found[:, :count]).any()
            ):
                occupied.append(name)
        return occupied


@loop
def _gather(
    surface: Ints, position: Floats, floor: int, low: Floats, high: Floats, found: Floats
) -> int:
    """Put the x and y of those on a floor and within a box into `found`. Returns how many."""
    count = 0
    for i in range(len(surface)):
        x, y = position[i, 0], position[i, 1]
        if surface[i] == floor and low[0] <= x <= high[0] and low[1] <= y <= high[1]:
            found[0, count], found[1, count] = x, y
            count += 1
    return count
