import json
from pathlib import Path

import pytest
from PIL import Image, ImageDraw

import evac
from tests.importers.dxf_drawing import AIA, AREA, clinic, finish, floor, new
from tests.scenes import EXAMPLES, shared

GERMAN = {"walls": "Wände", "doors": "Türen", "windows": "Fenster", "stairs": "Treppe"}
RUSSIAN = {"walls": "Стены", "doors": "Двери", "windows": "Окна", "stairs": "Лестницы"}


def checked(cli, file):
    return json.loads(cli("check", file, "--json")[1])


@pytest.mark.parametrize(
    ("drawing", "placing"),
    [
        ({}, {}),
        ({"style": "single"}, {"metres": 1, "claimed": 4}),
        ({"style": "hatch", "layers": GERMAN}, {"metres": 0.01, "claimed": 0}),
        ({"layers": RUSSIAN}, {"metres": 0.0254, "claimed": 6}),
        ({"layers": AIA | {"doors": "Furniture"}}, {"degrees": 27, "origin": (4e5, 5e6)}),
    ],
    ids=str,
)
def test_a_floor_has_its_true_size_doors_and_exit(cli, drawing, placing):
    document = new()
    floor(document, "PLAN", True, **drawing)
    finish(document, **placing).saveas("a.dxf")
    (plan,) = checked(cli, "a.dxf")["floors"]
    assert plan["area"] == pytest.approx(AREA, rel=0.02)
    assert [door["width"] for door in plan["doors"]] == pytest.approx([0.9] * 4, abs=0.03)
    assert [exit["width"] for exit in plan["exits"]] == pytest.approx([1.8], abs=0.03)
    assert {"WAITING", "SURGERY", "PHARMACY"} < set(plan["rooms"])
    assert evac.simulate(evac.load("a.dxf", people=20)).evacuated == 20


def on_layers():
    document = new()
    for number in (0, 1):
        floor(document, "", not number, {role: f"L{number} {role}" for role in AIA})
    finish(document).saveas("a.dxf")
    return ["a.dxf"]


def in_files():
    for number in (0, 1):
        floor(document := new(), "", not number)
        finish(document, origin=(2000 * number, 0)).saveas(f"{number}.dxf")
    return ["0.dxf", "1.dxf"]


def side_by_side():
    finish(clinic()).saveas("a.dxf")
    return ["a.dxf"]


@pytest.mark.parametrize("draw", [on_layers, in_files, side_by_side])
def test_floors_are_stacked_and_joined_by_their_stair(cli, draw):
    assert cli("import", *draw(), "--out", "b.yaml")[0] == 0
    report = checked(cli, "b.yaml")
    assert [floor["elevation"] for floor in report["floors"]] == [0, 3]
    assert [stair["width"] for stair in report["stairs"]] == pytest.approx([1.3], abs=0.03)
    assert len(list(Path().glob("b-*.png"))) == 2
    result = evac.simulate(evac.load("b.yaml"))
    assert result.evacuation_time and len(set(result.table["floor"])) == 2


@pytest.mark.parametrize(
    ("ending", "encoding"), [("  \n", "utf-8"), ("\r", "utf-8-sig"), ("\r\n", "utf-16")]
)
def test_a_drawing_that_went_through_a_text_editor_is_the_same(cli, ending, encoding):
    text = (EXAMPLES / "clinic.dxf").read_text("utf-8")
    Path("clinic.dxf").write_bytes(text.replace("\n", ending).encode(encoding))
    assert checked(cli, "clinic.dxf")["floors"] == checked(cli, EXAMPLES / "clinic.dxf")["floors"]


@pytest.mark.parametrize(("height", "doubted"), [(3, False), (6, True)])
def test_a_stair_with_too_few_risers_for_its_storey_is_doubted(cli, tmp_path, height, doubted):
    file, plan = tmp_path / "b.json", {"file": str(EXAMPLES / "clinic.dxf")}
    file.write_text(json.dumps({"plan": plan | {"storey_height": height}}))
    assert (f"risers for {height} m" in str(checked(cli, file)["doubts"])) == doubted


