"""Mehrotra's predictor-corrector method, for jams whose chains of force are too long to sweep.

It keeps every force f and slack s above 0 while it drives f s to 0, in about ten Newton steps
for a jam of some hundreds.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evac.compiled import Floats, Ints
from evac.contact.constraints import WALL, Constraints, gradient_of
from evac.contact.skyline import assemble, factorise, renumber, skyline_for, substitute

_NEAR = 2.5  # m/s of closing speed that a row must allow to be left out
_START = 3.0  # m/s added to each force, to start well inside
_MOST_STEPS = 40
_FINEST = 1e-6  # m/s: below this, rounding spoils the factor


def improve(
    rows: Constraints, spontaneous: Floats, u: Floats, forces: Floats, dt: float, tolerance: float
) -> None:
    """Solve for the forces in each jam that `u` leaves unsettled. On failure, change nothing."""
    chosen = _unsettled(rows, u, forces, dt, tolerance)
    jam, bodies = renumber(Constraints(*(column[chosen] for column in rows)))
    with np.errstate(all="ignore"):
        found = _newton(jam, spontaneous[bodies], forces[chosen], dt, max(tolerance / 2, _FINEST))
    if found is not None:
        forces[chosen] = found


def _unsettled(rows: Constraints, u: Floats, forces: Floats, dt: float, tolerance: float) -> Ints:
    """The near rows that are joined, by near rows, to one that is not solved."""
    slack = rows.gap / dt + gradient_of(rows, len(u)) @ u.ravel()
    wrong = np.abs(np.minimum(forces, slack)) > tolerance
    near = np.flatnonzero(wrong | (forces > 0) | (rows.gap < _NEAR * dt))
    pairs = near[rows.second[near] != WALL]
    links = np.ones(len(pairs)), (rows.first[pairs], rows.second[pairs])
    _, island = connected_components(sparse.csr_array(links, (len(u), len(u))), directed=False)
    return near[np.isin(island[rows.first[near]], island[rows.first[wrong]])]


def _newton(
    rows: Constraints, spontaneous: Floats, guess: Floats, dt: float, tolerance: float
) -> Floats | None:
    gradient, matrix = gradient_of(rows, len(spontaneous)), skyline_for(rows, len(spontaneous))
    transposed, unforced = gradient.T, rows.gap / dt + gradient @ spontaneous.ravel()
    f = guess + _START
    s = np.maximum(rows.gap / dt, 1 / f)

    def step(change: Floats, excess: Floats) -> tuple[Floats, Floats, float]:
        """Solve s df + f ds = change and ds = excess + G Gᵀ df. Also gives how far it may go."""
        pull = (change - f * excess) / s
        du = transposed @ pull
        substitute(matrix, du)
        ds = excess + gradient @ du
        df = (change - f * ds) / s
        return df, ds, 1 / max(1, -(df / f).min(), -(ds / s).min())

    for _ in range(_MOST_STEPS):
        slack = unforced + gradient @ (transposed @ f)
        if np.abs(np.minimum(f, slack)).max() <= tolerance:
            return np.where(f > s, f, 0)
        assemble(matrix, rows, f / s)
        factorise(matrix)
        df, ds, share = step(-f * s, slack - s)
        now, reached = (f * s).mean(), ((f + share * df) * (s + share * ds)).mean()
        df, ds, share = step(reached**3 / now**2 - f * s - df * ds, slack - s)
        f, s = f + 0.99 * share * df, s + 0.99 * share * ds
    return None
