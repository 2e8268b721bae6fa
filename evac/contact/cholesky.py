"""Solves (I + Gᵀ W G) x = b as L D Lᵀ, for a diagonal W that changes between solves.

A body has two unknowns, so each entry is a block of 2 × 2. Every sum is taken in one fixed order,
so that all processors give the same answer.
"""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel, loop
from evac.contact.constraints import WALL, Constraints
from evac.contact.ordering import Pattern
from evac.instructions import add_product


class Factor(NamedTuple):
    """For bodies that are numbered in the order of their pattern."""

    start: Ints  # of each column's entries
    row: Ints  # of each entry, rising within a column
    row_start: Ints  # the same entries by row
    entry: Ints
    column: Ints
    of_contact: Ints  # the entry that each pair of bodies adds to
    lower: Floats  # (4 entries,) L
    diagonal: Floats  # (4 bodies,) D
    inverse: Floats  # (4 bodies,) D⁻¹
    work: Floats  # (4 bodies,)


Block = tuple[float, float, float, float]
"""Row by row."""


@kernel
def factor_for(pattern: Pattern, rows: Constraints) -> Factor:
    place, start, body = pattern
    n, size = len(place), len(body)
    row_start = np.zeros(n + 2, np.uint32)
    for p in range(size):
        row_start[place[body[p]] + 2] += 1
    for i in range(n):
        row_start[i + 2] += row_start[i + 1]
    entry, column, row = (
        np.empty(size, np.uint32),
        np.empty(size, np.uint32),
        np.empty(size, np.uint32),
    )
    filled = np.empty(n, np.uint32)
    for j in range(n):
        filled[j] = start[j]
        for p in range(start[j], start[j + 1]):
            column[row_start[place[body[p]] + 1]] = j
            row_start[place[body[p]] + 1] += 1
    for i in range(n):
        for at in range(row_start[i], row_start[i + 1]):
            entry[at], row[filled[column[at]]] = filled[column[at]], i
            filled[column[at]] += 1
    of_contact = np.zeros(len(rows.gap), np.uint32)
    for k in range(len(rows.gap)):
        if rows.second[k] != WALL:
            of_contact[k] = start[min(rows.first[k], rows.second[k])]
            while row[of_contact[k]] != max(rows.first[k], rows.second[k]):
                of_contact[k] += 1
    values = np.empty(4 * size), np.empty(4 * n), np.empty(4 * n), np.empty(4 * n)
    return Factor(start, row, row_start, entry, column, of_contact, *values)


@loop
def factorise(factor: Factor, rows: Constraints, weight: Floats) -> None:
    _assemble(factor, rows, weight)
    start, row, row_start, entry, column, _, lower, diagonal, inverse, work = factor
    for j in range(len(start) - 1):
        for p in range(start[j], start[j + 1]):
            _put(work, row[p], _get(lower, p))
        _put(work, j, _get(diagonal, j))
        for at in range(row_start[j], row_start[j + 1]):
            a, b, c, d = _get(lower, entry[at])
            scaled = _times(_get(diagonal, column[at]), (-a, -c, -b, -d))
            for p in range(entry[at], start[column[at] + 1]):
                add_product(work, row[p], lower, p, scaled)
        a, _, c, d = _get(work, j)
        scale = 1 / (a * d - c * c)
        _put(diagonal, j, (a, c, c, d))
        _put(inverse, j, (scale * d, -scale * c, -scale * c, scale * a))
        for p in range(start[j], start[j + 1]):
            _put(lower, p, _times(_get(work, row[p]), _get(inverse, j)))


@loop
def substitute(factor: Factor, x: Floats) -> None:
    """Replace b, of shape (bodies, 2), by the x with L D Lᵀ x = b."""
    start, row, n = factor.start, factor.row, len(factor.start) - 1
    for j in range(n):
        u, v = x[j, 0], x[j, 1]
        for p in range(start[j], start[j + 1]):
            a, b, c, d = _get(factor.lower, p)
            x[row[p], 0], x[row[p], 1] = (
                x[row[p], 0] - (a * u + b * v),
                x[row[p], 1] - (c * u + d * v),
            )
    for j in range(n - 1, -1, -1):
        a, b, c, d = _get(factor.inverse, j)
        u, v = a * x[j, 0] + b * x[j, 1], c * x[j, 0] + d * x[j, 1]
        for p in range(start[j], start[j + 1]):
            a, b, c, d = _get(factor.lower, p)
            u -= a * x[row[p], 0] + c * x[row[p], 1]
            v -= b * x[row[p], 0] + d * x[row[p], 1]
        x[j, 0], x[j, 1] = u, v


@inner
def _assemble(factor: Factor, rows: Constraints, weight: Floats) -> None:
    for p in range(len(factor.lower)):
        factor.lower[p] = 0.0
    for j in range(len(factor.start) - 1):
        _put(factor.diagonal, j, (1.0, 0.0, 0.0, 1.0))
    for k in range(len(weight)):
        x, y, w = rows.normal[k, 0], rows.normal[k, 1], weight[k]
        xx, xy, yy = w * x * x, w * x * y, w * y * y
        _add(factor.diagonal, rows.first[k], (xx, xy, xy, yy))
        if rows.second[k] != WALL:
            _add(factor.diagonal, rows.second[k], (xx, xy, xy, yy))
            _add(factor.lower, factor.of_contact[k], (-xx, -xy, -xy, -yy))


@inner
def _times(p: Block, q: Block) -> Block:
    return (
        p[0] * q[0] + p[1] * q[2],
        p[0] * q[1] + p[1] * q[3],
        p[2] * q[0] + p[3] * q[2],
        p[2] * q[1] + p[3] * q[3],
    )


@inner
def _add(blocks: Floats, k: int, more: Block) -> None:
    a, b, c, d = _get(blocks, k)
    _put(blocks, k, (a + more[0], b + more[1], c + more[2], d + more[3]))


@inner
def _get(blocks: Floats, k: int) -> Block:
    at = 4 * np.int64(np.uint32(k))  # known not to be negative, which saves a check
    return blocks[at], blocks[at + 1], blocks[at + 2], blocks[at + 3]


@inner
def _put(blocks: Floats, k: int, block: Block) -> None:
    at = 4 * np.int64(np.uint32(k))
    blocks[at], blocks[at + 1], blocks[at + 2], blocks[at + 3] = block
