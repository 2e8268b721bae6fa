"""Takes the report's picture in a child process, so that no graphics driver can end a run."""

import os
import subprocess
import sys
from pathlib import Path

from evac.views.scene.graphics import PATIENCE, GraphicsError, require_graphics


def render_still(folder: Path, out: Path, time: float | None = None) -> str | None:
    """Write a PNG of a result folder. Returns None, or else why there is no picture.

    Without a time in seconds, it shows the evacuation well under way.
    """
    arguments = [str(folder), str(out), *([] if time is None else [str(time)])]
    # The child must find this very evac, and nothing in the working folder.
    paths = [str(Path(__file__).parents[3]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "utf-8"}
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, *arguments],
            capture_output=True,
            env=environment,
            timeout=PATIENCE,
        )
    except (subprocess.TimeoutExpired, OSError) as error:
        return f"the 3D picture could not be drawn: {error}"
    if child.returncode == 0:
        return None
    try:
        require_graphics()
    except GraphicsError as error:
        return str(error)
    lines = child.stderr.decode(errors="replace").strip().splitlines()
    return f"the 3D picture could not be drawn: {lines[-1] if lines else 'VTK crashed'}"


def _draw(folder: str, out: str, time: str | None = None) -> None:
    from evac.views.scene.film import write_picture
    from evac.views.scene.look import Look
    from evac.views.scene.subject import open_subject

    subject = open_subject(folder)
    write_picture(subject, Look(), subject.moment(None if time is None else float(time)), Path(out))


if __name__ == "__main__":
    _draw(*sys.argv[1:])
