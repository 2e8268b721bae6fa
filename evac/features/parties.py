"""Parties set off together, take the same doors and stairs, and wait for their slowest."""

from typing import Any

import numpy as np

from evac.compiled import Floats, Ints
from evac.features.following import are_followed
from evac.simulation.feature import Feature
from evac.simulation.run import Run

_NEAR, _FAR = 0.7, 2.0  # metres of lead over the last member, between which people slow down
_EASED = 0.8  # the share of the slowest member's speed to which they slow, if others are following
_DAWDLE = 0.1  # and if none are
_EVENING = 0.25  # metres ahead of their party's middle for which the time gap grows by a factor e
_MOST_EVENING = 0.7  # and so by at most a factor of two


class Parties(Feature):
    """Sets `run.leader`: for each id, the member whose choices the party follows."""

    def __init__(self, run: Run) -> None:
        people, ways = run.people, run.destinations
        self._is_member = np.zeros(len(people), bool)
        for index, group in enumerate(run.scenario.people):
            own = people.group == index
            for surface in np.unique(people.surface[own]) if group.party else ():
                ids = np.flatnonzero(own & (people.surface == surface))
                for party in _neighbours(ids, people.position, people.arrival, group.party or 1):
                    leader = party[people.radius[party].argmax()]  # whose way fits them all
                    run.leader[party], self._is_member[party] = leader, len(party) > 1
                    people.set_off[party] = people.set_off[party].max()
                    alike = party[people.is_wheeled[party] == people.is_wheeled[leader]]
                    ways.own[alike] = ways.home[alike] = ways.own[leader]
        ways.send(run.state, None)
        # The leg by which each leader last made to leave each zone, by leader, map and zone.
        self._legs: dict[tuple[int, int, int], int] = {}
        self._agreed = np.full(len(people), -1)
        self._closed = run.gates.closed

    def restrain(self, run: Run) -> None:
        state = run.state
        rows = np.flatnonzero(self._is_member[state.id] & (state.leg >= 0) & (state.map >= 0))
        self._follow_the_leaders(run, rows)
        # Those on another errand, such as a lift that the rest did not fit, are not waited for.
        rows = rows[state.free_speed[rows] > 0]
        _, party = np.unique(
            run.leader[state.id[rows]] * len(run.router.maps) + state.map[rows], return_inverse=True
        )
        distance, size = state.distance[rows], np.bincount(party)
        last, slowest = np.zeros(len(size)), np.full(len(size), np.inf)
        np.maximum.at(last, party, distance)
        np.minimum.at(slowest, party, state.free_speed[rows])
        # A large party is long, so its front is not ahead until it is further off.
        lead = (last[party] - distance) / np.sqrt(np.maximum(size[party] / 2, 1))
        least = np.full(len(rows), _EASED)
        is_followed = are_followed(run, rows[lead > _FAR], run.leader[state.id])
        least[lead > _FAR] = np.where(is_followed, _EASED, _DAWDLE)
        share = np.interp(lead, [_NEAR, _FAR], [0, 1])
        eased = slowest[party] * (1 + share * (least - 1))
        state.free_speed[rows] = np.where(lead > _NEAR, eased, state.free_speed[rows])
        # In a queue, those in front leave longer gaps and those behind close up.
        ahead = (np.bincount(party, distance) / size)[party] - distance
        state.spacing[rows] *= np.exp((ahead / _EVENING).clip(-_MOST_EVENING, _MOST_EVENING))

    def _follow_the_leaders(self, run: Run, rows: Ints) -> None:
        state, ids = run.state, run.state.id[rows]
        if run.gates.closed != self._closed:  # legs are numbered anew
            self._closed, self._legs, self._agreed[:] = run.gates.closed, {}, -1
        has_changed = state.leg[rows] != self._agreed[ids]
        if not has_changed.any():
            return
        leaders = rows[has_changed & (run.leader[ids] == ids)]
        for row in leaders.tolist():
            self._legs[state.id[row], state.map[row], state.zone[row]] = state.leg[row]
        for row in rows[has_changed | np.isin(run.leader[ids], state.id[leaders])].tolist():
            key = run.leader[state.id[row]], state.map[row], state.zone[row]
            if (leg := self._legs.get(key, state.leg[row])) != state.leg[row]:
                state.leg[row], state.read_at[row] = leg, np.inf
        self._agreed[ids] = state.leg[rows]
        run.router.steer(state.walkers, run.clock.dt)

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        members = np.flatnonzero(self._is_member)
        leaders, party = np.unique(run.leader[members], return_inverse=True)
        table["party"] = np.full(len(run.people), np.nan)
        table["party"][members] = party
        spreads = [np.ptp(run.log.exit_time[members[party == k]]) for k in range(len(leaders))]
        spreads = [float(spread) for spread in spreads if np.isfinite(spread)]
        summary["parties"] = {"count": len(leaders), "max_spread": max(spreads, default=None)}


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
