"""The commands and their flags. Each imports its work only when it runs, so `--help` is quick."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

import evac
from evac.cli.design import design
from evac.cli.edit import edit
from evac.cli.examples import examples
from evac.cli.export import export
from evac.cli.options import (
    Behaviour,
    Density,
    Dt,
    Json,
    MaxTime,
    Partial,
    People,
    Plugins,
    Route,
    Variant,
    or_local,
)
from evac.cli.output import BAD_INPUT, FAULT, fail, spell_out_what_cannot_be_encoded
from evac.cli.plugins import plugins_app
from evac.cli.study import study
from evac.cli.verify import verify
from evac.cli.view import render, view
from evac.errors import InputError, SimulationError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

File = Annotated[
    Path, typer.Argument(help="A building file, or a plan such as IFC or DXF.", show_default=False)
]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"evac {evac.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate the evacuation of a building."""


@app.command()
def run(
    file: File,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The result folder.  [default: results/FILE]")
    ] = None,
    seed: Annotated[int, typer.Option(help="Decides everything that is random.")] = 0,
    variant: Variant = None,
    behaviour: Behaviour = None,
    route: Route = None,
    dt: Dt = None,
    max_time: MaxTime = None,
    fps: Annotated[float, typer.Option(help="Frames kept per second; 0 keeps none.")] = 5.0,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    people: People = None,
    density: Density = None,
    plugins: Plugins = None,
    partial: Partial = False,
    json: Json = False,
) -> None:
    """Run one evacuation."""
    from evac.views.scene.still import renderer_if

    settings = {"behaviour": behaviour, "route": route, "dt": dt, "max_time": max_time}
    out, plugins = out or Path("results", file.stem), or_local(plugins)
    with renderer_if(not no_report) as renderer:
        from evac.cli.run_command import run_command

        gc.freeze()  # the libraries hold no garbage, and searching them delays the end
        scenario = evac.load(file, people=people, density=density, variant=variant, plugins=plugins)
        status = run_command(scenario, out, seed, settings, fps, plugins, partial, json, renderer)
    raise typer.Exit(status)


@app.command()
def check(
    file: File,
    variant: Variant = None,
    people: People = None,
    density: Density = None,
    plugins: Plugins = None,
    notes: Annotated[bool, typer.Option("--notes", help="List a plan's routine notes.")] = False,
    preview: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw each floor there, with its fire.")
    ] = None,
    walk_limit: Annotated[
        float | None, typer.Option(metavar="METRES", help="Fail if a floor's longest walk is over.")
    ] = None,
    json: Json = False,
) -> None:
    """Validate and describe a building without running it."""
    from evac.cli.check import check_command

    raise typer.Exit(
        check_command(file, variant, people, density, plugins, notes, preview, walk_limit, json)
    )


@app.command("import")
def import_(
    plans: Annotated[
        list[Path],
        typer.Argument(metavar="PLAN...", help="An IFC model, or drawings from the lowest up."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The building file to write.")],
    unit: Annotated[str | None, typer.Option(help="Of a drawing: mm, cm, m, in or ft.")] = None,
    scale: Annotated[
        str | None, typer.Option(help="Metres in a pixel or drawing unit, or 1:100 for a PDF.")
    ] = None,
    page: Annotated[int | None, typer.Option(help="Of a PDF, counting from 1.")] = None,
    width: Annotated[
        float | None, typer.Option(help="Metres across a whole image or page.")
    ] = None,
    storey_height: Annotated[float | None, typer.Option(help="Metres.  [default: 3]")] = None,
    layer: Annotated[
        list[str] | None, typer.Option(metavar="NAME=ROLE", help="A layer's role. Repeatable.")
    ] = None,
    outdoors: Annotated[
        list[str] | None, typer.Option(metavar="X,Y", help="A point in a yard. Repeatable.")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A parameter of a plugin's importer. Repeatable."),
    ] = None,
    people: People = None,
    density: Density = None,
    plugins: Plugins = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write an editable building file, and a picture of each floor, from plans."""
    from evac.cli.import_ import import_command, with_options

    layers: dict[str, list[str]] = {}
    for name, _, role in (given.rpartition("=") for given in layer or []):
        if not name:
            raise InputError(f"--layer {role} gives no role. Write it like --layer {role}=walls")
        layers.setdefault(role, []).append(name)
    options: dict[str, object] = {
        "unit": unit,
        "scale": scale,
        "width": width,
        "storey_height": storey_height,
    }
    options |= {"page": page, "layers": layers or None}
    options["outdoors"] = [point.split(",") for point in outdoors] if outdoors else None
    import_command(plans, out, with_options(options, option or []), people, density, plugins, force)


for command in (edit, view, render, study, design, verify, export, examples):
    app.command()(command)
app.add_typer(plugins_app, name="plugins")


def main() -> None:
    as_json = "--json" in sys.argv
    spell_out_what_cannot_be_encoded()
    gc.set_threshold(50_000)  # or loading the libraries sets off many searches for garbage
    try:
        app()
    except InputError as error:
        fail([str(problem) for problem in error.problems], BAD_INPUT, as_json)
    except (SimulationError, OSError) as error:
        fail([str(error)], FAULT, as_json)
