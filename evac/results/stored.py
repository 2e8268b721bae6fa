"""Reads the movements in a result folder, a part at a time."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from evac.building.layout import Layout, lay_out
from evac.building.reader import load
from evac.building.schema import Scenario
from evac.errors import InputError, Problem
from evac.results.files import BUILDING, TRAJECTORIES, damaged
from evac.results.fire_maps import FireMap, read_fire_maps
from evac.results.hdf5 import opened
from evac.results.trajectories import BLOCK


class StoredRun:
    """Rows are structured arrays with the fields of `trajectories.TABLES`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written = self._stamp()
        self._first_frames: dict[tuple[str, int], int] = {}
        with self._open() as file:
            rows = file["trajectory"]
            self.fps = float(rows.attrs["fps"])
            self.rows = len(rows)
            self.frames = int(rows[-1]["frame"]) + 1 if len(rows) else 0

    @cached_property
    def scenario(self) -> Scenario:
        return load(self.folder / BUILDING)

    @cached_property
    def layout(self) -> Layout:
        """The surfaces and thresholds that the rows refer to."""
        layout = lay_out(self.scenario.building)
        with self._open() as file:
            names, ends = file["surfaces"]["name"], file["thresholds"]["ends"]
        same = [name.decode() for name in names] == [s.name for s in layout.surfaces]
        same &= len(ends) == len(layout.thresholds)
        if not same or not np.allclose(ends, [t.ends for t in layout.thresholds], 0, 0.01):
            raise damaged(self.folder / BUILDING, "it is no longer the building that was run")
        return layout

    @cached_property
    def crossings(self) -> NDArray[Any]:
        """Every crossing of a door, seam or exit, whatever the frame rate."""
        with self._open() as file:
            return file["crossings"][:]

    @cached_property
    def fire(self) -> list[FireMap]:
        """For each floor, or none if there was no fire."""
        with self._open() as file:
            return read_fire_maps(file)

    def frame(self, number: int, table: str = "trajectory") -> NDArray[Any]:
        """The rows of `trajectory` or `contacts` at the time number / fps."""
        with self._open() as file:
            rows = file[table]
            return rows[self._first_row(rows, number) : self._first_row(rows, number + 1)]

    def batches(self, rows: int = 250_000, frames: int = 1) -> Iterator[NDArray[Any]]:
        """The trajectory in order of time, about this many rows at once.

        A batch ends just before a multiple of `frames`, so it never splits a frame.
        """
        with self._open() as file:
            table, start = file["trajectory"], 0
            while start < len(table):
                reached = min(start + rows, len(table))
                beyond = (int(table[reached - 1]["frame"]) // frames + 1) * frames
                end = self._first_row(table, beyond)
                yield table[start:end]
                start = end

    def _first_row(self, table: h5py.Dataset, frame: int) -> int:
        """Of this frame or a later one. Each look unpacks a block, so they are remembered."""

        def first_frame(row: int) -> int:
            if (table.name, row) not in self._first_frames:
                self._first_frames[table.name, row] = int(table[row]["frame"])
            return self._first_frames[table.name, row]

        block = bisect_left(range(0, len(table), BLOCK), frame, key=first_frame)
        start = max(block - 1, 0) * BLOCK
        return start + int(table[start : block * BLOCK]["frame"].searchsorted(frame))

    def _open(self) -> AbstractContextManager[h5py.File]:
        if self._stamp() != self._written:
            message = "another run has replaced this result since it was opened. Open it again"
            raise InputError(Problem(message, file=str(self.folder)))
        return opened(self.folder / TRAJECTORIES)

    def _stamp(self) -> tuple[int, int] | None:
        path = self.folder / TRAJECTORIES
        return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None
