"""Runs a study, and stores it."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from evac.building import values
from evac.building.criteria import asked_for
from evac.building.entry import at
from evac.building.fire import Fire
from evac.building.schema import Scenario
from evac.errors import InputError
from evac.results.files import REPORT, SUMMARY
from evac.results.staging import replacing
from evac.results.table import write_csv
from evac.running.simulation import Simulation
from evac.simulation.doubts import cleared
from evac.simulation.setup import model_of, travel_distances, with_settings
from evac.studies import statistics
from evac.studies.journal import RUNS, VARIANTS, Journal, input_hash
from evac.studies.margin_maps import tightest_maps
from evac.studies.measures import names_in, value_of
from evac.studies.summary import Study, summarise, times_of
from evac.studies.variants import Case, make_cases
from evac.studies.work import STAGES, RunRecord, pack
from evac.studies.workers import runner

RUNS_BY_DEFAULT, MOST_BY_DEFAULT, MAX_RUNS = 100, 2000, 100_000


class Precision(NamedTuple):
    """Half the width of the percentile's interval, in seconds or as a share of the percentile."""

    amount: float
    is_share: bool

    def reached(self, runs: list[RunRecord]) -> bool:
        times = times_of(runs)
        low, high = statistics.percentile_interval(times)
        scale = times[statistics.percentile_run(times)] if self.is_share else 1.0
        # Once the whole interval is of unfinished runs, no more runs can give a time.
        return low == math.inf or (high < math.inf and (high - low) / 2 <= self.amount * scale)


