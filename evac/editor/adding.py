"""The changes that add something where the designer pointed."""

import math
from typing import Any

import numpy as np
import shapely

from evac.building.lifts import room_in
from evac.building.schema import Floor
from evac.building.shorthands import with_lines
from evac.building.structure import STOREY_HEIGHT
from evac.building.walkable import ends, left_normal, strip, walkable_area
from evac.building.writer import plain
from evac.compiled import Floats
from evac.editor.keys import Keys, list_under, rounded
from evac.errors import InputError


def _shape(points: Floats) -> dict[str, Any]:
    if len(points) == 2:
        return {"box": rounded([*points.min(axis=0), *points.max(axis=0)])}
    return {"polygon": rounded(points)}


def add_area(keys: Keys, floor: str | None, points: Any) -> None:
    """The first makes the ground floor."""
    keys.items(floor or "ground", "walkable").append(_shape(keys.points(points)))


def add_obstacle(keys: Keys, floor: str, points: Any) -> None:
    keys.items(keys.floor(floor).name, "obstacles").append(_shape(keys.points(points)))


def add_wall(keys: Keys, floor: str, points: Any, thickness: float) -> None:
    wall = {"line": rounded(keys.points(points)), "thickness": thickness}
    keys.items(keys.floor(floor).name, "walls").append(wall)


def add_door(keys: Keys, floor: str, points: Any, width: float, kind: str = "door") -> None:
    """By its centre, or by its two ends."""
    own, at = keys.floor(floor), keys.points(points)
    place = {"centre": rounded(at[0]), "width": width} if len(at) == 1 else {"line": rounded(at)}
    if len(at) == 1 and not keys.drafted(floor):  # fixed now, so that a later wall cannot turn it
        place = {"line": rounded(_on_a_wall(own, at[0], width))}
    keys.items(floor, f"{kind}s").append({"name": keys.new_name(kind, own)} | place)


def add_exit(keys: Keys, floor: str, points: Any, width: float) -> None:
    add_door(keys, floor, points, width, "exit")


def _on_a_wall(floor: Floor, centre: Floats, width: float) -> Floats:
    return with_lines({"doors": [{"centre": centre, "width": width}]}, dict(floor))["doors"][0][
        "line"
    ]


def add_room(keys: Keys, floor: str, points: Any, kind: str = "room") -> None:
    """One point stands for the space round it, as far as its walls and doors."""
    own, at = keys.floor(floor), keys.points(points)
    area = _shape(at)
    if len(at) == 1:
        doors = [door.line.buffer(0.02, cap_style="square") for door in own.doors]
        spaces = shapely.get_parts(walkable_area(own).difference(shapely.union_all(doors)))
        found = spaces[shapely.contains_xy(spaces, *at[0])]
        if not len(found):
            raise InputError("that is not on the floor. Point into a room")
        outline = (
            shapely.Polygon(found[0].exterior)
            .buffer(-0.15, join_style="mitre")
            .buffer(0.15, join_style="mitre")
        )
        area = plain(
            shapely.set_precision(outline if outline.area else found[0], 0.001).simplify(0.01)
        )
    keys.items(floor, f"{kind}s").append({"name": keys.new_name(kind, own), "area": area})


def add_refuge(keys: Keys, floor: str, points: Any) -> None:
    add_room(keys, floor, points, "refuge")


def _served(keys: Keys, lowest: str, highest: str) -> list[str]:
    low, high = sorted(keys.floor(name).elevation for name in (lowest, highest))
    floors = sorted(keys.floors, key=lambda floor: floor.elevation)
    served = [floor.name for floor in floors if low <= floor.elevation <= high]
    if len(served) < 2:
        raise InputError("this needs two floors. Choose them, or first copy this one")
    return served


def add_stair(
    keys: Keys,
    floor: str,
    points: Any,
    kind: str,
    width: float,
    turn: str,
    lowest: str,
    highest: str,
) -> None:
    """From the middle of its lowest step, towards a second point."""
    start, ahead = keys.points(points)
    direction = round(math.degrees(math.atan2(*(ahead - start)[::-1])), 1)
    stair: dict[str, Any] = {"name": keys.new_name("stair"), "kind": kind}
    stair["floors"] = _served(keys, lowest, highest)
    stair |= {"position": rounded(start), "direction": direction, "width": width}
    list_under(keys.data, "stairs").append(stair | ({"turn": turn} if kind == "dog-leg" else {}))


def add_lift(
    keys: Keys,
    floor: str,
    points: Any,
    width: float,
    depth: float,
    speed: float,
    lowest: str,
    highest: str,
) -> None:
    """From the middle of its door, towards a point in the car."""
    start, ahead = keys.points(points)
    inwards = (ahead - start) / np.linalg.norm(ahead - start)
    along = -left_normal(np.array([start, ahead]))
    front = start + np.outer([-width / 2, width / 2], along)
    car = strip(front, 0, depth * np.sign(left_normal(front) @ inwards))
    door = shapely.LineString(start + np.outer([-1, 1], along) * min(width - 0.2, 1.1) / 2)
    lift = {"name": keys.new_name("lift"), "floors": _served(keys, lowest, highest)}
    lift |= {"car": plain(shapely.set_precision(car, 1e-4)), "door": ends(door).round(4).tolist()}
    list_under(keys.data, "lifts").append(lift | {"capacity": max(room_in(car), 1), "speed": speed})


def copy_floor(keys: Keys, floor: str) -> None:
    """To a new top floor."""
    heights = sorted(it.elevation for it in keys.floors)
    storey = heights[-1] - heights[-2] if len(heights) > 1 else STOREY_HEIGHT
    copy = {
        "name": keys.new_name("floor"),
        "elevation": rounded(heights[-1] + (storey if storey > 2 else STOREY_HEIGHT)),
    }
    list_under(keys.data, "floors").append(copy | {"like": keys.floor(floor).name})


def add_people(
    keys: Keys,
    floor: str,
    rooms: list[str],
    count: int,
    profile: str,
    premovement: list[float],
    lifts: bool,
) -> None:
    """So many in each of these rooms, or else on the whole floor."""
    group: dict[str, Any] = {"name": keys.new_name("group"), "floor": keys.floor(floor).name}
    group |= {"room": rooms} if rooms else {}
    group |= {"count": count, "profile": profile}
    low, high = sorted(premovement)
    group |= {"premovement": low if low == high else {"uniform": [low, high]}} if high else {}
    if lifts and keys.reading.scenario:
        building = keys.reading.scenario.building
        group["uses"] = [it.name for it in building.stairs] + [it.name for it in building.lifts]
    list_under(keys.data, "people").append(group)
