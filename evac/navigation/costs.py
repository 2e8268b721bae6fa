"""What people assume of each leg when they weigh routes. It limits nobody's flow."""

from collections import defaultdict

import numpy as np

from evac.building.flows import BOUNDARY, LEVEL_FLOW
from evac.compiled import Floats, Ints
from evac.navigation.choice import Costs, link_costs
from evac.navigation.gaits import LEVEL, ON_A_SLOPE
from evac.navigation.goals import NOWHERE
from evac.navigation.model import Model
from evac.navigation.routes import LinkCost, RouteMap
from evac.navigation.zones import OUT

SPEEDS = np.array([1.3, 0.5, 0.65, 1.3, 1.3])  # m/s in plan, for each gait
STAIR_FLOW = 1.0  # persons/s per metre of effective width, after SFPE
LEAST_GAIN, LEAST_SHARE = 3.0, 0.2  # seconds, and share of the wait, to be saved by a change

_LEAVING_A_STAIR = 1e5  # seconds: finite, since it may be the only way


Tolls = tuple[tuple[int, float], ...]
"""Pairs of a queue, as in `RouteMap.queues`, and the seconds that its leg seems to add."""


def by_distance(route_map: RouteMap, ahead: Floats, tolls: Tolls = ()) -> Costs:
    """Costs in metres, with no regard to queues."""
    queue = route_map.queues
    none, toll = np.full(len(queue), -1), np.zeros(len(queue))
    for number, seconds in tolls:
        toll[queue == number] = seconds * SPEEDS[LEVEL]
    costs = Costs(
        pace=np.ones(len(queue)),
        headway=np.zeros(len(queue)),
        beyond=route_map.beyond,
        toll=toll,
        queue=queue,
        ahead=ahead,
        onward=none,
        rejoins=none,
        sees_all=True,
        least_gain=2 * route_map.flat.cell,
        least_share=0.0,
    )
    return costs._replace(beyond=costs_beyond(route_map, costs, ahead)[0]) if tolls else costs


def by_time(
    model: Model, route_map: RouteMap, ahead: Floats, sees_all: bool, tolls: Tolls = ()
) -> Costs:
    """Costs in seconds. Unless people see all queues, those beyond each leg stay as they are."""
    capacity = np.array([_capacity(model, leg.threshold, leg.width) for leg in route_map.legs])
    costs = by_distance(route_map, ahead, tolls)
    costs = costs._replace(
        toll=costs.toll / SPEEDS[LEVEL],
        pace=1 / (SPEEDS[gaits(model, route_map)] * ease(model, route_map)),
        headway=1 / capacity,
        sees_all=sees_all,
        least_gain=LEAST_GAIN,
        least_share=LEAST_SHARE,
    )
    if sees_all:
        return costs._replace(beyond=costs_beyond(route_map, costs, ahead)[0])
    empty = np.zeros_like(ahead)
    onward = _onward(model, route_map, *costs_beyond(route_map, costs, empty))
    if tolls:  # whoever has met smoke is ready to change stairs
        onward[:] = -1
    beyond, following = costs_beyond(route_map, costs._replace(onward=onward), empty)
    onward[beyond[onward] >= _LEAVING_A_STAIR] = -1
    return costs._replace(
        headway=1 / _narrowed(route_map, capacity, beyond),
        beyond=beyond,
        onward=onward,
        rejoins=_rejoins(route_map, following),
    )


def costs_beyond(route_map: RouteMap, costs: Costs, ahead: Floats) -> tuple[Floats, Ints]:
    """With these queues: the least cost from each leg's threshold on, and the leg that is next."""
    total, following = route_map.costs(cost_of_links(costs, ahead))
    return total + costs.toll, following


def cost_of_links(costs: Costs, ahead: Floats) -> LinkCost:
    costs = costs._replace(ahead=ahead)

    def cost(earlier: Ints, later: Ints, length: Floats) -> Floats:
        leaves = (costs.onward[earlier] >= 0) & (costs.onward[earlier] != later)
        return link_costs(costs, later, length) + costs.toll[later] + _LEAVING_A_STAIR * leaves

    return cost


def gaits(model: Model, route_map: RouteMap) -> Ints:
    """The gait of the walk to each leg."""
    kinds = np.full(len(route_map.legs), LEVEL)
    for index, leg in enumerate(route_map.legs):
        surface = route_map.zoning.surface[leg.zone]
        if model.surfaces[surface].kind == "flight":
            going_down = leg.side == 0  # a seam has the upper surface on its left
            kinds[index] = ON_A_SLOPE[int(model.is_ramp[surface]), int(going_down)]
    return kinds


def ease(model: Model, route_map: RouteMap) -> Floats:
    """The factor that the pitch of the walk to each leg puts on a profile's speed."""
    return model.ease[route_map.surfaces]


def _capacity(model: Model, index: int, width: float) -> float:
    """Persons/s through a threshold."""
    threshold = model.thresholds[index]
    if index == NOWHERE or threshold.kind == "lift":  # those who wait there are no reason to turn
        return np.inf
    sides = [threshold.left, threshold.right]
    is_stair = threshold.kind == "seam" and not model.is_ramp[sides].any()
    flow = max(width - BOUNDARY, 0.2) * (STAIR_FLOW if is_stair else LEVEL_FLOW)
    return min(flow, threshold.flow or flow)


def _narrowed(route_map: RouteMap, capacity: Floats, beyond: Floats) -> Floats:
    """No leg passes more than all the ways on from it together."""
    capacity = capacity.copy()
    for leg in np.argsort(beyond).tolist():
        nearer = [k for k in route_map.graph.pred[leg] if k != OUT and beyond[k] < beyond[leg]]
        if nearer:
            capacity[leg] = min(capacity[leg], capacity[nearer].sum())
    return capacity


def _onward(model: Model, route_map: RouteMap, beyond: Floats, following: Ints) -> Ints:
    """For each leg off a stair, the one that carries on in it; -1 at the floor of the way out."""
    seams = {
        k: (model.thresholds[leg.threshold].name, leg.side)
        for k, leg in enumerate(route_map.legs)
        if leg.threshold != NOWHERE and model.thresholds[leg.threshold].kind == "seam"
    }
    more_stairs: dict[int, bool] = defaultdict(bool)
    onward = np.full(len(beyond), -1)
    for leg in np.argsort(beyond).tolist():
        more_stairs[leg] = following[leg] in seams or more_stairs[following[leg]]
        if leg in seams and more_stairs[leg]:
            same = [k for k in route_map.graph.pred[leg] if seams.get(k) == seams[leg]]
            onward[leg] = same[0] if len(same) == 1 else -1
    return onward


def _rejoins(route_map: RouteMap, following: Ints) -> Ints:
    """For each leg whose way on comes back into its zone, the leg by which that leaves again."""
    zone = np.array([*(leg.zone for leg in route_map.legs), -1])
    following = np.append(following, OUT)
    rejoins, later = np.full(len(zone), -1), following
    while (on_the_way := later != OUT).any():
        rejoins = np.where(on_the_way & (zone[later] == zone), later, rejoins)
        later = following[later]
    return rejoins[:-1]
