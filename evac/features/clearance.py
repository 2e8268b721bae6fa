"""Notes when each floor or room that a criterion names is empty for good."""

from typing import Any

import numpy as np
import shapely

from evac.building.fire import floor_and_room
from evac.compiled import Ints
from evac.simulation.feature import Feature
from evac.simulation.run import Run


class Clearance(Feature):
    """Everyone counts, whether they start there or pass through. A stair is not its floor."""

    def __init__(self, run: Run) -> None:
        names = (place for criterion in run.scenario.criteria for place in criterion.clear)
        self._places = {name: floor_and_room(run.scenario.building, name) for name in names}
        shapely.prepare([area for _, area in self._places.values()])
        self._empty_from = dict.fromkeys(self._places, 0.0)

    def restrain(self, run: Run) -> None:
        for name in self._places:
            if len(self._present(run, name)):
                self._empty_from[name] = run.clock.time + run.clock.dt

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        summary["cleared"] = {
            name: None if len(self._present(run, name)) else round(time, 3)
            for name, time in self._empty_from.items()
        }

    def _present(self, run: Run, name: str) -> Ints:
        state, (floor, area) = run.state, self._places[name]
        rows = np.flatnonzero((state.surface == floor) & ~state.is_out)
        if area is None or not len(rows):
            return rows
        return rows[shapely.intersects_xy(area, *state.position[rows].T)]
