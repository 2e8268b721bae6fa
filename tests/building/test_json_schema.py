"""The JSON schema: complete, up to date, and of one mind with the reader."""

import json
from pathlib import Path
from typing import Annotated, Literal

import pytest
from jsonschema import Draft7Validator
from pydantic import PlainValidator
from ruamel.yaml import YAML

import evac
from evac.building.choice import Chosen
from evac.building.entry import Entry, FloorName, Many, OneOf, within
from evac.building.writer import as_data
from evac.json_schema.building_file import PATH, PlanFiles, schema_text
from evac.json_schema.models import entry_schema
from tests import generated
from tests.scenes import EXAMPLES, ROOT
from tests.test_docs import PAGES, blocks

SCHEMA = json.loads(PATH.read_text("utf-8"))
DEFINITIONS = SCHEMA["definitions"]
VALIDATOR = Draft7Validator(SCHEMA)
FOLDERS = EXAMPLES, ROOT / "plugins", ROOT / "tests/fixtures", ROOT.parent / "shared"
FILES = sorted(file for folder in FOLDERS for file in folder.rglob("*.yaml"))

BUILDING = """\
floors:
  - name: ground
    walkable: {box: [0, 0, 20, 10]}
    obstacles: [{circle: [3, 3, 0.5]}]
    walls: [{line: [[8, 0], [8, 10]], thickness: 0.2}, [[1, 8], [2, 8]]]
    doors: [{name: lobby, centre: [8, 5], width: 1}, {name: back, line: [[4, 0], [5, 0]]}]
    exits: [{name: main, line: [[0, 4], [0, 6]], flow: 1.5}, [[10, 0], [11, 0]], back]
    rooms: {name: hall, area: {polygon: [[0, 0], [8, 0], [8, 10]]}}
  - {name: 1, like: ground, elevation: 3.5}
stairs:
  - {kind: dog-leg, floors: [ground, 1], position: [14, 3], width: 1.2, turn: left}
  - {kind: straight, floors: [ground, 1], position: [18, 2], width: 1,
     escalator: {speed: 0.5, runs: down}}
lifts: {floors: [ground, 1], car: {box: [20, 4, 22, 6]}, door: [[20, 4.4], [20, 5.6]],
        capacity: 13, speed: 1.6}
people:
  - {name: staff, floor: ground, count: 2, speed: 0, radius: 0.25, profile: adult}
  - {floor: 1, room: {hall: 4}, knows: {main: 0.3}, profile: {adult: 90, wheelchair: 10},
     premovement: {lognormal: {p1: 30, p99: 120}, max: 200}, helped_by: {group: staff}}
  - {floor: 1, arrival: [5, 15], speed: {normal: {mean: 1.2, sd: 0.1}}, knows: main}
events: {time: 30, close: 1/lobby}
fire: {zones: {floor: ground, co2: [[0, 0], [60, 4]], temperature: 40}, limits: {dose: 0.3}}
settings: {behaviour: {name: orderly, time_gap: 1}, dt: 0.05, solver: uzawa}
criteria: {margin: -5}
variants: {name: late, set: {people.staff.count: 3}}
"""


def faults(data):
    if isinstance(data, str | Path):
        data = YAML(typ="safe").load(data)
    return [error.message[-200:] for error in VALIDATOR.iter_errors(data)]


def parts(schema, place="", is_key=False):
    """Each schema of a value within this one, with its place and whether it is a key's."""
    yield place, schema, is_key
    for keyword in ("properties", "patternProperties", "definitions"):
        for name, part in schema.get(keyword, {}).items():
            yield from parts(part, f"{place}/{name}", keyword != "definitions")
    for keyword in ("anyOf", "items", "additionalProperties"):
        inner = schema.get(keyword) or []
        for part in inner if isinstance(inner, list) else [inner]:
            yield from parts(part, place)


def undescribed(schema):
    keys = ((place, part.get("description", "")) for place, part, is_key in parts(schema) if is_key)
    return [place for place, description in keys if not description.endswith(".")]


