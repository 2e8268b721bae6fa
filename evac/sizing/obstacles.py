"""Says what stands in the way of the design that came closest."""

from collections.abc import Iterator

import numpy as np

from evac.building.schema import Scenario
from evac.results.second_opinion import is_queue, title, what_limits
from evac.sizing.outcome import Outcome, Start
from evac.studies import statistics
from evac.studies.summary import times_of
from evac.studies.work import RunRecord


def obstacles(outcome: Outcome, start: Start) -> Iterator[str]:
    """The verdict gives any reason but a time, which this explains."""
    verdict, runs = outcome.verdicts[outcome.tightest], outcome.runs[outcome.tightest]
    assert verdict
    run = runs[statistics.percentile_run(times_of(runs))]
    late = [it for it in verdict["criteria"] if it["kind"] == "time" and it["status"] != "pass"]
    if not late or run.time is None or verdict["checks"][0]["status"] != "pass":
        yield verdict["reasons"][0]
        return
    scenario, limit = outcome.cases[outcome.tightest].scenario, min(it["limit"] for it in late)
    result = start(scenario, run.seed)
    table, rows = result.table, result.summary["hand"]["elements"]
    if waiting := _waits_last(scenario, run):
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
        free = {name for it in outcome.trials.candidates.freedoms for _, name, _ in it.parts}
        can_be_freed = rows[0]["kind"] in ("door", "exit", "stair") and rows[0]["name"] not in free
        if is_queue(rows[0]) and can_be_freed and outcome.trials.candidates.seeks_width:
            yield f"Free {title(rows[0])} too."
        if left_out := result.summary["hand"]["leaves_out"]:
            yield f"The hand calculation leaves out {', '.join(left_out)}."


def _waits_last(scenario: Scenario, run: RunRecord) -> str:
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
