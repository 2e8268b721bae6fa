"""Solves (I + Gᵀ W G) x = b by Cholesky's method, for a diagonal W that changes between solves.

With the bodies in Cuthill and McKee's order, each row of the factor is one short run of numbers
that ends at the diagonal. Entry (i, j) is `values[zero[i] + j]`, for j from `left[i]` to i.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from evac.compiled import Floats, Ints, loop, summing
from evac.contact.constraints import WALL, Constraints


class Skyline(NamedTuple):
    left: Ints
    zero: Ints
    values: Floats


def renumber(rows: Constraints) -> tuple[Constraints, Ints]:
    """The rows with their bodies numbered so that neighbours are close, and each old number."""
    bodies, local = np.unique(np.r_[WALL, rows.first, rows.second], return_inverse=True)
    first, second = local[1:].reshape(2, -1) - 1
    pairs, n = second != WALL, len(bodies) - 1
    graph = sparse.csr_array((np.ones(pairs.sum()), (first[pairs], second[pairs])), (n, n))
    order = reverse_cuthill_mckee(graph)
    number = np.append(np.argsort(order), WALL)
    return rows._replace(first=number[first], second=number[second]), bodies[1:][order]


def skyline_for(rows: Constraints, bodies: int) -> Skyline:
    lowest, pairs = np.arange(bodies), rows.second != WALL
    low, high = np.sort([rows.first[pairs], rows.second[pairs]], axis=0)
    np.minimum.at(lowest, high, low)
    left = np.repeat(2 * lowest, 2)
    ends = np.cumsum(np.arange(2 * bodies) - left + 1)
    return Skyline(left, ends - 1 - np.arange(2 * bodies), np.empty(ends[-1]))


@loop
def assemble(matrix: Skyline, rows: Constraints, weight: Floats) -> None:
    """Set the lower half of I + Gᵀ W G."""
    left, zero, values = matrix
    for k in range(len(values)):
        values[k] = 0.0
    for i in range(len(left)):
        values[zero[i] + i] = 1.0
    for k in range(len(weight)):
        low, high = 2 * min(rows.first[k], rows.second[k]), 2 * max(rows.first[k], rows.second[k])
        for a in range(2):
            for b in range(2):
                entry = weight[k] * rows.normal[k, a] * rows.normal[k, b]
                if b <= a:
                    values[zero[high + a] + high + b] += entry
                if low >= 0:
                    values[zero[high + a] + low + b] -= entry
                    if b <= a:
                        values[zero[low + a] + low + b] += entry


@summing
def factorise(matrix: Skyline) -> None:
    """Replace it by L, with the reciprocals on the diagonal. A body's two rows go together."""
    left, zero, values = matrix
    for i in range(0, len(left), 2):
        for j in range(left[i], i + 1, 2):
            first = max(left[i], left[j])
            x, y = values[zero[i] + first :], values[zero[i + 1] + first :]
            u, v = values[zero[j] + first :], values[zero[j + 1] + first :]
            m = j - first
            xu = xv = yu = yv = 0.0
            for k in range(m):
                xu, xv, yu, yv = (
                    xu + x[k] * u[k],
                    xv + x[k] * v[k],
                    yu + y[k] * u[k],
                    yv + y[k] * v[k],
                )
            if j < i:
                x[m], y[m] = (x[m] - xu) * u[m], (y[m] - yu) * u[m]
                x[m + 1] = (x[m + 1] - xv - x[m] * v[m]) * v[m + 1]
                y[m + 1] = (y[m + 1] - yv - y[m] * v[m]) * v[m + 1]
            else:
                x[m] = 1 / math.sqrt(x[m] - xu)
                y[m] = (y[m] - yu) * x[m]
                y[m + 1] = 1 / math.sqrt(y[m + 1] - yv - y[m] ** 2)


@summing
def substitute(factor: Skyline, b: Floats) -> None:
    """Replace b by the x with L Lᵀ x = b."""
    left, zero, values = factor
    for i in range(len(b)):
        row, x, total = values[zero[i] + left[i] :], b[left[i] :], 0.0
        for k in range(i - left[i]):
            total += row[k] * x[k]
        b[i] = (b[i] - total) * values[zero[i] + i]
    for i in range(len(b) - 1, -1, -1):
        row, x, known = values[zero[i] + left[i] :], b[left[i] :], b[i] * values[zero[i] + i]
        b[i] = known
        for k in range(i - left[i]):
            x[k] -= row[k] * known
