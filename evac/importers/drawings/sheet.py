"""A drawing as marks on layers, whatever file it came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.compiled import Floats


class Mark(NamedTuple):
    """A swing is an arc that may be a door's, as the line from one end by its centre to the other.

    The arc itself is a mark too.
    """

    kind: Literal["line", "solid", "swing", "text"]
    geometry: BaseGeometry
    layer: str
    text: str = ""  # for a part of a block, the block's name
    block: int = -1  # the same for all parts of one inserted block
    role: str = ""

    @property
    def points(self) -> Floats:
        return shapely.get_coordinates(self.geometry)


@dataclass
class Sheet:
    marks: list[Mark]
    metres: float | None = None  # in a unit, as the file claims
    hidden: set[str] = field(default_factory=set)  # layers that are off or frozen
    notes: list[str] = field(default_factory=list)


def select(marks: Iterable[Mark], *roles: str) -> list[Mark]:
    """The lines and solids that have one of these roles."""
    return [mark for mark in marks if mark.role in roles and mark.kind in ("line", "solid")]


def shapes_of(marks: Iterable[Mark]) -> Floats:
    return np.array([mark.geometry for mark in marks], object)


def moved(marks: list[Mark], scale: float, shift: Floats) -> list[Mark]:
    shapes = shapely.transform(shapes_of(marks), lambda points: points * scale + shift)
    return [mark._replace(geometry=shape) for mark, shape in zip(marks, shapes, strict=True)]


def outline_of(mark: Mark) -> BaseGeometry:
    """The area that a mark fills or goes round. Outlines are often not quite closed."""
    if mark.kind == "solid":
        return mark.geometry
    points = mark.points
    if len(points) < 4 or LineString(points[[0, -1]]).length > 0.34 * mark.geometry.length:
        return Polygon()
    return shapely.make_valid(Polygon(points), method="structure", keep_collapsed=False)


def clusters(shapes: Floats, within: float) -> list[list[int]]:
    """The indices of shapes that come within a distance of each other, directly or by others."""
    from scipy.sparse import coo_array, csgraph

    if not len(shapes):
        return []
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", within)
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(shapes),) * 2)
    count, label = csgraph.connected_components(graph, directed=False)
    return [np.flatnonzero(label == k).tolist() for k in range(count)]
