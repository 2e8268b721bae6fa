"""CSV tables of the measures and the tracks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from evac.results.occupancy import FloorClearance
from evac.results.passages import Passage
from evac.results.result import Result
from evac.results.stored import StoredRun
from evac.results.table import rows_of, write_csv

_TRACK = ("x", "y", "z", "speed", "force")
_Rows = Iterable[Sequence[object]]


def write_tables(result: Result, folder: Path, advance: Callable[[int], object]) -> None:
    run = result.stored
    tables: dict[str, tuple[Iterable[str], _Rows]] = {
        "floors": (FloorClearance._fields, result.floors()),
        "passages": (Passage._fields, result.passages()),
        "occupancy": (("kind", "name", "time", "people"), _occupancy(result)),
        "crossings": (("time", "id", "kind", "name", "floor", "side"), _crossings(run)),
    }
    if lifts := result.summary.get("lifts"):
        moves = ((name, *move) for name, car in lifts.items() for move in car["moves"])
        tables["lifts"] = ("lift", "time", "from_height", "to_height"), moves
    if run.rows:
        tables["tracks"] = ("time", "id", "surface", *_TRACK), _tracks(run, advance)
    # Without a byte-order mark Excel garbles accents. With one, simple readers trip over it.
    names = [s.name for s in run.layout.surfaces] + [t.name for t in run.layout.thresholds]
    encoding = "utf-8" if "".join(names).isascii() else "utf-8-sig"
    for name, (header, rows) in tables.items():
        write_csv(folder / f"{name}.csv", header, rows, encoding)


def _occupancy(result: Result) -> Iterator[Sequence[object]]:
    building = result.stored.scenario.building
    places = [("building", "", result.occupancy())]
    places += [("floor", f.name, result.occupancy(floor=f.name)) for f in building.floors]
    places += [("stair", s.name, result.occupancy(stair=s.name)) for s in building.stairs]
    places += [("lift", it.name, result.occupancy(lift=it.name)) for it in building.lifts]
    for kind, name, (times, people) in places:
        for time, count in zip(times.tolist(), people.tolist(), strict=True):
            yield kind, name, time, count


def _crossings(run: StoredRun) -> Iterator[Sequence[object]]:
    for time, id, number, side in np.sort(run.crossings, order="time").tolist():
        threshold = run.layout.thresholds[number]
        kind = "stair" if threshold.kind == "seam" else threshold.kind
        if threshold.floor is not None:
            yield time, id, kind, threshold.name, threshold.floor, side


def _tracks(run: StoredRun, advance: Callable[[int], object]) -> Iterator[Sequence[object]]:
    names = np.array([surface.name for surface in run.layout.surfaces], object)
    for rows in run.batches(50_000):
        table = {
            "time": rows["frame"] / run.fps,
            "id": rows["id"],
            "surface": names[rows["surface"]],
        }
        yield from rows_of(table | {key: rows[key].astype(float).round(4) for key in _TRACK})
        advance(len(rows))
