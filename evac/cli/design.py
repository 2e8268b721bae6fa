"""`evac design`."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import evac
from evac.cli import options
from evac.cli.output import (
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
    limit: options.Limit = None,
    margin: options.Margin = None,
    variant: options.Variant = None,
    lose_each: options.LoseEach = False,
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
    runs: Annotated[
        int, typer.Option(help="Seeds on which a design must pass, as in a study.")
    ] = 100,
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
    """Find the least added width, or the most people, that meets the criteria. It resumes."""
    from evac.cli.verdict import exit_status
    from evac.plugins.registry import plugin_files
    from evac.sizing import running

    out, plugins = out or Path("results", f"{file.stem}-design"), options.or_local(plugins)
    scenario = evac.load(file, people=people, density=density, variant=variant, plugins=plugins)
    settings = {"behaviour": behaviour, "route": route, "dt": dt, "max_time": max_time}
    note("loaded plugin", plugin_files(plugins))
    with resumable(), progress_bar("Finding where people queue") as show:
        summary = running.design(
            scenario,
            running.Question(limit, margin, free or [], lose_each, runs, settings),
            out,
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
    raise typer.Exit(exit_status(summary["verdict"], has_criteria=True))


def _print_summary(summary: dict[str, Any], out: Path) -> None:
    from evac.cli.verdict import print_verdict
    from evac.views.report.design_page import answer

    say(textwrap.fill(" ".join(answer(summary)), 96) + "\n")
    print_verdict(summary["verdict"], {it["name"]: it["verdict"] for it in summary["variants"]})
    if summary["changes"]:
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
        say()
    written = f"The design is {out / 'design.yaml'}. " * summary["found"]
    say(f"{written}Open {out / 'report.html'}")
