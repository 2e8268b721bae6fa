"""What a search found: the changes, what each buys, the curve, or why nothing passes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evac.building.writer import as_data
from evac.results.files import FORMAT
from evac.sizing.candidates import Candidates, Design, moved
from evac.sizing.obstacles import obstacles
from evac.sizing.outcome import Outcome, Start
from evac.sizing.search import Found
from evac.sizing.trials import Trials
from evac.studies.summary import facts_by_seed, figures_of, narrow_passes
from evac.verdict.display import value_of
from evac.verdict.many_runs import judge_runs, judge_variants
from evac.version import VERSION


def summarise(
    outcome: Outcome, start: Start, inputs: str, limit: float | None, margin: float | None
) -> dict[str, Any]:
    trials, found = outcome.trials, outcome.found
    candidates, design = trials.candidates, found.design
    trials.stage = "Measuring what each change buys"
    is_width = candidates.seeks_width
    variants: list[dict[str, Any]] = [
        {"name": case.name, "changes": case.changes, "verdict": verdict}
        | {"p95": figures_of(runs)["p95"]}
        for case, verdict, runs in zip(outcome.cases, outcome.verdicts, outcome.runs, strict=True)
    ]
    verdict = judge_variants({it["name"]: it["verdict"] for it in variants})
    decided = outcome.figures(design, outcome.seeds)
    summary = {
        "format": FORMAT,
        "version": VERSION,
        "input_hash": inputs,
        "name": candidates.scenario.name,
        "limit": limit,
        "margin": margin,
        "verdict": verdict,
        "passes": verdict is not None and verdict["status"] == "pass",
        "found": found.passes,
        "is_exhaustive": found.is_exhaustive,
        "seeks": "least width" if is_width else "most people",
        "added_width": candidates.cost(design) if is_width and found.passes else None,
        "variants": variants,
        "tightest": outcome.cases[outcome.tightest].name,
        "people": decided["people"],
        "p95": decided["p95"],
        "changes": list(_changes(outcome)) if found.passes else [],
        "before": outcome.figures(candidates.least),
        "after": decided,
        "fresh": outcome.figures(design, outcome.fresh) if found.passes else None,
        "curve": [outcome.figures(it) for it in _along_the_curve(trials, found)],
        "free": [
            {"path": it.path, "low": min(it.values), "high": max(it.values), "remark": it.remark}
            for it in candidates.freedoms
        ],
        "closest": None if found.passes else _values(candidates, design),
        "tried": list(_tried(outcome)),
        "limited_by": None if found.passes else " ".join(obstacles(outcome, start)),
        "warnings": [
            *_overruled(candidates),
            *_cautions(outcome),
            *outcome.runs[outcome.tightest][0].warnings,
        ],
    }
    return summary | {"runs": len(trials.used)}


def _values(candidates: Candidates, design: Design) -> dict[str, float]:
    """By path, those that differ from the file's."""
    return {it.path: value for it, value in candidates.values(design) if value != it.before}


def _tried(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for design, miss in outcome.found.tried.items():
        yield {
            "values": _values(outcome.trials.candidates, design),
            "variant": miss and outcome.cases[miss.case].name,
            "missed": miss and miss.criterion,
        }


def _changes(outcome: Outcome) -> Iterator[dict[str, Any]]:
    """What a change buys is what is lost when it alone is taken back."""
    trials, design = outcome.trials, outcome.found.design
    shared = outcome.figures(design)
    for k, (freedom, value) in enumerate(trials.candidates.values(design)):
        if value == freedom.before:
            continue
        is_alone = design[k] and freedom.parts and trials.candidates.fits(moved(design, k, 0))
        without = outcome.figures(moved(design, k, 0)) if is_alone else {}
        buys = {
            f"buys_{name}": None if None in (a, b) else round(sign * (a - b), 2)
            for name, key, sign in (
                ("time", "mean", 1),
                ("p95", "p95", 1),
                ("margin", "margin", -1),
            )
            for a, b in [(without.get(key), shared[key])]
        }
        yield {
            "path": freedom.path,
            "what": _words(freedom.parts) or freedom.path,
            "before": freedom.before,
            "after": value,
            "added_width": freedom.costs[design[k]] if freedom.parts else None,
        } | buys


def _words(parts: frozenset[tuple[str, str, str]]) -> str:
    floors: dict[str, list[str]] = {}
    for kind, name, floor in sorted(parts):
        floors.setdefault(f"{kind} '{name}'", []).extend([floor] * (kind == "door"))
    return "; ".join(what + f" on {', '.join(on)}" * bool(on) for what, on in floors.items())


def _along_the_curve(trials: Trials, found: Found) -> list[Design]:
    """Rungs of the ladder on each side of the design."""
    candidates, ladder = trials.candidates, found.ladder
    cost, costs = candidates.cost(found.design), np.array([*map(candidates.cost, ladder)])
    wanted = np.array([1 / 3, 2 / 3, 1.6]) * (cost or costs[-1] / 3)
    rungs = [ladder[np.abs(costs - it).argmin()] for it in wanted]
    by_cost = {candidates.cost(it): it for it in (*rungs, ladder[0], ladder[-1], found.design)}
    return [by_cost[it] for it in sorted(by_cost) if candidates.fits(by_cost[it])]


def _overruled(candidates: Candidates) -> Iterator[str]:
    least = [as_data(case.scenario) for case in candidates.cases_in(candidates.least)]
    for k, freedom in enumerate(candidates.freedoms if candidates.scenario.variants else ()):
        if len(freedom.values) > 1 and candidates.fits(step := moved(candidates.least, k, 1)):
            for case, before in zip(candidates.cases_in(step), least, strict=True):
                if as_data(case.scenario) == before:
                    yield f"'{case.name}' sets {freedom.path} itself, so no design changes it there"


def _cautions(outcome: Outcome) -> Iterator[str]:
    found = outcome.found
    if not found.passes:
        return
    if not found.is_exhaustive:
        yield (
            "the search ended with cheaper designs still to try. To look further, give narrower "
            "ranges with --free, or a higher --runs"
        )
    for k, (case, brief) in enumerate(zip(outcome.cases, outcome.briefs, strict=True)):
        runs = outcome.trials.runs(found.design, k, outcome.fresh)
        fresh = judge_runs(brief, facts_by_seed(runs))
        assert fresh
        where = f" in '{case.name}'" * (len(outcome.cases) > 1)
        missed = [it for it in fresh["checks"] + fresh["criteria"] if it["status"] != "pass"]
        for line in missed:
            yield (
                f"the design passes so narrowly that on {len(runs)} fresh seeds it misses "
                f"'{line['name']}'{where}, with {value_of(line)}. Ask for a stricter limit to "
                "have some in hand"
            )
        if not missed:
            yield from (
                f"the design{where} {it}" for it in narrow_passes(brief, outcome.runs[k] + runs)
            )
