"""How values are written in a building file, in the terms of JSON Schema.

The models' annotations carry these, and `evac.json_schema` puts them together. Three keywords are
evac's own: `unit`, `refersTo` and `holds`.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, GetCoreSchemaHandler, PlainValidator
from pydantic_core import CoreSchema

from evac.building.values import Interval

Json = dict[str, Any]

Named = Literal[
    "floor",
    "exit",
    "stair",
    "lift",
    "bank",
    "group",
    "door",  # on the floor, or the floors, of the item that names it
    "room",  # likewise
    "floor/door",
    "floor/room",
    "layer",
]
"""What a name can refer to."""

NAME: Json = {"type": ["string", "number"]}
FILE: Json = {"type": "string", "holds": "file"}

DEFAULT_VARIES = object()
"""Annotates a field whose default only stands in until other keys decide, so is not to be shown."""


@dataclass(frozen=True, eq=False)
class Notation:
    """Annotates a field with the function that reads its value, and the schema of what it reads."""

    read: Callable[[Any], Any]
    schema: Json

    def __get_pydantic_core_schema__(self, hint: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return PlainValidator(self.read).__get_pydantic_core_schema__(hint, handler)


@dataclass(frozen=True)
class Also:
    """Annotates a field whose validator also takes a value that is written like this type."""

    hint: Any


@dataclass(frozen=True)
class Shorthand:
    """Annotates an entry in which the keys of another model may be given in place of some."""

    model: type[BaseModel]
    replaces: tuple[str, ...]

    def kept(self, keys: Iterable[str]) -> list[str]:
        """Those of the entry's keys that may stand beside the shorthand's."""
        return [key for key in keys if key not in self.replaces]


class Definition(NamedTuple):
    name: str
    schema: Json


def defined(name: str, schema: Json) -> Json:
    """A reference to a schema that is to be written out once, under `definitions`."""
    return {"$ref": Definition(name, schema)}


def described(schema: Json, description: str) -> Json:
    return {"description": description} | schema


def number(interval: Interval) -> Json:
    bounds = {"minimum": interval.low, "maximum": interval.high}
    finite = {key: bound for key, bound in bounds.items() if math.isfinite(bound)}
    return {"type": "number", **finite, "unit": interval.unit}


def any_number(unit: str) -> Json:
    return number(Interval(-math.inf, math.inf, unit))


def whole_number(interval: Interval) -> Json:
    return number(interval) | {"type": "integer"}


def name_of(*kinds: Named) -> Json:
    return NAME | {"refersTo": list(kinds)}


def either(*forms: Json) -> Json:
    """Any of these. The fullest comes first, and shorthands follow it."""
    return {"anyOf": [it for form in forms for it in _forms_of(form)]}


def list_of(item: Json) -> Json:
    return {"type": "array", "items": item}


def one_or_many(item: Json) -> Json:
    return either(list_of(item), item)


def row(**items: Json) -> Json:
    """A list in which each place has its own meaning, such as [x, y]."""
    titled = [{"title": title} | item for title, item in items.items()]
    return {"type": "array", "items": titled, "minItems": len(items), "maxItems": len(items)}


def with_keys(keys: dict[str, Json], required: Iterable[str] = ()) -> Json:
    """`key: value` pairs with these keys and no others."""
    schema: Json = {"type": "object", "properties": keys, "additionalProperties": False}
    return schema | {"required": needed} if (needed := list(required)) else schema


def mapping(key: Json, value: Json) -> Json:
    """`key: value` pairs whose keys the designer chooses."""
    return {"type": "object", "propertyNames": key, "additionalProperties": value}


def _forms_of(schema: Json) -> list[Json]:
    return schema["anyOf"] if list(schema) == ["anyOf"] else [schema]
