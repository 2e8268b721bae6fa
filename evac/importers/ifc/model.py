"""Opens an IFC file, and meshes the elements that matter for walking."""

import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import ifcopenshell
import ifcopenshell.geom
import numpy as np
from ifcopenshell.util.element import get_aggregate
from ifcopenshell.util.placement import get_local_placement
from ifcopenshell.util.unit import calculate_unit_scale

from evac.compiled import Floats
from evac.errors import InputError

MAX_BYTES = 1_000_000_000
"""The largest model, once unzipped."""

_SCHEMAS = ("IFC2X3", "IFC4")  # and every later IFC4X
_SOLID = ("IfcSlab", "IfcWall", "IfcColumn")
_ASSEMBLED = (*_SOLID, "IfcStair", "IfcStairFlight", "IfcRamp", "IfcRampFlight")
_MESHED = (*_ASSEMBLED, "IfcSpace", "IfcCurtainWall", "IfcPlate", "IfcOpeningElement")
_NOT_BODY = ("IfcRailing", "IfcDoor", "IfcWindow")


class Storey(NamedTuple):
    name: str
    z: float  # metres, in the coordinates of the meshes
    elevation: float  # metres, from the building's own zero


class Model:
    def __init__(self, path: Path) -> None:
        self.file = _open(path)
        self.unit = float(calculate_unit_scale(self.file))
        self._settings = ifcopenshell.geom.settings()
        self._settings.set("use-world-coords", True)
        self._meshes: dict[int, Floats] = {}
        self.wanted = [e for e in self.all(*_MESHED) if e.Representation]
        self.wanted += [e for e in self.all("IfcDoor", "IfcWindow") if _stands_alone(e)]
        self._mesh_all(self.wanted)
        self._assemble([e for e in self.all(*_ASSEMBLED) if e.id() not in self._meshes])
        self.wanted += [e for e in self.all(*_SOLID) if not (e.Representation or e.IsDecomposedBy)]

    def all(self, *kinds: str) -> list[Any]:
        return [element for kind in kinds for element in self.file.by_type(kind)]

    def mesh(self, element: Any) -> Floats | None:
        return self._meshes.get(element.id())

    def meshed(self, *kinds: str) -> Iterator[tuple[Any, Floats]]:
        """The elements of these kinds that have a mesh, each with it."""
        return ((e, self._meshes[e.id()]) for e in self.all(*kinds) if e.id() in self._meshes)

    def placement(self, element: Any) -> Floats:
        """The 4 by 4 matrix of an element's own axes, in the file's length unit."""
        try:
            return get_local_placement(element.ObjectPlacement)
        except (AttributeError, TypeError, ValueError, IndexError):
            return np.eye(4)

    def storeys(self) -> list[Storey]:
        found = []
        for storey in self.all("IfcBuildingStorey"):
            z = self.placement(storey)[2, 3] * self.unit
            elevation = z if storey.Elevation is None else storey.Elevation * self.unit
            found.append(Storey(label(storey), float(z), float(elevation)))
        return found

    def _mesh_all(self, elements: list[Any]) -> None:
        if not elements:
            return
        shapes = ifcopenshell.geom.iterator(
            self._settings, self.file, os.cpu_count() or 1, include=elements
        )
        more = shapes.initialize()
        while more:
            shape = shapes.get()
            self._keep(shape.id, shape.geometry)
            more = shapes.next()
        # One malformed opening spoils its wall. Doors are cut from their openings in any case.
        self._settings.set("disable-opening-subtractions", True)
        for element in elements:
            if element.id() not in self._meshes and element.is_a("IfcWall"):
                try:
                    shape = ifcopenshell.geom.create_shape(self._settings, element)
                except RuntimeError:
                    continue  # the reader lists whatever has no mesh
                self._keep(element.id(), shape.geometry)

    def _assemble(self, elements: list[Any]) -> None:
        """Give these the shape of their parts, such as a wall's layers or a stair's treads."""
        parts = {element: _plain_parts(element) for element in elements}
        every = [part for some in parts.values() for part in some]
        self._mesh_all([part for part in every if part.id() not in self._meshes])
        for element, some in parts.items():
            meshes = [self._meshes[part.id()] for part in some if part.id() in self._meshes]
            if meshes:
                self._meshes[element.id()] = np.concatenate(meshes)

    def _keep(self, id: int, geometry: Any) -> None:
        if len(geometry.faces):
            vertices = np.reshape(geometry.verts, (-1, 3))
            self._meshes[id] = vertices[np.reshape(geometry.faces, (-1, 3))]


