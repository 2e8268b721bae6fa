"""The part of a floor over which a group is spread, and what of it has to be left empty."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.schema import Scenario
from evac.building.surface import spot
from evac.errors import InputError, Problem
from evac.navigation.model import Model
from evac.navigation.raster import SLACK, Size

_NOOK = 1.0  # m² below which a space is not meant to be occupied
_NOTABLE = 0.02  # share of a group's area that may be too narrow for it without remark
_SLIT = 0.2  # metres of width below which a gap was never meant for people


def size_of(model: Model, smallest: float, largest: float, cell: float | None) -> Size:
    """The size that serves these radii, rounded outwards so that seeds can share fields."""
    smallest, largest = np.floor(smallest * 100 + 1e-6) / 100, np.ceil(largest * 100 - 1e-6) / 100
    return Size(float(smallest), float(largest), model.cell_for(smallest, cell))


def region_of(
    scenario: Scenario,
    model: Model,
    index: int,
    surface: int,
    room: str | None,
    warnings: list[Problem],
) -> BaseGeometry:
    """The walkable area of a group on one floor or in one room, less what is sealed off."""
    group, floor = scenario.people[index], scenario.building.floors[surface]
    area = next((it.area for it in floor.rooms if it.name == room), group.area)
    walkable = model.surfaces[surface].polygon
    region = walkable if area is None else walkable.intersection(area)
    if region.area == 0:
        message = f"this area has no walkable part on floor '{floor.name}'. Check its coordinates"
        raise InputError(Problem(message, ("people", index, "room" if group.room else "area")))

    # A sealed room that the designer filled on purpose keeps its people, who end up trapped.
    radius = float(np.median(group.radius.draw(np.random.default_rng(0), 101)))
    size = size_of(model, radius, radius, scenario.settings.cell)
    sealed = [
        part.buffer(1.5 * radius, join_style="mitre")
        for part in _sealed_parts(model, surface, size)
        if area is None or part.area < _NOOK
    ]
    rest = region.difference(shapely.union_all(sealed))
    if rest.intersection(walkable.buffer(-radius)).is_empty:
        return region
    for part in shapely.intersection(sealed, region):
        if part.area > _NOOK:
            message = (
                f"{part.area:.1f} m² at {spot(part)} on floor '{floor.name}' has no way out, "
                "and was left empty"
            )
            warnings.append(Problem(message, ("people", index)))
    return rest


def room_for(walkable: BaseGeometry, radius: float) -> tuple[BaseGeometry, BaseGeometry]:
    """Where the centres of such bodies can be and have a route, and the floor that they cover."""
    routed = np.ceil(radius * 100 - 1e-6) / 100 + SLACK / 2  # as `size_of` and the fields have it
    core = walkable.buffer(-routed)
    # A buffer rounds corners with chords, which lie half a percent too near.
    centres = walkable.buffer(-1.006 * radius).intersection(core.buffer(0.02, join_style="mitre"))
    return centres, core.buffer(routed + SLACK, join_style="mitre", mitre_limit=1.5)


def too_narrow(
    region: BaseGeometry, covered: BaseGeometry, radius: float, floor: str, index: int
) -> list[Problem]:
    """A warning if rows or gaps that no body fits are a notable part of a group's region."""
    left = region.difference(covered).buffer(-_SLIT / 2).buffer(_SLIT / 2, join_style="mitre")
    strips = sorted(shapely.get_parts(left), key=lambda strip: -strip.area)
    strips = [strip for strip in strips if strip.area > _NOOK / 4]
    area = sum(strip.area for strip in strips)
    if area < max(_NOOK, _NOTABLE * region.area):
        return []
    places = ", ".join(map(spot, strips[:3])) + " and elsewhere" * (len(strips) > 3)
    message = (
        f"{len(strips)} rows or gaps on floor '{floor}', {area:.1f} m² at {places}, are too narrow "
        f"for a body, which needs {2 * radius + SLACK:.3f} m. Their share of the people starts on "
        "the rest of the floor. Widen them, or give a smaller radius"
    )
    return [Problem(message, ("people", index))]


def _sealed_parts(model: Model, surface: int, size: Size) -> list[BaseGeometry]:
    """The separate spaces of a floor in which a centre can be, but never reach an exit."""
    parts = shapely.get_parts(model.surfaces[surface].polygon.buffer(-size.largest))
    parts = parts[~shapely.is_empty(parts)]
    points = shapely.get_coordinates(shapely.point_on_surface(parts))
    return list(parts[~model.has_way_out(size)[model.zoning(size).zone_at(surface, points)]])
