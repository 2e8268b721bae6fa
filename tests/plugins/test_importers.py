"""A plugin's importer works wherever a plan does, and its faults are placed."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import evac
from evac.editor.session import Session
from evac.plugins.registry import Registry
from tests.scenes import EXAMPLES, ROOT

GOOD = """\
import evac
import shapely

class Halls(evac.Importer):
    name = "halls"
    suffixes = (".hall",)
    depth: float = 4.0  # metres

    def read(self, file):
        try:
            length = float(file.read_text())
        except ValueError:
            raise evac.InputError("it holds no length. Write one") from None
        floor = {"name": "hall", "walkable": shapely.box(0, 0, length, self.depth)}
        floor["exits"] = [[[0, 1], [0, 3]]]
        draft = evac.Draft([floor], notes=["a note"], warnings=["a warning"])
        return draft

@evac.hookimpl
def evac_importers():
    return [Halls]
"""
ANSWER = "return draft"
TOWER = """\
upper = evac.Floor(name="upper", like="hall", rooms={"area": {"box": [0, 0, 2, 4]}})
        top = {"name": "top", "like": "hall"}
        stair = {"kind": "straight", "position": [3, 1], "direction": 0, "width": 1.2}
        stair |= {"floors": ["hall", "upper", "top"], "escalator": {"speed": 0.5, "runs": "down"}}
        lift = {"floors": ["hall", "upper"], "car": {"box": [9, 4, 11, 6]}, "speed": 1}
        lift |= {"door": [[9.5, 4], [10.5, 4]], "capacity": 8}
        return evac.Draft([floor, upper, top], [stair], [lift])"""


@pytest.fixture
def plugin(cli):
    def write(source=GOOD):
        Path("plugins").mkdir(exist_ok=True)
        Path("plugins/halls.py").write_text(source)
        Path("a.hall").write_text("12")

    write()
    return write


def load(text):
    Path("b.yaml").write_text(text)
    return evac.load("b.yaml", plugins="plugins")


def test_a_plan_is_loaded_by_its_suffix_in_any_case(plugin):
    Path("B.HALL").write_text("7")
    scenario = evac.load("B.HALL", plugins="plugins")
    assert scenario.name == "B" and scenario.building.floors[0].walkable[0].area == 28
    assert scenario.source.notes == ["a note"]
    assert list(map(str, scenario.notices)) == ["B.HALL: a warning"]


def test_a_building_file_gives_parameters_and_amends_what_had_no_name(plugin):
    (floor,) = load(
        "plan: {file: a.hall, Depth: 5, remove: hall exit 1}\n"
        "floors: {name: hall, exits: {name: new, centre: [12, 2], width: 1}}"
    ).building.floors
    assert floor.walkable[0].area == 60 and [exit.name for exit in floor.exits] == ["new"]


def test_short_forms_and_entries_can_be_amended(plugin):
    plugin(GOOD.replace(ANSWER, TOWER))
    building = load(
        "plan: {file: a.hall, remove: [top, upper/room 1, hall exit 1]}\n"
        "floors: {name: upper, elevation: 2.8, exits: [[[12, 1], [12, 3]]]}\n"
        "lifts: {name: lift 1, speed: 2}"
    ).building
    (stair,), (lift,) = building.stairs, building.lifts
    assert [(span.lower, span.upper) for span in stair.spans] == [("hall", "upper")]
    assert stair.escalator.runs == "down" and not building.floor("upper").rooms
    assert (lift.speed, lift.discharge) == (2, "upper")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("file: a.hall, dept: 5", "Did you mean 'depth'?"),
        ("file: a.hall, depth: deep", "valid number"),
        ("file: a.hall, remov: x", "Did you mean 'remove'?"),
        ("fil: a.hall", "Did you mean 'file'?"),
        ("file: a.hall, page: 2", "'page' is for the importer 'drawing'"),
        ("file: [a.hall, a.hall]", "Give it alone"),
        ("file: [a.hall, b.dxf]", "Give plans of one kind"),
        ("file: b.dxf, layers: {wall: A}", "plan.layers.wall: unknown key 'wall'"),
        ("file: b.dxf, floors: [{name: a, page: 0}]", "plan.floors[0].page: 0 is out of range"),
        ("file: b.dxf, unit: m, scale: 2", "both give the size"),
    ],
)
def test_a_wrong_option_is_the_building_file_s_fault(plugin, keys, words):
    with pytest.raises(evac.InputError, match=r"^b\.yaml:2: ") as error:
        load(f"name: b\nplan: {{{keys}}}")
    assert words in str(error.value)


def test_a_floor_s_own_file_chooses_the_importer(plugin):
    Path("room.wkt").write_text("POLYGON ((0 0, 8 0, 8 5, 0 5, 0 0))")
    (floor,) = load("plan: {floors: {name: own, file: room.wkt}}").building.floors
    assert floor.name == "own" and floor.walkable[0].area == pytest.approx(40, abs=0.1)


def test_several_files_can_be_several_floors(plugin):
    several = """\
    def read_all(self, files):
        return evac.Draft([{"name": f.stem, "walkable": {"box": [0, 0, 4, 4]}} for f in files])

