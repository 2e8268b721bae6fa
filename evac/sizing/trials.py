"""Simulates designs, and no more of their seeds than it takes to judge them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats
from evac.sizing.candidates import Candidates, Design
from evac.studies.journal import Journal
from evac.studies.work import Run
from evac.studies.workers import Runner


class Goal(NamedTuple):
    """The longest evacuation time, and the least margin between ASET and RSET, in seconds."""

    limit: float | None
    margin: float | None

    def excess(self, run: Run) -> float:
        """Seconds by which a run misses it; inf if the run has no time, or no margin."""
        margin = (run.fire or {}).get("margin")
        if run.time is None or (self.margin is not None and margin is None):
            return math.inf
        late = -math.inf if self.limit is None else run.time - self.limit
        return late if self.margin is None else max(late, self.margin - (margin or 0))


@dataclass
class Trials:
    candidates: Candidates
    goal: Goal
    journal: Journal
    run_all: Runner
    at_once: int  # runs that keep the workers busy
    progress: Callable[[int, str], None]
    stage: str = ""

    def runs(self, design: Design, seeds: Sequence[int]) -> list[Run]:
        jobs = [(self.candidates.number(design), seed) for seed in seeds]
        for run in self.run_all([job for job in jobs if job not in self.journal.runs]):
            self.journal.add(run)
            self.progress(len(self.journal.runs), self.stage)
        return [self.journal.runs[job] for job in jobs]

    def excesses(self, design: Design, seeds: Sequence[int]) -> Floats:
        return np.array([*map(self.goal.excess, self.runs(design, seeds))])

    def too_many_miss(self, design: Design, seeds: Sequence[int], may_miss: int = 0) -> int:
        """After how many of the seeds that is so, or 0. It is the same on any number of workers."""
        count = self.at_once
        while len(missed := np.flatnonzero(self.excesses(design, seeds[:count]) > 0)) <= may_miss:
            if count >= len(seeds):
                return 0
            count += min(count, 4 * self.at_once)
        return int(missed[may_miss]) + 1
