"""What a search found: the changes, what each buys, the curve, or why nothing passes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

import evac
from evac.building.schema import Scenario
from evac.results.files import FORMAT
from evac.results.result import Result
from evac.results.second_opinion import is_queue, title, what_limits
from evac.sizing.candidates import Design, moved
from evac.sizing.search import SEEDS, Found
from evac.sizing.trials import Trials
from evac.studies import statistics
from evac.studies.summary import figures_of
from evac.studies.work import Run

Start = Callable[[Scenario, int], Result]
"""Gives the result of a seed before its first step, which has its hand calculation."""


def summarise(trials: Trials, found: Found, start: Start, inputs: str) -> dict[str, Any]:
    candidates, design = trials.candidates, found.design
    trials.stage = "Measuring what each change buys"
    is_width = all(it.parts for it in candidates.freedoms)
    shared = _figures(trials, design, SEEDS)
    changes = list(_changes(trials, design, shared)) if found.passes else []
    decided = _figures(trials, design, found.seeds)
    summary = {
        "format": FORMAT,
        "version": evac.__version__,
        "input_hash": inputs,
        "name": candidates.scenario.name,
        **trials.goal._asdict(),
        "passes": found.passes,
        "seeks": "least width" if is_width else "most people",
        "added_width": candidates.cost(design) if is_width and found.passes else None,
        "people": decided["people"],
        "p95": decided["p95"],
        "changes": changes,
        "before": _figures(trials, candidates.least, SEEDS),
        "after": decided,
        "curve": [_figures(trials, it, SEEDS) for it in _along_the_curve(trials, found)],
        "free": [
            {"path": it.path, "low": min(it.values), "high": max(it.values), "remark": it.remark}
            for it in candidates.freedoms
        ],
        "limited_by": None if found.passes else " ".join(_obstacles(trials, found, start)),
        "warnings": [*_cautions(trials, found), *trials.runs(design, [0])[0].warnings],
    }
    return summary | {"runs": len(trials.journal.runs)}


def _figures(trials: Trials, design: Design, seeds: Sequence[int]) -> dict[str, Any]:
    figures = figures_of(trials.runs(design, seeds))
    kept = {key: figures[key] for key in ("people", "mean", "p95", "p95_interval", "unfinished")}
    is_width = all(it.parts for it in trials.candidates.freedoms)
    return kept | {
        "added_width": trials.candidates.cost(design) if is_width else None,
        "margin": figures.get("fire", {}).get("margin"),
        "runs": len(seeds),
        "first_seed": seeds[0],
        "p95_seed": seeds[figures["p95_seed"]],
    }


def _changes(trials: Trials, design: Design, shared: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """What a change buys is what is lost when it alone is taken back."""
    for k, (freedom, value) in enumerate(trials.candidates.values(design)):
        if value == freedom.before:
            continue
        is_alone = design[k] and freedom.parts and trials.candidates.fits(moved(design, k, 0))
        without = _figures(trials, moved(design, k, 0), SEEDS) if is_alone else {}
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


def _obstacles(trials: Trials, found: Found, start: Start) -> Iterator[str]:
    runs, (limit, margin) = trials.runs(found.design, found.seeds), trials.goal
    run = runs[statistics.percentile_run(trials.excesses(found.design, found.seeds))]
    fire, result = run.fire or {}, start(trials.candidates.built(found.design), run.seed)
    if run.time is None:
        yield f"People remain inside ({run.reason})."
        return
    if margin is not None and fire["margin"] is None:
        yield f"No margin can be given: {fire['missing'][0]}."
    elif margin is not None and fire["margin"] < margin:
        where = f"The limit on {fire['limit']} is reached on '{fire['surface']}' after"
        yield f"The fire limits it, with a margin of {fire['margin']:+.0f} s."
        if fire["limit"]:
            yield f"{where} {fire['aset']:.0f} s, and people are there until {fire['rset']:.0f} s."
    if limit is None or run.time <= limit:
        return
    table, rows = result.table, result.summary["hand"]["elements"]
    if waiting := _waits_last(trials.candidates.built(found.design), run):
        yield waiting
    elif run.free_time and run.free_time > min(limit, 0.9 * run.time):
        last = np.nanargmax(table["free_time"])
        waited = max(table["premovement"][last] + table.get("alarm", 0 * table["x"])[last], 0)
        cause = "Pre-movement" if waited > run.free_time / 2 else "Walking distance"
        yield (
            f"{cause} limits the time. The last person of group '{table['group'][last]}' sets off "
            f"after {waited:.0f} s, and even with nobody in the way is out only after "
            f"{run.free_time:.0f} s. No width can change that."
        )
    elif rows:
        yield f"By hand, the time is set by {what_limits(rows[0])}."
        is_free = any(
            it[1] == rows[0]["name"] for f in trials.candidates.freedoms for it in f.parts
        )
        if is_queue(rows[0]):
            yield "That is at the end of its range." if is_free else f"Free {title(rows[0])} too."
        if left_out := result.summary["hand"]["leaves_out"]:
            yield f"The hand calculation leaves out {', '.join(left_out)}."


def _waits_last(scenario: Scenario, run: Run) -> str:
    """Waits for helpers or lifts are in neither the free time nor the hand calculation."""
    if run.time is None or (run.free_time or 0) > 0.9 * run.time:
        return ""
    last = max(scenario.people, key=lambda it: run.measures.get(f"group:{it.name}") or 0)
    said = f"The last people out are of group '{last.name}', who"
    if last.helped_by or any(
        it.helped_by and it.helped_by.group == last.name for it in scenario.people
    ):
        does = "wait for helpers" if last.helped_by else "help others"
        return f"{said} {does}. Try more helpers, or a shorter preparation."
    if last.uses and not {stair.name for stair in scenario.building.stairs} & set(last.uses):
        return f"{said} depend on lifts. Try more lifts, or larger or faster ones."
    return ""


def _cautions(trials: Trials, found: Found) -> Iterator[str]:
    upper = statistics.percentile_interval(trials.excesses(found.design, found.seeds))[1]
    if found.passes and found.was_cut_short:
        yield (
            "the search ended with cheaper designs still to try. To look further, give narrower "
            "ranges with --free, or a higher --runs"
        )
    if found.passes and upper > 0:
        yield (
            "the design passes, but so narrowly that the confidence interval of its 95th "
            "percentile reaches beyond the limit. Ask for a stricter limit to have some in hand"
        )
