"""Which way people head: along their route, but never across the lane of those beside them.

Shortest paths all meet at the inner corner of a bend. Whoever is innermost must clear the wall,
the next keeps parallel to them, and so on outwards. A crowd then takes a bend, a door or a landing
over as much of its width as it needs, and someone alone takes the shortest path. Only bodies and
the true walls set these bounds, so the grid of the fields does not show through.

Angles are in radians, to the left of the route.
"""

import math

from evac.compiled import Floats, Ints, inner, loop
from evac.walking.surroundings import (
    Nearby,
    People,
    Seen,
    in_frame,
    row,
    see_people,
    see_walls,
)

BESIDE = 1.3
"""Metres within which a neighbour or a wall bounds someone's lane."""

WIDEST_TURN = 1.3
"""The furthest that a lane leads from the route."""

_ELBOW_ROOM = 1.25  # metres between centres at which neighbours neither close in nor part
_PARTING = 1.4  # radians by which they part, for each metre nearer than that
_SAME_WAY = 0.6  # the cosine between headings above which two people are in one stream
_JOINING = 5.0  # the weight of someone who joins from the side, against a neighbour's
_ALONE = 0.01  # the weight of having nobody on one side, against that of the neighbours there
_ONCOMING = -0.75  # the cosine between routes, and headings, below which people meet head on
_SHYING = 2.0  # radians of turning from a wall, for each metre too near it
_TOUCHING = 0.002  # metres between a body and a wall
_KEEP_RIGHT = 0.6  # radians of leaning right while anyone is oncoming, which makes lanes

_Sums = tuple[float, float, float, float]
"""Over the neighbours on one side: their weight, and their weighted heading and parting."""


@inner
def swing(people: People, i: int, others: Ints, seen: Seen, walls: Seen, margin: float) -> float:
    """The angle of person i's lane. They keep `margin` metres between their body and walls."""
    least, most = _bounds(people, i, others, seen)
    angle = _nearest_within(0.0, least, most, 0.5)
    if meets_oncoming(people, i, others, seen):
        angle -= _KEEP_RIGHT
    least, most, share = _between_walls(row(people.route, i), walls, people.radius[i], margin)
    return min(max(_nearest_within(angle, least, most, share), -WIDEST_TURN), WIDEST_TURN)


@loop
def swings(people: People, rows: Ints, near: Nearby, room: Floats, angles: Floats) -> None:
    """Set the angle of each who walks in these rows. `room` is scratch space, (6, enough)."""
    for k in range(len(rows)):
        others = near.other[near.start[k] : near.start[k + 1]]
        ends = near.wall[near.wall_start[k] : near.wall_start[k + 1]]
        seen = see_people(people, rows[k], others, room[:3])
        walls = see_walls(people, rows[k], ends, room[3:])
        if people.walking[rows[k]]:
            angles[k] = swing(people, rows[k], others, seen, walls, 0.0)


@inner
def _nearest_within(angle: float, least: float, most: float, share: float) -> float:
    """The nearest angle within two bounds. If they cross, `share` of the way from the first."""
    return min(max(angle, least), most) if least <= most else least + share * (most - least)


@inner
def _bounds(people: People, i: int, others: Ints, seen: Seen) -> tuple[float, float]:
    """How far person i may turn to each side: as far as those there do, less parting."""
    (hx, hy), (ex, ey) = row(people.heading, i), row(people.route, i)
    right = left = 0.0, 0.0, 0.0, 0.0
    for k in range(len(others)):  # with no branch, as which way each goes cannot be foreseen
        j, distance = others[k], seen.distance[k]
        across, (jx, jy) = seen.y[k] * hx - seen.x[k] * hy, row(people.heading, j)
        weight = (across / distance) ** 4 * (1 - distance / BESIDE)
        # If another stream is joining, leave it a lane and keep to one's own route.
        is_other = jx * hx + jy * hy < _SAME_WAY
        weight *= _JOINING * (jx * seen.x[k] + jy * seen.y[k] < 0) if is_other else 1.0
        weight = weight if (distance < BESIDE) & people.walking[j] else 0.0
        jx, jy = ex if is_other else jx, ey if is_other else jy
        right = _with(right, weight * (across < 0), jx, jy, distance)
        left = _with(left, weight * (across > 0), jx, jy, distance)
    return -_bound(right, (ex, ey), -1.0), _bound(left, (ex, ey), 1.0)


@inner
def _with(sums: _Sums, weight: float, x: float, y: float, distance: float) -> _Sums:
    parting = weight * _PARTING * (_ELBOW_ROOM - distance)
    return sums[0] + weight, sums[1] + weight * x, sums[2] + weight * y, sums[3] + parting


@inner
def _bound(sums: _Sums, route: tuple[float, float], side: float) -> float:
    total, x, y, parting = sums
    ahead, left = in_frame(x, y, route)
    theirs = total * side * math.atan2(left, ahead) - parting if total else 0.0
    return (theirs + _ALONE * WIDEST_TURN) / (total + _ALONE)


@inner
def meets_oncoming(people: People, i: int, others: Ints, seen: Seen) -> bool:
    """Whether anyone ahead of person i is heading the opposite way."""
    heading, route = row(people.heading, i), row(people.route, i)
    meets = False
    for k in range(len(others)):
        j = others[k]
        if in_frame(*row(people.route, j), route)[0] < _ONCOMING:
            opposed = in_frame(*row(people.heading, j), heading)[0] < _ONCOMING
            meets |= opposed & people.walking[j] & (in_frame(seen.x[k], seen.y[k], heading)[0] > 0)
    return meets


@inner
def _between_walls(
    route: tuple[float, float], walls: Seen, radius: float, margin: float
) -> tuple[float, float, float]:
    """The bounds set by the nearest wall on each side, and the share that is due to the left."""
    right, least = _wall_bound(route, walls, radius, margin, -1.0)
    left, most = _wall_bound(route, walls, radius, margin, 1.0)
    return -least, most, right / (left + right)


@inner
def _wall_bound(
    route: tuple[float, float], walls: Seen, radius: float, margin: float, side: float
) -> tuple[float, float]:
    """The distance to the nearest wall on one side, and the angle of the tangent that clears it.

    Of several that the body touches, as in a corner, the one that is furthest ahead counts.
    """
    nearest, ahead, aside, clearance = 1e9, 0.0, 0.0, radius + margin
    for k in range(len(walls.x)):
        x, y = in_frame(walls.x[k], walls.y[k], route)
        touches_both = max(walls.distance[k], nearest) < radius + _TOUCHING
        if (y > 0) == (side > 0) and (x > ahead if touches_both else walls.distance[k] < nearest):
            nearest, ahead, aside = walls.distance[k], x, abs(y)
    if nearest > BESIDE:
        return nearest, WIDEST_TURN
    away = math.asin(min(clearance / nearest, 1.0)) + _SHYING * max(clearance - nearest, 0.0)
    return nearest, math.atan2(aside, ahead) - away
