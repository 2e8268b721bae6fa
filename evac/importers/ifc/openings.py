"""Doors, windows and gaps in walls."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.plan import left_normal, strip
from evac.compiled import Floats
from evac.importers.geometry import along, length
from evac.importers.ifc.mesh import hull
from evac.importers.ifc.model import Model, label

_THICKEST_LEAF = 0.4  # metres; a door's body that is deeper than this is drawn ajar


class Opening(NamedTuple):
    kind: Literal["door", "window", "gap"]
    name: str
    line: Floats  # (2, 2) along the middle of the wall
    area: BaseGeometry
    low: float  # metres
    high: float


def find_openings(model: Model) -> Iterator[Opening]:
    """From opening elements where there are any, since a door's own body includes its trim."""
    for element, mesh in model.meshed("IfcDoor", "IfcWindow"):
        area = hull(mesh)
        if area.area and element.is_a("IfcDoor") and _depth(area) > _THICKEST_LEAF:
            area = _as_placed(model, element, area)
        yield from _opening(model, element, element, area, mesh)
    for hole, mesh in model.meshed("IfcOpeningElement"):
        hosts = [relation.RelatingBuildingElement for relation in hole.VoidsElements]
        fillings = [relation.RelatedBuildingElement for relation in hole.HasFillings]
        if not hosts or not (hosts[0].is_a("IfcWall") or hosts[0].is_a("IfcCurtainWall")):
            continue
        if any(model.mesh(filling) is not None for filling in fillings):
            continue
        area = hull(mesh)
        # An opening often sticks far out of its wall, to be sure of cutting it.
        if (wall := model.mesh(hosts[0])) is not None:
            area = _within(area, hull(wall))
        yield from _opening(model, fillings[0] if fillings else None, hosts[0], area, mesh)


def _opening(
    model: Model, filling: Any, host: Any, area: BaseGeometry, mesh: Floats
) -> Iterator[Opening]:
    if not area.area:
        return
    corners = shapely.get_coordinates(shapely.oriented_envelope(area))
    lines = [
        np.array([corners[k] + corners[k + 3], corners[k + 1] + corners[k + 2]]) / 2 for k in (0, 1)
    ]
    line, across = sorted(lines, key=length, reverse=True)
    if length(across) > 0.35:  # in a thick wall, the longer side need not be the width
        axis = model.placement(host)[:2, 0]
        line = max(lines, key=lambda line: abs(along(line) @ axis))
    low, high = float(mesh[..., 2].min()), float(mesh[..., 2].max())
    area = area.union(strip(line, -0.02, 0.02)).convex_hull
    if filling is None:
        yield Opening("gap", "opening", line, area, low, high)
    else:
        kind: Literal["door", "window"] = "door" if filling.is_a("IfcDoor") else "window"
        yield Opening(kind, label(filling), line, area, low, high)


def _within(hole: BaseGeometry, wall: BaseGeometry) -> BaseGeometry:
    """The part of a hole that is in its wall, of which it may have taken a whole end."""
    if not wall.area:
        return hole
    corners = shapely.get_coordinates(shapely.oriented_envelope(wall))
    side = max((corners[0:2], corners[1:3]), key=length)
    depths = (corners - side[0]) @ left_normal(side)
    longer = side + np.outer([-1, 1], along(side)) * hole.length
    part = hole.intersection(strip(longer, depths.min(), depths.max()))
    return part if part.area else hole


def _depth(area: BaseGeometry) -> float:
    corners = shapely.get_coordinates(shapely.oriented_envelope(area))
    return min(length(corners[0:2]), length(corners[1:3]))


def _as_placed(model: Model, door: Any, body: BaseGeometry) -> BaseGeometry:
    """A closed door: along its own x axis, as far as its body reaches."""
    placement = model.placement(door)
    origin, axis = placement[:2, 3] * model.unit, placement[:2, 0]
    reach = (shapely.get_coordinates(body) - origin) @ axis
    if not np.ptp(reach) > 0.1:
        return body
    width = min((door.OverallWidth or np.inf) * model.unit, np.ptp(reach))
    middle = (reach.min() + reach.max()) / 2
    return strip(origin + np.outer([middle - width / 2, middle + width / 2], axis), -0.05, 0.05)
