"""Makes one floor from its marks."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.plan import strip
from evac.building.surface import spot
from evac.compiled import Floats
from evac.importers.drawings.enclosure import enclose, porches
from evac.importers.drawings.sheet import Mark, clusters, outline_of, select, shapes_of
from evac.importers.drawings.swings import find_doors, midlines
from evac.importers.geometry import (
    closed,
    depth_to,
    distinct,
    grown,
    length,
    opened,
    polygons,
    union,
)

# Up to three words and a number. Anything longer, or with sizes in it, is a builder's note.
_ROOM_NAME = re.compile(r"([^\W\d][^\s\d=\"]+(?<!\.)\s?){1,3}[\w.-]{0,5}")
UP = re.compile(r"(up|auf|monte[er]?|montée|sube|puja|вверх|上)\b", re.IGNORECASE)
_STAIR_SIGN = re.compile(UP.pattern + r"|dn|down|ab|descente|baja|baixa|вниз|下", re.IGNORECASE)
_LINE = 0.01  # metres to either side of a line that are solid
_THICKEST_WALL = 1.0
_HOLLOW = 6.0  # m²
_CUPBOARD = 1.0  # metres of width below which a space with no door is taken to be solid


class Plan:
    """Doors are shut while rooms and the outside are found, and are then cut through."""

    def __init__(self, name: str, marks: list[Mark], notes: list[str]) -> None:
        self.name, self.notes = name, notes
        doors, self.marks = find_doors(marks, notes)
        self.linework = shapely.GeometryCollection([m.geometry for m in marks if _is_drawn(m)])
        self.walls = _solids(self.marks)
        shut = union([self.walls, *(grown(LineString(line), _LINE) for line, _ in doors)])
        outline = _outline(select(self.marks, "walkable"))
        unclear = _bodies(select(self.marks, "openings"))
        rooms, self.outside, self.gaps = enclose(union([shut, *unclear]), outline)
        lines = np.array([LineString(line) for line, _ in doors], object)
        if ways := self._only_ways_in(unclear, rooms, lines):
            solids = union([shut, *(body for body in unclear if body not in ways)])
            rooms, self.outside, self.gaps = enclose(solids, outline)
        if not outline.area and not shapely.dwithin(lines, self.outside, 0.3).any():
            rooms = self._without_porches(rooms, lines)

        self.stairs: list[BaseGeometry] = []  # filled in when the floors are joined
        self.rooms = [
            room
            for room in rooms
            if not room.buffer(-_CUPBOARD / 2).is_empty
            or (not room.buffer(-0.3).is_empty and shapely.dwithin(lines, room, 0.3).any())
        ]
        self.area = union(self.rooms)
        self.doors: list[Floats] = []
        self.outer: list[Floats] = []  # doors to the outside, with the floor on their left
        self.exits: list[Floats] = []
        self._cut(doors)
        self.exits += self._marked_exits()

    def open_exits(self, lines: list[Floats]) -> None:
        """Make exits of outer doors or gaps."""
        for line in lines:
            for side in (line, line[::-1]):
                if (depth := depth_to(self.area, side, _THICKEST_WALL)) is not None:
                    self.area = self.area.union(strip(side, 0, depth + 0.02))
                    self.exits.append(side)
                    break

    def shut_outer_doors(self) -> None:
        """Keep them as doors that lead nowhere, so that a building file can name them as exits."""
        for line in self.outer:
            depth = depth_to(self.area, line, _THICKEST_WALL) or 0
            self.area = self.area.union(strip(line, -0.04, depth + 0.02))
            self.doors.append(line)

    def keys(self, exit_names: set[str]) -> dict[str, Any]:
        area = self._without_hollows(polygons(closed(self.area, 0.004), 0.3))
        doors = [
            {"name": f"door {k}", "line": LineString(line)}
            for k, line in enumerate(_in_reading_order(self.doors), start=1)
        ]
        exits = [
            {"name": distinct(f"exit {len(exit_names) + 1}", exit_names), "line": LineString(line)}
            for line in _in_reading_order(self.exits)
        ]
        parts = {"doors": doors, "exits": exits, "rooms": list(self._named_rooms(area))}
        keys = {"name": self.name, "walkable": polygons(area)}
        return keys | {key: items for key, items in parts.items() if items}

    def _without_porches(self, rooms: list[Polygon], doors: Floats) -> list[Polygon]:
        """No door leads outside, so look for those that lead onto a porch or a terrace."""
        found = [p for p in porches(rooms, self.outside) if shapely.dwithin(doors, p, 0.3).any()]
        if found:
            places = ", ".join(map(spot, found))
            self.notes.append(
                f"on floor '{self.name}', the spaces at {places} were taken as outdoors"
            )
            self.outside = union([self.outside, *found])
        return [room for room in rooms if room not in found]

    def _without_hollows(self, parts: list[Polygon]) -> BaseGeometry:
        """A small space with no way in is the inside of a pier, a shaft or a piece of furniture."""
        ways = np.array([*map(LineString, self.doors + self.exits), *self.stairs], object)
        hollows = [
            part
            for part in parts
            if part.area < min(_HOLLOW, self.area.area / 20)
            and not shapely.dwithin(ways, part, 0.1).any()
        ]
        if hollows:
            self.notes.append(
                f"on floor '{self.name}', {len(hollows)} small spaces with no door were taken as "
                f"solid, at {', '.join(map(spot, hollows[:8]))}"
            )
        return union(part for part in parts if part not in hollows)

    def _only_ways_in(
        self, unclear: list[BaseGeometry], rooms: list[Polygon], doors: Floats
    ) -> list[BaseGeometry]:
        """On a layer of both doors and windows, a symbol with no swing is taken for a window,
        unless it is indoors and leads to a room with no other door.
        """
        doorless = union(
            r for r in rooms if r.area > 0.5 and not shapely.dwithin(doors, r, 0.2).any()
        )
        ways = [b for b in unclear if doorless.dwithin(b, 0.2) and not self.outside.dwithin(b, 0.3)]
        if ways:
            places = ", ".join(map(spot, ways))
            self.notes.append(f"on floor '{self.name}', sliding doors were assumed at {places}")
        return ways

    def _cut(self, doors: list[tuple[Floats, bool]]) -> None:
        shapely.prepare([self.area, self.outside])
        marked: list[Floats] = []
        passages, lost = [], []
        for line, is_exit in doors:
            sides = [line, line[::-1]]
            inside, outside = (
                [depth_to(area, side, _THICKEST_WALL) for side in sides]
                for area in (self.area, self.outside)
            )
            leads_out = [
                o is not None and (i is None or o < i) for i, o in zip(inside, outside, strict=True)
            ]
            if sum(leads_out) == 1 and inside[leads_out[0]] is not None:
                (marked if is_exit else self.outer).append(sides[leads_out[0]])
            elif inside[0] is not None and inside[1] is not None and not any(leads_out):
                passages.append(strip(line, -inside[1] - 0.02, inside[0] + 0.02))
                (self.exits if is_exit else self.doors).append(line)
            else:
                lost.append(spot(line))
        self.area = union([self.area, *passages])
        self.open_exits(marked)
        if lost:
            self.notes.append(
                f"on floor '{self.name}', {len(lost)} doors join no two spaces and were skipped, "
                f"at {', '.join(lost[:8])}"
            )

    def _marked_exits(self) -> Iterator[Floats]:
        """An exit drawn as an area is the line along its middle."""
        shapes = shapes_of(select(self.marks, "exits"))
        for cluster in clusters(shapes, 0.01):
            whole = shapely.GeometryCollection(list(shapes[cluster]))
            line = midlines(whole)[0]
            marked = [
                k for k, door in enumerate(self.outer) if whole.dwithin(LineString(door), 0.5)
            ]
            marked_gaps = [
                k for k, gap in enumerate(self.gaps) if whole.dwithin(LineString(gap), 0.5)
            ]
            if marked or marked_gaps:
                self.open_exits([self.outer.pop(k) for k in reversed(marked)])
                self.open_exits([self.gaps.pop(k) for k in reversed(marked_gaps)])
            elif length(line) < 0.2:
                continue
            elif self.area.contains(shapely.Point(line.mean(axis=0))):
                parts = shapely.get_parts(LineString(line).intersection(self.area))
                yield shapely.get_coordinates(max(parts, key=lambda part: part.length))[[0, -1]]
            else:
                self.open_exits([line])

    def _named_rooms(self, area: BaseGeometry) -> Iterator[dict[str, Any]]:
        drawn = [
            part for mark in select(self.marks, "rooms") for part in polygons(outline_of(mark), 0.5)
        ]
        texts = [m for m in self.marks if m.kind == "text" and _ROOM_NAME.fullmatch(m.text)]
        texts = [text for text in texts if not _STAIR_SIGN.fullmatch(text.text.strip())]
        rooms = [room for room in drawn or self.rooms if room.intersection(area).area > 1]
        rooms.sort(key=lambda room: (-round(room.centroid.y), room.centroid.x))
        names = set[str]()
        for number, room in enumerate(rooms if len(rooms) > 1 or drawn else [], start=1):
            inside = [text for text in texts if room.contains(text.geometry)]
            inside.sort(key=lambda text: text.geometry.distance(room.centroid))
            name = distinct(inside[0].text if inside else f"room {number}", names)
            yield {"name": name, "area": Polygon(room.exterior).simplify(0.03)}


def _is_drawn(mark: Mark) -> bool:
    return mark.kind in ("line", "solid") and (mark.role not in ("", "rooms") or mark.block >= 0)


def _solids(marks: list[Mark]) -> BaseGeometry:
    lines = shapes_of(select(marks, "walls", "windows", "obstacles"))
    bodies = shapely.buffer(lines, _LINE, cap_style="flat", join_style="mitre", mitre_limit=2)
    return union([*bodies, *map(outline_of, select(marks, "obstacles"))])


def _bodies(marks: list[Mark]) -> list[BaseGeometry]:
    shapes = shapes_of(marks)
    bodies = shapely.buffer(shapes, _LINE, cap_style="flat", join_style="mitre", mitre_limit=2)
    return [union(bodies[cluster]) for cluster in clusters(shapes, 0.02)]


def _outline(marks: list[Mark]) -> BaseGeometry:
    """An outline that lies within another is a hole in it."""
    area: BaseGeometry = Polygon()
    shapes = [*map(outline_of, marks)]
    if not any(shape.area for shape in shapes) and marks:  # drawn as separate lines
        shapes = [*polygons(shapely.polygonize([shapely.union_all(shapes_of(marks))]))]
    for shape in sorted(shapes, key=lambda shape: -shape.area):
        is_hole = area.covers(shape) and shape.area < 0.98 * area.area
        area = union([area.difference(shape)] if is_hole else [area, shape])
    return opened(area, 0.01)


def _in_reading_order(lines: list[Floats]) -> list[Floats]:
    return sorted(lines, key=lambda line: (-round(line[:, 1].mean()), line[:, 0].mean()))
