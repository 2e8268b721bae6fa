"""Routes that must pass through a chosen door or stair."""

import numpy as np

from evac.compiled import Floats, Ints
from evac.navigation.choice import Costs
from evac.navigation.costs import cost_of_links, costs_beyond
from evac.navigation.model import Model
from evac.navigation.routes import RouteMap
from evac.navigation.zones import OUT

_MISSING_IT = 1e6  # seconds or metres: finite, since there may be no way through it


def costs_via(
    model: Model, route_map: RouteMap, costs: Costs, ahead: Floats, via: frozenset[int]
) -> Floats:
    """The least cost from each leg's threshold to the outside, by way of one of some thresholds."""
    total, following = costs_beyond(route_map, costs, ahead)
    legs = np.flatnonzero(np.isin(route_map.thresholds, list(via)))
    legs = legs[[_leads_on(model, route_map, following, leg) for leg in legs.tolist()]]
    if not len(legs):
        return total
    to_them = route_map.costs_to(legs, cost_of_links(costs, ahead))
    through = (to_them + (total - costs.toll)[legs, None]).min(axis=0) + costs.toll
    return np.minimum(through, total + _MISSING_IT)


def _leads_on(model: Model, route_map: RouteMap, following: Ints, leg: int) -> bool:
    """A stair counts where one steps onto it, unless the way out comes back to that floor."""
    threshold, surface = model.thresholds[route_map.thresholds[leg]], route_map.surfaces[leg]
    if threshold.kind != "seam":
        return True
    while (leg := following[leg]) != OUT:
        if route_map.surfaces[leg] == surface:
            return False
    return model.surfaces[surface].kind == "floor"
