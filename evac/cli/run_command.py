"""`evac run`."""

import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

from evac.building.schema import Scenario
from evac.cli.compiling import announce_compiling
from evac.cli.output import (
    INTERRUPTED,
    PEOPLE_REMAIN,
    figure,
    fold,
    note,
    print_json,
    print_table,
    progress_bar,
    say,
)
from evac.cli.verdict import exit_status, print_verdict
from evac.plugins.registry import plugin_files
from evac.results.files import REPORT
from evac.results.sentences import fire_findings, plugin_entries, sentences, time_to_safety
from evac.running.simulate import run_to_the_end
from evac.simulation.setup import with_settings
from evac.simulation.start import start_run
from evac.views.scene.still import StillRenderer


def run_command(
    scenario: Scenario,
    out: Path,
    seed: int,
    settings: dict[str, Any],
    fps: float,
    plugins: Path | None,
    partial: bool,
    as_json: bool,
    renderer: StillRenderer | None,
) -> int:
    with announce_compiling(), progress_bar("Finding the routes") as show:
        run = start_run(with_settings(scenario, **settings), seed, plugins, partial)
        note("loaded plugin", plugin_files(plugins))
        note("warning", at_the_start := dict.fromkeys(map(str, run.warnings)))
        fold(scenario.source.notes)

        def after_step() -> None:
            show(run.log.evacuated, len(run.people), f"{run.clock.time:6.0f} s")

        summary = run_to_the_end(run, out, fps, after_step, renderer).summary
    note("warning", [it for it in summary["warnings"] if it not in at_the_start])
    if as_json:
        print_json(summary)
    else:
        _print_summary(summary)
        say(f"\nThe result is in {out}" + (f". Open {out / REPORT} to read it" if renderer else ""))
    if not summary["complete"]:
        return INTERRUPTED
    if time_to_safety(summary) is None:
        return PEOPLE_REMAIN
    return exit_status(summary["verdict"], bool(scenario.criteria))


def _print_summary(summary: dict[str, Any]) -> None:
    say(f"{summary['name']}, seed {summary['seed']}\n")
    print_verdict(summary["verdict"], {summary["name"]: summary["verdict"]}, is_named=False)
    if fire := summary.get("fire"):
        words = fire_findings(fire, with_unjudged=not summary["verdict"])
        say("".join(f"{textwrap.indent(textwrap.fill(it, 94), '  ')}\n" for it in words))
    if not summary["complete"]:
        say(
            f"  Interrupted after {summary['simulated_time']:.1f} s, with {summary['evacuated']} "
            f"of {summary['people']} people out. The result is incomplete."
        )
    elif summary["remaining"] and (time := time_to_safety(summary)) is not None:
        say(f"  Everyone is out or in a refuge after {time:.1f} s.")
        say(f"  {summary['evacuated']} left the building, and {summary['in_refuges']} wait in it.")
    elif summary["remaining"]:
        say(
            f"  No evacuation time: {len(summary['remaining'])} of {summary['people']} people "
            f"were still inside when the run ended, after {summary['simulated_time']:.1f} s.\n"
        )
        _print_remaining(summary["remaining"])
    else:
        say(f"  Evacuation time      {summary['evacuation_time']:7.1f} s")
        say(f"  Without congestion   {figure(summary['free_time'], 1):>7} s")
        say(f"  By hand, after SFPE  {figure(summary['hand_time'], 1):>7} s")
        say(f"  People               {summary['people']:7d}")
        if summary["filled_share"] is not None:
            say(f"  Floor area filled    {100 * summary['filled_share']:7.0f} %")
    if words := summary["hand"]["disagreement"]:
        say("\n" + textwrap.fill(words, 96, initial_indent="  ", subsequent_indent="  "))
    if summary["doubts"]:
        say("\n  This may not be the time of the whole building:")
        for doubt in summary["doubts"][:5]:
            say(f"  - {doubt['message'].split('. ')[0]}")
        if len(summary["doubts"]) > 5:
            say("  The other doubts are listed in summary.json.")
    say()
    print_table(
        ["Exit", "People", "First, s", "Last, s", "Flow, persons/s"],
        (
            [name, e["count"], figure(e["first"], 1), figure(e["last"], 1), figure(e["flow"], 2)]
            for name, e in summary["exits"].items()
        ),
    )
    _print_features(summary)
    if imposed := [f"{name} ({flow:g})" for name, flow in summary["imposed_flows"].items()]:
        more = f" and {len(imposed) - 10} more" * (len(imposed) > 10)
        say(f"\nFlow was imposed, in persons/s at most, at {', '.join(imposed[:10])}{more}.")


def _print_features(summary: dict[str, Any]) -> None:
    if lifts := summary.get("lifts"):
        say()
        print_table(
            ["Lift", "People", "Trips", "Mean wait, s", "Longest wait, s"],
            (
                [name, k["count"], k["trips"], figure(k["mean_wait"], 0), figure(k["max_wait"], 0)]
                for name, k in lifts.items()
            ),
        )
    if refuges := {name: r for name, r in summary.get("refuges", {}).items() if r["count"]}:
        say()
        print_table(
            ["Refuge", "People", "First, s", "Last, s"],
            (
                [name, r["count"], figure(r["first"], 1), figure(r["last"], 1)]
                for name, r in refuges.items()
            ),
        )
    if words := list(sentences(summary)):
        say("\n" + "\n".join(words))
    if entries := [f"  {who}, {name}: {text}" for who, name, text in plugin_entries(summary)]:
        say("\n" + "\n".join(entries))


def _print_remaining(remaining: list[dict[str, Any]]) -> None:
    alike = defaultdict(list)
    for person in remaining:
        alike[person["surface"], person["reason"]].append(person)
    for (surface, reason), people in list(alike.items())[:20]:
        x, y = (sum(person[axis] for person in people) / len(people) for axis in "xy")
        middle = min(people, key=lambda person: (person["x"] - x) ** 2 + (person["y"] - y) ** 2)
        where = f"{'around' if len(people) > 1 else 'at'} ({middle['x']:.1f}, {middle['y']:.1f})"
        say(f"  {len(people)} on '{surface}' {where}, {reason}")
    if len(alike) > 20:
        say("  The rest are listed in summary.json.")
