"""The schema of a whole building file: a scenario's keys, and those that name its plans."""

import json
from pathlib import Path
from typing import Annotated, Any

import evac.building
from evac.building import notation
from evac.building.entry import Entry, File, Many, Name, name_of
from evac.building.notation import Definition, Json
from evac.building.schema import FORMAT, Building, Lift, Scenario
from evac.importers.drawings.importer import Drawings
from evac.importers.ifc.importer import Ifc
from evac.json_schema.models import entry_schema, key_schemas, parameter_schemas, schema_of

PATH = Path(evac.building.__file__).with_name("building.schema.json")

_OWN_SUFFIXES = [suffix[1:] for suffix in (*Ifc.suffixes, *Drawings.suffixes)]
"""Of the plans that evac reads itself, so that all their options are known."""

Removable = Annotated[str, name_of("floor", "stair", "lift", "exit", "floor/door", "floor/room")]


class PlanFiles(Entry):
    """The keys under `plan` that are taken out before its importer is given the rest."""

    file: Many[File] = []
    """One plan, or a list of drawings with one for each floor, lowest first."""
    remove: Many[Removable] = []
    """Floors, stairs, lifts, exits, floor/door or floor/room of the plan to leave out."""
    accept: Many[Name] = []
    """Doubts that are not to stop a run, each by its name or by its whole kind."""


def schema_text() -> str:
    """What the schema's file should hold."""
    return json.dumps(building_schema(), indent=2, ensure_ascii=False) + "\n"


def building_schema() -> Json:
    """Draft 7 of JSON Schema, which is the newest that most text editors read."""
    keys: dict[str, Json] = {}
    for key, schema in key_schemas(Scenario).items():
        if key == "building":  # its keys are at the top of the file
            keys |= _plan_keys() | key_schemas(Building)
        else:
            keys[key] = schema
    # Only a lift that comes from a plan may be given in part.
    lifts = keys["lifts"]
    keys["lifts"] = lifts | notation.one_or_many(notation.either(schema_of(Lift), _lift_change()))
    whole = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": "Generated from evac's models by `python -m evac.json_schema`.",
        "title": f"evac building file, format {FORMAT}",
        **notation.with_keys(keys),
        "if": {"required": ["plan"]},
        "else": {"properties": {"lifts": lifts}},
    }
    definitions: dict[str, Json] = {}
    return _with_references(whole, definitions) | {"definitions": dict(sorted(definitions.items()))}


def _plan_keys() -> dict[str, Json]:
    plan = _plan()
    to_read = "Drawings or an IFC model to read floors and stairs from."
    to_trace = "A drawing that the editor shows under the floors. It has no effect on a run."
    return {
        "plan": notation.described(notation.either(plan, schema_of(Many[File])), to_read),
        "tracing": notation.described(plan, to_trace),
    }


def _plan() -> Json:
    """Unknown keys are refused, unless a file is of a kind that only a plugin can read."""
    keys = key_schemas(PlanFiles) | parameter_schemas(Drawings)
    suffixes = "|".join([*_OWN_SUFFIXES, *map(str.upper, _OWN_SUFFIXES)])
    own_file = {"properties": {"file": _each({"pattern": rf"\.({suffixes})$"})}}
    schema = {
        "type": "object",
        "properties": keys,
        "if": {"allOf": [own_file, {"properties": {"floors": _each(own_file)}}]},
        "then": {"propertyNames": {"enum": list(keys)}},
    }
    return notation.defined("Plan", notation.described(schema, "Plans, and how to read them."))


def _each(condition: Json) -> Json:
    """A condition on a single value, or on every item of a list."""
    return condition | {"items": condition}


def _lift_change() -> Json:
    description = "The name of a lift that comes from the plan, with the keys that are to change."
    schema = entry_schema(Lift) | {"description": description, "required": ["name"]}
    return notation.defined("LiftChange", schema)


def _with_references(part: Any, definitions: dict[str, Json]) -> Any:
    """A part of a schema, with each Definition that it holds moved to `definitions`."""
    if isinstance(part, Definition):
        schema = _with_references(part.schema, definitions)
        if definitions.setdefault(part.name, schema) != schema:
            raise ValueError(f"two parts of the schema are called {part.name}. Rename one")
        return f"#/definitions/{part.name}"
    if isinstance(part, list):
        return [_with_references(item, definitions) for item in part]
    if not isinstance(part, dict):
        return part
    part = {key: _with_references(item, definitions) for key, item in part.items()}
    if "$ref" in part and len(part) > 1:  # draft 7 ignores whatever stands beside a reference
        part["allOf"] = [{"$ref": part.pop("$ref")}]
    return part
