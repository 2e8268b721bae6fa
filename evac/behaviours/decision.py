"""One person's decision, five times a second: their lane, their pace, and room for others."""

import math
from typing import NamedTuple

import numpy as np

from evac.behaviours.giving_way import (
    DECISION,
    EDGING,
    STEP_ASIDE,
    Standing,
    is_outranked,
    make_room,
    promoted,
    sidle,
    step_round,
    take_turns,
    unwedge,
    within_reach,
)
from evac.behaviours.pace import Spacing, effective_width, pace
from evac.compiled import Flags, Floats, Ints, inner, kernel, loop
from evac.walking.lanes import meets_oncoming, swing
from evac.walking.surroundings import (
    Nearby,
    People,
    Seen,
    in_frame,
    row,
    see_people,
    see_walls,
    turned,
)

_WALL_MARGIN = 0.05  # metres kept between body and wall, in company
_WIDENING = 0.07  # metres of effective width regained for each metre walked past a narrow place
_TIGHT = 0.35  # metres of effective width below which people get going more slowly
_PATIENCE = 20.0  # seconds over which people remember having waited
_NOWHERE = 0.2  # share of the speed that they try for, below which people get nowhere
_INERTIA = 1.4  # the weight of each m/s of the last velocity against a new direction
_STEADINESS = 0.9  # the weight of the last heading against that of the new one
_WORTH_A_STEP = 0.14  # m/s below which those who have long been waiting do not shuffle forward
_CORNERED = 8.0  # seconds after which someone who cannot step back tries to either side
_SHUT_IN = 6.0  # seconds after which someone between a wall and the oncoming goes first
_BEHIND = 0.85  # the cosine from straight back along their route within which a wall is behind them
_RELIEF = 0.03  # seconds of that which they forget in a second
_INSISTING = 30.0  # seconds for which they then do
_FOREMOST = 1000.0  # metres nearer the exit that they rank meanwhile
_PAUSE = 2  # decisions that people leave out while they stand, which saves most of a queue's cost


class Choices(NamedTuple):
    """What each person last decided, and what they remember. All start as 0."""

    heading: Floats  # (ids, 2) unit vector along their lane
    direction: Floats  # (ids, 2) unit vector along which they step; zero to follow the route
    speed: Floats  # m/s along `direction`
    held: Floats  # 1 if they keep to `speed`, and 0 if they walk freely
    aside: Floats  # m/s along `direction` at which they make room while they wait
    pace: Floats  # m/s of their own walk, before they make room for others
    width: Floats  # metres: the effective width of their passage
    waited: Floats  # the share of their free speed that they have lately lost
    promotion: Floats  # metres nearer the exit that they rank, for being in someone's way
    stuck: Floats  # seconds for which they have tried to walk and got nowhere
    backing: Floats  # seconds for which they will still back out of a wedge
    cornered: Floats  # seconds for which they have tried to make room and could not
    shut_in: Floats  # seconds for which they have stood between a wall and someone oncoming
    insisting: Floats  # seconds for which they will still go first, having been shut in
    pause: Floats  # decisions that they will leave out


class Deciders(NamedTuple):
    """Those who decide."""

    row: Ints  # in `People`
    id: Ints
    is_active: Flags  # whether they walk or wait, as opposed to those who have not set off
    free_speed: Floats
    spacing: Floats  # a factor on the time gap
    distance: Floats  # metres to the exit
    last_velocity: Floats


@kernel
def recall(
    id: Ints,
    position: Floats,
    radius: Floats,
    is_active: Flags,
    route: Floats,
    distance: Floats,
    choices: Choices,
) -> tuple[People, Standing]:
    """Everyone as the others see them. Those of other behaviours seem to follow their route."""
    n = len(id)
    people = People(position, radius, np.empty(n, np.bool_), route, np.empty((n, 2)))
    standing = Standing(np.empty(n), np.empty(n), np.empty(n), np.empty((n, 2)))
    for i in range(n):
        me = id[i]
        people.walking[i] = is_active[i] and row(route, i) != (0.0, 0.0)
        known = choices.width[me] > 0
        heading = row(choices.heading, me) if known else row(route, i)
        people.heading[i, 0], people.heading[i, 1] = heading
        step = row(choices.direction, me)
        step = row(route, i) if step == (0.0, 0.0) else step
        step = (0.0, 0.0) if known and choices.speed[me] < EDGING / 2 else step
        standing.step[i, 0], standing.step[i, 1] = step
        standing.width[i], standing.waited[i] = choices.width[me], choices.waited[me]
        rank = -np.inf if distance[i] == 0 else distance[i] - choices.promotion[me]
        rank = min(rank, distance[i] - _FOREMOST) if choices.insisting[me] > 0 else rank
        standing.rank[i] = rank if people.walking[i] else np.inf
    return people, standing


