"""Turns a storey of a stair into a chain of flights and landings, with their heights."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.schema import Flight, Floor, Span
from evac.building.surface import Surface, spot
from evac.building.walkable import JOIN, close_gaps, ends, left_normal, stretches, subtract, united
from evac.errors import InputError, Place, Problem


@dataclass(frozen=True)
class Stairway:
    """The flights and landings from one floor up to the next."""

    lower: str
    upper: str
    surfaces: list[Surface]  # flights and landings, lowest first
    # Landings at the very foot and head of the stairway. They become part of those floors.
    foot: list[BaseGeometry]
    head: list[BaseGeometry]


def build_stairway(stair: str, span: Span, lower: Floor, upper: Floor, place: Place) -> Stairway:
    """Lay out one storey of a stair. `place` is where its flights and landings are written."""
    prefix = f"{stair}/{lower.name}"
    heights = _heights(span.flights, lower.elevation, upper.elevation)
    flights = []
    for index, (flight, (low, high)) in enumerate(
        zip(span.flights, pairwise(heights), strict=True)
    ):
        at = (*place, "flights", index)
        polygon, bottom, top = _quadrilateral(flight, at)
        name = f"{prefix}/flight {index + 1}"
        flights.append(
            Surface(name, "flight", lower.name, polygon, at, low, high, stair, bottom, top)
        )

    surfaces = flights[:1]
    unused = list(span.landings)
    for number, (below, above) in enumerate(pairwise(flights), start=1):
        if not _ends_at(below, above.polygon) or not _starts_at(above, below.polygon):
            shapes, area = _landing(span.landings, below, above)
            unused = [shape for shape in unused if not any(shape.equals(s) for s in shapes)]
            name, at = f"{prefix}/landing {number}", (*place, "landings")
            surfaces.append(
                Surface(name, "landing", lower.name, area, at, above.low, above.low, stair)
            )
        surfaces.append(above)

    foot = [shape for shape in unused if _starts_at(flights[0], shape)]
    head = [shape for shape in unused if _ends_at(flights[-1], shape)]
    for index, shape in enumerate(span.landings):
        if shape in unused and shape not in foot + head:
            message = (
                f"the landing at {spot(shape)} touches no free end of a flight. "
                "Move it against the flights' edges, or remove it"
            )
            raise InputError(Problem(message, (*place, "landings", index)))
    return Stairway(lower.name, upper.name, surfaces, foot, head)


def _heights(flights: list[Flight], low: float, high: float) -> NDArray[np.float64]:
    """The height of each flight's foot, and of the last one's head."""
    lengths = np.array([f.bottom.centroid.distance(f.top.centroid) for f in flights])
    rises = np.array([flight.rise or 0.0 for flight in flights])
    shares = lengths * [flight.rise is None for flight in flights]
    if shares.any():
        rises += (high - low - rises.sum()) * shares / shares.sum()
    return low + (high - low) * np.r_[0, np.cumsum(rises)] / max(rises.sum(), 1e-12)


def _quadrilateral(
    flight: Flight, place: Place
) -> tuple[Polygon, NDArray[np.float64], NDArray[np.float64]]:
    """A flight's outline, and its two edges turned so that the way up is on their left."""
    bottom, top = ends(flight.bottom), ends(flight.top)
    if (top.mean(axis=0) - bottom[0]) @ left_normal(bottom) < 0:
        bottom = bottom[::-1]
    if (top[0] - bottom.mean(axis=0)) @ left_normal(top) < 0:
        top = top[::-1]
    ahead = (top - bottom[0]) @ left_normal(bottom)
    behind = (top[0] - bottom) @ left_normal(top)
    polygon = Polygon([*bottom, *top[::-1]]).buffer(0)
    if min(ahead.min(), behind.min()) < -2 * JOIN or polygon.area < 1e-4:
        message = (
            f"the bottom and top edges near {spot(bottom)} do not face each other. Give the "
            "line across the flight at its first and last step, and split a turn into several "
            "flights"
        )
        raise InputError(Problem(message, place))
    return polygon, bottom, top


def _starts_at(flight: Surface, area: BaseGeometry) -> bool:
    assert flight.bottom is not None
    return any(True for _ in stretches(flight.bottom, flight.polygon, area))


def _ends_at(flight: Surface, area: BaseGeometry) -> bool:
    assert flight.top is not None
    return any(True for _ in stretches(flight.top, area, flight.polygon))


def _landing(
    shapes: list[BaseGeometry], below: Surface, above: Surface
) -> tuple[list[BaseGeometry], BaseGeometry]:
    """The shapes that make the landing between two flights, and its walkable area."""
    assert below.top is not None and above.bottom is not None
    joined = shapely.get_parts(close_gaps(united(shapes)))
    # Single shapes come first: in plan, a landing may adjoin one at another height.
    for area in [*shapes, *joined]:
        if _ends_at(below, area) and _starts_at(above, area):
            parts = [shape for shape in shapes if area.buffer(JOIN).covers(shape)]
            return parts, subtract(area, [below.polygon, above.polygon])
    message = (
        f"nothing joins this flight's bottom edge at {spot(above.bottom)} to the top of the "
        f"flight before it at {spot(below.top)}. Add a landing that touches both, or make the "
        "two edges meet"
    )
    raise InputError(Problem(message, above.place))
