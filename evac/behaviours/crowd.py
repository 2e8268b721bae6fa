"""What a behaviour is shown each step."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evac.compiled import Floats, Ints
from evac.contact.neighbours import Bodies, Cells, nearby_walls, sort_into_cells, visible_neighbours
from evac.contact.space import Space


class Present(Protocol):
    """The arrays of everyone in the building."""

    id: Ints
    position: Floats
    radius: Floats
    velocity: Floats
    free_speed: Floats
    direction: Floats
    distance: Floats
    swing: Floats


@dataclass(slots=True)
class Moment:
    """The state at the start of a step, which all crowds share."""

    time: float
    dt: float
    population: int
    present: Present
    space: Space
    bodies: Bodies
    _cells: Cells | None = None

    def cells(self) -> Cells:
        if self._cells is None:
            self._cells = sort_into_cells(self.space, self.bodies)
        return self._cells


class Crowd:
    """The n people who have one behaviour. Arrays are read-only and have a row for each."""

    def __init__(
        self,
        moment: Moment,
        rows: Ints | None,
        rng: np.random.Generator,
        memory: dict[str, NDArray[Any]],
    ) -> None:
        self._moment = moment
        self._rows = rows  # None for all
        self._rng = rng
        self._memory = memory

    def __len__(self) -> int:
        return len(self._moment.present.id if self._rows is None else self._rows)

    @property
    def time(self) -> float:
        """Seconds since the alarm."""
        return self._moment.time

    @property
    def dt(self) -> float:
        """The length of the step in seconds."""
        return self._moment.dt

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow from the run's seed."""
        return self._rng

    @property
    def id(self) -> Ints:
        """(n,) Each person's number in `people.csv`."""
        return self._mine(self._moment.present.id)

    @property
    def position(self) -> Floats:
        """(n, 2) Metres, in the building's coordinates."""
        return self._mine(self._moment.present.position)

    @property
    def radius(self) -> Floats:
        """(n,) Metres."""
        return self._mine(self._moment.present.radius)

    @property
    def free_speed(self) -> Floats:
        """(n,) M/s in plan on the surface underfoot; 0 for those who have not set off."""
        return self._mine(self._moment.present.free_speed)

    @property
    def last_velocity(self) -> Floats:
        """(n, 2) The actual velocity in the last step, in m/s."""
        return self._mine(self._moment.present.velocity)

    @property
    def route_direction(self) -> Floats:
        """(n, 2) Unit vector along the shortest path of the route; zero with no way out."""
        return self._mine(self._moment.present.direction)

    @property
    def route_distance(self) -> Floats:
        """(n,) Metres to the exit along the route; 0 once out, and inf with no way out."""
        return self._mine(self._moment.present.distance)

    @property
    def route_swing(self) -> Floats:
        """(n,) Radians left of `route_direction` that keep a crowd spread out round a bend."""
        return self._mine(self._moment.present.swing)

    @property
    def everyone(self) -> "Crowd":
        """All the people in the building, whatever their behaviour."""
        return Crowd(self._moment, None, self._rng, self._memory)

    def neighbours(self, reach: ArrayLike) -> "Neighbours":
        """Those whose centres are within `reach` metres and not behind a wall or on another floor.

        `reach` is one number or one a person. People with a reach of 0 cost nothing.
        """
        moment = self._moment
        found = visible_neighbours(moment.space, moment.bodies, moment.cells(), *self._ask(reach))
        return Neighbours(*found, self)

    def walls(self, reach: ArrayLike) -> "NearWalls":
        """The wall segments, closed doors included, within `reach` metres of each centre."""
        moment = self._moment
        start, index = nearby_walls(moment.space, moment.bodies, *self._ask(reach))
        return NearWalls(start, moment.space.walls.ends[index].reshape(-1, 2, 2))

    def memory(self, name: str, initial: ArrayLike = 0.0) -> NDArray[Any]:
        """A writable array that lasts for the run, with a row for each `id`."""
        if name not in self._memory:
            shape = (self._moment.population, *np.shape(initial))
            self._memory[name] = np.full(shape, initial)
        return self._memory[name]

    def _mine(self, values: NDArray[Any]) -> NDArray[Any]:
        mine = values.view() if self._rows is None else values[self._rows]
        mine.setflags(write=False)
        return mine

    def _ask(self, reach: ArrayLike) -> tuple[Ints, Floats]:
        reaches = np.empty(len(self))
        reaches[:] = reach
        return np.arange(len(self)) if self._rows is None else self._rows, reaches


@dataclass
class Neighbours:
    """Pairs of a person and a neighbour. Person k has the pairs `start[k]` to `start[k + 1]`."""

    start: Ints  # (n + 1,)
    other: Ints  # (pairs,) the neighbour's row in `crowd.everyone`
    _crowd: Crowd

    @cached_property
    def owner(self) -> Ints:
        """(pairs,) The person's row in the crowd."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    @cached_property
    def offset(self) -> Floats:
        """(pairs, 2) Metres from the person to the neighbour."""
        return self._crowd.everyone.position[self.other] - self._crowd.position[self.owner]


@dataclass
class NearWalls:
    """Pairs of a person and a wall. Person k has the pairs `start[k]` to `start[k + 1]`."""

    start: Ints  # (n + 1,)
    ends: Floats  # (pairs, 2, 2)
