"""Writes a scenario as a building file that needs no other file."""

import io
import math
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.choice import Choice
from evac.building.entry import Entry
from evac.building.quantities import PARAMETERS, Quantity
from evac.building.schema import FORMAT, Scenario
from evac.building.structure import COPIED
from evac.building.values import Unquoted

_ONE_A_LINE = {
    "walkable",
    "obstacles",
    "walls",
    "doors",
    "exits",
    "rooms",
    "refuges",
    "flights",
    "landings",
}


def as_data(scenario: Scenario) -> dict[str, Any]:
    """The scenario as the lists and dicts of a building file. Numbers lose nothing."""
    data = plain(scenario)
    building = data.pop("building")
    for floor, written in zip(scenario.building.floors, building["floors"], strict=True):
        if floor.like is not None:
            original = scenario.building.floor(floor.like)
            for key in COPIED:
                written.pop(key, None)
                if getattr(floor, key) != getattr(original, key):
                    written[key] = plain(getattr(floor, key))
    heading = {
        key: data.pop(key) for key in ("project", "author", "revision", "notes") if key in data
    }
    return {"format": FORMAT, "name": data.pop("name", scenario.name)} | heading | building | data


def dump(scenario: Scenario) -> str:
    """YAML that loads as an equal scenario."""
    yaml, text = YAML(), io.StringIO()
    yaml.width = 1_000_000
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(_styled(as_data(scenario)), text)
    return text.getvalue()


def plain(value: Any) -> Any:
    """Any part of a scenario, as the lists and dicts of a building file."""
    match value:
        case Entry():
            given = [key for key in type(value).model_fields if key in value.model_fields_set]
            items = ((key, getattr(value, key)) for key in given)
            return {key: plain(item) for key, item in items if item is not None}
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
        case LineString():
            return plain(list(value.coords))
        case BaseGeometry():
            return _shape(value)
        case Quantity():
            return _quantity(value)
        case Choice():
            parameters = to_jsonable_python(value.parameters, fallback=repr)
            return {"name": value.name} | parameters if parameters else value.name
        case Path():
            return value.as_posix()
        case Unquoted() if str(value.typed()).lower() == value.lower():  # in a variant's `set`
            return value.typed()
        case float():
            return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    return str(value) if isinstance(value, str) else value


def _shape(area: BaseGeometry) -> dict[str, Any]:
    if not isinstance(area, Polygon) or area.interiors:
        return {"wkt": area.wkt}
    if len(area.exterior.coords) == 5 and area.equals(area.envelope):
        return {"box": plain(area.bounds)}
    return {"polygon": plain(area.exterior.coords[:-1])}


def _quantity(quantity: Quantity) -> Any:
    if quantity.kind == "fixed":
        return plain(quantity.low)
    if quantity.given:
        return plain(quantity.given)
    if quantity.kind == "uniform":
        return {"uniform": plain([quantity.low, quantity.high])}
    parameters = dict(zip(PARAMETERS[quantity.kind], plain(quantity.parameters), strict=True))
    bounds = {"min": quantity.low, "max": quantity.high}
    return {quantity.kind: parameters} | {
        key: plain(bound) for key, bound in bounds.items() if math.isfinite(bound)
    }


def _styled(value: Any, key: str = "", inline: bool = False) -> Any:
    """Set out as people write it: a line for each shape, wall, door or flight."""
    styled: CommentedMap | CommentedSeq
    if isinstance(value, dict):
        inline = inline or key not in ("", "settings", "fire")
        styled = CommentedMap({k: _styled(item, k, inline) for k, item in value.items()})
    elif isinstance(value, list):
        inline = inline or not any(isinstance(item, dict) for item in value)
        each = (
            inline
            or key in _ONE_A_LINE
            or key in ("events", "zones", "features", "criteria", "variants")
        )
        styled = CommentedSeq([_styled(item, "", each) for item in value])
    else:
        return value
    if inline:
        styled.fa.set_flow_style()
    return styled
