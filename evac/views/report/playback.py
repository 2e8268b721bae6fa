"""Packs the tracks for the playback in `playback.js`, in a size that long runs do not increase."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from evac.building.stair_shares import StairShares
from evac.compiled import Ints
from evac.results.passages import is_queueing
from evac.results.result import Result
from evac.results.stored import StoredRun
from evac.views.report.floor_svg import PlanFrame

_SAMPLES = 1_000_000  # positions kept at most; each takes about 2 bytes of the page
_MOST_FPS = 5.0
_WAITING, _WALKING, _QUEUEING, _OUT = range(4)


def pack_tracks(result: Result, run: StoredRun, sheet: PlanFrame) -> dict[str, Any]:
    """Each person's samples follow one another, as three planes of 16-bit changes, deflated.

    The planes are x and y in units of `unit` metres, and 4 × floor + state.
    """
    stride = max(1, math.ceil(run.rows / _SAMPLES), math.ceil(run.fps / _MOST_FPS))
    unit = max(0.02, sheet.width / 30_000, sheet.height / 30_000)
    frame, id, *planes = _samples(result, run, sheet, stride, unit)
    order = np.argsort(id, kind="stable")
    people, first, count = np.unique(id[order], return_index=True, return_counts=True)
    changes = np.diff(np.array(planes)[:, order], prepend=0).astype("<i2")
    everyone_out = result.evacuation_time is not None  # then the last frame is the empty building
    return {
        "interval": stride / run.fps,
        "frames": (run.frames - 1) // stride + 1 + everyone_out,
        "unit": unit,
        "first": frame[order][first].tolist(),
        "count": count.tolist(),
        "radius": result.table["radius"][people].round(2).tolist(),
        "tracks": base64.b64encode(zlib.compress(changes.tobytes(), 4)).decode(),
    }


def _samples(result: Result, run: StoredRun, sheet: PlanFrame, stride: int, unit: float) -> Ints:
    stair_shares, exit_time = (
        StairShares(run.scenario.building, run.layout),
        result.table["exit_time"],
    )
    parts = []
    for batch in run.batches():
        rows = batch[batch["frame"] % stride == 0]
        state = np.select(
            [
                rows["frame"] / run.fps >= exit_time[rows["id"]],
                is_queueing(rows, exit_time, run.fps),
                rows["free_speed"] > 0,
            ],
            [_OUT, _QUEUEING, _WALKING],
            _WAITING,
        )
        x, y = np.round(sheet.place(np.c_[rows["x"], rows["y"]]) / unit).T
        floor = stair_shares.floor_of(rows["surface"], rows["z"])
        parts.append(
            np.array([rows["frame"] // stride, rows["id"], x, y, 4 * floor + state], np.int32)
        )
    return np.concatenate(parts, axis=1)
