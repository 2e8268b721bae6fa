"""Moves people, through seams, doors and exits. Nothing else changes a position."""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints, inner, kernel, loop
from evac.contact.core import Solution
from evac.contact.neighbours import grown
from evac.contact.space import (
    Space,
    among,
    crossing,
    ends_of,
    left_of,
    next_seam,
    segments_near,
    surface_reached,
)
from evac.simulation.state.clock import Clock
from evac.simulation.state.gates import Exits
from evac.simulation.state.log import CROSSING, Crossings, Step
from evac.simulation.state.present import State
from evac.threads import in_parts, part_of

_TOGETHER = 0.3  # metres: when one person's walk outside ends, so do those this near their end
_LINGER = 20.0  # seconds after which someone who is out leaves the run, however far they got


class Movers(NamedTuple):
    """The arrays that a move reads; it updates the last five in place."""

    id: Ints
    position: Floats
    surface: Ints
    velocity: Floats
    gates: Ints
    is_out: Flags
    walk_on: Floats
    direction: Floats
    distance: Floats
    map: Ints


_OF_STATE = attrgetter(*Movers._fields)


def move(space: Space, exits: Exits, state: State, clock: Clock, solution: Solution) -> Step:
    """q ← q + h u, through seams, doors and exits."""
    state.velocity, state.force = solution.velocities, solution.forces
    before = Movers(*_OF_STATE(state))
    state.position, state.surface, crossings = _walk_all(space, exits, before, clock.time, clock.dt)
    return Step(clock.time, state.id, before.position, before.surface, solution, crossings)


def release_the_safe(state: State, clock: Clock, exit_time: Floats) -> None:
    """Take out of the run those who have walked far enough from their exit."""
    if clock.is_review:
        state.walk_on[exit_time[state.id] < clock.time - _LINGER] = 0
    if _any_done(state.is_out, state.walk_on):
        state.keep(np.flatnonzero(~state.is_out | (state.walk_on > _TOGETHER)))


@loop
def _any_done(is_out: Flags, walk_on: Floats) -> bool:
    done = False
    for i in range(len(is_out)):
        done |= is_out[i] & (walk_on[i] <= 0)
    return done


def _walk_all(
    space: Space, exits: Exits, movers: Movers, time: float, dt: float
) -> tuple[Floats, Ints, Crossings]:
    """The new positions and surfaces after a step, and the thresholds crossed on the way."""
    n = len(movers.surface)
    position, surface = np.empty((n, 2)), np.empty(n, np.int64)

    def move_some(part: slice) -> Crossings:
        return _move(space, exits, part_of(movers, part), time, dt, position[part], surface[part])

    crossings = in_parts(n, move_some, light=True)
    return position, surface, crossings[0] if len(crossings) == 1 else np.concatenate(crossings)


@kernel
def walk_to(space: Space, surface: Ints, start: Floats, end: Floats) -> Ints:
    """The surface on which each straight walk ends."""
    reached = np.empty_like(surface)
    for i in range(len(surface)):
        x, y = start[i, 0], start[i, 1]
        reached[i] = surface_reached(space, surface[i], x, y, end[i, 0], end[i, 1])
    return reached


@kernel
def _move(
    space: Space,
    exits: Exits,
    movers: Movers,
    time: float,
    dt: float,
    position: Floats,
    surface: Ints,
) -> Crossings:
    near, crossed = np.empty(len(space.sides), np.int32), np.empty(len(space.sides), np.int32)
    log = np.empty(16, CROSSING)
    size = 0
    for i in range(len(surface)):
        x, y = movers.position[i, 0], movers.position[i, 1]
        to_x, to_y = x + dt * movers.velocity[i, 0], y + dt * movers.velocity[i, 1]
        position[i, 0], position[i, 1] = to_x, to_y
        if to_x == x and to_y == y:
            surface[i] = movers.surface[i]
            continue
        surface[i], count = _walk(space, movers.surface[i], x, y, to_x, to_y, near, crossed)
        if movers.is_out[i]:
            movers.walk_on[i] -= math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)
        for entry in range(count):
            k = crossed[entry]
            side = 0 if left_of(space.thresholds.ends, k, x, y) >= 0 else 1
            share = crossing(space.thresholds.ends, k, x, y, to_x, to_y)
            leaves = not movers.is_out[i] and exits.counts[movers.gates[i], k]
            if leaves:
                _walk_on(space, exits, movers, i, k, side, (1 - share) * dt)
            if size == len(log):
                log = grown(log)
            row = log[size]
            row.time, row.id, row.threshold = time + share * dt, movers.id[i], k
            row.side, row.leaves = side, leaves
            size += 1
    return log[:size]


@inner
def _walk(
    space: Space,
    surface: int,
    x: float,
    y: float,
    to_x: float,
    to_y: float,
    near: Ints,
    crossed: Ints,
) -> tuple[int, int]:
    """The surface reached, and the number of thresholds put into `crossed` on the way."""
    reach = abs(to_x - x) + abs(to_y - y)
    share, count = 0.0, 0
    while True:
        found = segments_near(space.grid, space.thresholds, surface, x, y, reach, near)
        if found == 0:
            return surface, count
        for entry in range(found):
            k = near[entry]
            new = not among(crossed, count, k)
            if new and crossing(space.thresholds.ends, k, x, y, to_x, to_y) >= 0:
                crossed[count] = k
                count += 1
        beyond, share = next_seam(space, surface, x, y, to_x, to_y, share)
        if beyond < 0:
            return surface, count
        surface = beyond


@inner
def _walk_on(
    space: Space, exits: Exits, movers: Movers, i: int, exit: int, side: int, since: float
) -> None:
    """Take someone off their route, and point them straight away from the exit they crossed."""
    x0, y0, x1, y1 = ends_of(space.thresholds.ends, exit)
    scale = (1 if side else -1) / math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    movers.direction[i, 0], movers.direction[i, 1] = scale * (y0 - y1), scale * (x1 - x0)
    walked = since * math.sqrt(movers.velocity[i, 0] ** 2 + movers.velocity[i, 1] ** 2)
    movers.is_out[i], movers.walk_on[i] = True, exits.run_out[exit, 1 - side] - walked
    movers.map[i], movers.distance[i] = -1, 0.0
