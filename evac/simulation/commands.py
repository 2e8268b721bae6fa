"""The acting half of a feature's view of a run.

A command is checked at once, so that a fault is reported at the feature's own line, and is carried
out when all features have been called. None of them sets a position.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evac.building.entry import unknown_name
from evac.compiled import Floats, Ints
from evac.errors import InputError, Problem
from evac.plugins.tasks import Leave, Task
from evac.simulation.arguments import as_number, as_values, check_task
from evac.simulation.phases.behaviour import MAX_SPEED
from evac.simulation.phases.speeds import Limit
from evac.simulation.run import Run
from evac.simulation.state.cars import Car
from evac.simulation.view import ReadingView
from evac.threads import ALL

_MOST_SPACING, _MOST_WARNINGS = 100.0, 1000


class LiveView(ReadingView):
    __slots__ = ()

    def assign(self, ids: ArrayLike, *tasks: Task) -> None:
        ids = self._ids(ids)
        for task in tasks:
            check_task(task, ids, self._run.places, len(self._run.people))
        if any(isinstance(task, Leave) for task in tasks[:-1]):
            raise ValueError("nothing can be done after Leave. Put it last")
        if len(ids):
            self._later(_assign, self._run, ids, self._feature, tasks)

    def alert(self, ids: ArrayLike, delay: ArrayLike = 0.0) -> None:
        ids = self._ids(ids)
        times = self.time + np.broadcast_to(as_values("delay", delay, len(ids), 1e9), len(ids))
        if (is_news := times < self._run.people.set_off[ids]).any():
            self._later(_alert, self._run, ids[is_news], times[is_news])

    def limit(
        self,
        ids: ArrayLike,
        speed: ArrayLike = math.inf,
        *,
        share: ArrayLike = 1.0,
        spacing: ArrayLike = 1.0,
    ) -> None:
        self._check_phase("step")
        ids, state = self._ids(ids), self._run.state
        rows = state.rows_inside(ids)
        is_inside = ALL if len(rows) == len(ids) else state.find(ids) >= 0

        def checked(name: str, given: Any, usual: float, least: float, most: float) -> Any:
            if isinstance(given, float) and given == usual:
                return None
            values = as_values(name, given, len(ids), most, least)
            return values if isinstance(values, float) else values[is_inside]

        limit = Limit(
            rows,
            checked("speed", speed, math.inf, 0.0, math.inf),
            checked("share", share, 1.0, 0.0, 1.0),
            checked("spacing", spacing, 1.0, 1 / _MOST_SPACING, _MOST_SPACING),
        )
        self._orders.limits.append(limit)

    def close(self, name: str, seconds: float = math.inf) -> None:
        self._run.scenario.building.resolve(name)
        seconds = as_number("seconds", seconds, math.inf)
        self._later(self._run.gates.close, self._feature, name, self.time, seconds)

    def expect(self, time: float) -> None:
        self._check_phase("start", "step")
        self._run.jams.expect(as_number("time", time, math.inf))

    def warn(self, text: str) -> None:
        self._check_phase("start", "step")
        warnings, warning = self._run.warnings, self.scenario.locate(Problem(str(text)))
        if len(warnings) < _MOST_WARNINGS and warning not in warnings:
            warnings.append(warning)

    def push(self, ids: ArrayLike, velocity: ArrayLike) -> None:
        self._check_phase("step")
        rows = self._run.state.find(self._ids(ids))
        velocities = np.empty((len(rows), 2))
        velocities[:] = velocity
        if len(rows) and not np.hypot(velocities[:, 0], velocities[:, 1]).max() <= MAX_SPEED:
            raise ValueError(f"a velocity must be finite, and at most {MAX_SPEED:g} m/s")
        self._orders.pushes.append((rows, velocities))

    def equip(self, ids: ArrayLike, speed: float | None, stair_speed: float | None = None) -> None:
        speeds = [
            None if value is None else as_number(name, value, MAX_SPEED)
            for name, value in (("speed", speed), ("stair_speed", stair_speed))
        ]
        self._later(self._run.task_runner.equip, self._ids(ids), self._feature, *speeds)

    def join(self, ids: ArrayLike) -> None:
        self._check_phase("start")
        run = self._run
        if len(ids := self._ids(ids)):
            # First of all, so that the other commands of this step find the party made.
            self._orders.changes.insert(
                0, partial(run.companions.join, ids, run.people, run.destinations)
            )

    def avoid(self, ids: ArrayLike, stretch: int, seconds: float) -> None:
        run, seconds = self._run, as_number("seconds", seconds, 1e4)
        if stretch not in range(-2, 2 * len(run.model.thresholds)):
            raise ValueError(f"{stretch!r} is no stretch. Take one from run.ahead()")
        ids = run.companions.with_their_parties(self._ids(ids))
        self._later(run.destinations.add_toll, ids, int(stretch), seconds)

    def shelter(self, ids: ArrayLike) -> None:
        self._check_phase("step")
        self._orders.sheltered.append(rows := self._run.state.rows_inside(self._ids(ids)))
        if len(rows) and not (me := self._run.features[self._feature]).is_built_in:
            self.warn(f"the feature '{me.name}' counts people as safe who have not left")

    def mark(
        self,
        ids: ArrayLike,
        *,
        is_incapacitated: bool = False,
        visibility: ArrayLike | None = None,
        dose: ArrayLike | None = None,
    ) -> None:
        run, ids = self._run, self._ids(ids)
        if is_incapacitated:
            self._later(run.task_runner.incapacitate, np.unique(ids))
        self._check_phase("start", "step")
        for name, given in (("visibility", visibility), ("dose", dose)):
            if given is not None:
                values = np.full(len(ids), given, float)
                if (values < 0).any() or np.isinf(values).any():
                    raise ValueError(f"{name} must be finite and 0 or more, or NaN if unknown")
                self._orders.notes.append((getattr(run.condition, name), ids, values))

    def open_car(self, lift: str, ids: ArrayLike) -> None:
        self._check_phase("step")
        rows = self._run.state.rows_inside(self._ids(ids))
        self._orders.admitted.append((self._car(lift).number, rows))

    def send_car(self, lift: str, floor: str) -> None:
        run, car = self._run, self._car(lift)
        if floor not in car.stops:
            raise InputError(unknown_name(f"floor of lift '{lift}'", str(floor), car.stops))
        if car.bound_for is not None:
            raise ValueError(f"the car of lift '{lift}' is still travelling")
        if not car.is_clear(run.state):
            raise ValueError(f"someone is standing in the door of lift '{lift}'")
        self._later(_send, run, car, floor)

    def _car(self, lift: str) -> Car:
        cars, me = self._run.cars.by_name, self._run.features[self._feature]
        if lift not in cars:
            raise InputError(unknown_name("lift", str(lift), cars))
        if not me.is_built_in and lift in self._run.scenario.lifts_in_use:
            raise InputError(f"evac runs lift '{lift}', since a group `uses` it. Take it out there")
        return cars[lift]

    def _later(self, change: Callable[..., object], *arguments: Any) -> None:
        self._check_phase("start", "step")
        self._orders.changes.append(partial(change, *arguments))

    def _check_phase(self, *methods: str) -> None:
        if self._method not in methods or self._orders is self._run.orders:
            raise ValueError(
                f"this command is only for {' and '.join(f'`{it}`' for it in methods)}, and for "
                "the `run` that this call was given"
            )


def _assign(run: Run, ids: Ints, feature: int, tasks: tuple[Task, ...]) -> None:
    state, ids = (
        run.state,
        ids[~run.condition.is_incapacitated[ids] & np.isnan(run.log.exit_time[ids])],
    )
    riders = set(state.id[run.cars.is_car[state.surface]].tolist())
    for id in ids.tolist():
        run.tasks.assign(id, feature, tasks, id in riders)


def _alert(run: Run, ids: Ints, times: Floats) -> None:
    people, leader = run.people, run.companions.leader
    soonest = np.full(len(people), np.inf)
    np.minimum.at(soonest, leader[ids], times)
    ids = np.flatnonzero(soonest[leader] < people.set_off)
    people.set_off[ids] = soonest[leader[ids]]
    people.alarm[ids] = np.minimum(people.alarm[ids], run.clock.time)
    run.tasks.to_begin.update(ids.tolist())  # a wait counts from when they set off
    run.analysed.clear()


def _send(run: Run, car: Car, floor: str) -> None:
    run.cars.send(car, floor, run.state, run.clock.time)
    run.jams.expect(car.arrives)
