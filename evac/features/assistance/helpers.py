"""Staff go to someone, prepare them, take them to safety, and go back for the next."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from evac.building.surface import spot
from evac.compiled import Flags, Floats, Ints
from evac.errors import InputError, Problem
from evac.features.assistance.stepping_out import Doorsteps
from evac.features.assistance.team import Stage, Team
from evac.navigation.goals import Spot
from evac.simulation.feature import Feature
from evac.simulation.run import Run
from evac.simulation.state.gates import gate_rows

WAITING = "waiting for helpers"
CUT_OFF = "trapped: their helpers could not reach them, or found no way on"

_CLIMB = 8.0  # metres of walk that staff reckon for each metre of height


class Helpers(Feature):
    """Sets `run.is_helped` for those who wait for helpers, and for staff who are on duty.

    Someone who is on their way goes where anyone would: out, to a lift or to a refuge. Their
    helpers follow. Left at the door, they go on alone where there are no steps.
    """

    def __init__(self, run: Run) -> None:
        people, groups = run.people, run.scenario.people
        self._help = {
            id: help for id, g in enumerate(people.group) if (help := groups[g].helped_by)
        }
        names = run.directory.group
        self._staff = {h.group: np.flatnonzero(names == h.group) for h in self._help.values()}
        self._check(run)
        self._waiting, self._teams = set(self._help), list[Team]()
        self._cut_off, self._delivered = set[int](), set[int]()
        self._period, self._doorsteps = run.gates.period, Doorsteps(run.model)
        self._reached = np.full(len(people), np.nan)
        self._on_duty = np.zeros(len(people), bool)

    def _check(self, run: Run) -> None:
        people, model = run.people, run.model
        able = dict.fromkeys(self._help, 0)
        for name, staff in self._staff.items():
            charges = [id for id, help in self._help.items() if help.group == name]
            for number in np.unique(run.destinations.own[staff]):
                traveller = run.router.travellers[number]
                zoning, graph = (
                    model.zoning(traveller.size),
                    model.zone_graph(traveller.size, traveller.unused),
                )
                alike = staff[run.destinations.own[staff] == number]
                zones = {
                    id: zoning.zone_at(people.surface[id], people.position[[id]])[0]
                    for id in [*charges, *alike]
                }
                for helper in alike:
                    within_reach = {zones[helper], *nx.descendants(graph, zones[helper])}
                    for id in charges:
                        able[id] += zones[id] in within_reach
        for id, help in self._help.items():
            if able[id] < help.helpers:
                floor = model.surfaces[people.surface[id]].floor
                message = (
                    f"the person at {spot(people.position[id])} on floor '{floor}' needs "
                    f"{help.helpers} of group '{help.group}', but only {able[id]} can reach them. "
                    "Add staff, or a door or a stair that they may use"
                )
                raise InputError(Problem(message, ("people", int(people.group[id]), "helped_by")))

    def plan(self, run: Run) -> None:
        is_due = run.clock.is_review
        if run.gates.period is not self._period:  # an event may have opened a way
            self._period, self._cut_off = run.gates.period, set()
        if is_due:
            self._waiting = {id for id in self._waiting if not run.is_fallen[id]}
        for team in list(self._teams):
            stage = team.stage
            team.advance(run, self._doorsteps.is_outside)
            if team.stage is not stage:
                self._begin_stage(run, team, stage)
                is_due = True
        if is_due:
            self._take_back_the_stranded(run)
            self._dispatch(run)
        self.is_busy = any(team.is_about_to_move_on(run.clock.time) for team in self._teams)

    def _begin_stage(self, run: Run, team: Team, before: Stage) -> None:
        state, ways, id = run.state, run.destinations, team.charge
        charge, helpers = state.rows_of([id]), state.rows_of(team.helpers)
        if team.stage is Stage.PREPARING:
            self._reached[id] = np.fmin(self._reached[id], run.clock.time)
            return
        to_the_charge = set(ways.errand[team.helpers]) if before is not Stage.MOVING else set()
        ways.redirect(state, helpers, -1)
        for number in to_the_charge:
            run.router.forget(number)
        unused = run.gates.unused[run.people.group[id]]
        own = run.router.travellers[ways.own[id]]
        carried = team.stage is Stage.MOVING
        ways.home[id] = run.router.map_for(replace(own, unused=unused[not carried]))
        ways.redirect(state, charge, ways.errand[id])
        if carried:
            self._waiting.discard(id)
            return
        self._teams.remove(team)
        if team.stage is Stage.DELIVERED:
            self._delivered.add(id)
            return
        self._waiting.add(id)
        if not run.is_fallen[team.helpers].any():  # others may yet get through
            self._cut_off.add(id)

    def _take_back_the_stranded(self, run: Run) -> None:
        """Those who were left at a lift that has since failed, or in front of a shut exit."""
        state, ways = run.state, run.destinations
        rows = state.rows_of(sorted(self._delivered))
        rows = rows[
            (state.map[rows] >= 0) & (state.surface[rows] < len(run.scenario.building.floors))
        ]
        rows = rows[ways.shortest(state, rows, state.map[rows]).distance == np.inf]
        ways.redirect(state, rows, -1)
        self._delivered -= set(state.id[rows].tolist())
        self._waiting |= set(state.id[rows].tolist())

    def _dispatch(self, run: Run) -> None:
        """Free staff go to whoever is nearest. With nobody left to fetch, they leave."""
        state, people, now = run.state, run.people, run.clock.time
        is_ready = np.zeros(len(people), bool)
        is_ready[state.id[state.map >= 0]] = True
        is_ready &= people.set_off <= now
        for team in self._teams:
            is_ready[[team.charge, *team.helpers]] = False
        places = np.zeros((len(people), 3))
        heights = run.directory.height(state.surface, state.position) if self._waiting else 0
        places[state.id, :2], places[state.id, 2] = state.position, _CLIMB * heights
        while offers := list(self._offers(is_ready, places)):
            _, id, helpers = min(offers, key=lambda offer: offer[:2])
            is_ready[[id, *helpers]] = False
            self._send(run, id, helpers)

        in_lobbies = {id for id in self._delivered if run.destinations.errand[id] >= 0}
        in_lobbies = {id for id in in_lobbies if not run.is_sheltered[id] and is_ready[id]}
        hopeless = set() if run.gates.pending else self._cut_off
        needed = {self._help[id].group for id in (self._waiting - hopeless) | in_lobbies}
        for name, staff in self._staff.items():
            self._on_duty[staff] = name in needed
        for team in self._teams:
            self._on_duty[team.helpers] = True
        run.is_helped[:] = self._on_duty
        run.is_helped[list(self._waiting)] = True

    def _offers(self, is_ready: Flags, places: Floats) -> Iterator[tuple[float, int, Ints]]:
        """For each who can be fetched now: how far the furthest helper is, their id, and who."""
        for id in self._waiting - self._cut_off:
            help = self._help[id]
            staff = self._staff[help.group][is_ready[self._staff[help.group]]]
            if is_ready[id] and len(staff) >= help.helpers:
                apart = np.linalg.norm(places[staff] - places[id], axis=1)
                nearest = np.argsort(apart, kind="stable")[: help.helpers]
                yield apart[nearest].max(), id, staff[nearest]

    def _send(self, run: Run, id: int, helpers: Ints) -> None:
        state, ways, help = run.state, run.destinations, self._help[id]
        (row,) = state.rows_of([id])
        x, y = state.position[row].tolist()
        goal = Spot(int(state.surface[row]), x, y, is_passing=True)
        ways.redirect(state, state.rows_of(helpers), ways.to_goals(ways.own[helpers], (goal,)))
        preparation = help.preparation * np.isnan(self._reached[id])
        speed = help.speed or float(run.people.speeds[helpers, 0].min())
        self._teams.append(Team(id, helpers, help, preparation, speed))

    def restrain(self, run: Run) -> None:
        state, people, ways = run.state, run.people, run.destinations
        is_outside = self._doorsteps.is_outside[state.surface] & ~state.is_out
        on_duty = np.flatnonzero((self._on_duty[state.id] | is_outside) & (state.free_speed > 0))
        state.gates[on_duty] = gate_rows(people.group[state.id[on_duty]]).staying
        state.free_speed[on_duty[ways.errand[state.id[on_duty]] < 0]] = 0
        waiting = state.rows_of(sorted(self._waiting))
        state.free_speed[waiting] = 0
        state.gates[waiting] = gate_rows(people.group[state.id[waiting]], is_wheeled=True).walking
        run.directory.is_going_back[:] = False
        for team in self._teams:
            run.directory.is_going_back[team.helpers] = team.stage is Stage.COMING
            if team.stage is Stage.MOVING:
                (map,) = state.map[state.rows_of([team.charge])]
                if map >= 0 and (ways.errand[team.helpers] != map).any():
                    ways.redirect(state, state.rows_of(team.helpers), map)
            team.restrain(run)

    def carry(self, run: Run, spontaneous: Floats) -> None:
        state = run.state
        is_outside = self._doorsteps.is_outside[state.surface] & ~state.is_out
        staff = np.flatnonzero(self._on_duty[state.id] | is_outside)
        wants_in = (run.directory.is_going_back | ~self._on_duty)[state.id[staff]]
        self._doorsteps.usher(run, staff, wants_in, spontaneous)

    def reason(self, run: Run, id: int) -> str | None:
        return CUT_OFF if id in self._cut_off else WAITING if id in self._waiting else None

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        charges = list(self._help)
        waits = (self._reached - run.people.set_off)[np.isfinite(self._reached)]
        table["helpers_came"] = self._reached.copy()
        not_alone = np.r_[charges, *self._staff.values()].astype(int)
        table["free_time"][not_alone] = table["distance"][not_alone] = np.nan
        summary["assisted"] = {
            "count": len(charges),
            "evacuated": int(np.isfinite(run.log.exit_time[charges]).sum()),
            "staff": sum(map(len, self._staff.values())),
            "max_wait": float(waits.max()) if len(waits) else None,
        }
