"""Draws the people of a run: who they are, and where they start."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.people import given_radius
from evac.building.profiles import PROFILES, shares
from evac.building.schema import Group, Scenario
from evac.building.surface import spot
from evac.building.walkable import united
from evac.compiled import Flags, Floats, Ints, Names
from evac.contact.constraints import WALL
from evac.contact.neighbours import Bodies
from evac.errors import InputError, Problem
from evac.navigation.gaits import DOWN_RAMP, DOWN_STAIRS, GAITS, LEVEL, UP_RAMP, UP_STAIRS
from evac.navigation.model import Model
from evac.placing.packing import Scatter, overlaps, pack, throw
from evac.placing.regions import region_of, room_for, too_narrow

MAX_PEOPLE = 1_000_000

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, so a mix is met closely at any size
_DENSEST = 0.86  # share of the floor that disks can be hoped to cover


@dataclass
class Population:
    """Everyone in a run, by id."""

    group: Ints  # (n,) index into the scenario's people
    surface: Ints  # (n,) at the start
    position: Floats  # (n, 2) at the start
    radius: Floats  # (n,) metres
    spacing: Floats  # (n,) a factor on the time gap
    speeds: Floats  # (n, GAITS) m/s in plan
    feels_pitch: Flags  # (n, GAITS) whether that speed is a profile's, which steep stairs lower
    is_wheeled: Flags  # (n,) whether steps stop them
    alarm: Floats  # (n,) seconds: when they are told
    set_off: Floats  # (n,) and when their pre-movement is over
    arrival: Floats  # (n,) seconds; 0 for those who are there from the start
    profile: Names  # (n,) names

    def __len__(self) -> int:
        return len(self.group)


def populate(
    scenario: Scenario, model: Model, seed: int, warnings: list[Problem]
) -> tuple[Population, list[Scatter], float | None]:
    """Everyone, the regions over which they are spread, and those as a share of the floor area.

    Each group, floor and quantity has its own random stream, so changing one spares the rest.
    """
    parts, scatters = [], []
    filled = defaultdict(list)
    total = 0
    for index, surface, room, size, stream in _places(scenario):
        group, region = scenario.people[index], None
        streams = np.random.default_rng([seed, *stream]).spawn(9)
        if group.positions is None and size != 0:
            region = region_of(scenario, model, index, surface, room, warnings)
        count = size or (round((group.density or 0) * region.area) if region else 0)
        if total + count > MAX_PEOPLE:
            message = f"this makes over {MAX_PEOPLE:,} people, which is the limit"
            raise InputError(Problem(message, ("people", index)))
        part = _draw(group, index, surface, count, streams)
        if group.positions is not None:
            _stand(part, model, group, index)
        elif region and count:
            regions = _centres_and_floor(region, model, part, index, warnings)
            scatters.append(Scatter(total + np.arange(count), *regions, streams[7]))
            filled[surface].append(region)
        parts.append(part)
        total += count
    if not total:
        raise InputError(Problem("there is nobody to evacuate. Add a group", ("people",)))

    people = Population(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Population))
    )
    _place(people, model, scatters)
    area = sum(united(regions).area for regions in filled.values())
    whole = sum(surface.polygon.area for surface in model.surfaces if surface.kind == "floor")
    return people, scatters, round(area / whole, 3) if filled else None


def _places(scenario: Scenario) -> Iterator[tuple[int, int, str | None, int | None, list[int]]]:
    """The indices of a group and a floor, a room, its count, and the key of their random stream."""
    surfaces = {floor.name: index for index, floor in enumerate(scenario.building.floors)}
    for index, group in enumerate(scenario.people):
        for surface in map(surfaces.__getitem__, group.floor):
            for number, place in enumerate(group.places_on(scenario.building.floors[surface])):
                yield index, surface, *place, [index, surface, *[number] * (number > 0)]


def _draw(group: Group, index: int, surface: int, count: int, streams: list[Any]) -> Population:
    mix = shares(group.profile)
    turn = (streams[5].random() + _GOLDEN * np.arange(count)) % 1
    kind = np.searchsorted(np.cumsum(list(mix.values()))[:-1], turn, side="right")
    rank, level, on_stairs = streams[0].random(count), np.empty(count), np.empty((count, 2))
    profiles = [PROFILES[name] for name in mix]
    for number, profile in enumerate(profiles):
        level[kind == number] = (group.speed or profile.level).quantile(rank[kind == number])
        on_stairs[kind == number] = profile.up, profile.down
    arrival, radius = group.arrival, np.array([profile.radius for profile in profiles])[kind]
    up = group.speed_up.draw(streams[1], count) if group.speed_up else None
    down = group.speed_down.draw(streams[2], count) if group.speed_down else None
    speeds, feels_pitch = np.empty((count, GAITS)), np.zeros((count, GAITS), bool)
    speeds[:, LEVEL] = level
    speeds[:, UP_STAIRS] = level * on_stairs[:, 0] if up is None else up
    speeds[:, DOWN_STAIRS] = level * on_stairs[:, 1] if down is None else down
    on_ramps = level * np.array([profile.on_ramps for profile in profiles])[kind]
    speeds[:, UP_RAMP] = on_ramps if up is None else up
    speeds[:, DOWN_RAMP] = on_ramps if down is None else down
    feels_pitch[:, [UP_STAIRS, DOWN_STAIRS]] = up is None, down is None
    is_wheeled = np.array([profile.is_wheeled for profile in profiles])[kind]
    alarm = group.alarm.draw(streams[8], count)
    return Population(
        group=np.full(count, index),
        surface=np.full(count, surface),
        position=np.zeros((count, 2)),
        radius=group.radius.draw(streams[3], count) if given_radius(group) else radius,
        spacing=np.array([profile.spacing for profile in profiles])[kind],
        speeds=speeds,
        feels_pitch=feels_pitch,
        is_wheeled=is_wheeled,
        alarm=alarm,
        set_off=alarm + group.premovement.draw(streams[4], count),
        arrival=np.array(arrival) if isinstance(arrival, list) else arrival.draw(streams[6], count),
        profile=np.array(list(mix), object)[kind],
    )


def _centres_and_floor(
    region: BaseGeometry, model: Model, part: Population, index: int, warnings: list[Problem]
) -> tuple[BaseGeometry, BaseGeometry]:
    """Where in a region the centres of these people can be, and the floor that they can cover."""
    floor, largest = model.surfaces[part.surface[0]], part.radius.max()
    centres, covered = room_for(floor.polygon, largest)
    centres = region.intersection(centres)
    room = centres.buffer(largest).area * _DENSEST
    radii = part.radius[part.arrival == 0]
    most = int(np.searchsorted(np.cumsum(np.pi * radii**2), room))
    if not centres.area or (most < len(radii) and (most > 3000 or len(radii) > 1.2 * most)):
        raise _no_room(len(part), f"about {int(0.8 * most)}", floor.name, index)
    warnings += too_narrow(region, covered, largest, floor.name, index)
    centres = shapely.union_all([p for p in shapely.get_parts(centres) if p.area > 0])
    return centres, region.intersection(covered).intersection(centres.buffer(1.5 * largest))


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
        if surface.floor == floor and surface.kind not in ("outside", "car") and lost.any():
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
    shut = np.array([[True, *(threshold.kind == "lift" for threshold in model.thresholds)]])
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
