"""What a study compares besides the last time: shares out, clearances and queues.

A study keeps no tracks, so it looks at the run once a second.
"""

from collections import defaultdict

import numpy as np
import shapely

from evac.compiled import Floats
from evac.results.passages import QUEUEING
from evac.results.result import Result
from evac.simulation.run import Run
from evac.simulation.state.clock import REVIEW

Measures = dict[str, float | None]
"""Seconds, by the name of their column in `runs.csv`. None if it never happened."""

SHARES = 50, 90, 99  # percent


class Watcher:
    def __init__(self, run: Run) -> None:
        self._run, people, floors = run, run.people, run.scenario.building.floors
        self._room = run.directory.room(people.surface, people.position)
        areas = {(k, room.name): room.area for k, it in enumerate(floors) for room in it.rooms}
        self._area = np.array([*map(areas.get, zip(people.surface, self._room, strict=True))])
        shapely.prepare(self._area)
        # By id: when they were next seen after being on their floor, and in their room.
        self._off_floor, self._off_room, self._queued = np.zeros((3, len(people)))
        self._queues: dict[str, float] = defaultdict(float)

    def __call__(self) -> None:
        run, state = self._run, self._run.state
        if not run.clock.is_review and run.clock.steps > 1:
            return
        later = REVIEW * (run.clock.time // REVIEW + 1)
        at_home = (state.surface == run.people.surface[state.id]) & ~state.is_out
        ids = state.id[at_home]
        self._off_floor[ids] = later
        self._off_room[ids[shapely.intersects_xy(self._area[ids], *state.position[at_home].T)]] = (
            later
        )
        slow = np.hypot(*state.velocity.T) < QUEUEING * state.free_speed
        slow |= state.is_waiting & state.direction.any(axis=1)
        slow &= ~state.is_out & run.clock.is_review
        self._queued[state.id[slow]] += REVIEW
        for name, kind in zip(
            *run.directory.next_passage(state.map[slow], state.leg[slow]), strict=True
        ):
            self._queues[f"queueing:{kind} {name}"] += REVIEW * bool(kind)

    def measures(self, result: Result) -> Measures:
        table, run = result.table, self._run
        out, is_inside = table["exit_time"], np.isnan(table["exit_time"])
        ranked = np.sort(out)
        found = {f"time_{it}": _latest(ranked[: -(-it * len(out) // 100)]) for it in SHARES}
        found["hand_time"] = result.summary["hand_time"]
        found["mean_queueing"] = float(self._queued.mean())
        found["max_queueing"] = float(self._queued.max())
        rooms = np.where(self._room == "", "", table["floor"] + "/" + self._room)
        for kind, names, times in (
            ("floor", table["floor"], self._off_floor),
            ("room", rooms, self._off_room),
            ("group", table["group"], np.full(len(out), np.inf)),
        ):
            has_not = is_inside & ((times >= run.clock.time) | np.isnan(table["arrival"]))
            times = np.where(has_not, np.nan, np.fmin(times, out))
            found |= {
                f"{kind}:{it}": _latest(times[names == it]) for it in dict.fromkeys(names) if it
            }
        return found | {place: seconds for place, seconds in self._queues.items() if seconds}


def _latest(times: Floats) -> float | None:
    return round(float(times.max()), 2) if np.isfinite(times).all() else None


def names_in(runs: list[Measures]) -> list[str]:
    """Of all measures, with those of a kind together."""
    names = dict.fromkeys(name for measures in runs for name in measures)
    kinds = list(dict.fromkeys(name.partition(":")[0] for name in names))
    return sorted(names, key=lambda name: kinds.index(name.partition(":")[0]))


def value_of(name: str, measures: Measures) -> float | None:
    """A place at which nobody queued has no entry."""
    return measures.get(name, 0.0 if name.startswith("queueing:") else None)
