"""Sends those who have no way out to a refuge, where they wait in safety."""

from typing import Any

import numpy as np
import shapely

from evac.building.lifts import floor_space, is_named
from evac.compiled import Flags
from evac.errors import InputError, Problem
from evac.navigation.goals import Spot
from evac.results.passages import passage
from evac.simulation.feature import Feature
from evac.simulation.run import Run
from evac.verdict.fates import NEVER_HAD_A_WAY, SHELTERED, STRANDED

NO_ROOM = "could not get into a refuge: it was full, or the way was blocked"

_SETTLING = 3.0  # seconds for which people move on into a refuge, to leave its entrance free
_LEAST_ROOM = 0.2  # metres of radius
# In radii from someone's centre, which may itself be off the nodes if they stand against a wall.
_UNDERFOOT = 0.6 * (np.indices((3, 3)).reshape(2, -1).T - 1)


class Refuges(Feature):
    """Someone is in a refuge while their centre is. If they are pushed out, they go back in."""

    def __init__(self, run: Run) -> None:
        self._names, self._areas, goals = [], [], list[Spot]()
        for surface, floor in enumerate(run.scenario.building.floors):
            for number, refuge in enumerate(floor.refuges):
                area = refuge.area.intersection(run.model.surfaces[surface].polygon)
                if area.buffer(-_LEAST_ROOM).is_empty:
                    message = f"refuge '{refuge.name}' has no room on floor '{floor.name}'. Move it"
                    raise InputError(Problem(message, ("floors", surface, "refuges", number)))
                shapely.prepare(area)
                self._names.append(f"{floor.name}/{refuge.name}")
                self._areas.append((surface, area))
                largest = max(shapely.get_parts(area), key=shapely.area)
                x, y = shapely.maximum_inscribed_circle(largest, 0.02).coords[0]
                goals.append(Spot(surface, x, y))
        self._goals = tuple(goals)
        self._space = floor_space(run.people.radius, run.people.is_wheeled)
        self._errand = np.full(len(run.people), -2)  # the map that each was sent on
        self._refuge = np.full(len(run.people), -1)
        self._since = np.full(len(run.people), np.nan)
        self._is_on_the_way = np.zeros(len(run.people), bool)
        self._could_leave: dict[object, Flags] = {}  # by kind of person, and then by zone

    def plan(self, run: Run) -> None:
        if not run.clock.is_review:
            return
        state, ways = run.state, run.destinations
        is_bound = (ways.errand == self._errand)[state.id]
        is_lost = (ways.errand[state.id] < 0) & (state.map >= 0) & (state.leg < 0)
        rows = np.flatnonzero((is_bound | is_lost) & ~run.is_helped[state.id])
        can_leave = ways.shortest(state, rows, ways.home[state.id[rows]]).distance < np.inf
        ways.redirect(state, rows[can_leave & is_bound[rows]], -1)
        rows = rows[~can_leave & ~is_bound[rows]]
        maps = ways.to_goals(ways.home[state.id[rows]], self._goals)
        can_shelter = ways.shortest(state, rows, maps).distance < np.inf
        ways.redirect(state, rows[can_shelter], maps[can_shelter])
        self._errand[state.id[rows[can_shelter]]] = maps[can_shelter]

    def restrain(self, run: Run) -> None:
        state, now = run.state, run.clock.time
        is_inside = (state.map >= 0) | run.is_sheltered[state.id]  # even if they have fallen there
        rows = np.flatnonzero((run.destinations.errand == self._errand)[state.id] & is_inside)
        self._refuge[:] = -1
        for number, (surface, area) in enumerate(self._areas if len(rows) else ()):
            here = rows[state.surface[rows] == surface]
            ids = state.id[here[shapely.contains_xy(area, *state.position[here].T)]]
            ids = ids[np.argsort(self._since[ids], kind="stable")]
            # Disks pack more closely than wheelchairs, and can stand over the edge.
            fit = max((np.cumsum(self._space[ids]) <= area.area).sum(), 1)
            self._refuge[ids[:fit]] = number
        inside = rows[self._refuge[state.id[rows]] >= 0]
        ids = state.id[inside]
        self._since[ids] = np.fmin(self._since[ids], now)
        run.is_sheltered[:] = self._refuge >= 0
        settled = inside[self._since[ids] < now - _SETTLING]
        state.free_speed[settled], state.direction[settled], state.read_at[settled] = 0, 0, np.inf
        self._is_on_the_way[:] = False
        self._is_on_the_way[state.id[rows]] = state.leg[rows] >= 0

    def reason(self, run: Run, id: int) -> str | None:
        if self._refuge[id] >= 0:
            return self._why_sheltered(run, id)
        return NO_ROOM if self._is_on_the_way[id] and run.jams.is_stalled else None

    def _why_sheltered(self, run: Run, id: int) -> str:
        """A refuge is safety only for those who could not have left with every way open."""
        people, index = run.people, int(run.people.group[id])
        group, size = (
            run.scenario.people[index],
            run.router.travellers[run.destinations.own[id]].size,
        )
        is_on_foot = bool(group.helped_by or not people.is_wheeled[id])
        if (key := (index, size, is_on_foot)) not in self._could_leave:
            unused = run.gates.unused[index][not is_on_foot]
            lifts = [it.name for it in run.scenario.building.lifts if is_named(it, group.uses)]
            self._could_leave[key] = run.model.has_way_out(size, unused, lifts)
        (row,) = run.state.rows_of([id])
        underfoot = run.state.position[row] + people.radius[id] * _UNDERFOOT
        zones = run.model.zoning(size).zone_at(run.state.surface[row], underfoot)
        if self._could_leave[key][zones].any():
            return STRANDED
        can_walk = not (people.is_wheeled[id] or group.helped_by) and group.uses != []
        return NEVER_HAD_A_WAY if can_walk else SHELTERED

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        times = np.where(self._refuge >= 0, self._since, np.nan)
        table["refuge"] = np.array([*self._names, ""], object)[self._refuge]
        table["refuge_time"] = times
        safe = np.fmin(times, run.log.exit_time)
        summary["in_refuges"] = int((self._refuge >= 0).sum())
        summary["safe_time"] = float(safe.max()) if np.isfinite(safe).all() else None
        summary["refuges"] = {
            name: passage(times[self._refuge == number]) for number, name in enumerate(self._names)
        }
