"""People who do not know every exit. Each takes the one that seems quickest of those they know of:

    seeming time = max(walk × (1 − SWAY × share of neighbours going there), queue in sight)

That is doubled for an exit that they have only seen, or seen others make for.
"""

import numpy as np
import shapely

from evac.building.flows import BOUNDARY, LEVEL_FLOW
from evac.building.schema import Scenario
from evac.compiled import Flags, Floats, Ints
from evac.plugins.crowd import Crowd
from evac.plugins.feature import Feature, Report
from evac.plugins.run_view import RunView
from evac.plugins.tasks import Leave

_UNFAMILIAR = 2.0
_SWAY = 0.6
_KEPT = 0.8  # the share of its time that counts for the exit that they have settled on
_PACE = 1.3  # m/s that they reckon on
_SIGHT = 20.0  # metres at which an exit's sign can be read head-on
_DETOUR = 0.5  # metres by which the walk to an exit in sight may exceed a beeline
_NEIGHBOURS = 5.0  # metres, as in FDS+Evac
_SMOKY = 77.0  # seconds of delay, which only a way through smoke has
_TURNS = 3  # reviews between one person's decisions, so that a crowd does not turn as one


class Strangers(Feature):
    """Strangers make for an exit that they know, notice others, and follow their neighbours."""

    name = "strangers"
    priority = -30

    @classmethod
    def is_needed(cls, scenario: Scenario) -> bool:
        return any(group.knows is not None for group in scenario.people)

    def start(self, run: RunView) -> None:
        floors, groups = run.scenario.building.floors, run.people.group
        exits = [(index, exit) for index, floor in enumerate(floors) for exit in floor.exits]
        self._names, self._lines = [e.name for _, e in exits], [e.line for _, e in exits]
        self._floors = np.array([index for index, _ in exits])
        flows = [e.flow or LEVEL_FLOW * max(e.line.length - BOUNDARY, 0.2) for _, e in exits]
        self._flows = np.array(flows)
        self._is_stranger, chances = (
            np.zeros(len(groups), bool),
            np.zeros((len(groups), len(exits))),
        )
        for group in run.scenario.people:
            if group.knows is not None and not group.helped_by:
                self._is_stranger[own := run.ids_of(group.name)] = True
                chances[own] = [group.knows.get(name, 0) for name in self._names]
        self._familiar: Flags = run.rng.random(chances.shape) < chances
        self._noticed = np.zeros_like(self._familiar)
        self._exit = np.full(len(groups), -1)  # that they have settled on

    def step(self, run: RunView) -> None:
        if not run.is_review:
            return
        people, before = run.people, self._exit.copy()
        crowd = run.crowd(np.flatnonzero(self._is_stranger & ~people.is_incapacitated))
        ids, is_lost = crowd.id, crowd.route_distance == np.inf
        is_due = (ids % _TURNS == round(run.time) % _TURNS) | is_lost | (self._exit[ids] < 0)
        if is_due.any():
            self._choose(run, run.crowd(ids[is_due]))
        leader, is_wheeled = people.leader[ids], people.is_wheeled
        is_alike = (is_wheeled[ids] == is_wheeled[leader]) & (self._exit[leader] >= 0)
        self._exit[ids] = self._exit[np.where(is_alike, leader, ids)]
        changed = np.flatnonzero(self._exit != before)
        for exit in np.unique(self._exit[changed]):
            tasks = [Leave(self._names[exit])] if exit >= 0 else []
            run.assign(changed[self._exit[changed] == exit], *tasks)

    def _choose(self, run: RunView, crowd: Crowd) -> None:
        ids, everyone = crowd.id, crowd.everyone
        ways = [run.way(ids, name) for name in self._names]
        walks, delays = np.transpose([way[:2] for way in ways], (1, 2, 0))
        is_undecided = self._is_stranger[everyone.id] & (self._exit[everyone.id] < 0)
        going = np.where(is_undecided | (everyone.free_speed == 0), -1, everyone.route_exit)
        followed, in_sight = (
            _shares_going(crowd, going, run.people.leader),
            self._in_sight(crowd, walks),
        )
        self._noticed[ids] |= in_sight | (followed > 0)

        distance = everyone.route_distance
        queues = [np.sort(distance[going == k]) for k in range(len(self._names))]
        ahead = np.transpose([*map(np.searchsorted, queues, walks.T)])
        walking = walks * (1 - _SWAY * followed) / _PACE + delays
        seeming = np.maximum(walking, in_sight * ahead / self._flows)
        seeming *= np.where(self._familiar[ids], 1, _UNFAMILIAR)
        seeming *= np.where(self._exit[ids, None] == np.arange(len(queues)), _KEPT, 1)
        known = (self._familiar[ids] | self._noticed[ids]) & (walks < np.inf) & (delays < _SMOKY)
        # Whoever knows of no clear way out follows the signs, to the nearest.
        seeming[~known & known.any(axis=1, keepdims=True)] = np.inf
        self._exit[ids] = np.where(seeming.min(axis=1) < np.inf, seeming.argmin(axis=1), -1)

    def _in_sight(self, crowd: Crowd, walks: Floats) -> Flags:
        beelines = shapely.distance(
            np.asarray(shapely.points(crowd.position))[:, None], self._lines
        )
        on_its_floor = crowd.surface_index[:, None] == self._floors
        return on_its_floor & (walks < 1.03 * beelines + _DETOUR) & (walks < _SIGHT)

    def report(self, run: RunView, report: Report) -> None:
        used = run.people.exit[:, None] == np.array(self._names, object)
        by_another = self._is_stranger & (used & ~self._familiar).any(axis=1)
        report.summary["strangers"] = {
            "count": int(self._is_stranger.sum()),
            "by_an_unfamiliar_exit": int(by_another.sum()),
        }


def _shares_going(crowd: Crowd, going: Ints, leader: Ints) -> Floats:
    """For each of these people and each exit, the share of those near who are making for it."""
    near = crowd.neighbours(_NEIGHBOURS)
    # Companions are no sign of anything: they go where the party goes.
    counts = leader[crowd.everyone.id[near.other]] != leader[crowd.id[near.owner]]
    counts &= going[near.other] >= 0
    votes = np.zeros((len(crowd), len(crowd.exits)))
    np.add.at(votes, (near.owner[counts], going[near.other[counts]]), 1)
    return votes / np.maximum(votes.sum(axis=1, keepdims=True), 1)
