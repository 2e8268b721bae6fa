"""Where each person is who has not left, and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evac.building.lifts import is_named
from evac.navigation.steering import UNDERFOOT
from evac.plugins.tasks import Follow, Go, Queue, Wait, places_of
from evac.simulation.run import Run
from evac.simulation.state.present import State
from evac.verdict.fates import FELLED, NEVER_HAD_A_WAY, SHELTERED, STRANDED
from evac.verdict.words import listing

TRAPPED = "trapped: no open route to an exit that they may use and fit through"
NO_STEP_FREE_WAY = (
    "trapped: their wheelchair has no way without steps that it fits through, to an exit, a refuge "
    "or a lift that they may use"
)
IMMOBILE = "cannot move: their speed is 0"
JAMMED = "jammed: nobody was getting any nearer to an exit"
RESTING = "resting: their behaviour was keeping them still"
WAITING = "still waiting: their pre-movement time was not over"
EXPECTED = "not there yet: their time of arrival had not come"
SHUT_OUT = "could not come in: there was no room where they arrive"
WALKING = "still on the way when the run ended"
HELD = "waiting: a limit on their speed was keeping them still"

_THERE = 1.0  # metres from the place that someone keeps making for
_UNDER_A_BODY = UNDERFOOT * (np.indices((3, 3)).reshape(2, -1).T - 1)


def remaining(run: Run, given: dict[int, str]) -> Iterator[dict[str, Any]]:
    """`given` has the reasons that features give, by id."""
    model, people, state = run.model, run.people, run.state
    resting = set(state.id[run.jams.resting(state, run.situation())].tolist())
    if len(outside := np.flatnonzero(np.isnan(run.log.entered))):
        state = state.only(np.arange(len(state.id)))
        state.add(State.at_start(people, outside, outside))
    heights = run.directory.height(state.surface, state.position)
    rooms = run.directory.room(state.surface, state.position)
    for row in np.flatnonzero(~state.is_out).tolist():
        id, surface = int(state.id[row]), model.surfaces[state.surface[row]]
        if np.isnan(run.log.entered[id]):
            reason = EXPECTED if people.arrival[id] > run.clock.time else SHUT_OUT
        else:
            reason = given.get(id) or _reason(run, state, row, id in resting)
        yield {
            "id": id,
            "group": run.directory.group[id],
            "floor": surface.floor,
            "surface": surface.name,
            "place": f"in '{rooms[row]}' " * bool(rooms[row]) + surface.words(),
            "x": float(state.position[row, 0]),
            "y": float(state.position[row, 1]),
            "z": float(heights[row]),
            "reason": reason,
        }


def _reason(run: Run, state: State, row: int, is_resting: bool) -> str:
    id, condition = int(state.id[row]), run.condition
    owner, (task, *_) = run.tasks.claim(id)
    by = f"the feature '{run.features[owner].name}'" if owner >= 0 else ""
    if condition.is_incapacitated[id]:
        return FELLED
    if np.isfinite(condition.sheltered_time[id]):
        return _why_sheltered(run, state, row)
    if isinstance(task, Wait | Follow) and (state.map[row] < 0 or state.is_waiting[row]):
        return f"waiting, as {by} told them to"
    if isinstance(task, Go | Queue) and state.distance[row] == np.inf:
        places = [f"person {it}" if isinstance(it, int) else repr(it) for it in places_of(task)]
        return f"trapped: no way to {listing(places)}, where {by} sent them"
    if state.is_waiting[row] and not state.direction[row].any():
        return HELD
    if not state.direction[row].any():
        return NO_STEP_FREE_WAY if run.people.is_wheeled[id] else TRAPPED
    if condition.speed(np.array([id]))[0] == 0:
        return IMMOBILE
    if run.people.set_off[id] > run.clock.time:
        return WAITING
    if is_resting:
        return RESTING
    if isinstance(task, Queue) or (isinstance(task, Go) and state.distance[row] < _THERE):
        return f"waiting, as {by} told them to"
    return JAMMED if run.jams.is_stalled else WALKING


def _why_sheltered(run: Run, state: State, row: int) -> str:
    """A refuge is safety only for those who could not have left with every way open."""
    people, id = run.people, state.id[row]
    index, size = int(people.group[id]), run.router.travellers[run.destinations.own[id]].size
    group = run.scenario.people[index]
    is_on_foot = bool(group.helped_by or not people.is_wheeled[id])
    if (key := f"way out {index, size, is_on_foot}") not in run.analysed:
        lifts = [it.name for it in run.scenario.building.lifts if is_named(it, group.uses)]
        unused = run.gates.unused[index][not is_on_foot]
        run.analysed[key] = run.model.has_way_out(size, unused, lifts)
    underfoot = state.position[row] + people.radius[id] * _UNDER_A_BODY
    if run.analysed[key][run.model.zoning(size).zone_at(state.surface[row], underfoot)].any():
        return STRANDED
    can_walk = not (people.is_wheeled[id] or group.helped_by) and group.uses != []
    return NEVER_HAD_A_WAY if can_walk else SHELTERED
