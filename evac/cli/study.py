"""`evac study`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import evac
from evac.cli import options
from evac.cli.output import (
    PEOPLE_REMAIN,
    figure,
    note,
    percent,
    print_json,
    print_table,
    progress_bar,
    resumable,
    say,
)
from evac.errors import InputError


def study(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Building files or plans to compare.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The study's folder.  [default: results/FILE-study]"),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(help="Seeds of each variant.  [default: 100; 2000 with --until]")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=A,B", help="Like doors.lobby.width=0.9,1.2. Repeatable."),
    ] = None,
    variant: options.Variant = None,
    lose_each: options.LoseEach = False,
    lose_doors: Annotated[
        bool, typer.Option("--lose-doors", help="As --lose-each, and each door with a way round.")
    ] = False,
    until: Annotated[
        str | None,
        typer.Option(metavar="PRECISION", help="Stop at a 95th percentile ± these seconds, or %."),
    ] = None,
    limit: options.Limit = None,
    margin: options.Margin = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    behaviour: options.Behaviour = None,
    route: options.Route = None,
    dt: options.Dt = None,
    max_time: options.MaxTime = None,
    people: options.People = None,
    density: options.Density = None,
    plugins: options.Plugins = None,
    partial: options.Partial = False,
    json: options.Json = False,
) -> None:
    """Run many seeds over variants of a building. An interrupted study resumes."""
    from evac.cli.verdict import exit_status
    from evac.plugins.registry import plugin_files

    out, plugins = out or Path("results", f"{files[0].stem}-study"), options.or_local(plugins)
    stems = [file.stem for file in files]
    names = stems if len(set(stems)) == len(stems) else [file.as_posix() for file in files]
    if len(set(names)) < len(names):
        raise InputError("a file is given twice. Remove one")
    scenarios = [
        evac.load(file, people=people, density=density, variant=variant, plugins=plugins)
        for file in files
    ]
    note("loaded plugin", plugin_files(plugins))
    with resumable(), progress_bar("Runs") as show:
        summary = evac.study(
            dict(zip(names, scenarios, strict=True)),
            runs=runs,
            vary=_variations(vary or []),
            lose_each=lose_each,
            lose_doors=lose_doors,
            until=until,
            limit=limit,
            margin=margin,
            workers=workers,
            scheduler=scheduler,
            out=out,
            behaviour=behaviour,
            route=route,
            dt=dt,
            max_time=max_time,
            plugins=plugins,
            partial=partial,
            progress=show,
        ).summary

    note("warning", summary["warnings"])
    if json:
        print_json(summary)
    else:
        _print_summary(summary, out, plugins)
    if any(it["unfinished"] for it in summary["variants"]):
        raise typer.Exit(PEOPLE_REMAIN)
    in_files = any(it.criteria or any(v.criteria for v in it.variants) for it in scenarios)
    has_criteria = in_files or (limit, margin) != (None, None)
    raise typer.Exit(exit_status(summary["verdict"], has_criteria))


def _variations(given: list[str]) -> dict[str, list[Any]]:
    from evac.building.document import parse

    variations = {}
    for text in given:
        path, _, listed = (part.strip() for part in text.partition("="))
        try:
            choices = parse(f"[{listed}]").data
        except InputError:
            choices = None
        if not path or not isinstance(choices, list) or not choices or path in variations:
            raise InputError(
                f"--vary {text} is not understood. Give each path once, with its values, like "
                "--vary people.staff.count=50,100"
            )
        variations[path] = choices
    return variations


def _print_summary(summary: dict[str, Any], out: Path, plugins: Path | None) -> None:
    from evac.cli.verdict import print_verdict
    from evac.views.report.study_page import rerun_command

    def with_interval(value: float | None, ends: list[float | None]) -> str:
        return "-" if value is None else f"{value:.1f} ({figure(ends[0])} to {figure(ends[1])})"

    print_verdict(summary["verdict"], {v["name"]: v["verdict"] for v in summary["variants"]})
    if fires := [(v["name"], v["fire"]) for v in summary["variants"] if "fire" in v]:
        say("The fire, no better than in 95% of the runs; the last two columns at their worst\n")
        print_table(
            [
                "Variant",
                "Set by",
                "Where",
                "ASET - RSET, s",
                "Met untenable",
                "Incapacitated",
                "Dose",
            ],
            (
                [
                    name,
                    k["limit"] or "-",
                    k["place"] or "-",
                    figure(k["margin"], 0),
                    k["met_untenable"],
                    k["most_incapacitated"],
                    figure(k["highest_dose"], 3),
                ]
                for name, k in fires
            ),
            text=3,
        )
        say()
    say(f"Evacuation time in seconds over {summary['runs']} runs, with 95% intervals\n")
    ranked = sorted(summary["variants"], key=lambda variant: variant["rank"])
    columns = {
        "Variant": [v["name"] for v in ranked],
        "95th percentile": [with_interval(v["p95"], v["p95_interval"]) for v in ranked],
        "Mean": [with_interval(v["mean"], v["mean_interval"]) for v in ranked],
        "SD": [figure(v["sd"]) for v in ranked],
        "Range": [v["min"] and f"{v['min']:.0f} to {figure(v['max'], 0)}" for v in ranked],
        "90% out": [figure(v["measures"].get("time_90", {}).get("mean")) for v in ranked],
        "By hand": [figure(v["measures"].get("hand_time", {}).get("mean")) for v in ranked],
        "Filled": [percent(v["filled_share"]) for v in ranked],
    }
    if len(ranked) > 1:
        differences = (v["difference"] or {"mean": None, "interval": []} for v in ranked)
        columns["Against the first"] = [
            with_interval(d["mean"], d["interval"]) for d in differences
        ]
    if any(v["unfinished"] for v in ranked):
        columns["Unfinished"] = [v["unfinished"] for v in ranked]
    print_table(list(columns), zip(*columns.values(), strict=True))
    say(f"\nOpen {out / 'report.html'}. To see the 95th-percentile run of '{ranked[-1]['name']}':")
    say(rerun_command(ranked[-1], out, plugins))
