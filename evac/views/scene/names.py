"""The labels of exits, rooms, stairs and doors, and where in the building each belongs."""

from collections.abc import Iterator

import numpy as np
import shapely

from evac.views.scene import cards
from evac.views.scene.labels import Anchor
from evac.views.scene.overlay import Card
from evac.views.scene.shown import Shown

Label = tuple[Card, Anchor]


def exit_signs(shown: Shown) -> Iterator[tuple[int, Card, shapely.Point]]:
    """For each exit, the floor and the place of its widest opening."""
    exits = [t for t in shown.layout.thresholds if t.kind == "exit"]
    widest = {exit.name: exit for exit in sorted(exits, key=lambda exit: exit.width)}
    for name, exit in reversed(widest.items()):
        beyond = shown.layout.surfaces[exit.right].polygon
        place = beyond if exit.joins else shapely.LineString(exit.ends)
        yield exit.left, Card(cards.sign_card, (name,)), place.centroid


def names_on(shown: Shown, number: int, with_ways: bool) -> Iterator[Label]:
    """Of one floor, in the order in which they get a place."""
    floor = shown.scenario.building.floors[number]

    def at(point: shapely.Point) -> np.ndarray:
        return np.array([[point.x, point.y, floor.elevation]])

    stairs = {it.stair: it.polygon for it in shown.stair_shares.stairs_at(number) if with_ways}
    for name, part in stairs.items():
        yield Card(cards.way_card, (name,), -1), Anchor("room", at(part.centroid))
    for k, room in enumerate(sorted(floor.rooms, key=lambda room: -room.area.area)):
        anchor = Anchor("room", at(room.area.representative_point()))
        yield Card(cards.room_card, (room.name,), k), anchor
    for k, door in enumerate(floor.doors if with_ways else ()):
        yield Card(cards.way_card, (door.name,), k), Anchor("door", at(door.line.centroid))
