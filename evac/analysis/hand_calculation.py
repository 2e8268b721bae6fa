"""Gives the hydraulic method the building, the people and the pre-movement of a run."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from evac.analysis.free_walks import find_routes
from evac.building.profiles import PROFILES
from evac.compiled import Flags, Floats
from evac.hydraulic.elements import LEVEL_SPEED, NONE, Elements
from evac.hydraulic.method import Calculation, Working
from evac.hydraulic.ways import Period, Places, Ways
from evac.navigation.gaits import LEVEL
from evac.simulation.run import Run
from evac.simulation.state.present import State

_ROWS = 40  # of the working that a summary keeps, apart from the exits


class ByHand(NamedTuple):
    calculation: Calculation
    working: Working
    counted: Flags  # by id: those who can walk out

    @property
    def time(self) -> float | None:
        """Seconds; None unless everyone can walk out."""
        return float(self.working.time.max()) if self.counted.all() else None


def by_hand(run: Run) -> ByHand:
    """With the doors, exits and stairs that the run's events close and open."""
    people, maps, model = run.people, run.destinations.own, run.model
    changes = groupby(run.gates.periods, key=lambda period: period.closed)
    periods = [Period(next(alike).start, closed) for closed, alike in changes]
    routers = [run.router.with_no_queues(period.closed, maps.max() + 1) for period in periods]
    elements, slowness, ids = Elements(model), _slowness(run), np.arange(len(people))
    # Other widths may bring people to other elements, so all are numbered now.
    for router in routers:
        for number in np.unique(maps):
            elements.on(router.maps[number], router.closed)

    def ways_from(period: int, places: Places) -> list[Ways]:
        router, state = routers[period], State.at_start(people, ids, maps)
        state.position, state.surface = places.position.copy(), places.surface.copy()
        find_routes(state, router)
        walks = (state.leg >= 0) & (people.speeds[:, LEVEL] > 0) & np.isfinite(places.time)
        return [
            Ways(
                model,
                elements,
                router.maps[number],
                router.closed,
                state.walkers,
                np.flatnonzero(walks & (maps == number)),
                places,
                slowness,
                are_cut_short=period + 1 < len(periods),
            )
            for number in np.unique(maps[walks])
        ]

    start = np.maximum(people.arrival, people.set_off)
    places = Places(people.position, people.surface, start, np.full(len(people), NONE))
    is_balanced = run.rules.route.weighs_queues
    calculation = Calculation(elements.all, periods, places, ways_from, is_balanced)
    return ByHand(calculation, *calculation.evacuate(elements.all))


def hand_summary(run: Run, found: ByHand) -> dict[str, Any]:
    rows = found.calculation.rows(found.working)
    return {
        "hand_time": found.time,
        "hand": {
            "people": int(found.counted.sum()),
            "is_balanced": found.calculation.is_balanced,
            "elements": [it for k, it in enumerate(rows) if k < _ROWS or it["kind"] == "exit"],
            "leaves_out": list(_left_out(run)),
        },
    }


def _slowness(run: Run) -> Floats:
    """By id. Kinds of people who are slower than SFPE's are slower in proportion on stairs too."""
    people, median = run.people, np.empty(len(run.people))
    for index, group in enumerate(run.scenario.people):
        own = people.group == index
        for name in set(people.profile[own]):
            speed = group.speed or PROFILES[name].level
            median[own & (people.profile == name)] = speed.quantile(0.5)
    return LEVEL_SPEED / median.clip(1e-9, LEVEL_SPEED)


def _left_out(run: Run) -> Iterator[str]:
    scenario = run.scenario
    present = {
        "the fire": scenario.fire,
        "lifts": scenario.lifts_in_use,
        "the speed of escalators": any(stair.escalator for stair in scenario.building.stairs),
        "helpers": any(group.helped_by for group in scenario.people),
        "parties": any(group.party for group in scenario.people),
        "exits that people do not know": any(group.knows is not None for group in scenario.people),
    }
    yield from (what for what, is_there in present.items() if is_there)
    yield from (f"the feature '{it.name}'" for it in run.features if not it.is_built_in)
