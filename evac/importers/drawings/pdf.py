"""Reads a page of a PDF, through pypdfium2: its lines as a drawing, or a scan as a picture.

A page has no layers, so each pen and each colour of fill stands for one.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_float, c_int, c_uint
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pypdfium2
import shapely
from PIL import Image, ImageOps
from pypdfium2 import raw
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from evac.compiled import Floats
from evac.errors import InputError
from evac.importers.drawings.image import MAX_PIXELS, trace
from evac.importers.drawings.sheet import Mark, Sheet, clipped, even_odd, transformed
from evac.importers.plan_options import POINT, Options, Ratio

MAX_BYTES = 200_000_000
MAX_OBJECTS = 300_000
"""Paths, texts and pictures on the page."""

_MAX_DEPTH = 30
_FEW = 20  # lines, which may be the remarks on a scan
_PALE = 225  # of 255: a lighter colour is only a ground
_RIM = 0.015  # share of a scanned page's width
_FRAME = 0.85  # share of the page's width and of its height that a border spans
_T = np.linspace(0, 1, 9)[1:, None]
_BEZIER = np.c_[(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3]
_INCH, _FOOT = r"""\s*(?:"|”|″|''|in\w*)""", r"\s*(?:'|\u2019|\u2032|f[eo]*t)"


def read_pdf(file: Path, number: int | None, options: Options) -> Sheet:
    """In points from the lower left corner of the page as it is shown; a scan is in metres."""
    if options.unit or (options.scale and not isinstance(options.scale, Ratio)):
        raise InputError("a PDF is on paper. Give its `scale` like 1:100, or the page's `width`")
    with _opened(file, number) as page:
        return _read_page(page, file.name, options)


def page_picture(file: Path, number: int | None, pixels: int) -> tuple[Image.Image, float, float]:
    """A page with so many pixels on its longer side, and its width and height in points."""
    with _opened(file, number) as page:
        image = page.render(scale=pixels / max(page.get_size()), grayscale=True).to_pil()
        return image.convert("L"), *page.get_size()


@contextmanager
def _opened(file: Path, number: int | None) -> Iterator[Any]:
    if file.stat().st_size > MAX_BYTES:
        raise InputError(f"it is over the limit of {MAX_BYTES // 10**6} MB. Save the page alone")
    try:
        document = pypdfium2.PdfDocument(file.read_bytes())
        try:
            yield _page(document, number)
        finally:
            document.close()
    except pypdfium2.PdfiumError as error:
        cause = "has a password" if "password" in str(error) else "is damaged, or is not a PDF"
        raise InputError(f"it {cause}. Print the page to a new PDF") from None


def _page(document: Any, number: int | None) -> Any:
    if (number is None and len(document) > 1) or (number or 1) > len(document):
        raise InputError(f"it has {len(document)} pages. Say which is the plan with `page`")
    return document[(number or 1) - 1]


def _read_page(page: Any, name: str, options: Options) -> Sheet:
    objects = list(islice(page.get_objects(max_depth=_MAX_DEPTH), MAX_OBJECTS + 1))
    if len(objects) > MAX_OBJECTS:
        raise InputError(
            f"the page has over {MAX_OBJECTS:,} objects, which is the limit. Plot it without "
            "hatching and furniture"
        )
    size = np.array(page.get_size())
    given = options.width / size[0] if options.width else options.scale
    marks = transformed(list(_marks(objects)), *_as_shown(page))
    marks = _without_border(clipped(marks, shapely.box(0, 0, *size)), size)
    pictures = [it for it in objects if it.type == raw.FPDF_PAGEOBJ_IMAGE]
    if pictures and len(marks) < _FEW:
        if not given:
            raise InputError("the page is a scan. Give its `scale` like 1:100, or its `width`")
        return _scan(page, pictures, given, name)
    if not marks:
        raise InputError("nothing is drawn on the page. Choose another `page`")
    texts = transformed(list(_texts(page)), *_as_shown(page))
    claims = [POINT * ratio for ratio in stated_ratios(page.get_textpage().get_text_bounded())]
    return Sheet(marks + texts, claims, given=given, is_paper=True)


def stated_ratios(text: str) -> list[float]:
    """The scales in a title, such as 1:100, 1/4" = 1'-0" or 1/48th scale."""
    ratios = [float(n) for n in re.findall(r"(?<![\d:.])1\s*:\s*(\d{2,4})(?![\d:])", text)]
    ratios += [float(n) for n in re.findall(r"(?i)(?<!\d)1/(\d{2,4})\w*\s+scale", text)]
    imperial = rf"(?i)(?<![\d/])([1-9])(?:/([1-9]\d?))?{_INCH}\s*(?:=|to)\s*(\d+){_FOOT}"
    for above, below, feet in re.findall(imperial, text):
        ratios.append(12 * int(feet) * int(below or 1) / int(above))
    return [ratio for ratio in dict.fromkeys(ratios) if ratio >= 10]


def _scan(page: Any, pictures: list[Any], metres: float, name: str) -> Sheet:
    width, height = page.get_size()
    pixels = max(it.get_metadata().width * it.get_metadata().height for it in pictures)
    zoom = np.sqrt(np.clip(pixels, 4e6, MAX_PIXELS / 2) / (width * height))
    grey = page.render(scale=zoom, grayscale=True, draw_annots=False).to_pil().convert("L")
    # A scanner leaves a dark line at the edge of the paper.
    rim = round(_RIM * min(grey.size))
    sheet = ImageOps.expand(ImageOps.crop(grey, rim), rim, fill=255)
    return trace(sheet, metres * width / grey.width, name)


def _as_shown(page: Any) -> tuple[Floats, Floats]:
    """The matrix and the shift that crop and turn the page."""
    matrix = np.linalg.matrix_power(np.array([[0, -1], [1, 0]]), page.get_rotation() // 90)
    return matrix, -(np.reshape(page.get_bbox(), (2, 2)) @ matrix).min(axis=0)


def _marks(objects: list[Any]) -> Iterator[Mark]:
    """The objects come depth first, each form before its contents."""
    matrices = [np.eye(3)]
    clips: list[BaseGeometry] = [shapely.box(-1e9, -1e9, 1e9, 1e9)]
    known: dict[bytes, BaseGeometry] = {}
    for item in objects:
        if item.type not in (raw.FPDF_PAGEOBJ_FORM, raw.FPDF_PAGEOBJ_PATH):
            continue
        del matrices[item.level + 1 :], clips[item.level + 1 :]
        clip = clips[-1]
        for rings in _clip_paths(item.raw, matrices[-1]):
            if (key := b"".join(ring.tobytes() for ring in rings)) not in known:
                known[key] = even_odd(rings).buffer(0.1, join_style="mitre")
            clip = clip.intersection(known[key])
        own = np.c_[np.reshape(item.get_matrix().get(), (3, 2)), [0, 0, 1]]
        matrices.append(own @ matrices[-1])
        clips.append(clip)
        if item.type == raw.FPDF_PAGEOBJ_PATH:
            marks = list(_path(item.raw, matrices[-1]))
            yield from marks if clip is clips[0] else clipped(marks, clip)


def _clip_paths(item: Any, matrix: Floats) -> Iterator[list[Floats]]:
    clip = raw.FPDFPageObj_GetClipPath(item)
    for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
        count = raw.FPDFClipPath_CountPathSegments(clip, path)
        yield _lines([raw.FPDFClipPath_GetPathSegment(clip, path, k) for k in range(count)], matrix)


def _path(path: Any, matrix: Floats) -> Iterator[Mark]:
    count = raw.FPDFPath_CountSegments(path)
    lines = _lines([raw.FPDFPath_GetPathSegment(path, k) for k in range(count)], matrix)
    is_filled, is_stroked, width = c_int(), c_int(), c_float()
    raw.FPDFPath_GetDrawMode(path, is_filled, is_stroked)
    is_seen = is_filled.value and (colour := _ink(path, raw.FPDFPageObj_GetFillColor))
    if is_seen and (area := even_odd(lines)).area:
        yield Mark("solid", area, f"fill {colour}")
    if is_stroked.value and (colour := _ink(path, raw.FPDFPageObj_GetStrokeColor)):
        raw.FPDFPageObj_GetStrokeWidth(path, width)
        pen = width.value * np.sqrt(abs(np.linalg.det(matrix)))
        layer, dashed = f"pen {pen * POINT * 1000:.2f} {colour}", raw.FPDFPageObj_GetDashCount(path)
        yield from (Mark("line", LineString(line), layer, dashed=dashed > 0) for line in lines)


def _ink(path: Any, get: Any) -> str:
    """A colour in hexadecimal, or nothing if it hardly shows."""
    channels = [c_uint() for _ in range(4)]
    get(path, *channels)
    *colour, alpha = (channel.value for channel in channels)
    return bytes(colour).hex() if min(colour) < _PALE and alpha > 50 else ""


def _lines(segments: list[Any], matrix: Floats) -> list[Floats]:
    lines: list[list[Any]] = []
    controls: list[Any] = []
    x, y = c_float(), c_float()
    for segment in segments:
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        kind, point = raw.FPDFPathSegment_GetType(segment), (x.value, y.value)
        if kind == raw.FPDF_SEGMENT_MOVETO or not lines:
            lines.append([point])
        elif kind == raw.FPDF_SEGMENT_LINETO:
            lines[-1].append(point)
        elif len(controls := [*controls, point]) == 3:
            lines[-1] += list(_BEZIER @ [lines[-1][-1], *controls])
            controls = []
        if raw.FPDFPathSegment_GetClose(segment):
            lines[-1].append(lines[-1][0])
    placed = (np.array(line) @ matrix[:2, :2] + matrix[2, :2] for line in lines)
    return [line for line in placed if np.isfinite(line).all() and np.ptp(line, axis=0).any()]


def _texts(page: Any) -> Iterator[Mark]:
    words = page.get_textpage()
    for box in map(words.get_rect, range(min(words.count_rects(), 5000))):
        if text := " ".join(words.get_text_bounded(*box).split()):
            yield Mark("text", shapely.box(*box).centroid, "text", text)


def _without_border(marks: list[Mark], size: Floats) -> list[Mark]:
    """A border's lines run nearly all along the page, close to its edge."""
    inner = shapely.box(*(size * (1 - _FRAME) / 3), *(size * (2 + _FRAME) / 3))

    def is_border(shape: BaseGeometry) -> bool:
        is_long = (np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0) > _FRAME * size).any()
        return bool(is_long and not shape.intersects(inner))

    return [mark for mark in marks if not is_border(mark.geometry)]
