"""The picture or drawing that is shown under a floor, when no draft supplies its lines."""

import io
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building import values
from evac.building.reader import path_from
from evac.editor.reading import Reading
from evac.editor.store import PICTURES
from evac.errors import InputError, in_file
from evac.importers.plan_options import Options

_ACROSS = 40.0  # metres that a plan with no scale is shown as
_PIXELS = 4000  # to which a picture is reduced


class Underlay(NamedTuple):
    scale: float  # metres in one of its units
    has_scale: bool
    lines: BaseGeometry | None = None  # in metres
    layers: tuple[str, ...] = ()
    picture: bytes = b""  # a PNG, whose lower left corner is at the origin
    size: tuple[float, float] = (0, 0)  # of that, in metres


def underlay_of(reading: Reading, folder: Path) -> Underlay | None:
    if not reading.plan_file:
        return None
    file = path_from(folder, reading.plan_file)
    try:
        if file.suffix.lower() in PICTURES or (reading.is_pdf and not reading.draft):
            options = reading.options
            picture, width, height = _picture(file, options.page)
            scale = options.scale or (options.width or _ACROSS) / width
            is_given = bool(options.scale or options.width)
            return Underlay(scale, is_given, picture=picture, size=(scale * width, scale * height))
        if reading.draft or file.suffix.lower() != ".dxf" or not file.is_file():
            return None
        return _drawing(file, reading.options.metres)
    except (InputError, OSError) as error:
        if not reading.errors:
            reading.errors = [values.name(str(error))]
        return None


@lru_cache(maxsize=2)
def _picture(file: Path, page: int | None) -> tuple[bytes, float, float]:
    """With its width and height in the units that a `scale` is of."""
    from evac.importers.drawings.image import grey_picture

    stream = io.BytesIO()
    with in_file(file):
        if file.suffix.lower() == ".pdf":
            from evac.importers.drawings.pdf import page_picture

            image, width, height = page_picture(file, page, _PIXELS)
        else:
            width, height = (image := grey_picture(file)).size
    image.thumbnail((_PIXELS, _PIXELS))
    image.save(stream, "png")
    return stream.getvalue(), width, height


@lru_cache(maxsize=2)
def _drawing(file: Path, metres: float | None) -> Underlay:
    from evac.importers.drawings.reader import read_sheet

    sheet = read_sheet(file, None, Options())
    marks = [mark for mark in sheet.marks if mark.kind != "text"]
    lines = shapely.GeometryCollection([mark.geometry for mark in marks])
    if not marks:
        return Underlay(metres or 1.0, bool(metres), lines)
    low, high = np.quantile(shapely.get_coordinates(lines), [0.02, 0.98], axis=0)
    scale = metres or _ACROSS / max((high - low).max(), 1e-6)
    layers = tuple(sorted({mark.layer for mark in marks}))
    return Underlay(scale, bool(metres), shapely.transform(lines, lambda xy: xy * scale), layers)
