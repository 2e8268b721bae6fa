"""Uses the hand calculation to say which designs are worth simulating."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from evac.building.schema import Scenario
from evac.hydraulic.elements import Element
from evac.hydraulic.method import Calculation, Working
from evac.results.result import Result
from evac.results.second_opinion import is_queue
from evac.sizing.candidates import Candidates, Design, moved
from evac.sizing.freedoms import Freedom, Part, freedom, widths_of
from evac.studies.measures import Measures

_MOST_PLACES = 8
_NEARLY = 0.85  # share of the limit from which an element's time by hand may come to matter
_NOTABLE = 0.15  # share of the queueing at the worst place from which another is tried too
_MOST_ADDED = 1.0  # metres, unless doubling is more


class Guide:
    def __init__(self, candidates: Candidates, calculation: Calculation) -> None:
        self._candidates, self._calculation = candidates, calculation
        parts = [*map(_part, calculation.elements)]
        self._rows = [np.array([p in it.parts for p in parts], bool) for it in candidates.freedoms]
        self._working = cache(self._work_out)

    def time(self, design: Design) -> float:
        return float(self._working(design).time.max(initial=0))

    def ladder(self, design: Design, top: Design) -> Iterator[Design]:
        """Up to the top, each time a step at whichever place that may change takes longest."""

        def urgency(k: int) -> tuple[float, float]:
            working = self._working(design)
            queues = working.time[self._rows[k] & (working.queued > 1)]
            return queues.max(initial=0), -design[k] / top[k]

        yield design
        while can_grow := [k for k in range(len(top)) if design[k] < top[k]]:
            index = max(can_grow, key=urgency)
            yield (design := moved(design, index, design[index] + 1))

    def _work_out(self, design: Design) -> Working:
        if any(design) and not any(it.parts for it in self._candidates.freedoms):
            return self._working(self._candidates.least)
        widths = {
            part: value
            for it, value in self._candidates.values(design)
            for part in it.parts
            if value != it.before
        }
        elements = self._calculation.elements
        return self._calculation.solve(
            [it._replace(width=widths.get(_part(it), it.width)) for it in elements]
        )


def _part(element: Element) -> Part:
    return element.kind, element.name, "" if element.kind == "stair" else element.floor


def where_people_queue(
    scenario: Scenario, result: Result, measures: Measures, limit: float | None
) -> list[Freedom]:
    """The widths at which one run queued, and those that by hand would once these are eased."""
    rows, widths = result.summary["hand"]["elements"], widths_of(scenario)
    late = _NEARLY * min(limit or np.inf, rows[0]["time"] if rows else 0)
    parts = [
        (row["kind"], row["name"], "" if row["kind"] == "stair" else row["floor"])
        for row in rows
        if is_queue(row) and row["time"] > late
    ]

    def queueing(part: Part) -> float:
        kind, name, floor = part
        return measures.get(f"queueing:{kind} {f'{floor}/' * (kind == 'door')}{name}") or 0.0

    ranked = sorted(widths, key=queueing, reverse=True)
    parts += [it for it in ranked if queueing(it) > _NOTABLE * queueing(ranked[0]) + 30]
    found: list[Freedom] = []
    for part in (it for it in dict.fromkeys(parts) if it in widths):
        if len(found) < _MOST_PLACES and not any(part in it.parts for it in found):
            low = round(widths[part], 3)
            one = freedom(scenario, _path(part, scenario), low, max(2 * low, low + _MOST_ADDED))
            found = [it for it in found if not it.parts & one.parts] + [one]
    return found


def _path(part: Part, scenario: Scenario) -> str:
    kind, name, floor = part
    is_alone = sum(it[:2] == part[:2] for it in widths_of(scenario)) == 1
    return f"{kind}s.{name}.width" if is_alone else f"floors.{floor}.{kind}s.{name}.width"
