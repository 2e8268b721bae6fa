"""Makes one floor from its marks."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.surface import spot
from evac.building.walkable import strip
from evac.compiled import Floats
from evac.importers.drawings.doors import JAMB, WIDEST, midlines
from evac.importers.drawings.enclosure import Closer, Enclosure, closers, enclose
from evac.importers.drawings.sheet import (
    LINE,
    SOLID,
    Mark,
    bodies_of,
    clusters,
    outline_of,
    select,
    shapes_of,
)
from evac.importers.drawings.spaces import OUTSIDE, THICKEST_WALL, Spaces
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
from evac.plugins.draft import AreaKeys, Draft, FloorKeys, OpeningKeys

# Up to three words and a number. Anything longer, or with sizes in it, is a builder's note.
_ROOM_NAME = re.compile(r"([^\W\d][^\s\d=\"]+(?<!\.)\s?){1,3}[\w.-]{0,5}")
UP = re.compile(r"(up|auf|monte[er]?|montée|sube|puja|вверх|上)\b", re.IGNORECASE)
_STAIR_SIGN = re.compile(UP.pattern + r"|dn|down|ab|descente|baja|baixa|вниз|下", re.IGNORECASE)
_HOLLOW = 6.0  # m²


class Plan:
    """Doors are shut while rooms and the outside are found, and are then cut through."""

    def __init__(
        self, name: str, marks: list[Mark], draft: Draft, outdoors: BaseGeometry | None
    ) -> None:
        """`outdoors` is given for the ground floor: points that the designer says are so."""
        self.name, self.marks, self.notes = name, marks, draft.notes
        self.linework = shapely.GeometryCollection(
            list(shapely.simplify(shapes_of(filter(_is_drawn, marks)), LINE))
        )
        doors = [mark for mark in marks if mark.kind == "door"]
        outline = _outline(select(marks, "walkable"))
        self.closers: list[Closer] = []
        spaces = self._spaces(doors, outline)
        self.enclosed = list(spaces.rooms)  # indoors or not
        if outdoors is not None:
            spaces.release_at(outdoors)
        if not outline.area and spaces.rooms:
            self._find_outdoors(spaces, draft, is_ground=outdoors is not None)
        self.rooms, self.outside, self.gaps = spaces.rooms, spaces.outside, spaces.gaps
        self.area = union(self.rooms)
        self.stairs: list[BaseGeometry] = []  # filled in when the floors are joined
        self.doors: list[Floats] = []
        self.outer: list[Floats] = []  # doors to the outside, with the floor on their left
        self.exits: list[Floats] = []
        self.outdoor_doors: list[Floats] = []  # with the outside on both sides
        self._cut(doors, spaces)

    def _find_outdoors(self, spaces: Spaces, draft: Draft, is_ground: bool) -> None:
        found = spaces.release_site() if is_ground else []
        found += spaces.release_porches(union(bodies_of(select(self.marks, "railings"))))
        if found:
            draft.warnings.append(
                f"on floor '{self.name}', {sum(part.area for part in found):.0f} m² at "
                f"{places(found)} was taken as outdoors. If it is not, draw the floor's outline "
                "on a layer called 'walkable'"
            )
        if yards := spaces.yards() if is_ground else []:
            x, y = yards[0].representative_point().coords[0]
            message = (
                f"the {yards[0].area:.0f} m² at {spot(yards[0])} on floor '{self.name}' is open "
                "at a gap and may be a yard, so that the doors into it are exits. If so, give "
                f"`outdoors: [[{x:.2f}, {y:.2f}]]`"
            )
            draft.doubt("exit", "yard", message, self.name, yards[0])

    def _spaces(self, doors: list[Mark], outline: BaseGeometry) -> Spaces:
        lines = shapes_of(doors)
        walls = _solids(self.marks)
        # A leaf stops short of the wall by its frame.
        ends = shapely.points(shapely.get_coordinates(lines))
        shapely.prepare(walls)
        frames = np.asarray(shapely.shortest_line(walls, ends) if walls.area else ends)
        frames = frames[shapely.length(frames) < JAMB]
        shut = union([walls, *(grown(line, LINE) for line in (*lines, *frames))])
        if shut.is_empty and not outline.area:
            return Spaces(Enclosure([], Polygon(), []), [])
        unclear = _symbols(select(self.marks, "openings"))
        if not outline.area:
            spare = [mark for mark in select(self.marks, "", "ignore") if not mark.dashed]
            self.closers = list(closers(union([shut, *unclear]), spare, [d.points for d in doors]))
            shut = union([shut, *(closer.lines for closer in self.closers if closer.is_wall)])
        enclosure = enclose(union([shut, *unclear]), outline)
        if ways := self._only_ways_in(unclear, enclosure, lines):
            enclosure = enclose(union([shut, *(it for it in unclear if it not in ways)]), outline)
        return Spaces(enclosure, [door.points for door in doors])

    def open_exits(self, lines: list[Floats]) -> None:
        """Make exits of outer doors or gaps."""
        for line in lines:
            for side in (line, line[::-1]):
                if (depth := depth_to(self.area, side, THICKEST_WALL)) is not None:
                    self.area = self.area.union(strip(side, 0, depth + 0.02))
                    self.exits.append(side)
                    break

    def keep_shut(self, outer: list[Floats]) -> None:
        """Keep them as doors that lead nowhere, so that a building file can name them as exits."""
        for line in outer:
            depth = depth_to(self.area, line, THICKEST_WALL) or 0
            self.area = self.area.union(strip(line, -0.04, depth + 0.02))
            self.doors.append(line)

    def as_floor(self, elevation: float, exit_names: set[str]) -> FloorKeys:
        area = self._without_hollows(polygons(closed(self.area, 0.004), 0.3))
        doors: list[OpeningKeys] = [
            {"name": f"door {k}", "line": LineString(line)}
            for k, line in enumerate(_in_reading_order(self.doors), start=1)
        ]
        exits: list[OpeningKeys] = [
            {"name": distinct(f"exit {len(exit_names) + 1}", exit_names), "line": LineString(line)}
            for line in _in_reading_order(self.exits)
        ]
        floor: FloorKeys = {
            "name": self.name,
            "elevation": elevation,
            "walkable": [*polygons(area)],
            "doors": doors,
            "rooms": list(self._named_rooms(area)),
        }
        return {**floor, "exits": exits} if exits else floor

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
                f"solid, at {places(hollows)}"
            )
        return union(part for part in parts if part not in hollows)

    def _only_ways_in(
        self, unclear: list[BaseGeometry], enclosure: Enclosure, doors: Floats
    ) -> list[BaseGeometry]:
        """On a layer of both doors and windows, a symbol with no swing is taken for a window,
        unless it is indoors and leads to a room with no other door.
        """
        doorless = union(
            r for r in enclosure.rooms if r.area > 0.5 and not shapely.dwithin(doors, r, 0.2).any()
        )
        ways = [
            symbol
            for symbol in unclear
            if doorless.dwithin(symbol, 0.2) and not enclosure.outside.dwithin(symbol, 0.3)
            if length(midlines(symbol)[0]) < WIDEST
        ]
        if ways:
            self.notes.append(
                f"on floor '{self.name}', sliding doors were assumed at {places(ways)}"
            )
        return ways

    def _cut(self, doors: list[Mark], spaces: Spaces) -> None:
        marked: list[Floats] = []
        passages, lost = [], []
        for door in doors:
            line = door.points
            left, right = spaces.sides(line)
            if not left or not right:
                lost.append(line)
            elif left.space == right.space == OUTSIDE:
                self.outdoor_doors.append(line)
            elif OUTSIDE in (left.space, right.space):
                inwards = line if right.space == OUTSIDE else line[::-1]
                (marked if door.role == "exits" else self.outer).append(inwards)
            else:
                passages.append(strip(line, -right.depth - 0.02, left.depth + 0.02))
                (self.exits if door.role == "exits" else self.doors).append(line)
        self.area = union([self.area, *passages])
        self.open_exits(marked)
        if lost := lost + self.outdoor_doors:
            self.notes.append(
                f"on floor '{self.name}', {len(lost)} doors join no two spaces and were skipped, "
                f"at {places(lost)}"
            )

    def _named_rooms(self, area: BaseGeometry) -> Iterator[AreaKeys]:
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


def places(shapes: Sequence[BaseGeometry | Floats]) -> str:
    """Where the first few are, for a message."""
    return ", ".join(map(spot, shapes[:6])) + f" and {len(shapes) - 6} more" * (len(shapes) > 6)


def _is_drawn(mark: Mark) -> bool:
    return mark.kind in ("line", "solid") and mark.role not in ("hidden", "rooms", "ignore")


def _solids(marks: list[Mark]) -> BaseGeometry:
    return union([*bodies_of(select(marks, *SOLID)), *map(outline_of, select(marks, "obstacles"))])


def _symbols(marks: list[Mark]) -> list[BaseGeometry]:
    bodies = bodies_of(marks)
    return [union(bodies[cluster]) for cluster in clusters(shapes_of(marks), 0.02)]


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
