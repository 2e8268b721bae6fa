"""The way downhill in a distance field."""

import math

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel

UNIT = 127
"""The length of a stored direction vector."""


@kernel
def directions(distance: Floats) -> Ints:
    """The direction of steepest descent at each node, as int8 x and y."""
    rows, columns = distance.shape
    direction = np.zeros((rows, columns, 2), np.int8)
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


@inner
def _is_free(distance: Floats, row: int, column: int) -> bool:
    rows, columns = distance.shape
    return 0 <= row < rows and 0 <= column < columns and distance[row, column] < np.inf
