"""Scatters disks over regions so that none overlaps another."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.compiled import Flags, Floats, Ints
from evac.contact.candidates import find_candidates, measure
from evac.contact.constraints import WALL, Constraints
from evac.contact.neighbours import Bodies, sort_into_cells
from evac.contact.space import Space

_THROWS = 60  # rounds of trying again elsewhere; this alone stalls near half cover
_PATIENCE = 12  # rounds of shuffling before people are taken away to see how many fit
_SHUFFLES = 100  # steps in a round
_SWELL = 0.002  # metres added to radii while shuffling, so that it ends in finite time


class Scatter(NamedTuple):
    """Some of the disks, and the region that their centres go in."""

    rows: Ints
    region: BaseGeometry
    floor: BaseGeometry  # the region, and what lies between it and the walls
    rng: np.random.Generator


def overlaps(
    space: Space, bodies: Bodies, beyond: float = 0.0, walls_only: bool = False
) -> Constraints:
    """The pairs of bodies, or of a body and a wall, that overlap by more than `beyond` metres."""
    cells = sort_into_cells(space, bodies)
    if walls_only:
        cells.start[:] = 0
    found = find_candidates(space, bodies, cells, np.zeros(len(bodies.radius)))
    measure(space, bodies, found, 1.0)
    rows = found.rows
    return Constraints(*(column[rows.gap < -beyond] for column in rows))


def pack(space: Space, bodies: Bodies, scatters: list[Scatter]) -> Flags:
    """Set the positions of the scattered bodies; the rest stay. Returns which found no room."""
    loose = np.zeros(len(bodies.radius), bool)
    for scatter in scatters:
        shapely.prepare([scatter.region, scatter.floor])
        loose[scatter.rows] = True
    fresh = loose.copy()
    for _ in range(_THROWS):
        throw(bodies.position, scatters, fresh)
        first, second, *_ = _between_people(overlaps(space, bodies))
        # Of two that overlap, the newcomer tries again; of two newcomers, the later.
        first_goes = fresh[first] & (~fresh[second] | (first > second))
        losers = np.where(first_goes, first, second)[fresh[first] | fresh[second]]
        fresh[:] = False
        fresh[losers] = True
        if not fresh.any():
            return fresh
    return _shuffle(space, bodies, scatters, loose)


def _between_people(rows: Constraints) -> Constraints:
    return Constraints(*(column[rows.second != WALL] for column in rows))


def throw(position: Floats, scatters: list[Scatter], which: Flags) -> None:
    """Put these disks anywhere in their regions, in proportion to the floor and not to the region.

    A seat row has hardly any room for centres, and yet holds its share of the people.
    """
    for scatter in scatters:
        rows = scatter.rows[which[scatter.rows]]
        if len(rows):
            position[rows] = _moved_into(
                scatter.region, _uniform(scatter.floor, len(rows), scatter.rng)
            )


def _moved_into(region: BaseGeometry, points: Floats) -> Floats:
    """The points, with those outside the region at the nearest place just inside it."""
    outside = ~shapely.contains_xy(region, *points.T)
    lines = shapely.shortest_line(region, shapely.points(points[outside]))
    edge, start = shapely.get_coordinates(lines).reshape(-1, 2, 2).transpose(1, 0, 2)
    points[outside] = edge + 1e-5 * (edge - start)
    return points


def _uniform(region: BaseGeometry, count: int, rng: np.random.Generator) -> Floats:
    low, high = np.reshape(region.bounds, (2, 2))
    tries = int(min(np.prod(high - low) / region.area * 1.2 * count + 10, 1e6))
    points = np.empty((0, 2))
    while len(points) < count:
        more = rng.uniform(low, high, (tries, 2))
        points = np.vstack([points, more[shapely.contains_xy(region, *more.T)]])
    return points[:count]


def _shuffle(space: Space, bodies: Bodies, scatters: list[Scatter], loose: Flags) -> Flags:
    """Push overlapping disks apart, and leave out as many as it takes for that to succeed."""
    left_out = np.zeros(len(loose), bool)
    rounds = 0
    while True:
        here = np.flatnonzero(~left_out)
        squeeze = np.zeros(len(loose))
        squeeze[here] = _relax(space, bodies, scatters, here, loose[here])
        if not squeeze.any():
            return left_out
        rounds += 1
        worst = np.zeros(len(loose), bool)
        worst[np.argsort(-squeeze)[: 1 + np.count_nonzero(squeeze) // 50]] = True
        if rounds >= _PATIENCE:
            left_out |= worst
        elif rounds % 2 == 0:
            throw(bodies.position, scatters, worst)  # one room may have drawn more than its share


def _relax(
    space: Space, bodies: Bodies, scatters: list[Scatter], here: Ints, loose: Flags
) -> Floats:
    """One round of moving the bodies `here` apart. Returns the overlap left on each loose one."""
    n = len(here)
    radius = bodies.radius[here] + _SWELL
    step = np.zeros((n, 2))
    squeeze: Floats = np.zeros(n)
    for _ in range(_SHUFFLES):
        swollen = Bodies(
            bodies.position[here], radius, bodies.surface[here], bodies.gates[here], bodies.shut
        )
        first, second, normal, gap = overlaps(space, swollen)
        people = second != WALL
        real = np.where(people, np.maximum(-gap - 2 * _SWELL, 0), 0)
        squeeze = np.bincount(first, real, n) + np.bincount(second[people], real[people], n)
        squeeze *= loose
        if not squeeze.any():
            break
        push = np.nan_to_num(normal) * gap[:, None]
        for axis in range(2):
            force = np.bincount(first, push[:, axis], n)
            force -= np.bincount(second[people], push[people, axis], n)
            step[:, axis] = np.clip(0.85 * step[:, axis] + 0.4 * force, -0.05, 0.05)
        moved = bodies.position.copy()
        moved[here] += step
        stopped = np.ones(len(moved), bool)
        for scatter in scatters:
            stopped[scatter.rows] = ~shapely.contains_xy(scatter.region, *moved[scatter.rows].T)
        bodies.position[~stopped] = moved[~stopped]
        step[stopped[here]] = 0
    return squeeze
