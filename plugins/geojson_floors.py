"""Floors from GeoJSON: an importer, and not a behaviour.

    evac run plugins/geojson_floors.yaml

Each feature has a `kind`, and a `level` (or `floor`) if there are several. A stair is a line up the
middle of its first flight. Whatever cannot be understood is refused or doubted, never skipped.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from pydantic import AliasChoices, BaseModel, Field, ValidationError
from shapely.errors import ShapelyError

import evac

AREA, LINE = "Polygon", "LineString"
SHAPES = {"floor": [AREA], "room": [AREA], "obstacle": [AREA], "wall": [LINE, AREA]}
SHAPES |= {"door": [LINE], "exit": [LINE], "stair": [LINE, AREA]}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
MERCATOR = re.compile(r"\b(3857|3395|3785|900913|102100)\b")  # the codes of its variants


class Feature(BaseModel, coerce_numbers_to_str=True, allow_inf_nan=False):
    """The properties that are read, and one polygon or line."""

    kind: str
    shape: Any
    level: str = Field("", validation_alias=AliasChoices("level", "floor"))
    name: str = ""
    elevation: float | None = None  # of a floor. Lengths are in metres, whatever the coordinates
    thickness: float = Field(0.1, validation_alias=AliasChoices("thickness", "width"))  # of a wall
    width: float | None = None  # of a stair
    to: str = ""  # a stair's highest level, if that is not the next
    turn: str | None = None  # left or right, for a stair that doubles back


class GeoJson(evac.Importer):
    """Reads floors, rooms, walls, obstacles, doors, exits and stairs from a FeatureCollection."""

    name = "geojson"
    suffixes = (".geojson",)
    unit: Literal["degree", "m", "cm", "mm", "ft"] = "degree"  # of the coordinates
    origin: tuple[float, float] | None = None  # the longitude and latitude that become (0, 0)
    storey_height: float = 3.0  # metres, for numbered levels with no elevation
    ignore: list[str] = []  # kinds of feature to leave out

    def read(self, file: Path) -> evac.Draft:
        draft = evac.Draft()
        try:
            document = json.loads(file.read_bytes())  # from bytes, it copes with a BOM and UTF-16
            given = list(document["features"])
        except (ValueError, KeyError, TypeError) as error:
            cause = error if isinstance(error, ValueError) else "it has no features"
            cure = "Export it again as a FeatureCollection, in UTF-8"
            raise evac.InputError(f"this is not usable GeoJSON ({cause}). {cure}") from None
        if MERCATOR.search(str(document.get("crs"))):
            raise evac.InputError("Mercator stretches lengths. Export it in longitude and latitude")
        features = [it for k, item in enumerate(given, 1) for it in self.parts(k, item, draft)]
        levels = self.levels(features, draft)
        self.to_metres(features, draft)
        name_all(features)
        for level, elevation in levels.items():
            add_floor(draft, level, elevation, [it for it in features if it.level == level])
        for stair in (it for it in features if it.kind == "stair"):
            add_stair(draft, stair, list(levels))
        evac.Building(floors=draft.floors, stairs=draft.stairs)  # what it refuses is in the file
        return draft

    def parts(self, number: int, item: Any, draft: evac.Draft) -> Iterator[Feature]:
        def refusal(fault: str) -> evac.InputError:
            return evac.InputError(f"feature {number} {fault}")

        try:
            # A GIS writes every column for every feature, and may write level 1 as 1.0.
            keys = {
                key.lower(): int(value) if isinstance(value, float) and value % 1 == 0 else value
                for key, value in (item["properties"] or {}).items()
                if value not in (None, "")
            }
            kind = str(keys.get("kind", "")).strip().lower()
            if kind in map(str.lower, self.ignore):
                draft.notes.append(f"feature {number}, of the kind '{kind}', was ignored")
                return
            shape = shapely.geometry.shape(item["geometry"])
            feature = Feature.model_validate(keys | {"kind": kind, "shape": shape})
        except ValidationError as error:
            fault = error.errors()[0]
            raise refusal(f"has {fault['loc'][0]} {fault['input']!r}. {fault['msg']}") from None
        except (AttributeError, LookupError, TypeError, ValueError, ShapelyError):
            raise refusal("lacks properties or a usable geometry. Mend or delete it") from None
        if kind not in SHAPES:
            cure = f"Give it one of {', '.join(SHAPES)}, or list its kind under `ignore`"
            raise refusal(f"has the kind '{kind}'. {cure}")
        is_one_thing = kind in ("room", "stair") or shape.is_empty
        for part in [shape] if is_one_thing else shapely.get_parts(shape):
            if part.is_empty or part.geom_type.removeprefix("Multi") not in SHAPES[kind]:
                cure = f"Draw a {kind} as a {' or a '.join(SHAPES[kind])}"
                raise refusal(f"is {'empty' if part.is_empty else 'a ' + part.geom_type}. {cure}")
            if not part.is_valid:
                raise refusal(f"is invalid ({shapely.is_valid_reason(part)}). Mend it")
            yield feature.model_copy(update={"shape": part})

    def levels(self, features: list[Feature], draft: evac.Draft) -> dict[str, float]:
        """The elevation of each, lowest first."""
        if not any(it.level for it in features):
            for it in features:
                it.level = "ground"
        floors = [it for it in features if it.kind == "floor"]
        names = {it.level for it in floors} - {""}
        if not names or any(it.level not in names for it in features):
            stray = next((it.level for it in features if it.level not in names), "")
            cure = "Give every feature a `level`, and every level a feature of the kind floor"
            raise evac.InputError(f"there is no floor for the level '{stray}'. {cure}")
        metres = METRES.get(self.unit, 1.0)
        z = [metres * shapely.get_coordinates(it.shape, include_z=True)[:, 2] for it in floors]
        heights: list[Any]
        if any(it.elevation is not None for it in floors):
            heights = [math.nan if it.elevation is None else it.elevation for it in floors]
        elif np.ptp(np.nan_to_num(np.concatenate(z))) > 0.1:  # a flat export has z = 0 throughout
            heights = z
        elif all(re.fullmatch(r"-?\d+(\.\d+)?", name) for name in names):
            heights = [float(it.level) * self.storey_height for it in floors]
            draft.notes.append(f"storeys were taken to be {self.storey_height:g} m high")
        else:
            heights = [0.0 if len(names) == 1 else math.nan] * len(floors)
        levels = {}
        for name in sorted(names):
            own = np.hstack([h for h, it in zip(heights, floors, strict=True) if it.level == name])
            if not np.ptp(own) <= 0.1:
                cure = "Give all its floor features the same `elevation`"
                raise evac.InputError(f"the level '{name}' has no one height. {cure}")
            levels[name] = float(own.mean())
        return dict(sorted(levels.items(), key=lambda item: item[1]))

    def to_metres(self, features: list[Feature], draft: evac.Draft) -> None:
        points = shapely.get_coordinates([it.shape for it in features])
        span = np.ptp(points, axis=0).max()
        if self.unit != "degree":
            origin, scale = np.zeros(2), np.full(2, METRES[self.unit])
            if span * scale[0] < 1:
                cure = "If they are longitude and latitude, leave out `unit`"
                raise evac.InputError(f"its coordinates span only {span:.2g} {self.unit}. {cure}")
        else:
            origin = np.array(self.origin or points.min(axis=0))
            if np.abs(points - origin).max() > 0.1 or (np.abs(points) > (180, 90)).any():
                raise evac.InputError(
                    "its coordinates are not the longitude and latitude of one building. If they "
                    "are lengths, give their `unit`, such as m. Or look for a stray feature"
                )
            scale = metres_in_a_degree(origin[1])
            draft.notes.append(f"x is metres east, and y north, of `origin: {origin.tolist()}`")
            if np.allclose(points, points.round(6), rtol=0, atol=1e-11):
                message = "six decimals of a degree blur doors by 0.1 m. Export it with eight"
                draft.doubt("size", "decimals", message)
        for it in features:
            it.shape = shapely.transform(it.shape, lambda xy: (xy - origin) * scale)


def metres_in_a_degree(latitude: float) -> np.ndarray:
    """Eastwards and northwards, on the WGS 84 ellipsoid."""
    radius, eccentricity2, angle = 6_378_137.0, 0.00669438, math.radians(latitude)
    w = math.sqrt(1 - eccentricity2 * math.sin(angle) ** 2)
    return math.radians(radius) * np.array([math.cos(angle) / w, (1 - eccentricity2) / w**3])


def name_all(features: list[Feature]) -> None:
    """Rooms and doors need names that are unique on their floor; others, in the building."""
    seen = Counter[tuple[str, ...]]()
    for it in (it for it in features if it.kind in ("room", "door", "exit", "stair")):
        name = it.name or it.kind
        key = (name, it.kind, it.level) if it.kind in ("room", "door") else (name,)
        seen[key] += 1
        it.name = name if it.name and seen[key] == 1 else f"{name} {seen[key]}"


def add_floor(draft: evac.Draft, level: str, elevation: float, features: list[Feature]) -> None:
    def of(kind: str, shape: str) -> list[Feature]:
        return [it for it in features if it.kind == kind and it.shape.geom_type.endswith(shape)]

    # Rounded coordinates leave cracks between polygons, and put exits just off the floor's edge.
    grown = [it.shape.buffer(0.01, join_style="mitre") for it in of("floor", AREA)]
    area = shapely.union_all(grown).buffer(-0.01, join_style="mitre")
    sills = [it.shape.buffer(0.1, cap_style="flat") for it in of("exit", LINE)]
    draft.floors.append(
        {
            "name": level,
            "elevation": elevation,
            "walkable": [area, *(sill for sill in sills if sill.intersection(area).area)],
            "obstacles": [it.shape for it in of("obstacle", AREA) + of("wall", AREA)],
            "walls": [{"line": it.shape, "thickness": it.thickness} for it in of("wall", LINE)],
            "doors": [{"name": it.name, "line": it.shape} for it in of("door", LINE)],
            "exits": [{"name": it.name, "line": it.shape} for it in of("exit", LINE)],
            "rooms": [{"name": it.name, "area": it.shape} for it in of("room", AREA)],
        }
    )
    draft.linework[level] = shapely.GeometryCollection([it.shape for it in features])


def add_stair(draft: evac.Draft, stair: Feature, levels: list[str]) -> None:
    upwards = levels[levels.index(stair.level) :]
    top = stair.to or "".join(upwards[1:2])
    points = shapely.get_coordinates(stair.shape)
    if len(points) != 2 or stair.width is None or top not in upwards[1:]:
        message = (
            f"'{stair.name}' on level '{stair.level}' is not a straight line with a `width` that "
            "leads `to` a higher level, so nobody will use it. Redraw it, write it under `stairs`, "
            "or list it under the plan's `remove`"
        )
        draft.doubt("stair", stair.name, message, stair.level, stair.shape)
        return
    dx, dy = points[1] - points[0]
    keys: Any = {  # the building file's short form of a stair
        "name": stair.name,
        "kind": "dog-leg" if stair.turn else "straight",
        "floors": upwards[: upwards.index(top) + 1],
        "position": points[0],
        "direction": math.degrees(math.atan2(dy, dx)),
        "length": stair.shape.length,
        "width": stair.width,
        "turn": stair.turn,
    }
    draft.stairs.append(keys)


@evac.hookimpl
def evac_importers() -> list[type[evac.Importer]]:
    return [GeoJson]
