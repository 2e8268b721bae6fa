"""Sends people to lifts, holds them in the lobby, and lets them in and out."""

from collections import defaultdict

import numpy as np

from evac.building.lifts import floor_space, is_named
from evac.building.schema import Scenario
from evac.compiled import Flags
from evac.features.lifts.bank import Bank, Lobbies
from evac.features.lifts.car import Car, Doors
from evac.features.lifts.choice import choose, options
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView
from evac.plugins.tasks import Go, Leave, Queue, Task, Wait

WAITING, RIDING = "waiting for a lift", "in a lift when the run ended"

_BUTTON = 3.0  # metres of walk from a door within which someone has called the lift
_LOBBY = 12.0  # and within which they are waiting for it, if they are held up or others have called
_RETHINK = 5  # seconds between weighings of the lift against the stairs
_GLANCE = 0.25  # seconds between looks at who is nearest to a door
_STAGES = 4
_QUEUEING, _BOARDING, _RIDING, _ALIGHTING = range(_STAGES)


class Lifts(Feature):
    """People who may use a lift queue for it and ride it, if that seems quicker than walking."""

    name = "lifts"
    priority = -10

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return bool(scenario.building.lifts)

    def start(self, run: RunView) -> None:
        people, building = run.people, run.scenario.building
        space = floor_space(people.radius, people.is_wheeled)
        self.cars = [Car(building, number, space) for number in range(len(building.lifts))]
        self._may_use = np.zeros((len(people), len(self.cars)), bool)  # by id and car
        for group in run.scenario.people:
            self._may_use[run.ids_of(group.name)] = [
                is_named(it, group.uses) for it in building.lifts
            ]
        self._reaches = np.zeros_like(self._may_use)
        banks = defaultdict(list)
        for car in self.cars:
            banks[car.lift.bank or car.number].append(car)
        self._banks = [Bank(cars, self._may_use) for cars in banks.values()]
        self._bank_of = np.array([[*banks].index(it.lift.bank or it.number) for it in self.cars])
        # By id: the car that each makes for or is in, the last ridden, and the task last given.
        self._car, self._rode, self._given = np.full((3, len(people)), -1)
        self._called = np.full(len(people), np.nan)
        self._wait = np.zeros(len(people))
        self._closed = run.closed

    def step(self, run: RunView) -> None:
        for car in self.cars:
            before = set(car.riders)
            car.advance(run)
            if before != set(car.riders):
                self._note_changes(run, car, before)
        if run.is_review:
            self._review(run)
        if run.time % _GLANCE < run.dt or any(
            c.doors is Doors.SHUT and c.riders for c in self.cars
        ):
            self._answer_calls(run)
        self._give_tasks(run)

    def _note_changes(self, run: RunView, car: Car, before: set[int]) -> None:
        for id in set(car.riders) - before:
            self._car[id] = car.number
            self._wait[id] += np.nan_to_num(run.time - self._called[id])
            self._called[id] = np.nan
        same_end = [other.number for other in self.cars if other.discharge == car.at]
        for id in before - set(car.riders) if car.at == car.discharge else ():
            self._car[id], self._rode[id] = -1, car.number
            self._may_use[id, same_end] = False

    def _review(self, run: RunView) -> None:
        is_free, is_riding = run.people.is_free, self._are_riding()
        is_taken = ~is_free & ~is_riding
        self._car[is_taken], self._called[is_taken] = -1, np.nan
        is_free = is_free & ~is_riding
        crowd = run.crowd(np.flatnonzero(is_free & self._may_use.any(axis=1)))
        is_lost = (crowd.route_distance == np.inf) & ~crowd.is_waiting
        if run.closed != self._closed or round(run.time) % _RETHINK == 0 or is_lost.any():
            self._closed = run.closed
            ids = crowd.id[crowd.surface_index < len(run.scenario.building.floors)]
            found = options(run, ids, self._banks)
            self._car[ids] = choose(run, ids, self._banks, found, self._car[ids])
            self._called[ids[self._car[ids] < 0]] = np.nan
            self._reaches[ids] = found.walk < np.inf
        for car in self.cars:
            if run.time < car.lift.start and (self._car[crowd.id] == car.number).any():
                run.expect(run.time + 1)

    def _answer_calls(self, run: RunView) -> None:
        crowd = run.crowd(
            np.flatnonzero((self._car >= 0) & (self._given >= 0) & ~self._are_riding())
        )
        speed, distance = crowd.free_speed, crowd.route_distance
        is_near = (speed > 0) & (distance < _LOBBY)
        is_held_up = np.hypot(*crowd.last_velocity.T) < 0.1 * speed
        new = crowd.id[is_near & ((distance < _BUTTON) | (is_held_up & (run.time > _GLANCE)))]
        self._called[new] = np.fmin(self._called[new], run.time)
        near = Lobbies(crowd.id, crowd.surface_index, crowd.position, crowd.radius).only(is_near)
        for number, bank in enumerate(self._banks):
            waiting = near.only(self._bank_of[self._car[near.id]] == number)
            if any(car.doors is Doors.SHUT for car in bank.cars):
                called = waiting.floor[np.isfinite(self._called[waiting.id])]
                bank.dispatch(run, waiting.only(np.isin(waiting.floor, called)))
            bank.invite(run, waiting)
            for car in bank.cars:
                car.invited = car.invited[self._reaches[car.invited, car.number]]
                self._car[car.invited] = car.number

    def _are_riding(self) -> Flags:
        is_riding = np.zeros(len(self._car), bool)
        is_riding[[id for car in self.cars for id in car.riders]] = True
        return is_riding

    def _give_tasks(self, run: RunView) -> None:
        wanted = np.where(self._car < 0, -1, _STAGES * self._car + _QUEUEING)
        for car in self.cars:
            if car.riders:
                stage = _ALIGHTING if car.is_unloading else _RIDING
                wanted[car.riders] = _STAGES * car.number + stage
            if car.doors is Doors.OPEN:
                boarding = car.invited[:0] if car.is_overdue(run.time) else car.invited
                wanted[boarding] = _STAGES * car.number + _BOARDING
                run.open_car(car.lift.name, [*car.riders, *boarding.tolist()])
                car.usher(run)
        if len(changed := (wanted != self._given).nonzero()[0]):
            for number in np.unique(wanted[changed]).tolist():
                run.assign(changed[wanted[changed] == number], *self._tasks(number))
            self._given = wanted

    def _tasks(self, number: int) -> list[Task]:
        if number < 0:
            return []
        doors = self.cars[number // _STAGES].doors_to_fetch_from
        by_stage: list[Task] = [Queue(doors), Go(doors, within=0), Wait(), Leave()]
        return [by_stage[number % _STAGES]]

    def report(self, run: RunView, report: Report) -> None:
        callers = np.flatnonzero((self._car >= 0) & np.isfinite(self._called))
        report.reasons |= dict.fromkeys(callers.tolist(), WAITING)
        report.reasons |= {id: RIDING for car in self.cars for id in car.riders}
        names = np.array([*(car.lift.name for car in self.cars), ""], object)
        report.columns["lift"] = names[self._rode]
        report.columns["lift_wait"] = np.where(self._rode >= 0, self._wait, np.nan)
        report.summary["lifts"] = {}
        for car in self.cars:
            waits = self._wait[self._rode == car.number]
            report.summary["lifts"][car.lift.name] = {
                "count": sum(car.loads),
                "trips": len(car.loads),
                "loads": list(car.loads),
                "mean_wait": float(waits.mean()) if len(waits) else None,
                "max_wait": float(waits.max()) if len(waits) else None,
                "moves": [list(move) for move in car.moves],
            }
