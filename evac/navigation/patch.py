"""Rectangles of values on the one lattice that all surfaces share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evac.compiled import Floats


class Window(NamedTuple):
    """A rectangle of nodes. Node (row, column) is at x = (column + 0.5) * cell, and so for y."""

    row: int
    column: int
    rows: int
    columns: int

    @classmethod
    def around(cls, points: Floats, margin: float, cell: float) -> "Window":
        """The nodes within `margin` metres of the box round some points."""
        column, row = np.floor((points.min(axis=0) - margin) / cell).astype(int).tolist()
        right, top = np.floor((points.max(axis=0) + margin) / cell).astype(int).tolist()
        return cls(row, column, top - row + 1, right - column + 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def grown(self, by: int) -> "Window":
        return Window(self.row - by, self.column - by, self.rows + 2 * by, self.columns + 2 * by)

    def joined(self, other: "Window") -> "Window":
        row, column = min(self.row, other.row), min(self.column, other.column)
        top = max(self.row + self.rows, other.row + other.rows)
        right = max(self.column + self.columns, other.column + other.columns)
        return Window(row, column, top - row, right - column)

    def part(self, slices: tuple[slice, ...]) -> "Window":
        rows, columns = slices
        size = rows.stop - rows.start, columns.stop - columns.start
        return Window(self.row + rows.start, self.column + columns.start, *size)

    def points(self, row: NDArray[Any], column: NDArray[Any], cell: float) -> Floats:
        """The x and y of nodes given by their indices within the window."""
        return np.stack([column + self.column + 0.5, row + self.row + 0.5], axis=-1) * cell

    def marked(self, mask: NDArray[np.bool_], cell: float) -> Floats:
        """The x and y of the nodes at which a mask of the window's shape is true."""
        row, column = np.nonzero(mask)
        return self.points(row, column, cell)


class Patch(NamedTuple):
    """A value for each node of a window."""

    window: Window
    values: NDArray[Any]

    def on(self, window: Window, fill: float | bool = False) -> NDArray[Any]:
        """A copy of the values on another window, with `fill` where there are none."""
        result = np.full(window.shape, fill, self.values.dtype)
        row, column = self.window.row - window.row, self.window.column - window.column
        low, high = max(row, 0), min(row + self.window.rows, window.rows)
        left, right = max(column, 0), min(column + self.window.columns, window.columns)
        if low < high and left < right:
            result[low:high, left:right] = self.values[
                low - row : high - row, left - column : right - column
            ]
        return result


def spread(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The marked nodes and their four neighbours."""
    wider = mask.copy()
    wider[1:] |= mask[:-1]
    wider[:-1] |= mask[1:]
    wider[:, 1:] |= mask[:, :-1]
    wider[:, :-1] |= mask[:, 1:]
    return wider
