"""The controls of one lift car: its doors, who is let in, and where they stand."""

from enum import Enum, auto

import numpy as np
import shapely

from evac.building.derived import layout_of
from evac.building.lifts import Lift, flight_time
from evac.building.schema import Building
from evac.building.shafts import Stop, stops_of
from evac.building.walkable import left_normal
from evac.compiled import Floats, Ints
from evac.plugins.run_view import RunView

# After Klote's ELVAC: the seconds that doors stay open for two people, and for each one more to
# enter and to leave; what is lost on top of these; and the seconds to level at a floor.
_DWELL, _ENTERING, _LEAVING, _INEFFICIENCY, _LEVELLING = 4.0, 1.0, 0.6, 1.1, 0.5
_PATIENCE = 5.0  # seconds for which the doors are held when nobody comes nearer
_LANDING = 0.3  # metres in front of the door at which the walk from a lift is taken to start


class Doors(Enum):
    SHUT = auto()  # at rest, with nothing to do
    TRAVELLING = auto()
    OPENING = auto()
    OPEN = auto()
    CLOSING = auto()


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


class Car:
    """It starts at its discharge floor. It serves those in its `order`, then the rest downwards.

    `space` has, by id, the m² of its floor that each person would take.
    """

    def __init__(self, building: Building, number: int, space: Floats) -> None:
        lift, layout = building.lifts[number], layout_of(building)
        self.lift, self.number, self.space = lift, number, space
        self.area = lift.car.area
        self.stops = stops = stops_of(layout.surfaces, layout.thresholds, lift)
        self.discharge = str(lift.discharge)
        order = dict.fromkeys([*lift.order, *sorted(stops, key=lambda floor: -stops[floor].z)])
        self.order = [floor for floor in order if floor != self.discharge]
        self.doors_to_fetch_from = [f"{floor}/{lift.name}" for floor in self.order]
        door = stops[self.discharge].door
        x, y = (door.mean(axis=0) + _LANDING * left_normal(door)).tolist()
        self.landing: tuple[str, float, float] = self.discharge, x, y

        low = stops[self.discharge].z
        self.round_trips = {name: round_trip(lift, abs(it.z - low)) for name, it in stops.items()}

        self.at = self.discharge  # the floor that it is at, or that it left
        self.bound_for = self.discharge  # the floor that it is to stop at; `at` if there is none
        self.doors, self.since = Doors.SHUT, 0.0  # and when they came to that
        self.riders: list[int] = []  # ids
        self.invited: Ints = np.empty(0, int)  # ids of those who may enter
        self.loads: list[int] = []  # of the trips so far
        self.moves: list[tuple[float, float, float]] = []  # time, from z and to z
        self._moved = 0  # people who have gone in or out at this stop
        self._nearest = np.inf  # the fewest metres that the first of the invited has had to go
        self._last_progress = 0.0
        self._known: dict[bytes, Floats] = {}  # places, by the riders' radii

    @property
    def stop(self) -> Stop:
        return self.stops[self.at]

    @property
    def is_loading(self) -> bool:
        return self.doors is Doors.OPEN and self.at != self.discharge

    @property
    def is_unloading(self) -> bool:
        return self.doors is Doors.OPEN and self.at == self.discharge

    def is_in_service(self, run: RunView) -> bool:
        return self.lift.name not in run.closed

    def is_answering(self) -> bool:
        """Whether it is on its way to fetch people, or is letting them in."""
        return self.bound_for != self.discharge and self.doors not in (Doors.SHUT, Doors.CLOSING)

    def room_for(self, ids: Ints) -> int:
        """How many of some people, taken in this order, still fit."""
        covered = self.space[self.riders].sum() + np.cumsum(self.space[ids])
        fit = max(int((covered <= self.area).sum()), int(not self.riders))
        return min(fit, self.lift.capacity - len(self.riders), len(ids))

    def depth(self, position: Floats) -> Floats:
        """Metres inside the line of the door."""
        return (self.stop.door[0] - position) @ left_normal(self.stop.door)

    def send(self, run: RunView, floor: str) -> None:
        if floor == self.at:
            self.bound_for = floor
            self._become(run, Doors.OPENING)
        elif self._is_clear(run):
            self.bound_for = floor
            self._become(run, Doors.TRAVELLING)
            self.moves.append((run.time, self.stop.z, self.stops[floor].z))
            run.send_car(self.lift.name, floor)

    def advance(self, run: RunView) -> None:
        waited, swing = run.time - self.since, _INEFFICIENCY * self.lift.door_time / 2
        if self.doors is Doors.TRAVELLING:
            if waited >= travel_time(self.lift, abs(self.stops[self.bound_for].z - self.stop.z)):
                self.at = self.bound_for
                self._become(run, Doors.OPENING)
        elif self.doors is Doors.OPENING and waited >= swing:
            self._open(run)
        elif self.doors is Doors.OPEN:
            is_done = self._load(run) if self.is_loading else self._unload(run)
            each = _ENTERING if self.is_loading else _LEAVING
            if is_done and waited + 2 * swing >= stop_time(self.lift, self._moved, each):
                self.invited = self.invited[:0]
                self._become(run, Doors.CLOSING)
        elif self.doors is Doors.CLOSING and waited >= swing:
            self._become(run, Doors.SHUT)

    def _become(self, run: RunView, doors: Doors) -> None:
        self.doors, self.since = doors, run.time
        if self.riders and doors is not Doors.SHUT:
            run.expect(run.time + self.lift.door_time)

    def _open(self, run: RunView) -> None:
        self._become(run, Doors.OPEN)
        self._moved, self._nearest, self._last_progress = 0, np.inf, run.time
        if self.at == self.discharge and self.riders:
            self.loads.append(len(self.riders))
            self._moved = len(self.riders)
            run.expect(run.time + stop_time(self.lift, self._moved, _LEAVING))

    def _unload(self, run: RunView) -> bool:
        if self.riders:
            riders = run.crowd(self.riders)
            apart = shapely.distance(shapely.points(riders.position), self.lift.car)
            self.riders = riders.id[apart < riders.radius].tolist()
        return not self.riders

    def _load(self, run: RunView) -> bool:
        """Count in whoever has crossed the sill. Returns whether the doors may close."""
        crowd, now = run.crowd(), run.time
        inside = crowd.id[crowd.surface_index == self.stop.surface].tolist()
        new = [id for id in inside if id not in self.riders]
        stayed = [id for id in self.riders if id in inside]
        self._moved += len(inside) - len(self.riders)
        self.riders = stayed + new
        self.invited = np.array([id for id in self.invited.tolist() if id not in inside], int)
        if new and self._moved > 0:
            run.expect(self.since + stop_time(self.lift, self._moved, _ENTERING))

        coming = run.crowd(self.invited[:1]).position - self.stop.door.mean(axis=0)
        to_go = float(np.linalg.norm(coming, axis=1).sum())
        if new or to_go < self._nearest - 0.2:
            self._nearest, self._last_progress = np.inf if new else to_go, now
        return (not len(self.invited) or self.is_overdue(now)) and self._is_clear(run)

    def _is_clear(self, run: RunView) -> bool:
        """Whether nobody stands in the door."""
        crowd = run.crowd()
        return self.stop.is_clear(crowd.surface_index, crowd.position, crowd.radius, 1e-3)

    def is_overdue(self, now: float) -> bool:
        return self.is_loading and now - self._last_progress > _PATIENCE

    def usher(self, run: RunView) -> None:
        """While the doors are open, riders move to the back. Those at the sill step over it."""
        if not self.riders:
            return
        riders, stop = run.crowd(self.riders), self.stop
        position, radius = riders.position, riders.radius
        inwards, middle = -left_normal(stop.door), stop.door.mean(axis=0)
        if not self.is_loading:  # with no way on, they still leave the car
            if (is_lost := riders.route_distance == np.inf).any():
                run.push(riders.id[is_lost], _towards(middle - inwards - position[is_lost], 0.5))
            return
        way = self._places(radius) - position
        in_the_door = self.depth(position) < radius - 1e-3
        way[in_the_door] = inwards + 0.3 * way[in_the_door].clip(-1, 1)
        if self.is_overdue(run.time) and in_the_door.any():  # the last steps out again
            last = np.flatnonzero(in_the_door)[-1]
            way[last] = middle - inwards - position[last]
        run.push(riders.id, _towards(way, riders.free_speed[:, None].clip(0.3, 0.8)))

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
