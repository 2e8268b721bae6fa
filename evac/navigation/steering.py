"""Reads each person's zone, distance and direction from the fields."""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints, inner, kernel
from evac.contact.space import ends_of, left_of, towards
from evac.instructions import prefetch
from evac.navigation.directions import UNIT
from evac.navigation.necks import Necks

_SAME_SIDE = 0.8 * UNIT * UNIT  # directions more than 37 degrees apart lie across a ridge
UNDERFOOT = 0.6  # radii from a centre, along each axis


class Rectangles(NamedTuple):
    """Rectangles of nodes, laid end to end in a flat array."""

    window: Ints  # (k, 4) first row and column; rows and columns
    start: Ints  # (k,)


class FlatRoutes(NamedTuple):
    """A route map as flat arrays. Legs are sorted by zone."""

    cell: float
    surfaces: Rectangles
    label: Ints  # by node of `surfaces`: the zone, counted from the surface's first, or -1
    first_zone: Ints  # (surfaces,)
    first_leg: Ints  # (zones + 1,)
    legs: Rectangles
    distance: Floats  # by node of `legs`
    direction: Ints  # by node of `legs`, (nodes, 2) as in `Marched`
    neck: Ints  # by node of `legs`: counted from the leg's first
    first_neck: Ints  # (legs + 1,)
    necks: Necks
    offset: Floats  # (legs,) added to `distance`, gives the metres to the leg's threshold
    beyond: Floats  # (legs,) metres from there to the exit
    next_zone: Ints  # (legs,)
    reverse: Ints  # (legs,) the leg back through the same threshold, or -1
    aim: Floats  # (legs, 4) the line to cross, for an exit


class Walkers(NamedTuple):
    """Where people are, and where they are heading. All have n rows."""

    position: Floats
    surface: Ints
    map: Ints  # which route map each follows; -1 for none
    zone: Ints
    leg: Ints  # -1 without a way out
    came_by: Ints  # the leg that led them into their zone, or -1
    gave_up: Ints  # the leg whose queue they last left, or -1
    direction: Floats  # unit vector
    distance: Floats  # metres to the exit
    read_at: Floats  # the position at which the route was last read from the fields


@inner
def _node(rectangles: Rectangles, k: int, row: int, column: int) -> int:
    """The index of a node in the flat array, or -1 if rectangle k does not have it."""
    row -= rectangles.window[k, 0]
    column -= rectangles.window[k, 1]
    if 0 <= row < rectangles.window[k, 2] and 0 <= column < rectangles.window[k, 3]:
        return rectangles.start[k] + row * rectangles.window[k, 3] + column
    return -1


@inner
def _zone_at(flat: FlatRoutes, surface: int, x: float, y: float) -> int:
    node = _node(flat.surfaces, surface, math.floor(y / flat.cell), math.floor(x / flat.cell))
    if node < 0 or flat.label[node] < 0:
        return -1
    return flat.first_zone[surface] + flat.label[node]


@inner
def zone_of(flat: FlatRoutes, walkers: Walkers, i: int) -> int:
    """A person's zone. To someone with a route, a pocket that they were pushed into is none."""
    zone = _zone_at(flat, walkers.surface[i], walkers.position[i, 0], walkers.position[i, 1])
    is_pocket = zone >= 0 and flat.first_leg[zone] == flat.first_leg[zone + 1]
    return -1 if is_pocket and walkers.leg[i] >= 0 else zone


@kernel
def off_the_nodes(flat: FlatRoutes, walkers: Walkers, map: int) -> Flags:
    lost = np.zeros(len(walkers.map), np.bool_)
    for i in range(len(lost)):
        lost[i] = walkers.map[i] == map and zone_of(flat, walkers, i) < 0
    return lost


