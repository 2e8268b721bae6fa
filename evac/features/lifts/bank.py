"""Cars that share calls: which answers which floor, and who may step into each."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from evac.compiled import Flags, Ints
from evac.features.lifts.car import Car, Doors
from evac.simulation.run import Run


@dataclass(eq=False)
class Bank:
    cars: list[Car]
    may_use: Flags  # by id and the number of the car

    def dispatch(self, run: Run, callers: Ints) -> None:
        """A free car goes to the first floor in its order whose callers no other car will take.

        `callers` are rows. A car with riders stops on its way only for those whom it can all take.
        """
        state, now = run.state, run.clock.time
        for car in self.cars:
            if car.doors is not Doors.SHUT or now < car.lift.start:
                continue
            rows = self._served_by(run, car, callers)
            floor = state.surface[rows]
            unserved = Counter(floor.tolist())
            for other in filter(Car.is_answering, self.cars):
                waiting = state.id[rows[floor == other.bound_for]]
                unserved[other.bound_for] -= other.room_for(waiting)
            floors = [k for k in car.order if unserved[k] > 0]
            if car.riders:
                low, high = sorted([car.stop.z, car.stops[car.discharge].z])
                floors = [k for k in floors if low < car.stops[k].z < high]
                floors = [
                    k for k in floors if car.room_for(state.id[rows[floor == k]]) >= unserved[k]
                ]
            if floors or car.riders:
                car.send(next(iter(floors), car.discharge), now)

    def invite(self, run: Run, waiting: Ints) -> None:
        """Each car that is coming takes those nearest to its door, the readiest car first."""
        state = run.state
        for car in sorted(
            filter(Car.is_answering, self.cars), key=lambda c: (-c.doors.value, c.since)
        ):
            stop, rows = car.stops[car.bound_for], self._served_by(run, car, waiting)
            rows = rows[state.surface[rows] == stop.floor]
            apart = np.linalg.norm(state.position[rows] - stop.door.mean(axis=0), axis=1)
            rows = rows[np.argsort(apart - state.radius[rows], kind="stable")]
            rows = rows[: car.room_for(state.id[rows])]
            car.invited, waiting = state.id[rows], np.setdiff1d(waiting, rows)

    def _served_by(self, run: Run, car: Car, rows: Ints) -> Ints:
        return rows[self.may_use[run.state.id[rows], car.number] & car.is_in_service(run)]