@loop
def decide(
    spacing: Spacing,
    acceleration: float,
    deciders: Deciders,
    some: Ints,
    people: People,
    standing: Standing,
    near: Nearby,
    room: Floats,
    picked: Ints,
    choices: Choices,
) -> None:
    """Update the choices of some deciders. `room`, shape (7, enough), and `picked` are scratch."""
    for k in some:
        i, me = deciders.row[k], deciders.id[k]
        choices.aside[me] = 0.0
        if not deciders.is_active[k] or choices.pause[me] > 0:
            choices.pause[me] = max(choices.pause[me] - 1, 0)
            continue
        others = near.other[near.start[k] : near.start[k + 1]]
        ends = near.wall[near.wall_start[k] : near.wall_start[k + 1]]
        seen, walls = see_people(people, i, others, room[:3]), see_walls(people, i, ends, room[3:])
        own = Spacing(spacing.time_gap * deciders.spacing[k], *spacing[1:])
        free, last = deciders.free_speed[k], row(deciders.last_velocity, k)
        first = room[6]

        # The lane, and the width of the passage across it.
        angle = swing(people, i, others, seen, walls, _WALL_MARGIN if len(others) else 0.0)
        heading = turned(row(people.route, i), math.cos(angle), math.sin(angle))
        width = _width_felt(choices, me, effective_width(own, heading, walls), last)

        # The speed that those who go first allow.
        take_turns(people, standing, i, others, seen, first)
        allowed = pace(own, people, i, heading, others, seen, first, standing.width, width, picked)
        if allowed < _WORTH_A_STEP * standing.waited[i]:
            allowed = 0.0
        if allowed < EDGING and not is_outranked(standing, i, heading, others, seen):
            allowed = EDGING
        gain = DECISION * acceleration * min(width / _TIGHT, 1.0)
        speed = min(free, allowed, choices.pace[me] + gain if choices.held[me] else free)

        # The step: round the bodies ahead, out of a higher rank's way, or back out of a wedge.
        gap = spacing.time_gap
        close = picked[: within_reach(people, i, speed, gap, others, seen, picked)]
        way, speed = step_round(
            people, standing, i, heading, speed, gap, others, seen, walls, first, close
        )
        (x, y), urge, taken_on = make_room(people, standing, i, others, seen, close)
        if people.walking[i] and _backs_out(choices, me, last):
            speed, urge, x, y = 0.0, 1.0, -STEP_ASIDE * heading[0], -STEP_ASIDE * heading[1]
        elif _is_cornered(choices, me, urge, last):
            x, y = sidle(x, y, me, choices.cornered[me])
        if urge > 0:
            _step(choices, me, (1 - urge) * speed * way[0] + x, (1 - urge) * speed * way[1] + y)
        else:
            _walk(choices, me, way, speed, last, not len(others) and way == row(people.route, i))

        choices.held[me] = speed < free or urge > 0
        choices.aside[me] = choices.speed[me] if free == 0 else 0.0
        choices.pace[me], choices.width[me] = speed, width
        choices.pause[me] = _PAUSE if allowed <= EDGING and urge == 0 else 0
        choices.promotion[me] = promoted(choices.promotion[me], deciders.distance[k] - taken_on)
        is_shut_in = in_frame(*last, heading)[0] < EDGING and _backs_onto_a_wall(people, i, walls)
        _note_dead_end(choices, me, is_shut_in and meets_oncoming(people, i, others, seen))
        _note_waiting(choices, me, in_frame(*last, heading)[0] / free if free else 0.0)
        _turn(choices, me, row(people.heading, i), heading)


@inner
def _width_felt(choices: Choices, me: int, width: float, last: tuple[float, float]) -> float:
    """A door is thin, but those who have just passed it still space out the ones behind them."""
    walked = DECISION * math.sqrt(last[0] ** 2 + last[1] ** 2)
    return min(width, choices.width[me] + _WIDENING * walked) if choices.width[me] > 0 else width


