"""All that the page draws and lists. Shapes are SVG paths, in metres from an origin."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building.checks import find_doubts
from evac.building.doubt import Doubt
from evac.building.layout import Layout, lay_out
from evac.building.profiles import MIXES, PROFILES
from evac.building.reach import Reach
from evac.building.schema import Floor, Scenario
from evac.building.shorthands import keys_of
from evac.building.stair_shares import StairShares
from evac.building.values import listed
from evac.building.walkable import ends, joined, strip
from evac.compiled import Floats
from evac.editor.reading import Reading
from evac.editor.underlay import Underlay
from evac.importers.plan_options import Layers
from evac.simulation.doubts import weigh
from evac.views.report.floor_svg import steps_of

Json = dict[str, Any]

_TOOLS = {"size": ["scale"], "no-way-out": ["door", "exit", "stair"], "stair": ["stair"]}
_TOOLS |= {"exit": ["exit"], "door": ["door"], "wall": []}


def path_of(shapes: Any, origin: Floats) -> str:
    whole = shapes if isinstance(shapes, BaseGeometry) else shapely.GeometryCollection(list(shapes))
    return _path_from(whole, *origin)


@lru_cache(maxsize=4096)
def _path_from(shape: BaseGeometry, x: float, y: float) -> str:
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    corners = ((shapely.get_coordinates(line) - (x, y)).round(3).ravel() for line in lines)
    return "".join(f"M{' '.join(map(repr, xy.tolist()))}" for xy in corners if len(xy))


def sources(reading: Reading, underlay: Underlay | None) -> dict[str, BaseGeometry]:
    """The lines of the plan by floor, or under "" for every floor."""
    if underlay:
        return {} if underlay.lines is None else {"": underlay.lines}
    return reading.draft.linework if reading.draft else {}


def origin_of(reading: Reading, underlay: Underlay | None) -> Floats:
    """A round point near the building. Browsers draw in single precision."""
    floors = reading.scenario.building.floors if reading.scenario else []
    shapes = [
        *(shape for floor in floors for shape in floor.walkable),
        *sources(reading, underlay).values(),
    ]
    points = shapely.get_coordinates(shapes[:1])
    return np.median(points, axis=0).round(-3) if len(points) else np.zeros(2)


class Picture:
    def __init__(self, reading: Reading, underlay: Underlay | None) -> None:
        self._reading, self._underlay = reading, underlay
        self.origin = origin_of(reading, underlay)

    def describe(self) -> Json:
        reading, underlay, keys = self._reading, self._underlay, keys_of(self._reading.data)
        draft = reading.draft
        told = {
            layer: role
            for role, names in keys_of(reading.plan.get("layers")).items()
            for layer in listed(names)
        }
        layers = draft.layers if draft else dict.fromkeys(underlay.layers if underlay else (), "")
        state: Json = {
            "origin": self.origin.tolist(),
            "source": "plan" if "plan" in keys else "tracing" if "tracing" in keys else None,
            "isDrawing": bool(underlay or (draft and draft.metres)),
            "needsScale": bool(underlay and not underlay.has_scale and not reading.scenario),
            "picture": [*(-self.origin), *underlay.size] if underlay and underlay.picture else None,
            "layers": [[name, told.get(name, ""), role] for name, role in layers.items()]
            * ("plan" in keys),
            "page": str(reading.plan.get("page", "")) if reading.is_pdf else None,
            "bounds": self._source_bounds(),
            "roles": list(Layers.model_fields),
            "profiles": [*PROFILES, *MIXES],
            "floors": [],
            "groups": [],
            "problems": [
                {"level": "error", "message": error, "cures": []} for error in reading.errors
            ],
        }
        return state | self._building(reading.scenario) if reading.scenario else state

    def _building(self, scenario: Scenario) -> Json:
        building, used = scenario.building, scenario.lifts_in_use
        layout = lay_out(building)
        weighed, locked = weigh(scenario, find_doubts(building, layout, used)), _locked(scenario)
        sealed = Reach(_with_locks(scenario, locked) if locked else layout, used).sealed()
        problems = [{"level": "error", "message": p.message, "cures": []} for p in layout.errors]
        accepted = scenario.source.accepted
        problems += [self._doubt(d, scenario) for d in weighed.doubts if not d.is_among(accepted)]
        remarks = scenario.notices + layout.warnings
        problems += [{"level": "warning", "message": p.message, "cures": []} for p in remarks]
        shares = StairShares(building, layout)
        floors = [
            self._floor(floor, index, layout, shares, locked)
            | {"sealed": self._path(sealed[floor.name])}
            for index, floor in enumerate(building.floors)
        ]
        groups = [
            {
                "name": g.name,
                "floors": g.floor,
                "count": g.size,
                "density": g.density,
                "room": g.room,
            }
            | {"profile": ", ".join(g.profile)}
            for g in scenario.people
        ]
        return {
            "floors": floors,
            "groups": groups,
            "problems": problems,
            "isRefused": bool(weighed.stopping),
        }

    def _source_bounds(self) -> list[float] | None:
        if not (underlay := self._underlay):
            return None
        points = (
            np.array([[0, 0], underlay.size])
            if underlay.picture
            else shapely.get_coordinates(underlay.lines)
        )
        share = 0 if underlay.picture else 0.02  # a stray line is not to shrink the rest
        return (
            (np.quantile(points, [share, 1 - share], axis=0) - self.origin).ravel().tolist()
            if len(points)
            else None
        )

    def _path(self, shapes: Any) -> str:
        return path_of(shapes, self.origin)

    def _bounds(self, shape: BaseGeometry) -> list[float]:
        return (np.nan_to_num(shape.bounds) - np.tile(self.origin, 2)).tolist()

    def _floor(
        self, floor: Floor, index: int, layout: Layout, shares: StairShares, locked: set[str]
    ) -> Json:
        area, parts = layout.surfaces[index].polygon, list(shares.stair_parts(index))
        steps = [
            shapely.LineString(step) for surface, part in parts for step in steps_of(surface, part)
        ]
        corners = [area, *(wall.line for wall in floor.walls), *floor.walkable]
        items = list(self._items(floor, layout, shares.stairs_at(index)))
        for item in items:
            item["isLocked"] = item["kind"] in ("door", "exit") and item["reference"] in locked
        return {
            "name": floor.name,
            "elevation": floor.elevation,
            "size": round(area.area),
            "bounds": self._bounds(shapely.GeometryCollection([area, *floor.walkable])),
            "solid": self._path(joined(tuple(floor.walkable))),
            "area": self._path(area),
            "steps": self._path(steps),
            "corners": (
                np.unique(shapely.get_coordinates(corners).round(3), axis=0) - self.origin
            ).tolist(),
            "items": items,
        }

    def _items(self, floor: Floor, layout: Layout, stairs: list[Any]) -> Iterator[Json]:
        """What can be selected, with those that lie on top last."""

        def item(kind: str, key: int | str, shape: BaseGeometry, name: str = "") -> Json:
            point = np.array(shape.representative_point().coords[0]) - self.origin
            if shape.geom_type == "LineString" or shape.contains(shape.centroid):
                point = np.array(shape.centroid.coords[0]) - self.origin
            found = {
                "kind": kind,
                "key": key,
                "name": name,
                "path": self._path(shape),
                "at": point.tolist(),
            }
            found["reference"] = f"{floor.name}/{name}" if kind == "door" else name
            return found | {"width": round(shape.length, 2), "size": round(shape.area, 1)}

        for kind, areas in (("room", floor.rooms), ("refuge", floor.refuges)):
            yield from (item(kind, it.name, it.area, it.name) for it in areas)
        for name in dict.fromkeys(surface.stair for surface in stairs):
            whole = shapely.union_all(
                [s.polygon for s in stairs if s.stair == name], grid_size=1e-4
            )
            yield item("stair", name, whole, name)
        cars = (s for s in layout.surfaces if s.lift and s.floor == floor.name)
        yield from (item("lift", str(car.lift), car.polygon, str(car.lift)) for car in cars)
        yield from (item("obstacle", k, shape) for k, shape in enumerate(floor.obstacles))
        yield from (item("wall", k, wall.line) for k, wall in enumerate(floor.walls))
        yield from (item("door", it.name, it.line, it.name) for it in floor.doors)
        yield from (item("exit", it.name, it.line, it.name) for it in floor.exits)

    def _doubt(self, doubt: Doubt, scenario: Scenario) -> Json:
        cures: list[Json] = [{"tool": tool} for tool in _TOOLS[doubt.kind]]
        building = scenario.building
        exits = [exit.name for floor in building.floors for exit in floor.exits]
        if (doubt.kind == "exit" and doubt.subject in exits) or doubt.kind in ("stair", "door"):
            key = (
                doubt.subject.removeprefix(f"{doubt.floor}/")
                if doubt.kind == "door"
                else doubt.subject
            )
            change = {"do": "remove", "floor": doubt.floor, "kind": doubt.kind, "key": key}
            cures.append({"label": f"Remove the {doubt.kind}", "change": change})
        if doubt.kind == "exit" and self._reading.draft and self._reading.draft.metres:
            cures.append({"tool": "outdoors"})
        if scenario.source.is_plan:
            cures.append(
                {"label": "It is right as it is", "change": {"do": "accept", "name": doubt.name}}
            )
        found: dict[str, Any] = {"level": "doubt", "message": doubt.message}
        found |= {"floor": doubt.floor, "cures": cures}
        if doubt.where is not None and not doubt.where.is_empty:
            found |= {
                "path": self._path(doubt.where.buffer(0.4)),
                "bounds": self._bounds(doubt.where),
            }
        return found


def _locked(scenario: Scenario) -> set[str]:
    """What is closed from the start, and never opens."""
    closed = {event.name for event in scenario.events if event.close and not event.time}
    return closed - {event.name for event in scenario.events if event.open}


def _with_locks(scenario: Scenario, locked: set[str]) -> Layout:
    floors = []
    for floor in scenario.building.floors:
        shut = [d.line for d in floor.doors if f"{floor.name}/{d.name}" in locked]
        obstacles = floor.obstacles + [strip(ends(line), -0.02, 0.02) for line in shut]
        exits = [exit for exit in floor.exits if exit.name not in locked]
        floors.append(floor.model_copy(update={"obstacles": obstacles, "exits": exits}))
    stairs = [stair for stair in scenario.building.stairs if stair.name not in locked]
    return lay_out(scenario.building.model_copy(update={"floors": floors, "stairs": stairs}))
