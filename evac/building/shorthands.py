"""Short ways to write a door and a stair. Each is turned into the keys of the long way."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

import numpy as np
import shapely

from evac.building import shapes, values
from evac.building.entry import (
    Entry,
    FloorName,
    Many,
    OneOf,
    at,
    inside,
    unknown_name,
    within,
)
from evac.building.notation import Shorthand
from evac.errors import InputError, Problem

Floats = np.ndarray

_FROM_THE_WALL = 0.6  # metres from its wall at which a door's centre may be given
_GOING = 279 / 178  # metres in plan for each metre of rise, on the usual steps
_WIDTH = values.Interval(0.3, 100, "m")


class ByCentre(Entry):
    """An opening that lies along the nearest wall."""

    centre: shapes.Point
    """The middle of the opening. It must be on a wall, or close to one."""
    width: Annotated[float, inside(_WIDTH)]
    """The clear width."""


BY_CENTRE = Shorthand(ByCentre, replaces=("line",))


def keys_of(item: Any) -> dict[str, Any]:
    """The keys of something that is written as `key: value` pairs, or else none."""
    return {values.plain_key(k): v for k, v in item.items()} if isinstance(item, Mapping) else {}


def with_lines(floor: dict[str, Any], plan: dict[str, Any]) -> dict[str, Any]:
    """A floor's keys, with a `line` for each door and exit that has a `centre` and a `width`.

    It lies along the nearest wall or edge of `plan`, which has the keys of a floor too.
    """
    changed = dict(floor)
    for key in ("doors", "exits"):
        items = values.listed(floor.get(key) or [])
        short = [k for k, item in enumerate(items) if keys_of(item).keys() & {"centre", "width"}]
        if short and len(edges := _edges(plan)):
            for index in short:
                with at(key, index):
                    items[index] = _opening(keys_of(items[index]), edges)
            changed[key] = items
    return changed


def _edges(plan: dict[str, Any]) -> Floats:
    """Shape (n, 2, 2). There are none if the plan is at fault, which its own check will say."""
    try:
        areas = [shapes.region(plan[key]) for key in ("walkable", "obstacles") if plan.get(key)]
        lines = list(shapely.get_rings(shapely.get_parts(areas)))
        for wall in values.listed(plan.get("walls") or []):
            lines.append(shapes.line(keys_of(wall).get("line", getattr(wall, "line", wall))))
    except InputError:
        return np.empty((0, 2, 2))
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]


def _opening(keys: dict[str, Any], edges: Floats) -> dict[str, Any]:
    if "line" in keys or not keys.keys() >= {"centre", "width"}:
        raise InputError("give either a 'line', or both a 'centre' and a 'width'")
    with at("centre"):
        centre = np.array(shapes.points([keys.pop("centre")])[0])
    with at("width"):
        width = _WIDTH.check(keys.pop("width"))
    length = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    along = (edges[:, 1] - edges[:, 0]) / length[:, None]
    passed = np.vecdot(centre - edges[:, 0], along)
    foot = edges[:, 0] + passed[:, None] * along
    aside, beyond = (
        np.linalg.norm(centre - foot, axis=1),
        np.maximum(-passed, passed - length).clip(0),
    )
    # The end of a wall is nearer to a gap than the wall's length is, but runs the wrong way.
    fault = aside + beyond / 4 + 0.3 * (length < 0.45)
    fault[(aside > _FROM_THE_WALL) | (beyond > width / 2 + _FROM_THE_WALL)] = np.inf
    if fault[nearest := fault.argmin()] == np.inf:
        message = f"there is no wall within {_FROM_THE_WALL} m. Move it, or give a 'line'"
        raise InputError(Problem(message, ("centre",)))
    return keys | {
        "line": (foot[nearest] + np.outer([-width / 2, width / 2], along[nearest])).round(6)
    }


class ByKind(Entry):
    """A stair of a usual shape, whose flights and landing are worked out."""

    kind: OneOf[Literal["straight", "dog-leg"]]
    """One straight flight, or a dog-leg: two side by side, with a landing as deep as they are
    wide."""
    floors: Many[FloorName]
    """The floors that the stair serves, lowest first."""
    position: shapes.Point
    """The middle of the lowest step."""
    width: Annotated[float, within(0.5, 30, "m")]
    """The clear width of a flight."""
    direction: Annotated[float, within(-360, 360, "degrees")] = 90.0
    """The way up from the lowest step, anticlockwise from the x axis."""
    turn: OneOf[Literal["left", "right"]] = "right"
    """The way that someone going up a dog-leg turns on the landing."""
    length: Annotated[float, within(0.3, 200, "m")] | None = None
    """The length of each flight in plan. By default, what usual steps need in the tallest
    storey."""


BY_KIND = Shorthand(ByKind, replaces=("floors", "flights", "landings", "storeys"))


def with_flights(stair: Any, known: Iterable[str], elevations: dict[str, float]) -> Any:
    """A stair's keys, with flights and a landing in place of its `kind`, if it has one.

    `known` are the keys of a stair that is written the long way.
    """
    keys = keys_of(stair)
    if "kind" not in keys:
        return stair
    own: dict[str, Any] = {key: keys.pop(key) for key in BY_KIND.kept(known) if key in keys}
    short = ByKind(**keys)
    for name in (name for name in short.floors if name not in elevations):
        raise InputError(unknown_name("floor", name, elevations, ("floors",)))
    rise = np.abs(np.diff([elevations[name] for name in short.floors])).max(initial=0.5)
    length = short.length or _GOING * rise / (2 if short.kind == "dog-leg" else 1)
    cos, sin = math.cos(math.radians(short.direction)), math.sin(math.radians(short.direction))
    axes = np.array([[cos, sin], np.array([sin, -cos]) * (1 if short.turn == "right" else -1)])

    def across(ahead: float, first: float, last: float) -> list[list[float]]:
        local = np.array([[ahead, first * short.width], [ahead, last * short.width]])
        return (short.position + local @ axes).round(6).tolist()

    own |= {
        "floors": short.floors,
        "flights": [{"bottom": across(0, -0.5, 0.5), "top": across(length, -0.5, 0.5)}],
    }
    if short.kind == "dog-leg":
        own["flights"].append({"bottom": across(length, 0.5, 1.5), "top": across(0, 0.5, 1.5)})
        own["landings"] = [
            {"polygon": across(length, -0.5, 1.5) + across(length + short.width, 1.5, -0.5)}
        ]
    return own
