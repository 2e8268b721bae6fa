"""Finds doors: by their swings, as blocks, and as plain lines on a layer of doors."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.plan import left_normal
from evac.building.surface import spot
from evac.compiled import Floats
from evac.importers.drawings.sheet import Mark, clusters, select, shapes_of
from evac.importers.geometry import along, length, union

DOOR_ROLES = ("doors", "openings", "exits")

_LEAF = 0.3, 1.6  # metres, on a layer of doors
_PLAIN_LEAF = 0.58, 1.35  # metres, on any other
_JAMB = 0.3  # metres from a door's end to its wall
_THICKEST = 0.5  # metres: a symbol up to this deep is a closed door


def swing_of(points: Floats) -> Floats | None:
    """One end, the centre and the other end, if the points lie on an arc of 15 to 110 degrees."""
    if len(points) < 5:
        return None
    local = points - points[0]
    solution = np.linalg.lstsq(np.c_[2 * local, np.ones(len(local))], (local**2).sum(axis=1))
    centre = solution[0][:2]
    radii = np.linalg.norm(local - centre, axis=1)
    if solution[2] < 3 or np.ptp(radii) > 0.03 * radii.mean():
        return None
    steps = np.linalg.norm(np.diff(local, axis=0), axis=1) / radii.mean()
    if not np.radians(15) < steps.sum() < np.radians(110) or steps.max() > 0.5:
        return None
    return np.array([points[0], points[0] + centre, points[-1]])


def leaves(swings: list[Mark], marks: list[Mark]) -> Floats:
    """For each end of each swing, the share of its radius along which a line is drawn."""
    lines = [mark for mark in marks if mark.kind in ("line", "solid")]
    tree, found = shapely.STRtree(shapes_of(lines)), np.zeros((len(swings), 2))
    for k, swing in enumerate(swings):
        points = swing.points
        for side, end in enumerate(points[[0, 2]]):
            probes = np.asarray(shapely.points(np.linspace(points[1], end, 9)[2:-2]))
            probe, line = tree.query(probes, "dwithin", 0.06 * length(points[:2]))
            own = [lines[j].layer == swing.layer and lines[j].block == swing.block for j in line]
            found[k, side] = len(set(probe[own])) / len(probes)
    return found


def find_doors(marks: list[Mark], notes: list[str]) -> tuple[list[tuple[Floats, bool]], list[Mark]]:
    """Each door's line and whether it is marked as an exit, and the marks that are no door's."""
    walls = shapely.STRtree(shapes_of(select(marks, "walls", "windows", "obstacles", "walkable")))
    swung = list(_swung(marks, walls))
    # Leaves, arcs and handles lie within the quarter that the door sweeps.
    sweeps = [Polygon(s.points).union(_sweep(s)).buffer(0.1) for s, _ in swung]
    inside = shapely.STRtree(shapes_of(marks)).query(np.array(sweeps, object), "covers")
    used = {j for k, j in inside.T if _is_part_of(marks[j], *swung[k])}
    blocks = {swing.block for swing, _ in swung if swing.role in DOOR_ROLES} - {-1}
    rest = [m for j, m in enumerate(marks) if j not in used and m.block not in blocks]

    doors = _paired([(line, swing.role == "exits") for swing, line in swung])
    taken = (
        shapely.multilinestrings([LineString(line) for line, _ in doors]) if doors else Polygon()
    )
    skipped, swept = [], union(sweeps)
    for symbol in _symbols(select(rest, "doors")):
        line = _across(symbol, walls)
        if line is None:
            skipped.append(spot(symbol))
        elif swept.intersection(LineString(line)).length > 0.75 * length(line):
            continue  # a leaf that reaches behind its hinge
        elif not taken.dwithin(shapely.Point(line.mean(axis=0)), _JAMB):  # else a threshold
            doors.append((line, False))
    if skipped:
        notes.append(f"shapes on a layer of doors are no doors, at {', '.join(skipped[:8])}")
    return doors, rest


def _swung(marks: list[Mark], walls: shapely.STRtree) -> Iterator[tuple[Mark, Floats]]:
    """The swings that are doors, each with the line from its hinge to where it shuts."""
    swings = [mark for mark in marks if mark.kind == "swing" and mark.role != "stairs"]
    swings = [swing for swing in swings if _LEAF[0] < length(swing.points[:2]) < _LEAF[1]]
    tips = np.array([swing.points[[0, 2]] for swing in swings]).reshape(-1, 2)
    seen = set()
    for k, (swing, leaf) in enumerate(zip(swings, leaves(swings, marks), strict=True)):
        one, hinge, other = swing.points
        others = np.delete(tips, [2 * k, 2 * k + 1], axis=0)
        to_jamb = [
            min(_distance(walls, end), np.linalg.norm(others - end, axis=1).min(initial=np.inf))
            for end in (one, other)
        ]
        # A leaf shows the open position. Without one, the door shuts towards a jamb.
        shut = int(np.argmin(leaf) if np.ptp(leaf) > 0.5 else np.argmin(to_jamb))
        line = np.array([hinge, (one, other)[shut]])
        if swing.role not in DOOR_ROLES:
            is_square = abs(along(np.array([hinge, one])) @ along(np.array([hinge, other]))) < 0.2
            in_wall = max(_distance(walls, hinge), to_jamb[shut]) < _JAMB
            is_sized = _PLAIN_LEAF[0] < length(line) < _PLAIN_LEAF[1]
            if not (is_square and in_wall and is_sized and leaf.max() > 0.9 > leaf.min()):
                continue
        if (key := tuple((line * 10).round().ravel())) not in seen:  # drawn twice
            seen.add(key)
            yield swing, line


def _sweep(swing: Mark) -> BaseGeometry:
    one, hinge, other = swing.points
    corners = shapely.MultiPoint([one, hinge, other, one + other - hinge]).convex_hull
    return corners.intersection(shapely.Point(hinge).buffer(length(swing.points[:2])))


def _is_part_of(mark: Mark, swing: Mark, shut: Floats) -> bool:
    """Among walls, only what stands out into the room is the door's."""
    if mark.role not in ("walls", "obstacles"):
        return mark.role in DOOR_ROLES or mark.layer == swing.layer
    reach = np.abs((mark.points - shut[0]) @ left_normal(shut)).max()
    return mark.layer == swing.layer and bool(reach > 0.8 * length(shut))


