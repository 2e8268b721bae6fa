"""`evac view` and `evac render`."""

import math
import re
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evac.cli.options import Plugins
from evac.cli.output import note, progress_bar, say
from evac.errors import InputError
from evac.views.scene.display import COLOURINGS, Display, read_camera

if TYPE_CHECKING:
    from evac.views.scene.shown import Shown

_SIDES = range(200, 8193)  # pixels

Source = Annotated[
    Path,
    typer.Argument(metavar="DIR", help="A result folder, or a building file.", show_default=False),
]
Colour = Annotated[
    str, typer.Option("--colour", "--color", metavar="BY", help=f"{', '.join(COLOURINGS)}.")
]
Floor = Annotated[str | None, typer.Option(metavar="NAME", help="Show this floor alone.")]
Spread = Annotated[
    float | None,
    typer.Option(help="How far apart floors are drawn; 0 is true height.  [default: 1]"),
]
Stair = Annotated[
    str | None, typer.Option(metavar="NAME", help="Show this stair alone, at true height.")
]
SeeThrough = Annotated[
    bool, typer.Option("--see-through", help="Draw floors as glass, at true height.")
]
Camera = Annotated[
    str | None,
    typer.Option(metavar="SIDE[,UP]", help="Look from there, like south-west, or 225,30 degrees."),
]
Plan = Annotated[bool, typer.Option("--plan", help="Look straight down on one floor.")]
Contacts = Annotated[bool, typer.Option("--contacts", help="Show the network of contact forces.")]
Field = Annotated[bool, typer.Option("--field", help="Show the distance to the nearest exit.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="In pixels, like 1920x1080.")]


def view(
    source: Source,
    time: Annotated[float, typer.Option(help="Start at this many seconds.")] = 0.0,
    speed: Annotated[float, typer.Option(help="Times faster than life.")] = 1.0,
    colour: Colour = "speed",
    floor: Floor = None,
    spread: Spread = None,
    plan: Plan = False,
    contacts: Contacts = False,
    field: Field = False,
    stair: Stair = None,
    see_through: SeeThrough = False,
    camera: Camera = None,
    size: Size = None,
    plugins: Plugins = None,
) -> None:
    """Play a result in a 3D window, or show a building."""
    from evac.views.scene.graphics import require_graphics

    eye, pixels = read_camera(camera), _pixels(size)
    display = Display(colour, floor, spread, plan, contacts, field, stair, see_through, eye)
    _check_speed(speed)
    shown = _open(source, display, plugins)
    time = shown.moment(time)
    require_graphics(window=True)

    from evac.views.scene.player import Player

    Player(shown, display, time, speed, pixels).run()


def render(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .gif or .mp4 to write.")],
    time: Annotated[
        float | None, typer.Option(help="The second that a picture shows, or a video starts at.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(help="Times faster than life.  [default: a short video]")
    ] = None,
    colour: Colour = "speed",
    floor: Floor = None,
    spread: Spread = None,
    plan: Plan = False,
    contacts: Contacts = False,
    field: Field = False,
    stair: Stair = None,
    see_through: SeeThrough = False,
    camera: Camera = None,
    size: Size = None,
    plugins: Plugins = None,
) -> None:
    """Write a picture or a video, with no display."""
    from evac.views.scene.graphics import require_graphics

    eye, pixels = read_camera(camera), _pixels(size)
    display = Display(colour, floor, spread, plan, contacts, field, stair, see_through, eye)
    suffix = out.suffix.lower()
    if suffix not in (".png", ".gif", ".mp4"):
        raise InputError(f"cannot tell what to write to {out}. End it in .png, .gif or .mp4")
    _check_speed(speed)
    shown = _open(source, display, plugins)
    time = shown.moment(time if suffix == ".png" else time or 0.0)
    require_graphics()

    from evac.views.scene import film

    if suffix == ".png":
        film.write_picture(shown, display, time, out, pixels)
    else:
        times = film.video_times(shown, suffix, time, speed)
        with progress_bar("Drawing") as show:
            done = count(1)
            film.write_video(
                shown, display, times, out, pixels, lambda: show(next(done), len(times))
            )
    say(f"Wrote {out}")


def _open(source: Path, display: Display, plugins: Path | None) -> "Shown":
    from evac.importers.loading import load
    from evac.plugins.registry import plugin_files
    from evac.views.scene.shown import open_shown

    if not source.exists():
        raise InputError(f"there is no {source}. Give a result folder or a building file")
    note("loaded plugin", plugin_files(plugins))
    shown = open_shown(source if source.is_dir() else load(source, plugins=plugins))
    display.check(shown)
    # Seeing what could be laid out is often the quickest way to find what is wrong.
    note("warning", map(shown.scenario.locate, shown.layout.errors))
    if shown.recording and not shown.has_tracks:
        note("warning", ["this run kept no tracks, so only its start can be shown"])
    return shown


def _check_speed(speed: float | None) -> None:
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"speed is {speed:g}, but must be a number above 0")


def _pixels(size: str | None) -> tuple[int, int] | None:
    if size is None:
        return None
    sides = re.fullmatch(r"\s*(\d{1,6})\s*[xX×,]\s*(\d{1,6})\s*", size)
    if not sides or any(int(side) not in _SIDES for side in sides.groups()):
        raise InputError(
            f"size is '{size}', but must be like 1920x1080, with each side from {_SIDES[0]} to "
            f"{_SIDES[-1]} pixels"
        )
    return int(sides[1]), int(sides[2])