@kernel
def onto_the_nodes(flat: FlatRoutes, position: Floats, surface: Ints, radius: Floats) -> Floats:
    """A point under each body that has a node, which a centre against a wall may not."""
    found = position.copy()
    for i in range(len(surface)):
        for k in (4, 1, 3, 5, 7, 0, 2, 6, 8):
            x = position[i, 0] + UNDERFOOT * radius[i] * (k // 3 - 1)
            y = position[i, 1] + UNDERFOOT * radius[i] * (k % 3 - 1)
            if _zone_at(flat, surface[i], x, y) >= 0:
                found[i, 0], found[i, 1] = x, y
                break
    return found


@inner
def distance_to(flat: FlatRoutes, leg: int, x: float, y: float) -> float:
    """Metres to a leg's threshold from the node nearest to a point; inf if there is none."""
    node = _node(flat.legs, leg, math.floor(y / flat.cell), math.floor(x / flat.cell))
    return np.inf if node < 0 else max(flat.distance[node] + flat.offset[leg], 0.0)


@inner
def direction_at(
    flat: FlatRoutes, leg: int, x: float, y: float, else_x: float, else_y: float
) -> tuple[float, float]:
    """A leg's direction at the node nearest to a point, or another if there is no node."""
    node = _node(flat.legs, leg, math.floor(y / flat.cell), math.floor(x / flat.cell))
    if node < 0 or flat.distance[node] == np.inf:
        return else_x, else_y
    return flat.direction[node, 0] / UNIT, flat.direction[node, 1] / UNIT


@inner
def neck_on_the_way(flat: FlatRoutes, leg: int, x: float, y: float) -> int:
    """The index in `necks` of the narrowest place on a leg, from a point that has a distance."""
    node = _node(flat.legs, leg, math.floor(y / flat.cell), math.floor(x / flat.cell))
    return flat.first_neck[leg] + flat.neck[node]


@inner
def prefetch_field(flat: FlatRoutes, walkers: Walkers, i: int) -> None:
    """Ask early for the nodes that `zone_of` and `follow_field` will read."""
    u, v = walkers.position[i, 0] / flat.cell, walkers.position[i, 1] / flat.cell
    prefetch(flat.label, _node(flat.surfaces, walkers.surface[i], math.floor(v), math.floor(u)))
    for above in (-0.5, 0.5):
        node = _node(flat.legs, walkers.leg[i], math.floor(v + above), math.floor(u))
        prefetch(flat.distance, node)
        prefetch(flat.direction, node)


@inner
def prefetch_distance(flat: FlatRoutes, leg: int, x: float, y: float) -> None:
    node = _node(flat.legs, leg, math.floor(y / flat.cell), math.floor(x / flat.cell))
    prefetch(flat.distance, node)


@inner
def follow_field(flat: FlatRoutes, walkers: Walkers, i: int) -> None:
    """Set a person's direction and distance from their leg. Off the nodes, they keep the last."""
    leg, x, y = walkers.leg[i], walkers.position[i, 0], walkers.position[i, 1]
    u, v = x / flat.cell, y / flat.cell
    nearest = _node(flat.legs, leg, math.floor(v), math.floor(u))
    if nearest < 0 or flat.distance[nearest] == np.inf:
        return
    if flat.next_zone[leg] < 0 and _cross_exit(flat, walkers, i):
        return
    row, column = math.floor(v - 0.5), math.floor(u - 0.5)
    up, right = v - 0.5 - row, u - 0.5 - column
    side_x, side_y = float(flat.direction[nearest, 0]), float(flat.direction[nearest, 1])
    sum_x, sum_y, distance, total = 0.0, 0.0, 0.0, 0.0
    for corner in range(4):
        node = _node(flat.legs, leg, row + corner // 2, column + corner % 2)
        if node >= 0 and flat.distance[node] < np.inf:
            weight = (up if corner // 2 else 1 - up) * (right if corner % 2 else 1 - right)
            distance += weight * flat.distance[node]
            total += weight
            dx, dy = float(flat.direction[node, 0]), float(flat.direction[node, 1])
            if dx * side_x + dy * side_y > _SAME_SIDE:
                sum_x += weight * dx
                sum_y += weight * dy
    walkers.distance[i] = max(distance / total + flat.offset[leg] + flat.beyond[leg], 0.0)
    length = math.sqrt(sum_x * sum_x + sum_y * sum_y)
    if length > 0:
        walkers.direction[i, 0], walkers.direction[i, 1] = sum_x / length, sum_y / length


@inner
def _cross_exit(flat: FlatRoutes, walkers: Walkers, i: int) -> bool:
    """Right by an exit the field is a valley along the line, so head straight over it."""
    leg, x, y = walkers.leg[i], walkers.position[i, 0], walkers.position[i, 1]
    dx, dy = towards(flat.aim, leg, x, y)
    distance = math.sqrt(dx * dx + dy * dy)
    if distance > 1.5 * flat.cell:
        return False
    x0, y0, x1, y1 = ends_of(flat.aim, leg)
    over = 0.5 * flat.cell / math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    if left_of(flat.aim, leg, x, y) < 0:
        over = -over
    dx, dy = dx + over * (y1 - y0), dy - over * (x1 - x0)
    length = math.sqrt(dx * dx + dy * dy)
    walkers.direction[i, 0], walkers.direction[i, 1] = dx / length, dy / length
    walkers.distance[i] = distance
    return True
