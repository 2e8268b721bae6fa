"""The report of one run."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from evac.building.lifts import flight_time
from evac.building.schema import Scenario, criteria_of
from evac.compiled import Floats
from evac.plugins.rule import Rule
from evac.results import maps, passages
from evac.results.files import REPORT
from evac.results.result import Result
from evac.results.second_opinion import what_limits
from evac.results.sentences import plugin_entries, sentences
from evac.results.table import set_off
from evac.views.report import findings, inputs
from evac.views.report.charts import COLOURS, Chart, Series, step_chart
from evac.views.report.fire_inputs import describe_fires
from evac.views.report.fire_section import describe_fire
from evac.views.report.floor_svg import PlanFrame
from evac.views.report.page import compile_templates, render
from evac.views.report.picture import collect_picture
from evac.views.report.plans_section import Walks
from evac.views.report.playback import pack_tracks
from evac.views.report.scales import scales_for
from evac.views.report.verdict_section import describe_verdict
from evac.views.scene.still import StillRenderer

_DEFINITIONS = {
    "queueing": passages.QUEUEING,
    "reach": maps.REACH,
    "window": maps.WINDOW,
    "notable_queue": findings.NOTABLE_QUEUE,
    "busy_door": findings.BUSY_DOOR,
}


def write_report(
    result: Result,
    scenario: Scenario,
    walks: Callable[[Scenario], Walks],
    rules: Sequence[Rule],
    renderer: StillRenderer,
) -> str | None:
    """Write the report into the result's folder. Returns why it has no 3D picture, if so."""
    folder = result.stored.folder
    still = folder / "still.jpg"
    try:
        renderer.begin(folder, still)
        layout = result.stored.layout
        content = inputs.describe_building(scenario, layout, walks(scenario), result.table)
        content |= _answer(result) | _maps(result, content["sheet"])
        content |= _judged(result.summary, scenario)
        content |= {"rules": list(map(inputs.describe_rule, rules)), "part": "", "of_seed": ""}
        content["plugin_entries"] = list(plugin_entries(result.summary))
        compile_templates()
        picture = collect_picture(renderer, still)
    finally:
        renderer.dismiss()
        still.unlink(missing_ok=True)
    page = render("run.html", picture=picture, defined=_DEFINITIONS, **content)
    (folder / REPORT).write_text(page, encoding="utf-8", errors="replace")
    return picture.why_not


def _judged(summary: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    verdict, fire = summary["verdict"], scenario.fire
    alone = [{"name": scenario.name, "changes": [], "verdict": verdict}]
    return {
        "judged": describe_verdict(verdict, alone, criteria_of(scenario), runs=1),
        "fires": describe_fires([(scenario.name, fire, summary["fire"])] if fire else []),
    }


def _answer(result: Result) -> dict[str, Any]:
    table, measured = result.table, result.passages()
    building = result.stored.scenario.building
    delays = table["exit_time"] - table["free_time"]
    delays = delays[np.isfinite(delays)]
    return {
        "summary": result.summary,
        "left": findings.left_behind(result.summary["remaining"]),
        "hand_limit": next(map(what_limits, result.summary["hand"]["elements"]), ""),
        "mean_delay": max(0.0, float(delays.mean())) if len(delays) else None,
        "bottlenecks": findings.bottlenecks(measured),
        "passages": measured,
        "imposed": result.summary["imposed_flows"],
        "busy_doors": findings.busy_doors(measured),
        "curve": _evacuation_curve(result),
        "floors": sorted(result.floors(), key=lambda floor: -building.floor(floor.name).elevation),
        "car_heights": list(_car_heights(result)),
        "sentences": list(sentences(result.summary)),
        "stair_loads": list(_stair_loads(result, [stair.name for stair in building.stairs])),
    }


def _maps(result: Result, sheet: PlanFrame) -> dict[str, Any]:
    run = result.stored
    content: dict[str, Any] = {"fps": run.fps}
    content["fire"] = describe_fire(result, sheet) if run.fire else None
    if not run.rows:
        return content | {"maps": None, "densest": None}
    measured = result.maps()
    return content | {
        "maps": measured,
        "scales": scales_for(measured.values()),
        "densest": findings.densest_spot(measured, run.layout),
        "playback": pack_tracks(result, run, sheet),
    }


def _evacuation_curve(result: Result) -> Chart:
    table, end = result.table, result.evacuation_time or result.summary["simulated_time"]

    def so_far(name: str, times: Floats) -> Series:
        times = np.sort(times[times <= end])
        return Series(name, np.r_[0, times, end], np.r_[np.arange(len(times) + 1), len(times)])

    series = [
        so_far("Out of the building", table["exit_time"]),
        so_far("Would be out without congestion", table["free_time"]),
    ]
    if (starts := np.maximum(set_off(table), table["arrival"])).any():
        series.append(so_far("Have set off", starts))
    return step_chart(series, "Time since the alarm, s", "People")


def _car_heights(result: Result) -> Iterator[Chart]:
    tracks, building = [], result.stored.scenario.building
    lowest = min(floor.elevation for floor in building.floors)
    for lift in building.lifts:
        if moves := result.summary["lifts"][lift.name]["moves"]:
            corners = [(0, moves[0][1])]
            for time, start, end in moves:
                corners += [(time, start), (time + flight_time(lift, abs(end - start)), end)]
            times = np.linspace(0, result.summary["simulated_time"], 1500)
            tracks.append(
                Series(lift.name, times, np.interp(times, *np.transpose(corners)) - lowest)
            )
    for first in range(0, len(tracks), len(COLOURS)):
        some = tracks[first : first + len(COLOURS)]
        yield step_chart(some, "Time since the alarm, s", "Above the lowest floor, m", height=260)


def _stair_loads(result: Result, stairs: list[str]) -> Iterator[Chart]:
    loads = [Series(name, *result.occupancy(stair=name)) for name in stairs]
    used = [load for load in loads if load.y.any()]
    for first in range(0, len(used), len(COLOURS)):
        some = used[first : first + len(COLOURS)]
        yield step_chart(some, "Time since the alarm, s", "People on the stair", height=260)
