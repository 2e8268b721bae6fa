"""Floor plans as SVG paths, in metres from the top left corner of a frame that all floors share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.layout import Layout
from evac.building.schema import Building
from evac.building.stair_shares import StairShares
from evac.building.surface import Surface, Threshold
from evac.building.walkable import left_normal
from evac.compiled import Floats
from evac.results.fire_maps import FireMap
from evac.results.maps import FloorMaps
from evac.views.report.charts import round_step

_RISER = 0.175  # metres; only for drawing the steps


class Label(NamedTuple):
    kind: str
    text: str
    x: float
    y: float
    angle: float = 0.0
    size: float = 1.0  # a share of the sheet's lettering


class StairPart(NamedTuple):
    stair: str
    lower: str  # the floor that this storey of the stair rises from
    path: str


@dataclass(frozen=True)
class Plan:
    name: str
    solid: str  # the floor with its walls and obstacles
    wells: str  # all that the stairs to and from the floor cover
    floor: str
    stairs: list[StairPart]
    steps: str
    doors: str
    cars: str
    refuges: str
    exits: str
    arrows: str
    labels: list[Label]


class PlanFrame:
    """The frame, with a margin for the names of exits and for a scale bar."""

    def __init__(self, surfaces: list[Surface]) -> None:
        bounds = shapely.total_bounds([s.polygon for s in surfaces if s.kind != "outside"])
        width, height = bounds[2:] - bounds[:2]
        self.letter = max(width, 1.25 * height) / 52  # the height of lettering
        margin = 3 * self.letter + 0.2
        self._corner = np.array([bounds[0] - margin, bounds[3] + margin])
        self.width, self.height = width + 2 * margin, height + 2 * margin + self.letter
        self.margin, self.bar = margin, round_step(width / 10)

    def place(self, points: Floats) -> Floats:
        """From the building's coordinates to the sheet's."""
        return (points - self._corner) * (1, -1)

    def box(self, maps: FloorMaps | FireMap) -> list[float]:
        """The x, y, width and height that a map covers."""
        cell = maps.x[1] - maps.x[0]
        corner = self.place(np.array([maps.x[0] - cell / 2, maps.y[-1] + cell / 2]))
        return np.r_[corner, cell * len(maps.x), cell * len(maps.y)].round(3).tolist()

    def lines(self, lines: Iterable[Floats], close: str = "") -> str:
        corners = (self.place(line).round(2).tolist() for line in lines)
        return "".join(f"M{' '.join(f'{x:g} {y:g}' for x, y in line)}{close}" for line in corners)

    def area(self, area: BaseGeometry) -> str:
        rings = shapely.get_rings(shapely.get_parts(area.simplify(0.005)))
        return self.lines((shapely.get_coordinates(ring)[:-1] for ring in rings), "Z")

    def label(self, kind: str, text: str, at: Floats, angle: float = 0.0, size: float = 1) -> Label:
        x, y = self.place(at).round(2).tolist()
        return Label(kind, text, x, y, round(angle, 1), round(size, 2))


def draw_plans(building: Building, layout: Layout, sheet: PlanFrame) -> Iterator[Plan]:
    """A plan for each floor, in the order of the building file."""
    stair_shares, surfaces = StairShares(building, layout), layout.surfaces
    for number, floor in enumerate(building.floors):
        area, parts = surfaces[number].polygon, list(stair_shares.stair_parts(number))
        stairs = stair_shares.stairs_at(number)
        openings = [t for t in layout.thresholds if t.floor == floor.name]
        exits = [t for t in openings if t.kind == "exit"]
        labels = [_exit_label(sheet, exit) for exit in {t.name: t for t in exits}.values()]
        labels += _stair_labels(sheet, stairs)
        labels += [_room_label(sheet, room.name, room.area) for room in floor.rooms]
        labels += _door_labels(sheet, [t for t in openings if t.kind == "door"], exits)
        cars = [s for s in surfaces if s.lift and s.floor == floor.name]
        labels += [sheet.label("room", "refuge", _middle(it.area)) for it in floor.refuges]
        yield Plan(
            floor.name,
            solid=sheet.area(
                shapely.union_all(
                    [*floor.walkable, area, *(p for _, p in parts), *(s.polygon for s in cars)]
                )
            ),
            wells=sheet.area(shapely.union_all([s.polygon for s in stairs])),
            floor=sheet.area(area),
            stairs=[StairPart(str(s.stair), s.floor, sheet.area(part)) for s, part in parts],
            steps=sheet.lines(step for surface, part in parts for step in steps_of(surface, part)),
            doors=sheet.lines(t.ends for t in openings if t.kind in ("door", "lift")),
            cars="".join(sheet.area(car.polygon) for car in cars),
            refuges="".join(sheet.area(it.area.intersection(area)) for it in floor.refuges),
            exits=sheet.lines(t.ends for t in exits),
            arrows=sheet.lines((_arrow(t, sheet.letter) for t in exits if t.joins), "Z"),
            labels=labels,
        )


def steps_of(surface: Surface, part: BaseGeometry) -> Iterator[Floats]:
    if surface.bottom is None or surface.top is None:
        return
    shares = np.linspace(0, 1, max(1, round((surface.high - surface.low) / _RISER)) + 1)
    steps = surface.bottom + shares[:, None, None] * (surface.top - surface.bottom)
    yield from steps[shapely.dwithin(part, shapely.points(steps.mean(axis=1)), 0.01)]


def _arrow(exit: Threshold, letter: float) -> Floats:
    """An arrowhead outside an exit on the floor's edge."""
    out = -left_normal(exit.ends) * letter
    base, across = (
        exit.ends.mean(axis=0) + 0.2 / letter * out + 0.3 * out,
        0.5 * out[::-1] * (1, -1),
    )
    return np.array([base - across, base + 0.7 * out, base + across])


