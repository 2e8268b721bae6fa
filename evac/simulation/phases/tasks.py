"""Carries out tasks: begins them, keeps their routes up to date, and tells when they are done."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.navigation.goals import Goal
from evac.navigation.router import Router
from evac.placing.population import Population
from evac.plugins.tasks import Follow, Go, Leave, Place, Queue, Task, Wait, places_of
from evac.simulation.phases.companions import map_behind, too_far_ahead
from evac.simulation.phases.speeds import Limit
from evac.simulation.places import Places
from evac.simulation.state.clock import Clock
from evac.simulation.state.condition import Condition
from evac.simulation.state.destinations import NOWHERE, OUT, Destinations
from evac.simulation.state.gates import Gates
from evac.simulation.state.present import State
from evac.simulation.state.tasks import FOLLOW, GO, LEAVE, QUEUE, WAIT, Tasks

_STAND_BACK = 0.7  # metres from its place at which the head of a queue stands
_MOVED = 1.0  # metres that someone must have moved for those who go to them to aim anew
_STRIDE = 0.3  # and that they may have moved since, for those to have reached them
_HELD_UP, _PROGRESS = 3.0, 0.5  # seconds in which someone who is held up gains fewer metres


@dataclass(eq=False)
class TaskRunner:
    """Turns each task in hand into a route, a row of the table of gates, and a limit on speed."""

    tasks: Tasks
    people: Population
    condition: Condition
    state: State
    places: Places
    ways: Destinations
    router: Router
    gates: Gates
    _aimed_at: dict[int, Floats] = field(default_factory=dict)  # where their person then stood
    _leaders_map: dict[int, int] = field(default_factory=dict)  # by follower
    _progress: dict[int, tuple[float, float]] = field(default_factory=dict)  # time and distance

    def finish(self, clock: Clock, exit_time: Floats) -> bool:
        """End the tasks that are done. Returns whether there were any."""
        tasks, state, done = self.tasks, self.state, []
        if len(ids := tasks.timed()):
            done.append(ids[tasks.ends[ids] <= clock.now])
        if len(ids := tasks.to_arrive()):
            rows = state.rows_inside(ids[self.people.set_off[ids] <= clock.now])
            done.append(self._arrived(rows))
            done += self._held_up_inside(rows, clock.time) if clock.is_review else ()
        if len(ids := tasks.with_a_person()):
            done.append(ids[np.isfinite(exit_time[tasks.person[ids]])])
        if not any(map(len, done)):
            return False
        tasks.finish(np.concatenate(done))
        return True

    def begin(self, time: float) -> bool:
        """Returns whether any were due. Those who are not there yet begin when they arrive."""
        tasks, state = self.tasks, self.state
        if not tasks.to_begin:
            return False
        alike, ids = defaultdict(list), state.id[state.rows_inside(sorted(tasks.to_begin))]
        for id in ids[~self.condition.is_incapacitated[ids]].tolist():
            alike[tasks.in_hand(id)].append(id)
        tasks.to_begin.clear()
        for (owner, task, is_leaving), some in alike.items():
            ids = np.array(some)
            tasks.begin(ids, owner, task, is_leaving)
            if not isinstance(task, Leave):
                self.ways.via[ids] = 0
            if isinstance(task, Wait):
                start = np.maximum(self.people.set_off[ids], time)
                tasks.ends[ids] = np.minimum(start + task.seconds, task.until)
            for id in some:
                self._progress.pop(id, None)
            self._direct(ids, task)
        return True

    def reconsider(self, has_changed: bool) -> None:
        """Aim anew where there is cause to. `has_changed` says that a way has closed or opened."""
        tasks, state = self.tasks, self.state
        rows = state.rows_inside(np.r_[tasks.doing(GO), tasks.doing(QUEUE)])
        is_due = (state.distance[rows] == np.inf) | has_changed
        for k in np.flatnonzero(tasks.person[state.id[rows]] >= 0).tolist():
            id = int(state.id[rows[k]])
            apart = np.linalg.norm(self._where_is(tasks.person[id])[1] - self._aimed_at[id])
            is_due[k] |= apart > _MOVED
        for task, ids in self._by_task(state.id[rows[is_due]]):
            self._direct(ids, task)
        has_an_exit = (tasks.exit >= 0) | (self.ways.advised >= 0) & has_changed
        if len(ids := np.flatnonzero(has_an_exit & (tasks.kind == LEAVE))):
            self.choose_exits(ids)

    def follow(self) -> None:
        """Put followers on the maps of those whom they follow."""
        tasks, state, ways = self.tasks, self.state, self.ways
        rows = state.rows_inside(tasks.doing(FOLLOW))
        ids = state.id[rows]
        leaders = state.find(tasks.person[ids])
        for row, id, leader in zip(rows.tolist(), ids.tolist(), leaders.tolist(), strict=True):
            number, person = int(state.map[leader]) if leader >= 0 else -1, tasks.person[id]
            if self._leaders_map.get(id) != number:
                self._leaders_map[id] = number
                unused = self.gates.unused[int(self._counted_with(np.array([id]), person)[0])]
                theirs = unused.on_wheels if self.condition.is_wheeled[id] else unused.on_foot
                if number >= 0:
                    number = map_behind(self.router, number, ways.base[id], theirs)
                ways.follow(np.array([row]), number)

    def limits(self) -> Iterator[Limit]:
        """Those whose tasks make them wait."""
        tasks, state = self.tasks, self.state
        if len(ids := tasks.doing(WAIT)):
            yield Limit(state.rows_inside(ids), 0.0)
        if len(ids := tasks.doing(QUEUE)):
            rows = state.rows_inside(ids)
            yield Limit(rows[state.distance[rows] < _STAND_BACK], 0.0, is_in_line=True)
        if len(ids := tasks.doing(FOLLOW)):
            yield Limit(too_far_ahead(state, state.rows_inside(ids), tasks), 0.0)

    def choose_exits(self, ids: Ints) -> None:
        """For some who leave: the exit that they were told or advised, if they can reach it."""
        ways, state = self.ways, self.state
        rows = state.rows_inside(ids[~self.condition.is_incapacitated[ids]])
        ids = state.id[rows]
        is_advised = (ways.advised[ids] >= 0) & (
            self.tasks.are_advised(ids) | (self.tasks.exit[ids] < 0)
        )
        exits = np.where(is_advised, ways.advised[ids], self.tasks.exit[ids])
        rows, chosen = rows[exits >= 0], ids[exits >= 0]
        where = state.position[rows], state.surface[rows], state.radius[rows]
        ways.aim[ids] = OUT
        ways.aim[chosen], _ = ways.ways_out(exits[exits >= 0], ways.base[chosen], 0, *where)
        ways.refresh(ids)

    def aims(self, places: tuple[Place, ...], base: Ints, *where: np.ndarray) -> Ints:
        """For people of these maps, positions, surfaces and radii."""
        goals: tuple[Goal, ...]
        if isinstance(person := places[0], int):
            goals = (self.places.spot_beside(*self._where_is(person)),)
        else:
            goals = self.places.goals(places)
        return self.ways.aims_at(goals, base, *where)

    def base_maps(self, ids: Ints, is_wheeled: Flags) -> Ints:
        """The maps of every way out that these people would have, on wheels or not."""
        maps = self.ways.own[ids]
        for k in np.flatnonzero(is_wheeled != self.people.is_wheeled[ids]).tolist():
            unused = self.gates.unused[self.people.group[ids[k]]][bool(is_wheeled[k])]
            maps[k] = self.router.map_for(replace(self.router.travellers[maps[k]], unused=unused))
        return maps

    def equip(
        self, ids: Ints, feature: int, speed: float | None, stair_speed: float | None
    ) -> None:
        self.condition.equip(ids, feature, speed, stair_speed)
        self.ways.base[ids] = self.base_maps(ids, self.condition.is_wheeled[ids])
        self.gates.admit(ids, self.people.group[ids], self.condition.is_wheeled[ids], True)
        ids = self.state.id[self.state.rows_inside(ids[~self.condition.is_incapacitated[ids]])]
        for task, some in self._by_task(ids):
            self._direct(some, task)

    def shelter(self, rows: list[Ints], time: float) -> None:
        """Whoever is walking out is not sheltered, whatever a feature says."""
        state, asked = self.state, np.concatenate([self.condition.sheltered[:0], *rows])
        stays = ~self.tasks.is_leaving[state.id[asked]] | (state.distance[asked] == np.inf)
        self.condition.shelter(state.id[asked[stays]], time)

    def incapacitate(self, ids: Ints) -> None:
        rows = self.state.rows_inside(ids)
        ids = self.state.id[rows]
        self.condition.fall(ids, self.state.position[rows])
        self.tasks.drop(ids)
        self.ways.aim[ids] = NOWHERE
        self.ways.follow(rows, -1)

    def _direct(self, ids: Ints, task: Task) -> None:
        """Give these people, who are inside, the route and the gates of their task."""
        state, ways, rows = self.state, self.ways, self.state.rows_of(ids)
        group = self._counted_with(ids, task.person if isinstance(task, Follow) else ids)
        self.gates.admit(ids, group, self.condition.is_wheeled[ids], self.tasks.is_leaving[ids])
        if isinstance(task, Leave):
            self.choose_exits(ids)
        elif isinstance(task, Go | Queue):
            places = places_of(task)
            where = state.position[rows], state.surface[rows], state.radius[rows]
            ways.aim[ids] = self.aims(places, ways.base[ids], *where)
            ways.refresh(ids)
            if isinstance(places[0], int):
                self._aimed_at |= dict.fromkeys(ids.tolist(), self._where_is(places[0])[1])
        else:
            ways.aim[ids] = NOWHERE
            ways.follow(rows, -1)
            self._leaders_map |= dict.fromkeys(ids.tolist(), -1)

    def _counted_with(self, ids: Ints, leader: Ints | int) -> Ints:
        """The groups whose stairs and exits they may use: in a device, that of whom they follow."""
        is_equipped = np.isfinite(self.condition.device[ids, 0])
        return self.people.group[np.where(is_equipped, leader, ids)]

    def _arrived(self, rows: Ints) -> Ints:
        """The ids of those who are near enough. A person must still be where they were aimed at."""
        state, tasks, radius = self.state, self.tasks, self.people.radius
        ids, person = state.id[rows], tasks.person[state.id[rows]]
        reach = tasks.within[ids] + (radius[ids] + radius[person]) * (person >= 0)
        is_there = state.distance[rows] <= reach
        for k in (is_there & (person >= 0)).nonzero()[0].tolist():
            apart = np.linalg.norm(self._where_is(person[k])[1] - state.position[rows[k]])
            is_there[k] = apart <= reach[k] + _STRIDE and len(state.rows_inside([person[k]]))
            for task, same in self._by_task(ids[[k]]) if not is_there[k] else ():
                self._direct(same, task)
        return ids[is_there]

    def _held_up_inside(self, rows: Ints, time: float) -> Iterator[Ints]:
        """Those who are in the room that they were sent to, and get no nearer to its middle."""
        state, stuck = self.state, []
        for id, distance in zip(
            state.id[rows].tolist(), state.distance[rows].tolist(), strict=True
        ):
            since, nearest = self._progress.setdefault(id, (time, distance))
            if distance < nearest - _PROGRESS:
                self._progress[id] = time, distance
            elif time - since >= _HELD_UP:
                stuck.append(id)
        for task, ids in self._by_task(np.array(stuck, int)):
            assert isinstance(task, Go)
            rows = state.rows_of(ids)
            yield ids[
                self.places.contain(places_of(task), state.surface[rows], state.position[rows])
            ]

    def _by_task(self, ids: Ints) -> list[tuple[Task, Ints]]:
        """Those of these people who have begun their task in hand, sorted by that."""
        alike = defaultdict(list)
        for id in ids.tolist():
            if id not in self.tasks.to_begin:
                alike[self.tasks.claim(id).tasks[0]].append(id)
        return [(task, np.array(some)) for task, some in alike.items()]

    def _where_is(self, person: int) -> tuple[int, Floats]:
        """Their surface and position, or those at which they are to arrive."""
        if len(row := self.state.rows_of([person])):
            return self.state.surface[row[0]], self.state.position[row[0]].copy()
        return self.people.surface[person], self.people.position[person].copy()
