"""An order in which to go through a vast crowd. One that jumps about mostly waits for memory."""

import numpy as np

from evac.compiled import Floats, Ints

_VAST = 20_000  # people
_PATCH = 4.0  # metres


def neighbours_together(position: Floats, rows: Ints) -> Ints:
    """Indices into `rows`, which are those of some of the positions."""
    if len(rows) < _VAST:
        return np.arange(len(rows))
    position = position[rows]
    x, y = ((position - position.min(axis=0)) // _PATCH).astype(np.uint16).T
    return np.argsort(256 * x + y, kind="stable")
