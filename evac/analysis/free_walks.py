"""When each person would be out if they were alone in the building, events included."""

from functools import partial
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.navigation.gaits import GAITS, LEVEL, ON_A_SLOPE
from evac.navigation.router import Router
from evac.placing.population import Population
from evac.simulation.phases.movement import walk_to
from evac.simulation.phases.speeds import set_own_speeds
from evac.simulation.state.gates import gate_rows
from evac.simulation.state.periods import Period
from evac.simulation.state.present import State

_STRIDE = 0.05  # metres
_MOST_LOST_STRIDES = 40


class FreeWalks(NamedTuple):
    """By id. Both are NaN for whoever would never be out."""

    time: Floats  # seconds from the alarm
    distance: Floats  # metres


def walk_alone(people: Population, maps: Ints, router: Router, periods: list[Period]) -> FreeWalks:
    """On foot and unaided, by the quickest way that they may use."""
    ids = np.arange(len(people))
    everyone = State.at_start(people, ids, maps)
    clock, walked = np.maximum(people.arrival, people.set_off), np.zeros(len(ids))
    walks = FreeWalks(np.full(len(ids), np.nan), np.full(len(ids), np.nan))
    ends = [*(period.start for period in periods[1:]), np.inf]
    for period, end in zip(periods, ends, strict=True):
        due = np.isnan(walks.time) & (clock < end) & (people.speeds[:, LEVEL] > 0)
        if not due.any():
            continue
        state = everyone.only(np.flatnonzero(due))
        routes = router.with_no_queues(period.closed, maps.max() + 1)
        stride = partial(_stride, people, state, routes, period.belt, end, clock, walked)
        find_routes(state, routes)
        for _ in range(_MOST_LOST_STRIDES):
            if not (lost := (state.leg < 0) & state.direction.any(axis=1)).any():
                break
            stride(lost)

        routed = np.flatnonzero(state.leg >= 0)
        id = state.id[routed]
        out = clock[id] + _seconds(people, state, routes, routed, period.belt)
        in_time = (out <= end) & np.isfinite(out)
        walks.time[id[in_time]] = out[in_time]
        walks.distance[id[in_time]] = (walked[id] + state.distance[routed])[in_time]

        going = np.zeros(len(state.id), bool)
        going[routed] = ~in_time & (end < np.inf)
        while (going := going & (clock[state.id] < end) & (state.distance > _STRIDE)).any():
            stride(going)
        everyone.position[state.id], everyone.surface[state.id] = state.position, state.surface
        clock[state.id] = end
    return walks


def _seconds(people: Population, state: State, router: Router, rows: Ints, belt: Floats) -> Floats:
    """To the exit, as the sum of length over speed. An escalator only ever helps."""
    id, model, seconds = state.id[rows], router.model, np.zeros(len(rows))
    upwards = np.hypot(*belt.T) * np.sign(np.vecdot(belt, model.uphill))
    for speed in np.unique(upwards):
        plain, by_pitch = router.lengths(state.walkers, rows, upwards == speed)
        lengths = np.where(people.feels_pitch[id], by_pitch, plain)
        carried = np.zeros(GAITS)
        carried[ON_A_SLOPE] = max(speed, 0), max(-speed, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            speeds = people.speeds[id] + carried * lengths / plain
            seconds += np.where(lengths != 0, lengths / speeds, 0).sum(axis=1)
    return seconds


def find_routes(state: State, router: Router) -> None:
    """Give everyone the zone and the leg of where they stand."""
    router.steer(state.walkers, 0.0)
    for row in router.off_the_nodes(state.walkers):
        router.find_way(state.walkers, row)


def _stride(
    people: Population,
    state: State,
    router: Router,
    belt: Floats,
    end: float,
    clock: Floats,
    walked: Floats,
    who: Flags,
) -> None:
    """Take these people a little way along their routes, each by their own clock."""
    set_own_speeds(np.inf, people, gate_rows(people.group, people.is_wheeled), router.model, state)
    carried = np.vecdot(belt[state.surface], state.direction).clip(0)
    speed = np.maximum(state.free_speed + carried, 1e-9)
    seconds = np.minimum(_STRIDE / speed, end - clock[state.id]) * who
    metres = seconds * speed
    position = state.position + metres[:, None] * state.direction
    state.surface = walk_to(router.model.space, state.surface, state.position, position)
    state.position = position
    clock[state.id] += seconds
    walked[state.id] += metres
    find_routes(state, router)
