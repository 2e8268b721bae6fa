"""Draws small DXF plans. `python -m tests.importers.dxf_drawing` writes the example."""

import ezdxf
import shapely
from ezdxf.math import Matrix44
from shapely import box

from tests.scenes import EXAMPLES

AIA = {"walls": "A-WALL", "doors": "A-DOOR", "windows": "A-GLAZ", "stairs": "A-FLOR-STRS"}
DOORS = [(4, 5), (10, 5), (4, 7), (10, 7)]  # hinges; each door is 0.9 m wide
AREA = 20 * 12 - 2 * 0.1 * 15 - 2 * 0.1 * 5 - 0.1 * 4.95


def floor(document, title, is_ground, layers=AIA, style="double"):
    """In metres: 20 by 12 m inside, with rooms along a corridor and a dog-leg at its east end."""
    space = document.modelspace()
    before = len(space)

    def line(role, *points):
        space.add_lwpolyline(points, dxfattribs={"layer": layers[role]})

    centres = [[(0, 5), (15, 5), (15, 0)], [(0, 7), (15, 7), (15, 12)], [(7.5, 0), (7.5, 5)]]
    gaps = [box(x, y - 0.2, x + 0.9, y + 0.2) for x, y in DOORS] + [box(2, -1, 4, 0.01)]
    gaps += [box(19.9, 1, 21, 2.8)] * is_ground
    if style == "single":
        walls = shapely.MultiLineString([*centres, box(0, 0, 20, 12).exterior.coords])
        for part in shapely.get_parts(walls.difference(shapely.union_all(gaps))):
            line("walls", *part.coords)
    else:
        walls = shapely.MultiLineString(centres).buffer(0.05, cap_style="flat", join_style="mitre")
        walls = walls.union(box(-0.3, -0.3, 20.3, 12.3).difference(box(0, 0, 20, 12)))
        for part in shapely.get_parts(walls.difference(shapely.union_all(gaps))):
            if style == "hatch":
                hatch = space.add_hatch(dxfattribs={"layer": layers["walls"]})
            for ring in (part.exterior, *part.interiors):
                if style == "hatch":
                    hatch.paths.add_polyline_path(list(ring.coords))
                else:
                    line("walls", *ring.coords)
    line("windows", (2, -0.01), (4, -0.01))

    def door(x, y, **placing):
        space.add_blockref("LEAF", (x, y), dxfattribs={"layer": layers["doors"]} | placing)

    for x, y in DOORS:
        door(x, y, yscale=1 if y == 7 else -1)
    if is_ground:
        door(20, 1, rotation=90, yscale=-1)
        door(20, 2.8, rotation=-90)
    for k in range(9):
        line("stairs", (17.2, 8.3 + 0.28 * k), (18.5, 8.3 + 0.28 * k))
        line("stairs", (18.7, 8.3 + 0.28 * k), (20, 8.3 + 0.28 * k))
    line("stairs", (17.2, 8.3), (17.2, 12))
    names = ("WAITING", "SURGERY", "PHARMACY") if is_ground else ("WARD", "THERAPY", "STAFF")
    texts = zip(
        (*names, title, "UP"), [(7, 9.5), (3, 2), (11, 2), (8, -2), (17.6, 7.8)], strict=True
    )
    for text, at in texts:
        space.add_text(text, height=0.3, dxfattribs={"layer": "A-ANNO", "insert": at})
    return list(space)[before:]


def new():
    document = ezdxf.new("R2010")
    leaf = document.blocks.new("LEAF")
    leaf.add_line((0, 0), (0, 0.9))
    leaf.add_arc((0, 0), 0.9, 0, 90)
    return document


def finish(document, metres=0.001, claimed=4, degrees=0, origin=(0, 0)):
    """Redraw it in a unit this many metres long, with `claimed` as the header's unit."""
    matrix = Matrix44.z_rotate(degrees / 57.29578) @ Matrix44.translate(*origin, 0)
    for entity in document.modelspace():
        entity.transform(matrix @ Matrix44.scale(1 / metres))
    document.units = claimed
    return document


def clinic():
    """Two floors side by side."""
    document = new()
    floor(document, "GROUND FLOOR", True)
    for entity in floor(document, "FIRST FLOOR", False):
        entity.translate(30, 0, 0)
    return document


if __name__ == "__main__":
    finish(clinic()).saveas(EXAMPLES / "clinic.dxf")
