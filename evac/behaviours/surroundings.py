"""What one person makes of the walls and people around them, and who gives way to whom.

Bearings are in the person's own frame: ahead along their route, and to its left.
"""

import math
from typing import NamedTuple

from evac.compiled import Floats, Ints, inner
from evac.contact.space import towards

WALL_REACH = 0.25
"""The gap in metres within which a wall is noticed."""

SAME_WAY = 0.5
"""The cosine between two people's routes above which whoever is in front goes first."""

_ELBOW_ROOM = 0.3  # the gap in metres within which people edge apart
_ELBOW = 0.3  # radians of leaning away from someone who touches
_DODGE = 0.6  # radians of leaning out of the path of someone oncoming
_TO_THE_RIGHT = 0.5  # radians of leaning right while anyone is oncoming, which makes lanes
_KEEP_RIGHT = 0.1  # metres by which the oncoming seem further left than they are
_MAKE_WAY = 0.5  # the gap in metres within which people back off for someone who is held up

BEHIND, LEADS, CROSSES, YIELDS = range(4)


class People(NamedTuple):
    id: Ints
    position: Floats
    radius: Floats
    free_speed: Floats
    direction: Floats
    distance: Floats


class Sightings(NamedTuple):
    """Room for what one person heeds. Nearness is 1 / gap."""

    ahead: Floats
    left: Floats
    nearness: Floats
    squeezable: Floats  # the nearness of those who will make room if pressed; else 0


@inner
def see_walls(crowd: People, i: int, ends: Floats, first: int, last: int, seen: Sightings) -> float:
    """Note these walls. Returns from -1 to 1 how much nearer they are on the right."""
    ex, ey = crowd.direction[i, 0], crowd.direction[i, 1]
    on_left = on_right = 0.0
    for k in range(last - first):
        dx, dy = towards(ends, first + k, crowd.position[i, 0], crowd.position[i, 1])
        distance = max(math.sqrt(dx * dx + dy * dy), 1e-9)
        gap = max(distance - crowd.radius[i], 1e-3)
        seen.ahead[k], seen.left[k] = (dx * ex + dy * ey) / distance, (dy * ex - dx * ey) / distance
        seen.nearness[k] = 1 / gap
        press = seen.left[k] * (1 - gap / WALL_REACH)
        on_left, on_right = max(on_left, press), max(on_right, -press)
    return on_right - on_left


@inner
def see_people(
    crowd: People, i: int, everyone: People, near: Ints, hindered: Floats, seen: Sightings
) -> tuple[int, float, float, float]:
    """Note the neighbours to keep a gap from.

    Returns how many they are, the radians to lean left, and the way to back off (ahead, left) as
    a share of the free speed.
    """
    ex, ey = crowd.direction[i, 0], crowd.direction[i, 1]
    count = 0
    on_left = on_right = dodge = to_the_side = urge = back_ahead = back_left = 0.0
    for k in range(len(near)):
        j = near[k]
        dx = everyone.position[j, 0] - crowd.position[i, 0]
        dy = everyone.position[j, 1] - crowd.position[i, 1]
        x, y = dx * ex + dy * ey, dy * ex - dx * ey
        fx, fy = everyone.direction[j, 0], everyone.direction[j, 1]
        along, across = fx * ex + fy * ey, fy * ex - fx * ey
        distance, width = math.sqrt(x * x + y * y), crowd.radius[i] + everyone.radius[j]
        gap = max(distance - width, 1e-6)
        press = y / distance * max(1 - gap / _ELBOW_ROOM, 0.0)
        on_left, on_right = max(on_left, press), max(on_right, -press)

        rank = YIELDS
        if everyone.free_speed[j] > 0:
            rank = _rank(x, y, along, across, distance, crowd.distance[i] - everyone.distance[j])
            coming = x * along + y * across < 0
            if along < -0.5 and x > 0:
                to_the_side = _TO_THE_RIGHT
                dodge += _dodge(y, width, gap) if coming else 0.0
            if coming and rank == CROSSES:
                off = x * across - y * along  # how far left of their line this person is
                need = hindered[everyone.id[j]] * (1 - gap / _MAKE_WAY)
                if abs(off) < width + _KEEP_RIGHT and need > urge:
                    aside = 0.8 if off > -_KEEP_RIGHT / 2 else -0.8
                    back_ahead, back_left = (
                        0.6 * along - aside * across,
                        0.6 * across + aside * along,
                    )
                    urge = need
        if rank != BEHIND:
            seen.ahead[count], seen.left[count] = x / distance, y / distance
            seen.nearness[count] = 0.0 if rank == YIELDS else 1 / gap
            seen.squeezable[count] = 1 / gap if rank == YIELDS else 0.0
            count += 1
    lean = _ELBOW * (on_right - on_left) + min(max(dodge - to_the_side, -_DODGE), _DODGE)
    return count, lean, urge * back_ahead, urge * back_left


@inner
def _rank(x: float, y: float, along: float, across: float, distance: float, nearer: float) -> int:
    """How a neighbour at (x, y), heading (along, across) and `nearer` their exit, stands to me.

    Whoever is nearer their exit goes first, which is one order for everyone. Among those going the
    same way it is plainly whoever is in front; `precedence` keeps the two orders in line.
    """
    lead = (x * (1 + along) + y * across) / 2  # what `nearer` would be on one route
    if along > SAME_WAY:
        return LEADS if lead > 0 else BEHIND
    if abs(nearer - lead) < 0.3 * distance:
        return LEADS if nearer > 0 else BEHIND
    return CROSSES if nearer > 0 else YIELDS


@inner
def _dodge(left: float, width: float, gap: float) -> float:
    """Radians to lean left for someone oncoming who is this far to the left."""
    miss = (left + _KEEP_RIGHT) / (width + 2 * _KEEP_RIGHT)
    return -math.copysign(_DODGE * min(max(2 * (1 - abs(miss)), 0.0), 1.0), miss) / (1 + gap)