def without_unit(schema):
    numbers = (it for it in parts(schema) if it[1].get("type") in ("number", "integer"))
    return [place for place, part, _ in numbers if not part.get("unit")]


def test_the_file_is_what_is_generated():
    is_current = PATH.read_text("utf-8") == schema_text()
    assert is_current, "the schema is out of date. Run: python -m evac.json_schema"


def test_it_meets_its_metaschema():
    assert not list(Draft7Validator(Draft7Validator.META_SCHEMA).iter_errors(SCHEMA))
    assert SCHEMA["$schema"] == Draft7Validator.META_SCHEMA["$id"]


def test_every_key_is_described():
    assert not undescribed(SCHEMA), "put a sentence, as a string, below each of these fields"


def test_every_number_has_a_unit():
    assert not without_unit(SCHEMA), "annotate these with `within`, and a unit or NO_UNIT"


def test_every_default_is_a_value_that_may_be_written():
    defaults = [(place, part) for place, part, _ in parts(SCHEMA) if "default" in part]
    assert defaults
    for place, part in defaults:
        assert VALIDATOR.evolve(schema=part).is_valid(part["default"]), place


def test_every_key_that_is_read_is_in_it():
    models, written = [Entry], {place.rpartition("/")[2] for place, _, _ in parts(SCHEMA)}
    for model in models:
        models += (it for it in model.__subclasses__() if it.__module__.startswith("evac."))
    assert {PlanFiles, evac.Group} <= set(models)
    assert {key for model in models for key in model._keys()} - written == {"building"}


class Ramp(Entry):
    """Keys that evac does not have."""

    slope: Annotated[float, within(0, 10, "degrees")] = 4.0
    """How steep
    it is."""
    floor: FloorName
    """Where it is."""
    surface: OneOf[Literal["rough", "smooth"]] = "rough"
    """What is underfoot."""
    features: Many[Chosen] = []
    """Plugins."""
    covered: bool = False
    length: Annotated[float, PlainValidator(float)] | None = None
    """How long it is."""


def test_a_new_field_needs_no_other_edit():
    schema = entry_schema(Ramp)
    keys = schema["properties"]
    assert list(keys) == list(Ramp.model_fields) and schema["required"] == ["floor"]
    assert keys["slope"] == {
        "description": "How steep it is. Unit: degrees.",
        "type": "number",
        "minimum": 0,
        "maximum": 10,
        "unit": "degrees",
        "default": 4,
    }
    assert keys["floor"]["refersTo"] == ["floor"]
    assert keys["surface"]["enum"] == ["rough", "smooth"]
    assert keys["covered"] == {"type": "boolean", "default": False}
    assert (undescribed(schema), without_unit(schema)) == (["/covered"], ["/length"])


def test_a_form_can_tell_what_a_key_holds():
    def holds(model, key):
        text = json.dumps(DEFINITIONS[model]["properties"][key])
        return {it["holds"] for name, it in DEFINITIONS.items() if f'/{name}"' in text}

    assert holds("Lift", "car") == holds("Room", "area") == {"shape"}
    assert holds("Wall", "line") == holds("Flight", "top") == {"line"}
    assert holds("Group", "speed") == holds("Group", "arrival") == {"distribution"}
    group = DEFINITIONS["Group"]["properties"]
    assert [group[key]["unit"] for key in ("speed", "radius", "alarm")] == ["m/s", "m", "s"]


def test_a_default_that_other_keys_decide_is_not_shown():
    assert "default" not in DEFINITIONS["Floor"]["properties"]["elevation"]
    assert "default" not in DEFINITIONS["Group"]["properties"]["radius"]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_it_accepts_every_building_that_loads(file):
    if faults(file):
        with pytest.raises(evac.InputError):
            evac.load(file)


def test_it_accepts_the_manual():
    texts = [text for page in PAGES for language, _, text in blocks(page) if language == "yaml"]
    assert texts and not [fault for text in texts for fault in faults(text)]


