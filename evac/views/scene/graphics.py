"""Finds out whether VTK can draw. Where it cannot, it kills the process that tries."""

import os
import subprocess
import sys
from functools import cache

NO_GRAPHICS = (
    "3D pictures need an OpenGL library, and none works here. On Debian or Ubuntu run "
    "`apt install libosmesa6`, on Fedora `dnf install mesa-compat-libOSMesa`, with conda "
    "`conda install -c conda-forge mesalib`; on Windows, update the graphics driver"
)
NO_WINDOW = (
    "no window can be opened, because there is no display with OpenGL here. "
    "`evac render` writes pictures and videos without one"
)

PATIENCE = 300
"""Seconds after which a child process that draws is taken to have hung."""

_WINDOWLESS = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
_TRIAL = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.SetSize(8, 8)
window.Render()
print(window.GetClassName() if window.SupportsOpenGL() else "")
"""


class GraphicsError(OSError):
    """This machine cannot draw what was asked for."""


def require_graphics(window: bool = False) -> None:
    """Raise a GraphicsError that says what to do, unless VTK can draw, in a window if asked."""
    kind = _kind_of_window()
    if window and sys.platform == "linux" and (not kind or kind in _WINDOWLESS):
        raise GraphicsError(NO_WINDOW)
    if not kind:
        raise GraphicsError(NO_GRAPHICS)
    # Otherwise VTK warns of each kind that it tries before this one.
    os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", kind)


@cache
def _kind_of_window() -> str:
    """The class of render window that works in a child process; empty if none does."""
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL], capture_output=True, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return ""
    words = trial.stdout.decode(errors="replace").split()
    return words[-1] if words and trial.returncode == 0 else ""