@pytest.mark.parametrize(("plan", "floor"), [("clinic.dxf", "FIRST FLOOR"), ("annex.ifc", "Upper")])
def test_a_floor_that_is_moved_up_takes_its_stair_along(tmp_path, plan, floor):
    def climb(elevation):
        floors = [{"name": floor, "elevation": elevation}]
        file = tmp_path / "b.json"
        file.write_text(json.dumps({"plan": {"file": str(EXAMPLES / plan)}, "floors": floors}))
        (stair,) = evac.load(file, people=5).building.stairs
        return [flight.rise / float(elevation) for flight in stair.storeys[0].flights]

    assert climb("3.8") == pytest.approx(climb(3)) and sum(climb(3)) == pytest.approx(1)
    with pytest.raises(evac.InputError, match="elevation"):
        climb("high")


def test_an_import_does_not_overwrite_edits(cli):
    Path("b.yaml").write_text("mine")
    assert cli("import", EXAMPLES / "clinic.dxf", "--out", "b.yaml")[0] == 2
    assert Path("b.yaml").read_text() == "mine"


def amended(tmp_path, remove, people):
    file = tmp_path / "b.yaml"
    plan = {"file": str(EXAMPLES / "clinic.dxf"), "remove": remove}
    file.write_text(json.dumps({"plan": plan, "people": {"floor": "FIRST FLOOR"} | people}))
    return file


def test_a_sealed_room_is_left_empty_or_is_an_error_if_it_was_filled(cli, tmp_path):
    doors = ["FIRST FLOOR/door 1", "FIRST FLOOR/door 2"]
    result = evac.simulate(evac.load(amended(tmp_path, doors, {"count": 20})), partial=True)
    assert result.evacuated == 20 and "no way out" in str(result.summary["warnings"])
    status, _, errors = cli("check", amended(tmp_path, doors, {"count": 5, "room": "WARD"}))
    assert status == 1 and "5 of 5 people have no way out" in errors


def test_a_name_that_the_plan_lacks_is_refused(tmp_path):
    with pytest.raises(evac.InputError, match="Did you mean 'stair 1'"):
        evac.load(amended(tmp_path, ["stairs 1"], {"count": 5}))


def test_blocks_that_multiply_past_the_limit_are_refused_unexpanded(tmp_path):
    document, inner = new(), "LEAF"
    for depth in range(12):
        block = document.blocks.new(f"B{depth}")
        for _ in range(10):
            block.add_blockref(inner, (0, 0))
        inner = block.name
    document.modelspace().add_blockref(inner, (0, 0))
    document.saveas(tmp_path / "a.dxf")
    with pytest.raises(evac.InputError, match="which is the limit"):
        evac.load(tmp_path / "a.dxf")


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.wkt"])
def test_a_picture_or_an_outline_runs_once_it_has_an_exit(cli, name):
    if name.endswith("wkt"):
        Path(name).write_text("POLYGON ((1 1, 11 1, 11 7, 6.1 7, 6.1 3, 5.9 3, 5.9 7, 1 7, 1 1))")
    else:
        image = Image.new("L", (600, 400), 255)
        ImageDraw.Draw(image).rectangle([40, 40, 559, 359], outline=0, width=10)
        ImageDraw.Draw(image).rectangle([295, 40, 304, 249], fill=0)
        image.save(name)
    plan = {"file": name} | ({} if name.endswith("wkt") else {"width": 12})
    floors = [{"name": "ground", "exits": [{"line": [[11, 4], [11, 5]]}]}]
    Path("b.json").write_text(json.dumps({"plan": plan, "floors": floors}))
    assert checked(cli, "b.json")["floors"][0]["area"] == pytest.approx(59.2, rel=0.02)
    assert evac.simulate(evac.load("b.json", people=10)).evacuated == 10


def test_a_picture_with_a_large_colour_profile_is_read(cli):
    status, _, errors = cli(
        "import", shared("faults/large-profile.png"), "--width", 20, "--out", "a.yaml"
    )
    assert status == 0, errors
