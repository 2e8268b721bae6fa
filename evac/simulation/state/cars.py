"""Where the cars of lifts are, as things with people in them. A feature says where they go.

A car is a surface at each floor that it serves, joined to that floor by its door. While it travels,
its riders stay on the surface of the floor that it left, whose height is raised with it. When it
stops they are on that floor's.
"""

from dataclasses import dataclass

import numpy as np

from evac.building.layout import Layout
from evac.building.lifts import Lift, flight_time, height_in_flight
from evac.building.schema import Building
from evac.building.shafts import Stop, stops_of
from evac.simulation.state.gates import Gates
from evac.simulation.state.present import State

_BRUSHING = 5e-3  # metres by which a body may reach over the line of a door that is clear


@dataclass(eq=False)
class Car:
    lift: Lift
    number: int
    stops: dict[str, Stop]  # by floor
    at: Stop  # where it is, or where it left from
    bound_for: Stop | None = None
    left: float = 0.0  # seconds

    @property
    def arrives(self) -> float:
        """Seconds, or -inf if it is at rest."""
        if self.bound_for is None:
            return -np.inf
        return self.left + flight_time(self.lift, abs(self.bound_for.z - self.at.z))

    def is_clear(self, state: State) -> bool:
        """Whether nobody stands in its door."""
        return self.at.is_clear(state.surface, state.position, state.radius, _BRUSHING)


class Cars:
    def __init__(self, building: Building, layout: Layout, gates: Gates, population: int) -> None:
        self.rise = np.zeros(len(layout.surfaces))  # metres that a car has gone from its stop
        self.is_car = np.array([surface.kind == "car" for surface in layout.surfaces])
        self.has_ridden = np.zeros(population, bool)
        self.by_name: dict[str, Car] = {}
        self.travelling: list[Car] = []
        self._gates = gates
        for number, lift in enumerate(building.lifts):
            stops = stops_of(layout.surfaces, layout.thresholds, lift)
            car = self.by_name[lift.name] = Car(lift, number, stops, stops[str(lift.discharge)])
            gates.set_car_door(number, car.at.threshold)

    def send(self, car: Car, floor: str, state: State, time: float) -> None:
        if car.stops[floor] is not car.at and car.bound_for is None:
            car.bound_for, car.left = car.stops[floor], time
            self.travelling.append(car)
            self._gates.set_car_door(car.number, None)
            self.has_ridden[state.id[state.surface == car.at.surface]] = True

    def advance(self, state: State, time: float) -> None:
        for car in self.travelling.copy():
            start, end = car.at, car.bound_for
            assert end
            height = height_in_flight(car.lift, start.z, end.z, time - car.left)
            self.rise[start.surface] = height - start.z
            if time >= car.arrives:
                self.rise[start.surface], car.at, car.bound_for = 0.0, end, None
                self.travelling.remove(car)
                self._gates.set_car_door(car.number, end.threshold)
                state.change_surface(state.surface == start.surface, end.surface)
