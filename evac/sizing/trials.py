"""Simulates designs, and no more of their runs than it takes to judge them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from evac.sizing.candidates import Candidates, Design
from evac.studies.journal import Journal
from evac.studies.work import RunRecord
from evac.studies.workers import Runner
from evac.verdict.many_runs import can_still_pass
from evac.verdict.one_run import Line, excess, findings

_UNMEASURED = 1e4  # seconds by which a run is taken to miss a criterion for which it has no value


class Miss(NamedTuple):
    """Why a design does not pass."""

    case: int
    criterion: str
    seeds: list[int]  # that do not meet it
    excess: float  # the mean of the runs that were made


@dataclass
class Trials:
    """`used` has the runs that were looked at, which does not depend on the number of workers."""

    candidates: Candidates
    journal: Journal
    run_all: Runner
    at_once: int  # runs that keep the workers busy
    progress: Callable[[int, str], None]
    stage: str = ""
    used: set[tuple[int, int]] = field(default_factory=set)

    def runs(self, design: Design, case: int, seeds: Sequence[int]) -> list[RunRecord]:
        self._make(design, case, seeds)
        return list(self._one_by_one(design, case, seeds))

    def lines(self, design: Design, case: int, run: RunRecord) -> list[Line]:
        """How a run stands, beginning with whether everyone is safe."""
        checks, criteria = findings(self.candidates.briefs(design)[case], run.facts)
        return [finding.line for finding in checks + criteria]

    def excesses(self, design: Design, case: int, seeds: Sequence[int]) -> list[float]:
        """Seconds by which each run misses its tightest criterion. They only guide the search."""
        return [_excess(self.lines(design, case, run)) for run in self.runs(design, case, seeds)]

    def miss(self, design: Design, case: int, seeds: Sequence[int]) -> Miss | None:
        """None if the case passes on these seeds. It stops as soon as it cannot."""
        found = []
        for run in self._one_by_one(design, case, seeds):
            found.append(self.lines(design, case, run))
            if not can_still_pass(found, len(seeds)):
                fails = np.array([[line["status"] != "pass" for line in it] for it in found])
                worst = 0 if fails[:, 0].any() else fails.sum(axis=0).argmax()
                missed = [seeds[k] for k in np.flatnonzero(fails[:, worst]).tolist()]
                mean = float(np.mean([*map(_excess, found)]))
                return Miss(case, found[0][worst]["name"], missed, mean)
        return None

    def unsafe(self, design: Design, case: int, seeds: Sequence[int]) -> Miss | None:
        """None if everyone is safe with each of these seeds."""
        for run in self._one_by_one(design, case, seeds):
            if (lines := self.lines(design, case, run))[0]["status"] != "pass":
                return Miss(case, lines[0]["name"], [run.seed], _excess(lines))
        return None

    def _one_by_one(self, design: Design, case: int, seeds: Sequence[int]) -> Iterator[RunRecord]:
        """In batches that grow, as a design that has lasted is likely to last longer."""
        number, criteria = (
            self.candidates.number(design, case),
            self.candidates.cases[case].criteria,
        )
        for k, seed in enumerate(seeds):
            if not self.journal.has((number, seed), criteria):
                size = self.at_once * min(max(k // (2 * self.at_once), 1), 4)
                self._make(design, case, seeds[k : k + size])
            self.used.add((number, seed))
            yield self.journal.runs[number, seed]

    def _make(self, design: Design, case: int, seeds: Sequence[int]) -> None:
        jobs = [(self.candidates.number(design, case), seed) for seed in seeds]
        criteria = self.candidates.cases[case].criteria
        for run in self.run_all([job for job in jobs if not self.journal.has(job, criteria)]):
            self.journal.add(run)
            self.progress(len(self.journal.runs), self.stage)


def _excess(lines: list[Line]) -> float:
    if lines[0]["status"] != "pass":
        return _UNMEASURED + (lines[0]["value"] or 0)
    timed = [it for it in lines[1:] if it["kind"] != "walk" or it["status"] != "pass"]
    return max((_UNMEASURED if (over := excess(it)) is None else over for it in timed), default=0)
