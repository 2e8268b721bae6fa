"""Finds the velocities nearest to the spontaneous ones that meet the constraints.

Both methods work on the multipliers f >= 0, with u = U + sum of f * G. The slack of a row is
s = gap / dt + G.u, and the answer is exact when min(f, s) = 0 in every row: nothing overlaps, and
no force acts across a gap.
"""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats
from evac.contact import gauss_seidel, interior, uzawa
from evac.contact.constraints import Constraints
from evac.errors import SimulationError

MAX_SWEEPS = 1_000_000

_PATIENCE = 100  # sweeps, after which a direct method is the quicker
_JAM = 8.0  # m/s of force, from which it is known to be
_POLISHED = 4  # tolerances, from which a few sweeps finish its work
_PARTING = 2000  # sweeps, within which bodies that overlap must find room
_HOLDING = 0.1  # share of the tolerance by which an overlap that is held may exceed it


def _sweep_then_factorise(
    rows: Constraints, spontaneous: Floats, forces: Floats, dt: float, tolerance: float
) -> tuple[Floats, int, float]:
    """Sweeps always have the last word, as they check every row."""
    problem = rows, spontaneous, forces, dt, tolerance
    patience = 0 if forces.max(initial=0) > _JAM else _PATIENCE
    velocities, sweeps, residual = gauss_seidel.iterate(*problem, patience)
    if not residual > tolerance:
        return velocities, sweeps, residual
    interior.improve(rows, spontaneous, velocities, forces, dt, _POLISHED * tolerance)
    velocities, more, residual = gauss_seidel.iterate(*problem, MAX_SWEEPS)
    return velocities, sweeps + more, residual


SOLVERS = {"gauss-seidel": _sweep_then_factorise, "uzawa": uzawa.iterate}


class Solved(NamedTuple):
    velocities: Floats  # (n, 2) m/s
    forces: Floats  # (m,) m/s
    iterations: int
    residual: float  # metres: dt times the largest |min(f, s)|


def can_part(rows: Constraints, bodies: int, dt: float, tolerance: float) -> bool:
    """Whether there is room to undo every overlap of over `tolerance` metres in one step."""
    if rows.gap.min(initial=0) >= -tolerance:
        return True
    at_rest = np.zeros((bodies, 2)), np.zeros(len(rows.gap))
    return gauss_seidel.iterate(rows, *at_rest, dt, tolerance / dt, _PARTING)[2] * dt <= tolerance


def solve(
    rows: Constraints,
    spontaneous: Floats,
    dt: float,
    tolerance: float,
    guess: Floats | None = None,
    method: str = "gauss-seidel",
) -> Solved:
    """Solve to a residual of `tolerance` metres, or raise SimulationError."""
    forces = np.zeros(len(rows.gap)) if guess is None else guess.copy()
    iterate = SOLVERS[method]
    velocities, iterations, residual = iterate(rows, spontaneous, forces, dt, tolerance / dt)
    if not residual * dt <= tolerance:
        raise SimulationError(
            f"the contact solver did not converge: after {iterations:,} iterations it is "
            f"{residual * dt:.2g} m from a solution, and {tolerance:.2g} m is allowed. "
            "Bodies may be wedged with no room to part"
        )
    return Solved(velocities, forces, iterations, residual * dt)


def solve_or_hold(
    rows: Constraints, spontaneous: Floats, dt: float, tolerance: float, guess: Floats, method: str
) -> Solved:
    """Solve, and if there is no solution, let overlaps within the tolerance stand.

    Bodies can slip into a neck that is narrower than they are by less than the tolerance, and no
    single step takes them out. Standing still meets the second problem, so it has a solution.
    """
    try:
        return solve(rows, spontaneous, dt, tolerance, guess, method)
    except SimulationError:
        held = rows._replace(gap=rows.gap - rows.gap.clip(-tolerance, 0))
        return solve(held, spontaneous, dt, _HOLDING * tolerance, guess, method)
