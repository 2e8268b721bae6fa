"""How the steps of escalators move."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from evac.building.layout import Layout
from evac.building.schema import Building


def belts(building: Building, layout: Layout, stopped: Collection[str]) -> NDArray[np.float64]:
    """(surfaces, 2) M/s in plan at which each surface moves."""
    belt = np.zeros((len(layout.surfaces), 2))
    running = {it.name: it.escalator for it in building.stairs if it.name not in stopped}
    for index, flight in enumerate(layout.surfaces):
        escalator = running.get(flight.stair or "")
        if escalator and flight.bottom is not None and flight.top is not None:
            run = flight.top.mean(axis=0) - flight.bottom.mean(axis=0)
            along = run / np.hypot(flight.going, flight.high - flight.low)
            belt[index] = escalator.speed * (along if escalator.runs == "up" else -along)
    return belt
