"""Streams positions to an HDF5 file in the layout of the Jülich pedestrian data archive."""

from pathlib import Path
from typing import NamedTuple, Self

import h5py
import numpy as np
import shapely

from evac.compiled import Floats, Ints
from evac.navigation.model import Model

ROW = np.dtype(
    [
        ("frame", "<i4"),
        ("id", "<i4"),
        ("x", "<f8"),
        ("y", "<f8"),
        ("z", "<f8"),
        ("surface", "<i4"),
        ("force", "<f4"),
    ]
)

_BATCH = 100_000  # rows held back, as each write has a fixed cost


class Frame(NamedTuple):
    number: int
    id: Ints
    position: Floats
    surface: Ints
    force: Floats


class TrajectoryWriter:
    def __init__(self, path: Path, model: Model, fps: float) -> None:
        self._model = model
        self._held: list[Frame] = []
        self._rows = 0
        self._file = h5py.File(path, "w")
        self._trajectory = self._file.create_dataset(
            "trajectory", (0,), ROW, maxshape=(None,), chunks=(8192,)
        )
        self._trajectory.attrs["fps"] = fps

        text = h5py.string_dtype()
        self._file["surfaces"] = np.array(
            [(s.name, s.kind, s.floor, s.polygon.wkt) for s in model.surfaces],
            dtype=[("name", text), ("kind", text), ("floor", text), ("wkt", text)],
        )
        with_exits = [model.surfaces[t.left] for t in model.thresholds if t.kind == "exit"]
        lowest = min(with_exits, key=lambda floor: floor.low).polygon
        # PedPy takes a single polygon, so sealed-off scraps of floor are left out.
        self._file.attrs["wkt_geometry"] = max(shapely.get_parts(lowest), key=shapely.area).wkt

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._file:
            self._flush()

    def add(self, frame: Frame) -> None:
        self._held.append(frame)
        self._rows += len(frame.id) + 20  # a frame's own overhead, in rows
        if self._rows >= _BATCH:
            self._flush()

    def _flush(self) -> None:
        if not self._held:
            return
        numbers, *arrays = zip(*self._held, strict=True)
        id, position, surface, force = map(np.concatenate, arrays)
        rows = np.empty(len(id), ROW)
        rows["frame"] = np.repeat(numbers, [len(frame.id) for frame in self._held])
        rows["id"], rows["surface"], rows["force"] = id, surface, force
        rows["x"], rows["y"] = position.T
        rows["z"] = self._model.heights(surface, position)
        written = len(self._trajectory)
        self._trajectory.resize((written + len(rows),))
        self._trajectory[written:] = rows
        self._held, self._rows = [], 0
