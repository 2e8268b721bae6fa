"""People in a fire: smoke slows them, and they gather doses until they are incapacitated."""

from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from evac.building.schema import Scenario
from evac.compiled import Floats, Ints
from evac.fire import effects
from evac.fire.cells import cells_of
from evac.fire.effects import Air
from evac.fire.field import FireField, stamp
from evac.fire.tenability import NEEDS, Aset, find_aset, limits_of, severities
from evac.navigation.model import Model
from evac.simulation.features.feature import Feature
from evac.simulation.features.margin import WORDS, Exposure, fire_summary
from evac.simulation.features.wariness import Wariness

if TYPE_CHECKING:
    from evac.simulation.run import Run

INCAPACITATED = "incapacitated by the fire"

_BREATH = 0.5  # seconds between samples of the air
_HOLDING = 3.0  # m/s with which someone who has fallen resists being pushed along
_OPENED: WeakKeyDictionary[Model, tuple[object, FireField, Aset]] = WeakKeyDictionary()


def _opened(scenario: Scenario, model: Model) -> tuple[FireField, Aset]:
    """The runs of a study share these."""
    assert scenario.fire
    key = scenario.fire, stamp(scenario.fire), scenario.settings.max_time
    if model not in _OPENED or _OPENED[model][0] != key:
        field = FireField(scenario.fire, scenario.building, model.layout)
        _OPENED[model] = key, field, find_aset(field, limits_of(field), scenario.settings.max_time)
    return _OPENED[model][1:]


