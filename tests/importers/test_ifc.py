import json
import zipfile

import pytest
import shapely

import evac
from evac.importers.plans import PlanReader
from tests.importers import ifc_model
from tests.importers.ifc_model import HEIGHT, annex
from tests.scenes import EXAMPLES

AREA = 16 * 8 - 0.2 * 8 - 0.2 * 11.8 - 0.16 + 2 * 0.9 * 0.2


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"schema": "IFC2X3", "prefix": "MILLI"},
        {"schema": "IFC4X3", "degrees": 33, "origin": (500_000, 5_000_000, 120)},
        {"spaces": False},
        {"stair": ifc_model.straight},
        {"stair": ifc_model.spiral},
    ],
)
def test_a_model_is_read_as_it_was_built_and_empties(cli, options):
    annex(**options).file.write("a.ifc")
    report = json.loads(cli("check", "a.ifc", "--json")[1])
    ground, upper = report["floors"]
    well = sum(tread[0].area for tread in options.get("stair", ifc_model.dog_leg)())
    assert upper["elevation"] - ground["elevation"] == pytest.approx(HEIGHT, abs=0.01)
    assert upper["area"] == pytest.approx(AREA - well, rel=0.01)
    assert [door["width"] for door in upper["doors"]] == pytest.approx([0.9, 0.9], abs=0.02)
    assert [exit["width"] for exit in ground["exits"]] == pytest.approx([1.4], abs=0.02)
    assert [stair["width"] for stair in report["stairs"]] == pytest.approx([1.2], abs=0.05)
    assert ("Büro" in upper["rooms"]) == options.get("spaces", True)
    result = evac.simulate(evac.load("a.ifc", people=30))
    assert result.evacuated == 30 and set(result.table["floor"]) == {"Ground", "Upper"}


def skins(area, bottom, top):
    core = area.buffer(-0.03, join_style="mitre")
    return [(part, bottom, top) for part in shapely.get_parts([core, area - core])]


def layers(area, bottom, top):
    return [(area.buffer(0.01), bottom, top - 0.15), (area, top - 0.15, top)]


@pytest.mark.parametrize("spaces", [True, False])
@pytest.mark.parametrize(
    "parts",
    [
        ("IfcWall", "IfcBuildingElementPart", skins),
        ("IfcColumn", "IfcBuildingElementPart", skins),
        ("IfcSlab", "IfcBuildingElementPart", layers),
        ("IfcStair", "IfcMember", lambda *tread: [tread]),
        ("IfcStair", "IfcPlate", lambda *tread: [tread]),
    ],
)
def test_elements_made_of_parts_read_as_whole_ones(cli, parts, spaces):
    def read(model):
        model.file.write("a.ifc")
        report = json.loads(cli("check", "a.ifc", "--json")[1])
        sizes = [floor[key] for floor in report["floors"] for key in ("area", "elevation")]
        ways = [way for floor in report["floors"] for way in floor["doors"] + floor["exits"]]
        return sizes + [way["width"] for way in ways + report["stairs"]]

    model = annex(spaces=spaces)
    whole = read(model)
    model.split(*parts)
    assert read(model) == pytest.approx(whole, abs=0.1)


def test_a_wall_with_no_shape_is_named(tmp_path):
    model = annex()
    next(w for w in model.file.by_type("IfcWall") if w.Name == "Partition").Representation = None
    model.file.write(tmp_path / "a.ifc")
    (doubt,) = PlanReader().read([tmp_path / "a.ifc"]).doubts
    assert "'Partition'" in doubt.message


def test_a_ramp_joins_split_levels(tmp_path):
    model = ifc_model.Builder()
    for name, z, x in (("Low", 0, 0), ("High", 0.8, 16)):
        model.storey(name, z)
        model.add("IfcSlab", name, (ifc_model.box(x, 0, x + 6, 6), -0.2, 0))
        model.add("IfcSpace", name, (ifc_model.box(x, 0, x + 6, 6), 0, 2.5))
        if not z:
            wall = model.add("IfcWall", "Wall", (ifc_model.box(-0.2, 0, 0, 6), 0, 3))
            model.door(wall, "Door", ifc_model.box(-0.2, 2, 0, 3))
            corners = [(6, 2, 0), (16, 2, 0), (16, 2, 0.8), (6, 4, 0), (16, 4, 0), (16, 4, 0.8)]
            faces = [(0, 1, 2), (3, 5, 4), (0, 2, 5, 3), (0, 3, 4, 1), (1, 4, 5, 2)]
            model.shaped("IfcRamp", "Ramp", [model.shapes.mesh(corners, faces)])
    model.file.write(tmp_path / "a.ifc")
    result = evac.simulate(evac.load(tmp_path / "a.ifc", people=10))
    assert result.evacuated == 10 and set(result.table["floor"]) == {"Low", "High"}


def test_a_stair_that_cannot_be_read_is_named(tmp_path):
    read = ifc_model.Reading(annex(stair=lambda: ifc_model.straight()[:6]), tmp_path)
    assert read.doubts == ["stair/Stair", "no-way-out/Upper"]


def test_an_archive_gives_the_same_building(tmp_path):
    with zipfile.ZipFile(tmp_path / "annex.ifczip", "w") as archive:
        archive.write(EXAMPLES / "annex.ifc", "models/annex.ifc")
    assert evac.load(tmp_path / "annex.ifczip") == evac.load(EXAMPLES / "annex.ifc")


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("a.ifc", lambda data: data[: len(data) // 2], "cut short"),
        ("a.ifc", lambda data: data.replace(b"'IFC4'", b"'IFC2X_FINAL'"), "Export the model as"),
        ("a.ifc", lambda data: b"", "empty"),
        ("a.ifczip", lambda data: b"PK" + data, "archive is damaged"),
        ("a.dwg", lambda data: data, "Save it as DXF"),
    ],
)
def test_what_cannot_be_read_says_what_to_do(cli, tmp_path, name, spoil, words):
    (tmp_path / name).write_bytes(spoil((EXAMPLES / "annex.ifc").read_bytes()))
    status, _, errors = cli("run", name, "--density", 0.1)
    assert status == 2 and name in errors and words in errors


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr("evac.importers.extras.find_spec", lambda name: None)
    with pytest.raises(evac.InputError, match=r"evac\[ifc\]"):
        evac.load(EXAMPLES / "annex.ifc")