@inner
def _backs_out(choices: Choices, me: int, last: tuple[float, float]) -> bool:
    moved = math.sqrt(last[0] ** 2 + last[1] ** 2)
    gets_nowhere = choices.pace[me] > EDGING / 2 and moved < _NOWHERE * choices.speed[me]
    stuck, backing = unwedge(choices.stuck[me], choices.backing[me], gets_nowhere, me)
    choices.stuck[me], choices.backing[me] = stuck, backing
    return backing > 0


@inner
def _is_cornered(choices: Choices, me: int, urge: float, last: tuple[float, float]) -> bool:
    """Whether they have long been trying to make room, with a wall or a body behind them."""
    is_pinned = urge > 0 and math.sqrt(last[0] ** 2 + last[1] ** 2) < _NOWHERE * choices.speed[me]
    choices.cornered[me] = max(choices.cornered[me] + DECISION * (1 if is_pinned else -0.25), 0.0)
    return bool(choices.cornered[me] > _CORNERED and urge > 0)


@inner
def _backs_onto_a_wall(people: People, i: int, walls: Seen) -> bool:
    backs = False
    for k in range(len(walls.x)):
        behind = -in_frame(walls.x[k], walls.y[k], row(people.route, i))[0] / walls.distance[k]
        backs |= (behind > _BEHIND) & (walls.distance[k] < people.radius[i] + _WALL_MARGIN)
    return backs


@inner
def _note_dead_end(choices: Choices, me: int, is_shut_in: bool) -> None:
    """Whoever has long stood between a wall and someone oncoming must be let out."""
    seconds = (1 + choices.pause[me]) * DECISION
    change = seconds if is_shut_in else -_RELIEF * seconds
    choices.shut_in[me] = max(choices.shut_in[me] + change, 0.0)
    choices.insisting[me] = max(choices.insisting[me] - seconds, 0.0)
    if choices.shut_in[me] > _SHUT_IN:
        choices.shut_in[me], choices.insisting[me] = 0.0, _INSISTING


@inner
def _walk(
    choices: Choices,
    me: int,
    way: tuple[float, float],
    speed: float,
    last: tuple[float, float],
    on_route: bool,
) -> None:
    """Slight turns are taken gently, so that nobody wavers between two sidesteps."""
    moved = max(math.sqrt(last[0] ** 2 + last[1] ** 2), 1e-9)
    kept = _INERTIA * max(in_frame(*last, way)[0], 0.0) / moved
    _step(choices, me, way[0] + kept * last[0], way[1] + kept * last[1])
    choices.speed[me] = speed
    if on_route:
        choices.direction[me, 0] = choices.direction[me, 1] = 0.0


@inner
def _note_waiting(choices: Choices, me: int, share_of_free_speed: float) -> None:
    lost = min(max(1 - share_of_free_speed, 0.0), 1.0)
    seconds = (1 + choices.pause[me]) * DECISION
    choices.waited[me] += seconds / _PATIENCE * (lost - choices.waited[me])


@inner
def _step(choices: Choices, me: int, x: float, y: float) -> None:
    choices.speed[me] = speed = max(math.sqrt(x * x + y * y), 1e-12)
    choices.direction[me, 0], choices.direction[me, 1] = x / speed, y / speed


@inner
def _turn(choices: Choices, me: int, old: tuple[float, float], new: tuple[float, float]) -> None:
    x, y = _STEADINESS * old[0] + new[0], _STEADINESS * old[1] + new[1]
    length = max(math.sqrt(x * x + y * y), 1e-12)
    choices.heading[me, 0], choices.heading[me, 1] = x / length, y / length


@kernel
def follow(
    id: Ints,
    route: Floats,
    free_speed: Floats,
    direction: Floats,
    speed: Floats,
    held: Floats,
    aside: Floats,
) -> Floats:
    """The velocities that keep to the last decision, as the route turns and the slope changes."""
    velocity = np.empty((len(id), 2))
    for i in range(len(id)):
        x, y = row(direction, id[i])
        if x == y == 0:
            x, y = row(route, i)
        now = min(speed[id[i]], free_speed[i]) if held[id[i]] else free_speed[i]
        now = now if free_speed[i] > 0 else aside[id[i]]
        velocity[i, 0], velocity[i, 1] = now * x, now * y
    return velocity
