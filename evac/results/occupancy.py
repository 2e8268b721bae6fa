"""How many people are where over time. It is exact, since it follows the crossings of seams."""

from typing import NamedTuple

import numpy as np

from evac.building.values import suggest
from evac.compiled import Floats, Ints
from evac.errors import InputError
from evac.results.stored import StoredRun
from evac.results.table import Table


class Occupancy(NamedTuple):
    """A step function: `people[i]` holds from `time[i]` seconds until `time[i + 1]`."""

    time: Floats
    people: Ints


class FloorClearance(NamedTuple):
    """Times are seconds from the alarm. They are None if that never happened, or for nobody."""

    name: str
    people: int  # who start on it
    clearance_time: float | None  # when the last of them has left the floor for good
    out_time: float | None  # when the last of them is out of the building
    last_used: float | None  # when the last of anyone has left it, those who pass through included


def in_building(table: Table, end: float) -> Occupancy:
    return _count(table["arrival"], table["exit_time"], end)


class Headcounts:
    """Each stay of a person on a floor or a stair, or in a lift."""

    def __init__(self, run: StoredRun, table: Table, end: float) -> None:
        layout = run.layout
        self._table, self._end = table, end
        places = [
            ("stair", s.stair) if s.stair else ("lift", s.lift) if s.lift else ("floor", s.floor)
            for s in layout.surfaces
        ]
        self._places = {place: number for number, place in enumerate(dict.fromkeys(places))}
        place_of = np.array([self._places[place] for place in places])
        # The side that someone came from picks the surface that they reach.
        beyond = np.array([(t.right, t.left) for t in layout.thresholds])
        is_seam = np.array([t.kind in ("seam", "lift") for t in layout.thresholds])
        seams = run.crossings[is_seam[run.crossings["threshold"]]]
        seams = seams[~(seams["time"] > table["exit_time"][seams["id"]])]

        arrival = table["arrival"]  # NaN for those who never came in
        came = np.flatnonzero(np.isfinite(arrival))
        home = np.array([self._places["floor", name] for name in table["floor"][came]], int)
        id, start = np.r_[came, seams["id"]], np.r_[arrival[came], seams["time"]]
        place = np.r_[home, place_of[beyond[seams["threshold"], seams["side"]]]]
        order = np.lexsort((start, id))
        self._id, self._start, self._place = id[order], start[order], place[order]
        is_last = np.diff(self._id, append=-1) != 0
        # NaN for a stay that has not ended.
        self._stop = np.where(is_last, table["exit_time"][self._id], np.roll(self._start, -1))

    def occupancy(self, kind: str, name: str) -> Occupancy:
        if (kind, name) not in self._places:
            raise InputError(f"there is no {kind} '{name}'. {suggest(name, self._names(kind))}")
        here = self._place == self._places[kind, name]
        return _count(self._start[here], self._stop[here], self._end)

    def clearances(self) -> list[FloorClearance]:
        floors = []
        for name in self._names("floor"):
            own, here = self._table["floor"] == name, self._place == self._places["floor", name]
            left = self._stop[here & own[self._id]], self._table["exit_time"][own], self._stop[here]
            floors.append(FloorClearance(name, int(own.sum()), *map(_latest, left)))
        return floors

    def _names(self, kind: str) -> list[str]:
        return [name for its_kind, name in self._places if its_kind == kind]


def _count(starts: Floats, stops: Floats, end: float) -> Occupancy:
    starts, stops = (np.sort(times[np.isfinite(times)]) for times in (starts, stops))
    time = np.unique(np.r_[0.0, starts, stops, end])
    people = starts.searchsorted(time, "right") - stops.searchsorted(time, "right")
    keep = np.diff(people, prepend=-1) != 0
    keep[-1] = True
    return Occupancy(time[keep], people[keep])


def _latest(times: Floats) -> float | None:
    return float(times.max()) if len(times) and np.isfinite(times).all() else None
