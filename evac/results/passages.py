"""Counts, flows and queues at exits, stairs and doors."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evac.building.layout import Layout
from evac.building.surface import Threshold
from evac.compiled import Flags, Floats
from evac.results.stored import StoredRun
from evac.results.table import Table

QUEUEING = 0.5
"""Someone who has set off is queueing while slower than this share of their free speed."""


class Passage(NamedTuple):
    """An exit, a stair or a door. What cannot be measured is None."""

    kind: str
    name: str
    floor: str | None  # None for a stair
    width: float  # clear, in metres
    people: int
    first: float | None  # seconds from the alarm
    last: float | None
    flow: float | None  # persons/s
    specific_flow: float | None  # persons/m/s
    total_queueing: float | None  # person-seconds
    mean_queueing: float | None  # seconds
    max_queueing: float | None


def passage(times: NDArray[Any]) -> dict[str, Any]:
    """Count, first, last and flow of some crossing times.

    Flow is (count - 1) / (last - first) in persons/s, and None for fewer than two.
    """
    first, last = (float(times.min()), float(times.max())) if len(times) else (None, None)
    span = (last or 0) - (first or 0)
    flow = (len(times) - 1) / span if span > 0 else None
    return {"count": len(times), "first": first, "last": last, "flow": flow}


def imposed_flows(layout: Layout) -> dict[str, float]:
    """The cap in persons/s of each exit and `floor/door` that the building file gives a `flow`."""
    return {
        t.name if t.kind == "exit" else f"{t.floor}/{t.name}": t.flow
        for t in layout.thresholds
        if t.flow is not None
    }


def is_queueing(rows: NDArray[Any], exit_time: Floats, fps: float) -> Flags:
    """For rows of the trajectory. Those who wait out their pre-movement have no free speed."""
    slow = rows["speed"] < QUEUEING * rows["free_speed"]
    return slow & ~(rows["frame"] / fps > exit_time[rows["id"]])


def measure_passages(run: StoredRun, summary: dict[str, Any], table: Table) -> list[Passage]:
    """Exits, then stairs, then doors, each in the order of the building file."""
    thresholds = run.layout.thresholds
    crossings = run.crossings[np.lexsort((run.crossings["time"], run.crossings["id"]))]
    crossings = crossings[_are_steps_of_the_way(crossings, thresholds, table)]
    queueing = _queueing_before(crossings, run, table["exit_time"])

    parts: dict[tuple[str, str, str | None], list[int]] = defaultdict(list)
    for kind in ("exit", "seam", "door"):
        for k, t in enumerate(thresholds):
            if t.kind == kind:
                parts[("stair", t.name, None) if kind == "seam" else (kind, t.name, t.floor)] += [k]

    passages = []
    for (kind, name, floor), numbers in parts.items():
        here = np.isin(crossings["threshold"], numbers)
        if kind == "stair":
            width, counted = _stair(crossings[here], {k: thresholds[k] for k in numbers})
        else:
            width = sum(thresholds[k].width for k in numbers)
            counted = (
                summary["doors"][f"{floor}/{name}"] if kind == "door" else summary["exits"][name]
            )
        flows = counted["flow"], counted["flow"] and counted["flow"] / width
        queues: tuple[Any, Any, Any] = None, None, None
        if run.fps and here.any():
            each = np.bincount(
                np.unique(crossings["id"][here], return_inverse=True)[1], queueing[here]
            )
            queues = float(each.sum()), float(each.mean()), float(each.max())
        times = counted["first"], counted["last"]
        passages.append(
            Passage(kind, name, floor, width, counted["count"], *times, *flows, *queues)
        )
    return passages


def _are_steps_of_the_way(
    crossings: NDArray[Any], thresholds: list[Threshold], table: Table
) -> Flags:
    """Not those made once out, nor those of an exit that the person may not use."""
    id = crossings["id"]
    exits = np.array([t.name if t.kind == "exit" else "" for t in thresholds], object)
    exit = exits[crossings["threshold"]]
    already_out = crossings["time"] > table["exit_time"][id] + 1e-6
    return ~already_out & ((exit == "") | (exit == table["exit"][id]))


def _queueing_before(crossings: NDArray[Any], run: StoredRun, exit_time: Floats) -> Floats:
    """For crossings in order of id and time: the seconds queued since that person's last one."""
    seconds = np.zeros(len(crossings))
    if not len(crossings) or not run.fps:
        return seconds
    span = max(run.frames / run.fps, crossings["time"].max()) + 1
    keys = crossings["id"] * span + crossings["time"]
    owner = np.r_[crossings["id"], -1]
    for rows in run.batches():
        slow = is_queueing(rows, exit_time, run.fps)
        id, time = rows["id"][slow], rows["frame"][slow] / run.fps
        next_crossing = keys.searchsorted(id * span + time)
        made = next_crossing[owner[next_crossing] == id]
        seconds += np.bincount(made, minlength=len(seconds)) / run.fps
    return seconds


def _stair(crossings: NDArray[Any], seams: dict[int, Threshold]) -> tuple[float, dict[str, Any]]:
    """A stair's width and flow at its busiest step, and the times at which its users step off.

    Flows that reach a floor from above and from below share no step, so they are not added up.
    """
    steps: dict[tuple[int, int], list[int]] = defaultdict(list)
    for k, seam in seams.items():
        steps[seam.left, seam.right].append(k)
    measured = []
    for numbers in steps.values():
        counted = passage(_net_times(crossings[np.isin(crossings["threshold"], numbers)]))
        width = sum(seams[k].width for k in numbers)
        # Of equally busy steps, the narrowest; of those, the one nearest the way out.
        measured.append(
            ((counted["count"], -round(width, 2), counted["last"] or 0), width, counted)
        )
    _, width, busiest = max(measured, key=lambda step: step[0])

    is_last = np.diff(crossings["id"], append=-1) != 0
    onto_floor = np.isin(crossings["threshold"], [k for k, seam in seams.items() if seam.floor])
    # At a floor's own seams, someone who is still on the stair has stepped on once more than off.
    steps_on_and_off = np.bincount(crossings["id"], onto_floor)[crossings["id"]]
    stepped_off = is_last & (steps_on_and_off % 2 == 0) & (_net(crossings) != 0)
    return width, passage(crossings["time"][stepped_off]) | {"flow": busiest["flow"]}


def _net(crossings: NDArray[Any]) -> Floats:
    """For each crossing, how many more that person made from the left than from the right."""
    return np.bincount(crossings["id"], 1 - 2 * crossings["side"])[crossings["id"]]


def _net_times(crossings: NDArray[Any]) -> Floats:
    """The last crossing of each person who did not end up on the side where they began."""
    is_last = np.diff(crossings["id"], append=-1) != 0
    return crossings["time"][is_last & (_net(crossings) != 0)]
