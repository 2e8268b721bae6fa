"""Picks out what a reader most needs to know: who is left, and where people were held up."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import shapely

from evac.building.layout import Layout
from evac.results.maps import WALKWAY_LEVELS, FloorMaps
from evac.results.passages import Passage

NOTABLE_QUEUE = 5.0
"""Seconds that someone must have queued at a passage for it to be called a bottleneck."""

BUSY_DOOR = 20
"""People who must have passed a door for it to be listed, unless they had to queue."""

_MOST_BOTTLENECKS, _MOST_DOORS = 3, 20
_NEARBY = 4.0  # metres within which a door, exit or stair names a spot


class Left(NamedTuple):
    """People who were left in one place for one reason."""

    people: int
    groups: list[str]
    surface: str
    x: float
    y: float
    reason: str


class Spot(NamedTuple):
    """The densest spot on any floor."""

    density: float
    level: str
    floor: str
    x: float
    y: float
    beside: tuple[str, str] | None  # the kind and name of a passage


def left_behind(remaining: list[dict[str, Any]]) -> list[Left]:
    """Largest first. The place is that of the person nearest their middle."""
    alike = defaultdict(list)
    for person in remaining:
        alike[person["surface"], person["reason"]].append(person)
    found = []
    for (surface, reason), people in alike.items():
        spots = np.array([(person["x"], person["y"]) for person in people])
        x, y = spots[np.linalg.norm(spots - spots.mean(axis=0), axis=1).argmin()]
        groups = list(dict.fromkeys(person["group"] for person in people))
        found.append(Left(len(people), groups, surface, x, y, reason))
    return sorted(found, key=lambda left: -left.people)


def bottlenecks(passages: list[Passage]) -> list[tuple[Passage, float]]:
    """The passages with the most queueing, each with its share of all queueing."""
    total = sum(p.total_queueing or 0 for p in passages)
    worst = sorted(filter(_had_a_queue, passages), key=_badness, reverse=True)
    return [(p, (p.total_queueing or 0) / total) for p in worst[:_MOST_BOTTLENECKS]]


def busy_doors(passages: list[Passage]) -> list[Passage]:
    doors = (p for p in passages if p.kind == "door" and (p.people >= BUSY_DOOR or _had_a_queue(p)))
    return sorted(doors, key=_badness, reverse=True)[:_MOST_DOORS]


def densest_spot(maps: dict[str, FloorMaps], layout: Layout) -> Spot | None:
    """None unless some floor was at level of service E or F."""
    name, floor = max(maps.items(), key=lambda item: np.nanmax(item[1].density, initial=0))
    density = float(np.nanmax(floor.density, initial=0))
    if (level := "ABCDEF"[np.digitize(density, WALKWAY_LEVELS)]) < "E":
        return None
    row, column = np.unravel_index(np.nanargmax(floor.density), floor.density.shape)
    spot = shapely.Point(floor.x[column], floor.y[row])
    nearby = [
        (distance, "stair" if t.kind == "seam" else t.kind, t.name)
        for t in layout.thresholds
        if t.floor == name and (distance := spot.distance(shapely.LineString(t.ends))) < _NEARBY
    ]
    return Spot(density, level, name, spot.x, spot.y, min(nearby)[1:] if nearby else None)


def _had_a_queue(passage: Passage) -> bool:
    return (passage.max_queueing or 0) >= NOTABLE_QUEUE


def _badness(passage: Passage) -> tuple[float, int]:
    return passage.total_queueing or 0, passage.people
