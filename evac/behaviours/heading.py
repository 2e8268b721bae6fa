"""One person's choice of heading and speed. Headings are turns to the left of the route."""

import math
from typing import NamedTuple

import numpy as np

from evac.behaviours.deadlock import FORGET, defers, precedence, retreats, way_back, wedges
from evac.behaviours.surroundings import People, Sightings, see_people, see_walls
from evac.compiled import Floats, Ints, inner, kernel, loop

_TURNS = np.radians([0, -15, 15, -35, 35, -55, 55, -78, 78])
_COS, _SIN = np.cos(_TURNS), np.sin(_TURNS)
_WIDEST = 1.3  # radians by which people swing wide of a bend, at most
_RELUCTANCE = 0.04  # share of the speed that a turn of one radian must gain
_WALL_TIME = 0.5  # seconds: a turn is worth only the speed that keeps a wall this far off
_LONE_SHYNESS = 0.4  # share of the shyness of walls that is left with nobody in the way
_SQUEEZE = 0.3  # share of the free speed at which people press past those who yield


class Manner(NamedTuple):
    """The parameters of `Orderly` that shape a decision."""

    time_gap: float
    standing_gap: float
    focus: float
    shyness: float


class Surroundings(NamedTuple):
    """By row of the crowd, as `Crowd` gives them."""

    start: Ints
    other: Ints
    wall_start: Ints
    wall: Floats  # (pairs, 4)
    swing: Floats
    top_speed: Floats
    last_velocity: Floats
    hindered: Floats  # by id, as it was before anyone decided
    blocked: Floats  # likewise
    time: float


class Choices(NamedTuple):
    """What each person last decided, by id."""

    turn: Floats  # radians
    pace: Floats  # m/s; inf when nothing holds them back
    heading: Floats  # (ids, 2) unit vector: ahead, left
    hindered: Floats  # the share of their speed lost in the last few seconds
    blocked: Floats  # the share of that time spent wedged; see `retreats`
    futile: Floats  # how long they have tried to move and got nowhere; see `defers`
    lent: Floats  # metres by which they count as nearer the exit, when it comes to who goes first


@kernel
def follow(
    id: Ints, direction: Floats, free_speed: Floats, pace: Floats, heading: Floats
) -> Floats:
    """The velocities that keep to the last decision, as the route turns and the slope changes."""
    velocity = np.empty((len(id), 2))
    for i in range(len(id)):
        speed = min(pace[id[i]], free_speed[i])
        ahead, left = speed * heading[id[i], 0], speed * heading[id[i], 1]
        velocity[i, 0] = ahead * direction[i, 0] - left * direction[i, 1]
        velocity[i, 1] = ahead * direction[i, 1] + left * direction[i, 0]
    return velocity


@loop
def decide(
    manner: Manner,
    crowd: People,
    rows: tuple[int, int],
    everyone: People,
    around: Surroundings,
    room: Floats,
    choices: Choices,
) -> None:
    """Update the choices of those in these rows who have set off. `room` is scratch space."""
    walls = Sightings(room[0, 0], room[0, 1], room[0, 2], room[0, 3])
    people = Sightings(room[1, 0], room[1, 1], room[1, 2], room[1, 3])
    hindered = around.hindered
    for i in range(*rows):
        me, free, top = crowd.id[i], crowd.free_speed[i], around.top_speed[i]
        if free == 0:
            continue
        near = around.other[around.start[i] : around.start[i + 1]]
        first, last = around.wall_start[i], around.wall_start[i + 1]
        shy = manner.shyness * see_walls(crowd, i, around.wall, first, last, walls)
        if _backs_out(crowd, i, everyone, near, around, choices):
            back = way_back(crowd, i, everyone, near, walls, last - first, around.time)
            choices.heading[me, 0], choices.heading[me, 1] = back
            choices.pace[me] = free / 2
            continue
        count, lean, back_ahead, back_left = see_people(crowd, i, everyone, near, hindered, people)
        # In a crowd, people swing wide of a bend and so use its whole width.
        crowding = hindered[me]
        for k in range(len(near)):
            crowding = max(crowding, hindered[everyone.id[near[k]]])
        wide = min(4 * crowding, 1.0) * min(max(around.swing[i], -_WIDEST), _WIDEST)
        squeeze = free * (_SQUEEZE + (1 - _SQUEEZE) * hindered[me] ** 2)
        # Alone, people cut corners more closely.
        lean += shy * min(_LONE_SHYNESS + 4 * crowding, 1.0)
        best = _best_turn(manner, people, count, walls, last - first, top, squeeze, wide, lean)

        choices.turn[me] = turn = (choices.turn[me] + best) / 2
        ahead, left = math.cos(turn), math.sin(turn)
        pace = _pace(manner, people, count, ahead, left, top, squeeze)
        choices.hindered[me] += FORGET * (1 - pace / free - hindered[me])
        if back_ahead != 0 or back_left != 0:
            ahead, left = pace * ahead + free * back_ahead, pace * left + free * back_left
            pace = math.sqrt(ahead * ahead + left * left) + 1e-12
            ahead, left = ahead / pace, left / pace
        choices.heading[me, 0], choices.heading[me, 1] = ahead, left
        choices.pace[me] = np.inf if pace == free else pace


