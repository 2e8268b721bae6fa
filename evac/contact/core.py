"""One projection after another, each starting from the forces of the last."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, loop
from evac.contact.candidates import Candidates, find_candidates, measure
from evac.contact.constraints import WALL, Constraints
from evac.contact.neighbours import Bodies, Cells
from evac.contact.solver import can_part, solve_or_hold
from evac.contact.space import Space

_HORIZON = 0.2  # seconds for which a list of candidates is meant to last


class Contacts(NamedTuple):
    """The contacts that carry a force."""

    first: Ints  # (m,) index of a person
    second: Ints  # (m,) index of another, or -1 for a wall
    normal: Floats  # (m, 2) unit vector from the first towards the second
    force: Floats  # (m,) force index


@dataclass
class Solution:
    """The outcome of a projection.

    The force index of a contact is the speed in m/s that it takes from each of its two bodies:
    u = U + sum of force * G. It does not depend on dt, and it is not in newtons.
    """

    velocities: Floats  # (n, 2) m/s
    forces: Floats  # (n,) sum of the force indices on each body
    overlap: float  # metres: a bound on the largest overlap after the move
    reach: float  # metres: the largest radius plus move
    iterations: int
    _rows: Constraints  # valid until the core's next projection
    _multipliers: Floats

    @cached_property
    def contacts(self) -> Contacts:
        rows, loaded = self._rows, np.flatnonzero(self._multipliers)
        columns = rows.first, rows.second, rows.normal, self._multipliers
        return Contacts(*(column.take(loaded, axis=0) for column in columns))


class _Memory(NamedTuple):
    """Forces by contact identity, kept with the lower id of each pair."""

    entries: Ints  # (ids,)
    partner: Ints  # (ids, 8) an id, or -1 - wall
    force: Floats  # (ids, 8)


class ContactCore:
    """Projects spontaneous velocities onto those that bodies and walls allow."""

    def __init__(self, space: Space, ids: int, dt: float, tolerance: float, method: str) -> None:
        self.space = space
        self.dt = dt
        self.tolerance = tolerance
        self.method = method
        self._memory = _Memory(
            np.zeros(ids, np.int8), np.zeros((ids, 8), np.int32), np.zeros((ids, 8))
        )
        self._candidates: Candidates | None = None
        self._id: Ints = np.empty(0, np.int64)
        self._forces: Floats = np.empty(0)

    def project(
        self,
        bodies: Bodies,
        cells: Callable[[], Cells],
        id: Ints,
        spontaneous: Floats,
        last_velocity: Floats,
    ) -> Solution:
        """The velocities nearest to the spontaneous ones with D + dt * G.u >= 0.

        `id` must be a new array whenever bodies come or go.
        """
        found, dt, leeway = self._candidates, self.dt, None
        expected = last_velocity
        while True:
            if found is None or id is not self._id or self._outrun(found, bodies, expected):
                leeway = np.zeros(len(id)) if leeway is None else leeway.copy()
                _widen(leeway, spontaneous, expected, max(_HORIZON, dt))
                found = self._renew(find_candidates(self.space, bodies, cells(), leeway), id)
            measure(self.space, bodies, found, dt)
            if not can_part(found.rows, len(id), dt, self.tolerance):
                measure(self.space, bodies, found, 0.0)  # a gate only holds whom it cannot ease out
            problem = found.rows, spontaneous, dt, self.tolerance
            solved = solve_or_hold(*problem, self._forces, self.method)
            self._forces = solved.forces
            # Someone pushed further than expected might have met a body left out of the rows.
            expected = solved.velocities
            if not self._outrun(found, bodies, expected):
                break
        forces = np.zeros(len(id))
        overlap, reach = _summarise(found.rows, solved.forces, expected, bodies.radius, dt, forces)
        return Solution(
            expected, forces, overlap, reach, solved.iterations, found.rows, solved.forces
        )

    def _outrun(self, found: Candidates, bodies: Bodies, velocities: Floats) -> bool:
        return _outrun(found.anchor, found.leeway, bodies.position, velocities, self.dt)

    def _renew(self, found: Candidates, id: Ints) -> Candidates:
        """Take a new list of candidates, and carry the forces over to it."""
        if old := self._candidates:
            _remember(self._memory, self._id, old.rows, old.wall, self._forces)
        self._candidates, self._id, self._forces = found, id, np.zeros(len(found.wall))
        _recall(self._memory, id, found.rows, found.wall, self._forces)
        return found


@loop
def _widen(leeway: Floats, spontaneous: Floats, expected: Floats, horizon: float) -> None:
    """Allow each body the way that it may go within the horizon, and some for being pushed."""
    for i in range(len(leeway)):
        wanted = spontaneous[i, 0] ** 2 + spontaneous[i, 1] ** 2
        likely = expected[i, 0] ** 2 + expected[i, 1] ** 2
        leeway[i] = max(leeway[i], horizon * (0.4 + math.sqrt(max(wanted, likely))))


@loop
def _outrun(
    anchor: Floats, leeway: Floats, position: Floats, velocities: Floats, dt: float
) -> bool:
    """Whether a step at these velocities takes anyone beyond their leeway."""
    beyond = False
    for i in range(len(leeway)):
        dx = position[i, 0] + dt * velocities[i, 0] - anchor[i, 0]
        dy = position[i, 1] + dt * velocities[i, 1] - anchor[i, 1]
        beyond |= dx * dx + dy * dy > leeway[i] ** 2
    return beyond


@inner
def _identity(id: Ints, rows: Constraints, wall: Ints, k: int) -> tuple[int, int]:
    first = id[rows.first[k]]
    if rows.second[k] == WALL:
        return first, -1 - wall[k]
    second = id[rows.second[k]]
    return min(first, second), max(first, second)


@loop
def _recall(memory: _Memory, id: Ints, rows: Constraints, wall: Ints, forces: Floats) -> None:
    for k in range(len(wall)):
        owner, partner = _identity(id, rows, wall, k)
        for entry in range(memory.entries[owner]):
            if memory.partner[owner, entry] == partner:
                forces[k] = memory.force[owner, entry]


@loop
def _remember(memory: _Memory, id: Ints, rows: Constraints, wall: Ints, forces: Floats) -> None:
    for i in range(len(id)):
        memory.entries[id[i]] = 0
    for k in range(len(wall)):
        if forces[k] > 0:
            owner, partner = _identity(id, rows, wall, k)
            entry = memory.entries[owner]
            if entry < memory.partner.shape[1]:
                memory.partner[owner, entry], memory.force[owner, entry] = partner, forces[k]
                memory.entries[owner] += 1


@loop
def _summarise(
    rows: Constraints, forces: Floats, u: Floats, radius: Floats, dt: float, total: Floats
) -> tuple[float, float]:
    """Add up the force on each body. Returns the worst of -(D + dt * G.u), and the reach."""
    overlap, reach = 0.0, 0.0
    for k in range(len(forces)):
        i, j = rows.first[k], rows.second[k]
        closing = rows.normal[k, 0] * u[i, 0] + rows.normal[k, 1] * u[i, 1]
        total[i] += forces[k]
        if j != WALL:
            closing -= rows.normal[k, 0] * u[j, 0] + rows.normal[k, 1] * u[j, 1]
            total[j] += forces[k]
        overlap = max(overlap, dt * closing - rows.gap[k])
    for i in range(len(radius)):
        reach = max(reach, radius[i] + dt * math.sqrt(u[i, 0] ** 2 + u[i, 1] ** 2))
    return overlap, reach
