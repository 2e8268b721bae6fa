"""Who takes a lift: each weighs the wait against the walk, and sees who will be served first."""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints
from evac.features.lifts.bank import Bank
from evac.features.lifts.car import Car
from evac.plugins.run_view import RunView

_ON_FOOT = 0.7  # m/s that people expect to make in plan, over floors and stairs together
_KEPT = 0.8  # the share of its time that counts for the way that they have chosen
_OWN_TRIP = 0.75  # the share of a round trip from calling a car until stepping out of it


class Options(NamedTuple):
    """With a row for each person and a column for each car."""

    walk: Floats  # metres to its door; inf if it is of no use to them
    floor: np.ndarray  # the name of the one that the door is on
    onward: Floats  # metres from its discharge floor to the outside


def options(run: RunView, ids: Ints, banks: list[Bank]) -> Options:
    cars = [(car, bank) for bank in banks for car in bank.cars]
    shape, surface = (len(ids), len(cars)), run.crowd(ids).surface_index
    found = Options(np.full(shape, np.inf), np.full(shape, "", object), np.zeros(shape))
    for car, bank in cars:
        may = bank.may_use[ids, car.number] & car.is_in_service(run)
        may &= surface != car.stops[car.discharge].floor
        found.onward[may, car.number] = _onward(run, ids[may], car, cars)
        may &= found.onward[:, car.number] < np.inf
        way = run.way(ids[may], car.doors_to_fetch_from)
        found.walk[may, car.number], found.floor[may, car.number] = way.distance, way.floor
    return found


def _onward(run: RunView, ids: Ints, car: Car, cars: list[tuple[Car, Bank]]) -> Floats:
    """A floor from which another lift takes them on counts as the end of the way."""
    metres = run.way(ids, start=car.landing).distance
    for other, bank in cars:
        if car.discharge in other.order and other.is_in_service(run):
            metres[bank.may_use[ids, other.number]] = 0
    return metres


def choose(run: RunView, ids: Ints, banks: list[Bank], found: Options, present: Ints) -> Ints:
    """The number of the car that each makes for, or -1. `present` is that of their last choice."""
    way, now, leader = run.way(ids), run.time, run.people.leader[ids]
    on_foot = (way.distance / _ON_FOOT + way.delay) * np.where(present < 0, _KEPT, 1 / _KEPT)
    everyone = np.arange(len(ids))
    keeps = (present >= 0) & (found.walk[everyone, present] < np.inf)
    nearest = np.where(keeps, present, (found.walk + found.onward).argmin(axis=1))
    walk, floor, onward = (table[everyone, nearest] for table in found)
    has_set_off = run.people.set_off[ids] <= now + 1
    chosen = np.full(len(ids), -1)
    for bank in banks:
        cars = {car.number: car for car in bank.cars if car.is_in_service(run)}
        queue = np.flatnonzero(np.isin(nearest, list(cars)) & (walk < np.inf))
        turn = [cars[nearest[k]].order.index(floor[k]) for k in queue]
        wait = max(min(car.lift.start for car in bank.cars) - now, 0)
        parties: dict[int, bool] = {}
        for k in queue[np.lexsort((walk[queue], np.array(turn)))].tolist():
            car = cars[nearest[k]]
            trip = car.round_trips[floor[k]]
            by_lift = max(wait, walk[k] / _ON_FOOT) + _OWN_TRIP * trip + onward[k] / _ON_FOOT
            if parties.setdefault(leader[k], by_lift < on_foot[k]) or on_foot[k] == np.inf:
                chosen[k] = car.number
                share = max(1 / car.lift.capacity, car.space[ids[k]] / car.area)
                wait += has_set_off[k] * trip * share / len(cars)
    return chosen
