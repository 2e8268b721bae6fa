"""Projected Gauss-Seidel on the multipliers, island by island, with conjugate directions.

The acceleration is the nonsmooth nonlinear conjugate gradient method of Silcowitz-Hansen, Niebe
and Erleben (2010). Velocities have one more row than there are bodies, which is index WALL.
"""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel
from evac.contact.constraints import WALL, Constraints

_NEAR = 0.15  # m/s of slack below which a row with no force is swept as well
_BATCH = 2000  # sweeps of an island between checks of all rows
_RELAXATION = 1.2


class _Work(NamedTuple):
    """The rows that are swept, sorted by island."""

    first: Ints
    second: Ints
    normal: Floats
    room: Floats  # gap / dt
    force: Floats
    change: Floats  # of the force, in the last sweep
    heading: Floats  # the conjugate direction


@kernel
def iterate(
    rows: Constraints, spontaneous: Floats, forces: Floats, dt: float, tolerance: float, most: int
) -> tuple[Floats, int, float]:
    """Improve `forces` in place. Returns the velocities, the sweeps and the residual in m/s."""
    n = len(spontaneous)
    u, near = np.empty((n + 1, 2)), np.empty(len(forces), np.int32)
    sweeps, aim = 0, tolerance
    while True:
        _velocities(rows, spontaneous, forces, u)
        residual, count = _check(rows, forces, u, dt, near)
        if not residual > tolerance or sweeps >= most:
            return u[:n], sweeps, residual
        order, start = islands_of(rows, near[:count], n)
        work = _gather(rows, forces, order, dt)
        aim = max(0.8 * aim, 0.1 * tolerance)
        longest, batch = 0, min(most - sweeps, _BATCH)
        for k in range(len(start) - 1):
            longest = max(longest, _solve_island(work, start[k], start[k + 1], u, aim, batch))
        sweeps += longest
        for k in range(count):
            forces[order[k]] = work.force[k]


@inner
def _push(u: Floats, i: int, j: int, x: float, y: float) -> None:
    u[i, 0] -= x
    u[i, 1] -= y
    if j != WALL:
        u[j, 0] += x
        u[j, 1] += y


@inner
def _velocities(rows: Constraints, spontaneous: Floats, forces: Floats, u: Floats) -> None:
    """u = U + sum of f * G."""
    for i in range(len(spontaneous)):
        u[i, 0], u[i, 1] = spontaneous[i, 0], spontaneous[i, 1]
    u[WALL, 0], u[WALL, 1] = 0.0, 0.0
    for k in range(len(forces)):
        if forces[k] != 0:
            x, y = forces[k] * rows.normal[k, 0], forces[k] * rows.normal[k, 1]
            _push(u, rows.first[k], rows.second[k], x, y)


@inner
def _check(
    rows: Constraints, forces: Floats, u: Floats, dt: float, near: Ints
) -> tuple[float, int]:
    """The largest |min(f, s)|, and the number of rows put into `near` to be swept."""
    residual, count = 0.0, 0
    for k in range(len(forces)):
        i, j, x, y = rows.first[k], rows.second[k], rows.normal[k, 0], rows.normal[k, 1]
        slack = rows.gap[k] / dt + x * (u[j, 0] - u[i, 0]) + y * (u[j, 1] - u[i, 1])
        if slack != slack:
            return np.nan, 0
        residual = max(residual, abs(min(forces[k], slack)))
        near[count] = k
        count += forces[k] > 0 or slack < _NEAR
    return residual, count


@kernel
def islands_of(rows: Constraints, near: Ints, n: int) -> tuple[Ints, Ints]:
    """These rows sorted into groups that share no body, and where each group starts."""
    parent = np.empty(n, np.int32)
    for i in range(n):
        parent[i] = i
    for k in near:
        if rows.second[k] != WALL:
            parent[_root(parent, rows.first[k])] = _root(parent, rows.second[k])
    place = np.zeros(n, np.int32)
    for k in near:
        place[_root(parent, rows.first[k])] += 1
    start, islands = np.zeros(len(near) + 1, np.int32), 0
    for i in range(n):
        if place[i]:
            start[islands + 1] = start[islands] + place[i]
            place[i] = start[islands]
            islands += 1
    order = np.empty(len(near), np.int32)
    for k in near:
        root = _root(parent, rows.first[k])
        order[place[root]] = k
        place[root] += 1
    return order, start[: islands + 1]


@inner
def _root(parent: Ints, i: int) -> int:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@kernel
def _gather(rows: Constraints, forces: Floats, order: Ints, dt: float) -> _Work:
    m = len(order)
    first, second, normal = np.empty(m, np.int32), np.empty(m, np.int32), np.empty((m, 2))
    work = _Work(first, second, normal, np.empty(m), np.empty(m), np.empty(m), np.zeros(m))
    for k in range(m):
        row = order[k]
        first[k], second[k] = rows.first[row], rows.second[row]
        normal[k, 0], normal[k, 1] = rows.normal[row, 0], rows.normal[row, 1]
        work.room[k], work.force[k] = rows.gap[row] / dt, forces[row]
    return work


@inner
def _solve_island(work: _Work, start: int, end: int, u: Floats, tolerance: float, most: int) -> int:
    """Sweep until no row is out by more than the tolerance. Returns the number of sweeps."""
    last = 0.0
    for sweeps in range(1, most):
        worst, size = _sweep(work, start, end, u, 1.0 if sweeps < 4 else _RELAXATION)
        if not worst > tolerance:
            return sweeps
        # Fletcher and Reeves' weight. When the steps grow, the direction starts afresh.
        _carry_on(work, start, end, u, size / last if size < last else 0.0)
        last = size
    _sweep(work, start, end, u, 1.0)  # leaves no force negative
    return most


@inner
def _sweep(work: _Work, start: int, end: int, u: Floats, relaxation: float) -> tuple[float, float]:
    """f = max(0, f - relaxation s / |G|²), row by row. Returns max |min(f, s)| and |change|²."""
    worst, size = 0.0, 0.0
    for k in range(start, end):
        i, j, x, y = work.first[k], work.second[k], work.normal[k, 0], work.normal[k, 1]
        slack = work.room[k] + x * (u[j, 0] - u[i, 0]) + y * (u[j, 1] - u[i, 1])
        change = max(-work.force[k], -relaxation * slack * (1.0 if j == WALL else 0.5))
        worst = max(worst, abs(min(work.force[k], slack)))
        size += change * change
        work.force[k] += change
        work.change[k] = change
        _push(u, i, j, change * x, change * y)
    return worst, size


@inner
def _carry_on(work: _Work, start: int, end: int, u: Floats, weight: float) -> None:
    """Go on along the last direction, and add the last sweep's change to it."""
    for k in range(start, end):
        step = weight * work.heading[k] if work.force[k] > 0 else 0.0
        work.heading[k] = step + work.change[k]
        work.force[k] += step
        _push(u, work.first[k], work.second[k], step * work.normal[k, 0], step * work.normal[k, 1])
