"""Uzawa's iteration as Maury and Venel give it. It is slow, and serves as a reference."""

import numpy as np

from evac.compiled import Floats
from evac.contact.constraints import Constraints, gradient_of

MAX_ITERATIONS = 1_000_000


def iterate(
    rows: Constraints, spontaneous: Floats, forces: Floats, dt: float, tolerance: float
) -> tuple[Floats, int, float]:
    """Repeat u = U + Gᵀf and f = max(0, f - rho s), updating `forces` in place.

    Returns the velocities, the number of iterations and the residual in m/s.
    """
    if not len(forces):
        return spontaneous.copy(), 0, 0.0
    gradient = gradient_of(rows, len(spontaneous))
    transposed = gradient.T.tocsr()
    # It converges for rho < 2 / |G Gᵀ|, and the largest row sum bounds that norm.
    rho = 1.9 / abs(gradient @ transposed).sum(axis=1).max()
    iterations = 0
    while True:
        velocities = spontaneous.ravel() + transposed @ forces
        slack = rows.gap / dt + gradient @ velocities
        residual = float(np.abs(np.minimum(forces, slack)).max())
        if not residual > tolerance or iterations == MAX_ITERATIONS:
            return velocities.reshape(-1, 2), iterations, residual
        np.maximum(forces - rho * slack, 0, out=forces)
        iterations += 1
