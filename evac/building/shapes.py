"""Shapes, lines and points, from the file's forms or from shapely, as valid plane geometry."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate
from typing import Annotated, Any

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Polygon
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from evac.building import notation
from evac.building.entry import at, read_keys, refuse
from evac.building.notation import Notation, defined, described
from evac.building.text import read_text
from evac.building.values import Interval, Unquoted, is_list, listed, numbers, path, show
from evac.errors import InputError

MAX_COORDINATE = 1e8
"""Metres from the origin. Any survey grid fits, and doubles still resolve far below 1 mm."""

MAX_VERTICES = 200_000
"""In one shape or line."""

CIRCLE_TOLERANCE = 0.005
"""Metres by which the polygon that stands for a circle may fall short of it."""

_RADIUS = Interval(0.001, 10_000, "m")
_SLIVER = 1e-4  # square metres by which mending may change a polygon
_LONGEST_SEGMENT = 500  # metres; the narrowest door is longer than this in millimetres


def shape(value: object) -> Polygon | MultiPolygon:
    """A valid area in the plane, in shapely's normal form so that equal shapes compare equal."""
    if isinstance(value, BaseGeometry):
        return _area_of(value)
    if isinstance(value, Mapping):
        keys, problems = read_keys(value, _FORMS)
        refuse(problems)
        if len(keys) > 1:
            raise InputError(f"{' and '.join(keys)} are in one shape. List each shape on its own")
        for form, content in keys.items():
            with at(form):
                return _area_of(_FORMS[form].read(content))
    raise InputError(
        f"expected a shape, but found {show(value)}. Write {{box: [x0, y0, x1, y1]}}, or give a "
        "circle, polygon, wkt or file"
    )


def region(value: object) -> Polygon | MultiPolygon:
    """One shape, or the union of a list of shapes."""
    if not is_list(value):
        return shape(value)
    return _area_of(shapely.GeometryCollection(_each(shape, value)))


def points(value: object) -> list[tuple[float, float]]:
    """Points in the plane, from a list of them or from the vertices of a geometry."""
    if isinstance(value, BaseGeometry):
        value = shapely.get_coordinates(value)
    if not is_list(value):
        raise InputError(f"expected points as [[x, y], [x, y], ...], but found {show(value)}")
    items = listed(value)
    _check_vertices(len(items))
    if items and not any(is_list(item) or isinstance(item, shapely.Point) for item in items):
        raise InputError(f"found {show(items)}. Give each point its own brackets: [[x, y], ...]")
    return _each(_point, items)


def line(value: object) -> LineString:
    """A polyline that has some length."""
    if isinstance(value, BaseGeometry) and not isinstance(value, LineString):
        raise InputError(f"expected a LineString, but found a {value.geom_type}")
    vertices = _without_repeats(points(value))
    if len(vertices) < 2:
        raise InputError("the line has no length. Give two different points")
    return LineString(vertices)


def segment(value: object) -> LineString:
    """A straight line between two points."""
    found = line(value)
    if len(found.coords) != 2:
        raise InputError(f"the line has {len(found.coords)} points. Give only its two ends")
    if found.length < 0.001:
        raise InputError("the line is shorter than 1 mm. Move its ends apart")
    if found.length > _LONGEST_SEGMENT:
        raise InputError(f"the line is {found.length:g} m long. Give metres, not millimetres")
    return found


def circle(x: float, y: float, radius: float) -> Polygon:
    """The inscribed polygon that stands for a circle. It has a vertex at each compass point."""
    half_angle = math.acos(max(0.0, 1 - CIRCLE_TOLERANCE / radius))
    sides = max(16, 4 * math.ceil(math.pi / half_angle / 4))
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    # Rounding hides the last digit of sine and cosine, which differs between platforms.
    return Polygon(np.round(radius * np.c_[np.cos(angles), np.sin(angles)], 9) + np.array([x, y]))


def _box(value: object) -> Polygon:
    x0, y0, x1, y1 = numbers(value, "[x0, y0, x1, y1]", 4)
    if x0 == x1 or y0 == y1:
        raise InputError("the box has no area. Give two opposite corners: [x0, y0, x1, y1]")
    return shapely.box(x0, y0, x1, y1)


def _circle(value: object) -> Polygon:
    x, y, radius = numbers(value, "[x, y, radius]", 3)
    with at(2):
        return circle(x, y, _RADIUS.check(radius))


def _polygon(value: object) -> BaseGeometry:
    if isinstance(value, Polygon):
        return value
    vertices = points(value)
    if len(set(vertices)) < 3:
        raise InputError("the polygon has no area. Give at least three different points")
    return Polygon(vertices)


def _wkt(value: object) -> BaseGeometry:
    if not isinstance(value, str):
        raise InputError(f'expected text in quotes, "POLYGON ((...))", but found {show(value)}')
    # GEOS reads collections by recursion, and would overflow the stack.
    depths = accumulate(1 if mark == "(" else -1 for mark in re.findall(r"[()]", value))
    if max(depths, default=0) > 20:
        raise InputError("the WKT is nested more than 20 deep. Flatten its collections")
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            # "fix" closes open rings, and gives None for text that is not WKT.
            geometry = shapely.from_wkt(value.strip(), on_invalid="fix")
            return geometry if geometry is not None else shapely.from_wkt(value)
    except (ShapelyError, NotImplementedError) as error:
        cause = str(error).strip().split("Exception: ")[-1][:100]
        raise InputError(
            f"this is not usable WKT ({cause}). Write it like POLYGON ((0 0, 4.5 0, 4.5 3, 0 0))"
        ) from None


