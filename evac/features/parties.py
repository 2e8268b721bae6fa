"""Parties, such as families."""

import numpy as np

from evac.building.schema import Scenario
from evac.compiled import Flags, Floats, Ints
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView

_NEAR, _FAR = 0.7, 2.0  # metres of lead over the last member, between which people slow down
_EASED = 0.8  # the share of the slowest member's speed to which they slow, if others are following
_DAWDLE = 0.1  # and if none are
_BEHIND = 2.0  # metres within which others are following
_EVENING = 0.25  # metres ahead of their party's middle for which the time gap grows by a factor e
_MOST_EVENING = 0.7  # and so by at most a factor of two


class Parties(Feature):
    """Parties set off together, take the same doors and stairs, and wait for their slowest."""

    name = "parties"

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return any(group.party for group in scenario.people)

    def start(self, run: RunView) -> None:
        people = run.people
        names, floors, position, arrival = (
            people.group,
            people.floor,
            people.position,
            people.arrival,
        )
        self._parties: list[Ints] = []
        for group in (group for group in run.scenario.people if group.party):
            for floor in dict.fromkeys(floors[names == group.name]):
                ids = np.flatnonzero((names == group.name) & (floors == floor))
                found = _neighbours(ids, position, arrival, group.party or 1)
                self._parties += [party for party in found if len(party) > 1]
        self._party = np.full(len(people), -1)
        for number, party in enumerate(self._parties):
            self._party[party] = number
            run.join(party)
        self._members = np.flatnonzero(self._party >= 0)
        self._errand = np.zeros(len(people), int)

    def step(self, run: RunView) -> None:
        crowd = run.crowd(self._members)
        ids, distance, speed = crowd.id, crowd.route_distance, crowd.free_speed
        if run.is_review:
            # Those who go elsewhere, as to a lift that the rest did not fit, are not waited for.
            errands = [
                *zip(self._party[ids], crowd.task, crowd.owner, crowd.is_waiting, strict=True)
            ]
            exits = np.where(crowd.owner == "", -1, crowd.route_exit)
            numbers: dict[object, int] = {}
            self._errand[ids] = [
                numbers.setdefault(it, len(numbers)) for it in zip(errands, exits, strict=True)
            ]
            self._errand[np.setdiff1d(self._members, ids)] = -1
        walks = (speed > 0) & (distance < np.inf) & (self._errand[ids] >= 0)
        ids, distance, speed = ids[walks], distance[walks], speed[walks]
        size = np.bincount(party := self._errand[ids])
        last, slowest = np.zeros(len(size)), np.full(len(size), np.inf)
        np.maximum.at(last, party, distance)
        np.minimum.at(slowest, party, speed)
        # A large party is long, so its front is not ahead until it is further off.
        lead = (last[party] - distance) / np.sqrt(np.maximum(size[party] / 2, 1))
        least = np.full(len(ids), _EASED)
        if (is_far := lead > _FAR).any():
            least[is_far] = np.where(self._are_followed(run, ids[is_far]), _EASED, _DAWDLE)
        share = np.interp(lead, [_NEAR, _FAR], [0, 1])
        eased = np.where(lead > _NEAR, slowest[party] * (1 + share * (least - 1)), np.inf)
        # In a queue, those in front leave longer gaps and those behind close up.
        ahead = np.bincount(party, distance)[party] / size[party] - distance
        run.limit(
            ids, eased, spacing=np.exp((ahead / _EVENING).clip(-_MOST_EVENING, _MOST_EVENING))
        )

    def _are_followed(self, run: RunView, ids: Ints) -> Flags:
        """Whether anyone who is not of their party is on the move close behind each of these."""
        crowd = run.crowd(ids)
        near, everyone = crowd.neighbours(_BEHIND), crowd.everyone
        theirs = everyone.route_distance[near.other]
        counts = self._party[everyone.id[near.other]] != self._party[ids[near.owner]]
        counts &= (everyone.free_speed[near.other] > 0) & (theirs < np.inf)
        counts &= theirs > crowd.route_distance[near.owner]
        return np.bincount(near.owner[counts], minlength=len(ids)) > 0

    def report(self, run: RunView, report: Report) -> None:
        report.columns["party"] = np.where(self._party >= 0, self._party, np.nan)
        exit_time = run.people.exit_time
        spreads = [float(np.ptp(exit_time[party])) for party in self._parties]
        most = max(filter(np.isfinite, spreads), default=None)
        report.summary["parties"] = {"count": len(self._parties), "max_spread": most}


def _neighbours(ids: Ints, position: Floats, arrival: Floats, size: int) -> list[Ints]:
    """Parties of those who start nearest to each other. The last may be smaller."""
    places = np.c_[position[ids], arrival[ids]]  # a second apart counts as a metre
    parties = []
    while len(ids):
        outermost = np.linalg.norm(places - places.mean(axis=0), axis=1).argmax()
        order = np.argsort(np.linalg.norm(places - places[outermost], axis=1), kind="stable")
        parties.append(ids[order[:size]])
        ids, places = ids[order[size:]], places[order[size:]]
    return parties
