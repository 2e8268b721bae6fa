"""How people get out of a wedge, or a ring in which each waits for the next."""

import math

from evac.behaviours.surroundings import SAME_WAY, People, Sightings
from evac.compiled import Floats, Ints, inner

FORGET = 0.07
"""The share of a running mean that each decision renews."""

_TRYING = 0.09  # m/s of pace above which someone is trying to move
_RETREAT = 5  # decisions for which someone who is wedged steps back
_PINNED = 0.05  # the gap in metres within which a body or a wall leaves no room to step
_STANDING = 0.9  # the share of their speed lost, above which people lend their rank
_DEFERENCE = 20  # decisions for which someone who gets nowhere lets others go first
_RANK = 20.0  # metres that they count as further off, for each of those decisions left


@inner
def retreats(
    blocked: Floats, me: int, pace: float, speed: float, wedging: bool, time: float
) -> bool:
    """Whether to step back out of a wedge.

    `blocked` is the share of recent time spent wedged; below 0, the decisions left in retreat.
    """
    if blocked[me] < 0:
        blocked[me] += 1
        return True
    wedged = speed < min(0.06, pace / 4) and pace > _TRYING
    blocked[me] += FORGET * (wedged - blocked[me])
    if wedging or blocked[me] > _patience(me, time):
        blocked[me] = -_RETREAT
    return False


@inner
def wedges(crowd: People, i: int, everyone: People, near: Ints, blocked: Floats) -> bool:
    """Whether this person touches someone ahead who is wedged, or is backing out."""
    wedging = False
    for k in range(len(near)):
        j = near[k]
        if not 0 <= blocked[everyone.id[j]] < 0.35 and everyone.distance[j] < crowd.distance[i]:
            dx = everyone.position[j, 0] - crowd.position[i, 0]
            dy = everyone.position[j, 1] - crowd.position[i, 1]
            wedging |= math.hypot(dx, dy) < crowd.radius[i] + everyone.radius[j] + 0.01
    return wedging


@inner
def way_back(
    crowd: People, i: int, everyone: People, near: Ints, walls: Sightings, count: int, time: float
) -> tuple[float, float]:
    """The heading (ahead, left) of a retreat.

    Whoever is pinned to a wall slides along it, away from those who pin them. In a tight bend that
    may be forwards, and straight back would lead into the wall.
    """
    ex, ey = crowd.direction[i, 0], crowd.direction[i, 1]
    ahead = left = 0.0
    for k in range(len(near)):
        j = near[k]
        dx = crowd.position[i, 0] - everyone.position[j, 0]
        dy = crowd.position[i, 1] - everyone.position[j, 1]
        close = math.hypot(dx, dy) < crowd.radius[i] + everyone.radius[j] + _PINNED
        if close and everyone.distance[j] < crowd.distance[i]:
            ahead, left = ahead + dx * ex + dy * ey, left + dy * ex - dx * ey
    for k in range(count):
        if walls.nearness[k] > 1 / _PINNED and ahead * walls.ahead[k] + left * walls.left[k] > 0:
            side = math.copysign(1.0, left * walls.ahead[k] - ahead * walls.left[k])
            return -side * walls.left[k], side * walls.ahead[k]
    aside = 0.8 * math.sin(time + crowd.id[i])
    return -math.cos(aside), math.sin(aside)


@inner
def defers(futile: Floats, lent: Floats, me: int, pace: float, way: float, time: float) -> bool:
    """Whether to let others go first, after trying to move and making no `way` (m/s) on balance."""
    if lent[me] < 0:
        lent[me] += _RANK
        return True
    shortfall = 1 - 4 * way / min(pace, 1.0) if pace > _TRYING else 0.0
    futile[me] = max(futile[me] + FORGET / 2 * (shortfall - futile[me]), 0.0)
    if futile[me] > _patience(me, time):
        futile[me], lent[me] = 0.0, -_DEFERENCE * _RANK
    return lent[me] < 0


@inner
def precedence(crowd: People, i: int, everyone: People, near: Ints, hindered: Floats) -> float:
    """The metres nearer the exit that this person must count, to outrank those they hold up.

    Someone behind may be nearer their exit, being slimmer or bound for another. A third person who
    waited for them, and for whom this one waited, would close a ring.
    """
    most = -math.inf
    if crowd.distance[i] == math.inf:  # no way out, so no rank to raise
        return most
    ex, ey = crowd.direction[i, 0], crowd.direction[i, 1]
    for k in range(len(near)):
        j = near[k]
        dx = crowd.position[i, 0] - everyone.position[j, 0]
        dy = crowd.position[i, 1] - everyone.position[j, 1]
        fx, fy = everyone.direction[j, 0], everyone.direction[j, 1]
        lead = (dx * (ex + fx) + dy * (ey + fy)) / 2
        # With & there is no branch to guess wrong.
        behind = (fx * ex + fy * ey > SAME_WAY) & (lead > 0) & (dx * fx + dy * fy > 0)
        held_up = behind & (hindered[everyone.id[j]] > _STANDING)
        more = crowd.distance[i] - everyone.distance[j] + lead / 2
        most = max(most, more if held_up else -math.inf)
    return most


@inner
def _patience(me: int, time: float) -> float:
    """It varies, so that one of a pair gives up first."""
    return 0.6 + 0.2 * math.sin(0.3 * time + me)