def _file(value: object) -> BaseGeometry:
    file = path(value)
    try:
        return _wkt(read_text(file)[0])
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _each(read: Callable[[Any], Any], items: object) -> list[Any]:
    found = []
    for index, item in enumerate(listed(items)):
        with at(index):
            found.append(read(item))
    return found


def _point(value: object) -> tuple[float, float]:
    if isinstance(value, shapely.Point):
        value = shapely.get_coordinates(value).ravel()
    items = listed(value) if is_list(value) else value
    # A height is dropped, unless it may be the second half of a decimal comma, as in [1,5, 2].
    if isinstance(items, list) and len(items) == 3 and not _may_hide_a_comma(items):
        items = numbers(items, "[x, y, z]", 3)[:2]
    x, y = numbers(items, "a point as [x, y]", 2)
    _check_coordinate(max(abs(x), abs(y)))
    return x, y


def _may_hide_a_comma(items: list[Any]) -> bool:
    return any(isinstance(item, Unquoted) and item.follows_comma for item in items)


def _check_coordinate(largest: float) -> None:
    if not largest <= MAX_COORDINATE:
        raise InputError(
            f"a coordinate is {largest:g}. Give finite ones within {MAX_COORDINATE:g} m of 0"
        )


def too_many_vertices(count: int) -> str:
    return f"{count:,} vertices are over the limit of {MAX_VERTICES:,} in one shape. Simplify it"


def _check_vertices(count: int) -> None:
    if count > MAX_VERTICES:
        raise InputError(too_many_vertices(count))


def _without_repeats(vertices: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return [point for i, point in enumerate(vertices) if i == 0 or point != vertices[i - 1]]


def _area_of(geometry: BaseGeometry) -> Polygon | MultiPolygon:
    _check_vertices(int(shapely.get_num_coordinates(geometry)))
    _check_coordinate(np.abs(shapely.get_coordinates(geometry)).max(initial=0))
    parts = [part for whole in _polygons(geometry) for part in _polygons(_mended(whole))]
    if not parts:
        raise InputError(f"this {geometry.geom_type} has no area. Give a polygon that has one")
    area = parts[0] if len(parts) == 1 else MultiPolygon(parts)
    joined = area if area.is_valid else shapely.union_all(parts)
    normal = shapely.remove_repeated_points(joined).normalize()
    assert isinstance(normal, Polygon | MultiPolygon)
    return normal


def _polygons(geometry: BaseGeometry) -> Iterator[Polygon]:
    """The polygons in a geometry, flattened. Stray points and lines cover nothing."""
    if isinstance(geometry, Polygon) and not geometry.is_empty:
        yield shapely.force_2d(geometry)
    for part in getattr(geometry, "geoms", ()):
        yield from _polygons(part)


def _mended(polygon: Polygon) -> BaseGeometry:
    """Mend spikes and outlines that touch themselves. A true crossing has no one meaning."""
    if polygon.is_valid:
        return polygon
    mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if abs(mended.area - polygon.area) <= _SLIVER:
        return mended
    reason, _, where = shapely.is_valid_reason(polygon).rstrip("]").partition("[")
    x, y = map(float, where.split()[:2])
    fault = "crosses itself" if "intersection" in reason.lower() else "has a misplaced hole"
    raise InputError(
        f"the polygon {fault} at ({x:.10g}, {y:.10g}). List its corners in order round the "
        "outline, with any holes inside it and apart"
    )


_COORDINATE = notation.number(Interval(-MAX_COORDINATE, MAX_COORDINATE, "m"))
_POINT = defined("Point", {"holds": "point"} | notation.row(x=_COORDINATE, y=_COORDINATE))
_POINTS = notation.list_of(_POINT)
_LINE = defined("Line", {"holds": "line", **_POINTS, "minItems": 2})
_SEGMENT = defined("Segment", {"holds": "line", **_POINTS, "minItems": 2, "maxItems": 2})
_BOX = notation.row(x0=_COORDINATE, y0=_COORDINATE, x1=_COORDINATE, y1=_COORDINATE)
_CIRCLE = notation.row(x=_COORDINATE, y=_COORDINATE, radius=notation.number(_RADIUS))

_FORMS = {
    "box": Notation(_box, described(_BOX, "A rectangle, by two opposite corners.")),
    "circle": Notation(_circle, described(_CIRCLE, "A circle, by its centre and its radius.")),
    "polygon": Notation(
        _polygon, described(_POINTS | {"minItems": 3}, "The corners, in order round the outline.")
    ),
    "wkt": Notation(_wkt, described({"type": "string"}, "Polygons as well-known text (WKT).")),
    "file": Notation(_file, described(notation.FILE, "A file that holds polygons as WKT.")),
}
_ANY_FORM = notation.with_keys({key: form.schema for key, form in _FORMS.items()})
_SHAPE = defined("Shape", {"holds": "shape", **_ANY_FORM, "minProperties": 1, "maxProperties": 1})

Shape = Annotated[BaseGeometry, Notation(shape, _SHAPE)]
Region = Annotated[BaseGeometry, Notation(region, notation.one_or_many(_SHAPE))]
Line = Annotated[LineString, Notation(line, _LINE)]
Segment = Annotated[LineString, Notation(segment, _SEGMENT)]
Point = Annotated[tuple[float, float], Notation(lambda value: points([value])[0], _POINT)]
Points = Annotated[list[tuple[float, float]], Notation(points, _POINTS)]
