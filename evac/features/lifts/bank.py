"""Cars that share calls: which answers which floor, and who may step into each."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.features.lifts.car import Car, Doors
from evac.plugins.run_view import RunView


class Lobbies(NamedTuple):
    """Some people who wait near the doors."""

    id: Ints
    floor: Ints  # the index of its surface
    position: Floats
    radius: Floats

    def only(self, which: Flags | Ints) -> "Lobbies":
        return Lobbies(*(values[which] for values in self))


@dataclass(eq=False)
class Bank:
    cars: list[Car]
    may_use: Flags  # by id and the number of the car

    def dispatch(self, run: RunView, callers: Lobbies) -> None:
        """A free car goes to the first floor in its order whose callers no other car will take.

        A car with riders stops on its way only for those whom it can all take.
        """
        for car in self.cars:
            if car.doors is not Doors.SHUT or run.time < car.lift.start:
                continue
            ids, floor, *_ = callers.only(self._are_served(run, car, callers.id))
            unserved = Counter(floor.tolist())
            for other in filter(Car.is_answering, self.cars):
                there = other.stops[other.bound_for].floor
                unserved[there] -= other.room_for(ids[floor == there])
            stops = {name: it for name in car.order if unserved[(it := car.stops[name]).floor] > 0}
            if car.riders:
                low, high = sorted([car.stop.z, car.stops[car.discharge].z])
                stops = {
                    name: it
                    for name, it in stops.items()
                    if low < it.z < high
                    and car.room_for(ids[floor == it.floor]) >= unserved[it.floor]
                }
            if stops or car.riders:
                car.send(run, next(iter(stops), car.discharge))

    def invite(self, run: RunView, waiting: Lobbies) -> None:
        """Each car that is coming takes those nearest to its door, the readiest car first."""
        is_left = np.ones(len(waiting.id), bool)
        coming = filter(Car.is_answering, self.cars)
        for car in sorted(coming, key=lambda car: (-car.doors.value, car.since)):
            stop = car.stops[car.bound_for]
            is_there = is_left & (waiting.floor == stop.floor)
            rows = np.flatnonzero(is_there & self._are_served(run, car, waiting.id))
            apart = np.linalg.norm(waiting.position[rows] - stop.door.mean(axis=0), axis=1)
            rows = rows[np.argsort(apart - waiting.radius[rows], kind="stable")]
            rows = rows[: car.room_for(waiting.id[rows])]
            car.invited, is_left[rows] = waiting.id[rows], False

    def _are_served(self, run: RunView, car: Car, ids: Ints) -> Flags:
        return self.may_use[ids, car.number] & car.is_in_service(run)
