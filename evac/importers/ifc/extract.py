"""Turns an IFC file into its `Elements`. This runs in a process of its own: see `read_model`."""

import os
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from ifcopenshell.util.element import (
    get_aggregate,
    get_container,
    get_predefined_type,
    get_pset,
    get_type,
)
from ifcopenshell.util.placement import get_local_placement
from ifcopenshell.util.unit import calculate_unit_scale
from numpy.typing import NDArray

from evac.errors import InputError
from evac.importers.ifc.elements import Element, Elements, Storey
from evac.importers.ifc.file import open_file
from evac.importers.ifc.meshing import (
    CLIMBED,
    GROUND,
    SOLID,
    Meshes,
    expect_progress,
    is_any,
    mesh_all,
)

_FILLINGS = ("IfcDoor", "IfcWindow")
_KINDS = (
    *(*SOLID, *CLIMBED, *GROUND, *_FILLINGS),
    *("IfcRoof", "IfcSpace", "IfcCurtainWall", "IfcPlate", "IfcOpeningElement"),
    "IfcTransportElement",
)
_ESCALATOR = re.compile(r"escalator|rolltreppe|fahrtreppe", re.IGNORECASE)
_UNREAD = {
    "IfcFurnishingElement": "pieces of furniture",
    "IfcRailing": "railings",
    "IfcBuildingElementProxy": "objects of no stated kind",
}


def main() -> None:
    """Write the model that the command line names, or its error, to the standard output."""
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)  # the libraries print there too
        try:
            pickle.dump(extract(Path(sys.argv[1])), out)
        except (InputError, OSError) as error:
            pickle.dump(error, out)


def extract(path: Path) -> Elements:
    expect_progress(120 + path.stat().st_size / 1e5)
    file = open_file(path)
    unit = float(calculate_unit_scale(file))
    storeys = {storey: _storey(storey, unit) for storey in file.by_type("IfcBuildingStorey")}
    kinds = [kind for kind in _KINDS if file.schema != "IFC2X3" or kind != "IfcGeographicElement"]
    elements = {e: _element(e, kind, unit) for kind in kinds for e in file.by_type(kind)}
    for relation in file.by_type("IfcRelVoidsElement"):
        if hole := elements.get(relation.RelatedOpeningElement):
            hole.host = elements.get(relation.RelatingBuildingElement)
    for relation in file.by_type("IfcRelFillsElement"):
        hole = elements.get(relation.RelatingOpeningElement)
        filling = elements.get(relation.RelatedBuildingElement)
        if hole and filling:
            filling.host = hole
            hole.fillings.append(filling)

    wanted = [entity for entity, element in elements.items() if _is_wanted(element)]
    meshes = mesh_all(wanted)
    strays = [entity for entity, element in elements.items() if _is_stray(element, meshes)]
    meshes |= mesh_all(strays)
    for entity in wanted + strays:
        element = elements[entity]
        element.mesh = meshes.get(element.id)
        is_needed = entity.Representation or (is_any(entity, SOLID) and not entity.IsDecomposedBy)
        element.is_missing = element.mesh is None and bool(is_needed)
    for entity, element in elements.items():
        element.parent = elements.get(_said(_outermost, entity))
        element.storey = storeys.get(_said(get_container, entity))
    unread = {what: len(file.by_type(kind)) for kind, what in _UNREAD.items()}
    return Elements(list(elements.values()), list(storeys.values()), unread)


def _storey(storey: Any, unit: float) -> Storey:
    z = float(_axes(storey, unit)[2, 3])
    elevation = _length(storey.Elevation, unit)
    is_entrance = bool(_flag(storey, "Pset_BuildingStoreyCommon", "EntranceLevel"))
    return Storey(_label(storey), z, z if elevation is None else elevation, is_entrance)


