"""Finds the heights at which people walk, and what can be walked on at each."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from evac.errors import InputError
from evac.importers.geometry import closed, distinct, filled, grown, opened, polygons, union
from evac.importers.ifc.elements import Elements, Storey
from evac.importers.ifc.mesh import footprint, one_slope, top_faces, uncovered
from evac.importers.ifc.obstructions import HEADROOM, STEP, Obstructions, Solid
from evac.plugins.draft import OpeningKeys

NO_FLOOR = (
    "no floor was found: it has no spaces, and no floor slabs or walls with doors. Export the "
    "architectural model, with its rooms"
)

_VOID = re.compile(r"open to below|\bvoid\b|luftraum|\bvide\b|\bvac[ií]o\b", re.IGNORECASE)
_NOTHING = Polygon()
_LEAST_STOREY = 4.0  # m²
_LINTELS = 2.2123, 2.5123, 2.8123  # metres above the floor
_CRACK = 0.35  # metres between two walls that still enclose


class Space(NamedTuple):
    name: str
    area: BaseGeometry
    height: float  # metres
    is_external: bool


@dataclass(eq=False)
class Level:
    z: float  # metres, in the coordinates of the meshes
    name: str = ""
    elevation: float = 0.0
    slabs: list[BaseGeometry] = field(default_factory=list)
    spaces: list[Space] = field(default_factory=list)
    solids: list[Solid] = field(default_factory=list)
    walls: BaseGeometry = _NOTHING  # all the solids
    shut: BaseGeometry = _NOTHING  # likewise, with the doors and gaps in them filled in
    walled: BaseGeometry = _NOTHING  # within tall walls
    inside: BaseGeometry = _NOTHING  # likewise, or in a room
    cover: BaseGeometry = _NOTHING  # under a slab or a roof
    sky: BaseGeometry = _NOTHING  # inside, but not covered in a model that has its roof
    area: BaseGeometry = _NOTHING  # the floor
    decks: list[Polygon] = field(default_factory=list)  # outdoor slabs that are not floor
    paving: list[Polygon] = field(default_factory=list)  # those of them that lead to the ground
    doors: list[OpeningKeys] = field(default_factory=list)
    exits: list[OpeningKeys] = field(default_factory=list)


def find_levels(model: Elements, obstructions: Obstructions, notes: list[str]) -> list[Level]:
    """Lowest first. Storeys are only names: foundations and roofs are storeys too."""
    spaces = []
    for element, mesh in model.meshed("IfcSpace"):
        if "GFA" in element.type.split() or _VOID.search(element.name):
            notes.append(f"the space '{element.name}' is not a room with a floor, and was skipped")
            continue
        low, high = float(mesh[..., 2].min()), float(mesh[..., 2].max())
        is_external = bool(element.is_external) or "EXTERNAL" in element.type.split()
        spaces.append((low, Space(element.name, footprint(mesh), high - low, is_external)))
    floors = [mesh for slab, mesh in model.meshed("IfcSlab") if slab.is_floor]
    slabs = list(uncovered([face for mesh in floors for face in top_faces(mesh)], 0.2))

    levels: list[Level] = []
    for z, space in sorted(spaces, key=lambda pair: (pair[1].is_external, -pair[1].area.area)):
        _level_at(levels, z).spaces.append(space)
    for z, area in sorted(slabs, key=lambda patch: -patch.area.area):
        _level_at(levels, z).slabs.append(area)
    for opening in obstructions.openings if not levels else []:  # a model of walls alone
        if opening.kind == "door":
            _level_at(levels, opening.low)
    for top, plane in filter(None, map(one_slope, floors)):  # laid to falls
        heights = shapely.get_coordinates(top) @ plane[:2] + plane[2]
        for level in levels:
            if abs(heights - level.z).max() < STEP:
                level.slabs.append(top)
    if not levels:
        raise InputError(NO_FLOOR)
    levels.sort(key=lambda level: level.z)

    for level in levels:
        _find_walls(level, obstructions)
    has_rooms = any(level.walled.difference(level.shut).area > 4 for level in levels)
    for level in levels:
        _find_inside(level, has_rooms, notes)
    enclosed = {level: level.inside.intersection(grown(_drawn(level), 0.5)) for level in levels}
    for level in levels:
        # A split level is open towards its neighbours, whose walls complete its own.
        if beside := [enclosed[o] for o in levels if 0 < abs(o.z - level.z) < HEADROOM + STEP]:
            level.inside = _enclosed_by(union([level.inside, *beside]))
    largest = max(level.walled.area for level in levels)
    highest = next(level for level in reversed(levels) if level.walled.area >= 0.3 * largest)
    for level in levels:
        if min(share(lv.cover, lv.walled) for lv in (level, highest)) > 0.5:
            level.sky = level.inside.difference(level.cover)
        _find_area(level, levels, obstructions)
    return levels


def landing_level(levels: list[Level], z: float, obstructions: Obstructions) -> Level:
    """The level at this height. If there is none, one is added that has no floor yet."""
    count = len(levels)
    level = _level_at(levels, z)
    if len(levels) > count:
        _find_walls(level, obstructions)
        levels.sort(key=lambda level: level.z)
        level.inside = union([level.walled, storey_under(levels, z).inside])
    return level


def storey_under(levels: list[Level], z: float) -> Level:
    """The highest level with more floor than a landing that is not clearly above this height."""
    large = [level for level in levels if level.area.area > _LEAST_STOREY] or levels
    return next((level for level in reversed(large) if level.z < z + 1.3 * STEP), large[0])


def name_levels(levels: list[Level], storeys: list[Storey]) -> None:
    """Each takes the name of the storey that it is at, or else of the one that it is above."""
    taken, largest_first = set[str](), sorted(levels, key=lambda level: -level.area.area)
    free = set(storeys)
    for level in largest_first:
        level.name, level.elevation = f"level {level.z:.2f}", level.z
        if not storeys:
            continue
        storey = min(storeys, key=lambda storey: abs(storey.z - level.z))
        if abs(storey.z - level.z) <= STEP and storey in free:
            free.remove(storey)
            level.name, level.elevation = storey.name, storey.elevation
        else:
            storey = max((s for s in storeys if s.z < level.z), key=lambda s: s.z, default=storey)
            level.name = f"{storey.name} {level.z - storey.z:+.2f}"
            level.elevation = storey.elevation + level.z - storey.z
    # Storeys of several buildings on a site may each count from their own zero.
    offset = largest_first[0].elevation - largest_first[0].z
    for level in largest_first:
        if abs(level.elevation - level.z - offset) > 2 * STEP:
            level.elevation = level.z + offset
        level.name = distinct(level.name, taken)


def share(part: BaseGeometry, of: BaseGeometry) -> float:
    """How much of an area another covers, from 0 to 1."""
    return float(part.intersection(of).area / of.area) if of.area else 0.0


def _level_at(levels: list[Level], z: float) -> Level:
    nearest = min(levels, key=lambda level: abs(level.z - z), default=None)
    if nearest is None or abs(nearest.z - z) > STEP:
        levels.append(nearest := Level(z))
    return nearest


def _drawn(level: Level) -> BaseGeometry:
    return union([*level.slabs, *(space.area for space in level.spaces)])


def _enclosed_by(walls: BaseGeometry) -> BaseGeometry:
    return filled(closed(walls, _CRACK))


def _find_walls(level: Level, obstructions: Obstructions) -> None:
    level.solids = obstructions.solids(level.z)
    plugs = [
        opening.area for opening in obstructions.openings_at(level.z) if opening.kind != "shut"
    ]
    level.walls = union(solid.area for solid in level.solids)
    level.shut = union([level.walls, *plugs])
    level.walled = _enclosed_by(union([*(s.area for s in level.solids if s.is_tall), *plugs]))
    level.cover = closed(obstructions.cover(level.z), _CRACK)


def _find_inside(level: Level, has_rooms: bool, notes: list[str]) -> None:
    """Spaces that are outdoors become slabs."""
    if not has_rooms:  # with no walls to go by, all that is drawn is taken to be indoors
        level.inside = filled(union([_drawn(level), level.walled]))
        return
    for space in [space for space in level.spaces if _is_outdoors(space, level)]:
        notes.append(f"the space '{space.name}' is outdoors, and is not a room")
        level.spaces.remove(space)
        level.slabs.append(space.area)
    rooms = [space.area for space in level.spaces]
    level.inside = _enclosed_by(union([level.walled, *rooms]))
    slabs = union(level.slabs)
    if not rooms and share(level.inside, slabs) < 0.3:
        # Parapets enclose nothing, but the low walls of an attic do.
        low = polygons(_enclosed_by(level.shut))
        level.inside = union([level.inside, *(p for p in low if share(level.cover, p) > 0.5)])


def _is_outdoors(space: Space, level: Level) -> bool:
    """Some exporters call everything external, and others nothing."""
    is_walled, is_covered = (share(area, space.area) > 0.5 for area in (level.walled, level.cover))
    if space.is_external:
        return not is_walled or (not is_covered and share(level.cover, level.walled) > 0.5)
    if is_walled or is_covered:
        return False
    # If the roof was not exported, an attic is told from a terrace only by its gables.
    most = 0.6 if level.cover.intersects(level.walled) else 0.25
    edge = space.area.boundary
    return bool(edge.intersection(grown(level.walled, 0.2)).length < most * edge.length)


def _find_area(level: Level, levels: list[Level], obstructions: Obstructions) -> None:
    support = closed(union(level.slabs), 0.1)
    spaces = closed(union(space.area for space in level.spaces), 0.04)
    overhead = [o for o in levels if 0 < o.z - level.z < HEADROOM]
    blocked = union([level.shut, *(slab for other in overhead for slab in other.slabs)])
    beneath = union(other.inside for other in levels if other.z < level.z)
    if share(support, spaces) > 0.5:
        # Spaces may cover stair voids. With no storey underneath, it is a slab that is missing.
        spaces = spaces.difference(beneath.difference(support))
    if not level.slabs and not level.spaces:
        support = level.inside
    elif any(o.kind == "door" and o.serves(level.z) for o in obstructions.openings):
        support = union([support, level.inside.difference(beneath)])  # as in a garage
    rest = support.intersection(level.inside).difference(blocked).difference(spaces)
    cells = polygons(opened(rest, 0.3 if level.spaces else 0.15))
    cells += _archways(rest.difference(union(cells)), level, obstructions) if level.spaces else []
    courts = [c for c in cells if c.area > 2 and share(level.sky, c) > 0.8]
    indoors = [cell for cell in cells if cell not in courts]
    level.area = union([opened(spaces.difference(blocked), 0.05), *indoors])
    outdoors = support.difference(level.inside.difference(union(courts))).difference(blocked)
    level.decks = polygons(opened(outdoors.difference(level.area), 0.3), 0.3)


def _archways(strips: BaseGeometry, level: Level, obstructions: Obstructions) -> list[Polygon]:
    """The strips between spaces that are under a lintel. The rest may be missing walls."""
    return [
        Polygon(strip.exterior).buffer(0.01, join_style="mitre")
        for strip in polygons(opened(strips, 0.04), 0.04)
        if any(
            obstructions.walls_within(strip, level.z + z).area > strip.area / 2 for z in _LINTELS
        )
    ]
