"""The way downhill in a distance field, and how a crowd strays from it at bends."""

import math

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel, loop
from evac.navigation.streamlines import potential_flow

UNIT = 127
"""The length of a stored direction vector."""

BEND_UNIT = math.pi / 90
"""The radians in one step of a stored bend."""

NO_BEND = -128
"""Marks a node whose bend is still to be found."""

FORESIGHT = 1.8
"""Metres along the route over which the weight of a bend falls by a factor e."""

_NARROW, _WIDE = 2.0, 3.5  # metres of width between which streamlines take over from bends
_SMALL = 25.0  # m² below which a zone has no room for streamlines


def directions(distance: Floats, known_bend: Ints, cell: float) -> Ints:
    """For each node, as int8: the x and y of steepest descent, the bend ahead, and the swing.

    The swing is the angle to the left of the shortest path at which a crowd does best to walk.
    """
    direction = _downhill(distance)
    direction[..., 2] = known_bend
    free = np.isfinite(distance)
    bend = np.where(known_bend == NO_BEND, np.float32(np.nan), known_bend)
    stack = np.empty((distance.size, 2), np.int32)
    _carry_bends(direction, distance, bend, math.exp(-cell / FORESIGHT), stack)
    direction[..., 3] = -direction[..., 2]
    if np.count_nonzero(free) * cell**2 > _SMALL:
        width = np.zeros_like(distance)
        for up, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
            _measure_across(width, distance, direction, up, right)
        share = ((width * cell - _NARROW) / (_WIDE - _NARROW)).clip(0, 1)
        _swing_with_flow(direction, share, *potential_flow(free, distance < cell, cell))
    return direction


@kernel
def _downhill(distance: Floats) -> Ints:
    """The direction of steepest descent at each node."""
    rows, columns = distance.shape
    direction = np.zeros((rows, columns, 4), np.int8)
    for row in range(rows):
        for column in range(columns):
            here = distance[row, column]
            if here < np.inf:
                west = distance[row, column - 1] if column > 0 else np.inf
                east = distance[row, column + 1] if column < columns - 1 else np.inf
                south = distance[row - 1, column] if row > 0 else np.inf
                north = distance[row + 1, column] if row < rows - 1 else np.inf
                x, y = _descent(west, here, east), _descent(south, here, north)
                if max(west, east) == max(south, north) == np.inf:
                    x, y = _past_the_step(distance, row, column, x, y)
                scale = UNIT / max(math.sqrt(x * x + y * y), 1e-12)
                direction[row, column, 0] = round(x * scale)
                direction[row, column, 1] = round(y * scale)
    return direction


@inner
def _past_the_step(
    distance: Floats, row: int, column: int, x: float, y: float
) -> tuple[float, float]:
    """Along a slanting wall the nodes form steps, whose slope (x, y) says little. Look further.

    Stop before a turn of a right angle, round which a straight line would cut through the wall.
    """
    r, c, first = row, column, (0, 0)
    for _ in range(4):
        best, steepest = (0, 0), 0.0
        for up in range(-1, 2):
            for right in range(-1, 2):
                if _is_free(distance, r + up, c + right):
                    drop = distance[r, c] - distance[r + up, c + right]
                    slope = drop * (0.7071 if up and right else 1.0)
                    if slope > steepest:
                        best, steepest = (up, right), slope
        if first == (0, 0):
            first = best
        if first[0] * best[0] + first[1] * best[1] <= 0:
            break
        r, c = r + best[0], c + best[1]
    return (x, y) if (r, c) == (row, column) else (float(c - column), float(r - row))


@inner
def _descent(before: float, here: float, after: float) -> float:
    """Minus the slope along one axis. On a ridge or by a wall, only the lower side counts."""
    on_ridge = before < here and after < here
    if max(before, after) < np.inf and not on_ridge:
        return (before - after) / 2
    if after <= before:
        return max(here - after, 0.0)
    return min(before - here, 0.0)


@loop
def _measure_across(width: Floats, distance: Floats, direction: Ints, up: int, right: int) -> None:
    """Set the passage's width in cells, at the nodes where such a line lies across the route."""
    rows, columns = distance.shape
    step = math.sqrt(up * up + right * right)
    for row in range(rows):
        for column in range(columns):
            if _is_free(distance, row, column) and not _is_free(distance, row - up, column - right):
                length = 1
                while _is_free(distance, row + length * up, column + length * right):
                    length += 1
                for k in range(length):
                    r, c = row + k * up, column + k * right
                    along = (direction[r, c, 0] * right + direction[r, c, 1] * up) / (step * UNIT)
                    if abs(along) < 0.4:
                        width[r, c] = length * step


@inner
def _is_free(distance: Floats, row: int, column: int) -> bool:
    rows, columns = distance.shape
    return 0 <= row < rows and 0 <= column < columns and distance[row, column] < np.inf


@loop
def _carry_bends(
    direction: Ints, distance: Floats, bend: Floats, decay: float, stack: Ints
) -> None:
    """Fill in each bend that is NaN. A node waits on the stack for those downhill of it."""
    for row in range(distance.shape[0]):
        for column in range(distance.shape[1]):
            stack[0, 0], stack[0, 1] = row, column
            waiting = int(distance[row, column] < np.inf and math.isnan(bend[row, column]))
            while waiting:
                here = stack[waiting - 1, 0], stack[waiting - 1, 1]
                r, c = _carry_bend(direction, distance, bend, decay, here[0], here[1])
                if r < 0:
                    waiting -= 1
                else:
                    stack[waiting, 0], stack[waiting, 1] = r, c
                    waiting += 1


@inner
def _carry_bend(
    direction: Ints, distance: Floats, bend: Floats, decay: float, row: int, column: int
) -> tuple[int, int]:
    """Set B = integral of exp(-s / FORESIGHT) dθ along the route, from the nodes downhill.

    Returns one of those whose own bend must be found first, or (-1, -1).
    """
    x, y = float(direction[row, column, 0]), float(direction[row, column, 1])
    total = weights = 0.0
    for up, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        r, c = row + up, column + right
        if _is_free(distance, r, c) and distance[r, c] < distance[row, column]:
            if math.isnan(bend[r, c]):
                return r, c
            u, v = float(direction[r, c, 0]), float(direction[r, c, 1])
            weight = max(x * right + y * up, 1e-3)
            same = (u, v) == (x, y)
            turn = 0.0 if same else math.atan2(x * v - y * u, x * u + y * v) / BEND_UNIT
            total += weight * (decay * bend[r, c] + turn)
            weights += weight
    bend[row, column] = min(max(total / max(weights, 1e-9), -127), 127)
    direction[row, column, 2] = round(bend[row, column])
    return -1, -1


@loop
def _swing_with_flow(direction: Ints, share: Floats, block: Ints, flow: Floats) -> None:
    """Blend in the angle to the flow. A flow that takes another way round is not followed."""
    for row in range(block.shape[0]):
        for column in range(block.shape[1]):
            x, y = float(direction[row, column, 0]), float(direction[row, column, 1])
            u, v = flow[block[row, column], 0], flow[block[row, column], 1]
            ahead, left = x * u + y * v, x * v - y * u
            if share[row, column] > 0 and ahead > 0:
                swing = direction[row, column, 3]
                change = math.atan(left / ahead) / BEND_UNIT - swing
                direction[row, column, 3] = round(swing + share[row, column] * change)
