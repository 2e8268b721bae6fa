"""Divides the walking surface into zones, and finds the ways from each to the next.

A *zone* is a connected part of a surface between doors. A *leg* is a way out of a zone: through a
door or a seam into another, or through an exit.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import shapely
from scipy import ndimage

from evac.building.layout import Layout
from evac.building.surface import Threshold
from evac.building.walkable import as_lines, boundary_segments, left_normal
from evac.compiled import Floats
from evac.navigation.patch import Patch, Window, spread
from evac.navigation.raster import BAND, SLACK, Size, find_plugs, free_nodes, nodes_near
from evac.navigation.walls import Walls

OUT = -1
"""Where a leg through an exit leads."""


@dataclass(frozen=True, eq=False)
class Leg:
    zone: int
    next_zone: int
    threshold: int
    side: int  # 0 if the threshold is crossed from its left, 1 from its right
    nodes: Patch  # those that both zones have; for an exit, those on its line
    width: float  # metres
    aim: Floats | None = None  # (2, 2) the stretch of an exit that a centre can cross


@dataclass(frozen=True, eq=False)
class Division:
    """The zones of one surface, numbered from 0. Identical surfaces share one."""

    label: Patch  # the zone at each node, or -1
    zones: list[Patch]  # the nodes of each, with those on its doors
    doorways: list[tuple[Patch, list[int]]]  # the nodes on a door, and the zones that meet there
    barriers: Floats  # (n, 2, 2) the walls, and the plugs in gaps that are too narrow


@dataclass
class Zoning:
    """The zones of a whole building, for one size of body and one set of closed doors."""

    size: Size
    divisions: list[Division] = field(default_factory=list)  # by surface
    first: list[int] = field(default_factory=list)  # each surface's first zone
    zones: list[Patch] = field(default_factory=list)
    surface: list[int] = field(default_factory=list)  # by zone
    legs: list[Leg] = field(default_factory=list)

    def zone_at(self, surface: int, points: Floats) -> np.ndarray:
        """The zone of the node nearest to each point, or -1."""
        window, label = self.divisions[surface].label
        column, row = (np.floor(points / self.size.cell) - [window.column, window.row]).T
        local = label[
            row.clip(0, window.rows - 1).astype(int), column.clip(0, window.columns - 1).astype(int)
        ]
        return np.where(local < 0, -1, local + self.first[surface])


def divide(
    layout: Layout,
    walls: list[Walls],
    size: Size,
    closed: frozenset[int],
    known: dict[object, Division],
) -> Zoning:
    """Zone a building with these thresholds walled up. `known` keeps divisions for reuse."""
    thresholds: dict[int, list[int]] = defaultdict(list)
    for index, threshold in enumerate(layout.thresholds):
        for side in {threshold.left, threshold.right}:
            thresholds[side].append(index)
    shut = np.array([0, *(index + 1 for index in closed)])

    zoning = Zoning(size)
    for index, surface in enumerate(layout.surfaces):
        mine = {k: layout.thresholds[k] for k in thresholds[index]}
        doors = {k: t for k, t in mine.items() if t.kind == "door" and k not in closed}
        parts = (
            boundary_segments(surface.polygon),
            _ends([t for t in mine.values() if t.joins]),
            _ends(list(doors.values())),
            walls[index].ends[np.isin(walls[index].gate, shut)],
        )
        key = size, *(part.tobytes() for part in parts)
        if key not in known:
            known[key] = _divide_surface(*parts, size)
        division = known[key]
        zoning.divisions.append(division)
        zoning.first.append(len(zoning.zones))
        zoning.zones += division.zones
        zoning.surface += [index] * len(division.zones)
        zoning.legs += _door_legs(zoning, index, doors)

    for index, threshold in enumerate(layout.thresholds):
        if threshold.kind == "seam":
            zoning.legs += _seam_legs(zoning, index, threshold)
        elif threshold.kind == "lift":  # the way in is a goal of its own
            zoning.legs += (leg for leg in _seam_legs(zoning, index, threshold) if leg.side == 1)
        elif threshold.kind == "exit" and index not in closed:
            zoning.legs += exit_legs(zoning, index, threshold)
    return zoning


def _ends(thresholds: list[Threshold]) -> Floats:
    return np.array([threshold.ends for threshold in thresholds]).reshape(-1, 2, 2)


def _divide_surface(
    outline: Floats, seams: Floats, doors: Floats, walls: Floats, size: Size
) -> Division:
    plugs = find_plugs(walls, size.largest)
    window, free = free_nodes(outline, seams, walls, plugs, size)
    on_door = free & nodes_near(doors, 0.501 * size.cell, window, size.cell)
    # A door at a seam or an exit would only cut off a zone too thin to stand in.
    on_door &= ~nodes_near(seams, 2 * BAND * size.cell, window, size.cell)
    label, count = ndimage.label(free & ~on_door)
    label -= 1
    boxes = [window.part(box) for box in ndimage.find_objects(label + 1)]

    doorways = []
    door_label, _ = ndimage.label(on_door, structure=np.ones((3, 3)))
    labels = Patch(window, label.copy())
    extras: list[list[Patch]] = [[] for _ in range(count)]
    for number, box in enumerate(ndimage.find_objects(door_label), start=1):
        around = window.part(box).grown(1)
        nodes = Patch(around, Patch(window, door_label).on(around) == number)
        meeting = np.unique(labels.on(around, -1)[spread(nodes.values)])
        meeting = meeting[meeting >= 0].tolist()
        if meeting:
            label[box][door_label[box] == number] = meeting[0]
            doorways.append((nodes, meeting))
        for zone in meeting:
            extras[zone].append(nodes)
            boxes[zone] = boxes[zone].joined(around)

    zones = []
    for zone, box in enumerate(boxes):
        nodes = Patch(box, labels.on(box, -1) == zone)
        for extra in extras[zone]:
            nodes.values[:] |= extra.on(box)
        zones.append(nodes)
    return Division(Patch(window, label), zones, doorways, np.concatenate([walls, plugs]))


def _door_legs(zoning: Zoning, surface: int, doors: dict[int, Threshold]) -> Iterator[Leg]:
    division, first, cell = zoning.divisions[surface], zoning.first[surface], zoning.size.cell
    lines = shapely.STRtree(as_lines(_ends(list(doors.values()))))
    indices = np.array(list(doors))
    for nodes, meeting in division.doorways:
        if len(meeting) < 2:
            continue
        points = nodes.window.marked(nodes.values, cell)
        found = indices[lines.query(shapely.multipoints(points), "dwithin", 0.51 * cell)]
        door = doors[found.min()]
        # The leaves of a double door add up; the same door drawn twice does not.
        span = np.linalg.norm(np.ptp(points, axis=0)) + 2 * zoning.size.smallest
        width = min(sum(doors[k].width for k in found), max(float(span), door.width))
        for zone, other in permutations(meeting, 2):
            beside = spread(nodes.values) & ~nodes.values & division.zones[zone].on(nodes.window)
            point = nodes.window.marked(beside, cell).mean(axis=0)
            side = int((point - door.ends[0]) @ left_normal(door.ends) < 0)
            yield Leg(first + zone, first + other, int(found.min()), side, nodes, width)


def _seam_legs(zoning: Zoning, index: int, seam: Threshold) -> Iterator[Leg]:
    cell = zoning.size.cell
    window = Window.around(seam.ends, (BAND + 1) * cell, cell)
    band = nodes_near(seam.ends[None], BAND * cell, window, cell, round_ends=False)
    left, right = (zoning.divisions[s].label.on(window, -1) for s in (seam.left, seam.right))
    band &= (left >= 0) & (right >= 0)
    for on_left, on_right in sorted(set(zip(left[band], right[band], strict=True))):
        nodes = Patch(window, band & (left == on_left) & (right == on_right))
        one, other = zoning.first[seam.left] + on_left, zoning.first[seam.right] + on_right
        yield Leg(int(one), int(other), index, 0, nodes, seam.width)
        yield Leg(int(other), int(one), index, 1, nodes, seam.width)


def exit_legs(zoning: Zoning, index: int, exit: Threshold) -> Iterator[Leg]:
    size, division = zoning.size, zoning.divisions[exit.left]
    window = Window.around(exit.ends, 2 * size.cell, size.cell)
    label = division.label.on(window, -1)
    for aim in _crossable(exit, division.barriers, size.largest):
        on_line = nodes_near(aim[None], 0.75 * size.cell, window, size.cell) & (label >= 0)
        for zone in np.unique(label[on_line]):
            nodes = Patch(window, on_line & (label == zone))
            yield Leg(zoning.first[exit.left] + int(zone), OUT, index, 0, nodes, exit.width, aim)


def _crossable(exit: Threshold, barriers: Floats, radius: float) -> Iterator[Floats]:
    """The stretches of an exit that are a radius clear of all barriers."""
    line = shapely.LineString(exit.ends)
    lines = as_lines(barriers)
    near = lines[shapely.dwithin(lines, line, 2 * radius)]
    clear = line.difference(shapely.union_all(shapely.buffer(near, radius + SLACK / 4)))
    # Even where no wall is near, aim within the ends, or people would brush past them.
    margin = min(radius, exit.width / 4) / exit.width
    core = exit.ends[0] + np.outer([margin, 1 - margin], exit.ends[1] - exit.ends[0])
    along = (core[1] - core[0]) / np.linalg.norm(core[1] - core[0])
    for part in shapely.get_parts(clear):
        if not part.is_empty:
            distance = np.sort((shapely.get_coordinates(part) - core[0]) @ along)[[0, -1]]
            low, high = distance.clip(0, np.linalg.norm(core[1] - core[0]))
            if high > low:
                yield core[0] + np.outer([low, high], along)
