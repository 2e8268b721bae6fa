"""How fast people walk: by the floor that they share with those who go before them.

The gap to one person ahead would make a flow rise in steps, a lane at a time. So each of those
ahead counts by the share of their passage that they fill, which falls smoothly as it widens.
"""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner
from evac.walking.surroundings import People, Seen, in_frame, row

LOOK_AHEAD = 1.7
"""Metres within which others slow someone down."""

_WALKING_LANE, _STANDING_LANE = 1.83, 1.22  # widths, in body widths
_FORESIGHT = 0.9  # metres along their heading at which others are judged to be in the way
_DEPTH = 0.45 * LOOK_AHEAD  # metres: the weight of those ahead, summed over the distance
_LEAST_USED = 0.33  # the share of a passage that is used, however narrow it is
_OPPOSITE = 0.45  # the sine of the bearing from which a wall is at the side and not ahead


class Spacing(NamedTuple):
    """How one person keeps their distance."""

    time_gap: float  # seconds
    standing_gap: float  # metres
    sideways: float  # metres to each side within which others count
    boundary: float  # metres along each wall that a walking crowd leaves unused


@inner
def effective_width(spacing: Spacing, heading: tuple[float, float], walls: Seen) -> float:
    """The metres of the passage that are in view, less the boundary layers."""
    far = spacing.sideways + spacing.boundary
    left = right = far
    on_left = on_right = 0
    for k in range(len(walls.x)):
        distance, aside = walls.distance[k], in_frame(walls.x[k], walls.y[k], heading)[1]
        if aside > _OPPOSITE * distance and distance < left:
            left, on_left = distance, k
        elif aside < -_OPPOSITE * distance and distance < right:
            right, on_right = distance, k
    if max(left, right) < far:  # just short of a door, the jambs are further off than apart
        x, y = walls.x[on_left] - walls.x[on_right], walls.y[on_left] - walls.y[on_right]
        scale = math.sqrt(x * x + y * y) / (left + right)
        left, right = scale * left, scale * right
    width = _in_view(spacing, left) + _in_view(spacing, right)
    return max(width, _LEAST_USED * (left + right))


@inner
def _in_view(spacing: Spacing, to_wall: float) -> float:
    """The integral of the weight 1 - (y / sideways)², from y = 0 to a wall's boundary layer."""
    metres = min(to_wall - spacing.boundary, spacing.sideways)
    return metres * (1 - (metres / spacing.sideways) ** 2 / 3)


@inner
def pace(
    spacing: Spacing,
    people: People,
    i: int,
    heading: tuple[float, float],
    others: Ints,
    seen: Seen,
    first: Floats,
    width: Floats,
    own_width: float,
    picked: Ints,
) -> float:
    """The speed that the crowd allows: v = (1 - ρ₀ a) / (ρ b T), or inf with nobody ahead.

    T is the time gap, b the width of a lane, and a the area of someone who stands. ρ is the
    density of those who go `first`, over the effective `width` of the passage that each is in.
    ρ₀ is the same over the width that they would fill if they stood. `picked` is scratch space.
    """
    widest = 2 * _in_view(spacing, math.inf)
    walking = standing = 0.0
    count = 0
    for k in range(len(others)):
        picked[np.uint32(count)] = k
        count += (first[k] > 0) & (in_frame(seen.x[k], seen.y[k], heading)[0] > 0)
    for k in picked[:count]:
        j, aside = others[k], in_frame(seen.x[k], seen.y[k], heading)[1]
        along, across = in_frame(*row(people.heading, j), heading)
        aside += _FORESIGHT * across
        weight = max(1 - (aside / spacing.sideways) ** 2, 0.0)
        weight *= 1 - seen.distance[k] / LOOK_AHEAD
        weight *= 1 + min(along, 0.0) / 2  # the oncoming are soon past
        theirs = width[j] if width[j] > 0 else own_width
        walking += weight / theirs
        standing += weight / min(theirs + 2 * spacing.boundary, widest)
    if walking == 0:
        return math.inf
    # Counted from one of its members, a crowd is half a person short. Alone, nobody is missing.
    per_metre = (1 + 1 / (2 * walking * own_width + 1)) / _DEPTH
    body = 2 * people.radius[i]
    spare = max(1 - per_metre * standing * _STANDING_LANE * body * (body + spacing.standing_gap), 0)
    return spare / (per_metre * walking * _WALKING_LANE * body * spacing.time_gap)
