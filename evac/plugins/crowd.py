"""People as a plugin is shown them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evac.compiled import Flags, Floats, Ints, Names
from evac.contact.neighbours import nearby_walls, visible_neighbours
from evac.plugins.memory import Memory
from evac.plugins.pairs import NearWalls, Neighbours
from evac.plugins.sight import visible_area
from evac.plugins.situation import Situation
from evac.threads import in_parts
from evac.walking.lanes import BESIDE, swings
from evac.walking.surroundings import Nearby, People

_MOVING = 0.05  # m/s above which a velocity shows where someone is heading
_STALE = "this crowd is from an earlier step. Keep its `id`, and ask for a crowd in each step"
_FURTHEST = 1e5  # metres; an infinite reach would have no grid cell


class Crowd:
    """Some n people, such as those of one behaviour. Arrays are read-only, with a row a person."""

    def __init__(
        self,
        situation: Situation,
        rows: Ints | None,
        rng: np.random.Generator,
        memory: Memory,
        replaced: dict[str, Floats] | None = None,
    ) -> None:
        self._situation = situation
        self._rows = rows  # None for all
        self._rng = rng
        self._memory = memory
        self._replaced = replaced or {}

    def __len__(self) -> int:
        return len(self._situation.present.id if self._rows is None else self._rows)

    @property
    def time(self) -> float:
        """Seconds since the alarm."""
        return self._situation.time

    @property
    def dt(self) -> float:
        """The length of the step in seconds."""
        return self._situation.dt

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow from the run's seed."""
        return self._rng

    @property
    def id(self) -> Ints:
        """(n,) Each person's number in `people.csv`."""
        return self._mine(self._situation.present.id)

    @property
    def group(self) -> Names:
        """(n,) The name of each person's group."""
        return self._situation.directory.group[self.id]

    @property
    def profile(self) -> Names:
        """(n,) The name of each person's profile, such as "adult"."""
        return self._situation.directory.profile[self.id]

    @property
    def visibility(self) -> Floats:
        """(n,) Metres, as 3 / K. It is 30 in clear air, and NaN where the fire has no data."""
        return self._situation.directory.visibility[self.id]

    @property
    def dose(self) -> Floats:
        """(n,) The fractional effective dose of gases so far. At 1, someone is incapacitated."""
        return self._situation.directory.dose[self.id]

    @property
    def floor(self) -> Names:
        """(n,) The name of the floor. On a stair, it is that of the floor below."""
        return self._situation.directory.floor[self.surface_index]

    @property
    def surface(self) -> Names:
        """(n,) What is underfoot: "floor", "flight", "landing", "car", or "outside" an exit."""
        return self._situation.directory.kind[self.surface_index]

    @property
    def surface_index(self) -> Ints:
        """(n,) A number for what is underfoot. The floors come first, in the file's order."""
        return self._mine(self._situation.present.surface)

    @property
    def height(self) -> Floats:
        """(n,) Metres: the elevation of what is underfoot."""
        return self._situation.directory.height(self.surface_index, self.position)

    @property
    def room(self) -> Names:
        """(n,) The name of the room, or "" for those who are in none."""
        return self._situation.directory.room(self.surface_index, self.position)

    @property
    def next_passage(self) -> Names:
        """(n,) The next exit, stair or `floor/door` on the route; "" once out, or with no way out.

        On a stair it is that stair, until the person has stepped off it.
        """
        return self._next_passage()[0]

    @property
    def next_passage_kind(self) -> Names:
        """(n,) Whether `next_passage` is a "door", a "stair", a "lift" or an "exit"."""
        return self._next_passage()[1]

    @property
    def position(self) -> Floats:
        """(n, 2) Metres, in the building's coordinates."""
        return self._mine(self._situation.present.position)

    @property
    def radius(self) -> Floats:
        """(n,) Metres."""
        return self._mine(self._situation.present.radius)

    @property
    def spacing(self) -> Floats:
        """(n,) A factor on the time gap that each person keeps: more if frail, and on steps."""
        return self._mine(self._situation.present.spacing)

    @property
    def free_speed(self) -> Floats:
        """(n,) M/s in plan on the surface underfoot; 0 for those who wait or have not set off."""
        return self._mine(self._situation.present.free_speed, "free_speed")

    @property
    def is_waiting(self) -> Flags:
        """(n,) True for those who wait, and may make room. Only those in a queue have a route."""
        return self._mine(self._situation.present.is_waiting)

    @property
    def task(self) -> Names:
        """(n,) What each is doing: "leave", "go", "queue", "follow" or "wait"."""
        return self._situation.directory.task(self.id)

    @property
    def owner(self) -> Names:
        """(n,) The name of the feature whose task that is, or ""."""
        return self._situation.directory.owner(self.id)

    @property
    def last_velocity(self) -> Floats:
        """(n, 2) The actual velocity in the last step, in m/s."""
        return self._mine(self._situation.present.velocity)

    @property
    def force(self) -> Floats:
        """(n,) The contact force on each person in the last step, as in `people.csv`."""
        return self._mine(self._situation.present.force)

    @property
    def route_direction(self) -> Floats:
        """(n, 2) Unit vector along the shortest path of the route; zero with no way out."""
        return self._mine(self._situation.present.direction, "route_direction")

    @property
    def route_distance(self) -> Floats:
        """(n,) Metres to the end of the route; 0 once out, and inf with no way there."""
        return self._mine(self._situation.present.distance)

    @property
    def route_exit(self) -> Ints:
        """(n,) The index in `exits` of the one that each is making for, or -1."""
        return self._mine(self._situation.ways.heading_for())

    @property
    def is_going_back(self) -> Flags:
        """(n,) True for those who are on their way to someone, as staff are to fetch them."""
        return self._situation.directory.is_going_back(self.id)

    @property
    def route_swing(self) -> Floats:
        """(n,) Radians left of `route_direction` that keep a crowd spread out round a bend."""
        now, others, walls = self._situation.present, self.neighbours(BESIDE), self.walls(BESIDE)
        if now.position is not self._situation.bodies.position:
            raise ValueError(_STALE)
        speed = np.linalg.norm(now.velocity, axis=1, keepdims=True)
        heading = np.where(
            speed > _MOVING, now.velocity / np.maximum(speed, _MOVING), now.direction
        )
        walking = ((now.free_speed > 0) | now.is_waiting) & now.direction.any(axis=1)
        people = People(now.position, now.radius, walking, now.direction, heading)
        near = Nearby(others.start, others.other, walls.start, walls.ends.reshape(-1, 4))
        angles, room = np.zeros(len(self)), np.empty((6, max(len(others), len(walls))))
        swings(people, self._everyones_rows(), near, room, angles)
        return _read_only(angles)

    @property
    def everyone(self) -> "Crowd":
        """All the people in the building, whatever their behaviour."""
        return Crowd(self._situation, None, self._rng, self._memory)

    @property
    def exits(self) -> tuple[str, ...]:
        """The names of the building's exits."""
        return self._situation.ways.exits

    def to_exit(self, name: str) -> tuple[Floats, Floats]:
        """The direction (n, 2) and the metres (n,) of the shortest walk to an exit.

        They are zero and inf for whoever cannot reach it, may not use it, or is out.
        """
        direction, distance = self._situation.ways.to_exit(name)
        return self._mine(direction), self._mine(distance)

    def neighbours(self, reach: ArrayLike) -> Neighbours:
        """Those whose centres are within `reach` metres and not behind a wall or on another floor.

        `reach` is one number or one a person. People with a reach of 0 cost nothing.
        """
        situation = self._situation
        search = partial(visible_neighbours, situation.space, situation.bodies, situation.cells())
        start, other = self._ask(search, reach)
        return Neighbours(start, lambda: self.position, other, situation.present.position)

    def walls(self, reach: ArrayLike) -> NearWalls:
        """The wall segments, closed doors included, within `reach` metres of each centre."""
        situation = self._situation
        start, index = self._ask(partial(nearby_walls, situation.space, situation.bodies), reach)
        ends = situation.space.walls.ends.take(index, axis=0).reshape(-1, 2, 2)
        return NearWalls(start, lambda: self.position, ends)

    def density(self, reach: float = 1.0) -> Floats:
        """(n,) Persons/m² on the floor in sight within `reach` metres, counting oneself."""
        walls = self.walls(reach)
        area = visible_area(self.position, float(reach), walls.start, walls.ends.reshape(-1, 4))
        return (self.neighbours(reach).count + 1) / area

    def memory(self, name: str, initial: ArrayLike = 0.0) -> NDArray[Any]:
        """A writable array that lasts for the run, with a row for each `id`."""
        return self._memory.array(name, initial)

    def in_parts(self, work: Callable[[slice], object]) -> None:
        """Call `work` with slices that together cover the rows, each on one of the run's threads.

        It pays for a large crowd, if the work is compiled and does not hold Python's lock.
        """
        in_parts(len(self), work)

    def replace(
        self, *, free_speed: ArrayLike | None = None, route_direction: ArrayLike | None = None
    ) -> "Crowd":
        """This crowd with other speeds or directions, to hand to a behaviour that is built on.

        Directions are scaled to unit length.
        """
        replaced = dict(self._replaced)
        if free_speed is not None:
            replaced["free_speed"] = np.full(len(self), free_speed, dtype=float)
        if route_direction is not None:
            direction = np.full((len(self), 2), route_direction, dtype=float)
            length = np.linalg.norm(direction, axis=1, keepdims=True)
            replaced["route_direction"] = direction / np.maximum(length, 1e-12)
        return Crowd(self._situation, self._rows, self._rng, self._memory, replaced)

    def _next_passage(self) -> tuple[Names, Names]:
        now = self._situation.present
        return self._situation.directory.next_passage(self._mine(now.map), self._mine(now.leg))

    def _mine(self, values: NDArray[Any], name: str = "") -> NDArray[Any]:
        if name in self._replaced:
            return _read_only(self._replaced[name])
        if self._rows is not None and self._situation.id is not self._situation.present.id:
            raise ValueError(_STALE)
        # A copy, since numpy lets some functions write to an array that is marked as read-only.
        values = values.copy() if self._rows is None else values.take(self._rows, 0)
        values.setflags(write=False)
        return values

    def _everyones_rows(self) -> Ints:
        return np.arange(len(self)) if self._rows is None else self._rows

    def _ask(self, search: Callable[..., tuple[Ints, Ints]], reach: ArrayLike) -> tuple[Ints, Ints]:
        """Where each person's finds start, and the finds."""
        reaches = np.empty(len(self))
        reaches[:] = reach
        np.minimum(reaches, _FURTHEST, out=reaches)
        who = self._everyones_rows()
        (start, found), *rest = in_parts(len(who), lambda part: search(who[part], reaches[part]))
        for its_start, more in rest:
            start = np.concatenate([start, its_start[1:] + len(found)])
            found = np.concatenate([found, more])
        return start, found


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.setflags(write=False)
    return values
