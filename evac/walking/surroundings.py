"""What one person sees: the people and the walls around them."""

import math
from typing import NamedTuple

from evac.compiled import Flags, Floats, Ints, inner
from evac.contact.space import towards


class People(NamedTuple):
    """Everyone in the building, as they were before anyone decided."""

    position: Floats  # (n, 2) metres
    radius: Floats
    walking: Flags  # whether they have set off, and have a way to go
    route: Floats  # (n, 2) unit vector along the shortest path
    heading: Floats  # (n, 2) unit vector along their lane


class Nearby(NamedTuple):
    """What is near each of those who decide, as `Crowd.neighbours` and `Crowd.walls` give it."""

    start: Ints
    other: Ints
    wall_start: Ints
    wall: Floats  # (pairs, 4)


class Seen(NamedTuple):
    """Metres from one person's centre to each neighbour's, or to the nearest point of each wall."""

    x: Floats
    y: Floats
    distance: Floats


@inner
def see_people(people: People, i: int, others: Ints, room: Floats) -> Seen:
    """Where these others are from person i. `room` is scratch space, shape (3, enough).

    The answer is a view of it with no reference count, so only a `loop` may call this.
    """
    seen = Seen(room[0][: len(others)], room[1][: len(others)], room[2][: len(others)])
    for k in range(len(others)):
        x = people.position[others[k], 0] - people.position[i, 0]
        y = people.position[others[k], 1] - people.position[i, 1]
        seen.x[k], seen.y[k], seen.distance[k] = x, y, math.sqrt(x * x + y * y)
    return seen


@inner
def see_walls(people: People, i: int, ends: Floats, room: Floats) -> Seen:
    """Where these walls are from person i."""
    seen = Seen(room[0][: len(ends)], room[1][: len(ends)], room[2][: len(ends)])
    for k in range(len(ends)):
        x, y = towards(ends, k, people.position[i, 0], people.position[i, 1])
        seen.x[k], seen.y[k], seen.distance[k] = x, y, max(math.sqrt(x * x + y * y), 1e-9)
    return seen


@inner
def in_frame(x: float, y: float, heading: tuple[float, float]) -> tuple[float, float]:
    """A vector's parts along a heading and to its left."""
    return x * heading[0] + y * heading[1], y * heading[0] - x * heading[1]


@inner
def turned(heading: tuple[float, float], cos: float, sin: float) -> tuple[float, float]:
    """A heading, turned to the left by the angle with this cosine and sine."""
    return cos * heading[0] - sin * heading[1], cos * heading[1] + sin * heading[0]


@inner
def row(vectors: Floats, i: int) -> tuple[float, float]:
    return vectors[i, 0], vectors[i, 1]