class FireEffects(Feature):
    """Sets `run.is_fallen`, and the visibility and dose that plugins read."""

    def __init__(self, run: "Run") -> None:
        self.field, self.aset = field, _ = _opened(run.scenario, run.model)
        self.limits, n = limits_of(field), len(run.people)
        self.exposure = Exposure.of(n, len(field.site), run.whereabouts.dose)
        self._sample, self._wariness = field.sampler(), Wariness(run, field)
        self._needed = [name for limit in self.limits for name in NEEDS[limit]]
        self._slowed = effects.SPEED_LAWS[field.fire.speed_law]
        self._has_gases = bool(field.quantities - {"extinction", "temperature"})
        self._every = max(round(_BREATH / run.clock.dt), 1)
        self._extinction, self._fell_at = np.zeros(n), np.zeros((n, 2))
        self._is_smoky = self._any_fallen = False
        self.warnings = field.warnings + _unchecked(field, self.limits)

    def restrain(self, run: "Run") -> None:
        state, clock, seen = run.state, run.clock, self.exposure
        is_exposed = (
            ~(state.is_out | run.is_fallen[state.id]) if self._any_fallen else ~state.is_out
        )
        cell = cells_of(self.field.cells, state.surface, state.position)
        is_exposed &= cell >= 0
        seen.last_visit[cell[is_exposed]] = clock.time + clock.dt
        if clock.steps % self._every == 0:
            rows = np.flatnonzero(is_exposed)
            self._breathe(run, rows, self.field.site[cell[rows]])
        if clock.is_review:
            self._wariness.look(run)
        if self._is_smoky:
            state.free_speed = self._slowed(state.free_speed, self._extinction[state.id])
        if self._any_fallen:
            rows = run.is_fallen[state.id]
            state.free_speed[rows] = state.direction[rows] = 0
            state.map[rows] = state.leg[rows] = -1
            state.gates[rows] = run.people.gates_waiting[state.id[rows]]

    def _breathe(self, run: "Run", rows: Ints, sites: Ints) -> None:
        state, now, seen = run.state, run.clock.time, self.exposure
        ids, known, seconds = state.id[rows], self._sample(now, sites), self._every * run.clock.dt
        air = known if self.field.is_by_hand else effects.or_ambient(known)
        for name in self._needed if not self.field.is_by_hand else ():
            for row in rows[np.isnan(getattr(known, name))][:1]:
                floor = run.model.surfaces[state.surface[row]].floor
                seen.unknown.setdefault((floor, name), state.position[row].copy())
        self._extinction[ids], self._is_smoky = air.extinction, bool(air.extinction.any())
        run.whereabouts.visibility[ids] = visibility = effects.visibility(known.extinction)
        seen.least_visibility[ids] = np.fmin(seen.least_visibility[ids], visibility)

        is_untenable = (severities(air, seen.dose[ids], self.limits) >= 1).any(axis=0)
        is_dosed = seen.dose[ids] >= self.limits.get("dose", np.inf)
        seen.met_untenable[ids] |= is_dosed | (is_untenable & (self.aset.time[sites] <= now))
        seen.dosed[ids[is_dosed]] = np.fmin(seen.dosed[ids[is_dosed]], now)
        falls = (seen.dose[ids] >= 1) | (seen.heat_dose[ids] >= 1)
        if falls.any():
            fallen, self._any_fallen = ids[falls], True
            run.is_fallen[fallen] = seen.met_untenable[fallen] = True
            seen.fell[fallen], self._fell_at[fallen] = now, state.position[rows[falls]]
        self._add_doses(
            run, ids[~falls], Air._make(a[~falls] for a in air) if falls.any() else air, seconds
        )

    def _add_doses(self, run: "Run", ids: Ints, air: Air, seconds: float) -> None:
        seen, rate = self.exposure, effects.heat_rate(air)
        seen.heat_dose[ids] += seconds * rate
        if self._has_gases:
            gas = effects.gas_rate(air)
            seen.dose[ids] += seconds * gas
            seen.iso_dose[ids] += seconds * effects.iso_gas_rate(air)
            rate = np.maximum(rate, gas)
        # A run goes on while the fate of those who cannot leave is open.
        left, at_risk = run.scenario.settings.max_time - run.clock.time, ~run.is_sheltered[ids]
        will_fall = np.maximum(seen.dose[ids], seen.heat_dose[ids]) + left * rate >= 1
        is_changing = run.clock.time < self.field.times[-1]
        self.is_busy = bool((at_risk & (will_fall | is_changing)).any())

    def carry(self, run: "Run", spontaneous: Floats) -> None:
        if self._any_fallen:
            rows = np.flatnonzero(run.is_fallen[run.state.id])
            back = (self._fell_at[run.state.id[rows]] - run.state.position[rows]) / run.clock.dt
            spontaneous[rows] = back.clip(-_HOLDING, _HOLDING)

    def reason(self, run: "Run", id: int) -> str | None:
        return INCAPACITATED if run.is_fallen[id] else None

    def report(self, run: "Run", summary: dict[str, Any], table: dict[str, Any]) -> None:
        field, seen = self.field, self.exposure
        has = set(Air._fields) if field.is_by_hand else field.quantities
        for name, needs in (("dose", "co"), ("iso_dose", "co"), ("heat_dose", "temperature")):
            table[name] = getattr(seen, name) * (1 if needs in has else np.nan)
        table["least_visibility"] = seen.least_visibility.copy()
        table["incapacitated_time"] = seen.fell.copy()
        summary["fire"] = fire_summary(run, field, self.aset, self.limits, seen, table)


def _unchecked(field: FireField, limits: dict[str, float]) -> list[str]:
    if field.is_by_hand:
        return []
    warnings = [
        f"the limit on {limit} is not checked, since the fire has no {' or '.join(absent)}"
        for limit, needs in NEEDS.items()
        if not field.fire.limits and limit not in limits
        for absent in [[WORDS[name] for name in needs if name not in field.quantities]]
    ]
    if "extinction" not in field.quantities:
        warnings.append("the fire has no data on smoke, so nobody is slowed by it or avoids it")
    if "co" in field.quantities and "hcn" not in field.quantities:
        warnings.append("the fire has no data on hydrogen cyanide, so doses leave it out")
    return warnings
