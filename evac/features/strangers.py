"""Strangers make for an exit that they know, notice others, and follow their neighbours.

Each takes the exit that seems quickest of those that they know of:

    seeming time = max(walk × (1 − SWAY × share of neighbours going there), queue in sight)

That is doubled for an exit that they have only seen, or seen others make for.
"""

from typing import Any

import numpy as np
import shapely

from evac.compiled import Flags, Floats, Ints
from evac.contact.neighbours import visible_neighbours
from evac.navigation.choice import BOUNDARY, LEVEL_FLOW
from evac.navigation.costs import SPEEDS
from evac.navigation.gaits import LEVEL
from evac.simulation.feature import Feature
from evac.simulation.run import Run

_UNFAMILIAR = 2.0
_SWAY = 0.6
_KEPT = 0.8  # the share of its time that counts for the exit that they have settled on
_SIGHT = 20.0  # metres at which an exit's sign can be read head-on
_DETOUR = 0.5  # metres by which the walk to an exit in sight may exceed a beeline
_NEIGHBOURS = 5.0  # metres, as in FDS+Evac
_SMOKY = 100.0  # metres of toll, which only a way through smoke has
_TURNS = 3  # reviews between one person's decisions, so that a crowd does not turn as one


class Strangers(Feature):
    def __init__(self, run: Run) -> None:
        people, groups, names = run.people, run.scenario.people, run.destinations.exits
        chances = np.array([[(g.knows or {}).get(name, 0) for name in names] for g in groups])
        are_strangers = [g.knows is not None and not g.helped_by for g in groups]
        self._is_stranger = np.array(are_strangers)[people.group]
        draws = np.random.default_rng([run.seed, len(groups)]).random((len(people), len(names)))
        self._familiar: Flags = draws < chances[people.group]
        self._noticed = np.zeros_like(self._familiar)
        self._exit = np.full(len(people), -1)  # that they have settled on
        exits = [
            (k, e) for k, floor in enumerate(run.scenario.building.floors) for e in floor.exits
        ]
        self._floors, self._lines = np.array([k for k, _ in exits]), [e.line for _, e in exits]
        flows = [e.flow or LEVEL_FLOW * max(e.line.length - BOUNDARY, 0.2) for _, e in exits]
        self._flows = np.array(flows)

    def plan(self, run: Run) -> None:
        state, ways = run.state, run.destinations
        if not run.clock.is_review:
            return
        strangers = np.flatnonzero(self._is_stranger[state.id] & (state.map >= 0))
        ids = state.id[strangers]
        is_due = (ids % _TURNS == round(run.clock.time) % _TURNS) | (state.leg[strangers] < 0)
        self._choose(run, strangers[is_due | (self._exit[ids] < 0)])
        is_alike = (ways.own[ids] == ways.own[run.leader[ids]]) & (self._exit[run.leader[ids]] >= 0)
        self._exit[ids] = self._exit[np.where(is_alike, run.leader[ids], ids)]
        ways.home[ids] = ways.own[ids]
        for exit in np.unique(self._exit[ids][self._exit[ids] >= 0]):
            some = ids[self._exit[ids] == exit]
            ways.home[some] = ways.to_exit(ways.own[some], ways.exits[exit])
        ways.redirect(state, strangers, ways.errand[ids])

    def _choose(self, run: Run, rows: Ints) -> None:
        state, ways, ids = run.state, run.destinations, run.state.id[rows]
        if not len(rows):
            return
        maps = (ways.wary(ways.to_exit(ways.own[ids], exit), ids) for exit in ways.exits)
        found = [ways.shortest(state, rows, each) for each in maps]
        walks, tolls = (
            np.transpose([getattr(way, k) for way in found]) for k in ("distance", "toll")
        )
        going = ways.heading_for(state)
        is_undecided = self._is_stranger[state.id] & (self._exit[state.id] < 0)
        going[is_undecided | (state.free_speed == 0)] = -1
        followed, in_sight = _shares_going(run, rows, going), self._in_sight(run, rows, walks)
        self._noticed[ids] |= in_sight | (followed > 0)

        queues = [np.sort(state.distance[going == k]) for k in range(len(ways.exits))]
        ahead = np.transpose([*map(np.searchsorted, queues, walks.T)])
        walking = (walks * (1 - _SWAY * followed) + tolls) / SPEEDS[LEVEL]
        seeming = np.maximum(walking, in_sight * ahead / self._flows)
        seeming *= np.where(self._familiar[ids], 1, _UNFAMILIAR)
        seeming *= np.where(self._exit[ids, None] == np.arange(len(queues)), _KEPT, 1)
        known = (self._familiar[ids] | self._noticed[ids]) & (walks < np.inf) & (tolls < _SMOKY)
        # Whoever knows of no clear way out follows the signs, to the nearest.
        seeming[~known & known.any(axis=1, keepdims=True)] = np.inf
        self._exit[ids] = np.where(seeming.min(axis=1) < np.inf, seeming.argmin(axis=1), -1)

    def _in_sight(self, run: Run, rows: Ints, walks: Floats) -> Flags:
        points = np.asarray(shapely.points(run.state.position[rows]))
        beelines = shapely.distance(points[:, None], self._lines)
        on_its_floor = run.state.surface[rows, None] == self._floors
        return on_its_floor & (walks < 1.03 * beelines + _DETOUR) & (walks < _SIGHT)

    def report(self, run: Run, summary: dict[str, Any], table: dict[str, Any]) -> None:
        used = table["exit"][:, None] == np.array(run.destinations.exits, object)
        by_another = self._is_stranger & (used & ~self._familiar).any(axis=1)
        summary["strangers"] = {
            "count": int(self._is_stranger.sum()),
            "by_an_unfamiliar_exit": int(by_another.sum()),
        }


def _shares_going(run: Run, rows: Ints, going: Ints) -> Floats:
    """For each of these people and each exit, the share of those near who are making for it."""
    state, situation = run.state, run.situation()
    reach = np.full(len(rows), _NEIGHBOURS)
    start, other = visible_neighbours(
        situation.space, situation.bodies, situation.cells(), rows, reach
    )
    owner = np.repeat(np.arange(len(rows)), np.diff(start))
    # Companions are no sign of anything: they go where the party goes.
    counts = run.leader[state.id[other]] != run.leader[state.id[rows[owner]]]
    counts &= going[other] >= 0
    votes = np.zeros((len(rows), len(run.destinations.exits)))
    np.add.at(votes, (owner[counts], going[other[counts]]), 1)
    return votes / np.maximum(votes.sum(axis=1, keepdims=True), 1)
