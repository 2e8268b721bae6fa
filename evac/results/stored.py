"""Reads the movements in a result folder, a part at a time."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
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


class StoredRun:
    """Rows are structured arrays with the fields of `trajectories.TABLES`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written = self._stamp()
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
            frames = file[table].fields("frame")
            return file[table][bisect_left(frames, number) : bisect_left(frames, number + 1)]

    def batches(self, rows: int = 250_000, frames: int = 1) -> Iterator[NDArray[Any]]:
        """The trajectory in order of time, about this many rows at once.

        A batch ends just before a multiple of `frames`, so it never splits a frame.
        """
        with self._open() as file:
            table, start = file["trajectory"], 0
            while start < len(table):
                reached = min(start + rows, len(table))
                beyond = (int(table[reached - 1]["frame"]) // frames + 1) * frames
                end = bisect_left(table.fields("frame"), beyond, reached)
                yield table[start:end]
                start = end

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        path = self.folder / TRAJECTORIES
        if self._stamp() != self._written:
            message = "another run has replaced this result since it was opened. Open it again"
            raise InputError(Problem(message, file=str(self.folder)))
        try:
            with h5py.File(path, "r") as file:
                yield file
        except (OSError, KeyError, ValueError, RuntimeError) as error:
            raise damaged(path, f"HDF5 cannot read it ({error})") from None

    def _stamp(self) -> tuple[int, int] | None:
        path = self.folder / TRAJECTORIES
        return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None
