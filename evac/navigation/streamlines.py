"""The way that a crowd would flow if it could not be compressed.

Shortest paths all meet at the inner corner of a bend. The streamlines of potential flow keep
their distance from each other, and so use the whole width.
"""

import math

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from evac.compiled import Flags, Floats, Ints

_BLOCK = 0.8  # metres
_MOST_BLOCKS = 5000


def potential_flow(free: Flags, sink: Flags, cell: float) -> tuple[Ints, Floats]:
    """Solve ∇²p = −1 with p = 0 at the sink and no flow through walls, on blocks of nodes.

    Returns the block of each node, and the vector −∇p of each block, to no scale.
    """
    side = max(round(_BLOCK / cell), math.ceil(math.sqrt(free.size / _MOST_BLOCKS)))
    block, count = _blocks(free, side)
    faces = [_faces(block, side), _faces(block.T, side)]
    one, other = np.concatenate(faces, axis=1)
    drain = np.bincount(block[sink], minlength=count)
    diagonal = np.bincount(np.r_[one, other], minlength=count) + drain + 1e-9
    own = np.arange(count)
    laplacian = sparse.csc_array(
        (np.r_[diagonal, -np.ones(2 * len(one))], (np.r_[own, one, other], np.r_[own, other, one]))
    )
    pressure = splu(laplacian).solve(np.bincount(block.ravel(), minlength=count).astype(float))
    flow = np.zeros((count, 2))
    for axis, pairs in enumerate(faces):
        drop = pressure[pairs[0]] - pressure[pairs[1]]
        flow[:, axis] = np.bincount(pairs.ravel(), np.tile(drop, 2), count)
    flow[drain > 0] = 0
    return block, flow


def _blocks(free: Flags, side: int) -> tuple[Ints, int]:
    """Number the connected parts of each square of nodes, so that no block spans a wall.

    Block 0 has the nodes that are not free.
    """
    rows, columns = (np.arange(n) + np.arange(n) // side for n in free.shape)
    apart = np.zeros((rows[-1] + 1, columns[-1] + 1), bool)
    apart[np.ix_(rows, columns)] = free
    label, count = ndimage.label(apart)
    return label[rows][:, columns], count + 1


def _faces(block: Ints, side: int) -> Ints:
    """The two blocks at each pair of nodes that adjoin along a row, shape (2, pairs)."""
    before, after = block[:, side - 1 : -1 : side], block[:, side::side]
    joined = (before > 0) & (after > 0)
    return np.array([before[joined], after[joined]])