def _element(entity: Any, kind: str, unit: float) -> Element:
    family = _said(get_type, entity)
    name = _label(entity)
    if kind == "IfcSpace":
        name = " ".join(dict.fromkeys([name, *str(entity.LongName or "").split()]))
    names = [name, entity.Name, entity.ObjectType, getattr(family, "Name", None)]
    types = [_said(get_predefined_type, entity), getattr(entity, "InteriorOrExteriorSpace", None)]
    types += [getattr(owner, "OperationType", None) for owner in (entity, family)]
    description, type = (" ".join(map(str, filter(None, texts))) for texts in (names, types))
    element = Element(entity.id(), kind, name, description, type.upper(), _axes(entity, unit))
    element.is_drawn = bool(entity.Representation or entity.IsDecomposedBy)
    if kind == "IfcTransportElement":
        people = _said(get_pset, entity, "Pset_TransportElementCommon", "CapacityPeople")
        element.capacity = (
            int(people) if isinstance(people, int | float) and 0 < people < 200 else None
        )
        if "ESCALATOR" in element.type or _ESCALATOR.search(description):
            element.kind, element.type = "IfcStair", "ESCALATOR"
    if kind == "IfcSpace":
        element.is_external = _flag(entity, "Pset_SpaceCommon", "IsExternal")
    if kind == "IfcDoor":
        element.is_external = _flag(entity, "Pset_DoorCommon", "IsExternal")
        element.is_fire_exit = _flag(entity, "Pset_DoorCommon", "FireExit")
        element.width = _length(entity.OverallWidth, unit)
    return element


def _is_wanted(element: Element) -> bool:
    """Doors and windows are slow to mesh, and their own opening says better where they are."""
    if element.kind in _FILLINGS:
        hole = element.host
        return not hole or len(hole.fillings) > 1 or not hole.is_drawn or not hole.is_in_wall
    return element.kind != "IfcGeographicElement" or "TERRAIN" in element.type


def _is_stray(door: Element, meshes: Meshes) -> bool:
    """Whether a door's opening fails to place it: it has no mesh, or names the wrong wall."""
    if door.kind not in _FILLINGS or _is_wanted(door) or not door.host or not door.host.host:
        return False
    if door.host.id not in meshes:
        return True
    is_askew = abs(door.axes[:2, 0] @ door.host.host.axes[:2, 0]) < 0.9
    return bool(is_askew and np.ptp(meshes[door.host.id][..., :2] @ door.axes[:2, 1]) > 1)


def _outermost(entity: Any) -> Any:
    """The building element that this is a part of, at any depth. An assembly is only a bundle."""
    parent = get_aggregate(entity)
    if not parent or not parent.is_a("IfcElement"):
        return None
    return _outermost(parent) or (parent if is_any(parent, _KINDS) else None)


def _label(entity: Any) -> str:
    """Its name on one line, or else its kind. Of Revit's family:type:id, just the id."""
    name, kind = " ".join(str(entity.Name or "").split()), entity.is_a()[3:].lower()
    revit = re.fullmatch(r".+:(\d{3,})(?::\d+)?", name)
    return f"{kind} {revit[1]}" if revit else name or kind


def _axes(entity: Any, unit: float) -> NDArray[Any]:
    axes = _said(get_local_placement, entity.ObjectPlacement)
    if axes is None or not np.isfinite(axes).all():
        return np.eye(4)
    axes[:3, 3] *= unit
    return np.asarray(axes)


def _length(value: object, unit: float) -> float | None:
    return value * unit if isinstance(value, int | float) and abs(value * unit) < 1e4 else None


def _flag(entity: Any, pset: str, name: str) -> bool | None:
    value = _said(get_pset, entity, pset, name)
    return value if isinstance(value, bool) else None


def _said(ask: Callable[..., Any], *about: Any) -> Any:
    """The answer, or None where the model is malformed. None of these is needed to read it."""
    try:
        return ask(*about)
    except (AssertionError, AttributeError, TypeError, ValueError, LookupError, RuntimeError):
        return None
