"""Streams a run to an HDF5 file in the layout of the Jülich pedestrian data archive."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import h5py
import numpy as np
import shapely
from numpy.typing import NDArray

from evac.compiled import Floats, Ints
from evac.results.fire_maps import FireMap, write_fire_maps
from evac.results.hdf5 import Sink, written

if TYPE_CHECKING:
    from evac.contact.core import Contacts
    from evac.navigation.model import Model

_I, _F, _D = "<i4", "<f4", "<f8"
TABLES = {
    # Speeds are in plan. `free_speed` is for the surface underfoot, and 0 until they set off.
    "trajectory": np.dtype(
        {
            "names": ["frame", "id", "x", "y", "z", "surface", "force", "speed", "free_speed"],
            "formats": [_I, _I, _D, _D, _D, _I, _F, _F, _F],
        }
    ),
    # `other` is an id, or -1 for a wall. The normal points from `id` towards it.
    "contacts": np.dtype(
        {
            "names": ["frame", "id", "other", "normal_x", "normal_y", "force"],
            "formats": [_I, _I, _I, _F, _F, _F],
        }
    ),
    # `side` is 0 for someone who came from the threshold's left. A seam has the way up there.
    "crossings": np.dtype(
        {"names": ["time", "id", "threshold", "side"], "formats": [_D, _I, _I, "i1"]}
    ),
}

BLOCK = 4096
"""Rows that are packed together."""

# Every HDF5 reader has these two filters.
_PACKING = {"chunks": (BLOCK,), "shuffle": True, "compression": "gzip", "compression_opts": 1}
_BATCH = 100_000  # rows held back, as each write has a fixed cost
_OVERHEAD = 20  # the memory that a held array takes, in rows


class Frame(NamedTuple):
    number: int
    id: Ints
    position: Floats
    surface: Ints
    rise: Floats  # metres above it, in a lift that has left
    force: Floats
    speed: Floats
    free_speed: Floats
    contacts: "Contacts"


@contextmanager
def trajectory_writer(path: Path, model: "Model", fps: float) -> Iterator["TrajectoryWriter"]:
    with written(path) as (file, sink):
        yield (writer := TrajectoryWriter(file, sink, model, fps))
        writer.flush()


class TrajectoryWriter:
    def __init__(self, file: h5py.File, sink: Sink, model: "Model", fps: float) -> None:
        self._model = model
        self._frames: list[Frame] = []
        self._crossings: list[NDArray[Any]] = []
        self._rows = 0
        self._file, self._sink = file, sink
        for name, row in TABLES.items():
            self._file.create_dataset(name, (0,), row, maxshape=(None,), **_PACKING)
        self._file["trajectory"].attrs["fps"] = fps
        self._describe(model)

    def add(self, frame: Frame) -> None:
        self._frames.append(frame)
        self._hold(len(frame.id))

    def add_crossings(self, crossings: NDArray[Any]) -> None:
        """Takes records that have at least the fields of the table."""
        if len(crossings):
            self._crossings.append(crossings)
            self._hold(len(crossings))

    def add_fire(self, maps: list[FireMap]) -> None:
        write_fire_maps(self._file, maps)

    def _describe(self, model: "Model") -> None:
        text = h5py.string_dtype()
        self._file["surfaces"] = np.array(
            [(s.name, s.kind, s.floor, s.polygon.wkt) for s in model.surfaces],
            dtype=[("name", text), ("kind", text), ("floor", text), ("wkt", text)],
        )
        self._file["thresholds"] = np.array(
            [(t.name, t.kind, t.floor or "", t.left, t.right, t.ends) for t in model.thresholds],
            dtype=[
                *((key, text) for key in ("name", "kind", "floor")),
                ("left", _I),
                ("right", _I),
                ("ends", _D, (2, 2)),
            ],
        )
        with_exits = [model.surfaces[t.left] for t in model.thresholds if t.kind == "exit"]
        lowest = min(with_exits, key=lambda floor: floor.low).polygon
        # PedPy takes a single polygon, so sealed-off scraps of floor are left out.
        self._file.attrs["wkt_geometry"] = max(shapely.get_parts(lowest), key=shapely.area).wkt

    def _hold(self, rows: int) -> None:
        self._rows += rows + _OVERHEAD
        if self._rows >= _BATCH:
            self.flush()

    def flush(self) -> None:
        if self._frames:
            self._write_frames(self._frames)
        if self._crossings:
            crossings = np.concatenate(self._crossings)
            self._append("crossings", *(crossings[key] for key in TABLES["crossings"].names or ()))
        self._frames, self._crossings, self._rows = [], [], 0

    def _write_frames(self, frames: list[Frame]) -> None:
        numbers, *arrays, contacts = zip(*frames, strict=True)
        id, position, surface, rise, *rest = map(np.concatenate, arrays)
        sizes = np.array([len(frame.id) for frame in frames])
        z = self._model.heights(surface, position) + rise
        self._append("trajectory", np.repeat(numbers, sizes), id, *position.T, z, surface, *rest)

        first, second, normal, force = map(np.concatenate, zip(*contacts, strict=True))
        counts = [len(frame.contacts.force) for frame in frames]
        offset = np.repeat(np.cumsum(sizes) - sizes, counts)
        pair = id[offset + first], np.where(second < 0, -1, id[offset + second])
        self._append("contacts", np.repeat(numbers, counts), *pair, *normal.T, force)

    def _append(self, name: str, *columns: NDArray[Any]) -> None:
        rows, dataset = np.empty(len(columns[0]), TABLES[name]), self._file[name]
        for key, column in zip(rows.dtype.names or (), columns, strict=True):
            rows[key] = column
        before = len(dataset)
        dataset.resize((before + len(rows),))
        dataset[before:] = rows
        self._sink.check()
