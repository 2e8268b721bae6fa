"""Offers the importer of IFC models. It loads its reader only when there is one to read."""

from pathlib import Path

from evac.errors import in_file
from evac.importers.extras import require
from evac.plugins.draft import Draft
from evac.plugins.interface import Importer, hookimpl


class Ifc(Importer):
    """Reads a whole building from an IFC2X3, IFC4 or IFC4X3 model."""

    name = "ifc"
    suffixes = (".ifc", ".ifczip")

    def read(self, file: Path) -> Draft:
        require("ifcopenshell", "ifc")
        from evac.importers.ifc.reader import read_ifc

        with in_file(file):
            return read_ifc(file)


@hookimpl
def evac_importers() -> list[type[Importer]]:
    return [Ifc]
