"""Offers the importer of drawings. It loads its reader only when there is one to read."""

from pathlib import Path

from evac.importers.plan_options import Options
from evac.plugins.draft import Draft
from evac.plugins.interface import Importer, hookimpl


class Drawings(Options):
    """Reads floors from drawings and pictures, which may be of different formats."""

    name = "drawing"
    suffixes = (".dxf", ".pdf", ".wkt", ".png", ".jpg", ".jpeg")

    def read_all(self, files: list[Path]) -> Draft:
        from evac.importers.drawings.reader import read_drawings

        return read_drawings(files, self)


@hookimpl
def evac_importers() -> list[type[Importer]]:
    return [Drawings]
