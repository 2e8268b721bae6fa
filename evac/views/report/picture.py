"""The report's 3D picture."""

from pathlib import Path
from typing import NamedTuple

from evac.views.report.page import data_url
from evac.views.scene.still import StillRenderer


class Picture(NamedTuple):
    url: str | None
    why_not: str | None = None


def collect_picture(renderer: StillRenderer, still: Path) -> Picture:
    if why_not := renderer.finish():
        return Picture(None, why_not)
    return Picture(data_url(still.read_bytes(), "jpeg"))
