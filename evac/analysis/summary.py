"""Turns a run into its result."""

import hashlib
import json
import platform
from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_name

from evac.analysis.brief import brief_of
from evac.analysis.free_walks import walk_alone
from evac.analysis.hand_calculation import by_hand, hand_summary
from evac.building.schema import criteria_of
from evac.building.writer import as_data
from evac.navigation.gaits import LEVEL
from evac.navigation.model import Model
from evac.results.files import FORMAT
from evac.results.passages import imposed_flows, passage
from evac.results.result import Result
from evac.results.second_opinion import disagreement
from evac.results.sentences import time_to_safety
from evac.simulation.run import Run
from evac.simulation.state.log import Log
from evac.simulation.state.present import State
from evac.verdict.fates import INCAPACITATED, UNTENABLE_REFUGE, fates_of
from evac.verdict.one_run import Facts, judge_run
from evac.version import VERSION

TRAPPED = "trapped: no open route to an exit that they may use and fit through"
NO_STEP_FREE_WAY = (
    "trapped: their wheelchair has no way without steps that it fits through, to an exit, a refuge "
    "or a lift that they may use"
)
IMMOBILE = "cannot move: their speed is 0"
JAMMED = "jammed: nobody was getting any nearer to an exit"
RESTING = "resting: their behaviour was keeping them still"
WAITING = "still waiting: their pre-movement time was not over"
EXPECTED = "not there yet: their time of arrival had not come"
SHUT_OUT = "could not come in: there was no room where they arrive"
WALKING = "still on the way when the run ended"


def result_of(run: Run) -> Result:
    """What has happened so far."""
    scenario, model, people, log = run.scenario, run.model, run.people, run.log
    if run.free_walks is None:
        run.free_walks = walk_alone(people, run.destinations.own, run.router, run.gates.periods)
    alone, run.by_hand = run.free_walks, run.by_hand or by_hand(run)
    exit_names = np.array([t.name for t in model.thresholds] + [""], dtype=object)[log.exit]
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
        "distance": alone.distance.copy(),
        "free_time": alone.time.copy(),
    }
    if people.alarm.any():
        table["alarm"] = people.alarm
    extras: dict[str, Any] = {}
    for feature in run.features:
        feature.report(run, extras, table)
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
        **hand_summary(run, run.by_hand),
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
        "remaining": list(_remaining(run)),
        "warnings": list(dict.fromkeys(map(str, run.warnings))),
        "doubts": [doubt.as_data() for doubt in run.doubts],
        "notes": scenario.source.notes,
    }
    summary["hand"]["disagreement"] = disagreement(summary, table)
    summary |= extras
    brief = brief_of(scenario, criteria_of(scenario))
    summary["verdict"] = judge_run(brief, facts_of(run, summary, table))
    return Result(summary, table)


def facts_of(run: Run, summary: dict[str, Any], table: dict[str, Any]) -> Facts:
    """What a verdict rests on."""
    remaining, fire = summary["remaining"], summary.get("fire")
    columns = {INCAPACITATED: "incapacitated_time", UNTENABLE_REFUGE: "refuge_untenable_time"}
    times = {
        person["id"]: float(table[columns[person["reason"]]][person["id"]])
        for person in remaining
        if person["reason"] in columns
    }
    fates = fates_of(remaining, times, run.jams.is_stalled, run.is_over)
    return Facts(time_to_safety(summary), run.clock.time, fates, summary.get("cleared", {}), fire)


def _doors(model: Model, log: Log) -> dict[str, dict[str, Any]]:
    names = {k: f"{t.floor}/{t.name}" for k, t in enumerate(model.thresholds) if t.kind == "door"}
    times: dict[str, list[float]] = {name: [] for name in names.values()}
    for (threshold, _), (net, time) in log.passes.items():
        if net:
            times[names[threshold]].append(time)
    return {name: passage(np.array(crossed)) for name, crossed in times.items()}


def _remaining(run: Run) -> Iterator[dict[str, Any]]:
    model, people, state, log, time = run.model, run.people, run.state, run.log, run.clock.time
    resting = set(state.id[run.jams.resting(state, run.situation())])
    if len(outside := np.flatnonzero(np.isnan(log.entered))):
        state = state.only(np.arange(len(state.id)))
        state.add(State.at_start(people, outside, outside, outside))
    heights = run.directory.height(state.surface, state.position)
    rooms = run.directory.room(state.surface, state.position)
    for row in np.flatnonzero(~state.is_out):
        id, surface = int(state.id[row]), model.surfaces[state.surface[row]]
        if np.isnan(log.entered[id]):
            reason = EXPECTED if people.arrival[id] > time else SHUT_OUT
        elif given := next(filter(None, (it.reason(run, id) for it in run.features[::-1])), None):
            reason = given
        elif not state.direction[row].any():
            reason = NO_STEP_FREE_WAY if people.is_wheeled[id] else TRAPPED
        elif people.speeds[id, LEVEL] == 0:
            reason = IMMOBILE
        elif people.set_off[id] > time:
            reason = WAITING
        elif id in resting:
            reason = RESTING
        else:
            reason = JAMMED if run.jams.is_stalled else WALKING
        yield {
            "id": id,
            "group": run.directory.group[id],
            "floor": surface.floor,
            "surface": surface.name,
            "place": f"in '{rooms[row]}' " * bool(rooms[row]) + surface.words(),
            "x": float(state.position[row, 0]),
            "y": float(state.position[row, 1]),
            "z": float(heights[row]),
            "reason": reason,
        }
