"""Takes the report's picture in a child process, so that no graphics driver can end a run."""

import gc
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evac.views.scene.graphics import PATIENCE, GraphicsError, require_graphics


class StillRenderer:
    """Draws one picture. It starts at once, and so loads VTK while the caller simulates."""

    def __init__(self) -> None:
        # The child must find this very evac, and nothing in the working folder.
        paths = [str(Path(__file__).parents[3]), *filter(None, [os.environ.get("PYTHONPATH")])]
        variables = {"PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "utf-8"}
        self._child: subprocess.Popen[bytes] | None = None
        self._fault = "VTK crashed"
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=os.environ | variables,
            )
        except OSError as error:
            self._fault = str(error)

    def begin(self, folder: Path, out: Path) -> None:
        """Start on a JPEG of a result folder, with the evacuation well under way."""
        if self._child and self._child.stdin:
            order = json.dumps([str(folder.absolute()), str(out.absolute())])
            with suppress(OSError):  # it has died, and `finish` will say why
                self._child.stdin.write(f"{order}\n".encode())

    def finish(self) -> str | None:
        """Wait for the picture. Returns None, or else why there is none."""
        if self._child:
            try:
                _, said = self._child.communicate(timeout=PATIENCE)
                if self._child.returncode == 0:
                    return None
                require_graphics()
                self._fault = said.decode(errors="replace").strip().split("\n")[-1] or self._fault
            except subprocess.TimeoutExpired:
                self._fault = f"it took over {PATIENCE} s"
            except GraphicsError as error:
                return str(error)
        return f"the 3D picture could not be drawn: {self._fault}"

    def dismiss(self) -> None:
        if self._child:
            with self._child:
                self._child.kill()


@contextmanager
def renderer_if(wanted: bool) -> Iterator[StillRenderer | None]:
    renderer = StillRenderer() if wanted else None
    try:
        yield renderer
    finally:
        if renderer:
            renderer.dismiss()


def _render() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # an interrupted run still gets its report
    gc.disable()
    from evac.views.scene.display import Display
    from evac.views.scene.film import draw_picture
    from evac.views.scene.shown import open_shown

    if order := sys.stdin.readline():  # empty if the run was killed
        folder, out = json.loads(order)
        shown = open_shown(folder)
        image = draw_picture(shown, Display(), shown.moment(None))
        image.convert("RGB").save(out, "JPEG", quality=90, subsampling=0)
    os._exit(0)  # spares the run a wait while VTK is unloaded


if __name__ == "__main__":
    _render()
