"""Who is fetched by whom, and when the staff may leave."""

from collections.abc import Iterator

import numpy as np

from evac.building.schema import Scenario
from evac.compiled import Flags, Floats, Ints
from evac.features.assistance.team import Stage, Team
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView
from evac.plugins.tasks import Wait

WAITING = "waiting for helpers"
CUT_OFF = "trapped: their helpers could not reach them, or found no way on"

_CLIMB = 8.0  # metres of walk that staff reckon for each metre of height


class Helpers(Feature):
    """Staff go to someone, prepare them, take them to safety, and go back for the next."""

    name = "helpers"
    priority = 20

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return any(group.helped_by for group in scenario.people)

    def start(self, run: RunView) -> None:
        names, helps = run.people.group, {it.name: it.helped_by for it in run.scenario.people}
        self._help = {id: help for id, name in enumerate(names) if (help := helps[name])}
        self._staff = {it.group: run.ids_of(it.group) for it in self._help.values()}
        self._teams: list[Team] = []
        self._cut_off, self._delivered = set[int](), set[int]()
        self._closed = run.closed, run.stopped
        self._reached = np.full(len(names), np.nan)
        run.assign([*self._help], Wait())

    def step(self, run: RunView) -> None:
        is_due = run.is_review
        if (run.closed, run.stopped) != self._closed:  # a way may have opened
            self._closed, self._cut_off = (run.closed, run.stopped), set()
        for team in self._teams.copy():
            team.step(run)
            if team.stage is Stage.PREPARING and np.isnan(self._reached[team.charge]):
                self._reached[team.charge] = run.time
            elif team.stage in (Stage.DELIVERED, Stage.CUT_OFF, Stage.BROKEN_UP):
                self._disband(run, team)
                is_due = True
        if is_due:
            self._dispatch(run)

    def _disband(self, run: RunView, team: Team) -> None:
        self._teams.remove(team)
        if team.stage is Stage.DELIVERED:
            self._delivered.add(team.charge)
        if team.stage is Stage.CUT_OFF:
            self._cut_off.add(team.charge)
        if team.charge in self._delivered:  # they do what they can alone, until they are fetched
            run.assign(team.charge)
        else:
            run.assign(team.charge, Wait())

    def _dispatch(self, run: RunView) -> None:
        """Free staff go to whoever is nearest. With nobody left to fetch, they leave."""
        crowd, people = run.crowd(), run.people
        wanting, may_want = self._in_need(run)
        is_ready = np.zeros(len(people), bool)
        is_ready[crowd.id[crowd.surface != "car"]] = True
        is_ready &= (people.set_off <= run.time) & people.is_free
        is_ready[[id for team in self._teams for id in (team.charge, *team.helpers)]] = False
        places = np.zeros((len(people), 3))
        if any(is_ready[ids].any() for ids in self._staff.values()) and wanting - self._cut_off:
            places[crowd.id] = np.c_[crowd.position, _CLIMB * crowd.height]
        while offers := list(self._offers(wanting - self._cut_off, is_ready, places)):
            _, id, helpers = min(offers, key=lambda offer: offer[:2])
            is_ready[[id, *helpers]] = False
            preparation = self._help[id].preparation * bool(np.isnan(self._reached[id]))
            self._teams.append(Team(run, id, helpers, self._help[id], preparation))
            wanting.remove(id)

        will_change = any(event.time > run.time for event in run.scenario.events)
        hopeless = set() if will_change else self._cut_off
        is_left = np.isnan(people.exit_time) & ~people.is_incapacitated
        helps = (self._help[id] for id in (wanting - hopeless) | may_want)
        needed = {it.group for it in helps if is_left[self._staff[it.group]].sum() >= it.helpers}
        busy = [id for team in self._teams for id in team.helpers]
        for name, staff in self._staff.items():
            tasks = [Wait()] if name in needed else []
            run.assign(np.setdiff1d(staff, busy), *tasks)

    def _in_need(self, run: RunView) -> tuple[set[int], set[int]]:
        """Those with no team whom help would take further, and those who still depend on a lift."""
        people = run.people
        ids = np.array(sorted(self._help.keys() - {team.charge for team in self._teams}), int)
        ids = ids[np.isnan(people.exit_time[ids]) & ~people.is_incapacitated[ids]]
        crowd = run.crowd(sorted(self._delivered.intersection(ids.tolist())))
        by_lift = crowd.owner == "lifts"
        is_leaving = by_lift | (crowd.task == "leave") & (crowd.route_distance < np.inf)
        is_leaving |= crowd.surface == "outside"
        stuck = crowd.id[~is_leaving]
        could_leave = run.way(stuck, carried=True).distance < np.inf
        stuck = stuck[np.isnan(people.sheltered_time[stuck]) | could_leave]
        wanting = set(ids.tolist()) - self._delivered | set(stuck.tolist())
        return wanting, set(
            crowd.id[by_lift & (crowd.surface != "car") & (crowd.task != "leave")].tolist()
        )

    def _offers(
        self, wanting: set[int], is_ready: Flags, places: Floats
    ) -> Iterator[tuple[float, int, Ints]]:
        """For each who can be fetched now: how far the furthest helper is, their id, and who."""
        for id in wanting:
            help = self._help[id]
            staff = self._staff[help.group][is_ready[self._staff[help.group]]]
            if is_ready[id] and len(staff) >= help.helpers:
                apart = np.linalg.norm(places[staff] - places[id], axis=1)
                nearest = np.argsort(apart, kind="stable")[: help.helpers]
                yield apart[nearest].max(), id, staff[nearest]

    def report(self, run: RunView, report: Report) -> None:
        charges, people = run.crowd([*self._help]), run.people
        is_unsafe = np.isnan(people.sheltered_time[charges.id])
        for id in charges.id[(charges.owner == self.name) & is_unsafe].tolist():
            report.reasons[id] = CUT_OFF if id in self._cut_off else WAITING
        waits = (self._reached - people.set_off)[np.isfinite(self._reached)]
        report.columns["helpers_came"] = self._reached.copy()
        report.summary["assisted"] = {
            "count": len(self._help),
            "evacuated": int(np.isfinite(people.exit_time[[*self._help]]).sum()),
            "staff": sum(map(len, self._staff.values())),
            "max_wait": float(waits.max()) if len(waits) else None,
        }
