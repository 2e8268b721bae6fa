"""Who takes a lift: each weighs the wait against the walk, and sees who will be served first."""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints
from evac.features.lifts.bank import Bank
from evac.features.lifts.car import Car, round_trip
from evac.navigation.costs import SPEEDS
from evac.navigation.gaits import LEVEL
from evac.simulation.run import Run

_ON_FOOT = 0.7  # m/s that people expect to make in plan, over floors and stairs together
_KEPT = 0.8  # the share of its time that counts for the way that they have chosen
_OWN_TRIP = 0.75  # the share of a round trip from calling a car until stepping out of it


class Options(NamedTuple):
    """With a row for each person and a column for each car."""

    walk: Floats  # metres to its door; inf if it is of no use to them
    floor: Ints  # that the door is on
    map: Ints  # that leads there
    onward: Floats  # metres from its discharge floor to the outside


def options(run: Run, rows: Ints, banks: list[Bank]) -> Options:
    """A door on their own floor if there is one, and else one that stairs or ramps lead to."""
    state, ways, model = run.state, run.destinations, run.model
    cars = [(car, bank) for bank in banks for car in bank.cars]
    shape = len(rows), len(cars)
    found = Options(
        np.full(shape, np.inf), np.zeros(shape, int), np.zeros(shape, int), np.zeros(shape)
    )
    seams = frozenset(k for k, t in enumerate(model.thresholds) if t.kind == "seam")
    floors = np.array([t.left for t in model.thresholds])
    for car, bank in cars:
        may = bank.may_use[state.id[rows], car.number] & car.is_in_service(run)
        may &= state.surface[rows] != car.discharge
        found.onward[may, car.number] = _onward(run, state.id[rows[may]], car, cars)
        goals = tuple(car.stops[floor].threshold for floor in car.order)
        for without in (seams, frozenset[int]()):
            may &= (found.walk[:, car.number] == np.inf) & (found.onward[:, car.number] < np.inf)
            maps = ways.to_goals(ways.home[state.id[rows[may]]], goals, without)
            _, walk, end, _ = ways.shortest(state, rows[may], maps)
            for table, column in zip(found, (walk, floors[end], maps), strict=False):
                table[may, car.number] = column
    return found


def _onward(run: Run, ids: Ints, car: Car, cars: list[tuple[Car, Bank]]) -> Floats:
    """A floor from which another lift takes them on counts as the end of the way."""
    stop, metres = car.stops[car.discharge], np.empty(len(ids))
    middle = np.array(car.lift.car.centroid.coords)
    for number in np.unique(maps := run.destinations.home[ids]):
        way = run.router.shortest(run.router.travellers[number], middle, np.array([stop.surface]))
        metres[maps == number] = way.distance[0]
    for other, bank in cars:
        if car.discharge in other.order and other.is_in_service(run):
            metres[bank.may_use[ids, other.number]] = 0
    return metres


def choose(run: Run, rows: Ints, banks: list[Bank], found: Options, present: Ints) -> Ints:
    """The number of the car that each makes for, or -1. `present` is that of their last choice."""
    state, ids, now = run.state, run.state.id[rows], run.clock.time
    way = run.destinations.shortest(
        state, rows, run.destinations.wary(run.destinations.home[ids], ids)
    )
    on_foot = way.distance / _ON_FOOT + way.toll / SPEEDS[LEVEL]
    on_foot *= np.where(present < 0, _KEPT, 1 / _KEPT)
    everyone = np.arange(len(rows))
    keeps = (present >= 0) & (found.walk[everyone, present] < np.inf)
    nearest = np.where(keeps, present, (found.walk + found.onward).argmin(axis=1))
    walk, floor, _, onward = (table[everyone, nearest] for table in found)
    has_set_off = run.people.set_off[ids] <= now + 1
    chosen = np.full(len(rows), -1)
    for bank in banks:
        cars = {car.number: car for car in bank.cars if car.is_in_service(run)}
        queue = np.flatnonzero(np.isin(nearest, list(cars)) & (walk < np.inf))
        turn = [cars[nearest[k]].order.index(floor[k]) for k in queue]
        wait = max(min(car.lift.start for car in bank.cars) - now, 0)
        parties: dict[int, bool] = {}
        for k in queue[np.lexsort((walk[queue], np.array(turn)))].tolist():
            car = cars[nearest[k]]
            trip = round_trip(car.lift, abs(car.stops[floor[k]].z - car.stops[car.discharge].z))
            by_lift = max(wait, walk[k] / _ON_FOOT) + _OWN_TRIP * trip + onward[k] / _ON_FOOT
            if parties.setdefault(run.leader[ids[k]], by_lift < on_foot[k]) or on_foot[k] == np.inf:
                chosen[k] = car.number
                share = max(1 / car.lift.capacity, car.space[ids[k]] / car.lift.car.area)
                wait += has_set_off[k] * trip * share / len(cars)
    return chosen
