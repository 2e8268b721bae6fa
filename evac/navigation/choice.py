"""Which leg each person takes: the one with the least cost, walking and queueing."""

import math
from typing import NamedTuple

import numpy as np

from evac.building.flows import BOUNDARY, LEVEL_FLOW
from evac.compiled import Floats, Ints, inner, kernel, loop
from evac.navigation.steering import (
    FlatRoutes,
    Walkers,
    distance_to,
    follow_field,
    neck_on_the_way,
    prefetch_distance,
    prefetch_field,
    zone_of,
)

RINGS = 64
"""Queues are counted in rings round a threshold; ring k starts at (k / 3)^2 metres."""

_ROUND_A_CORNER = 2.0  # metres by which the walk to a queue that is in sight may exceed a beeline
_IN_A_QUEUE = 3.0  # people within 1.5 m ahead who make a queue felt, wherever its head is
_LAST_RESORT = 1e9
_VAST = 10_000_000  # nodes beyond which waiting for memory is the main cost of reading fields


class Costs(NamedTuple):
    """The cost of a leg, d metres away with a people ahead: max(pace d, headway a) + beyond."""

    pace: Floats  # (legs,) per metre
    headway: Floats  # (legs,) per person
    beyond: Floats  # (legs,) with the leg's own toll
    toll: Floats  # (legs,) for smoke that has been seen
    queue: Ints  # (legs,) row of `ahead`
    ahead: Floats  # (queues, RINGS + 1) people heading there from within each ring's start
    onward: Ints  # (legs,) the leg that must come next, to stay in a stair; or -1
    rejoins: Ints  # (legs,) the leg of the same zone that the way on comes round to; or -1
    sees_all: bool  # whether queues that are out of sight are known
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


@kernel
def link_costs(costs: Costs, leg: Ints, length: Floats) -> Floats:
    """The cost of walking `length[k]` metres to `leg[k]`, and of passing through it."""
    cost = np.empty(len(leg))
    for k in range(len(leg)):
        # People who merge from a little further off still get in first.
        ahead = _people_ahead(costs.ahead, costs.queue[leg[k]], length[k] + 2)
        cost[k] = max(costs.pace[leg[k]] * length[k], costs.headway[leg[k]] * ahead)
    return cost


@inner
def _cost(flat: FlatRoutes, costs: Costs, walkers: Walkers, i: int, leg: int) -> tuple[float, bool]:
    """The cost to person i of leaving by a leg, and whether they can see how long its queue is."""
    distance = distance_to(flat, leg, walkers.position[i, 0], walkers.position[i, 1])
    if distance == np.inf:
        return np.inf, False
    queued, seen = _through_queue(flat, costs, walkers, i, leg, distance)
    cost = max(costs.pace[leg] * distance, queued) + costs.beyond[leg]
    later = costs.rejoins[leg]
    if later >= 0:  # a way round leads to the same queue
        distance = distance_to(flat, later, walkers.position[i, 0], walkers.position[i, 1])
        if distance < np.inf:
            queued, _ = _through_queue(flat, costs, walkers, i, later, distance)
            cost = max(cost, queued + costs.beyond[later])
    return cost, seen


@inner
def _through_queue(
    flat: FlatRoutes, costs: Costs, walkers: Walkers, i: int, leg: int, distance: float
) -> tuple[float, bool]:
    """The cost of passing a leg behind those ahead, or 0 if they are unseen; and if they are seen.

    They queue at the narrowest place on the way.
    """
    if costs.headway[leg] == 0:
        return 0.0, True
    x, y, queue = walkers.position[i, 0], walkers.position[i, 1], costs.queue[leg]
    neck = neck_on_the_way(flat, leg, x, y)
    past = min(max(flat.necks.distance[neck] + flat.offset[leg], 0.0), distance)
    ahead = _people_ahead(costs.ahead, queue, distance)
    beeline = math.sqrt((flat.necks.mouth[neck, 0] - x) ** 2 + (flat.necks.mouth[neck, 1] - y) ** 2)
    seen = costs.sees_all or distance - past < beeline + _ROUND_A_CORNER
    if not seen and leg == walkers.leg[i]:
        seen = ahead - _people_ahead(costs.ahead, queue, max(distance - 1.5, 0.0)) > _IN_A_QUEUE
    if not seen:
        return 0.0, False
    headway = max(
        costs.headway[leg], 1 / (LEVEL_FLOW * max(flat.necks.width[neck] - BOUNDARY, 0.2))
    )
    at_neck = headway * (ahead - _people_ahead(costs.ahead, queue, past)) + costs.pace[leg] * past
    return max(at_neck, costs.headway[leg] * ahead if costs.sees_all else 0.0), True


