"""One person's choice of heading and speed among neighbours and walls."""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, kernel, loop
from evac.contact.space import towards

Choices = Floats
TURN, COS, SIN, PACE, STALLED, HINDERED = range(6)
_TURNS = np.radians([0, -15, 15, -35, 35, -55, 55, -78, 78])
_COS, _SIN = np.cos(_TURNS), np.sin(_TURNS)
X, Y, GAP, FLOOR = range(4)


class Manner(NamedTuple):
    time_gap: float
    spare: float
    focus: float
    clearance: float
    wall_push: float
    spread: float
    caution: float
    straight: float
    swing: float


class People(NamedTuple):
    id: Ints
    position: Floats
    radius: Floats
    free_speed: Floats
    direction: Floats
    bend: Floats


class Surroundings(NamedTuple):
    start: Ints
    other: Ints
    wall_start: Ints
    wall: Floats


@kernel
def follow(id: Ints, direction: Floats, free_speed: Floats, choices: Floats) -> Floats:
    velocity = np.empty((len(id), 2))
    for i in range(len(id)):
        pace = min(choices[id[i], PACE], free_speed[i])
        ahead, left = pace * choices[id[i], COS], pace * choices[id[i], SIN]
        velocity[i, 0] = ahead * direction[i, 0] - left * direction[i, 1]
        velocity[i, 1] = ahead * direction[i, 1] + left * direction[i, 0]
    return velocity


@kernel
def decide(
    manner: Manner,
    crowd: People,
    everyone: People,
    around: Surroundings,
    top: Floats,
    time: float,
    choices: Floats,
) -> None:
    seen = np.empty((len(everyone.id), 4))
    walls = np.empty((len(around.wall), 4))
    for i in range(len(crowd.id)):
        if crowd.free_speed[i] > 0:
            _decide(manner, crowd, everyone, around, top[i], time, choices, i, seen, walls)


@loop
def _decide(manner, crowd, everyone, around, top, time, choices, i, seen, walls):
    ex, ey = crowd.direction[i, 0], crowd.direction[i, 1]
    x, y, me = crowd.position[i, 0], crowd.position[i, 1], crowd.id[i]
    left = right = tight = 0.0
    w = 0
    for k in range(around.wall_start[i], around.wall_start[i + 1]):
        dx, dy = towards(around.wall, k, x, y)
        distance = max(math.sqrt(dx * dx + dy * dy), 1e-9)
        a, s = (dx * ex + dy * ey) / distance, (dy * ex - dx * ey) / distance
        gap = max(distance - crowd.radius[i], 0.0)
        near = 1 - gap / manner.clearance
        left, right = max(left, near * s), max(right, -near * s)
        tight = max(tight, near)
        walls[w, X], walls[w, Y], walls[w, GAP] = a, s, 1 / (gap + 1e-3)
        w += 1
    lean = manner.wall_push * (right - left)
    n = 0
    left = right = dodge = 0.0
    for k in range(around.start[i], around.start[i + 1]):
        j = around.other[k]
        dx, dy = everyone.position[j, 0] - x, everyone.position[j, 1] - y
        distance = math.sqrt(dx * dx + dy * dy)
        a, s = (dx * ex + dy * ey) / distance, (dy * ex - dx * ey) / distance
        width = crowd.radius[i] + everyone.radius[j]
        gap = max(distance - width, 0.0)
        near = max(1 - gap / 0.3, 0.0)
        left, right = max(left, near * s), max(right, -near * s)
        fx, fy = everyone.direction[j, 0], everyone.direction[j, 1]
        floor = 0.0
        if everyone.free_speed[j] == 0:
            floor = 0.4 * crowd.free_speed[i]
        elif ex * fx + ey * fy < -0.5:
            if a <= 0 or dx * fx + dy * fy > 0:
                continue
            floor = 0.3 * crowd.free_speed[i]
            miss = (s * distance + 0.1) / (width + 0.2)
            if abs(miss) < 1:
                dodge -= math.copysign(0.6 * min(1.0, 2 * (1 - abs(miss))), miss) / (1 + gap)
        elif dx * (ex + fx) + dy * (ey + fy) <= 0:
            continue
        seen[n, X], seen[n, Y], seen[n, GAP], seen[n, FLOOR] = a, s, gap, floor
        n += 1
    lean += manner.spread * (right - left) + min(max(dodge, -0.7), 0.7)
    time_gap = manner.time_gap * (1 + manner.caution * tight)
    wide = -min(1.0, 4 * choices[me, HINDERED]) * min(max(manner.swing * crowd.bend[i], -1.3), 1.3)
    aim_cos, aim_sin = math.cos(wide), math.sin(wide)
    aim_cos, aim_sin = aim_cos - lean * aim_sin, aim_sin + lean * aim_cos
    best, most = 0.0, -np.inf
    for k in range(len(_TURNS)):
        pace = _pace(manner, time_gap, seen, n, _COS[k], _SIN[k], top)
        if k:
            for m in range(w):
                into = (walls[m, X] * _COS[k] + walls[m, Y] * _SIN[k]) * walls[m, GAP]
                if into * 0.5 * pace > 1:
                    pace = 1 / (0.5 * into)
        score = pace * (aim_cos * _COS[k] + aim_sin * _SIN[k]) - manner.straight * abs(
            _TURNS[k] - wide
        ) * (pace + 0.1)
        if score > most:
            best, most = _TURNS[k], score
        if k == 0 and pace == top and aim_sin == 0:
            break
    turn = 0.5 * (choices[me, TURN] + best)
    cos, sin = math.cos(turn), math.sin(turn)
    choices[me, TURN], choices[me, COS], choices[me, SIN] = turn, cos, sin
    choices[me, PACE] = _pace(manner, time_gap, seen, n, cos, sin, top)
    choices[me, HINDERED] += 0.07 * (
        1 - choices[me, PACE] / crowd.free_speed[i] - choices[me, HINDERED]
    )
    if choices[me, PACE] == crowd.free_speed[i]:
        choices[me, PACE] = np.inf


@loop
def _pace(manner, time_gap, seen, n, cos, sin, top):
    pace = top
    for k in range(n):
        c = max(seen[k, X] * cos + seen[k, Y] * sin, 1e-3)
        c2 = c * c
        c4 = c2 * c2
        f = manner.focus
        weight = c2 + f * (c4 - c2) if f < 1 else c4 + (f - 1) * (c4 * c4 - c4)
        pace = min(pace, max((seen[k, GAP] / weight - manner.spare) / time_gap, seen[k, FLOOR]))
    return pace
