"""Draws the people of a run: who they are, and where they start."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.profiles import PROFILES, shares
from evac.building.schema import Group, Scenario
from evac.building.surface import spot
from evac.compiled import Floats, Ints
from evac.contact.constraints import WALL
from evac.contact.neighbours import Bodies
from evac.errors import InputError, Problem
from evac.navigation.model import Model
from evac.navigation.raster import Size
from evac.simulation.packing import Scatter, overlaps, pack, throw

MAX_PEOPLE = 1_000_000

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, so a mix is met closely at any size
_NOOK = 1.0  # m² of room for centres, below which a sealed space is not meant to be occupied
_DENSEST = 0.86  # share of the floor that disks can be hoped to cover


@dataclass
class Population:
    """Everyone in a run, by id."""

    group: Ints  # (n,) index into the scenario's people
    surface: Ints  # (n,) at the start
    position: Floats  # (n, 2) at the start
    radius: Floats  # (n,) metres
    speeds: Floats  # (n, 5) m/s in plan: level, up stairs, down stairs, up ramps, down ramps
    premovement: Floats  # (n,) seconds
    arrival: Floats  # (n,) seconds; 0 for those who are there from the start
    profile: np.ndarray  # (n,) names

    def __len__(self) -> int:
        return len(self.group)


def size_of(model: Model, smallest: float, largest: float, cell: float | None) -> Size:
    """The size that serves these radii, rounded outwards so that seeds can share fields."""
    smallest, largest = np.floor(smallest * 100 + 1e-6) / 100, np.ceil(largest * 100 - 1e-6) / 100
    return Size(float(smallest), float(largest), model.cell_for(smallest, cell))


def populate(
    scenario: Scenario, model: Model, seed: int, warnings: list[Problem]
) -> tuple[Population, list[Scatter]]:
    """Everyone, and the regions over which they are spread.

    Each group, floor and quantity has its own random stream, so changing one spares the rest.
    """
    parts, scatters = [], []
    total = 0
    for index, group in enumerate(scenario.people):
        for floor in group.floor:
            surface = model.layout.floor_index(floor)
            streams = np.random.default_rng([seed, index, surface]).spawn(8)
            region = None
            if group.positions is None:
                count, region = _count_and_region(scenario, model, index, surface, warnings)
            else:
                count = group.size or 0
            if total + count > MAX_PEOPLE:
                message = f"this makes over {MAX_PEOPLE:,} people, which is the limit"
                raise InputError(Problem(message, ("people", index)))
            part = _draw(group, index, surface, count, streams)
            if region is None:
                _stand(part, model, group, index)
            elif count:
                region = _centres(region, model, part, index)
                scatters.append(Scatter(total + np.arange(count), region, streams[-1]))
            parts.append(part)
            total += count
    if not total:
        raise InputError(Problem("there is nobody to evacuate. Add a group", ("people",)))

    people = Population(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Population))
    )
    _place(people, model, scatters)
    return people, scatters


def _draw(group: Group, index: int, surface: int, count: int, streams: list[Any]) -> Population:
    mix = shares(group.profile)
    turn = (streams[5].random() + _GOLDEN * np.arange(count)) % 1
    kind = np.searchsorted(np.cumsum(list(mix.values()))[:-1], turn, side="right")
    rank, level, on_stairs = streams[0].random(count), np.empty(count), np.empty((count, 2))
    for number, profile in enumerate(PROFILES[name] for name in mix):
        level[kind == number] = (group.speed or profile.level).quantile(rank[kind == number])
        on_stairs[kind == number] = profile.up, profile.down
    arrival = group.arrival
    up = group.speed_up.draw(streams[1], count) if group.speed_up else None
    down = group.speed_down.draw(streams[2], count) if group.speed_down else None
    speeds = [
        level,
        level * on_stairs[:, 0] if up is None else up,
        level * on_stairs[:, 1] if down is None else down,
        level if up is None else up,
        level if down is None else down,
    ]
    return Population(
        group=np.full(count, index),
        surface=np.full(count, surface),
        position=np.zeros((count, 2)),
        radius=group.radius.draw(streams[3], count),
        speeds=np.stack(speeds, axis=1),
        premovement=group.premovement.draw(streams[4], count),
        arrival=np.array(arrival) if isinstance(arrival, list) else arrival.draw(streams[6], count),
        profile=np.array(list(mix), object)[kind],
    )


def _count_and_region(
    scenario: Scenario, model: Model, index: int, surface: int, warnings: list[Problem]
) -> tuple[int, BaseGeometry]:
    """How many of a group are on this floor, and the walkable area that they are spread over."""
    group, floor = scenario.people[index], scenario.building.floors[surface]
    area = next((room.area for room in floor.rooms if room.name == group.room), group.area)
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
    if not rest.intersection(walkable.buffer(-radius)).is_empty:
        for part in shapely.intersection(sealed, region):
            if part.area > _NOOK:
                message = (
                    f"{part.area:.1f} m² at {spot(part)} on floor '{floor.name}' has no way out, "
                    "and was left empty"
                )
                warnings.append(Problem(message, ("people", index)))
        region = rest
    return group.size or round((group.density or 0) * region.area), region


def _sealed_parts(model: Model, surface: int, size: Size) -> list[BaseGeometry]:
    """The separate spaces of a floor in which a centre can be, but never reach an exit."""
    parts = shapely.get_parts(model.surfaces[surface].polygon.buffer(-size.largest))
    parts = parts[~shapely.is_empty(parts)]
    points = shapely.get_coordinates(shapely.point_on_surface(parts))
    return list(parts[~model.has_way_out(size)[model.zoning(size).zone_at(surface, points)]])


def _centres(region: BaseGeometry, model: Model, part: Population, index: int) -> BaseGeometry:
    """Where in a region the centres of these people can be."""
    floor, largest = model.surfaces[part.surface[0]], part.radius.max()
    # A buffer rounds corners with chords, which lie half a percent too near.
    centres = region.intersection(floor.polygon.buffer(-1.006 * largest))
    room = centres.buffer(largest).area * _DENSEST
    radii = part.radius[part.arrival == 0]
    most = int(np.searchsorted(np.cumsum(np.pi * radii**2), room))
    if not centres.area or (most < len(radii) and (most > 3000 or len(radii) > 1.2 * most)):
        raise _no_room(len(part), f"about {int(0.8 * most)}", floor.name, index)
    return shapely.union_all([p for p in shapely.get_parts(centres) if p.area > 0])


def _no_room(wanted: int, fit: object, floor: str, index: int) -> InputError:
    message = (
        f"{wanted} people do not fit in their area on floor '{floor}': there is room for {fit}. "
        "Ask for fewer, or give them more room"
    )
    return InputError(Problem(message, ("people", index)))


def _stand(part: Population, model: Model, group: Group, index: int) -> None:
    """Put people at their given positions, on the floor or on a stair that rises from it."""
    part.position[:] = np.reshape(np.array(group.positions), (-1, 2))
    floor = model.surfaces[part.surface[0]].name if len(part) else ""
    lost = np.ones(len(part), bool)
    for number, surface in enumerate(model.surfaces):
        if surface.floor == floor and surface.kind != "outside" and lost.any():
            here = lost & shapely.intersects_xy(surface.polygon, *part.position.T)
            part.surface[here] = number
            lost &= ~here
    if lost.any():
        raise InputError(
            Problem(
                f"{spot(part.position[k])} is not on the walkable area of floor '{floor}'",
                ("people", index, "positions", int(k)),
            )
            for k in np.flatnonzero(lost)[:10]
        )


def _place(people: Population, model: Model, scatters: list[Scatter]) -> None:
    shut = np.arange(len(model.thresholds) + 1)[None] == 0
    here, late = np.flatnonzero(people.arrival == 0), people.arrival > 0
    throw(people.position, scatters, late)  # a first place, from which their route is planned

    def bodies_of(ids: Ints) -> Bodies:
        return Bodies(people.position[ids], people.radius[ids], people.surface[ids], 0 * ids, shut)

    bodies = bodies_of(here)
    scatters = [s._replace(rows=np.searchsorted(here, s.rows[~late[s.rows]])) for s in scatters]
    left_out = pack(model.space, bodies, scatters)
    people.position[here] = bodies.position
    for scatter in scatters:
        if left_out[scatter.rows].any():
            first = here[scatter.rows[0]]
            floor, fit = model.surfaces[people.surface[first]].name, (~left_out[scatter.rows]).sum()
            raise _no_room(len(scatter.rows), fit, floor, int(people.group[first]))

    problems = []
    first, second, _, gap = overlaps(model.space, bodies, beyond=1e-4)
    found = list(zip(here[first], np.where(second == WALL, WALL, here[second]), -gap, strict=True))
    # Those who arrive later wait for each other, but could never stand in a wall.
    first, second, _, gap = overlaps(
        model.space, bodies_of(np.flatnonzero(late)), 1e-4, walls_only=True
    )
    found += zip(np.flatnonzero(late)[first], second, -gap, strict=True)
    for i, j, depth in found[:10]:
        other = "a wall" if j == WALL else f"the person at {spot(people.position[j])}"
        message = (
            f"the person at {spot(people.position[i])} on floor "
            f"'{model.surfaces[people.surface[i]].floor}' overlaps {other} by {depth:.3f} m. "
            "Move them, or give a smaller radius"
        )
        problems.append(Problem(message, ("people", int(people.group[i]), "positions")))
    if problems:
        raise InputError(problems)
