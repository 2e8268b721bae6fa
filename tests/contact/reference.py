"""The projection as a quadratic programme for PIQP, set up by brute force."""

import numpy as np
import piqp
from scipy import sparse


def exact_velocities(position, radius, wanted, dt=0.05, walls=(), reach=0.6):
    """Every pair, and every disk and wall, less than `reach` metres apart is a constraint."""
    n = len(position)
    i, j = np.triu_indices(n, 1)
    apart = position[j] - position[i]
    distance = np.linalg.norm(apart, axis=1)
    gaps, normal = [distance - radius[i] - radius[j]], apart / distance[:, None]
    rows = [_rows(j, normal, n) - _rows(i, normal, n)]
    for start, end in np.asarray(walls, float):
        share = np.clip((position - start) @ (end - start) / np.sum((end - start) ** 2), 0, 1)
        away = position - start - share[:, None] * (end - start)
        distance = np.linalg.norm(away, axis=1)
        gaps.append(distance - radius)
        rows.append(_rows(np.arange(n), away / distance[:, None], n))
    gap = np.concatenate(gaps)
    gradient = sparse.vstack(rows).tocsr()[gap < reach]

    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
    identity = sparse.identity(2 * n, format="csc")
    solver.setup(identity, -wanted.ravel(), G=-gradient.tocsc(), h_u=gap[gap < reach] / dt)
    assert solver.solve() == piqp.PIQP_SOLVED
    return np.array(solver.result.x).reshape(n, 2)


def _rows(body, normal, n):
    index = np.repeat(np.arange(len(body)), 2), (2 * body[:, None] + [0, 1]).ravel()
    return sparse.csr_matrix((normal.ravel(), index), shape=(len(body), 2 * n))
