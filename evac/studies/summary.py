"""Turns the runs of a study into its figures."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evac.analysis.brief import brief_of
from evac.building.criteria import asked_for
from evac.compiled import Floats
from evac.results.files import FORMAT
from evac.results.second_opinion import FAR_APART
from evac.studies import statistics
from evac.studies.journal import VARIANTS
from evac.studies.measures import names_in, value_of
from evac.studies.variants import Case
from evac.studies.work import REFUGES, RunRecord
from evac.verdict.many_runs import judge_runs, judge_variants, standing
from evac.verdict.one_run import Brief, Facts, findings
from evac.version import VERSION

_OF_THE_MARGIN = "margin", "limit", "floor", "surface", "place", "x", "y", "aset", "rset"


@dataclass(frozen=True, repr=False)
class Study:
    """`summary` is what `summary.json` holds, and `folder` is where it is stored, if it is."""

    summary: dict[str, Any]
    folder: Path | None = None

    @property
    def variants(self) -> list[dict[str, Any]]:
        """The figures of each variant, in the order in which they were given."""
        return self.summary["variants"]

    def __repr__(self) -> str:
        return f"<Study: {len(self.variants)} variants, {self.summary['runs']} runs of each>"

    def _repr_html_(self) -> str:
        from evac.views.notebook import study_html

        return study_html(self.summary)


def summarise(
    cases: list[Case], runs: list[list[RunRecord]], inputs: str, limit: float | None
) -> dict[str, Any]:
    """`runs` has a list for each variant, in order of seed."""
    variants: list[dict[str, Any]] = []
    measured = names_in([run.measures for own in runs for run in own])
    briefs = [brief_of(case.scenario, case.criteria) for case in cases]
    for number, (case, brief, own) in enumerate(zip(cases, briefs, runs, strict=True), start=1):
        stem = re.sub(r"[^a-z0-9]+", "-", case.name.lower()).strip("-")[:60]
        file, facts = f"{VARIANTS}/{number}-{stem or 'variant'}.yaml", facts_by_seed(own)
        variants.append({"name": case.name, "file": file, "changes": case.changes})
        variants[-1] |= {"verdict": judge_runs(brief, facts)} | figures_of(own)
        variants[-1]["difference"] = (
            _difference(times_of(own), times_of(runs[0])) if number > 1 else None
        )
        variants[-1]["measures"] = {
            name: _measure(name, own, runs[0] if number > 1 else None) for name in measured
        }
        alone = judge_runs(Brief(asked_for(limit=limit)), facts) if limit is not None else None
        variants[-1]["within_limit"] = alone and all(
            line["status"] == "pass" for line in (alone["checks"][0], *alone["criteria"])
        )
    ranked = sorted(
        variants,
        key=lambda v: (
            v["times"].count(None),
            standing(v["verdict"]),
            v["p95"] or 0,
            v["mean"] or 0,
        ),
    )
    for rank, variant in enumerate(ranked, start=1):
        variant["rank"] = rank
    of_runs = (
        warning
        for own in runs
        for run in own
        for warning in run.warnings
        if run is own[0] or warning == REFUGES
    )
    return {
        "format": FORMAT,
        "version": VERSION,
        "input_hash": inputs,
        "runs": len(runs[0]),
        "confidence": statistics.CONFIDENCE,
        "limit": limit,
        "verdict": judge_variants({variant["name"]: variant["verdict"] for variant in variants}),
        "variants": variants,
        "warnings": [*_cautions(variants, briefs, runs), *dict.fromkeys(of_runs)],
    }


def times_of(runs: list[RunRecord]) -> Floats:
    """Inf for a run in which not everyone is safe, however soon they reach a refuge."""
    return np.array(
        [math.inf if it.time is None or it.facts.safety != "pass" else it.time for it in runs]
    )


def facts_by_seed(runs: list[RunRecord]) -> dict[int, Facts]:
    return {run.seed: run.facts for run in runs}


def figures_of(runs: list[RunRecord]) -> dict[str, Any]:
    times = times_of(runs)
    finished, seed = np.isfinite(times), statistics.percentile_run(times)
    return {
        "people": runs[0].people,
        "filled_share": runs[0].filled_share,
        "times": [*map(_or_null, times)],
        "unfinished": sum(run.time is None for run in runs),
        "mean": _or_null(times.mean()),
        "mean_interval": [*map(_or_null, statistics.mean_interval(times))],
        "sd": float(times.std(ddof=1)) if finished.all() and len(times) > 1 else None,
        "min": _or_null(times.min()),
        "max": _or_null(times.max()),
        "p95": _or_null(times[seed]),
        "p95_interval": [*map(_or_null, statistics.percentile_interval(times))],
        "p95_seed": seed,
    } | ({"fire": _fire_figures([run.fire or {} for run in runs])} if runs[0].fire else {})


def _fire_figures(fires: list[dict[str, Any]]) -> dict[str, Any]:
    """Each is no better than in 95 % of the runs. A run with no margin counts as the worst."""
    shortfalls = np.array([math.inf if it["margin"] is None else -it["margin"] for it in fires])
    seed = statistics.percentile_run(shortfalls)
    best, worst = statistics.percentile_interval(shortfalls)
    figures = {key: fires[seed][key] for key in _OF_THE_MARGIN}
    for key in ("max_dose", "met_untenable", "incapacitated"):
        each = np.array([math.inf if fire[key] is None else fire[key] for fire in fires])
        figures[key] = fires[statistics.percentile_run(each)][key]
    return figures | {
        "margin_interval": [_or_null(-worst), _or_null(-best)],
        "margins": [fire["margin"] for fire in fires],
        "seed": seed,
        "highest_dose": max(
            (
                it[key]
                for it in fires
                for key in ("max_dose", "max_heat_dose")
                if it[key] is not None
            ),
            default=None,
        ),
        "most_incapacitated": max(fire["incapacitated"] for fire in fires),
        "missing": next((fire["missing"] for fire in fires if fire["missing"]), []),
    }


def _measure(name: str, runs: list[RunRecord], first: list[RunRecord] | None) -> dict[str, Any]:
    def each(runs: list[RunRecord]) -> Floats:
        found = np.array([value_of(name, run.measures) for run in runs], float)
        return np.nan_to_num(found, nan=math.inf)

    own = each(runs)
    return {
        "mean": _or_null(own.mean()),
        "p95": _or_null(own[statistics.percentile_run(own)]),
        "difference": _difference(own, each(first)) if first else None,
    }


def _difference(times: Floats, others: Floats) -> dict[str, Any] | None:
    """Seed by seed against the first variant. Leaving out unfinished runs would flatter one."""
    if not np.isfinite([times, others]).all():
        return None
    longer = times - others
    return {
        "mean": float(longer.mean()),
        "interval": [*map(_or_null, statistics.mean_interval(longer))],
        "slower": int((longer > 0).sum()),
    }


def _cautions(
    variants: list[dict[str, Any]], briefs: list[Brief], runs: list[list[RunRecord]]
) -> Iterator[str]:
    count = len(runs[0])
    if count < statistics.ENOUGH_RUNS:
        yield (
            f"with {count} runs there are too few for the 95th percentile to mean much: it takes "
            f"{statistics.ENOUGH_RUNS} to bound it from above"
        )
    for variant, brief, own in zip(variants, briefs, runs, strict=True):
        if variant["unfinished"]:
            reason = Counter(run.reason for run in own if run.reason).most_common(1)[0][0]
            yield (
                f"'{variant['name']}' ended with people inside in {variant['unfinished']} of "
                f"{count} runs ({reason}). Those count as slower than any other"
            )
        by_hand, mean = variant["measures"].get("hand_time", {}).get("mean"), variant["mean"]
        if by_hand and mean and max(mean / by_hand, by_hand / mean) > 1 + FAR_APART:
            yield (
                f"'{variant['name']}' takes {mean:.0f} s on average, but {by_hand:.0f} s by the "
                "hand calculation. The report of one of its runs says where they differ"
            )
        for gap in variant.get("fire", {}).get("missing", []):
            yield f"'{variant['name']}' has runs with no margin: {gap}"
        yield from (f"'{variant['name']}' {it}" for it in narrow_passes(brief, own))


def narrow_passes(brief: Brief, runs: list[RunRecord]) -> Iterator[str]:
    """For each criterion that is met, but not by the whole interval of its percentile."""
    lines = [findings(brief, run.facts)[1] for run in runs]
    for each in zip(*lines, strict=True) if len(runs) >= statistics.ENOUGH_RUNS else ():
        misses = np.array([it.line["status"] != "pass" for it in each], float)
        is_met = not misses[statistics.percentile_run(misses)]
        if is_met and statistics.percentile_interval(misses)[1] > 0:
            yield (
                f"meets '{each[0].line['name']}', but the interval of its 95th percentile reaches "
                "beyond the limit. More runs would settle it"
            )


def _or_null(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
