"""An interior-point method, for jams whose chains of force are too long to sweep.

It keeps every force f and slack s above 0 while it drives f s to 0, by Newton steps with Mehrotra's
correction. From the forces of the last time step, a jam of some hundreds takes five or six.
"""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel
from evac.contact.cholesky import Factor, factor_for, factorise, substitute
from evac.contact.constraints import WALL, Constraints
from evac.contact.gauss_seidel import islands_of
from evac.contact.ordering import pattern_of

_NEAR = 2.0  # m/s of closing speed that a row must allow to be left out
_START = 3.0  # m/s added to each force, to start well inside
_KEPT = 0.1  # the share of f s that a step aims for, and the least of f or s that it leaves
_BOLD_STEPS, _MOST_STEPS = 8, 60
_FINEST = 1e-6  # m/s: below this, rounding spoils the factor


class _Point(NamedTuple):
    """By row of the jam, in m/s."""

    f: Floats
    s: Floats
    df: Floats
    ds: Floats
    true: Floats  # the slack that the forces really leave
    weight: Floats  # f / s
    pull: Floats


@kernel
def improve(
    rows: Constraints, spontaneous: Floats, u: Floats, forces: Floats, dt: float, tolerance: float
) -> None:
    """Solve for the forces in each jam that `u` leaves unsettled. One that fails is not changed."""
    near, wrong, count = np.empty(len(forces), np.int32), np.empty(len(forces), np.bool_), 0
    for k in range(len(forces)):
        wrong[k] = abs(min(forces[k], rows.gap[k] / dt + _opening(rows, k, u))) > tolerance
        near[count] = k
        count += wrong[k] | (forces[k] > 0) | (rows.gap[k] < _NEAR * dt)
    order, start = islands_of(rows, near[:count], len(u))
    number = np.zeros(len(u), np.int32)
    for island in range(len(start) - 1):
        chosen, is_wrong = order[start[island] : start[island + 1]], False
        for k in chosen:
            is_wrong |= wrong[k]
        if is_wrong:
            _improve_jam(rows, chosen, number, spontaneous, forces, dt, max(tolerance, _FINEST))


@kernel
def _improve_jam(
    rows: Constraints,
    chosen: Ints,
    number: Ints,
    spontaneous: Floats,
    forces: Floats,
    dt: float,
    tolerance: float,
) -> None:
    m = len(chosen)
    jam = Constraints(np.empty(m, np.int32), np.empty(m, np.int32), np.empty((m, 2)), np.empty(m))
    bodies = _copy_out(rows, chosen, number, spontaneous, dt, jam)
    pattern = pattern_of(jam, bodies)
    a = np.empty((7, m))
    point = _Point(a[0], a[1], a[2], a[3], a[4], a[5], a[6])
    for k in range(m):
        jam.first[k] = pattern.place[jam.first[k]]
        jam.second[k] = WALL if jam.second[k] == WALL else pattern.place[jam.second[k]]
        point.f[k] = forces[chosen[k]] + _START
        point.s[k] = max(rows.gap[chosen[k]] / dt, 0) + 1 / point.f[k]
    if _newton(jam, factor_for(pattern, jam), point, np.empty((bodies, 2)), tolerance):
        for k in range(m):
            forces[chosen[k]] = point.f[k] if point.f[k] > point.s[k] else 0.0


@inner
def _copy_out(
    rows: Constraints, chosen: Ints, number: Ints, spontaneous: Floats, dt: float, jam: Constraints
) -> int:
    """Number the jam's bodies, and count them. Its `gap` is the slack with no forces, in m/s."""
    bodies = 0
    for k in range(len(chosen)):
        row = chosen[k]
        i, j = rows.first[row], rows.second[row]
        for body in (i, j):
            if body != WALL and number[body] == 0:
                number[body] = bodies = bodies + 1
        jam.first[k], jam.second[k] = number[i] - 1, WALL if j == WALL else number[j] - 1
        jam.normal[k, 0], jam.normal[k, 1] = rows.normal[row, 0], rows.normal[row, 1]
        jam.gap[k] = rows.gap[row] / dt + _opening(rows, row, spontaneous)
    return bodies


@inner
def _newton(jam: Constraints, factor: Factor, point: _Point, u: Floats, tolerance: float) -> bool:
    f, s, df, ds, true, weight, _ = point
    for step in range(_MOST_STEPS):
        _pushes(jam, f, u)
        mean, unsettled = 0.0, 0
        for k in range(len(f)):
            true[k] = jam.gap[k] + _opening(jam, k, u)
            unsettled += not abs(min(f[k], true[k])) <= tolerance
            mean, weight[k], df[k], ds[k] = mean + f[k] * s[k], f[k] / s[k], 0.0, 0.0
        if not unsettled:
            return True
        factorise(factor, jam, weight)
        for _again in range(2):  # the second corrects the first
            _direction(jam, factor, point, _KEPT * mean / len(f), u)
        # Whole steps, clipped row by row, are quicker but not sure to converge.
        share = 1.0 if step < _BOLD_STEPS else _safe_share(point)
        for k in range(len(f)):
            f[k] = max(f[k] + share * df[k], _KEPT * f[k])
            s[k] = max(s[k] + share * ds[k], _KEPT * s[k])
    return False


@inner
def _direction(jam: Constraints, factor: Factor, point: _Point, aim: float, du: Floats) -> None:
    """Solve (f + df) (s + ds) = aim and s + ds = true + G Gᵀ df, with df ds as last found."""
    f, s, df, ds, true, weight, pull = point
    for k in range(len(f)):
        pull[k] = (aim - max(df[k], -f[k]) * max(ds[k], -s[k]) - f[k] * true[k]) / s[k]
    _pushes(jam, pull, du)
    substitute(factor, du)
    for k in range(len(f)):
        opening = _opening(jam, k, du)
        df[k], ds[k] = pull[k] - weight[k] * opening, true[k] - s[k] + opening


@inner
def _safe_share(point: _Point) -> float:
    """How much of a step can be taken with no row clipped."""
    most = 1 - _KEPT
    for k in range(len(point.f)):
        most = max(most, -point.df[k] / point.f[k], -point.ds[k] / point.s[k])
    return (1 - _KEPT) / most


@inner
def _pushes(rows: Constraints, forces: Floats, u: Floats) -> None:
    """u = Gᵀ f."""
    for body in range(len(u)):
        u[body, 0] = u[body, 1] = 0.0
    for k in range(len(forces)):
        i, j = np.uint32(rows.first[k]), np.uint32(rows.second[k])
        x, y = forces[k] * rows.normal[k, 0], forces[k] * rows.normal[k, 1]
        u[i, 0], u[i, 1] = u[i, 0] - x, u[i, 1] - y
        if rows.second[k] != WALL:
            u[j, 0], u[j, 1] = u[j, 0] + x, u[j, 1] + y


@inner
def _opening(rows: Constraints, k: int, u: Floats) -> float:
    """G.u in row k: the speed at which its gap grows."""
    i, j = np.uint32(rows.first[k]), np.uint32(rows.second[k])
    x, y = (0.0, 0.0) if rows.second[k] == WALL else (u[j, 0], u[j, 1])
    return rows.normal[k, 0] * (x - u[i, 0]) + rows.normal[k, 1] * (y - u[i, 1])
