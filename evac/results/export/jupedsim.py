"""A SQLite file for each floor, in version 2 of JuPedSim's layout, which PedPy reads."""

import errno
import re
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from evac.building.stair_shares import StairShares
from evac.building.walkable import JOIN
from evac.compiled import Floats
from evac.results.result import Result
from evac.results.stored import StoredRun

_TABLES = """
CREATE TABLE trajectory_data (
    frame INTEGER NOT NULL, id INTEGER NOT NULL,
    pos_x REAL NOT NULL, pos_y REAL NOT NULL, ori_x REAL NOT NULL, ori_y REAL NOT NULL
);
CREATE INDEX frame_id_idx ON trajectory_data (frame, id);
CREATE TABLE metadata (key TEXT NOT NULL PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE geometry (hash INTEGER NOT NULL, wkt TEXT NOT NULL);
CREATE TABLE frame_data (frame INTEGER NOT NULL, geometry_hash INTEGER NOT NULL);
"""


def write_jupedsim(result: Result, folder: Path, advance: Callable[[int], object]) -> None:
    run = result.stored
    floors, stair_shares = (
        run.scenario.building.floors,
        StairShares(run.scenario.building, run.layout),
    )
    # The number keeps apart names that a file system would not.
    files = [
        folder
        / f"{number}-{re.sub(r'[^0-9A-Za-z]+', '-', floor.name).strip('-')[:40] or 'floor'}.sqlite"
        for number, floor in enumerate(floors)
    ]
    for number, file in enumerate(files):
        _create(file, run, floors[number].name, _walkable(run, stair_shares, number))

    latest = np.c_[result.table["x"], result.table["y"]]
    for rows in run.batches(100_000):
        columns = rows["frame"], rows["id"], rows["x"], rows["y"], *_headings(rows, latest).T
        floor = stair_shares.floor_of(rows["surface"], rows["z"])
        for number in np.unique(floor):
            values = zip(*(column[floor == number].tolist() for column in columns), strict=True)
            with _connected(files[number]) as database:
                database.executemany("INSERT INTO trajectory_data VALUES (?,?,?,?,?,?)", values)
        advance(len(rows))


@contextmanager
def _connected(file: Path) -> Iterator[sqlite3.Connection]:
    """With no locks, which a shared drive may lack. Nobody else sees the file until it is whole."""
    try:
        path = quote(file.absolute().as_posix().removeprefix("/"))
        with closing(sqlite3.connect(f"file:///{path}?nolock=1", uri=True)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            yield database
    except sqlite3.OperationalError as error:
        # A limit on the size of files shows as a failed write.
        is_full = error.sqlite_errorname in ("SQLITE_FULL", "SQLITE_IOERR_WRITE")
        raise OSError(errno.ENOSPC if is_full else errno.EIO, str(error), str(file)) from None


def _create(file: Path, run: StoredRun, floor: str, area: BaseGeometry) -> None:
    metadata = {"version": 2, "fps": run.fps, "floor": floor}
    metadata |= zip(("xmin", "ymin", "xmax", "ymax"), area.bounds, strict=True)
    key = zlib.crc32(area.wkb)
    with _connected(file) as database:
        database.executescript(_TABLES)
        database.executemany("INSERT INTO metadata VALUES (?,?)", metadata.items())
        database.execute("INSERT INTO geometry VALUES (?,?)", (key, area.wkt))
        frames = ((frame, key) for frame in range(run.frames))
        database.executemany("INSERT INTO frame_data VALUES (?,?)", frames)


def _walkable(run: StoredRun, stair_shares: StairShares, number: int) -> BaseGeometry:
    """The floor, its part of the stairs, and the ground outside its exits, as one polygon."""
    surfaces = run.layout.surfaces
    level = [s.polygon for s in surfaces if s.floor == surfaces[number].name and not s.stair]
    shapes = [*level, *(part for _, part in stair_shares.stair_parts(number))]
    area = shapely.union_all(shapely.buffer(shapes, 2 * JOIN, join_style="mitre"))
    # PedPy takes a single polygon, so separate parts are tied together by threads.
    whole, *rest = sorted(shapely.get_parts(area), key=shapely.area, reverse=True)
    for part in rest:
        whole = shapely.union_all([whole, part, shapely.shortest_line(whole, part).buffer(JOIN, 1)])
    return whole


def _headings(rows: NDArray[Any], latest: Floats) -> Floats:
    """Unit vectors from where each person was a frame before. Updates `latest`, which is by id."""
    position = np.c_[rows["x"], rows["y"]]
    step = np.empty_like(position)
    for frame in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows["frame"])) + 1):
        id = rows["id"][frame]
        step[frame], latest[id] = position[frame] - latest[id], position[frame]
    length = np.linalg.norm(step, axis=1, keepdims=True)
    return np.where(length > 1e-9, step / np.maximum(length, 1e-9), (1.0, 0.0))