def label(element: Any) -> str:
    """An element's name on one line, or else its kind. Of Revit's family:type:id, just the id."""
    name, kind = " ".join(str(element.Name or "").split()), element.is_a()[3:].lower()
    revit = re.fullmatch(r".+:(\d{3,})(?::\d+)?", name)
    return f"{kind} {revit[1]}" if revit else name or kind


def whole(element: Any) -> Any:
    """The stair, ramp, roof or curtain wall that an element is a part of, or else itself."""
    parent = get_aggregate(element)
    return whole(parent) if parent and parent.is_a("IfcElement") else element


def is_climbed(element: Any) -> bool:
    """Whether it is a stair or a ramp, or a part of one."""
    return bool(whole(element).is_a().startswith(("IfcStair", "IfcRamp")))


def _plain_parts(element: Any) -> list[Any]:
    """Those with a shape, at any depth, that are not read in their own right."""
    parts = [part for relation in element.IsDecomposedBy for part in relation.RelatedObjects]
    if any(part.is_a().endswith("Flight") for part in parts):
        return []  # the rest only carries the flights
    plain = [part for part in parts if not any(map(part.is_a, (*_ASSEMBLED, *_NOT_BODY)))]
    return [found for p in plain for found in ([p] if p.Representation else _plain_parts(p))]


def _stands_alone(filling: Any) -> bool:
    """Whether a door or window has a body, and no opening that says better where it is."""
    holes = [relation.RelatingOpeningElement for relation in filling.FillsVoids]
    shared = any(len(hole.HasFillings) > 1 or not hole.Representation for hole in holes)
    return bool(filling.Representation) and (shared or not holes)


def _open(path: Path) -> Any:
    data = _read(path).removeprefix(b"\xef\xbb\xbf").strip()
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.decode("utf-16", "replace").strip().encode()
    if not data.startswith(b"ISO-10303-21"):
        raise InputError("this is not an IFC file. Export the model as IFC2X3 or IFC4")
    if b"END-ISO-10303-21" not in data[-2000:]:
        raise InputError("the file is cut short. Copy it or export it again")
    named = re.search(rb"FILE_SCHEMA\s*\(\s*\(\s*'([^']*)'", data[:100_000])
    schema = named[1].decode("ascii", "replace").upper() if named else "not named"
    cure = "Export the model as IFC2X3, IFC4 or IFC4X3"
    if not schema.startswith(_SCHEMAS):
        raise InputError(f"its schema is {schema}, which evac cannot read. {cure}")
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    try:
        file = ifcopenshell.file.from_string(_escaped(text))
        has_project = bool(file.by_type("IfcProject"))
    except (ifcopenshell.Error, RuntimeError) as error:
        raise InputError(f"it cannot be read as {schema} ({error}). {cure}") from None
    if not has_project:
        raise InputError("it holds no project, so it is damaged or only a part. Export it again")
    return file


def _escaped(text: str) -> str:
    """Some exporters write accents as they are, which the standard forbids and parsers drop."""
    return re.sub(
        r"[^\x00-\x7f]+", lambda m: f"\\X2\\{m[0].encode('utf-16-be').hex().upper()}\\X0\\", text
    )


def _read(path: Path) -> bytes:
    too_large = InputError(
        f"the model is over the limit of {MAX_BYTES // 10**6:,} MB. Export the architecture alone"
    )
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if not zipped:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        return path.read_bytes()
    try:
        with zipfile.ZipFile(path) as archive:
            models = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".ifc") and "__MACOSX" not in member.filename
            ]
            if len(models) != 1:
                raise InputError(f"the archive holds {len(models)} .ifc files. Give just one")
            if models[0].file_size > MAX_BYTES:
                raise too_large
            return archive.read(models[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError("the archive is damaged or cut short. Copy it again") from None
