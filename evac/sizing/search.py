"""Finds the cheapest design that passes.

The hand calculation lays a ladder of designs from no change to every change, and bisection finds
the lowest rung that passes in the simulation. Cheaper designs near it are then tried until none
passes, or the effort is spent. All of this uses the same few seeds, so the winner may only have
been lucky with them. It must pass again on many fresh ones, and is strengthened until it does.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import count, islice, permutations, takewhile
from typing import NamedTuple

import numpy as np

from evac.sizing.candidates import Design, moved
from evac.sizing.guide import Guide
from evac.sizing.trials import Trials
from evac.studies.statistics import SHARE, percentile_run

SEEDS = range(10)

_FIRST_LOOK = 4  # seeds, which settle most designs
# Standard deviations from the mean to the limit: of a design that fails for sure, of one that just
# passes, and of one that passes for sure.
_SURE_TO_FAIL, _P95, _SURE_TO_PASS = 0.8, 1.645, 2.3
_FIRST_FRESH_SEED = 1000
_HOPELESS = 4  # of SEEDS that miss. A design that passes does so once in 1,000 searches
_EXCHANGES = 12  # that are tried for each design that passes
# Runs to spend on cheaper designs, for each fresh one: so many person-seconds, within bounds.
_EFFORT, _LEAST_EFFORT, _MOST_EFFORT = 50_000, 1.3, 15


class Found(NamedTuple):
    """If nothing passes, `design` has every change."""

    design: Design
    passes: bool
    seeds: range  # on which that was decided
    ladder: list[Design]
    was_cut_short: bool = False  # with cheaper designs still to try


class Search:
    def __init__(self, trials: Trials, guide: Guide, fresh_runs: int) -> None:
        self._trials, self._guide, self._candidates = trials, guide, trials.candidates
        self._fresh = (range(it, it + fresh_runs) for it in count(_FIRST_FRESH_SEED, fresh_runs))
        self._seeds = list(SEEDS)  # those most likely to miss come first
        self._failed: list[Design] = []  # so clearly that nothing narrower is tried
        self._spread = 0.0  # seconds: the standard deviation between seeds, in a good design
        self._fresh_runs, self._spent = fresh_runs, 0

    def find(self) -> Found:
        trials, least, top = self._trials, self._candidates.least, self._candidates.fullest
        ladder = list(self._guide.ladder(least, top))
        trials.stage = "Trying it as it is"
        is_likely = not trials.too_many_miss(least, SEEDS, may_miss=1)
        if is_likely and (found := self._confirm(least)).passes:
            return found._replace(ladder=ladder)
        self._failed.append(least)
        trials.stage = "Trying every change at once"
        excesses = trials.excesses(top, SEEDS)
        if (excesses > 0).sum() >= _HOPELESS:
            return Found(top, False, SEEDS, ladder)
        # A seed that no change can save says nothing about which change is best.
        self._seeds = [int(seed) for seed in np.argsort(-excesses) if excesses[seed] <= 0]
        self._spread = float(excesses[self._seeds].std())

        trials.stage = "Searching"
        rung = bisect_left(ladder[:-1], True, key=self._passes)
        best, was_cut_short = self._cheapened(ladder[rung])
        while not (found := self._confirm(best)).passes and best != top:
            best = self._strengthened(found, top)
        return found._replace(ladder=ladder, was_cut_short=was_cut_short)

    def _confirm(self, design: Design) -> Found:
        self._trials.stage, seeds = "Confirming on fresh seeds", next(self._fresh)
        may_miss = len(seeds) - math.ceil(SHARE * len(seeds) - 1e-9)
        if missed := self._trials.too_many_miss(design, seeds, may_miss):
            return Found(design, False, seeds[: max(missed, len(SEEDS))], [])
        return Found(design, True, seeds, [])

    def _passes(self, design: Design) -> bool:
        """With so few seeds, the mean and the spread place the percentile better than the worst."""
        if self._is_known_to_fail(design) or not self._candidates.fits(design):
            return False
        excesses = self._trials.excesses(design, self._seeds[:_FIRST_LOOK])
        with np.errstate(invalid="ignore"):  # a run in which people remain misses by inf
            spread = max(self._spread, excesses.std())
            if -_SURE_TO_PASS * spread < excesses.mean() <= 0:
                excesses = self._trials.excesses(design, self._seeds)
                self._seeds = [self._seeds[k] for k in np.argsort(-excesses, kind="stable")]
                spread = excesses.std()
        self._spent += 2 + len(excesses)  # setting a design up costs about two runs
        if not excesses.mean() + _SURE_TO_FAIL * spread <= 0:
            self._failed.append(design)
        return bool(excesses.mean() + _P95 * spread <= 0)

    def _is_known_to_fail(self, design: Design) -> bool:
        return any(np.less_equal(design, failed).all() for failed in self._failed)

    def _cheapened(self, best: Design) -> tuple[Design, bool]:
        """Also says whether the effort ran out."""
        (run,) = self._trials.runs(best, self._seeds[:1])
        effort = _EFFORT / max(run.people * (run.time or math.inf), 1)
        most = self._spent + self._fresh_runs * np.clip(effort, _LEAST_EFFORT, _MOST_EFFORT)
        tried = {best}
        while self._spent < most:
            before = best
            for keep in (0, 0.5, 1):
                for k in self._dearest_first(best):
                    cut = moved(best, k, min(int(keep * best[k]), best[k] - 1))
                    if self._spent < most and cut not in tried:
                        tried.add(cut)
                        best = cut if self._passes(cut) else best
            if best == before:
                affordable = takewhile(lambda _: self._spent < most, self._exchanges(best))
                if (best := next(filter(self._passes, affordable), best)) == before:
                    break
        return best, bool(self._spent >= most)

    def _dearest_first(self, design: Design) -> list[int]:
        costs = [
            it.costs[level] for it, level in zip(self._candidates.freedoms, design, strict=True)
        ]
        return sorted(np.flatnonzero(design).tolist(), key=costs.__getitem__, reverse=True)

    def _exchanges(self, design: Design) -> Iterator[Design]:
        """With one change cut back, and part of the saving spent on another."""
        cost, exchanges = self._candidates.cost, []
        for giver, taker in permutations(range(len(design)), 2):
            for cut in {min(it, design[giver]) for it in (2, 3, 5, 8, 12, 18, 27, 1000)}:
                less = moved(design, giver, design[giver] - cut)
                levels = range(design[taker] + 1, len(self._candidates.freedoms[taker].values))
                more = (moved(less, taker, level) for level in levels)
                exchanges += [it for it in more if cost(it) < cost(design)][-1:]
        ranked = sorted(sorted(set(exchanges)), key=self._guide.time)
        yield from islice((it for it in ranked if not self._is_known_to_fail(it)), _EXCHANGES)

    def _strengthened(self, failed: Found, top: Design) -> Design:
        """By as little as makes up, on the shared seeds, for what it missed by on fresh ones."""
        trials, design, seeds = self._trials, failed.design, self._seeds[: len(SEEDS) // 2]
        missed_by = trials.excesses(design, failed.seeds)
        wanted = trials.excesses(design, seeds).mean() - missed_by[percentile_run(missed_by)]

        def excess(it: Design) -> float:
            return trials.excesses(it, seeds).mean() if self._candidates.fits(it) else math.inf

        ladder = list(self._guide.ladder(design, top))
        steps = [moved(design, k, it + 1) for k, it in enumerate(design) if 0 < it < top[k]]
        if steps and excess(best := min(steps, key=excess)) < wanted:
            return best
        leaps = (ladder[2**power] for power in range((len(ladder) - 1).bit_length()))
        return next((it for it in leaps if excess(it) < wanted), top)
