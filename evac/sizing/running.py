"""Runs a search for a design, and stores what it found."""

import json
import math
from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

from evac.building.schema import Scenario
from evac.building.writer import dump
from evac.cores import core_count
from evac.errors import InputError
from evac.results.files import REPORT, SUMMARY
from evac.results.result import Result
from evac.results.staging import replacing
from evac.running.simulate import run_to_the_end
from evac.simulation.by_hand import by_hand
from evac.simulation.outcome import result_of
from evac.simulation.run import Run
from evac.simulation.trust import cleared
from evac.sizing.candidates import Candidates
from evac.sizing.freedoms import Freedom, fitting_together, freedom, read_range
from evac.sizing.guide import Guide, where_people_queue
from evac.sizing.search import Search
from evac.sizing.summary import summarise
from evac.sizing.trials import Goal, Trials
from evac.studies.journal import DESIGN, Journal, input_hash
from evac.studies.measures import Watcher
from evac.studies.running import MAX_RUNS, checked, described
from evac.studies.variants import Variant
from evac.studies.work import pack
from evac.studies.workers import runner

_ON_A_CLUSTER = 20  # runs at once


def design(
    scenario: Scenario,
    goal: Goal,
    free: list[str],
    out: Path,
    runs: int,
    workers: int | None,
    scheduler: str | None,
    plugins: Path | None,
    is_partial: bool,
    progress: Callable[[int, str], None],
) -> dict[str, Any]:
    """`free` has texts like `exits.street.width=0.9:2.4`. Returns the summary."""
    _check(scenario, goal, runs, workers)
    cleared(scenario, is_partial)
    freedoms = _given(scenario, free) if free else _that_queue(scenario, goal, plugins)
    candidates = Candidates(scenario, freedoms)
    ranges = repr([(it.path, it.values) for it in freedoms])
    inputs = input_hash([Variant(ranges, scenario)], plugins)
    journal, start = Journal(out, inputs), partial(_start, plugins=plugins)
    first = Run(candidates.built(candidates.least), 0, plugins, partial=True)
    at_once = _ON_A_CLUSTER if scheduler else workers or core_count()
    with runner(pack(candidates, plugins), workers, scheduler) as run_all:
        trials = Trials(candidates, goal, journal, run_all, at_once, progress)
        found = Search(trials, Guide(candidates, by_hand(first).calculation), runs).find()
        summary = summarise(trials, found, start, inputs)
    chosen = candidates.built(found.design)
    _store(out, summary, chosen, start(chosen, summary["after"]["p95_seed"]))
    return summary


def _check(scenario: Scenario, goal: Goal, runs: int, workers: int | None) -> None:
    if goal == (None, None):
        raise InputError("there is nothing to design for. Give --limit, or with a fire --margin")
    if goal.margin is not None and not scenario.fire:
        raise InputError("a margin needs a fire. Add `fire` to the building file, or give --limit")
    checked("limit", goal.limit, 0, math.inf)
    checked("margin", goal.margin, -math.inf, math.inf)
    checked("runs", runs, 1, MAX_RUNS)
    checked("workers", workers, 1, 4096)


def _given(scenario: Scenario, free: list[str]) -> list[Freedom]:
    freedoms = [freedom(scenario, *read_range(text)) for text in free]
    for one, other in combinations(freedoms, 2):
        if one.path == other.path or one.parts & other.parts:
            raise InputError(f"--free {one.path} and {other.path} change the same thing. Keep one")
        if bool(one.parts) != bool(other.parts):
            raise InputError(
                "a search is for the least width or for the most people. Free either widths or "
                "numbers of people, not both"
            )
    return fitting_together(scenario, freedoms)


def _that_queue(scenario: Scenario, goal: Goal, plugins: Path | None) -> list[Freedom]:
    run = Run(scenario, 0, plugins, partial=True)
    watcher = Watcher(run)
    result = run_to_the_end(run, None, after_step=watcher)
    return where_people_queue(scenario, result, watcher.measures(result), goal.limit)


def _start(scenario: Scenario, seed: int, plugins: Path | None) -> Result:
    return result_of(Run(scenario, seed, plugins, partial=True))


def _store(folder: Path, summary: dict[str, Any], scenario: Scenario, start: Result) -> None:
    from evac.views.report.design_page import design_page

    texts = {DESIGN: dump(scenario)} if summary["passes"] else {}
    shown = scenario.with_source(scenario.source.without_text())
    texts[REPORT] = design_page(summary, described(shown), start.summary)
    texts[SUMMARY] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    with replacing(folder, stale=[DESIGN]) as scratch:  # one for another limit must not stand
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8", errors="replace")
