"""What a file's events leave closed, from one to the next."""

from collections.abc import Set
from typing import NamedTuple

from evac.building.escalators import belts
from evac.building.schema import Closable, Scenario
from evac.compiled import Floats
from evac.navigation.model import Model


class Period(NamedTuple):
    start: float  # seconds
    names: frozenset[str]  # of what is closed, as events give them
    stopped: frozenset[str]  # escalators
    closed: frozenset[int]  # thresholds
    belt: Floats  # (surfaces, 2) m/s in plan at which a running escalator moves


def periods_of(scenario: Scenario, model: Model) -> list[Period]:
    closed, stopped = set[str](), set[str]()
    periods = {0.0: period_of(scenario, model, 0.0, closed, stopped)}
    for event in sorted(scenario.events, key=lambda event: event.time):
        if event.open:
            closed.discard(event.name)
            stopped.discard(event.name)
        elif event.stop and scenario.building.resolve(event.name).kind != "lift":
            stopped.add(event.name)
        else:
            closed.add(event.name)
        periods[event.time] = period_of(scenario, model, event.time, closed, stopped)
    return list(periods.values())


def period_of(
    scenario: Scenario, model: Model, start: float, closed: Set[str], stopped: Set[str]
) -> Period:
    building = scenario.building
    # A lift that is closed is out of service, but still lets out those who are in it.
    shut = [it for it in map(building.resolve, closed) if it.kind != "lift"]
    thresholds = set[int]().union(*map(model.thresholds_of, shut))
    for stair in building.stairs:
        if stair.escalator and stair.name not in stopped:
            # Nobody steps on at the end where it delivers. A seam has the upper side on its left.
            goes_up = stair.escalator.runs == "up"
            thresholds |= {
                index
                for index in model.thresholds_of(Closable("stair", stair.name, None))
                if (model.surfaces[model.thresholds[index].left].kind == "floor") == goes_up
            }
    belt = belts(building, model.layout, stopped)
    return Period(start, frozenset(closed), frozenset(stopped), frozenset(thresholds), belt)
