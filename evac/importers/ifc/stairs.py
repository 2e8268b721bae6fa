"""Finds the stairs and ramps of a model, and says which could not be read."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from evac.building.surface import spot
from evac.compiled import Floats
from evac.importers.geometry import closed, distinct, grown, opened, polygons, union
from evac.importers.ifc.ascents import FLUSH, Ascent, find_ascents, sloping_slabs, stair_meshes
from evac.importers.ifc.elements import Element, Elements
from evac.importers.ifc.ground import LOW_RISE, Ground
from evac.importers.ifc.levels import Level, landing_level, share, storey_under
from evac.importers.ifc.mesh import Patch, hull
from evac.importers.ifc.obstructions import STEP, Obstructions
from evac.importers.pruning import stair_doubt
from evac.plugins.draft import Draft

LONGEST_GAP = 1.2
"""Metres from the end of a stair to the floor."""

_JOINT = 0.16  # metres between a tread and the floor that it is part of
_LEAST_FLOOR = 0.7  # m²; less is a tread or a ledge


class Stair(NamedTuple):
    name: str
    ascent: Ascent
    is_outdoors: bool
    is_slab: bool  # a sloping floor, which need not be meant as a way

    @property
    def is_garden_steps(self) -> bool:
        return self.is_outdoors and self.ascent.rise < LOW_RISE


def find_stairs(
    model: Elements, levels: list[Level], obstructions: Obstructions, draft: Draft
) -> list[Stair]:
    """Levels gain the treads that are part of them."""
    found, names = [], set[str]()
    meshes = stair_meshes(model, [level.z for level in levels])
    served = {element.storey for element, parts in meshes.items() if parts}
    broken = {part.whole for part in model.elements if part.is_missing}
    is_floor = partial(
        _is_floor, {lv: footing([lv.area, *lv.decks]) for lv in levels}, obstructions
    )
    for element, parts in meshes.items():
        name = distinct(element.name, names)
        if not element.is_drawn and element.storey in served:
            draft.notes.append(f"'{name}' has no shape, and was taken for a copy of another stair")
        elif not parts or element in broken:
            draft.doubts.append(stair_doubt(name, "it has a shape that cannot be meshed, or none"))
        elif ascents := find_ascents(np.concatenate(parts), is_floor):
            found += [(name, ascent, False) for ascent in ascents]
        else:
            _report_treadless(name, element, np.concatenate(parts), levels, draft)
    found += [(distinct(slab.name, names), ramp, True) for slab, ramp in sloping_slabs(model)]
    stairs = [
        Stair(name, ascent, _is_outdoors(ascent.outline, (e.z for e in ascent.ends), levels), slab)
        for name, ascent, slab in found
    ]
    for stair in stairs:
        for tread in stair.ascent.floors:
            _add_tread(landing_level(levels, tread.z, obstructions), tread.area, stair.is_outdoors)
    return stairs


def mark_steps(stairs: list[Stair], ground: Ground) -> None:
    """Garden steps and driveways are not simulated. Whoever reaches them is out."""
    for stair in stairs:
        for one, other in (stair.ascent.ends, stair.ascent.ends[::-1]):
            # The terrain is cut away under a driveway.
            is_driveway = stair.is_outdoors and stair.is_slab and ground.is_level(one.z)
            if is_driveway or (stair.is_garden_steps and ground.is_ahead(*one)):
                ground.add_steps(*other)


def footing(areas: Iterable[BaseGeometry]) -> BaseGeometry:
    """Without slivers, which may lie before a stair's end with the void beyond them."""
    return union(polygons(opened(union(areas), 0.3), _LEAST_FLOOR))


def report_unread(
    name: str,
    cause: str,
    area: BaseGeometry,
    low: float,
    high: float,
    levels: list[Level],
    draft: Draft,
) -> None:
    """A doubt, unless the stair is in the garden."""
    floor = storey_under(levels, low)
    is_beside = high - low >= LOW_RISE and any(level.area.dwithin(area, 2) for level in levels)
    if is_beside or not _is_outdoors(area, [low, high], levels):
        draft.doubts.append(stair_doubt(name, cause, floor.name, area))
    else:
        draft.notes.append(f"'{name}' at {spot(area)} is outside the building, and was skipped")


def _report_treadless(
    name: str, element: Element, mesh: Floats, levels: list[Level], draft: Draft
) -> None:
    area, low, high = hull(mesh), float(mesh[..., 2].min()), float(mesh[..., 2].max())
    if high - low < STEP or area.area < 1 or "LADDER" in element.type:
        draft.notes.append(f"'{name}' at {spot(area)} is a step or a ladder, and was skipped")
    else:
        report_unread(name, f"no treads were found at {spot(area)}", area, low, high, levels, draft)


def _is_floor(
    footings: dict[Level, BaseGeometry], obstructions: Obstructions, tread: Patch, is_end: bool
) -> bool:
    """It is if it is level with a floor beside it, or is a landing at an end or at a door."""
    reach = LONGEST_GAP if is_end else 0.3
    near = (area for level, area in footings.items() if abs(level.z - tread.z) < FLUSH)
    if any(area.dwithin(tread.area, reach) for area in near):
        return True
    if tread.area.area < _LEAST_FLOOR or tread.area.buffer(-0.3).is_empty:
        return False
    doors = (
        o for o in obstructions.openings if o.kind == "door" and abs(o.low - tread.z) < 2 * FLUSH
    )
    return is_end or any(tread.area.dwithin(door.area.centroid, door.depth + 0.2) for door in doors)


def _is_outdoors(area: BaseGeometry, heights: Iterable[float], levels: list[Level]) -> bool:
    """Whether it is outside the walls, or under the sky, at any of these heights."""
    for level in (storey_under(levels, z) for z in heights):
        if share(level.inside.difference(union([level.sky, *level.decks])), area) < 0.5:
            return True
    return False


def _add_tread(level: Level, tread: BaseGeometry, is_outdoors: bool) -> None:
    is_deck = is_outdoors and not level.area.dwithin(tread, 0.02)
    floor = union(level.decks) if is_deck else level.area
    near = floor.intersection(grown(tread, 2 * _JOINT))
    joined = closed(union([grown(tread, 0.02), near]), _JOINT).difference(level.shut)
    if is_deck:
        level.decks = polygons(union([floor, joined]))
    else:
        level.area = union([floor, joined])