def study(
    scenarios: Scenario | Sequence[Scenario] | Mapping[str, Scenario],
    *,
    runs: int | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    lose_each: bool = False,
    lose_doors: bool = False,
    until: float | str | None = None,
    limit: float | None = None,
    margin: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    behaviour: Any = None,
    route: Any = None,
    dt: float | None = None,
    max_time: float | None = None,
    plugins: str | PathLike[str] | None = None,
    partial: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Study:
    """Run seeds 0, 1, 2 and so on over variants. The keywords are the flags of `evac study`.

    `progress` is told the runs done and the runs planned so far.
    """
    runs = checked("runs", runs, 1, MAX_RUNS) or (MOST_BY_DEFAULT if until else RUNS_BY_DEFAULT)
    checked("workers", workers, 1, 4096)
    asked = asked_for(limit=limit, margin=margin)
    precision = _precision(until)
    settings = {"behaviour": behaviour, "route": route, "dt": dt, "max_time": max_time}
    named = _named(scenarios)
    cases = make_cases(named, asked, settings, vary or {}, lose_each, lose_doors)
    for scenario in named.values():
        if scenario.source.is_plan:
            cleared(scenario, partial)
    folder, plugins = (None if path is None else Path(path) for path in (out, plugins))
    inputs = input_hash({case.name: case.scenario for case in cases}, plugins)
    journal = Journal(folder, inputs)

    with runner(pack(cases, plugins), workers, scheduler) as run_all:
        for count in _counts(runs) if precision else [runs]:
            # Seed by seed, so that a fault in any variant shows at once.
            jobs = [(index, seed) for seed in range(count) for index in range(len(cases))]
            to_do = [job for job in jobs if not journal.has(job, cases[job[0]].criteria)]
            progress(len(jobs) - len(to_do), len(jobs))
            for done, run in enumerate(run_all(to_do), start=len(jobs) - len(to_do) + 1):
                journal.add(run)
                progress(done, len(jobs))
            made = [[journal.runs[k, seed] for seed in range(count)] for k in range(len(cases))]
            if precise := precision is None or all(map(precision.reached, made)):
                break

    summary = summarise(cases, made, inputs, limit)
    if not precise:
        summary["warnings"].insert(0, f"the precision {until} was not reached in {runs} runs")
    if folder:
        files = [with_settings(scenario, **settings) for scenario in named.values()]
        _store(folder, summary, files, cases, made, plugins)
    return Study(summary, folder.absolute() if folder else None)


def checked(name: str, value: Any, low: float, high: float) -> Any:
    with at(name):
        if value is not None:
            values.Interval(low, high).check(value)
    return value


def _precision(until: float | str | None) -> Precision | None:
    if until is None:
        return None
    text = str(until).strip()
    with at("until"):
        amount = values.Interval(0.001).check(text.rstrip("%s "))
    return Precision(amount / 100, True) if text.endswith("%") else Precision(amount, False)


def _counts(most: int) -> Iterator[int]:
    """The numbers of runs at which the precision is judged, the same on any number of workers."""
    count = statistics.ENOUGH_RUNS
    while count < most:
        yield count
        count += count // 4
    yield most


def _named(scenarios: Any) -> Mapping[str, Scenario]:
    if not isinstance(scenarios, Mapping):
        given = values.listed(scenarios)
        names = [getattr(scenario, "name", "") for scenario in given]
        if len(set(names)) < len(names):
            names = [f"{name} {number}" for number, name in enumerate(names, start=1)]
        scenarios = dict(zip(names, given, strict=True))
    if not all(isinstance(scenario, Scenario) for scenario in scenarios.values()):
        raise InputError("a study takes scenarios. Read a file with evac.load()")
    return scenarios


def _store(
    folder: Path,
    summary: dict[str, Any],
    scenarios: list[Scenario],
    cases: list[Case],
    runs: list[list[RunRecord]],
    plugins: Path | None,
) -> None:
    from evac.views.report.parts import Parts
    from evac.views.report.study_page import study_page

    curves = [[run.curve for run in own] for own in runs]
    texts = {
        figures["file"]: case.as_file()
        for figures, case in zip(summary["variants"], cases, strict=True)
    }
    title = ", ".join(dict.fromkeys(scenario.name for scenario in scenarios))
    first, seed = cases[0].scenario, summary["variants"][0]["p95_seed"]
    hand = Simulation(first, seed, plugins=plugins, partial=True).result().summary
    criteria = [criterion for case in cases for criterion in case.criteria]
    maps = tightest_maps(cases, summary["variants"], plugins) if len(scenarios) == 1 else []
    parts = Parts([*map(described, scenarios)], criteria, fires_of(cases, runs), maps, hand)
    texts[REPORT] = study_page(title, summary, parts, STAGES, curves, folder, plugins)
    texts[SUMMARY] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    with replacing(folder) as scratch:
        _write_runs(scratch / RUNS, cases, [run for own in runs for run in own])
        (scratch / VARIANTS).mkdir()
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8", errors="replace")


def described(scenario: Scenario) -> dict[str, Any]:
    """Its plans and inputs, for a report."""
    from evac.views.report.inputs import describe_building

    layout = model_of(scenario.building).layout
    return describe_building(scenario, layout, travel_distances(scenario))


def fires_of(
    cases: list[Case], runs: list[list[RunRecord]]
) -> list[tuple[str, Fire, dict[str, Any]]]:
    """For a report: each variant that has a fire, with the summary of that in one of its runs."""
    return [
        (case.name, case.scenario.fire, own[0].fire)
        for case, own in zip(cases, runs, strict=True)
        if case.scenario.fire and own[0].fire
    ]


def _write_runs(file: Path, cases: list[Case], runs: list[RunRecord]) -> None:
    header = "variant", "seed", "evacuation_time", "free_time", "people", "evacuated"
    has_fire = any(run.fire is not None for run in runs)
    of_fire = ["margin", "max_dose", "met_untenable", "incapacitated"] * has_fire
    measured = names_in([run.measures for run in runs])
    places = dict.fromkeys(place for case in cases for it in case.criteria for place in it.clear)
    rows = (
        [cases[run.variant].name, *run[1:6], *map((run.fire or {}).get, of_fire)]
        + [value_of(name, run.measures) for name in measured]
        + [*map(run.cleared.get, places)]
        for run in runs
    )
    write_csv(file, [*header, *of_fire, *measured, *(f"clear:{it}" for it in places)], rows)
