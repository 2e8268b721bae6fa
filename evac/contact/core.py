"""One projection after another, each starting from the forces of the last."""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, kernel, loop
from evac.contact.candidates import find_constraints
from evac.contact.constraints import WALL, Constraints
from evac.contact.neighbours import Bodies, Cells
from evac.contact.solver import solve
from evac.contact.space import Space


class Contacts(NamedTuple):
    """The contacts that carry a force."""

    first: Ints  # (m,) index of a person
    second: Ints  # (m,) index of another, or -1 for a wall
    normal: Floats  # (m, 2) unit vector from the first towards the second
    force: Floats  # (m,) force index


class Solution(NamedTuple):
    """The outcome of a projection.

    The force index of a contact is the speed in m/s that it takes from each of its two bodies:
    u = U + sum of force * G. It does not depend on dt, and it is not in newtons.
    """

    velocities: Floats  # (n, 2) m/s
    forces: Floats  # (n,) sum of the force indices on each body
    contacts: Contacts
    overlap: float  # metres: a bound on the largest overlap after the move
    reach: float  # metres: the largest radius plus move
    iterations: int


class _Memory(NamedTuple):
    """Last step's forces by contact identity, kept with the lower id of each pair."""

    count: Ints  # (ids,)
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

    def project(
        self, bodies: Bodies, cells: Cells, id: Ints, spontaneous: Floats, last_velocity: Floats
    ) -> Solution:
        """The velocities nearest to the spontaneous ones with D + dt * G.u >= 0."""
        travel = _expected_travel(spontaneous, last_velocity, self.dt)
        while True:
            rows, wall = find_constraints(self.space, bodies, cells, travel, self.dt)
            guess = _recall(self._memory, id, rows, wall)
            solved = solve(rows, spontaneous, self.dt, self.tolerance, guess, self.method)
            _remember(self._memory, id, rows, wall, solved.forces)
            # Someone pushed further than expected might have met a body left out of the rows.
            if not _extend_travel(travel, solved.velocities, self.dt):
                break
        forces, contacts, overlap = _summarise(rows, solved.velocities, solved.forces, self.dt)
        reach = _reach(bodies.radius, solved.velocities, self.dt)
        return Solution(solved.velocities, forces, contacts, overlap, reach, solved.iterations)


@loop
def _reach(radius: Floats, velocities: Floats, dt: float) -> float:
    reach = 0.0
    for i in range(len(radius)):
        speed = math.sqrt(velocities[i, 0] ** 2 + velocities[i, 1] ** 2)
        reach = max(reach, radius[i] + dt * speed)
    return reach


@kernel
def _expected_travel(spontaneous: Floats, last_velocity: Floats, dt: float) -> Floats:
    """Anyone may be pushed along at the highest spontaneous speed, or faster if they were."""
    fastest = 0.0
    for i in range(len(spontaneous)):
        fastest = max(fastest, spontaneous[i, 0] ** 2 + spontaneous[i, 1] ** 2)
    fastest = math.sqrt(fastest)
    travel = np.empty(len(spontaneous))
    for i in range(len(travel)):
        last = math.sqrt(last_velocity[i, 0] ** 2 + last_velocity[i, 1] ** 2)
        travel[i] = dt * (0.1 + max(fastest, 1.3 * last))
    return travel


@loop
def _extend_travel(travel: Floats, velocities: Floats, dt: float) -> bool:
    """Whether anyone goes beyond their `travel`, which is then raised."""
    beyond = False
    for i in range(len(travel)):
        distance = dt * math.sqrt(velocities[i, 0] ** 2 + velocities[i, 1] ** 2)
        if distance > travel[i]:
            travel[i] = 1.5 * distance
            beyond = True
    return beyond


@loop
def _identity(id: Ints, rows: Constraints, wall: Ints, k: int) -> tuple[int, int]:
    first = id[rows.first[k]]
    if rows.second[k] == WALL:
        return first, -1 - wall[k]
    second = id[rows.second[k]]
    return min(first, second), max(first, second)


@kernel
def _recall(memory: _Memory, id: Ints, rows: Constraints, wall: Ints) -> Floats:
    guess = np.zeros(len(wall))
    for k in range(len(wall)):
        owner, partner = _identity(id, rows, wall, k)
        for entry in range(memory.count[owner]):
            if memory.partner[owner, entry] == partner:
                guess[k] = memory.force[owner, entry]
    return guess


@loop
def _remember(memory: _Memory, id: Ints, rows: Constraints, wall: Ints, forces: Floats) -> None:
    for i in range(len(id)):
        memory.count[id[i]] = 0
    for k in range(len(wall)):
        if forces[k] > 0:
            owner, partner = _identity(id, rows, wall, k)
            entry = memory.count[owner]
            if entry < memory.partner.shape[1]:
                memory.partner[owner, entry], memory.force[owner, entry] = partner, forces[k]
                memory.count[owner] += 1


@kernel
def _summarise(
    rows: Constraints, velocities: Floats, forces: Floats, dt: float
) -> tuple[Floats, Contacts, float]:
    """The force on each body, the loaded contacts, and the worst of -(D + dt * G.u)."""
    total = np.zeros(len(velocities))
    size = len(forces)
    loaded = Contacts(
        np.empty(size, np.int32), np.empty(size, np.int32), np.empty((size, 2)), np.empty(size)
    )
    overlap, m = 0.0, 0
    for k in range(size):
        i, j = rows.first[k], rows.second[k]
        closing = rows.normal[k, 0] * velocities[i, 0] + rows.normal[k, 1] * velocities[i, 1]
        total[i] += forces[k]
        if j != WALL:
            closing -= rows.normal[k, 0] * velocities[j, 0] + rows.normal[k, 1] * velocities[j, 1]
            total[j] += forces[k]
        overlap = max(overlap, dt * closing - rows.gap[k])
        if forces[k] > 0:
            loaded.first[m], loaded.second[m], loaded.force[m] = i, j, forces[k]
            loaded.normal[m, 0], loaded.normal[m, 1] = rows.normal[k, 0], rows.normal[k, 1]
            m += 1
    contacts = Contacts(loaded.first[:m], loaded.second[:m], loaded.normal[:m], loaded.force[:m])
    return total, contacts, overlap
