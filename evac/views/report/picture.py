"""The report's 3D picture."""

import io
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from evac.views.report.page import data_url
from evac.views.scene.still import render_still


class Picture(NamedTuple):
    url: str | None
    why_not: str | None = None


def take_picture(folder: Path, scratch: Path) -> Picture:
    """A child process does the work, so the caller may do its own meanwhile."""
    still = scratch / "still.png"
    if why_not := render_still(folder, still):
        return Picture(None, why_not)
    smaller = io.BytesIO()
    with Image.open(still) as image:
        image.convert("RGB").save(smaller, "jpeg", quality=90, subsampling=0)
    return Picture(data_url(smaller.getvalue(), "jpeg"))
