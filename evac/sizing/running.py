"""Runs a search for a design, and stores what it found."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from evac.analysis.hand_calculation import by_hand
from evac.analysis.summary import result_of
from evac.building.criteria import asked_for
from evac.building.schema import Scenario
from evac.building.writer import dump
from evac.cores import core_count
from evac.errors import InputError
from evac.results.files import REPORT, SUMMARY
from evac.results.result import Result
from evac.results.staging import replacing
from evac.running.simulate import run_to_the_end
from evac.simulation.doubts import cleared
from evac.simulation.setup import with_settings
from evac.simulation.start import start_run
from evac.sizing.candidates import Candidates
from evac.sizing.freedoms import Freedom, fitting_together, freedom, read_range
from evac.sizing.guide import Guide, where_people_queue
from evac.sizing.outcome import Outcome, Start
from evac.sizing.search import Search
from evac.sizing.summary import summarise
from evac.sizing.trials import Trials
from evac.studies.journal import DESIGN, Journal, input_hash
from evac.studies.measures import Watcher
from evac.studies.running import MAX_RUNS, checked, described, fires_of
from evac.studies.variants import Case, make_cases
from evac.studies.work import pack
from evac.studies.workers import runner

_ON_A_CLUSTER = 20  # runs at once


class Question(NamedTuple):
    """What is asked, besides the file's own criteria and variants."""

    limit: float | None = None
    margin: float | None = None
    free: Sequence[str] = ()  # texts like `exits.street.width=0.9:2.4`
    lose_each: bool = False
    runs: int = 100
    settings: Mapping[str, Any] = {}  # which replace those of the file and of its variants

    def cases_of(self, scenario: Scenario) -> list[Case]:
        asked = asked_for(limit=self.limit, margin=self.margin)
        return make_cases({scenario.name: scenario}, asked, self.settings, {}, self.lose_each)


def design(
    scenario: Scenario,
    question: Question,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    plugins: Path | None,
    is_partial: bool,
    progress: Callable[[int, str], None],
) -> dict[str, Any]:
    """Returns the summary."""
    scenario = with_settings(scenario, **question.settings)
    cases = question.cases_of(scenario)
    _check(cases, question.runs, workers)
    cleared(scenario, is_partial)
    free = question.free
    freedoms = _given(scenario, free) if free else _that_queue(scenario, cases, plugins)
    candidates = Candidates(scenario, freedoms, question.cases_of)
    ranges = repr([(it.path, it.values) for it in freedoms])
    varied = {it.name: it.scenario for it in cases if scenario.variants or question.lose_each}
    inputs = input_hash({ranges: scenario.replace(variants=None)} | varied, plugins)
    journal, start = Journal(out, inputs), partial(_start, plugins=plugins)
    least = candidates.cases_in(candidates.least)
    by_hands = [
        by_hand(start_run(it.scenario, 0, plugins, partial=True)).calculation for it in least
    ]
    at_once = _ON_A_CLUSTER if scheduler else workers or core_count()
    with runner(pack(candidates, plugins), workers, scheduler) as run_all:
        trials = Trials(candidates, journal, run_all, at_once, progress)
        search = Search(trials, Guide(candidates, by_hands), question.runs)
        outcome = Outcome(trials, search, search.find())
        summary = summarise(outcome, start, inputs, question.limit, question.margin)
    _store(out, summary, outcome, start)
    return summary


def _check(cases: list[Case], runs: int, workers: int | None) -> None:
    for case in cases:
        if all(criterion.kind == "walk" for criterion in case.criteria):
            where = f" in '{case.name}'" * (len(cases) > 1)
            raise InputError(
                f"there is nothing to design for{where}. Add `criteria` to the building file, or "
                "give --limit, or with a fire --margin"
            )
    checked("runs", runs, 1, MAX_RUNS)
    checked("workers", workers, 1, 4096)


def _given(scenario: Scenario, free: Sequence[str]) -> list[Freedom]:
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


def _that_queue(scenario: Scenario, cases: list[Case], plugins: Path | None) -> list[Freedom]:
    runs = []
    for case in cases:
        run = start_run(case.scenario, 0, plugins, partial=True)
        watcher = Watcher(run)
        result = run_to_the_end(run, None, after_step=watcher)
        runs.append((case, result, watcher.measures(result)))
    return where_people_queue(scenario, runs)


def _start(scenario: Scenario, seed: int, plugins: Path | None) -> Result:
    return result_of(start_run(scenario, seed, plugins, partial=True))


def _store(folder: Path, summary: dict[str, Any], outcome: Outcome, start: Start) -> None:
    from evac.views.report.design_page import design_page
    from evac.views.report.parts import Parts

    scenario = outcome.trials.candidates.built(outcome.found.design)
    texts = {DESIGN: dump(scenario)} if summary["found"] else {}
    shown = described(scenario.with_source(scenario.source.without_text()))
    hand = start(outcome.cases[outcome.tightest].scenario, summary["after"]["p95_seed"]).summary
    criteria = [criterion for case in outcome.cases for criterion in case.criteria]
    parts = Parts([shown], criteria, fires_of(outcome.cases, outcome.runs), [], hand)
    texts[REPORT] = design_page(summary, parts)
    texts[SUMMARY] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    with replacing(folder, stale=[DESIGN]) as scratch:  # one for another limit must not stand
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8", errors="replace")