@inner
def _best_leg(
    flat: FlatRoutes, costs: Costs, walkers: Walkers, i: int, blindly: bool
) -> tuple[int, float]:
    """The cheapest leg and its cost. `blindly` allows those whose queues are out of sight."""
    came_by = walkers.came_by[i]
    back = flat.reverse[came_by] if came_by >= 0 else -1
    onward = costs.onward[came_by] if came_by >= 0 else -1
    best, least = -1, np.inf
    legs = range(flat.first_leg[walkers.zone[i]], flat.first_leg[walkers.zone[i] + 1])
    for leg in legs:
        prefetch_distance(flat, leg, walkers.position[i, 0], walkers.position[i, 1])
    for leg in legs:
        cost, seen = _cost(flat, costs, walkers, i, leg)
        is_a_guess = not seen and (not blindly or leg == walkers.gave_up[i])
        if leg == back or (leg != onward if onward >= 0 else is_a_guess):
            cost += _LAST_RESORT
        if cost < least:
            best, least = leg, cost
    return best, least


@inner
def _is_due(walkers: Walkers, i: int, map: int, stride: float) -> bool:
    dx = walkers.position[i, 0] - walkers.read_at[i, 0]
    dy = walkers.position[i, 1] - walkers.read_at[i, 1]
    stayed = dx * dx + dy * dy < stride * stride and walkers.zone[i] >= 0
    return bool(walkers.map[i] == map and not stayed)


@loop
def steer(flat: FlatRoutes, costs: Costs, walkers: Walkers, map: int, stride: float) -> None:
    """Update all on this map who have gone `stride` metres. In a new zone they choose a leg."""
    vast = len(flat.distance) > _VAST
    for i in range(len(walkers.map)):
        soon = min(i + 8, len(walkers.map) - 1)
        if vast and _is_due(walkers, soon, map, stride) and walkers.leg[soon] >= 0:
            prefetch_field(flat, walkers, soon)
        if not _is_due(walkers, i, map, stride):
            continue
        walkers.read_at[i, 0], walkers.read_at[i, 1] = (
            walkers.position[i, 0],
            walkers.position[i, 1],
        )
        zone = zone_of(flat, walkers, i)
        if zone >= 0 and zone != walkers.zone[i]:
            leg = walkers.leg[i]
            as_planned = leg >= 0 and flat.next_zone[leg] == zone
            walkers.came_by[i] = leg if as_planned else -1
            walkers.zone[i] = zone
            walkers.leg[i], _ = _best_leg(flat, costs, walkers, i, True)
        if walkers.leg[i] >= 0:
            follow_field(flat, walkers, i)
        elif zone >= 0:
            walkers.direction[i, 0], walkers.direction[i, 1] = 0.0, 0.0
            walkers.distance[i] = np.inf


@loop
def count_queues(
    flat: FlatRoutes, costs: Costs, walkers: Walkers, map: int, moving: Floats
) -> None:
    """Add each person's `moving` to their own ring. A running sum then gives `costs.ahead`."""
    for i in range(len(walkers.map)):
        leg = walkers.leg[i]
        if walkers.map[i] == map and leg >= 0:
            distance = distance_to(flat, leg, walkers.position[i, 0], walkers.position[i, 1])
            costs.ahead[costs.queue[leg], int(_ring(distance)) + 1] += moving[i]


@inner
def _gain(flat: FlatRoutes, costs: Costs, walkers: Walkers, i: int) -> tuple[int, float]:
    """The best leg, and by how much it is better than enough to change to."""
    leg = walkers.leg[i]
    # Only a queue that they can see makes people try a way that they cannot.
    cost, seen = _cost(flat, costs, walkers, i, leg)
    best, least = _best_leg(flat, costs, walkers, i, seen)
    if best < 0 or best == leg:
        return leg, 0.0
    return best, cost - least - costs.least_gain - costs.least_share * (cost - costs.beyond[leg])


@kernel
def gains(flat: FlatRoutes, costs: Costs, walkers: Walkers, map: int, moving: Floats) -> Floats:
    """What each who is moving on this map would gain by changing leg; at most 0 if not enough."""
    gain = np.zeros(len(walkers.map))
    for i in range(len(gain)):
        zone = walkers.zone[i]
        on_map = walkers.map[i] == map and walkers.leg[i] >= 0 and moving[i] > 0
        if on_map and flat.first_leg[zone + 1] - flat.first_leg[zone] > 1:
            _, gain[i] = _gain(flat, costs, walkers, i)
    return gain


@loop
def change_legs(
    flat: FlatRoutes, costs: Costs, walkers: Walkers, order: Ints, moving: Floats
) -> None:
    """Let people change one by one, each seeing the queues that the last left.

    Deciding all at once would send a whole crowd back and forth.
    """
    for k in range(len(order)):
        i = order[k]
        best, gain = _gain(flat, costs, walkers, i)
        if gain > 0:
            _join_queue(flat, costs, walkers, i, -moving[i])
            walkers.gave_up[i], walkers.leg[i] = walkers.leg[i], best
            _join_queue(flat, costs, walkers, i, moving[i])
            follow_field(flat, walkers, i)


@inner
def _join_queue(flat: FlatRoutes, costs: Costs, walkers: Walkers, i: int, weight: float) -> None:
    leg = walkers.leg[i]
    distance = distance_to(flat, leg, walkers.position[i, 0], walkers.position[i, 1])
    for ring in range(int(_ring(distance)) + 1, RINGS + 1):
        costs.ahead[costs.queue[leg], ring] += weight
