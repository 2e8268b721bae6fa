"""Reads the movements in a result folder, a part at a time."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from evac.building.layout import Layout, lay_out
from evac.building.reader import load
from evac.building.schema import Scenario
from evac.results.folder import BUILDING, TRAJECTORIES


class StoredRun:
    """Rows are structured arrays with the fields of `trajectories.TABLES`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._open() as file:
            rows = file["trajectory"]
            self.fps = float(rows.attrs["fps"])
            self.frames = int(rows[-1]["frame"]) + 1 if len(rows) else 0

    @cached_property
    def scenario(self) -> Scenario:
        return load(self.folder / BUILDING)

    @cached_property
    def layout(self) -> Layout:
        """The surfaces and thresholds that the rows refer to."""
        return lay_out(self.scenario.building)

    @cached_property
    def crossings(self) -> NDArray[Any]:
        """Every crossing of a door, seam or exit, whatever the frame rate."""
        with self._open() as file:
            return file["crossings"][:]

    def frame(self, number: int, table: str = "trajectory") -> NDArray[Any]:
        """The rows of `trajectory` or `contacts` at the time number / fps."""
        with self._open() as file:
            frames = file[table].fields("frame")
            return file[table][bisect_left(frames, number) : bisect_left(frames, number + 1)]

    def batches(self, rows: int = 500_000) -> Iterator[NDArray[Any]]:
        """The trajectory in order of time, in whole frames of about this many rows."""
        with self._open() as file:
            table, start = file["trajectory"], 0
            while start < len(table):
                last = table[min(start + rows, len(table)) - 1]["frame"]
                end = bisect_left(table.fields("frame"), last + 1, start)
                yield table[start:end]
                start = end

    def _open(self) -> h5py.File:
        return h5py.File(self.folder / TRAJECTORIES, "r")
