"""Where everyone is at any time, between the frames that were stored."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evac.compiled import Floats, Ints
from evac.errors import InputError
from evac.results.result import Result
from evac.results.stored import StoredRun
from evac.results.table import set_off


class Snapshot(NamedTuple):
    """The people who can be seen at one time."""

    time: float
    id: Ints
    position: Floats  # (n, 3) in the file's coordinates
    surface: Ints
    speed: Floats  # m/s in plan
    force: Floats


class Recording:
    def __init__(self, result: Result) -> None:
        if result.folder is None:
            raise InputError("this result was not stored. Give simulate() a folder as `out`")
        self.result, self.table = result, result.table
        self.run = StoredRun(result.folder)
        self.duration = float(result.evacuation_time or result.summary["simulated_time"])
        self._frame = lru_cache(maxsize=8)(self.run.frame)
        self._stride = lru_cache(maxsize=2)(self._read_stride)
        self._exit_times = np.sort(self.table["exit_time"][np.isfinite(self.table["exit_time"])])

    def telling_time(self) -> float:
        """A time at which the evacuation is well under way, or the end if nobody got out."""
        if not self.run.frames:
            return 0.0
        if not len(self._exit_times):
            return self.duration
        # Most have set off and queues have formed, but few floors are empty.
        early, late = np.quantile(self._exit_times, [0.05, 0.3])
        return float(math.floor(np.quantile(set_off(self.table), 0.85).clip(early, late)))

    def count(self, time: float) -> tuple[int, int]:
        """How many are inside, and how many are out."""
        out = int(np.searchsorted(self._exit_times, time, side="right"))
        return int((self.table["arrival"] <= time).sum()) - out, out

    def at(self, time: float) -> Snapshot:
        """People move in straight lines from each frame to the next."""
        if not self.run.frames:
            return self._at_start()
        number = self._frame_before(time)
        rows, start, step, next_surface = self._stride(number)
        share = min(time * self.run.fps - number, 1.0)
        return Snapshot(
            time,
            rows["id"],
            start + share * step,
            rows["surface"] if share < 0.5 else next_surface,
            rows["speed"],
            rows["force"],
        )

    def contacts(self, time: float) -> NDArray[Any]:
        """The stored contacts of the last frame up to this time."""
        return self._frame(self._frame_before(time), "contacts")

    def _frame_before(self, time: float) -> int:
        return min(math.floor(time * self.run.fps + 1e-9), self.run.frames - 1)

    def _read_stride(self, number: int) -> tuple[NDArray[Any], Floats, Floats, Ints]:
        """A frame's rows and positions, the steps to the next frame, and the surfaces there."""
        rows = self._frame(number)
        start, surface = _positions(rows), rows["surface"].copy()
        step = np.zeros_like(start)
        following = self._frame(number + 1)
        stays, there = self._match(rows, following)
        step[stays] = _positions(following)[there] - start[stays]
        surface[stays] = following["surface"][there]
        if number > 0 and not stays.all():
            # Those whose track ends here carry on as they were, rather than seem to have stopped.
            earlier = self._frame(number - 1)
            known, there = self._match(rows[~stays], earlier)
            ending = np.flatnonzero(~stays)[known]
            step[ending, :2] = (start[ending] - _positions(earlier)[there])[:, :2]
        return rows, start, step, surface

    def _match(self, rows: NDArray[Any], others: NDArray[Any]) -> tuple[NDArray[np.bool_], Ints]:
        """Which rows have their person among the others, and where."""
        place = np.full(len(self.table["id"]), -1)
        place[others["id"]] = np.arange(len(others))
        found = place[rows["id"]]
        return found >= 0, found[found >= 0]

    def _at_start(self) -> Snapshot:
        """All that a run without tracks can show."""
        floors = self.run.scenario.building.floors
        number = {floor.name: k for k, floor in enumerate(floors)}
        id = np.flatnonzero(self.table["arrival"] == 0)
        surface = np.array([number[name] for name in self.table["floor"][id]], int)
        z = np.array([floor.elevation for floor in floors])[surface]
        position = np.column_stack([self.table["x"][id], self.table["y"][id], z])
        return Snapshot(0.0, id, position, surface, np.full(len(id), np.nan), np.zeros(len(id)))


def _positions(rows: NDArray[Any]) -> Floats:
    return np.column_stack([rows["x"], rows["y"], rows["z"]])