def _paired(doors: list[tuple[Floats, bool]]) -> list[tuple[Floats, bool]]:
    """Two leaves that shut against each other are one door."""
    joined: list[tuple[Floats, bool]] = []
    for line, is_exit in doors:
        for k, (other, _) in enumerate(joined):
            if np.linalg.norm(line[1] - other[1]) < 0.15 and along(line) @ along(other) < -0.95:
                joined[k] = np.array([other[0], line[0]]), is_exit
                break
        else:
            joined.append((line, is_exit))
    return joined


def _symbols(marks: list[Mark]) -> Iterator[BaseGeometry]:
    """The hull of each block, and of each group of loose lines that lie together."""
    by_block = defaultdict(list)
    for mark in marks:
        by_block[mark.block].append(mark.geometry)
    loose = np.array(by_block.pop(-1, []), object)
    groups = [list(loose[cluster]) for cluster in clusters(loose, 0.05)]
    for group in [*by_block.values(), *groups]:
        hull = shapely.GeometryCollection(group).convex_hull
        each = [part.convex_hull for part in group if part.length > 0.55]
        # Doors in a corner touch, but are not one symbol.
        is_several = group in groups and length(midlines(hull)[1]) > _THICKEST
        yield from each if is_several else [hull]


def midlines(shape: BaseGeometry) -> list[Floats]:
    """The two middle lines of the smallest rectangle round a shape, the longer first."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(shape))
    if len(corners) < 4:
        return [corners[[0, -1]], corners[[0, 0]]]
    lines = [
        np.array([corners[k] + corners[k + 3], corners[k + 1] + corners[k + 2]]) for k in (0, 1)
    ]
    return sorted((line / 2 for line in lines), key=length, reverse=True)


def _across(symbol: BaseGeometry, walls: shapely.STRtree) -> Floats | None:
    line, depth = midlines(symbol)
    if length(line) < 0.5:
        return None
    if length(depth) <= _THICKEST:
        return line
    corners = shapely.get_coordinates(shapely.oriented_envelope(symbol))
    sides = [corners[k : k + 2] for k in range(4)]
    side = min(sides, key=lambda side: sum(_distance(walls, end) for end in side))
    in_wall = max(_distance(walls, end) for end in side) < _JAMB
    return side if in_wall and length(line) < 3 else None


def _distance(walls: shapely.STRtree, point: Floats) -> float:
    _, distances = walls.query_nearest(shapely.Point(point), return_distance=True)
    return float(distances.min(initial=np.inf))
