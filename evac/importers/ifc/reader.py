"""From an IFC file to a draft of a building."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from evac.errors import InputError
from evac.importers.draft import Draft
from evac.importers.geometry import closed, distinct, opened, polygons, union
from evac.importers.ifc.doors import add_doors
from evac.importers.ifc.levels import Level, find_levels, name_levels
from evac.importers.ifc.model import Model, label
from evac.importers.ifc.openings import find_openings
from evac.importers.ifc.stairs import Link, find_links
from evac.importers.pruning import prune

_IGNORED = {
    "IfcFurnishingElement": "pieces of furniture",
    "IfcRailing": "railings",
    "IfcBuildingElementProxy": "objects of no stated kind",
    "IfcTransportElement": "lifts and escalators",
}


def read_ifc(path: Path) -> Draft:
    model = Model(path)
    notes: list[str] = []
    openings = list(find_openings(model))
    levels = find_levels(model, openings, notes)
    name_levels(levels, model)
    warnings = [*_unmeshed(model), *add_doors(levels, openings, notes)]
    stairs = list(find_links(model, levels, notes, warnings))
    levels.sort(key=lambda level: level.z)
    name_levels(levels, model)  # a stair that splits adds a level

    levels = [level for level in levels if polygons(level.area, 0.3)]
    if not levels:
        raise InputError(
            "no floor was found: it has no spaces, floor slabs or walls with doors. Export the "
            "architectural model, with its rooms"
        )
    used = [level for level in levels if level.doors or level.exits or level.has_stair] or levels
    for level in levels:
        if level not in used:
            message = f"the level '{level.name}' has no door and no stair, and was left out"
            (warnings if len(level.spaces) > 1 else notes).append(message)
    if bare := [f"'{level.name}'" for level in used if not level.spaces]:
        notes.append(f"there are no spaces on {', '.join(bare)}: slabs less walls were used")
    notes.append("doors are as wide as their openings; narrow any whose frame takes much of that")
    if ignored := [
        f"{what}: {n}" for kind, what in _IGNORED.items() if (n := len(model.all(kind)))
    ]:
        notes.append(f"not taken as obstacles or ways: {'; '.join(ignored)}")

    names = {exit["name"] for level in used for exit in level.exits}
    floors = [_floor(level) for level in used]
    linework = {level.name: level.solids for level in used}
    keys = [stair for links in stairs for stair in _stairs(links, names)]
    return prune(Draft(path.stem, floors, keys, notes, warnings, linework))


def _unmeshed(model: Model) -> Iterator[str]:
    failed = [element for element in model.wanted if model.mesh(element) is None]
    for kind, count in Counter(element.is_a() for element in failed).items():
        first = next(element for element in failed if element.is_a() == kind)
        yield (
            f"{count} of the kind {kind} have no shape that can be meshed, and are missing, such "
            f"as '{label(first)}' (#{first.id()}). Check the previews against the model"
        )


def _floor(level: Level) -> dict[str, Any]:
    area = union(polygons(opened(closed(level.area, 0.006), 0.006), 0.3))
    rooms, names = [], set[str]()
    for name, space in sorted(level.spaces, key=lambda space: space[0]):
        if space.intersection(area).area > 0.1:
            rooms.append({"name": distinct(name, names), "area": space})
    keys = {"name": level.name, "elevation": level.elevation, "walkable": polygons(area)}
    parts = {"doors": level.doors, "exits": level.exits, "rooms": rooms}
    return keys | {key: items for key, items in parts.items() if items}


def _stairs(links: list[Link], names: set[str]) -> Iterator[dict[str, Any]]:
    """One stair, or more where its branches join the same two levels."""
    stairs: list[dict[tuple[str, str], dict[str, Any]]] = []
    for _, lower, upper, climb in sorted(links, key=lambda link: link.lower.z):
        floors = lower.name, upper.name
        storeys = next((storeys for storeys in stairs if floors not in storeys), None)
        if storeys is None:
            stairs.append(storeys := {})
        storeys[floors] = {"floors": list(floors)} | climb.keys(upper.elevation - lower.elevation)
    for storeys in stairs:
        first, *more = storeys.values()
        keys = {"storeys": [first, *more]} if more else first
        yield {"name": distinct(links[0].name, names)} | keys
