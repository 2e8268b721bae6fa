"""Who goes first, and how the others keep out of their way.

*Turns* settle the pace: of two people, the one in front goes first, and where streams cross, having
waited or being nearer the exit counts as being in front. That shares a merge, but it can close a
ring in which each waits for the next. *Rank* is one order for everyone, by distance to the exit,
and it settles deadlock: nobody stands still for a lower rank, and whoever is in the way of a higher
one steps aside and takes that rank on, so that those behind them make room in turn. Whoever leads
a higher rank takes the rank just before it. Whoever is driven back against a wall, as at the end
of a passage too narrow to pass in, outranks everyone for a while. Whoever waits ranks last.
"""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner
from evac.walking.surroundings import People, Seen, in_frame, row, turned

DECISION = 0.2
"""Seconds between decisions."""

EDGING = 0.08
"""M/s at which people edge forward, however dense the crowd, when nobody ahead outranks them."""

STEP_ASIDE = 0.3
"""M/s at which people make room, or back out of a wedge."""

LAST = 1e5
"""The rank, in metres, of those who wait and are in no queue."""

# Against a stream at right angles, these count as a lead:
_FOR_WAITING = 8.0  # metres, for a long wait
_FOR_RANK, _FAR = 3.0, 2.0  # metres for each metre of rank, up to so many of those

_JUST_AHEAD, _JUST_ASIDE = 0.9, 0.6  # metres within which a higher rank stops someone edging
_BODY_TIME = 0.475  # the share of the time gap that is kept from walking into someone
_BODY_GAP = 0.02  # metres that are left even then
_WALL_TIME = 0.3  # seconds kept from walking into a wall, when stepping round someone
_PRESSING = 0.15  # m/s at which people press past those who should make room
_PRESSING_AT_MOST = 0.6  # and after a long wait
_RELUCTANCE = 0.1  # share of the speed that a sidestep of one radian must gain
_SIDESTEPS = np.radians([0, -15, 15, -35, 35, -60, 60])
_COS, _SIN = np.cos(_SIDESTEPS), np.sin(_SIDESTEPS)

_CLOSE = 0.1  # the gap in metres within which people make room
_GLANCING, _HEAD_ON = 0.05, 0.25  # cosines of approach between which the urge to do so grows
_ACROSS = 1.22  # radians from the path of someone for whom those who wait step aside
_NEXT_RANK = 0.15  # metres between a rank that is taken on and the one that it is taken from
_FOLLOWING = 0.5  # the cosine between headings above which one of two people leads the other
_FADING = 0.8  # the share of a promotion that lasts from one decision to the next
_STUCK = 1.0  # seconds of getting nowhere, and up to twice that, after which people back out
_BACKING = 1.0  # seconds


class Standing(NamedTuple):
    """How everyone stands in the crowd, as it was before anyone decided."""

    width: Floats  # metres: the effective width of their passage, or 0 if it is not known
    waited: Floats  # the share of their free speed that they have lately lost
    rank: Floats  # metres; the least goes first
    step: Floats  # (n, 2) unit vector along which they need room


@inner
def take_turns(
    people: People,
    standing: Standing,
    i: int,
    others: Ints,
    seen: Seen,
    first: Floats,
) -> None:
    """Set `first` to 1 for each of the others who goes before person i, and else to 0."""
    (hx, hy), (ex, ey) = row(people.heading, i), row(people.route, i)
    for k in range(len(others)):
        j = others[k]
        (jx, jy), (fx, fy) = row(people.heading, j), row(people.route, j)
        lead = (seen.x[k] * (hx + jx) + seen.y[k] * (hy + jy)) / 2
        claim = _FOR_WAITING * (standing.waited[j] - standing.waited[i])
        nearer = standing.rank[i] - standing.rank[j]
        claim += _FOR_RANK * min(max(nearer, -_FAR), _FAR) if math.isfinite(nearer) else 0.0
        # Someone of another behaviour has made no claim that could be weighed.
        known = (standing.width[i] > 0) & (standing.width[j] > 0)
        lead += known * claim * math.sqrt(max(1 - ex * fx - ey * fy, 0.0))
        first[k] = (lead > 0) & people.walking[j]


@inner
def is_outranked(
    standing: Standing, i: int, heading: tuple[float, float], others: Ints, seen: Seen
) -> bool:
    """Whether anyone of higher rank is just ahead."""
    outranked = False
    for k in range(len(others)):
        ahead, left = in_frame(seen.x[k], seen.y[k], heading)
        just_ahead = (ahead > 0) & (ahead < _JUST_AHEAD) & (abs(left) < _JUST_ASIDE)
        outranked |= just_ahead & (standing.rank[others[k]] <= standing.rank[i])
    return outranked


@inner
def within_reach(
    people: People, i: int, speed: float, time_gap: float, others: Ints, seen: Seen, picked: Ints
) -> int:
    """Pick those who could hold up a step at this speed, or need room. Returns how many."""
    reach, count = people.radius[i] + max(_BODY_GAP + speed * _BODY_TIME * time_gap, _CLOSE), 0
    for k in range(len(others)):
        picked[np.uint32(count)] = k
        count += seen.distance[k] - people.radius[others[k]] < reach + 1e-9
    return count