@inner
def _backs_out(
    crowd: People, i: int, everyone: People, near: Ints, around: Surroundings, choices: Choices
) -> bool:
    """Update this person's rank. Returns whether they step back."""
    me, vx, vy = crowd.id[i], around.last_velocity[i, 0], around.last_velocity[i, 1]
    pace, way = choices.pace[me], vx * crowd.direction[i, 0] + vy * crowd.direction[i, 1]
    if not defers(choices.futile, choices.lent, me, pace, way, around.time):
        more = precedence(crowd, i, everyone, near, around.hindered)
        choices.lent[me] = max(0.0, choices.lent[me] + more)
    wedging = wedges(crowd, i, everyone, near, around.blocked)
    return retreats(choices.blocked, me, pace, abs(vx) + abs(vy), wedging, around.time)


@inner
def _best_turn(
    manner: Manner,
    people: Sightings,
    count: int,
    walls: Sightings,
    wall_count: int,
    top: float,
    squeeze: float,
    wide: float,
    lean: float,
) -> float:
    """The turn that makes most way in the direction `wide`, with `lean` as a bias to the left."""
    cos, sin = math.cos(wide), math.sin(wide)
    aim_ahead, aim_left = cos - lean * sin, sin + lean * cos
    best, most = 0.0, -np.inf
    for k in range(len(_TURNS)):
        way, cost = aim_ahead * _COS[k] + aim_left * _SIN[k], _RELUCTANCE * abs(_TURNS[k] - wide)
        if top * max(way - cost, 0.0) - 0.1 * cost <= most:
            continue
        pace = _pace(manner, people, count, _COS[k], _SIN[k], top, squeeze)
        # The route itself is never barred: it may brush a corner, and the body slides round.
        for wall in range(wall_count if k else 0):
            closing = (walls.ahead[wall] * _COS[k] + walls.left[wall] * _SIN[k]) * walls.nearness[
                wall
            ]
            if closing * _WALL_TIME * pace > 1:
                pace = 1 / (closing * _WALL_TIME)
        score = pace * (way - cost) - 0.1 * cost
        if score > most:
            best, most = _TURNS[k], score
    return best


@inner
def _pace(
    manner: Manner,
    people: Sightings,
    count: int,
    ahead: float,
    left: float,
    top: float,
    squeeze: float,
) -> float:
    """v = (gap / w - standing gap) / time gap, for the neighbour who makes that least.

    The weight w goes from cos²θ at focus 0, through cos⁴θ at 1, to cos⁸θ at 2, for a neighbour at
    an angle θ from the heading.
    """
    second, eighth = max(1 - manner.focus, 0.0), max(manner.focus - 1, 0.0)
    firm = soft = 1e-9
    for k in range(count):
        square = max(people.ahead[k] * ahead + people.left[k] * left, 0.0) ** 2
        fourth = square * square
        weight = second * square + (1 - second - eighth + eighth * fourth) * fourth
        firm = max(firm, weight * people.nearness[k])
        soft = max(soft, weight * people.squeezable[k])
    firm_pace = (1 / firm - manner.standing_gap) / manner.time_gap
    soft_pace = (1 / soft - manner.standing_gap) / manner.time_gap
    return min(top, max(firm_pace, 0.0), max(soft_pace, squeeze))
