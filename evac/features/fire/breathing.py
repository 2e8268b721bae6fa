"""People in a fire: smoke slows them, and they gather doses until they are incapacitated.

Doses count from ignition. Whoever is still inside when nothing more can happen goes on breathing
where they are, until the fire's data end.
"""

import numpy as np

from evac.building.derived import kept_with, layout_of
from evac.building.schema import Scenario
from evac.building.writer import plain
from evac.compiled import Floats, Ints, loop
from evac.features.fire.margin import fire_summary
from evac.fire import effects
from evac.fire.cells import Cells, cell_at, cells_of
from evac.fire.exposure import Exposure
from evac.fire.field import FireField, stamp
from evac.fire.hazards import HAZARDS, limits_of
from evac.fire.tenability import Aset, end_of_data, find_aset
from evac.plugins.crowd import Crowd
from evac.plugins.feature import Report
from evac.plugins.run_view import RunView
from evac.verdict.fates import INCAPACITATED, UNTENABLE_REFUGE

_BREATH = 0.5  # seconds between samples of the air
_MOST_OPEN = 8  # fires of one building
_CAUSES = {
    "dose": "dose",
    "iso_dose": "dose",
    "heat_dose": "temperature",
    "irritation": "irritants",
}


def _opened(scenario: Scenario) -> tuple[FireField, Aset]:
    """The runs of a study share these."""
    assert scenario.fire
    building, max_time = scenario.building, scenario.settings.max_time
    opened = kept_with(building).setdefault("fires", {})
    if (key := repr((plain(scenario.fire), stamp(scenario.fire), max_time))) not in opened:
        if len(opened) == _MOST_OPEN:
            opened.pop(next(iter(opened)))
        field = FireField(scenario.fire, building, layout_of(building))
        horizon = max(max_time, end_of_data(field, max_time))
        opened[key] = field, find_aset(field, limits_of(field), horizon)
    return opened[key]


class Breathing:
    def __init__(self, run: RunView) -> None:
        field, aset = _opened(run.scenario)
        self._exposure = seen = Exposure(field, aset, limits_of(field), len(run.people))
        self.reported = seen  # as in the last result
        self._slowed = effects.SPEED_LAWS[field.fire.speed_law]
        for warning in field.warnings:
            run.warn(warning)
        if not field.is_by_hand and "extinction" not in field.quantities:
            run.warn("the fire has no data on smoke, so nobody is slowed by it or avoids it")

        # Breaths are counted from ignition, so that they do not depend on when the alarm is.
        dt, crowd = run.dt, run.crowd()
        self._every = max(round(_BREATH / dt), 1)
        self._breath, self._next = self._every * dt, -round(field.fire.alarm / dt) % self._every
        seen.stand(crowd.id, self._cells(crowd), -field.fire.alarm, self._next * dt, self._breath)
        self._note_effects(run, crowd.id)

    def step(self, run: RunView) -> None:
        crowd, seen, time = run.crowd(), self._exposure, run.time
        ids, sheltered = crowd.id, run.people.sheltered_time
        where = crowd.surface_index, crowd.position
        _visit(seen.field.cells, *where, ids, seen.fell, sheltered, seen.last_visit, time + run.dt)
        if round(time / run.dt) == self._next:
            self._next += self._every
            cell = self._cells(crowd)
            is_exposed = (cell >= 0) & np.isnan(seen.fell[ids])
            rows = np.flatnonzero(is_exposed & (np.isnan(sheltered[ids]) | (time < seen.field.end)))
            seen.breathe(ids[rows], cell[rows], time, self._breath)
            self._note_effects(run, ids[rows])
        if len(ids := self._in_smoke):
            crowd = run.crowd(ids)
            ids, speed = crowd.id, np.maximum(crowd.free_speed, 1e-9)
            run.limit(ids, share=self._slowed(speed, seen.extinction[ids]) / speed)

    def _cells(self, crowd: Crowd) -> Ints:
        return cells_of(self._exposure.field.cells, crowd.surface_index, crowd.position)

    def _note_effects(self, run: RunView, ids: Ints) -> None:
        """Of the breath that these people have just taken."""
        seen = self._exposure
        self._in_smoke = ids[seen.extinction[ids] > 0]
        run.mark(ids, visibility=seen.visibility[ids], dose=seen.dose[ids])
        if (falls := np.isfinite(seen.fell[ids])).any():
            run.mark(ids[falls], is_incapacitated=True)

    def report(self, run: RunView, report: Report) -> None:
        seen, refuge_lost = self._followed_to_the_end(run, report)
        self.reported, field, columns = seen, seen.field, report.columns
        for name, hazard in _CAUSES.items():
            is_known = field.quantities & set(HAZARDS[hazard].causes) or getattr(seen, name).any()
            is_clean = field.is_by_hand and name != "irritation"
            columns[name] = getattr(seen, name) * (1 if is_known or is_clean else np.nan)
        columns["least_visibility"] = seen.least_visibility.copy()
        columns["incapacitated_time"] = seen.fell.copy()
        has_refuges = any(floor.refuges for floor in run.scenario.building.floors)
        if has_refuges or np.isfinite(run.people.sheltered_time).any():
            columns["refuge_untenable_time"] = refuge_lost
        for times, reason in ((refuge_lost, UNTENABLE_REFUGE), (seen.fell, INCAPACITATED)):
            report.reasons |= dict.fromkeys(np.flatnonzero(np.isfinite(times)).tolist(), reason)
        report.summary["fire"] = fire_summary(run, seen, columns)

    def _followed_to_the_end(self, run: RunView, report: Report) -> tuple[Exposure, Floats]:
        """Also gives, by id, when the refuge of each who waits in one stops being safe for them."""
        crowd, seen = run.crowd(), self._exposure.copy()
        end = end_of_data(seen.field, run.scenario.settings.max_time)
        ids, cell = crowd.id, self._cells(crowd)
        is_sheltered = np.isfinite(run.people.sheltered_time[ids]) & (cell >= 0)
        stays = (is_sheltered | report.is_stalled) & (cell >= 0) & report.is_over
        seen.stand(ids[stays], cell[stays], self._next * run.dt, end, self._breath)

        ids, reached = ids[is_sheltered], seen.aset.time[seen.field.site[cell[is_sheltered]]]
        reached[reached > max(end, run.time)] = np.nan
        refuge_lost = np.full(len(run.people), np.nan)
        refuge_lost[ids] = np.fmin(reached, np.fmin(seen.dosed, seen.fell)[ids])
        return seen, refuge_lost


@loop
def _visit(
    cells: Cells,
    surface: Ints,
    position: Floats,
    ids: Ints,
    fell: Floats,
    sheltered: Floats,
    last_visit: Floats,
    time: float,
) -> None:
    """Note the cells of those who are on their way to safety."""
    for k in range(len(ids)):
        cell = cell_at(cells, surface[k], position[k, 0], position[k, 1])
        if cell >= 0 and np.isnan(fell[ids[k]]) and np.isnan(sheltered[ids[k]]):
            last_visit[cell] = time
