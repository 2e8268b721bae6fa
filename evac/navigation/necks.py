"""The narrowest place on the way to a threshold, from each node of its field.

All that is further off than some distance falls into connected parts, and the contour at that
distance cuts each part off from the threshold. The length of that *cut* is the width of all the
ways out of the part together, so a row of columns is wide and a corridor is narrow.
"""

from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel

_BAND = 2  # cells across the band of nodes that stands for a contour
_NARROWER = 0.85  # share of a neck's width below which a cut is a new neck
_WIDENED = 1.3  # times a neck's width at which it has ended
_ROOM = 4.0  # m² that must lie behind a cut for a queue to form there
_MOST = 255


class Necks(NamedTuple):
    """The necks of a field. The first is the threshold itself."""

    width: Floats  # (necks,) metres
    distance: Floats  # (necks,) the field's value at the mouth, where people queue
    mouth: Floats  # (necks, 2) x and y


def find_necks(
    distance: Floats, corner: Floats, cell: float, clearance: float, width: float, sill: float
) -> tuple[Ints, Necks]:
    """Each node's neck, and the necks.

    `corner` is the place of the first node, `clearance` the metres along each wall that have no
    nodes, and `width` that of the threshold. `sill` is the greatest distance on the threshold. A
    nearer contour crosses only a corner of it, and so is short without being a neck.
    """
    nodes = np.flatnonzero(distance < np.inf)
    values = distance.ravel()[nodes]
    band = ((values.max() - values) / (_BAND * cell)).astype(np.int32)
    order = np.argsort(band.astype(np.min_scalar_type(band.max())), kind="stable")
    cut, behind, after = _cut(distance, nodes[order], band[order])
    count = np.bincount(cut[nodes])
    widths = count * cell / _BAND + 2 * clearance
    is_before = np.bincount(cut[nodes], values) / count > sill + cell
    neck, narrowest, mouth = _narrowest(
        widths, (behind * cell**2 > _ROOM) & is_before, after, width
    )
    row, column = np.divmod(nodes, distance.shape[1])
    x, y, far = (np.bincount(cut[nodes], v)[mouth] / count[mouth] for v in (column, row, values))
    necks = Necks(narrowest, far, corner + cell * np.c_[x, y])
    return neck[cut].reshape(distance.shape), necks


@kernel
def _cut(distance: Floats, nodes: Ints, band: Ints) -> tuple[Ints, Ints, Ints]:
    """Join up nodes from the furthest inwards, a band at a time.

    Returns each node's cut, and for each cut the nodes behind it and the cut after it or -1.
    """
    columns, n = distance.shape[1], len(nodes)
    parent, size = np.full(distance.size, -1, np.int32), np.ones(distance.size, np.int32)
    cut, latest = np.zeros(distance.size, np.int32), np.full(distance.size, -1, np.int32)
    behind, after = np.empty(n, np.int32), np.empty(n, np.int32)
    before, start, count = 0, 0, 0
    while start < n:
        end, first = start, count
        while end < n and band[end] == band[start]:
            _join(parent, size, nodes[end], columns)
            end += 1
        for k in range(start, end):
            root = _root(parent, nodes[k])
            if latest[root] < first:
                latest[root], behind[count], after[count] = count, size[root], -1
                count += 1
            cut[nodes[k]] = latest[root]
        for k in range(before, start):
            following = latest[_root(parent, nodes[k])]
            after[cut[nodes[k]]] = following if following >= first else -1
        before, start = start, end
    return cut, behind[:count], after[:count]


@inner
def _join(parent: Ints, size: Ints, node: int, columns: int) -> None:
    parent[node] = node
    column = node % columns
    for other in (
        node - (column > 0),
        node + (column < columns - 1),
        node - columns,
        node + columns,
    ):
        if 0 <= other < len(parent) and parent[other] >= 0:
            small, large = _root(parent, node), _root(parent, other)
            if size[small] > size[large]:
                small, large = large, small
            if small != large:
                parent[small] = large
                size[large] += size[small]


@inner
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        node = parent[node]
    return node


@kernel
def _narrowest(
    widths: Floats, has_room: Ints, after: Ints, width: float
) -> tuple[Ints, Floats, Ints]:
    """Each cut's neck, and each neck's width and the cut at its mouth."""
    neck = np.zeros(len(widths), np.uint8)
    narrowest, mouth, count = np.full(_MOST, width), np.full(_MOST, len(widths) - 1), 1
    for cut in range(len(widths) - 1, -1, -1):
        if after[cut] < 0:
            continue
        neck[cut] = k = neck[after[cut]]
        if has_room[cut] and widths[cut] < _NARROWER * narrowest[k] and count < _MOST:
            neck[cut], narrowest[count], mouth[count] = count, widths[cut], cut
            count += 1
        elif has_room[cut] and mouth[k] == after[cut] and widths[cut] < _WIDENED * narrowest[k]:
            mouth[k] = cut
    return neck, narrowest[:count], mouth[:count]
