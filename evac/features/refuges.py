"""Refuges, in which those who have no way out wait in safety."""

from collections.abc import Iterator

import numpy as np
import shapely

from evac.building.derived import layout_of
from evac.building.lifts import floor_space
from evac.building.schema import Scenario
from evac.compiled import Ints
from evac.errors import InputError, Problem
from evac.plugins.crowd import Crowd
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView
from evac.plugins.tasks import Go, Wait
from evac.results.passages import passage

NO_ROOM = "could not get into a refuge: it was full, or the way was blocked"

_SETTLING = 3.0  # seconds for which people move on into a refuge, to leave its entrance free
_LEAST_ROOM = 0.2  # metres of radius


class Refuges(Feature):
    """Sends whoever has no way out to the nearest refuge that has room for them.

    Someone is in a refuge while their centre is. If they are pushed out, they go back in.
    """

    name = "refuges"
    priority = -20

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return any(floor.refuges for floor in scenario.building.floors)

    def start(self, run: RunView) -> None:
        building, people = run.scenario.building, run.people
        self._names, self._floors, self._areas = list[str](), list[int](), []
        for index, floor in enumerate(building.floors):
            for number, refuge in enumerate(floor.refuges):
                area = refuge.area.intersection(layout_of(building).surfaces[index].polygon)
                if area.buffer(-_LEAST_ROOM).is_empty:
                    message = f"refuge '{refuge.name}' has no room on floor '{floor.name}'. Move it"
                    raise InputError(Problem(message, ("floors", index, "refuges", number)))
                shapely.prepare(area)
                self._names.append(f"{floor.name}/{refuge.name}")
                self._floors.append(index)
                self._areas.append(area)
        self._space = floor_space(people.radius, people.is_wheeled)
        self._seekers = np.empty(0, int)  # ids of those who have no way out
        self._refuge = np.full(len(people), -1)  # by id: the one that they are in
        self._first_in = np.full(len(people), np.inf)  # seconds

    def step(self, run: RunView) -> None:
        if run.is_review:
            self._find_seekers(run)
        if len(self._seekers) or (self._refuge >= 0).any():
            self._count_in(run)
        if run.is_review and len(self._seekers):
            self._send(run)

    def _find_seekers(self, run: RunView) -> None:
        """Those who have no way out, unless another feature takes them elsewhere."""
        crowd, people = run.crowd(), run.people
        crowd = run.crowd(np.union1d(self._seekers, crowd.id[crowd.route_distance == np.inf]))
        waits_there = np.zeros(len(crowd), bool)
        for _, rows in self._inside(crowd):
            waits_there[rows] = True
        waits_there &= crowd.task == "wait"
        ids = crowd.id[people.is_free[crowd.id] | waits_there]
        fallen_there = np.flatnonzero(people.is_incapacitated & (self._refuge >= 0))
        seekers = np.union1d(ids[run.way(ids).distance == np.inf], fallen_there)
        run.assign(gone := np.setdiff1d(self._seekers, seekers))
        self._seekers, self._first_in[gone] = seekers, np.inf

    def _count_in(self, run: RunView) -> None:
        crowd, refuge = run.crowd(self._seekers), np.full(len(self._refuge), -1)
        id = crowd.id
        for number, rows in self._inside(crowd):
            ids = id[rows][np.argsort(self._first_in[id[rows]], kind="stable")]
            # Disks pack more closely than wheelchairs, and can stand over the edge.
            fit = max((np.cumsum(self._space[ids]) <= self._areas[number].area).sum(), 1)
            refuge[ids[:fit]] = number
        if len(changed := np.flatnonzero(refuge != self._refuge)):
            came = changed[refuge[changed] >= 0]
            self._refuge, self._first_in[came] = refuge, np.minimum(self._first_in[came], run.time)
        run.shelter(id[refuge[id] >= 0])

    def _inside(self, crowd: Crowd) -> Iterator[tuple[int, Ints]]:
        """The number of each refuge on their floors, and the rows of those who stand in it."""
        position, surface = crowd.position, crowd.surface_index
        for number, (floor, area) in enumerate(zip(self._floors, self._areas, strict=True)):
            if len(here := np.flatnonzero(surface == floor)):
                yield number, here[shapely.contains_xy(area, *position[here].T)]

    def _send(self, run: RunView) -> None:
        ids = self._seekers
        is_in = self._refuge[ids] >= 0
        run.assign(ids[is_in & (self._first_in[ids] < run.time - _SETTLING)], Wait())
        taken = np.bincount(self._refuge[ids[is_in]], self._space[ids[is_in]], len(self._areas))
        ids = ids[~is_in]
        has_room = (taken == 0) | (taken + self._space[ids, None] <= shapely.area(self._areas))
        for choice in np.unique(has_room, axis=0):
            some, names = ids[(has_room == choice).all(axis=1)], np.array(self._names)[choice]
            can_go = self._can_reach(run, some, names.tolist())
            run.assign(some[~can_go])
            if can_go.any():
                run.assign(some[can_go], Go(names.tolist(), within=0))

    @staticmethod
    def _can_reach(run: RunView, ids: Ints, names: list[str]) -> np.ndarray:
        return run.way(ids, names).distance < np.inf if names else np.zeros(len(ids), bool)

    def report(self, run: RunView, report: Report) -> None:
        times = np.where(self._refuge >= 0, run.people.sheltered_time, np.nan)
        report.columns["refuge"] = np.array([*self._names, ""], object)[self._refuge]
        report.columns["refuge_time"] = times
        report.summary["refuges"] = {
            name: passage(times[self._refuge == number]) for number, name in enumerate(self._names)
        }
        if report.is_stalled:
            outside = self._seekers[self._refuge[self._seekers] < 0]
            shut_out = outside[self._can_reach(run, outside, self._names)]
            report.reasons |= dict.fromkeys(shut_out.tolist(), NO_ROOM)
