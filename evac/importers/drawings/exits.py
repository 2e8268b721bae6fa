"""Decides which ways out of the floors are exits, and doubts those that had to be guessed."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.building.doubt import Doubt, Kind
from evac.building.surface import spot
from evac.building.walkable import boundary_segments
from evac.compiled import Floats
from evac.importers.drawings.doors import midlines
from evac.importers.drawings.floor import Plan, places
from evac.importers.drawings.names import meanings
from evac.importers.drawings.sheet import SOLID, clusters, select, shapes_of
from evac.importers.drawings.spaces import THICKEST_WALL
from evac.importers.geometry import length, union
from evac.plugins.draft import Draft

_NARROWEST = 0.6  # metres of gap that could be a way out
_RISERS = 9  # of a stair to another floor
_WIDE = 2.5  # metres
_MANY = 8  # exits


def choose_exits(plans: list[Plan], elevations: list[float], draft: Draft) -> None:
    """Outer doors are exits on the ground floor and below. A bare gap may be a window."""
    for plan in plans:
        _open_marked(plan, draft)
    with_doors = [z for plan, z in zip(plans, elevations, strict=True) if plan.outer]
    ground = min(with_doors or elevations, key=abs)
    for plan, elevation in zip(plans, elevations, strict=True):
        shut = [door for door in plan.outer if elevation > ground or _is_balcony(plan, door)]
        plan.open_exits([door for door in plan.outer if not any(door is it for it in shut)])
        plan.keep_shut(shut)
        if shut:
            draft.warnings.append(
                f"the outer doors on floor '{plan.name}', at {places(shut)}, were not made exits, "
                "as they are above the ground. Name any that are under its `exits`"
            )
    has_exits = any(plan.exits for plan in plans)
    for plan, elevation in zip(plans, elevations, strict=True):
        gaps = _bare(plan)
        where = f"gaps in the outer wall of floor '{plan.name}', at {places(gaps)}"
        if gaps and elevation == ground and not has_exits:
            plan.open_exits(gaps)
            message = (
                f"no outer door is drawn, so the {len(gaps)} {where}, were made exits. Remove "
                "those that are windows, and accept this doubt"
            )
            draft.doubts.append(_doubt("exit", plan, message, gaps))
        elif gaps:
            draft.warnings.append(f"the {where}, were closed. Add any way out under its `exits`")
        draft.doubts += [*_leaks(plan), *_windows(plan)]
    if len(plans) == 1 and plans[0].exits:
        draft.doubts += _balconies(plans[0])
    if not any(plan.exits for plan in plans):
        draft.warnings.append("no exit was found. Add one under a floor's `exits`")


def _doubt(kind: Kind, plan: Plan, message: str, lines: list[Floats]) -> Doubt:
    where = shapely.MultiLineString(lines)
    return Doubt(kind, plan.name, message, plan.name, where)


def _bare(plan: Plan) -> list[Floats]:
    """The gaps in which nothing is drawn, on any layer."""
    gaps = [gap for gap in plan.gaps if length(gap) > _NARROWEST]
    if not gaps:
        return []
    tree = shapely.STRtree(shapes_of(select(plan.marks, "", "ignore", "hidden", "doors")))

    def is_filled(gap: LineString) -> bool:
        near = gap.buffer(0.4, cap_style="flat")
        drawn = shapely.intersection(tree.geometries[tree.query(near, "intersects")], near)
        return bool(shapely.length(drawn).sum() > 1.8 * gap.length)  # one line is a threshold

    return [gap for gap in gaps if not is_filled(LineString(gap))]


def _balconies(plan: Plan) -> Iterator[Doubt]:
    """A floor that is given alone may be an upper one, whose outer doors are no way out."""
    titles = [m for m in plan.marks if m.kind == "text" and "upstairs" in meanings(m.text)]
    titles = [title for title in titles if not plan.area.contains(title.geometry)]
    stairs = shapely.intersects(plan.area, shapes_of(select(plan.marks, "stairs")))
    ledges = union(room for room in plan.enclosed if not plan.area.intersects(room.buffer(-0.2)))
    on_ledges = all(ledges.dwithin(LineString(exit), 0.5) for exit in plan.exits)
    if titles or (stairs.sum() >= _RISERS and on_ledges):
        why = f"it is titled '{titles[0].text}'" if titles else "they lead to enclosed ground"
        message = (
            f"the exits of floor '{plan.name}', at {places(plan.exits)}, may be balcony doors, as "
            f"{why}. If it is an upper floor, give the floors below it too"
        )
        yield _doubt("exit", plan, message, plan.exits)


def _is_balcony(plan: Plan, door: Floats) -> bool:
    """Whether the words outside a door call it one. A terrace may well be on the ground."""
    texts = (
        mark for mark in plan.marks if mark.kind == "text" and "balcony" in meanings(mark.text)
    )
    line = LineString(door)
    return any(line.dwithin(t.geometry, 3) and not plan.area.contains(t.geometry) for t in texts)


def _open_marked(plan: Plan, draft: Draft) -> None:
    """A mark on a layer of exits picks a door or a gap, or is itself the exit."""
    marks, astray = select(plan.marks, "exits"), []
    shapes = shapes_of(marks)
    has_walls = bool(select(plan.marks, "walls"))
    for cluster in clusters(shapes, 0.01):
        whole = shapely.GeometryCollection(list(shapes[cluster]))
        line = _exit_line(whole.convex_hull, plan.outside)
        picked = [
            ways.pop(k)
            for ways in (plan.outer, plan.gaps)
            for k in reversed(range(len(ways)))
            if whole.dwithin(LineString(ways[k]), 0.5)
        ]
        is_indoors = not whole.dwithin(plan.outside, THICKEST_WALL)
        if picked or length(line) < 0.2:
            plan.open_exits(picked)
        elif is_indoors and has_walls and not marks[cluster[0]].is_told:
            astray.append(line)
        elif plan.area.buffer(-0.02).contains(shapely.Point(line.mean(axis=0))):
            parts = shapely.get_parts(LineString(line).intersection(plan.area))
            plan.exits.append(shapely.get_coordinates(max(parts, key=shapely.length))[[0, -1]])
        else:
            plan.open_exits([line])
    if astray:
        draft.warnings.append(
            f"on floor '{plan.name}', the marks of exits at {places(astray)} are far from the "
            "outside, and were skipped. If they are exits, list their layer as `exits` in `layers`"
        )


def _exit_line(mark: BaseGeometry, outside: BaseGeometry) -> Floats:
    """The line along the middle of a mark. A square has none, so its side on the outside."""
    line, across = midlines(mark)
    if length(across) > length(line) / 2:
        sides = boundary_segments(shapely.oriented_envelope(mark))
        if outer := [side for side in sides if outside.dwithin(LineString(side).centroid, 0.1)]:
            return max(outer, key=length)
    return line


def _windows(plan: Plan) -> Iterator[Doubt]:
    """Where doors are drawn with swings, an outer one with none may be a window."""
    doors = [mark for mark in plan.marks if mark.kind == "door"]
    symbols = shapely.MultiPoint([door.geometry.centroid for door in doors if door.is_plain])
    plain = [exit for exit in plan.exits if symbols.dwithin(LineString(exit), 0.05)]
    is_odd = 2 * len(plain) > len(plan.exits) > 1 or any(length(it) > _WIDE for it in plain)
    if is_odd and not all(door.is_plain for door in doors):
        message = (
            f"the exits at {places(plain)} on floor '{plan.name}' are drawn with no swing, unlike "
            "its other doors. Remove those that are windows, and accept this doubt"
        )
        yield _doubt("exit", plan, message, plain)


def _leaks(plan: Plan) -> Iterator[Doubt]:
    """Signs that the outside has got into the building, through a wall that was not found."""
    cure = (
        "Say which `layers` hold its walls and windows, or draw its outline on a layer called "
        "'walkable'"
    )
    doors = len(plan.doors) + len(plan.exits) + len(plan.outdoor_doors)
    walls = shapes_of(select(plan.marks, *SOLID))
    near = shapely.STRtree(walls).query(plan.enclosed, "dwithin", 1.5 * THICKEST_WALL)[1]
    loose = np.delete(walls, near)
    if len(plan.outdoor_doors) >= max(2, doors / 10):
        message = (
            f"on floor '{plan.name}', {len(plan.outdoor_doors)} doors have the outside on both "
            f"sides, at {places(plan.outdoor_doors)}, so some rooms are missing. {cure}"
        )
        yield _doubt("wall", plan, message, plan.outdoor_doors)
    elif shapely.length(loose).sum() > 0.6 * shapely.length(walls).sum():
        message = f"most walls of floor '{plan.name}' enclose no room. {cure}"
        yield Doubt(
            "wall",
            plan.name,
            message,
            plan.name,
            shapely.GeometryCollection(list(loose)).convex_hull,
        )
    for lines, layer, space, _ in plan.closers:
        if space.intersection(plan.outside).area > max(space.area / 2, plan.area.area / 10):
            message = (
                f"the {space.area:.0f} m² at {spot(space)} on floor '{plan.name}' was taken as "
                f"outdoors, but a line on the layer '{layer}' closes it. If that is a wall or "
                "glazing, list the layer as `walls` in `layers`"
            )
            yield Doubt("wall", plan.name, message, plan.name, lines)
    if plan.doors and len(plan.exits) >= _MANY and len(plan.exits) > 0.6 * doors:
        message = (
            f"{len(plan.exits)} of the {doors} doors on floor '{plan.name}' became exits, at "
            f"{places(plan.exits)}, so a corridor may have been taken for the outside, or "
            f"windows for doors. {cure}"
        )
        yield _doubt("exit", plan, message, plan.exits)
