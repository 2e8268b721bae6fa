"""People in a fire: smoke slows them, and they gather doses until they are incapacitated.

Doses count from ignition. Whoever is still inside when nothing more can happen goes on breathing
where they are, until the fire's data end.
"""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from evac.building.schema import Scenario
from evac.building.writer import plain
from evac.compiled import Floats
from evac.features.fire.avoidance import SmokeAvoidance
from evac.features.fire.margin import fire_summary
from evac.fire import effects
from evac.fire.cells import cells_of
from evac.fire.exposure import Exposure
from evac.fire.field import FireField, stamp
from evac.fire.hazards import HAZARDS, limits_of
from evac.fire.tenability import Aset, end_of_data, find_aset
from evac.navigation.model import Model
from evac.simulation.feature import Feature
from evac.simulation.run import Run
from evac.verdict.fates import INCAPACITATED, UNTENABLE_REFUGE

_BREATH = 0.5  # seconds between samples of the air
_HOLDING = 3.0  # m/s with which someone who has fallen resists being pushed along
_OPENED: WeakKeyDictionary[Model, dict[str, tuple[FireField, Aset]]] = WeakKeyDictionary()
_MOST_OPEN = 8  # fires of one building


def _opened(scenario: Scenario, model: Model) -> tuple[FireField, Aset]:
    """The runs of a study share these."""
    assert scenario.fire
    max_time, opened = scenario.settings.max_time, _OPENED.setdefault(model, {})
    if (key := repr((plain(scenario.fire), stamp(scenario.fire), max_time))) not in opened:
        if len(opened) == _MOST_OPEN:
            opened.pop(next(iter(opened)))
        field = FireField(scenario.fire, scenario.building, model.layout)
        horizon = max(max_time, end_of_data(field, max_time))
        opened[key] = field, find_aset(field, limits_of(field), horizon)
    return opened[key]


class FireEffects(Feature):
    """Sets `run.is_fallen`, and the visibility and dose that plugins read."""

    def __init__(self, run: Run) -> None:
        field, aset = _opened(run.scenario, run.model)
        self._exposure = seen = Exposure(field, aset, limits_of(field), len(run.people))
        self.reported = seen  # as in the last result
        self._refuge_lost = np.full(len(run.people), np.nan)  # seconds, by id
        run.directory.dose, run.directory.visibility = seen.dose, seen.visibility
        self._avoidance = SmokeAvoidance(run, field)
        self._slowed = effects.SPEED_LAWS[field.fire.speed_law]
        self._fell_at = np.zeros((len(run.people), 2))
        self._is_smoky = self._any_fallen = False
        self.warnings = field.warnings + [
            "the fire has no data on smoke, so nobody is slowed by it or avoids it"
        ] * (not field.is_by_hand and "extinction" not in field.quantities)

        # Breaths are counted from ignition, so that they do not depend on when the alarm is.
        dt, state = run.clock.dt, run.state
        self._every = max(round(_BREATH / dt), 1)
        self._breath, self._next = self._every * dt, -round(field.fire.alarm / dt) % self._every
        cell = cells_of(field.cells, state.surface, state.position)
        seen.stand(state.id, cell, -field.fire.alarm, self._next * dt, self._breath)
        self._note_effects(run)

    def restrain(self, run: Run) -> None:
        state, clock, seen = run.state, run.clock, self._exposure
        cell = cells_of(seen.field.cells, state.surface, state.position)
        is_exposed = ~state.is_out & (cell >= 0)
        if self._any_fallen:
            is_exposed &= ~run.is_fallen[state.id]
        is_on_the_way = is_exposed & ~run.is_sheltered[state.id]
        seen.last_visit[cell[is_on_the_way]] = clock.time + clock.dt
        if clock.steps == self._next:
            self._next += self._every
            rows = np.flatnonzero(is_exposed if clock.time < seen.field.end else is_on_the_way)
            seen.breathe(state.id[rows], cell[rows], clock.time, self._breath)
            self._note_effects(run)
        if clock.is_review:
            self._avoidance.look(run)
        if self._is_smoky:
            state.free_speed = self._slowed(state.free_speed, seen.extinction[state.id])
        if self._any_fallen:
            rows = run.is_fallen[state.id]
            state.free_speed[rows] = state.direction[rows] = 0
            state.map[rows] = state.leg[rows] = -1
            state.gates[rows] = run.gate_rows.waiting[state.id[rows]]

    def _note_effects(self, run: Run) -> None:
        state, seen = run.state, self._exposure
        self._is_smoky = bool(seen.extinction[state.id].any())
        if (falls := np.isfinite(seen.fell[state.id]) & ~run.is_fallen[state.id]).any():
            run.is_fallen[state.id[falls]] = self._any_fallen = True
            self._fell_at[state.id[falls]] = state.position[falls]

    def carry(self, run: Run, spontaneous: Floats) -> None:
        if self._any_fallen:
            rows = np.flatnonzero(run.is_fallen[run.state.id])
            back = (self._fell_at[run.state.id[rows]] - run.state.position[rows]) / run.clock.dt
            spontaneous[rows] = back.clip(-_HOLDING, _HOLDING)

    def reason(self, run: Run, id: int) -> str | None:
        if np.isfinite(self.reported.fell[id]):
            return INCAPACITATED
        return UNTENABLE_REFUGE if np.isfinite(self._refuge_lost[id]) else None

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        self.reported = seen = self._followed_to_the_end(run)
        field = seen.field
        for name, hazard in (
            ("dose", "dose"),
            ("iso_dose", "dose"),
            ("heat_dose", "temperature"),
            ("irritation", "irritants"),
        ):
            is_known = field.quantities & set(HAZARDS[hazard].causes) or getattr(seen, name).any()
            is_clean = field.is_by_hand and name != "irritation"
            table[name] = getattr(seen, name) * (1 if is_known or is_clean else np.nan)
        table["least_visibility"] = seen.least_visibility.copy()
        table["incapacitated_time"] = seen.fell.copy()
        if "refuges" in summary:
            table["refuge_untenable_time"] = self._refuge_lost.copy()
            summary["safe_time"] = None if np.isfinite(seen.fell).any() else summary["safe_time"]
        summary["fire"] = fire_summary(run, seen, table)

    def _followed_to_the_end(self, run: Run) -> Exposure:
        """Also notes when the refuge of each who waits in one stops being safe for them."""
        state, seen = run.state, self._exposure.copy()
        end = end_of_data(seen.field, run.scenario.settings.max_time)
        cell = cells_of(seen.field.cells, state.surface, state.position)
        is_sheltered = run.is_sheltered[state.id]
        stays = (is_sheltered | run.jams.is_stalled) & ~state.is_out & (cell >= 0) & run.is_over
        seen.stand(state.id[stays], cell[stays], self._next * run.clock.dt, end, self._breath)

        ids, reached = state.id[is_sheltered], seen.aset.time[seen.field.site[cell[is_sheltered]]]
        reached[reached > max(end, run.clock.time)] = np.nan
        self._refuge_lost[:] = np.nan
        self._refuge_lost[ids] = np.fmin(reached, np.fmin(seen.dosed, seen.fell)[ids])
        return seen
