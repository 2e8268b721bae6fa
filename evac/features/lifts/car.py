"""One lift car: where it is, its doors, and who is in it.

The car is a surface at each floor that it serves, joined to that floor by its door. People walk in
and out. While it travels they stay on the surface of the floor that it left, whose height is raised
with it, and when it stops they are on that floor's.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import shapely

from evac.building.lifts import Lift, flight_time, height_in_flight
from evac.building.walkable import left_normal
from evac.compiled import Floats, Ints
from evac.simulation.run import Run

# After Klote's ELVAC: the seconds that doors stay open for two people, and for each one more to
# enter and to leave; what is lost on top of these; and the seconds to level at a floor.
_DWELL, _ENTERING, _LEAVING, _INEFFICIENCY, _LEVELLING = 4.0, 1.0, 0.6, 1.1, 0.5
_PATIENCE = 5.0  # seconds for which the doors are held when nobody comes nearer


class Doors(Enum):
    SHUT = auto()  # at rest, with nothing to do
    TRAVELLING = auto()
    OPENING = auto()
    OPEN = auto()
    CLOSING = auto()


class Stop(NamedTuple):
    floor: int  # the indices of the two surfaces
    surface: int
    z: float
    door: Floats  # (2, 2), with the landing on its left
    threshold: int


def stop_time(lift: Lift, people: int, each: float) -> float:
    """The least seconds from coming to rest until leaving, if this many go in or out."""
    return _INEFFICIENCY * (lift.door_time + _DWELL + each * max(people - 2, 0))


def travel_time(lift: Lift, metres: float) -> float:
    return flight_time(lift, metres) + _LEVELLING


def round_trip(lift: Lift, metres: float) -> float:
    """Seconds to fetch a full load from this far above or below the discharge floor."""
    stops = stop_time(lift, lift.capacity, _ENTERING) + stop_time(lift, lift.capacity, _LEAVING)
    return 2 * travel_time(lift, metres) + stops


def _towards(way: Floats, speed: Floats | float) -> Floats:
    """Velocities along these vectors, which slow down at their ends."""
    metres = np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-9)
    return way / metres * np.minimum(speed, metres / 0.3)


@dataclass(eq=False)
class Car:
    lift: Lift
    number: int
    stops: dict[int, Stop]  # by floor
    order: list[int]  # of the floors that it fetches from
    space: Floats  # m² of its floor that each person would take, by id
    discharge: int
    at: int  # the floor that it is at, or that it left
    bound_for: int  # the floor that it is to stop at; `at` if there is none
    doors: Doors = Doors.SHUT
    since: float = 0.0  # when the doors came to that
    riders: list[int] = field(default_factory=list)  # ids
    invited: Ints = field(default_factory=lambda: np.empty(0, int))  # ids of those who may enter
    loads: list[int] = field(default_factory=list)  # of the trips so far
    moves: list[tuple[float, float, float]] = field(default_factory=list)  # time, from z and to z
    _moved: int = 0  # people who have gone in or out at this stop
    _nearest: float = np.inf  # the least sum of metres that the invited have had to go
    _last_progress: float = 0.0
    _known: dict[bytes, Floats] = field(default_factory=dict)  # places, by the riders' radii

    @property
    def stop(self) -> Stop:
        return self.stops[self.at]

    @property
    def is_loading(self) -> bool:
        return self.doors is Doors.OPEN and self.at != self.discharge

    def is_in_service(self, run: Run) -> bool:
        return self.lift.name not in run.gates.period.halted

    def is_answering(self) -> bool:
        """Whether it is on its way to fetch people, or is letting them in."""
        return self.bound_for != self.discharge and self.doors not in (Doors.SHUT, Doors.CLOSING)

    def room_for(self, ids: Ints) -> int:
        """How many of some people, taken in this order, still fit."""
        covered = self.space[self.riders].sum() + np.cumsum(self.space[ids])
        fit = max(int((covered <= self.lift.car.area).sum()), int(not self.riders))
        return min(fit, self.lift.capacity - len(self.riders), len(ids))

    def depth(self, position: Floats) -> Floats:
        """Metres inside the line of the door."""
        return (self.stop.door[0] - position) @ left_normal(self.stop.door)

    def send(self, floor: int, now: float) -> None:
        self.bound_for = floor
        self._become(Doors.OPENING if floor == self.at else Doors.TRAVELLING, now)
        if floor != self.at:
            self.moves.append((now, self.stop.z, self.stops[floor].z))

    def advance(self, run: Run) -> None:
        now, waited = run.clock.time, run.clock.time - self.since
        swing = _INEFFICIENCY * self.lift.door_time / 2
        if self.doors is Doors.TRAVELLING:
            self._travel(run, waited)
        elif self.doors is Doors.OPENING and waited >= swing:
            self._open(run)
        elif self.doors is Doors.OPEN:
            is_done = self._load(run) if self.is_loading else self._unload(run)
            each = _ENTERING if self.is_loading else _LEAVING
            if is_done and waited + 2 * swing >= stop_time(self.lift, self._moved, each):
                self.invited = self.invited[:0]
                self._become(Doors.CLOSING, now)
        elif self.doors is Doors.CLOSING and waited >= swing:
            self._become(Doors.SHUT, now)

    def _become(self, doors: Doors, now: float) -> None:
        self.doors, self.since = doors, now

    def _travel(self, run: Run, seconds: float) -> None:
        start, end, rise = self.stop, self.stops[self.bound_for], run.directory.rise
        rise[start.surface] = height_in_flight(self.lift, start.z, end.z, seconds) - start.z
        if seconds >= travel_time(self.lift, abs(end.z - start.z)):
            rise[start.surface], self.at = 0.0, self.bound_for
            run.change_surface(run.state.rows_of(self.riders), end.surface)
            self._become(Doors.OPENING, run.clock.time)

    def _open(self, run: Run) -> None:
        self._become(Doors.OPEN, run.clock.time)
        self._moved, self._nearest, self._last_progress = 0, np.inf, run.clock.time
        if self.at == self.discharge and self.riders:
            self.loads.append(len(self.riders))
            self._moved = len(self.riders)
            rows = run.state.rows_of(self.riders)
            run.state.map[rows] = run.destinations.home[run.state.id[rows]]
            run.destinations.redirect(run.state, rows, -1)

    def _unload(self, run: Run) -> bool:
        state = run.state
        rows = state.rows_of(self.riders)
        apart = shapely.distance(shapely.points(state.position[rows]), self.lift.car)
        self.riders = state.id[rows[apart < state.radius[rows]]].tolist()
        return not self.riders

    def _load(self, run: Run) -> bool:
        """Count in whoever has crossed the sill. Returns whether the doors may close."""
        state, now = run.state, run.clock.time
        inside = state.id[state.surface == self.stop.surface].tolist()
        new = [id for id in inside if id not in self.riders]
        left = state.rows_of([id for id in self.riders if id not in inside])
        self.riders = [id for id in self.riders if id in inside] + new
        self._moved += len(new) - len(left)
        state.map[left] = run.destinations.errand[state.id[left]]
        state.zone[left] = -1
        rows = state.rows_of(new)
        state.map[rows] = state.leg[rows] = -1
        self.invited = self.invited[~np.isin(self.invited, inside)]

        coming = state.position[state.rows_of(self.invited[:1])] - self.stop.door.mean(axis=0)
        to_go = float(np.linalg.norm(coming, axis=1).sum())
        if new or to_go < self._nearest - 0.2:
            self._nearest, self._last_progress = np.inf if new else to_go, now
        return (not len(self.invited) or self.is_overdue(now)) and self._is_clear(run)

    def _is_clear(self, run: Run) -> bool:
        """Whether nobody stands in the door."""
        state, stop = run.state, self.stop
        rows = np.flatnonzero((state.surface == stop.surface) | (state.surface == stop.floor))
        apart = shapely.distance(
            shapely.points(state.position[rows]), shapely.LineString(stop.door)
        )
        return bool((apart >= state.radius[rows] - 1e-3).all())

    def is_overdue(self, now: float) -> bool:
        return self.is_loading and now - self._last_progress > _PATIENCE

    def usher(self, run: Run, spontaneous: Floats) -> None:
        """Riders move to the back and stand. Those at the sill step over it."""
        state, stop = run.state, self.stop
        rows = state.rows_of(self.riders)
        inwards, middle = -left_normal(stop.door), stop.door.mean(axis=0)
        if not self.is_loading:
            lost = rows[state.leg[rows] < 0]  # with no way on, they still leave the car
            spontaneous[lost] = _towards(middle - inwards - state.position[lost], 0.5)
            spontaneous[rows] *= self.doors is Doors.OPEN
            return
        places = self._places(state.radius[rows])
        way = places - state.position[rows]
        in_the_door = self.depth(state.position[rows]) < state.radius[rows] - 1e-3
        way[in_the_door] = inwards + 0.3 * way[in_the_door].clip(-1, 1)
        if self.is_overdue(run.clock.time) and in_the_door.any():  # the last steps out again
            last = np.flatnonzero(in_the_door)[-1]
            way[last] = middle - inwards - state.position[rows[last]]
        spontaneous[rows] = _towards(way, run.people.speeds[state.id[rows], :1].clip(0.3, 0.8))

    def _places(self, radii: Floats) -> Floats:
        """A place for each rider in the order of boarding, furthest from the door first."""
        key = radii.round(2).tobytes()
        if key not in self._known:
            before = self._places(radii[:-1]) if len(radii) > 1 else np.empty((0, 2))
            self._known[key] = (
                np.r_[before, self._next_place(before, radii)] if len(radii) else before
            )
        return self._known[key]

    def _next_place(self, taken: Floats, radii: Floats) -> Floats:
        bodies = shapely.buffer(shapely.points(taken), radii[:-1] + radii[-1], quad_segs=4)
        free = self.lift.car.buffer(-radii[-1]).difference(shapely.union_all(bodies))
        corners = shapely.get_coordinates(self.lift.car.centroid if free.is_empty else free)
        aside = np.linalg.norm(corners - self.stop.door.mean(axis=0), axis=1)
        return corners[[np.argmax(self.depth(corners) + 0.3 * aside)]]