@inner
def step_round(
    people: People,
    standing: Standing,
    i: int,
    heading: tuple[float, float],
    speed: float,
    time_gap: float,
    others: Ints,
    seen: Seen,
    walls: Seen,
    first: Floats,
    close: Ints,
) -> tuple[tuple[float, float], float]:
    """The direction that makes most way past the bodies ahead, and the speed along it."""
    pressing = _PRESSING + (_PRESSING_AT_MOST - _PRESSING) * standing.waited[i] ** 2
    best, best_speed, most = heading, 0.0, -1.0
    for step in range(len(_SIDESTEPS)):
        way = _COS[step] - _RELUCTANCE * abs(_SIDESTEPS[step])
        if speed * way <= most:
            break
        direction, allowed = turned(heading, _COS[step], _SIN[step]), speed
        for k in close:
            j = others[k]
            ahead, left = in_frame(seen.x[k], seen.y[k], direction)
            contact = people.radius[i] + people.radius[j]
            if (ahead > 0) & (abs(left) < contact):
                free = ahead - math.sqrt(contact**2 - left**2) - _BODY_GAP
                stops_for = first[k] > 0 and standing.rank[j] <= standing.rank[i]
                allowed = min(
                    allowed, max(free / (_BODY_TIME * time_gap), 0.0 if stops_for else pressing)
                )
        for k in range(len(walls.x) if step else 0):
            closing = in_frame(walls.x[k], walls.y[k], direction)[0] / walls.distance[k]
            if closing > 0:
                gap = max(walls.distance[k] - people.radius[i], 0.0)
                allowed = min(allowed, gap / (closing * _WALL_TIME))
        if allowed * way > most:
            best, best_speed, most = direction, allowed, allowed * way
    return best, best_speed


@inner
def make_room(
    people: People, standing: Standing, i: int, others: Ints, seen: Seen, close: Ints
) -> tuple[tuple[float, float], float, float]:
    """Away from those of higher rank who are up against person i, unless i simply leads them.

    Returns the velocity, the urge from 0 to 1, and the rank that i takes on from them.
    """
    x = y = 0.0
    taken_on = math.inf
    hx, hy = row(people.heading, i)
    for k in close:
        j, distance = others[k], seen.distance[k]
        gap = max(distance - people.radius[i] - people.radius[j], 0.0)
        if gap >= _CLOSE:
            continue
        jx, jy = row(people.heading, j)
        if hx * jx + hy * jy > _FOLLOWING and seen.x[k] * (hx + jx) + seen.y[k] * (hy + jy) < 0:
            taken_on = min(taken_on, standing.rank[j] - _NEXT_RANK)
        elif standing.rank[j] < standing.rank[i]:
            closing = -in_frame(seen.x[k], seen.y[k], row(standing.step, j))[0] / distance
            if closing > _GLANCING:
                urge = min(closing / _HEAD_ON, 1.0) * (1 - gap / _CLOSE) / distance
                away = -seen.x[k], -seen.y[k]
                if not people.walking[i] and standing.rank[i] < math.inf:  # they wait
                    away = _to_the_side(away, row(standing.step, j), distance)
                x, y = x + urge * away[0], y + urge * away[1]
                taken_on = min(taken_on, standing.rank[j] + _NEXT_RANK)
    urge = math.sqrt(x * x + y * y)
    scale = STEP_ASIDE / max(urge, 1.0)
    return (scale * x, scale * y), min(urge, 1.0), taken_on


@inner
def _to_the_side(
    away: tuple[float, float], theirs: tuple[float, float], length: float
) -> tuple[float, float]:
    """Mostly across the path of someone who comes, so as not to be driven along it."""
    side = _ACROSS if in_frame(*away, theirs)[1] >= 0 else -_ACROSS
    x, y = turned(theirs, math.cos(side), math.sin(side))
    return length * x, length * y


@inner
def sidle(x: float, y: float, id: int, seconds: float) -> tuple[float, float]:
    """A velocity at right angles to this one, to the left and to the right in turn."""
    side = (
        STEP_ASIDE
        / max(math.sqrt(x * x + y * y), 1e-9)
        * (1 if (id + int(seconds / 3)) % 2 else -1)
    )
    return -side * y, side * x


@inner
def promoted(promotion: float, level_with: float) -> float:
    """A promotion fades, unless one makes room for a rank that is `level_with` metres ahead."""
    return max(level_with, 0.0) if math.isfinite(level_with) else _FADING * promotion


@inner
def unwedge(stuck: float, backing: float, gets_nowhere: bool, id: int) -> tuple[float, float]:
    """The seconds for which someone has been stuck, and for which they will still back out.

    Two can wedge so that only the lower rank has a way out.
    """
    if backing > 0:
        return 0.0, max(backing - DECISION, 0.0)
    stuck = stuck + DECISION if gets_nowhere else max(stuck - DECISION, 0.0)
    patience = _STUCK * (1 + id * 0.618 % 1)  # it varies, so that one of a pair gives up first
    return (0.0, _BACKING) if stuck > patience else (stuck, 0.0)
