"""The parts of a building that hang together, and those that are not for people."""

import re

import networkx as nx
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.surface import spot
from evac.importers.geometry import closed, opened, polygons, union
from evac.importers.ifc.gathering import gathered
from evac.importers.ifc.levels import Level, share
from evac.importers.ifc.links import Link
from evac.importers.ifc.obstructions import HEADROOM, Obstructions
from evac.plugins.draft import Draft

_SHAFT = re.compile(
    r"shaft|schacht|elevator|\blift|aufzug|ascens|plenum|\b(elev|duct|riser|chase|gaine)\b",
    re.IGNORECASE,
)
_ROOM = 1.6  # metres of width, below which a place with no door is a hollow in the walls
_WORTH_A_WORD = 10.0  # m²

Piece = tuple[Level, Polygon]


def connected_parts(levels: list[Level], links: list[Link]) -> list[list[Piece]]:
    """Each is the pieces of floor between which one can walk."""
    pieces = [(level, piece) for level in levels for piece in polygons(level.area)]
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(range(len(pieces)))
    for link in links:
        ends = (link.lower, link.climb.flights[0].bottom), (link.upper, link.climb.flights[-1].top)
        met = [k for k, p in enumerate(pieces) for lv, e in ends if holds([p], lv, LineString(e))]
        nx.add_path(graph, met)
    return [[pieces[k] for k in sorted(part)] for part in nx.connected_components(graph)]


def holds(part: list[Piece], level: Level, line: BaseGeometry) -> bool:
    return any(own is level and piece.dwithin(line, 0.01) for own, piece in part)


def keep_occupied(
    levels: list[Level],
    links: list[Link],
    outer: list[tuple[Level, LineString]],
    obstructions: Obstructions,
    draft: Draft,
) -> None:
    """Take shafts, hollows, lofts and foundations off the levels. Rooms stay, doors or not."""
    for level in levels:
        level.area = union(polygons(opened(closed(level.area, 0.006), 0.006), 0.1))
    doors = [*outer, *((level, door["line"]) for level in levels for door in level.doors)]
    kept: list[Piece] = []
    lofts = []
    for part in connected_parts(levels, links):
        is_indoors = any(piece.intersection(level.inside).area > 1 for level, piece in part)
        has_way = (len(part) > 1 and is_indoors) or any(holds(part, *door) for door in doors)
        if has_way or any(_is_room(*piece, obstructions) for piece in part):
            kept += part
        else:
            lofts += [piece for piece in part if _is_loft(*piece)]
    for level in levels:
        level.area = union(piece for own, piece in kept if own is level)
        level.exits = [exit for exit in level.exits if holds(kept, level, exit["line"])]
    for level in levels:
        over = [other.area for other in levels if 0 < other.z - level.z < HEADROOM]
        level.area = opened(level.area.difference(union(over)), 0.006) if over else level.area
    links[:] = [k for k in links if holds(kept, k.lower, LineString(k.climb.flights[0].bottom))]
    draft.warnings += gathered(
        f"spaces with no door and under {HEADROOM} m of headroom were left out",
        [f"{piece.area:.0f} m² at {spot(piece)} on '{level.name}'" for level, piece in lofts],
        "If people use one, add it under that floor's `walkable`, with its door",
        draft.notes,
    )


def _is_room(level: Level, piece: Polygon, obstructions: Obstructions) -> bool:
    """Whether people may be here, though the model gives them no way in."""
    if piece.buffer(-_ROOM / 2).is_empty:
        return False
    if level.spaces:
        rooms = (s.area for s in level.spaces if s.height >= HEADROOM and not _SHAFT.search(s.name))
        return share(union(rooms), piece) > 0.5
    is_storey = any(opening.filling for opening in obstructions.openings_at(level.z))
    is_storey |= any(s.owner and s.owner.kind == "IfcCurtainWall" for s in level.solids)
    return is_storey and share(union(level.slabs), piece) > 0.5


def _is_loft(level: Level, piece: Polygon) -> bool:
    low = (s.area for s in level.spaces if s.height < HEADROOM and not _SHAFT.search(s.name))
    return piece.area > _WORTH_A_WORD and share(union(low), piece) > 0.5