@evac.hookimpl"""
    plugin(GOOD.replace("@evac.hookimpl", several))
    Path("b.hall").write_text("12")
    floors = load("plan: [a.hall, b.hall]").building.floors
    assert [(floor.name, floor.elevation) for floor in floors] == [("a", 0), ("b", 3)]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (ANSWER, "return 1 / 0", 17, "'halls' raised ZeroDivisionError"),
        (ANSWER, "open('no such table')", 17, "FileNotFoundError"),
        (ANSWER, "draft.note = 'x'", 17, "AttributeError"),
        (ANSWER, "pass", 9, "returned nothing, not an evac.Draft"),
        (ANSWER, "return floor", 9, "returned a dict"),
        ("[floor]", "[]", 9, "there are no floors"),
        ("[floor]", "[{1: 2}]", 9, "'halls'"),
        ("shapely.box(0, 0, length, self.depth)", "shapely.Point(0, 0)", 9, "has no area"),
        ("[0, 3]", "[0, float('nan')]", 9, "floors[0].exits[0].line"),
        ('["a note"]', '"a note"', 9, "notes: 'a note' cannot be used"),
        ('notes=["a note"]', "linework={'hall': [1]}", 9, "linework"),
        (ANSWER, f"draft.doubt('odd', 'x', 'y'); {ANSWER}", 9, "'odd' cannot be used"),
        (ANSWER, f"draft.doubt('exit', 'x', 'y', 'hal'); {ANSWER}", 9, "Did you mean 'hall'?"),
        (ANSWER, f"draft.doubt('exit', '', 'y'); {ANSWER}", 9, "doubts: the name is empty"),
        ("def read(", "def reed(", 4, "needs a read(self, file) method"),
        ('(".hall",)', '(".hall")', 4, "give Halls its suffixes"),
        ('".hall"', '"hall"', 4, "give Halls its suffixes"),
        ('".hall",', '".hall", ".DXF"', 4, "both claim .dxf files"),
        ('"halls"', '"ifc"', 4, "'ifc' is taken (built in)"),
        ("depth: float", "remove: float", 4, "every `plan` has the key 'remove'"),
        ("[Halls]", "[Halls()]", 19, "must return classes that derive from evac.Importer"),
    ],
)
def test_a_fault_is_placed(plugin, cli, old, new, line, words):
    plugin(GOOD.replace(old, new))
    status, _, errors = cli("import", "a.hall", "--plugins", "plugins", "--out", "a.yaml")
    assert status == 1 and not Path("a.yaml").exists()
    assert f"halls.py:{line}: " in errors and words in errors and "Traceback" not in errors


@pytest.mark.parametrize(("text", "words"), [("long", "it holds no length"), ("", "is empty")])
def test_bad_input_is_the_plan_s_fault(plugin, cli, text, words):
    Path("a.hall").write_text(text)
    status, _, errors = cli("check", "a.hall", "--plugins", "plugins")
    assert status == 2 and "error: a.hall: " in errors and words in errors
    assert "halls.py" not in errors


def test_a_plugin_may_claim_a_suffix_that_evac_only_has_a_cure_for(plugin):
    plugin(GOOD.replace(".hall", ".dwg"))
    Path("a.dwg").write_text("12")
    assert evac.load("a.dwg", plugins="plugins").building.floors[0].name == "hall"
    with pytest.raises(evac.InputError, match="Save it as DXF"):
        evac.load("a.dwg")


def test_json_is_a_plan_only_where_a_plan_is_asked_for(plugin):
    plugin(GOOD.replace(".hall", ".json"))
    Path("a.json").write_text("12")
    Path("b.json").write_text('{"plan": "a.json"}')
    assert evac.load("b.json", plugins="plugins").building.floors[0].name == "hall"


@pytest.mark.parametrize("file", ["a.hall", "b.yaml"])
@pytest.mark.parametrize("command", ["check", "import --out a.yaml", "render --out a.png"])
def test_other_commands_load_no_plugin_unasked(plugin, cli, command, file):
    plugin("open('ran', 'w')\n" + GOOD)
    Path("b.yaml").write_text("plan: a.hall")
    status, _, errors = cli(*command.split(), file)
    assert status == 2 and "--plugins" in errors and not Path("ran").exists()


def test_doubts_stop_a_run_until_they_are_settled(plugin, cli):
    plugin(GOOD.replace(ANSWER, f"draft.doubt('exit', 'gate', 'it is odd', 'hall'); {ANSWER}"))
    status, _, errors = cli("run", "a.hall", "--people", 3, "--no-report")
    assert status == 2 and "it is odd [exit/gate]" in errors
    accepted = "plan: {file: a.hall, accept: exit/gate}\npeople: {positions: [[1, 2]]}\n"
    assert evac.simulate(load(accepted)).evacuated == 1
    with pytest.raises(evac.InputError, match="no-way-out/hall"):
        evac.simulate(load(accepted + "floors: {name: hall, walls: [[3, 0], [3, 4]]}"))


def test_an_imported_file_needs_no_plugin(plugin, cli):
    flags = "--plugins plugins --option depth=6 --out a.yaml"
    assert cli("import", "a.hall", *flags.split())[0] == 0
    assert evac.load("a.yaml").building.floors[0].walkable[0].area == 72
    assert "# - a note" in Path("a.yaml").read_text() and Path("a-hall.png").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--option depth", "NAME=VALUE"), ("--option depth=1 --option depth=2", "given twice")],
)
def test_a_wrong_option_of_import_is_explained(plugin, cli, flags, words):
    status, _, errors = cli("import", "a.hall", "--out", "a.yaml", *flags.split())
    assert status == 2 and words in errors


@pytest.mark.parametrize(
    "command",
    [
        "run --people 5 --no-report",
        "check --people 5 --plugins plugins",
        pytest.param("study --people 5 --runs 2 --workers 1", marks=pytest.mark.slow),
        pytest.param("design --people 5 --limit 60 --runs 2 --workers 1", marks=pytest.mark.slow),
        pytest.param("render --plugins plugins --out a.png", marks=pytest.mark.slow),
    ],
)
def test_the_commands_take_its_plans(plugin, cli, command):
    status, _, errors = cli(*command.split(), "a.hall")
    assert status == 0, errors


def test_the_editor_amends_its_plans_and_shows_its_faults(plugin):
    session = Session(Path("a.hall"), Path("plugins"))
    session.change("exit", floor="hall", points=[[12, 2]], width=1)
    assert session.store.path.name == "a.yaml" and "file: a.hall" in session.store.text
    assert len(session.reading.scenario.building.floors[0].exits) == 2
    plugin(GOOD.replace(ANSWER, "return 1 / 0"))
    (problem,) = Session(Path("a.hall"), Path("plugins")).state["problems"]
    assert "halls.py:17: " in problem["message"]


def test_an_installed_importer_needs_no_flag(plugin, monkeypatch):
    info = Path("plugins/halls-1.0.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: halls\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[evac]\nhalls = halls\n")
    monkeypatch.syspath_prepend(Path("plugins").absolute())
    assert evac.load("a.hall").building.floors[0].name == "hall"


def test_importers_are_listed(plugin, cli):
    listed = json.loads(cli("plugins", "--json")[1])["importers"]
    assert [it["name"] for it in listed] == ["ifc", "drawing", "halls"]
    assert listed[-1]["suffixes"] == [".hall"]
    assert [it["name"] for it in listed[-1]["parameters"]] == ["depth"]
    assert "Files: .hall" in cli("plugins")[1]


def test_finding_importers_loads_no_heavy_library():
    code = (
        "import pathlib, sys; from evac.importers.plans import PlanReader\n"
        "assert PlanReader().is_plan(pathlib.Path('a.ifc'))\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"numba", "ifcopenshell", "ezdxf", "pypdfium2", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("except ValueError", "except KeyError", "left blank, expected evac.InputError"),
        ('raise evac.InputError("it holds no length. Write one") from None', "length = 9", "still"),
        ('"a note"', "str(__import__('uuid').uuid4())", "two different drafts"),
        ("[0, 3]", "[0, 1.2]", "no way out"),
        (ANSWER, "pass", "halls.py:9: "),
        (".hall", ".room", "would not give it"),
    ],
)
def test_the_conformance_check_can_fail(plugin, old, new, words):
    plugin(GOOD.replace(old, new))
    with pytest.raises(AssertionError, match=words):
        evac.testing.check(importer("halls"), "a.hall")


def importer(name):
    return Registry(Path("plugins")).find("importer", name)


def test_the_conformance_check_needs_a_sample(plugin):
    with pytest.raises(evac.InputError, match="at least one"):
        evac.testing.check(importer("halls"))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "sample"), [("ifc", "annex.ifc"), ("drawing", "clinic.dxf")])
def test_the_built_in_importers_conform(name, sample):
    evac.testing.check(Registry().find("importer", name), EXAMPLES / sample)
