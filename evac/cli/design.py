"""`evac design`."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import evac
from evac.cli import options
from evac.cli.output import (
    DONE,
    FAULT,
    figure,
    note,
    print_json,
    print_table,
    progress_bar,
    resumable,
    say,
)


def design(
    file: Annotated[Path, typer.Argument(help="A building file, or a plan.", show_default=False)],
    limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For the 95th percentile of the time.")
    ] = None,
    margin: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The least ASET - RSET, with a fire.")
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH=LOW:HIGH",
            help="Like exits.street.width=0.9:2.4. Repeatable.  [default: where people queue]",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Its folder.  [default: results/FILE-design]")
    ] = None,
    runs: Annotated[int, typer.Option(help="Fresh seeds on which a design must pass.")] = 100,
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
    """Find the least added width, or the most people, that meets a limit. It resumes."""
    from evac.plugins.registry import plugin_files
    from evac.simulation.setup import with_settings
    from evac.sizing import running
    from evac.sizing.trials import Goal

    out, plugins = out or Path("results", f"{file.stem}-design"), options.or_local(plugins)
    scenario = evac.load(file, people=people, density=density)
    scenario = with_settings(scenario, behaviour=behaviour, route=route, dt=dt, max_time=max_time)
    note("loaded plugin", plugin_files(plugins))
    with resumable(), progress_bar("Finding where people queue") as show:
        summary = running.design(
            scenario,
            Goal(limit, margin),
            free or [],
            out,
            runs,
            workers,
            scheduler,
            plugins,
            partial,
            progress=lambda done, stage: show(done, None, stage),
        )
    note("warning", summary["warnings"])
    if json:
        print_json(summary)
    else:
        _print_summary(summary, out)
    raise typer.Exit(DONE if summary["passes"] else FAULT)


def _print_summary(summary: dict[str, Any], out: Path) -> None:
    from evac.views.report.design_page import verdict

    say(textwrap.fill(" ".join(verdict(summary)), 96))
    if summary["changes"]:
        say()
        print_table(
            ["Change", "From", "To", "Added, m", "Buys, s"],
            (
                [
                    it["what"],
                    figure(it["before"], 2),
                    figure(it["after"], 2) if it["before"] else f"{it['after']:g}",
                    figure(it["added_width"], 2),
                    figure(it["buys_time"], 0),
                ]
                for it in summary["changes"]
            ),
        )
    written = f"The design is {out / 'design.yaml'}. " * summary["passes"]
    say(f"\n{written}Open {out / 'report.html'}")
