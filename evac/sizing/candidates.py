"""The designs that the freedoms allow. Each has a number, by which a worker can build it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from evac.analysis.brief import brief_of
from evac.building.schema import Scenario
from evac.errors import InputError
from evac.placing.population import populate
from evac.simulation.setup import model_of
from evac.sizing.freedoms import Freedom
from evac.studies.variants import Case
from evac.variants.varying import varied
from evac.verdict.one_run import Brief

Design = tuple[int, ...]
"""For each freedom, an index into its values."""


@dataclass(eq=False)
class Candidates:
    """`cases_of` gives the variants of a scenario, in all of which a design must pass."""

    scenario: Scenario
    freedoms: list[Freedom]
    cases_of: Callable[[Scenario], list[Case]]
    _fits: dict[Design, bool] = field(default_factory=dict)
    _briefs: dict[Design, list[Brief]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.cases = self.cases_of(self.scenario)

    def __getitem__(self, number: int) -> Case:
        """Only designs that fit are ever run."""
        (number, index), design = divmod(number, len(self.cases)), []
        for freedom in self.freedoms:
            number, level = divmod(number, len(freedom.values))
            design.append(level)
        case = _built(self, tuple(design), False)[1][index]
        words = [f"{it.path}={value:g}" for it, value in self.values(tuple(design))]
        return case._replace(
            name=", ".join([case.name] * (len(self.cases) > 1 or not words) + words)
        )

    def number(self, design: Design, case: int) -> int:
        sizes = [len(freedom.values) for freedom in self.freedoms]
        number = sum(level * math.prod(sizes[:k]) for k, level in enumerate(design))
        return number * len(self.cases) + case

    def beside(self, design: Design) -> Iterator[Design]:
        """Those that differ from it by one step of one freedom."""
        for k, (freedom, level) in enumerate(zip(self.freedoms, design, strict=True)):
            steps = (it for it in (level - 1, level + 1) if 0 <= it < len(freedom.values))
            yield from (moved(design, k, it) for it in steps)

    def values(self, design: Design) -> list[tuple[Freedom, float]]:
        return [(it, it.values[level]) for it, level in zip(self.freedoms, design, strict=True)]

    def cost(self, design: Design) -> float:
        return round(sum(it.costs[k] for it, k in zip(self.freedoms, design, strict=True)), 3)

    def built(self, design: Design) -> Scenario:
        return _built(self, design, True)[0]

    def cases_in(self, design: Design) -> list[Case]:
        return _built(self, design, True)[1]

    def briefs(self, design: Design) -> list[Brief]:
        """For each case. Of all in them, a design can change only the travel distances."""
        has_walks = any(it.kind == "walk" for case in self.cases for it in case.criteria)
        if (key := design if has_walks else self.least) not in self._briefs:
            self._briefs[key] = [brief_of(it.scenario, it.criteria) for it in self.cases_in(key)]
        return self._briefs[key]

    def people(self, design: Design) -> int:
        """In the file as it is written, whatever its variants make of them."""
        scenario = self.built(design)
        return len(populate(scenario, model_of(scenario.building), 0, [])[0])

    def fits(self, design: Design) -> bool:
        """Changes that each fit the plan may not do so together."""
        if design not in self._fits:
            self._fits[design] = False
            with suppress(InputError):
                self._fits[design] = bool(self.built(design))
        return self._fits[design]

    @property
    def seeks_width(self) -> bool:
        """Or else it is numbers of people that are free."""
        return all(it.parts for it in self.freedoms)

    @property
    def least(self) -> Design:
        return (0,) * len(self.freedoms)

    @cached_property
    def fullest(self) -> Design:
        """Everything at the end of its range, or as far along as fits."""
        steps = max((len(it.values) for it in self.freedoms), default=1)
        designs = [
            tuple((len(it.values) - 1) * step // steps for it in self.freedoms)
            for step in range(steps, -1, -1)
        ]
        return designs[
            0 if self.fits(designs[0]) else bisect_left(designs[:-1], True, key=self.fits)
        ]


def moved(design: Design, index: int, level: int) -> Design:
    return (*design[:index], level, *design[index + 1 :])


@lru_cache(maxsize=2)  # a building keeps its fields for as long as it lives
def _built(candidates: Candidates, design: Design, must_fit: bool) -> tuple[Scenario, list[Case]]:
    scenario = candidates.scenario
    for freedom, value in candidates.values(design):
        if value != freedom.before:
            scenario = varied(scenario, freedom.path, value, must_fit)
    return scenario, candidates.cases_of(scenario)
