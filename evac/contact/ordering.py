"""Orders the bodies of a jam so that its Cholesky factor stays sparse.

Eliminating a body joins all its neighbours to each other, and they are the rows of its column in
the factor. The rule of minimum degree takes first the bodies with the fewest neighbours left.
"""

from typing import NamedTuple

import numpy as np

from evac.compiled import Ints, inner, kernel
from evac.contact.constraints import WALL, Constraints
from evac.contact.neighbours import grown
from evac.instructions import lowest_bit, ones

_GONE = 2**30


class Pattern(NamedTuple):
    """Body i has column `place[i]`. Column j has the bodies `body[start[j]:start[j + 1]]`."""

    place: Ints
    start: Ints
    body: Ints


@kernel
def pattern_of(rows: Constraints, bodies: int) -> Pattern:
    joined = np.zeros((bodies, bodies // 64 + 1), np.uint64)  # a bit for each neighbour
    for k in range(len(rows.gap)):
        if rows.second[k] != WALL:
            _join(joined, rows.first[k], rows.second[k])
            _join(joined, rows.second[k], rows.first[k])
    degree, place = np.empty(bodies, np.int32), np.empty(bodies, np.int32)
    for i in range(bodies):
        degree[i] = _merge(joined, i, i)
    start, body = np.zeros(bodies + 1, np.uint32), np.empty(16 * bodies, np.int32)
    done, few = 0, 0
    while done < bodies:
        fewest = _GONE
        for i in range(bodies):
            if degree[i] <= few:
                place[i], start[done + 1] = done, start[done] + degree[i]
                if start[done + 1] > len(body):
                    body = grown(body)
                _eliminate(joined, degree, i, body, start[done])
                done += 1
            fewest = min(fewest, degree[i])
        few = fewest
    return Pattern(place, start, body[: start[-1]])


@inner
def _eliminate(joined: Ints, degree: Ints, i: int, column: Ints, at: int) -> None:
    degree[i] = _GONE
    for word in range(joined.shape[1]):
        bits = joined[i, word]
        while bits:
            column[at] = j = 64 * word + lowest_bit(bits)
            degree[j] = _merge(joined, j, i)
            at, bits = at + 1, bits & (bits - np.uint64(1))


@inner
def _merge(joined: Ints, j: int, i: int) -> int:
    """Give body j the neighbours of i, in place of i. Returns how many it then has."""
    count = 0
    for word in range(joined.shape[1]):
        joined[j, word] = bits = joined[j, word] | joined[i, word]
        count += ones(bits)
    if i != j:
        joined[j, i >> 6] ^= _bit(i)
        joined[j, j >> 6] ^= _bit(j)
    return count - 2 * (i != j)


@inner
def _join(joined: Ints, i: int, j: int) -> None:
    joined[i, j >> 6] |= _bit(j)


@inner
def _bit(i: int) -> np.uint64:
    return np.uint64(1) << np.uint64(i & 63)
