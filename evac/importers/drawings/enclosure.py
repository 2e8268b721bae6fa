"""Finds the rooms that lines enclose, and the outside."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.compiled import Floats
from evac.importers.geometry import filled, grown, length, polygons, union

HEALED = 0.38
"""Metres: narrower gaps are closed, and so is the hollow of a wall drawn as two lines."""

_WIDER_GAPS = (1.5, 3.0, 6.0)  # metres
_THIN = 0.06  # metres
_POCKET = 1.5  # area behind a gap, over the gap's width squared, above which it is indoors


class Enclosure(NamedTuple):
    rooms: list[Polygon]
    outside: BaseGeometry
    gaps: list[Floats]  # in the outer wall, with nothing drawn in them


def enclose(solids: BaseGeometry, outline: BaseGeometry) -> Enclosure:
    """Without an outline, the outside is what can be reached from far away."""
    frame = grown(solids.union(outline).envelope, max(_WIDER_GAPS) + 1)
    if outline.area and solids.is_empty:  # there is nothing to heal
        return Enclosure(polygons(outline), frame.difference(outline), [])
    if outline.area:
        return Enclosure(_rooms(outline.difference(solids)), frame.difference(outline), [])
    gaps: list[Floats] = []
    rooms, outside = _split(frame, solids)
    for width in _WIDER_GAPS:
        if found := _mouths(outside, frame, width):
            gaps += found
            solids = union([solids, *(grown(LineString(gap), 0.01) for gap in found)])
            rooms, outside = _split(frame, solids)
    return Enclosure(rooms, outside, gaps)


def porches(rooms: list[Polygon], outside: BaseGeometry) -> list[Polygon]:
    """Where walls are drawn thick, a space that only a thin line parts from the outside."""
    touching, near = grown(outside, _THIN), grown(outside, HEALED)
    thin = np.array([room.exterior.intersection(touching).length for room in rooms])
    outer = sum(room.exterior.intersection(near).length for room in rooms)
    if thin.sum() > outer / 2:
        return []
    return [room for room, edge in zip(rooms, thin, strict=True) if edge > room.exterior.length / 4]


def _split(frame: BaseGeometry, solids: BaseGeometry) -> tuple[list[Polygon], Polygon]:
    rooms = _rooms(frame.difference(solids))
    outside = max(rooms, key=lambda room: room.envelope.area)
    return [room for room in rooms if room is not outside], outside


def _rooms(free: BaseGeometry) -> list[Polygon]:
    rooms = []
    for space in polygons(free, HEALED**2):
        for core in polygons(space.buffer(-HEALED / 2, quad_segs=2)):
            # Sharp corners come back, but not the cracks that lead off the room.
            room = grown(core, HEALED / 2 + 0.02).intersection(space)
            rooms += polygons(max(polygons(room), key=lambda part: part.area).simplify(0.002))
    return rooms


def _mouths(outside: Polygon, frame: BaseGeometry, width: float) -> list[Floats]:
    """The gaps up to this wide through which the outside leaks into the building."""
    cores = polygons(outside.buffer(-width / 2))
    open_air = max(cores, key=lambda core: core.envelope.area).buffer(width / 2 + 0.02)
    found = []
    for pocket in polygons(outside.difference(open_air).intersection(filled(open_air)), 3.0):
        shared = shapely.line_merge(pocket.boundary.intersection(open_air.buffer(0.002)))
        arcs = [shapely.get_coordinates(arc)[[0, -1]] for arc in shapely.get_parts(shared)]
        mouths = [_narrowest(arc, outside) for arc in arcs if len(arc) and length(arc) > HEALED]
        if mouths and pocket.area > _POCKET * max(map(length, mouths)) ** 2:
            found += mouths
    return found


def _narrowest(mouth: Floats, outside: Polygon) -> Floats:
    """A mouth's ends moved onto the jambs."""
    jambs = [
        outside.boundary.intersection(shapely.Point(end).buffer(length(mouth) / 5)) for end in mouth
    ]
    if any(jamb.is_empty for jamb in jambs):
        return mouth
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(*jambs)))
