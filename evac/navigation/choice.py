"""Which leg each person takes: the one with the least cost, walking and queueing."""

import math
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints, inner, kernel, loop
from evac.navigation.steering import (
    Atlas,
    Walkers,
    distance_to,
    follow_field,
    prefetch_distance,
    prefetch_field,
    zone_of,
)

RINGS = 64
"""Queues are counted in rings round a threshold; ring k starts at (k / 3)^2 metres."""

_VAST = 10_000_000  # nodes beyond which waiting for memory is the main cost of reading fields


class Costs(NamedTuple):
    """The cost of a leg, d metres away with a people ahead: max(pace d, headway a) + beyond."""

    pace: Floats  # (legs,) per metre
    headway: Floats  # (legs,) per person
    beyond: Floats  # (legs,)
    queue: Ints  # (legs,) row of `ahead`
    ahead: Floats  # (queues, RINGS + 1) people heading there from within each ring's start
    # A change of mind must save this much, plus this share of the cost of reaching the threshold.
    least_gain: float
    least_share: float


@inner
def _ring(distance: float) -> float:
    return min(3 * math.sqrt(distance), RINGS - 1e-9)


@inner
def _people_ahead(ahead: Floats, queue: int, distance: float) -> float:
    ring = _ring(distance)
    k = int(ring)
    return ahead[queue, k] + (ring - k) * (ahead[queue, k + 1] - ahead[queue, k])


@inner
def _cost_to(costs: Costs, leg: int, distance: float, queue_within: float) -> float:
    """The walk to a leg, or the wait behind those within this many metres of it if longer."""
    waiting = costs.headway[leg] * _people_ahead(costs.ahead, costs.queue[leg], queue_within)
    return max(costs.pace[leg] * distance, waiting)


@kernel
def link_costs(costs: Costs, leg: Ints, length: Floats) -> Floats:
    """The cost of walking `length[k]` metres to `leg[k]`, and of passing through it."""
    cost = np.empty(len(leg))
    for k in range(len(leg)):
        # People who merge from a little further off still get in first.
        cost[k] = _cost_to(costs, leg[k], length[k], length[k] + 2)
    return cost


@inner
def _cost(atlas: Atlas, costs: Costs, walkers: Walkers, i: int, leg: int) -> float:
    distance = distance_to(atlas, leg, walkers.position[i, 0], walkers.position[i, 1])
    if distance == np.inf:
        return np.inf
    return _cost_to(costs, leg, distance, distance) + costs.beyond[leg]


@inner
def _best_leg(atlas: Atlas, costs: Costs, walkers: Walkers, i: int) -> tuple[int, float]:
    best, least = -1, np.inf
    legs = range(atlas.first_leg[walkers.zone[i]], atlas.first_leg[walkers.zone[i] + 1])
    for leg in legs:
        prefetch_distance(atlas, leg, walkers.position[i, 0], walkers.position[i, 1])
    for leg in legs:
        cost = _cost(atlas, costs, walkers, i, leg) + (1e9 if leg == walkers.barred[i] else 0.0)
        if cost < least:
            best, least = leg, cost
    return best, least


@inner
def _is_due(walkers: Walkers, i: int, map: int, stride: float) -> bool:
    dx = walkers.position[i, 0] - walkers.looked[i, 0]
    dy = walkers.position[i, 1] - walkers.looked[i, 1]
    stayed = dx * dx + dy * dy < stride * stride and walkers.zone[i] >= 0
    return bool(walkers.map[i] == map and not stayed)


@loop
def steer(atlas: Atlas, costs: Costs, walkers: Walkers, map: int, stride: float) -> None:
    """Update all on this map who have gone `stride` metres. In a new zone they choose a leg."""
    vast = len(atlas.distance) > _VAST
    for i in range(len(walkers.map)):
        soon = min(i + 8, len(walkers.map) - 1)
        if vast and _is_due(walkers, soon, map, stride) and walkers.leg[soon] >= 0:
            prefetch_field(atlas, walkers, soon)
        if not _is_due(walkers, i, map, stride):
            continue
        walkers.looked[i, 0], walkers.looked[i, 1] = walkers.position[i, 0], walkers.position[i, 1]
        zone = zone_of(atlas, walkers, i)
        if zone >= 0 and zone != walkers.zone[i]:
            leg = walkers.leg[i]
            as_planned = leg >= 0 and atlas.next_zone[leg] == zone
            walkers.barred[i] = atlas.reverse[leg] if as_planned else -1
            walkers.zone[i] = zone
            walkers.leg[i], _ = _best_leg(atlas, costs, walkers, i)
        if walkers.leg[i] >= 0:
            follow_field(atlas, walkers, i)
        elif zone >= 0:
            walkers.direction[i, 0], walkers.direction[i, 1] = 0.0, 0.0
            walkers.distance[i] = np.inf


@loop
def count_queues(atlas: Atlas, costs: Costs, walkers: Walkers, map: int, moving: Floats) -> None:
    """Add each person's `moving` to their own ring. A running sum then gives `costs.ahead`."""
    for i in range(len(walkers.map)):
        leg = walkers.leg[i]
        if walkers.map[i] == map and leg >= 0:
            distance = distance_to(atlas, leg, walkers.position[i, 0], walkers.position[i, 1])
            costs.ahead[costs.queue[leg], int(_ring(distance)) + 1] += moving[i]


@inner
def _gain(atlas: Atlas, costs: Costs, walkers: Walkers, i: int) -> tuple[int, float]:
    """The best leg, and by how much it is better than enough to change to."""
    best, least = _best_leg(atlas, costs, walkers, i)
    leg = walkers.leg[i]
    if best < 0 or best == leg:
        return leg, 0.0
    cost = _cost(atlas, costs, walkers, i, leg)
    return best, cost - least - costs.least_gain - costs.least_share * (cost - costs.beyond[leg])


@kernel
def gains(atlas: Atlas, costs: Costs, walkers: Walkers, map: int, moving: Floats) -> Floats:
    """What each who is moving on this map would gain by changing leg; at most 0 if not enough."""
    gain = np.zeros(len(walkers.map))
    for i in range(len(gain)):
        zone = walkers.zone[i]
        on_map = walkers.map[i] == map and walkers.leg[i] >= 0 and moving[i] > 0
        if on_map and atlas.first_leg[zone + 1] - atlas.first_leg[zone] > 1:
            _, gain[i] = _gain(atlas, costs, walkers, i)
    return gain


@loop
def change_legs(atlas: Atlas, costs: Costs, walkers: Walkers, order: Ints, moving: Floats) -> None:
    """Let people change one by one, each seeing the queues that the last left.

    Deciding all at once would send a whole crowd back and forth.
    """
    for k in range(len(order)):
        i = order[k]
        best, gain = _gain(atlas, costs, walkers, i)
        if gain > 0:
            _join_queue(atlas, costs, walkers, i, -moving[i])
            walkers.leg[i] = best
            _join_queue(atlas, costs, walkers, i, moving[i])
            follow_field(atlas, walkers, i)


@inner
def _join_queue(atlas: Atlas, costs: Costs, walkers: Walkers, i: int, weight: float) -> None:
    leg = walkers.leg[i]
    distance = distance_to(atlas, leg, walkers.position[i, 0], walkers.position[i, 1])
    for ring in range(int(_ring(distance)) + 1, RINGS + 1):
        costs.ahead[costs.queue[leg], ring] += weight
