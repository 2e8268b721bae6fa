"""Traces a picture of a plan. Dark lines are walls, except for the swings of doors."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from contourpy import contour_generator
from PIL import Image, ImageOps, PngImagePlugin
from scipy import ndimage
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.walkable import boundary_segments, left_normal, strip
from evac.compiled import Floats
from evac.errors import InputError
from evac.importers.drawings.sheet import Mark, Sheet
from evac.importers.drawings.swings import centre_of
from evac.importers.geometry import polygons, union

MAX_PIXELS = 80_000_000
MAX_VERTICES = 4_000_000

_LARGEST_PROFILE = 32 * 2**20  # bytes
_FINEST = 0.01  # metres in a pixel; a finer picture is reduced
_SPECK = 0.003  # m²
_SPECKLED = 5000  # separate dark patches
_BLUR = 0.05  # metres
_STEP = 0.02  # metres between the points at which outlines are searched for arcs


def read_image(file: Path, scale: float | None, width: float | None) -> Sheet:
    """In metres from the lower left corner. `scale` is of a pixel, and `width` of the whole."""
    if scale is None and width is None:
        raise InputError("a picture has no size. Give its `width` in metres, or a pixel's `scale`")
    grey = grey_picture(file)
    return trace(grey, scale or float(width or 0) / grey.width, file.name)


def trace(grey: Image.Image, pixel: float, name: str) -> Sheet:
    """`pixel` is in metres."""
    frame = shapely.box(0, 0, grey.width * pixel, grey.height * pixel)
    factor = max(int(_FINEST / pixel), 1)
    dark = _dark(np.asarray(grey, np.float32), factor, pixel * factor)
    if dark.area > 0.6 * frame.area or not dark.area:
        raise InputError("it is nearly all dark or all light. Give dark walls on a light ground")

    swings = list(_swings(dark))
    dark = dark.difference(union(erased for _, erased in swings))
    marks = [Mark("solid", part, "walls", role="walls") for part in polygons(dark, _SPECK)]
    marks += [Mark("door", LineString(line), "doors", role="doors") for line, _ in swings]
    notes = [f"in {name}, all that is dark is solid, except {len(swings)} door swings"]
    sides = map(LineString, zip(frame.exterior.coords, frame.exterior.coords[1:], strict=False))
    if sum(dark.dwithin(side, 2 * pixel * factor) for side in sides) >= 2:
        marks.append(Mark("solid", frame, "walkable", role="walkable"))
        notes.append(f"walls run off the edge of {name}, so all of the picture is floor")
    return Sheet(marks, notes=notes, is_traced=True)


def grey_picture(file: Path) -> Image.Image:
    too_large = InputError(f"it is over the limit of {MAX_PIXELS:,} pixels. Reduce it")
    # A colour profile may be larger than Pillow's own limit for a chunk.
    PngImagePlugin.MAX_TEXT_CHUNK = max(PngImagePlugin.MAX_TEXT_CHUNK, _LARGEST_PROFILE)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(file, formats=["PNG", "JPEG"]) as raw,
        ):
            if raw.width * raw.height > MAX_PIXELS:
                raise too_large
            image = ImageOps.exif_transpose(raw)
            if image.mode.startswith("I"):  # 16 bits, which a conversion would clip
                return Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
            image = image.convert("RGBA")
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except (OSError, SyntaxError, ValueError):
        raise InputError("it is damaged, or is not a PNG or JPEG picture. Save it again") from None
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("L")


def _dark(grey: Floats, factor: int, pixel: float) -> BaseGeometry:
    """The darkest of each block of pixels is kept, so that thin lines survive."""
    rows, columns = grey.shape[0] // factor, grey.shape[1] // factor
    blocks = grey[::-1][: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    padded = np.pad(blocks.min(axis=(1, 3)), 1, constant_values=255)
    level = 0.35 * padded.min() + 0.65 * np.median(padded)
    if ndimage.label(padded < level)[1] > _SPECKLED:  # a photocopy: only what is bold is kept
        padded, level = ndimage.gaussian_filter(padded, _BLUR / pixel), 0.4 * np.median(padded)
    outlines, starts, *_ = contour_generator(z=padded, fill_type="OuterOffset").filled(-1, level)
    if sum(len(np.asarray(points)) for points in outlines) > MAX_VERTICES:
        raise InputError("it has too much fine detail. Remove hatching, text and noise")
    parts = []
    for points, offsets in zip(outlines, starts, strict=True):
        shell, *holes = np.split((np.asarray(points) - 0.5) * pixel, np.asarray(offsets)[1:-1])
        parts.append(Polygon(shell, holes).simplify(pixel / 2))
    return union(part for part in parts if part.area > _SPECK)


def _swings(dark: BaseGeometry) -> Iterator[tuple[Floats, BaseGeometry]]:
    """The line of each door that is drawn open, and the area that its leaf and arc lie in."""
    shapely.prepare(dark)
    hinges: list[Floats] = []
    x, y = np.diff(boundary_segments(dark), axis=1)[:, 0].T
    grain = float(np.angle((np.hypot(x, y) ** 2 * np.exp(4j * np.arctan2(y, x))).sum()) / 4)
    for arc in _quarter_circles(dark):
        one, hinge, other = arc[0], centre_of(arc), arc[-1]
        if hinge is None or any(np.linalg.norm(hinge - seen) < 0.3 for seen in hinges):
            continue
        rays = [np.linspace(hinge, end, 9)[2:-2] for end in (one, other, (one + other) / 2)]
        inked = [shapely.dwithin(dark, shapely.points(ray), 0.04).mean() for ray in rays]
        if inked[2] == 0 and max(inked[:2]) == 1 and min(inked[:2]) < 0.5:
            hinges.append(hinge)
            shut = _squared(np.array([hinge, other if inked[0] == 1 else one]), grain)
            # The jambs, behind the door's line, stay.
            opens_left = ((one + other) / 2 - hinge) @ left_normal(shut) > 0
            longer = shut + np.outer([-1, 1], shut[1] - shut[0])
            behind = strip(longer[::-1] if opens_left else longer, -0.03, 1)
            yield shut, Polygon([hinge, *arc]).buffer(0.09).difference(behind)


def _squared(line: Floats, grain: float) -> Floats:
    """The line turned onto the directions of the walls, if it is near one. An arc's ends blur."""
    x, y = line[1] - line[0]
    off = (np.arctan2(y, x) - grain + np.pi / 4) % (np.pi / 2) - np.pi / 4
    if abs(off) > np.radians(20):
        return line
    angle = np.arctan2(y, x) - off
    return np.array([line[0], line[0] + np.hypot(x, y) * np.array([np.cos(angle), np.sin(angle)])])


def _quarter_circles(dark: BaseGeometry) -> Iterator[Floats]:
    """Stretches of outline that exceed their chord as much as such an arc does, longest first."""
    for ring in shapely.get_rings(polygons(dark, 0.01)):
        if ring.length < 2:
            continue
        corners = shapely.get_coordinates(ring)
        round_it = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
        stations = np.arange(0, ring.length, _STEP)
        points = np.stack([np.interp(stations, round_it, axis) for axis in corners.T], axis=1)
        points = np.r_[points, points[:100]]
        for steps in range(96, 42, -2):  # radii from 1.2 down to 0.55 m
            start, middle, end = points[:-steps], points[steps // 2 : -steps // 2], points[steps:]
            chord = np.linalg.norm(end - start, axis=1) / (steps * _STEP)
            sag = np.linalg.norm(middle - (start + end) / 2, axis=1) / (steps * _STEP)
            for k in np.flatnonzero((abs(chord - 0.905) < 0.012) & (abs(sag - 0.183) < 0.012))[::2]:
                yield points[k : k + steps + 1]
