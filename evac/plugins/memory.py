"""The arrays that a plugin keeps from step to step."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evac.compiled import Flags

Arrays = dict[Any, NDArray[Any]]


class Memory:
    """Of one instance of a plugin. Each array has a row for each id."""

    def __init__(self, population: int) -> None:
        self.population = population
        self.arrays: Arrays = {}

    def array(self, name: str, initial: ArrayLike) -> NDArray[Any]:
        if name not in self.arrays:
            self.arrays[name] = np.full((self.population, *np.shape(initial)), initial)
        return self.arrays[name]

    def publish(self) -> None:
        """Called when the plugin has answered."""


class SharedMemory(Memory):
    """Of one of several instances of a behaviour, such as those of groups with other parameters.

    Each row reads as the person's own instance last left it, and no other can change that.
    """

    def __init__(self, is_own: Flags, board: Arrays) -> None:
        super().__init__(len(is_own))
        self._own, self._board = np.flatnonzero(is_own), board
        self._in_use: list[str] = []

    def array(self, name: str, initial: ArrayLike) -> NDArray[Any]:
        array = super().array(name, initial)
        if name not in self._in_use:
            self._in_use.append(name)
            own = array[self._own]
            array[:] = self._posted(name, array)
            array[self._own] = own
        return array

    def publish(self) -> None:
        for name in self._in_use:
            self._posted(name, self.arrays[name])[self._own] = self.arrays[name][self._own]
        self._in_use.clear()

    def _posted(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        # Numbers are posted as floats, since one instance may begin with 30 and another with 12.5.
        kind = np.dtype(float) if array.dtype.kind in "iuf" else array.dtype
        if (key := (name, array.shape, kind)) not in self._board:
            self._board[key] = array.astype(kind)
        return self._board[key]
