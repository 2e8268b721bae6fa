"""Finds the heights at which people walk, and what can be walked on at each."""

import re
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from evac.importers.geometry import closed, distinct, filled, opened, polygons, union
from evac.importers.ifc.mesh import footprint, hull, section, top_faces, uncovered
from evac.importers.ifc.model import Model, is_climbed, label, whole
from evac.importers.ifc.openings import Opening

STEP = 0.3
"""Metres of height within which surfaces are one floor."""

_HEADROOM = 1.8  # metres
_NO_FLOOR = re.compile(r"open to below|\bvoid\b|luftraum|\bvide\b|\bvac[ií]o\b", re.IGNORECASE)
_NOTHING = shapely.Polygon()


@dataclass(eq=False)
class Level:
    z: float  # metres, in the coordinates of the meshes
    name: str = ""
    elevation: float = 0.0
    slabs: list[BaseGeometry] = field(default_factory=list)
    spaces: list[tuple[str, BaseGeometry]] = field(default_factory=list)
    solids: BaseGeometry = _NOTHING
    inside: BaseGeometry = _NOTHING  # within the outer walls
    area: BaseGeometry = _NOTHING
    unnamed: list[BaseGeometry] = field(default_factory=list)  # floor that is in no space
    doors: list[dict[str, Any]] = field(default_factory=list)
    exits: list[dict[str, Any]] = field(default_factory=list)
    has_stair: bool = False


def find_levels(model: Model, openings: list[Opening], notes: list[str]) -> list[Level]:
    """Lowest first. Storeys are only names: foundations and roofs are storeys too."""
    spaces = []
    for space, mesh in model.meshed("IfcSpace"):
        name = " ".join(dict.fromkeys([label(space), *str(space.LongName or "").split()]))
        kind = getattr(space, "PredefinedType", None) or getattr(
            space, "InteriorOrExteriorSpace", None
        )
        if kind in ("EXTERNAL", "GFA") or _NO_FLOOR.search(name):
            notes.append(f"the space '{name}' is not a room with a floor, and was skipped")
        else:
            spaces.append((float(mesh[..., 2].min()), name, footprint(mesh)))
    slabs = [
        patch
        for slab, mesh in model.meshed("IfcSlab")
        if slab.PredefinedType != "ROOF" and not whole(slab).is_a("IfcRoof")
        if not is_climbed(slab)
        for patch in uncovered(top_faces(mesh), 0.2)
    ]

    levels: list[Level] = []
    for z, name, area in sorted(spaces, key=lambda space: -space[2].area):
        level_at(levels, z).spaces.append((name, area))
    for z, area in sorted(slabs, key=lambda patch: -patch.area.area):
        level_at(levels, z).slabs.append(area)
    for opening in openings if not levels else []:  # a model of walls alone
        if opening.kind == "door":
            level_at(levels, opening.low)
    levels.sort(key=lambda level: level.z)
    for level in levels:
        _find_walls(level, model, openings)
    enclosed = {level: level.inside for level in levels}
    for level in levels:
        # A split level is open towards its neighbours, whose walls complete its own.
        if beside := [enclosed[o] for o in levels if 0 < abs(o.z - level.z) < _HEADROOM + STEP]:
            level.inside = filled(closed(union([level.inside, *beside]), 0.35))
    for level in levels:
        _find_area(level, levels)
    return levels


def level_at(levels: list[Level], z: float) -> Level:
    """The level at this height, which is added if there is none."""
    nearest = min(levels, key=lambda level: abs(level.z - z), default=None)
    if nearest is None or abs(nearest.z - z) > STEP:
        levels.append(nearest := Level(z))
    return nearest


def name_levels(levels: list[Level], model: Model) -> None:
    """Each takes the name of the storey that it is at, or else of the one that it is above."""
    storeys, taken = model.storeys(), set[str]()
    for level in levels:
        level.name, level.elevation = f"level {level.z:.2f}", level.z
        if not storeys:
            continue
        storey = min(storeys, key=lambda storey: abs(storey.z - level.z))
        if abs(storey.z - level.z) <= STEP:
            level.name, level.elevation = storey.name, storey.elevation
        else:
            storey = max((s for s in storeys if s.z < level.z), key=lambda s: s.z, default=storey)
            level.name = f"{storey.name} {level.z - storey.z:+.2f}"
            level.elevation = storey.elevation + level.z - storey.z
    # Storeys of several buildings on a site may each count from their own zero.
    offsets = [level.elevation - level.z for level in levels]
    for level in levels:
        if abs(level.elevation - level.z - offsets[0]) > 2 * STEP:
            level.elevation = level.z + offsets[0]
        level.name = distinct(level.name, taken)


def _find_walls(level: Level, model: Model, openings: list[Opening]) -> None:
    cut = level.z + STEP + 0.0123  # off any round height, where faces meet
    tall: list[BaseGeometry] = []
    low: list[BaseGeometry] = []
    for element, mesh in model.meshed("IfcWall", "IfcColumn", "IfcCurtainWall", "IfcPlate"):
        if element.is_a("IfcPlate") and is_climbed(element):
            continue
        bottom, top = mesh[..., 2].min(), mesh[..., 2].max()
        if element.is_a("IfcPlate") and top > cut and bottom < level.z + _HEADROOM:
            # Panes stand between mullions, which are many and are not meshed.
            if (pane := hull(mesh)).buffer(-0.15).is_empty:
                tall.append(pane.buffer(0.06, cap_style="square", join_style="mitre"))
        elif bottom < cut < top:
            (tall if top > level.z + _HEADROOM else low).append(section(mesh, cut))
    here = [o for o in openings if o.low < level.z + _HEADROOM and o.high > cut]
    tall += [opening.area for opening in here if opening.low < cut or opening.kind != "gap"]
    level.solids = union([*tall, *low])
    spaces = union(area for _, area in level.spaces)
    wanted = spaces if level.spaces else union(level.slabs)
    # Parapets and garden walls enclose nothing, unless they are all there is, as in an attic.
    for walls in (union(tall), level.solids):
        level.inside = filled(closed(walls.union(spaces), 0.35))
        if level.inside.intersection(wanted).area >= 0.3 * wanted.area:
            return
    level.inside = level.inside.union(wanted)


def _find_area(level: Level, levels: list[Level]) -> None:
    support = closed(union(level.slabs), 0.1)
    spaces = closed(union(area for _, area in level.spaces), 0.04)
    overhead = [o for o in levels if 0 < o.z - level.z < _HEADROOM]
    blocked = union([level.solids, *(slab for other in overhead for slab in other.slabs)])
    if level.spaces and support.intersection(spaces).area > spaces.area / 2:
        # Spaces may cover stair voids. With no storey underneath, it is a slab that is missing.
        beneath = union(other.inside for other in levels if other.z < level.z)
        spaces = spaces.difference(beneath.difference(support))
    rest = support.intersection(level.inside) if level.slabs or level.spaces else level.inside
    if level.spaces:
        level.area = opened(spaces.difference(blocked), 0.05)
        level.unnamed = list(polygons(opened(rest.difference(blocked).difference(spaces), 0.3)))
    else:
        level.area = opened(rest.difference(blocked), 0.15)
