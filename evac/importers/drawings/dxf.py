"""Flattens a DXF file into marks, through ezdxf."""

import io
import logging
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf import recover
from shapely import LineString, Polygon

from evac.compiled import Floats
from evac.errors import InputError
from evac.importers.drawings.sheet import Mark, Sheet
from evac.importers.drawings.swings import swing_of
from evac.importers.geometry import union

MAX_BYTES = 300_000_000
MAX_ENTITIES = 500_000
"""Counting those of a block each time that it is inserted."""

_MAX_DEPTH = 30
_UNITS = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 14: 0.1}
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}
_FILLS = {"HATCH", "MPOLYGON", "SOLID", "TRACE"}
_REMARKS = {"DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "POINT", "ATTDEF", "VIEWPORT"}


def read_dxf(file: Path) -> Sheet:
    document = _open(file)
    if _size(document.modelspace(), document, {}, 0) > MAX_ENTITIES:
        raise InputError(
            f"with its blocks it has over {MAX_ENTITIES:,} entities, which is the limit. "
            "Purge it, or save the walls, doors and stairs alone"
        )
    reader = _Reader(document)
    marks = [mark for entity in document.modelspace() for mark in reader.marks(entity)]
    if not marks:
        raise InputError("its model space is empty. Bind any external references, and save it")
    notes = [f"{n} {what} in {file.name} were skipped" for what, n in reader.skipped.items()]
    return Sheet(marks, _UNITS.get(document.units), reader.hidden, notes)


def _open(file: Path) -> Any:
    if file.stat().st_size > MAX_BYTES:
        raise InputError(f"it is over the limit of {MAX_BYTES // 10**6} MB. Purge it")
    data = file.read_bytes()
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG file under another name. Save it as DXF")
    if b"SECTION" in data[:2000] and b"EOF" not in data[-2000:]:
        raise InputError("the file is cut short. Copy it or export it again")
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(file)
        return recover.read(_as_stream(data))[0]
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(f"it cannot be read as DXF ({error}). Export it again") from None


def _as_stream(data: bytes) -> Any:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.decode("utf-16").encode()
    lines = data.removeprefix(b"\xef\xbb\xbf").splitlines()
    return io.BytesIO(b"\n".join(map(bytes.rstrip, lines)) + b"\n")


def _size(layout: Any, document: Any, known: dict[str, int], depth: int) -> int:
    if depth > _MAX_DEPTH:
        raise InputError(f"its blocks contain themselves, or nest over {_MAX_DEPTH} deep. Audit it")
    total = len(layout)
    for insert in layout.query("INSERT"):
        name = insert.dxf.name
        if name not in known:
            block = document.blocks.get(name)
            known[name] = 0 if block is None else _size(block, document, known, depth + 1)
        total += known[name] * insert.mcount
    return total


class _Reader:
    def __init__(self, document: Any) -> None:
        self.spelling = {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
        self.hidden = {it.dxf.name for it in document.layers if it.is_off() or it.is_frozen()}
        self.skipped: Counter[str] = Counter()
        self._numbers = count()

    def marks(self, entity: Any, within: Mark | None = None) -> Iterator[Mark]:
        """`within` has the layer, name and number of the block that the entity is a part of."""
        kind, layer = entity.dxftype(), entity.dxf.get("layer", "0")
        layer = self.spelling.setdefault(layer.casefold(), layer)
        mark = within or Mark("line", Polygon(), layer)
        if layer != "0" and mark.layer not in self.hidden:
            mark = mark._replace(layer=layer)
        try:
            if entity.dxf.get("invisible", 0) or kind in _REMARKS:
                return
            if kind == "INSERT":
                yield from self._block(entity, mark)
            elif kind == "MLINE":
                yield from (m for part in entity.virtual_entities() for m in self.marks(part, mark))
            elif kind in ("TEXT", "MTEXT"):
                x, y, _ = (
                    entity.ocs().to_wcs(entity.dxf.insert) if kind == "TEXT" else entity.dxf.insert
                )
                text = " ".join(entity.plain_text().split())
                yield mark._replace(kind="text", geometry=shapely.Point(x, y), text=text)
            elif kind in _FILLS:
                yield from _fill(entity, mark)
            elif kind in _CURVES:
                yield from _curve(entity, mark)
            else:
                self.skipped[f"{kind} entities"] += 1
        except (ezdxf.DXFError, ArithmeticError, AttributeError, TypeError, ValueError):
            self.skipped[f"damaged {kind} entities on layer '{layer}'"] += 1

    def _block(self, insert: Any, outer: Mark) -> Iterator[Mark]:
        if (block := insert.block()) is None or not len(block):
            self.skipped[f"inserts of the empty or external block '{insert.dxf.name}'"] += 1
            return
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            # A dynamic block's nameless copy, or a door's handle, goes by the name round it.
            name = f"{insert.dxf.name} < {outer.text}" if outer.text else insert.dxf.name
            mark = outer._replace(text=name, block=next(self._numbers))
            for part in copy.virtual_entities():
                yield from self.marks(part, mark)


def _curve(entity: Any, mark: Mark) -> Iterator[Mark]:
    for points in _flattened(paths.make_path(entity)):
        line = LineString(points)
        width = entity.dxf.get("const_width", 0) if entity.dxftype() == "LWPOLYLINE" else 0
        if width:
            body = line.buffer(width / 2, cap_style="flat", join_style="mitre")
            yield mark._replace(kind="solid", geometry=body)
        yield mark._replace(geometry=line)
        arcs = [points]
        if "POLYLINE" in entity.dxftype() and entity.has_arc:
            parts = (part for part in entity.virtual_entities() if part.dxftype() == "ARC")
            arcs = [arc for part in parts for arc in _flattened(paths.make_path(part))]
        elif len(points) > 8:  # a leaf and its arc, drawn as one line of short pieces
            arcs += [points[1:], points[:-1], points[1:-1]]
        swings = [swing for arc in arcs if (swing := swing_of(arc)) is not None]
        for swing in (
            swings if entity.dxftype() != "SPLINE" and arcs[0] is not points else swings[:1]
        ):
            yield mark._replace(kind="swing", geometry=LineString(swing))


def _fill(entity: Any, mark: Mark) -> Iterator[Mark]:
    is_hatch = entity.dxftype() in ("HATCH", "MPOLYGON")
    area: Any = Polygon()
    for path in paths.from_hatch(entity) if is_hatch else [paths.make_path(entity)]:
        for points in _flattened(path):
            if len(points) > 2:
                area = union([area.symmetric_difference(union([Polygon(points)]))])
    if area.area:
        yield mark._replace(kind="solid", geometry=area)


def _flattened(path: Any) -> Iterator[Floats]:
    """The unit is not known yet, so curves are followed to a share of their own size."""
    for part in path.sub_paths():
        if len(part):
            size = np.ptp([tuple(vertex)[:2] for vertex in part.control_vertices()], axis=0).max()
            if 0 < size < 1e12:
                yield np.array([tuple(vertex)[:2] for vertex in part.flattening(size / 3000, 4)])
