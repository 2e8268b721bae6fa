"""Lifts: sends people to them, holds them in the lobby, and lets them in and out."""

from collections import defaultdict
from typing import Any

import numpy as np

from evac.building.lifts import Lift, floor_space, is_named
from evac.compiled import Floats, Ints
from evac.features.lifts.bank import Bank
from evac.features.lifts.car import Car, Doors, Stop
from evac.features.lifts.choice import choose, options
from evac.simulation.feature import Feature
from evac.simulation.run import Run

WAITING, RIDING = "waiting for a lift", "in a lift when the run ended"

_BUTTON = 3.0  # metres of walk from a door within which someone has called the lift
_LOBBY = 12.0  # and within which they are waiting for it, if they are held up or others have called
_STAND_BACK = 0.7  # metres from a shut door at which people stop
_QUEUEING = 1e-6  # m/s of those who have: at 0 they would be walked round, and not queued behind
_RETHINK = 5  # seconds between weighings of the lift against the stairs
_STOP = 30.0  # seconds for which a car with riders may stand before that is a jam
_GLANCE = 0.25  # seconds between looks at who is nearest to a door


class Lifts(Feature):
    def __init__(self, run: Run) -> None:
        people, lifts = run.people, run.scenario.building.lifts
        space = floor_space(people.radius, people.is_wheeled)
        self.cars = [_car(run, number, lift, space) for number, lift in enumerate(lifts)]
        allowed = [[is_named(lift, it.uses) for lift in lifts] for it in run.scenario.people]
        self._may_use = np.array(allowed)[people.group]  # by id and car
        banks = defaultdict(list)
        for car in self.cars:
            banks[car.lift.bank or car.number].append(car)
        self._banks = [Bank(cars, self._may_use) for cars in banks.values()]
        # By id: the car that each makes for or is in, the maps to each car, and the last ridden.
        self._car, self._rode = np.full((2, len(people)), -1)
        self._maps = np.zeros((len(people), len(lifts)), int)
        self._called = np.full(len(people), np.nan)
        self._wait = np.zeros(len(people))
        self._period = run.gates.period

    def plan(self, run: Run) -> None:
        state, clock = run.state, run.clock
        for car in self.cars:
            before = set(car.riders)
            car.advance(run)
            self._note_changes(run, car, before)
        if clock.is_review:
            is_due = run.gates.period is not self._period or round(clock.time) % _RETHINK == 0
            self._period = run.gates.period
            is_lost = (state.map >= 0) & (state.leg < 0) & self._may_use[state.id].any(axis=1)
            if is_due or is_lost.any():
                self._choose_ways(run)
        if clock.time % _GLANCE < clock.dt or any(
            c.doors is Doors.SHUT and c.riders for c in self.cars
        ):
            self._answer_calls(run)
        self.is_busy = any(
            car.doors is Doors.TRAVELLING
            or (clock.time < car.lift.start + _RETHINK and bool((self._car == car.number).any()))
            or (bool(car.riders) and clock.time < car.since + _STOP)
            for car in self.cars
        )

    def _note_changes(self, run: Run, car: Car, before: set[int]) -> None:
        for id in set(car.riders) - before:
            self._car[id] = car.number
            self._wait[id] += np.nan_to_num(run.clock.time - self._called[id])
            self._called[id] = np.nan
        for id in before - set(car.riders) if car.at == car.discharge else ():
            self._car[id], self._rode[id] = -1, car.number
            self._may_use[
                id, [other.number for other in self.cars if other.discharge == car.at]
            ] = False

    def _choose_ways(self, run: Run) -> None:
        state = run.state
        is_free = (state.map >= 0) & ~run.is_helped[state.id] & self._may_use[state.id].any(axis=1)
        is_free &= ~np.isin(state.id, [id for car in self.cars for id in car.riders])
        rows = np.flatnonzero(is_free & (state.surface < len(run.scenario.building.floors)))
        ids, found = state.id[rows], options(run, rows, self._banks)
        chosen = choose(run, rows, self._banks, found, self._car[ids])
        self._maps[ids] = np.where(found.walk < np.inf, found.map, -1)
        concerned = (chosen >= 0) | (self._car[ids] >= 0)
        self._go_to(run, rows[concerned], chosen[concerned])

    def _go_to(self, run: Run, rows: Ints, cars: Ints) -> None:
        ids = run.state.id[rows]
        self._car[ids] = cars
        self._called[ids[cars < 0]] = np.nan
        run.destinations.redirect(run.state, rows, np.where(cars < 0, -1, self._maps[ids, cars]))

    def _bound(self, run: Run) -> Ints:
        """The rows of those who are making for a lift."""
        state, errand = run.state, run.destinations.errand
        is_bound = (self._car[state.id] >= 0) & (errand[state.id] >= 0)
        return np.flatnonzero(is_bound & (state.map >= 0) & ~run.is_helped[state.id])

    def _answer_calls(self, run: Run) -> None:
        state, rows = run.state, self._bound(run)
        rows = rows[
            (run.people.set_off[state.id[rows]] <= run.clock.time) & (state.distance[rows] < _LOBBY)
        ]
        is_held_up = np.hypot(*state.velocity[rows].T) < 0.1 * state.free_speed[rows]
        new = state.id[
            rows[(state.distance[rows] < _BUTTON) | (is_held_up & (run.clock.steps > 0))]
        ]
        self._called[new] = np.fmin(self._called[new], run.clock.time)
        for bank in self._banks:
            waiting = rows[np.isin(self._car[state.id[rows]], [car.number for car in bank.cars])]
            called = state.surface[waiting[np.isfinite(self._called[state.id[waiting]])]]
            bank.dispatch(run, waiting[np.isin(state.surface[waiting], called)])
            bank.invite(run, waiting)
            for car in bank.cars:
                car.invited = car.invited[self._maps[car.invited, car.number] >= 0]
                if len(others := car.invited[self._car[car.invited] != car.number]):
                    self._go_to(run, state.rows_of(others), np.full(len(others), car.number))

    def restrain(self, run: Run) -> None:
        state, rows = run.state, self._bound(run)
        limit = np.full(len(state.id), np.inf)
        limit[rows[state.distance[rows] < _STAND_BACK]] = _QUEUEING
        for car in self.cars:
            riders = state.rows_of(car.riders)
            limit[riders] = np.inf if car.doors is Doors.OPEN and not car.is_loading else 0
            if car.doors is Doors.OPEN:
                invited = (
                    riders[:0] if car.is_overdue(run.clock.time) else state.rows_of(car.invited)
                )
                limit[invited] = np.inf
                run.gates.open_lift(state.gates, np.r_[riders, invited], car.number)
        np.minimum(state.free_speed, limit, out=state.free_speed)

    def carry(self, run: Run, spontaneous: Floats) -> None:
        for car in (car for car in self.cars if car.riders):
            car.usher(run, spontaneous)

    def reason(self, run: Run, id: int) -> str | None:
        if self._car[id] < 0 or run.is_helped[id]:
            return None
        if id in self.cars[self._car[id]].riders:
            return RIDING
        return WAITING if np.isfinite(self._called[id]) else None

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        rode = self._rode >= 0
        table["lift"] = np.array([*(car.lift.name for car in self.cars), ""], object)[self._rode]
        table["lift_wait"] = np.where(rode, self._wait, np.nan)
        table["free_time"][rode] = table["distance"][rode] = np.nan
        summary["lifts"] = {}
        for car in self.cars:
            waits = self._wait[self._rode == car.number]
            summary["lifts"][car.lift.name] = {
                "count": sum(car.loads),
                "trips": len(car.loads),
                "loads": list(car.loads),
                "mean_wait": float(waits.mean()) if len(waits) else None,
                "max_wait": float(waits.max()) if len(waits) else None,
                "moves": [list(move) for move in car.moves],
            }


def _car(run: Run, number: int, lift: Lift, space: Floats) -> Car:
    """At its discharge floor. It serves the floors in its `order`, then the rest from the top."""
    layout = run.model.layout
    stops = {
        t.left: Stop(t.left, t.right, layout.surfaces[t.left].low, t.ends, index)
        for index, t in enumerate(layout.thresholds)
        if t.kind == "lift" and t.name == lift.name
    }
    home, first = layout.floor_index(str(lift.discharge)), [*map(layout.floor_index, lift.order)]
    order = [*dict.fromkeys([*first, *sorted(stops, key=lambda floor: -stops[floor].z)])]
    order.remove(home)
    return Car(lift, number, stops, order, space, home, home, home)
