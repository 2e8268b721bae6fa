"""The flat arrays that change during a run."""

from dataclasses import dataclass

import numpy as np

from evac.compiled import Flags, Floats, Ints, kernel
from evac.navigation.steering import Walkers
from evac.placing.population import Population


@dataclass(slots=True)
class State:
    """A row for each of the n people in the building or just outside it, in order of id."""

    id: Ints
    position: Floats  # (n, 2) metres
    surface: Ints
    radius: Floats
    spacing: Floats  # a factor on the time gap that they keep
    velocity: Floats  # (n, 2) m/s in the last step
    force: Floats  # the contact force in the last step
    free_speed: Floats  # m/s on the surface underfoot; 0 until they set off
    is_waiting: Flags  # whether a task or a limit has stopped them
    gates: Ints  # row of the table of gates that are shut to them
    is_out: Flags  # whether they have crossed an exit
    walk_on: Floats  # metres that those who are out have still to walk
    # The route, as described in `Walkers`.
    map: Ints
    zone: Ints
    leg: Ints
    came_by: Ints
    gave_up: Ints
    direction: Floats
    distance: Floats
    read_at: Floats

    @classmethod
    def at_start(cls, people: Population, ids: Ints, map: Ints) -> "State":
        n = len(ids)
        return cls(
            id=ids,
            position=people.position[ids],
            surface=people.surface[ids],
            radius=people.radius[ids],
            spacing=people.spacing[ids],
            velocity=np.zeros((n, 2)),
            force=np.zeros(n),
            free_speed=np.zeros(n),
            is_waiting=np.zeros(n, bool),
            gates=np.zeros(n, np.int64),
            is_out=np.zeros(n, bool),
            walk_on=np.zeros(n),
            map=map,
            zone=np.full(n, -1),
            leg=np.full(n, -1),
            came_by=np.full(n, -1),
            gave_up=np.full(n, -1),
            direction=np.zeros((n, 2)),
            distance=np.full(n, np.inf),
            read_at=np.zeros((n, 2)),
        )

    @property
    def walkers(self) -> Walkers:
        return Walkers(
            self.position,
            self.surface,
            self.map,
            self.zone,
            self.leg,
            self.came_by,
            self.gave_up,
            self.direction,
            self.distance,
            self.read_at,
        )

    def find(self, ids: Ints) -> Ints:
        """The row of each of these people, or -1 for whoever is not in the building."""
        return _rows(self.id, self.is_out, ids, False, True)

    def rows_inside(self, ids: Ints | list[int]) -> Ints:
        """The rows of those of these people who are in the building, in the order given."""
        return _rows(self.id, self.is_out, np.asarray(ids, np.int64), False, False)

    def rows_of(self, ids: Ints | list[int]) -> Ints:
        """Likewise, with those who are just outside an exit."""
        return _rows(self.id, self.is_out, np.asarray(ids, np.int64), True, False)

    def change_surface(self, who: Flags, surface: int) -> None:
        """Count these people as on another surface at the same place, as when their car stops."""
        self.surface[who], self.zone[who] = surface, -1
        self.id = self.id.copy()  # which makes the contact core look for their neighbours anew

    def add(self, others: "State") -> None:
        order = np.argsort(np.r_[self.id, others.id])
        for name in self.__slots__:
            both = np.concatenate([getattr(self, name), getattr(others, name)])
            setattr(self, name, both.take(order, axis=0))

    def keep(self, rows: Ints) -> None:
        for name in self.__slots__:
            setattr(self, name, getattr(self, name).take(rows, axis=0))

    def only(self, rows: Ints) -> "State":
        return State(*(getattr(self, name).take(rows, axis=0) for name in self.__slots__))


@kernel
def _rows(id: Ints, is_out: Flags, ids: Ints, with_the_out: bool, with_gaps: bool) -> Ints:
    rows, size = np.empty(len(ids), np.int64), 0
    for wanted in ids:
        row, end = 0, len(id)
        while row < end:
            middle = (row + end) // 2
            row, end = (middle + 1, end) if id[middle] < wanted else (row, middle)
        is_there = row < len(id) and id[row] == wanted and (with_the_out or not is_out[row])
        if is_there or with_gaps:
            rows[size] = row if is_there else -1
            size += 1
    return rows[:size]
