"""Turns a run into its result."""

import hashlib
import json
import platform
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_name

from evac.analysis.brief import brief_of
from evac.analysis.feature_reports import report_of
from evac.analysis.free_walks import walk_alone
from evac.analysis.hand_calculation import by_hand, hand_summary
from evac.analysis.remaining import remaining
from evac.building.schema import criteria_of
from evac.building.writer import as_data
from evac.compiled import Flags
from evac.navigation.gaits import LEVEL
from evac.navigation.model import Model
from evac.results.files import FORMAT
from evac.results.passages import imposed_flows, passage
from evac.results.result import Result
from evac.results.second_opinion import disagreement
from evac.results.sentences import time_to_safety
from evac.simulation.run import Run
from evac.simulation.state.log import Log
from evac.verdict.fates import INCAPACITATED, UNTENABLE_REFUGE, fates_of
from evac.verdict.one_run import Facts, judge_run
from evac.version import VERSION


def result_of(run: Run) -> Result:
    """What has happened so far."""
    scenario, model, people, log = run.scenario, run.model, run.people, run.log
    if "walks" not in (kept := run.analysed):
        kept["walks"] = walk_alone(people, run.destinations.own, run.router, run.gates.periods)
        kept["by hand"] = by_hand(run)
    alone, not_alone, features = kept["walks"], _were_not_alone(run), report_of(run)
    exit_names, left = run.directory.threshold[log.exit], list(remaining(run, features.reasons))
    table: dict[str, Any] = {
        "id": np.arange(len(people)),
        "group": run.directory.group,
        "floor": np.array([surface.floor for surface in model.surfaces], object)[people.surface],
        "x": people.position[:, 0],
        "y": people.position[:, 1],
        "radius": people.radius,
        "speed": people.speeds[:, LEVEL],
        "premovement": people.set_off - people.alarm,
        "exit": exit_names,
        "exit_time": log.exit_time.copy(),
        "max_force": log.max_force.copy(),
        "profile": people.profile,
        "arrival": log.entered.copy(),
        "distance": np.where(not_alone, np.nan, alone.distance),
        "free_time": np.where(not_alone, np.nan, alone.time),
    }
    if people.alarm.any():
        table["alarm"] = people.alarm.copy()
    table |= features.columns
    free_times = table["free_time"][np.isfinite(table["free_time"])]
    summary = {
        "format": FORMAT,
        "version": VERSION,
        "processor": f"{platform.machine()} {get_host_cpu_name()}",
        "name": scenario.name,
        "seed": run.seed,
        "input_hash": hashlib.sha256(json.dumps(as_data(scenario)).encode()).hexdigest(),
        "people": len(people),
        "evacuated": log.evacuated,
        "evacuation_time": (float(log.exit_time.max()) if log.evacuated == len(people) else None),
        "free_time": float(free_times.max()) if len(free_times) else None,
        **hand_summary(run, kept["by hand"]),
        "filled_share": run.filled_share,
        "simulated_time": run.clock.time,
        "max_overlap": log.max_overlap,
        "exits": {
            exit.name: passage(log.exit_time[exit_names == exit.name])
            for floor in scenario.building.floors
            for exit in floor.exits
        },
        "doors": _doors(model, log),
        "imposed_flows": imposed_flows(model.layout),
        "remaining": left,
        "warnings": list(dict.fromkeys(map(str, run.warnings))),
        "doubts": [doubt.as_data() for doubt in run.doubts],
        "notes": scenario.source.notes,
    }
    summary["hand"]["disagreement"] = disagreement(summary, table)
    summary |= _safety(run, left) | features.summary
    brief = brief_of(scenario, criteria_of(scenario))
    summary["verdict"] = judge_run(brief, facts_of(run, summary, table))
    return Result(summary, table)


def facts_of(run: Run, summary: dict[str, Any], table: dict[str, Any]) -> Facts:
    """What a verdict rests on."""
    left, fire = summary["remaining"], summary.get("fire")
    columns = {INCAPACITATED: "incapacitated_time", UNTENABLE_REFUGE: "refuge_untenable_time"}
    times = {
        person["id"]: float(table[columns[person["reason"]]][person["id"]])
        for person in left
        if person["reason"] in columns
    }
    fates = fates_of(left, times, run.jams.is_stalled, run.is_over)
    return Facts(time_to_safety(summary), run.clock.time, fates, summary.get("cleared", {}), fire)


def _doors(model: Model, log: Log) -> dict[str, dict[str, Any]]:
    names = {k: f"{t.floor}/{t.name}" for k, t in enumerate(model.thresholds) if t.kind == "door"}
    times: dict[str, list[float]] = {name: [] for name in names.values()}
    for (threshold, _), (net, time) in log.passes.items():
        if net:
            times[names[threshold]].append(time)
    return {name: passage(np.array(crossed)) for name, crossed in times.items()}


def _safety(run: Run, left: list[dict[str, Any]]) -> dict[str, Any]:
    """For a run in which people can be safe without leaving."""
    sheltered = np.where(np.isnan(run.log.exit_time), run.condition.sheltered_time, np.nan)
    count = int(np.isfinite(sheltered).sum())
    if not count and not any(floor.refuges for floor in run.scenario.building.floors):
        return {}
    safe = np.fmin(sheltered, run.log.exit_time)
    are_safe = np.isfinite(safe).all() and not run.condition.is_incapacitated.any()
    are_safe &= all(person["reason"] != INCAPACITATED for person in left)
    return {"in_refuges": count, "safe_time": float(safe.max()) if are_safe else None}


def _were_not_alone(run: Run) -> Flags:
    """Those for whom a walk alone says nothing: in a lift, in a team, or with a plugin's tasks."""
    groups = run.scenario.people
    staff = {group.helped_by.group for group in groups if group.helped_by}
    in_a_team = np.array([bool(group.helped_by) or group.name in staff for group in groups])
    by_plugins = run.tasks.had_errands[[not it.is_built_in for it in run.features]].any(axis=0)
    return in_a_team[run.people.group] | run.cars.has_ridden | by_plugins
