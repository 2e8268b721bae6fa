"""From an IFC file to a draft of a building."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from shapely import LineString
from shapely.errors import ShapelyError

from evac.errors import InputError
from evac.importers.geometry import distinct, opened, polygons
from evac.importers.ifc.decks import sort_decks
from evac.importers.ifc.doors import add_doors
from evac.importers.ifc.elements import DAMAGED, Elements, read_model
from evac.importers.ifc.exits import add_exits
from evac.importers.ifc.ground import Ground
from evac.importers.ifc.levels import NO_FLOOR, Level, find_levels, name_levels
from evac.importers.ifc.lifts import advice, find_lifts
from evac.importers.ifc.links import Link, link_stairs
from evac.importers.ifc.obstructions import Obstructions
from evac.importers.ifc.openings import find_openings
from evac.importers.ifc.parts import connected_parts, keep_occupied
from evac.importers.ifc.stairs import find_stairs, mark_steps
from evac.importers.pruning import prune
from evac.plugins.draft import AreaKeys, Draft, FloorKeys, StairKeys, StoreyKeys, stair_of

_MISSING = 0.05  # share of the walls or slabs that may have no mesh


def read_ifc(path: Path) -> Draft:
    model = read_model(path)
    try:
        draft = prune(_draft(model))
    except ShapelyError as error:
        raise InputError(f"its geometry is malformed ({error}). {DAMAGED}") from None
    draft.warnings += advice(model, draft)
    return draft


def _draft(model: Elements) -> Draft:
    draft = Draft()
    _report_missing(model, draft)
    obstructions = Obstructions(model, find_openings(model))
    levels = find_levels(model, obstructions, draft.notes)
    name_levels(levels, model.storeys)
    ground = Ground(model, levels, obstructions.openings)
    stairs = find_stairs(model, levels, obstructions, draft)
    mark_steps(stairs, ground)
    mouths = [
        m for level in levels for m in sort_decks(level, obstructions.openings, stairs, ground)
    ]
    links = list(link_stairs(stairs, levels, obstructions, ground, draft))
    name_levels(levels, model.storeys)  # stairs add levels
    outer = add_doors(levels, obstructions.openings + mouths, ground, draft)
    lines = [(way.level, LineString(way.line)) for way, _ in outer if way.opening.filling]
    keep_occupied(levels, links, lines, obstructions, draft)
    levels = [level for level in levels if polygons(level.area, 0.1)]
    if not levels:
        raise InputError(NO_FLOOR)

    names = {doubt.subject for doubt in draft.doubts} - {link.name for link in links}
    draft.stairs = list(_stairs(links, names))
    add_exits(outer, connected_parts(levels, links), levels, names, draft)
    find_lifts(model, levels, names, draft)
    draft.floors = [_floor(level) for level in levels]
    draft.linework = {level.name: level.shut for level in levels}
    doubts = {doubt.name: doubt for doubt in [*draft.doubts, *ground.doubts()]}.values()
    draft.doubts = [d if d.floor in draft.linework else d._replace(floor=None) for d in doubts]
    draft.notes += _routine_notes(model, levels)
    return draft


def _report_missing(model: Elements, draft: Draft) -> None:
    missing = defaultdict(list)
    for element in model.elements:
        if element.is_missing and not element.is_climbed:
            missing[element.kind].append(element)
    for kind, elements in missing.items():
        first, total = elements[0], len(model.all(kind))
        message = (
            f"{len(elements)} of the {total} elements of the kind {kind} have no shape that can be "
            f"meshed, and are missing, such as '{first.name}' (#{first.id}). Check the previews "
            "against the model, and export it again if they differ"
        )
        if sum(kind == "IfcWall" or e.is_floor for e in elements) > _MISSING * total:
            draft.doubt("wall", kind, message)
        else:
            draft.warnings.append(message)


def _routine_notes(model: Elements, levels: list[Level]) -> Iterator[str]:
    if bare := [f"'{level.name}'" for level in levels if not level.spaces and level.doors]:
        yield f"there are no spaces on {', '.join(bare)}: slabs less walls were used"
    yield "doors are as wide as their openings; narrow any whose frame takes much of that"
    if unread := [f"{what}: {count}" for what, count in model.unread.items() if count]:
        yield f"not taken as obstacles or ways: {'; '.join(unread)}"


def _floor(level: Level) -> FloorKeys:
    area = opened(level.area, 0.006)
    rooms, names = list[AreaKeys](), set[str]()
    for space in sorted(level.spaces, key=lambda space: space.name):
        if space.area.intersection(area).area > 0.1:
            rooms.append({"name": distinct(space.name, names), "area": space.area})
    floor: FloorKeys = {
        "name": level.name,
        "elevation": level.elevation,
        "walkable": [*polygons(area, 0.01)],
        "doors": level.doors,
        "rooms": rooms,
    }
    return {**floor, "exits": level.exits} if level.exits else floor


def _stairs(links: list[Link], names: set[str]) -> Iterator[StairKeys]:
    """A stair for each name, or more where its branches join the same two levels."""
    named: dict[str, list[dict[tuple[str, str], StoreyKeys]]] = defaultdict(list)
    for name, lower, upper, climb in sorted(links, key=lambda link: link.lower.z):
        floors = lower.name, upper.name
        storeys = next((storeys for storeys in named[name] if floors not in storeys), None)
        if storeys is None:
            named[name].append(storeys := {})
        storeys[floors] = climb.storey(*floors, upper.elevation - lower.elevation)
    for name, stairs in named.items():
        for storeys in stairs:
            yield stair_of(distinct(name, names), list(storeys.values()))
