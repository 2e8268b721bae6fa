"""Joins stairs and ramps to the levels at their ends, or to the ground."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from shapely import LineString, Point
from shapely.geometry.base import BaseGeometry

from evac.building.surface import spot
from evac.building.walkable import left_normal, strip
from evac.importers.flights import Climb
from evac.importers.geometry import depth_to, grown, length, union
from evac.importers.ifc.ascents import FLUSH, End
from evac.importers.ifc.clearance import cleared
from evac.importers.ifc.ground import LOW_RISE, Ground, ahead
from evac.importers.ifc.levels import Level, landing_level, share, storey_under
from evac.importers.ifc.obstructions import STEP, Obstructions
from evac.importers.ifc.stairs import LONGEST_GAP, Stair, footing, report_unread
from evac.plugins.draft import Draft

_PARTITION = 0.35  # metres; a thicker wall across a stair is not opened
_PAD = 0.5  # metres of ground at the end of an outside stair; too little to put anyone on


class Link(NamedTuple):
    """A stair or a ramp from one level to another."""

    name: str
    lower: Level
    upper: Level
    climb: Climb


class _Landfall(NamedTuple):
    level: Level
    way: BaseGeometry  # from the end of a stair to its floor


def link_stairs(
    stairs: list[Stair],
    levels: list[Level],
    obstructions: Obstructions,
    ground: Ground,
    draft: Draft,
) -> Iterator[Link]:
    """Levels gain the bits of floor that join them to the stairs."""
    for stair in stairs:
        name, ascent = (
            stair.name,
            stair.ascent._replace(climb=cleared(stair.ascent.climb, obstructions)),
        )
        falls = [_landfall(end, levels) for end in ascent.ends]
        loose = [end for end, fall in zip(ascent.ends, falls, strict=True) if fall is None]
        if loose and not _is_escape(stair, loose[0], falls, levels, ground):
            _report_loose(stair, loose[0], levels, draft)
            continue
        joined = []
        for end, fall in zip(ascent.ends, falls, strict=True):
            level, way = fall or _onto_ground(name, end, landing_level(levels, end.z, obstructions))
            if fall and _is_walled_in(end, fall):
                draft.warnings.append(
                    f"the model has a wall across the end of '{name}', at {spot(end.edge)} on "
                    f"'{level.name}'. It was opened as wide as the stair. If the opening is "
                    "narrower, add its jambs under that floor's `obstacles`"
                )
            elif fall:
                way = way.difference(level.walls)
            level.area = union([level.area, way])
            joined.append(level)
        lower, upper = joined
        if lower is upper:
            lower.area = union([lower.area, grown(ascent.outline, 0.005).difference(lower.walls)])
            draft.notes.append(f"'{name}' rises within one floor, and is walked as level")
        else:
            yield Link(name, lower, upper, ascent.climb)


def _landfall(end: End, levels: list[Level]) -> _Landfall | None:
    """The level that lies off an end, and the floor that it takes to get there."""
    around = strip(end.edge, 0, 3).buffer(2, join_style="mitre")
    behind = strip(end.edge, -2, -0.01)  # the floor under the stair is no way off it
    for level in sorted(levels, key=lambda level: abs(level.z - end.z)):
        if abs(level.z - end.z) < STEP + FLUSH:
            floor = footing([level.area.intersection(around).difference(behind)])
            if (depth := depth_to(floor, end.edge, LONGEST_GAP, share=0.3)) is not None:
                return _Landfall(level, strip(end.edge, -0.01, depth + 0.05))
    return None


def _is_escape(
    stair: Stair, loose: End, falls: list[_Landfall | None], levels: list[Level], ground: Ground
) -> bool:
    """Whether it is an outside stair from a floor to the ground, and more than a door's steps."""
    fall = falls[0] or falls[1]
    if not fall or not stair.is_outdoors or not ground.is_ahead(*loose):
        return False
    if storey_under(levels, loose.z).walled.contains(Point(ahead(loose.edge))):
        return False
    return not (stair.is_garden_steps and share(fall.level.shut, fall.way) > 0.2)


def _is_walled_in(end: End, fall: _Landfall) -> bool:
    """Whether a thin wall shuts it off, with no way out sideways. Its opening is then missing."""
    back = end.edge - 0.3 * left_normal(end.edge)
    rim = LineString([back[0], *end.edge, back[1]])
    walls = grown(fall.level.walls.intersection(rim.buffer(0.5)), 0.1)
    return bool(fall.way.area <= _PARTITION * length(end.edge) and walls.covers(rim))


def _onto_ground(name: str, end: End, level: Level) -> _Landfall:
    line = LineString(end.edge + _PAD * left_normal(end.edge))
    level.exits.append({"name": f"end of {name}", "line": line})
    return _Landfall(level, strip(end.edge, -0.01, _PAD))


def _report_loose(stair: Stair, loose: End, levels: list[Level], draft: Draft) -> None:
    (foot, head), area = stair.ascent.ends, stair.ascent.outline
    is_head = loose.z > foot.z
    decks = [d for level in levels if abs(level.z - head.z) < STEP + FLUSH for d in level.decks]
    on_roof = any(deck.dwithin(LineString(head.edge), LONGEST_GAP) for deck in decks)
    is_loft = head.z > storey_under(levels, math.inf).z + LOW_RISE
    if stair.is_slab or stair.ascent.rise < STEP + FLUSH:
        draft.notes.append(f"'{stair.name}' at {spot(area)} joins no two floors, and was skipped")
    elif is_head and (on_roof or is_loft):
        draft.warnings.append(
            f"'{stair.name}' at {spot(area)} leads to a roof or a loft, {head.z:.2f} m up, which "
            "was left out. If people are there, add it under `floors` and its stair under `stairs`"
        )
    else:
        where = f"{'top' if is_head else 'foot'} at {spot(loose.edge)}, {loose.z:.2f} m up"
        report_unread(
            stair.name, f"its {where}, meets no floor", area, foot.z, head.z, levels, draft
        )
