"""The reading half of a feature's view of a run. Whatever it hands out is a copy."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evac.building.entry import unknown_name
from evac.building.schema import Scenario
from evac.compiled import Flags, Ints
from evac.errors import InputError
from evac.navigation.ahead import STRIDE, points_ahead
from evac.navigation.costs import SPEEDS
from evac.navigation.gaits import LEVEL
from evac.plugins.crowd import Crowd
from evac.plugins.run_view import Ahead, People, RunView, Way
from evac.plugins.situation import Situation
from evac.plugins.tasks import Places, as_places
from evac.simulation.arguments import as_ids, as_number, check_places
from evac.simulation.phases.features import Orders
from evac.simulation.run import Run
from evac.simulation.state.tasks import NOBODY

_FURTHEST = 1000.0  # metres that anyone can look ahead


def _are_free(run: Run, feature: int) -> Flags:
    is_free, state = run.tasks.are_free_for(feature) & ~run.condition.is_incapacitated, run.state
    if run.cars.by_name:
        riders = state.id[run.cars.is_car[state.surface]]
        is_free[riders] &= (run.tasks.owner[riders] == feature) | (
            run.tasks.owner[riders] == NOBODY
        )
    return is_free


_PEOPLE: dict[str, Any] = {
    "group": lambda run, _: run.directory.group,
    "floor": lambda run, _: run.directory.floor[run.people.surface],
    "position": lambda run, _: run.people.position,
    "radius": lambda run, _: run.people.radius,
    "speed": lambda run, _: run.people.speeds[:, LEVEL],
    "is_wheeled": lambda run, _: run.people.is_wheeled,
    "arrival": lambda run, _: run.people.arrival,
    "set_off": lambda run, _: run.people.set_off,
    "leader": lambda run, _: run.companions.leader,
    "exit": lambda run, _: run.directory.threshold[run.log.exit],
    "exit_time": lambda run, _: run.log.exit_time,
    "sheltered_time": lambda run, _: run.condition.sheltered_time,
    "is_incapacitated": lambda run, _: run.condition.is_incapacitated,
    "tasks_left": lambda run, me: run.tasks.left[me],
    "is_free": _are_free,
}


class _People:
    __slots__ = "_feature", "_run"

    def __init__(self, run: Run, feature: int) -> None:
        self._run, self._feature = run, feature

    def __len__(self) -> int:
        return len(self._run.people)

    def __dir__(self) -> list[str]:
        return [*_PEOPLE]

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in _PEOPLE:
            raise AttributeError(f"run.people has no '{name}'. It has {', '.join(_PEOPLE)}")
        values = _PEOPLE[name](self._run, self._feature).copy()
        values.setflags(write=False)
        return values


class ReadingView(RunView):
    __slots__ = "_feature", "_method", "_orders", "_run", "_situation"

    def __init__(
        self, run: Run, feature: int, situation: Situation, orders: Orders, method: str
    ) -> None:
        """For one call of a feature's `method`. Its commands go to `orders`."""
        self._run, self._feature, self._situation = run, feature, situation
        self._orders, self._method = orders, method

    @property
    def scenario(self) -> Scenario:
        return self._run.features[self._feature].scenario

    @property
    def time(self) -> float:
        return self._run.clock.time

    @property
    def dt(self) -> float:
        return self._run.clock.dt

    @property
    def is_review(self) -> bool:
        return self._run.clock.is_review

    @property
    def rng(self) -> np.random.Generator:
        return self._run.features[self._feature].rng

    @property
    def people(self) -> People:
        return cast(People, _People(self._run, self._feature))

    @property
    def closed(self) -> frozenset[str]:
        return self._run.gates.period.names

    @property
    def stopped(self) -> frozenset[str]:
        return self._run.gates.period.stopped

    def ids_of(self, group: str) -> Ints:
        if group not in (names := [it.name for it in self._run.scenario.people]):
            raise InputError(unknown_name("group", str(group), names))
        return np.flatnonzero(self._run.people.group == names.index(group))

    def crowd(self, ids: ArrayLike | None = None) -> Crowd:
        run = self._run
        state, plugged = run.state, run.features[self._feature]
        rows = (~state.is_out).nonzero()[0] if ids is None else state.rows_inside(self._ids(ids))
        if self._situation.bodies.position is not state.position:  # it was kept from another step
            self._situation = run.situation()
        return Crowd(self._situation, rows, plugged.rng, plugged.memory)

    def way(
        self,
        ids: ArrayLike,
        to: Places | None = None,
        *,
        start: tuple[str, float, float] | None = None,
        carried: bool = False,
    ) -> Way:
        run, ids = self._run, self._ids(ids)
        state, ways, rows = run.state, run.destinations, run.state.find(ids)
        known = np.flatnonzero((rows >= 0) | (start is not None))
        some, rows = ids[known], rows[known]
        if start is None:
            where = state.position[rows], state.surface[rows], state.radius[rows]
        else:
            spot, n = run.places.spot(start), len(some)
            at = np.full((n, 2), (spot.x, spot.y)), np.full(n, spot.surface)
            where = *at, run.people.radius[some]
        base = (
            run.task_runner.base_maps(some, np.zeros(len(some), bool))
            if carried
            else ways.base[some]
        )
        if to is None:
            _, found = ways.ways_out(run.tasks.exit[some], base, ways.toll[some], *where)
        else:
            check_places(places := as_places(to), run.places, len(run.people))
            if all(place in ways.exits for place in places):
                aims = np.full(len(base), ways.aim_at_exits([*map(str, places)]))
            else:
                aims = run.task_runner.aims(places, base, *where)
            found = ways.ways(base, aims, ways.toll[some], *where)
        way = Way(np.full(len(ids), np.inf), np.zeros(len(ids)), np.full(len(ids), "", object))
        way.distance[known], way.delay[known] = found.distance, found.toll / SPEEDS[LEVEL]
        way.floor[known[found.end >= 0]] = run.directory.floor[found.end[found.end >= 0]]
        return way

    def ahead(self, ids: ArrayLike, metres: float) -> Ahead:
        state, metres = self._run.state, as_number("metres", metres, _FURTHEST)
        rows = state.find(self._ids(ids))
        return Ahead(*points_ahead(self._run.router, state.walkers, rows, metres), STRIDE)

    def _ids(self, ids: ArrayLike) -> Ints:
        return as_ids(ids, len(self._run.people))
