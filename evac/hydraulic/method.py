"""The time that each element needs, and the sharing out of people that makes the longest least.

People reach an element at the times a₁ ≤ … ≤ aₙ, and it passes F of them a second. The queue that
lasts longest forms at some aₖ, and the last person is out at

    max over k of  aₖ + (n − k + 1) / F,  plus their walk from there.

The element for which this is greatest limits the evacuation. The method assumes that people use
all ways out in the best balance.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.hydraulic.elements import Element
from evac.hydraulic.ways import Visits, Ways, joined

_MOST_MOVES = 300
_WORTH_IT = 0.002  # share of the time that moving people to another way must save
_SHUNNED = 1e5  # seconds


class Working(NamedTuple):
    """With a row for each element. Times are in seconds."""

    people: Ints
    start: Floats  # when its last queue forms
    queued: Ints  # how many pass from then on
    rest: Floats  # the walk from there
    time: Floats  # when the last of them is out


@dataclass
class Calculation:
    elements: list[Element]
    ways: list[Ways]
    opens: Floats  # seconds, for each element
    population: int
    is_balanced: bool  # or else everyone takes their quickest way, whatever the queues

    def solve(self, elements: list[Element] | None = None) -> Working:
        """Perhaps as if the elements were these others, of other widths."""
        flow = np.array([element.flow for element in elements or self.elements])
        visits = self._visits(np.ones(self.population, bool), np.zeros(len(flow)))
        working = self._work_out(visits, flow)
        for _ in range(_MOST_MOVES * self.is_balanced):
            if (better := self._relieved(visits, working, flow)) is None:
                break
            visits, working = better
        return working

    def rows(self, working: Working) -> list[dict[str, Any]]:
        """The elements that are used, from the one that limits the time downwards."""
        rows = []
        for k in np.argsort(-working.time, kind="stable")[: np.count_nonzero(working.people)]:
            kind, name, floor, width, *_ = element = self.elements[k]
            figures = {"width": width, "flow": element.flow}
            figures |= {key: column[k].item() for key, column in working._asdict().items()}
            rounded = {key: round(figure, 3) for key, figure in figures.items()}
            rows.append({"kind": kind, "name": name, "floor": floor} | rounded)
        return rows

    def _visits(self, who: Flags, tolls: Floats) -> Visits:
        return joined([ways.visits(who, tolls) for ways in self.ways])

    def _work_out(self, visits: Visits, flow: Floats) -> Working:
        _, element, arrival, rest = visits.only(np.lexsort((visits.arrival, visits.element)))
        arrival = np.maximum(arrival, self.opens[element])
        people = np.bincount(element, minlength=len(flow))
        used, ends = np.flatnonzero(people), np.cumsum(people)
        behind = ends[element] - np.arange(len(element))
        passed = arrival + behind / flow[element]
        working = Working(people, 0.0 * people, 0 * people, 0.0 * people, 0.0 * people)
        working.time[used] = np.maximum.reduceat(passed, (ends - people)[used])
        first = np.flatnonzero(passed == working.time[element])
        working.start[element[first]], working.queued[element[first]] = (
            arrival[first],
            behind[first],
        )
        working.rest[used] = rest[ends[used] - 1]
        working.time[:] += working.rest
        return working

    def _relieved(
        self, visits: Visits, working: Working, flow: Floats
    ) -> tuple[Visits, Working] | None:
        """With some of the limiting element's queue sent another way, if that is quicker."""
        worst, longest = working.time.argmax(), working.time.max()
        tolls = longest * (working.time / longest) ** 8 * (working.queued > 1)
        tolls[worst] = _SHUNNED
        queue = visits.only(visits.element == worst)
        queue = queue.only(np.maximum(queue.arrival, self.opens[worst]) >= working.start[worst])
        others = self._visits(np.isin(np.arange(self.population), queue.person), tolls)
        detour = np.full(self.population, np.inf)
        detour[others.person] = others.arrival + others.rest
        detour[queue.person] -= queue.arrival + queue.rest
        detour[others.person[others.element == worst]] = np.inf
        willing = np.argsort(detour, kind="stable")[: np.isfinite(detour).sum()]

        best, least, count = None, longest * (1 - _WORTH_IT), len(queue.person) // 2
        while count >= max(1, _WORTH_IT * longest * flow[worst]) and len(willing):
            moves = np.isin(np.arange(self.population), willing[:count])
            moved = joined([visits.only(~moves[visits.person]), others.only(moves[others.person])])
            after = self._work_out(moved, flow)
            # Another part of the building may take as long, and has its turn next.
            time = max(after.time[worst], after.time[after.time > working.time].max(initial=0))
            if time < least:
                best, least = (moved, after), time
            elif best:
                break
            count = min(count, len(willing)) // 2
        return best