@pytest.mark.parametrize(
    "kind", ["building", "with_everything", "narrow_spiral", "dead_end", "against_the_flow"]
)
def test_it_accepts_what_evac_writes(kind):
    assert not [it for seed in range(2) for it in faults(as_data(getattr(generated, kind)(seed)))]


@pytest.mark.parametrize(
    ("old", "new"), [("", ""), ("hall: 4", "hall: '4'"), ("adult: 90", "Adult: 90")]
)
def test_it_accepts_the_shorthands_that_evac_reads(tmp_path, old, new):
    (file := tmp_path / "b.yaml").write_text(BUILDING.replace(old, new), "utf-8")
    assert len(evac.load(file).people) == 3 and not faults(file)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("events:", "evnts:"),
        ("obstacles", "obstacels"),
        ("circle", "cirle"),
        ("centre", "center"),
        ("turn: left", "trun: left"),
        ("turn: left", "turn: back"),
        ("turn: left", "landings: []"),
        ("runs: down", "runs: sideways"),
        ("uzawa", "newton"),
        ("profile: adult", "profile: adlut"),
        ("adult: 90", "adlut: 90"),
        ("sd: 0.1", "std: 0.1"),
        ("p99: 120", "mean: 120"),
        ("max: 200", "uniform: [0, 9]"),
        ("temperature", "temprature"),
        ("name: orderly, ", ""),
        ("capacity: 13, ", "name: car, "),
        ("[8, 5], width: 1", "[8, 5]"),
        ("[8, 5], width: 1", "[8, 5], width: 0.1"),
        ("[[0, 4], [0, 6]]", "[[0, 4], [0, 5], [0, 6]]"),
        ("[3, 3, 0.5]", "[3, 3, 0]"),
        ("thickness: 0.2", "thickness: 200"),
        ("flow: 1.5", "flow: 0"),
        ("elevation: 3.5", "elevation: 35000"),
        ("capacity: 13", "capacity: 1.5"),
        ("count: 2", "count: -2"),
        ("speed: 0,", "speed: 0.01,"),
        ("radius: 0.25", "radius: 25"),
        ("hall: 4", "hall: -4"),
        ("main: 0.3", "main: 30"),
        ("sd: 0.1", "sd: -0.1"),
        ("[5, 15]", "[5, -15]"),
        ("time: 30", "time: -30"),
        ("[60, 4]", "[60, 400]"),
        ("dose: 0.3", "dose: 30"),
        ("dt: 0.05", "dt: 5"),
        ("floors:\n", "format: 2\nfloors:\n"),
    ],
)
def test_it_refuses_what_evac_refuses(tmp_path, old, new):
    (file := tmp_path / "b.yaml").write_text(BUILDING.replace(old, new), "utf-8")
    assert faults(file)
    with pytest.raises(evac.InputError):
        evac.load(file)


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("plan: [a.dxf, b.dxf]", True),
        ("plan: {file: a.pdf, scale: '1:100', shift: {first: [0, 1]}, layers: {walls: W}}", True),
        ("{plan: a.ifc, lifts: {name: Lift 1, speed: 1.6}}", True),
        ("tracing: {file: a.png, scale: 0.02}", True),
        ("people: {schedule: rooms.xlsx, premovement: 30}", True),
        ("plan: {file: a.geojson, level_property: storey}", True),
        ("plan: {floors: [{name: a, file: a.geojson}], level_property: storey}", True),
        ("plan: {file: a.geojson, storey_height: 300}", False),
        ("plan: {file: a.dxf, unti: mm}", False),
        ("plan: {file: [a.DXF, b.png], unti: mm}", False),
        ("plan: {floors: [{name: a, file: a.dxf}], unti: mm}", False),
        ("plan: {file: a.dxf, unit: yards}", False),
        ("plan: {file: a.pdf, page: 0}", False),
        ("{plan: a.ifc, lifts: {name: Lift 1, sped: 1.6}}", False),
        ("people: {schedule: rooms.xlsx, room: hall}", False),
    ],
)
def test_keys_that_name_other_files(text, is_valid):
    assert (not faults(text)) == is_valid
