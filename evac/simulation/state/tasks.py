"""Each person's queue of tasks, and the feature that owns them."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Ints
from evac.plugins.tasks import Follow, Go, Leave, Queue, Task, Wait

KINDS = Leave, Go, Queue, Follow, Wait
LEAVE, GO, QUEUE, FOLLOW, WAIT = range(len(KINDS))
NOBODY = -1


class Claim(NamedTuple):
    """What one feature still wants of one person."""

    owner: int
    tasks: tuple[Task, ...]


class Tasks:
    """A person's queue has a claim for each feature that has tasks for them, by its priority.

    The first claim's feature owns them, and its first task is the one in hand. The other claims
    keep their place. Whoever has none leaves the building. The arrays are by id, and describe the
    task that was last begun.
    """

    def __init__(
        self, population: int, exits: tuple[str, ...], priorities: Mapping[str, float]
    ) -> None:
        """`priorities` has each feature's, by name. They are numbered in that order."""
        self.owners, self._exits = [*priorities], exits
        self.kind, self.owner = np.full(population, LEAVE), np.full(population, NOBODY)
        self.is_leaving = np.ones(population, bool)  # whether an exit takes them out
        self.ends = np.full(population, np.inf)  # seconds, for a Wait
        self.within = np.zeros(population)  # metres, for a Go
        self.person = np.full(population, -1)  # whom they go to, or follow
        self.exit = np.full(population, -1)  # by which they are to leave in the end, if by one
        self.left = np.zeros((len(priorities), population), np.int32)  # tasks, by feature and id
        self.any_but_leaving = False
        self.had_errands = np.zeros_like(self.left, bool)  # whether any was not to leave
        self.to_begin: set[int] = set()  # ids whose task in hand is not the one last begun
        self._priority = np.array([*priorities.values(), -np.inf])  # the last is NOBODY's
        self._queues: dict[int, list[Claim]] = {}
        self._lists: dict[object, Ints] = {}

    def claim(self, id: int) -> Claim:
        """The first in someone's queue."""
        return queue[0] if (queue := self._queues.get(id)) else Claim(NOBODY, (Leave(),))

    def doing(self, kind: int) -> Ints:
        """The ids of those with a task of this kind."""
        return self._listed(kind, lambda: self.kind == kind)

    def timed(self) -> Ints:
        """Of those whose wait has an end."""
        return self._listed("timed", lambda: self.ends < np.inf)

    def to_arrive(self) -> Ints:
        """Of those whose walk has one."""
        return self._listed("to arrive", lambda: self.within > 0)

    def with_a_person(self) -> Ints:
        return self._listed("with a person", lambda: self.person >= 0)

    def _listed(self, key: object, are_such: Callable[[], Flags]) -> Ints:
        """The same until a task is begun."""
        if key not in self._lists:
            self._lists[key] = np.flatnonzero(are_such())
        return self._lists[key]

    def are_free_for(self, feature: int) -> Flags:
        is_lower = self._priority < self._priority[feature]
        is_lower[[feature, NOBODY]] = True
        if self._priority[feature] >= 0:
            return is_lower[self.owner]
        return is_lower[self.owner] | (self.kind == LEAVE) & (self._priority[self.owner] >= 0)

    def are_advised(self, ids: Ints) -> Flags:
        """Whether the route may choose their exit: no owner has a priority of 0 or more."""
        return self._priority[self.owner[ids]] < 0

    def assign(self, id: int, owner: int, tasks: tuple[Task, ...], is_in_a_car: bool) -> None:
        """Replace a feature's claim. Someone in a lift's car keeps the owner that they have."""
        queue, before = self._queues.setdefault(id, []), self.in_hand(id)
        claims = {claim.owner: claim for claim in queue} | {owner: Claim(owner, tasks)}
        queue[:] = [claim for claim in claims.values() if claim.tasks]
        self._sort(queue, keeps=before[0] if is_in_a_car else NOBODY)
        self.left[owner, id] = len(tasks)
        exits = (it.exit for claim in queue for it in claim.tasks if isinstance(it, Leave))
        self.exit[id] = self._exits.index(exit) if (exit := next(exits, None)) else -1
        if self.in_hand(id) != before:  # one that stays is not begun again, so a Wait keeps its end
            self.to_begin.add(id)

    def _sort(self, queue: list[Claim], keeps: int = NOBODY) -> None:
        """By priority. But someone who is to leave may still need a lift or a refuge."""
        queue.sort(key=lambda claim: (claim.owner != keeps, -self._priority[claim.owner]))
        if queue and isinstance(queue[0].tasks[0], Leave) and self._priority[queue[0].owner] >= 0:
            for k, claim in enumerate(queue):
                if self._priority[claim.owner] < 0 and not isinstance(claim.tasks[0], Leave):
                    queue.insert(0, queue.pop(k))
                    return

    def in_hand(self, id: int) -> tuple[int, Task, bool]:
        """Someone's owner and task, and whether they have so little to do that they may leave."""
        owner, (task, *rest) = self.claim(id)
        if isinstance(task, Follow) and not rest:
            later = (it for claim in self._queues[id][1:] for it in claim.tasks)
            return owner, task, all(isinstance(it, Leave) for it in later)
        return owner, task, isinstance(task, Leave)

    def finish(self, ids: Ints) -> None:
        """These people have done the task that they last began."""
        for id in set(ids.tolist()) - self.to_begin:
            owner, (_, *rest) = self._queues[id].pop(0)
            if rest:
                self._queues[id].insert(0, Claim(owner, tuple(rest)))
            self._sort(self._queues[id])
            self.left[owner, id] = len(rest)
            self.to_begin.add(id)

    def drop(self, ids: Ints) -> None:
        """They have no more tasks."""
        for id in ids.tolist():
            if self._queues.pop(id, None) is not None:
                self.to_begin.discard(id)
                self.exit[id], self.left[:, id] = -1, 0
                self.begin(np.array([id]), NOBODY, Leave(), True)

    def begin(self, ids: Ints, owner: int, task: Task, is_leaving: bool) -> None:
        self.kind[ids], self.owner[ids] = KINDS.index(type(task)), owner
        self.is_leaving[ids] = is_leaving
        if not isinstance(task, Leave):
            self.had_errands[owner, ids] = True
        self.ends[ids], self.person[ids] = np.inf, -1 if (it := person_of(task)) is None else it
        self.within[ids] = task.within if isinstance(task, Go) else 0
        self._lists.clear()
        self.any_but_leaving = bool(np.count_nonzero(self.kind != LEAVE))


def person_of(task: Task) -> int | None:
    """The id of the person whom a task leads to."""
    match task:
        case Follow(person=person) | Go(to=(int(person),)) | Queue(at=(int(person),)):
            return person
    return None
