"""Gives the hydraulic method the building, the people and the pre-movement of a run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evac.building.profiles import PROFILES
from evac.compiled import Flags, Floats
from evac.hydraulic.elements import LEVEL_SPEED, Elements
from evac.hydraulic.method import Calculation, Working
from evac.hydraulic.ways import Ways
from evac.navigation.gaits import LEVEL
from evac.simulation.alone import find_routes
from evac.simulation.gates import Period
from evac.simulation.state import State

if TYPE_CHECKING:
    from evac.simulation.run import Run

_ROWS = 40  # of the working that a summary keeps, apart from the exits


class ByHand(NamedTuple):
    calculation: Calculation
    working: Working
    counted: Flags  # by id: those who can walk out
    period: Period

    @property
    def time(self) -> float | None:
        """Seconds; None unless everyone can walk out."""
        return float(self.working.time.max()) if self.counted.all() else None


def by_hand(run: "Run") -> ByHand:
    """The method has no events, so it takes the building as it is when the last person leaves."""
    periods, start = run.gates.periods, np.maximum(run.people.arrival, run.people.set_off)
    for index, period in enumerate(periods):
        found = _within(run, periods[: index + 1], start)
        if period is periods[-1] or (found.time or np.inf) <= periods[index + 1].start:
            break
    return found


def hand_summary(run: "Run", found: ByHand) -> dict[str, Any]:
    rows = found.calculation.rows(found.working)
    return {
        "hand_time": found.time,
        "hand": {
            "people": int(found.counted.sum()),
            "is_balanced": found.calculation.is_balanced,
            "elements": [it for k, it in enumerate(rows) if k < _ROWS or it["kind"] == "exit"],
            "leaves_out": list(_left_out(run, found)),
        },
    }


def _within(run: "Run", periods: list[Period], start: Floats) -> ByHand:
    people, maps, model = run.people, run.destinations.own, run.model
    ids = np.arange(len(people))
    state = State.at_start(people, ids, ids, maps)
    router = run.router.with_no_queues(periods[-1].closed, maps.max() + 1)
    find_routes(state, router)
    counted = (state.leg >= 0) & (people.speeds[:, LEVEL] > 0)
    elements, slowness, ways = Elements(model), _slowness(run), []
    for number in np.unique(maps[counted]):
        theirs = np.flatnonzero(counted & (maps == number))
        routes = router.maps[number]
        ways.append(Ways(model, elements, routes, state.walkers, theirs, start, slowness))

    opened: dict[tuple[str, str, str | None], float] = {}
    for before, after in pairwise(periods):
        for t in map(model.thresholds.__getitem__, before.closed - after.closed):
            key = ("stair", t.name, None) if t.kind == "seam" else (t.kind, t.name, t.floor)
            opened[key] = after.start
    opens = [opened.get(it[:3], opened.get((*it[:2], None), 0.0)) for it in elements.all]
    is_balanced = run.rules.route.weighs_queues and bool(ways)
    calculation = Calculation(elements.all, ways, np.array(opens), len(people), is_balanced)
    return ByHand(calculation, calculation.solve(), counted, periods[-1])


def _slowness(run: "Run") -> Floats:
    """By id. Kinds of people who are slower than SFPE's are slower in proportion on stairs too."""
    people, median = run.people, np.empty(len(run.people))
    for index, group in enumerate(run.scenario.people):
        own = people.group == index
        for name in set(people.profile[own]):
            speed = group.speed or PROFILES[name].level
            median[own & (people.profile == name)] = speed.quantile(0.5)
    return LEVEL_SPEED / median.clip(1e-9, LEVEL_SPEED)


def _left_out(run: "Run", found: ByHand) -> Iterator[str]:
    scenario = run.scenario
    present = {
        "the fire": scenario.fire,
        "lifts": scenario.lifts_in_use,
        "the speed of escalators": any(stair.escalator for stair in scenario.building.stairs),
        "helpers": any(group.helped_by for group in scenario.people),
        "parties": any(group.party for group in scenario.people),
        "exits that people do not know": any(group.knows is not None for group in scenario.people),
        "the use of a way before it closes": found.period.start and found.period.closed,
    }
    yield from (what for what, is_there in present.items() if is_there)