def _upright(line: Floats) -> float:
    """The degrees by which to turn writing so that it runs along a line, never upside down."""
    dx, dy = line[1] - line[0]
    return (math.degrees(math.atan2(-dy, dx)) + 90) % 180 - 90


def _room_label(sheet: PlanFrame, name: str, area: BaseGeometry) -> Label:
    across = area.bounds[2] - area.bounds[0]
    return sheet.label(
        "room", name, _middle(area), 0, min(1.6 * across / len(name) / sheet.letter, 1)
    )


def _door_labels(
    sheet: PlanFrame, doors: list[Threshold], exits: list[Threshold]
) -> Iterator[Label]:
    """The name on one side and the width on the other, small enough not to reach the next door."""
    middles = np.array([t.ends.mean(axis=0) for t in (*doors, *exits)])
    for door, middle in zip(doors, middles, strict=False):
        apart = np.sort(np.linalg.norm(middles - middle, axis=1))[1:].min(initial=np.inf)
        if apart > 0.01:  # or else it is an exit too
            height = min(0.7 * sheet.letter, max(1.9 * apart / max(len(door.name), 4), 0.2))
            turn = math.radians(angle := _upright(door.ends))
            above = (0.1 + 0.65 * height) * np.array([math.sin(turn), math.cos(turn)])
            for text, at in ((door.name, middle + above), (f"{door.width:.2f}", middle - above)):
                yield sheet.label("door", text, at, angle, height / sheet.letter)


def _exit_label(sheet: PlanFrame, exit: Threshold) -> Label:
    angle = _upright(exit.ends)
    away = 0.2 + (2 if exit.joins else 1) * sheet.letter
    return sheet.label(
        "exit", exit.name, exit.ends.mean(axis=0) - away * left_normal(exit.ends), angle
    )


def _stair_labels(sheet: PlanFrame, stairs: list[Surface]) -> Iterator[Label]:
    for stair in dict.fromkeys(str(surface.stair) for surface in stairs):
        whole = shapely.union_all([surface.polygon for surface in stairs if surface.stair == stair])
        yield sheet.label("stair", stair, _middle(whole.convex_hull))


def _middle(area: BaseGeometry) -> Floats:
    point = area.centroid if area.contains(area.centroid) else area.representative_point()
    return shapely.get_coordinates(point)[0]
