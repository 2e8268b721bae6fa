"""The building and its people in three dimensions."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyvista

    from evac.views.scene.shown import Source


def scene(
    source: "Source",
    *,
    time: float | None = None,
    colour: str = "speed",
    floor: str | None = None,
    spread: float | None = None,
    plan: bool = False,
    contacts: bool = False,
    field: bool = False,
    stair: str | None = None,
    see_through: bool = False,
    camera: str | None = None,
    off_screen: bool | None = None,
) -> "pyvista.Plotter":
    """A PyVista plotter that shows a result, a result folder, a scenario or a building file.

    The keyword arguments are the flags of `evac render`, and `off_screen` is PyVista's. The scene
    is in the file's own coordinates, except that floors are raised unless `spread` is 0.
    """
    from evac.views.scene.display import Display, read_camera
    from evac.views.scene.graphics import require_graphics
    from evac.views.scene.shown import open_shown
    from evac.views.scene.stage import Stage

    floor, stair = (None if name is None else str(name) for name in (floor, stair))
    display = Display(
        colour, floor, spread, plan, contacts, field, stair, see_through, read_camera(camera)
    )
    shown = open_shown(source)
    display.check(shown)
    time = shown.moment(time)
    require_graphics()
    return Stage(shown, display, time, off_screen=off_screen).plotter
