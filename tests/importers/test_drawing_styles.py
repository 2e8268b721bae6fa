"""However a plan is drawn, and whatever else is on the sheet, it is the same building."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
import shapely
from ezdxf import xclip
from shapely import box

import evac
from evac.building.checks import find_doubts
from evac.building.layout import lay_out
from evac.importers.drawings.names import guess_role
from evac.importers.plans import PlanReader
from tests.importers.dxf_drawing import clinic, finish
from tests.importers.two_rooms import DOOR, EXIT, TwoRooms

STYLES = {}


def style(draw):
    STYLES[draw.__name__] = draw


def read(file, **options):
    """The building, its floors' area, and the names of all doubts."""
    draft = PlanReader().read([file], **options)
    building = evac.Building(floors=draft.floors, stairs=draft.stairs)
    layout = lay_out(building)
    area = sum(surface.polygon.area for surface in layout.surfaces if surface.kind == "floor")
    return building, area, [doubt.name for doubt in draft.doubts + find_doubts(building, layout)]


def assert_is(plan, file, **options):
    building, area, doubts = read(file, **options)
    (floor,) = building.floors
    assert area == pytest.approx(plan.area, rel=0.015) and not doubts
    assert [door.line.length for door in floor.doors] == pytest.approx([DOOR], abs=0.03)
    assert [exit.line.length for exit in floor.exits] == pytest.approx([EXIT], abs=0.03)


@style
def plain(plan):
    plan.plain()


@style
def all_on_one_layer(plan):
    plan.plain("0", "0")


@style
def walls_named_for_their_material(plan):
    plan.shell("Section")
    plan.partition("Cartongesso")
    plan.doors(layer="Pen 3")
    plan.line([(-9, -9), (-9, -3), (-3, -3)], "EXTERIOR_WALLS")
    plan.line([(3, -2), (3, plan.depth + 2)], "Pen 1")


@style
def walls_named_for_their_place(plan):
    plan.shell("Garage walls")
    plan.partition(str(plan.rng.choice(["Entrance hall walls", "Elevator walls"])))
    plan.doors()


@style
def whole_plan_in_a_block(plan):
    plan.plain(into=plan.block("PLAN")[0])


@style
def wall_in_the_block_of_a_door(plan):
    block, _ = plan.block("FITOUT")
    plan.shell()
    plan.outer_door()
    plan.partition(into=block)
    plan.inner_door(into=block)


@style
def block_on_a_layer_that_is_off(plan):
    plan.document.layers.add("XREF").off()
    plan.document.layers.add("OLD").freeze()
    plan.shell()
    plan.doors()
    plan.partition(into=plan.block("FITOUT", "XREF")[0])
    plan.outline(box(2, 0, 2.1, plan.depth), "A-WALL", plan.block("BEFORE", "OLD")[0])


@style
def clipped_block(plan):
    block, insert = plan.block("FITOUT")
    plan.shell()
    plan.doors()
    plan.partition(into=block)
    plan.outline(box(2, 0, 2.1, plan.depth), "A-WALL", block)
    xclip.XClip(insert).set_block_clipping_path([(4, -1), (30, 30)])


@style
def exit_lights_and_route(plan):
    plan.plain()
    plan.outline(box(2, 2, 2.6, 2.3), "E-LITE-EXIT")
    plan.line([(1, 1), (3, plan.y), (plan.width, plan.y + 0.5)], "EXIT-ROUTE")
    plan.line([(3, 1), (3, 2)], "Exit stuff")


@style
def leaves_ajar_over_unbroken_walls(plan):
    plan.shell("0", broken=False)
    plan.partition("0", broken=False)
    plan.doors(turn=plan.rng.uniform(15, 40), layer="0")


@style
def exploded_swings(plan):
    plan.shell("0")
    plan.partition("0")
    plan.doors(layer="0", style="exploded")


@style
def sliding_inner_door(plan):
    plan.shell()
    plan.partition()
    plan.outer_door()
    plan.outline(box(plan.x - 0.08, plan.y, plan.x - 0.04, plan.y + DOOR), "A-DOOR")


def glazed(plan, layer, doors="A-DOOR"):
    windows = [box(x, -1, x + 1.5, 0.01) for x in (1, 3.2)]
    windows.append(box(0.5, plan.depth - 0.01, plan.width - plan.rng.uniform(1, 6), 99))
    plan.shell(gaps=windows)
    plan.partition()
    plan.doors(layer=doors)
    for window in windows:
        x0, y0, x1, _ = window.bounds
        for y in (-0.01, -0.07) if y0 < 0 else (plan.depth + 0.01, plan.depth + 0.07):
            plan.line([(x0, y), (x1, y)], layer)


@style
def misspelt_windows(plan):
    glazed(plan, "Widnows")


@style
def doors_and_windows_on_one_layer(plan):
    glazed(plan, *[str(plan.rng.choice(["doorswindows", "A—门窗"]))] * 2)


@style
def casement_windows(plan):
    glazed(plan, "A-GLAZ")
    plan.swing((1, -0.07), 0.75, 0, -90, "A-GLAZ")
    plan.swing((2.5, -0.07), 0.75, 180, 90, "A-GLAZ")


@style
def wardrobe_against_the_outer_wall(plan):
    plan.plain("0", "0")
    plan.line([(2, 0), (2, 0.58), (3.2, 0.58), (3.2, 0)], "0")
    plan.swing((2, 0.58), 0.6, 0, 90, "0")
    plan.swing((3.2, 0.58), 0.6, 180, -90, "0")
    plan.line([(2, plan.depth), (2, plan.depth - 0.6), (2.7, plan.depth - 0.6)], "Furniture")
    plan.swing((2, plan.depth - 0.6), 0.7, 0, -90, "Furniture")


@style
def dashed_lines_overhead(plan):
    plan.plain()
    plan.line([(3, 0), (3, plan.depth)], "A-WALL", linetype="DASHED")
    plan.document.layers.add("wall over", linetype="DASHDOT")
    plan.line([(0, 1), (plan.width, 1)], "wall over")


@style
def section_beside_it(plan):
    plan.plain()
    for z in (-14, -10.8):
        plan.outline(box(0, z, plan.x, z + 3) | box(plan.x + 0.2, z, plan.width, z + 3), "A-WALL")


@style
def site_wall_round_it(plan):
    plan.plain()
    site = box(0, 0, plan.width, plan.depth).buffer(plan.rng.uniform(3, 12), join_style="mitre")
    gate = box(2, -99, 2 + plan.rng.choice([0.001, 3.5]), 0)
    plan.outline(site.buffer(0.2, join_style="mitre") - site - gate, "A-WALL")


@style
def balcony(plan):
    plan.shell(gaps=[box(-1, 2, 0.01, 2.8)])
    plan.partition()
    plan.doors()
    plan.swing((0, 2), 0.8, 90, -90)
    plan.line([(-plan.wall, 1), (-2, 1), (-2, 5), (-plan.wall, 5)], "Railing")


@style
def thick_walls(plan):
    plan.wall = plan.rng.uniform(0.6, 0.95)
    plan.area += plan.wall * EXIT
    plan.plain()


@style
def porch_and_steps_on_the_layer_of_walls(plan):
    plan.plain("0", "0")
    x, y = plan.width + plan.wall, plan.y
    plan.line([(x, y - 1), (x + 2, y - 1), (x + 2, y + 2), (x, y + 2)], "0")
    for k in range(1, 5):
        plan.line([(x + 2 + 0.3 * k, y - 1), (x + 2 + 0.3 * k, y + 2)], "0")


@style
def many_chairs(plan):
    plan.plain("0", "0")
    for x in np.arange(1, 5, 0.8):
        for y in np.arange(1, 7, 0.9):
            plan.space.add_arc((x, y), 0.28, 0, 90, dxfattribs={"layer": "9"})
            plan.line([(x + 0.28, y), (x, y), (x, y + 0.28)], "9")


@pytest.mark.parametrize("name", [name for name in STYLES if name != "balcony"])
def test_it_is_the_same_building(tmp_path, name):
    for seed in range(4):
        STYLES[name](plan := TwoRooms(np.random.default_rng([seed, *name.encode()])))
        assert_is(plan, plan.save(tmp_path / f"{seed}.dxf"))


def test_a_balcony_is_no_way_out(tmp_path):
    STYLES["balcony"](plan := TwoRooms(np.random.default_rng(1)))
    (floor,) = read(plan.save(tmp_path / "a.dxf"))[0].floors
    assert [exit.line.length for exit in floor.exits] == pytest.approx([EXIT], abs=0.03)


def test_a_room_that_only_a_line_of_no_known_use_closes_is_doubted(tmp_path):
    plan = TwoRooms(np.random.default_rng(9))
    plan.shell(gaps=[box(-1, 0, 0.01, plan.depth)])
    plan.partition()
    plan.doors()
    plan.line([(-0.01, 0), (-0.01, plan.depth)], "Pen 5")
    file = plan.save(tmp_path / "a.dxf")
    assert read(file)[2] == ["wall/ground"]
    assert_is(plan, file, layers={"walls": "Pen 5"})


def test_windows_on_a_layer_of_doors_are_doubted_as_exits(tmp_path):
    glazed(plan := TwoRooms(np.random.default_rng(10)), "A-DOOR")
    assert read(plan.save(tmp_path / "a.dxf"))[2] == ["exit/ground"]


def test_an_upper_floor_given_alone_is_doubted(tmp_path):
    plan = TwoRooms(np.random.default_rng(1))
    plan.plain()
    plan.text("2nd floor plan", (3, -3))
    assert read(plan.save(tmp_path / "a.dxf"))[2] == ["exit/ground"]


@pytest.mark.parametrize("version", ["by vertex", "constant", "R12"])
def test_a_wide_polyline_is_as_wide_as_it_is_drawn(tmp_path, version):
    plan = TwoRooms(np.random.default_rng(2))
    plan.plain()
    ends, layer = [(3, 1.2), (3, plan.depth)], {"layer": "A-WALL"}
    if version == "R12":
        widths = {"default_start_width": 0.4, "default_end_width": 0.4}
        plan.space.add_polyline2d(ends, dxfattribs=layer | widths)
    elif version == "constant":
        plan.space.add_lwpolyline(ends, dxfattribs=layer | {"const_width": 0.4})
    else:
        plan.space.add_lwpolyline([(*end, 0.4, 0.4) for end in ends], "xyse", dxfattribs=layer)
    bare = TwoRooms(np.random.default_rng(2))
    bare.plain()
    lost = read(bare.save(tmp_path / "b.dxf"))[1] - read(plan.save(tmp_path / "a.dxf"))[1]
    assert lost / (plan.depth - 1.2) == pytest.approx(0.42, abs=0.02)


def test_rooms_take_their_names_from_attributes(tmp_path):
    plan = TwoRooms(np.random.default_rng(3))
    plan.plain()
    plan.document.blocks.new("TAG").add_attdef("NAME", (0, 0))
    for name, x in (("Studio", 2), ("教室", plan.width - 2)):
        plan.space.add_blockref("TAG", (x, 3)).add_auto_attribs({"NAME": name})
    (floor,) = read(plan.save(tmp_path / "a.dxf"))[0].floors
    assert {room.name for room in floor.rooms} == {"Studio", "教室"}


def test_what_is_skipped_is_named(cli):
    plan = TwoRooms(np.random.default_rng(4))
    plan.plain()
    plan.space.add_lwpolyline([(-9, 0, 0), (-5, 0, 0), (-5, 5, 0.5)], "xyb")  # a bulge to nowhere
    text = Path(plan.save("a.dxf")).read_text()
    owner = f"330\n{plan.space.layout_key}\n100\nAcDbEntity\n  8\nA-WALL\n"
    Path("a.dxf").write_text(
        text.replace("ENTITIES\n", "ENTITIES\n  0\nAEC_WALL\n  5\nABCD\n" + owner)
    )
    assert_is(plan, "a.dxf")
    assert "AEC_WALL" in cli("check", "a.dxf")[2]


def test_a_scale_that_fits_no_door_is_refused_and_the_suggested_one_works(cli):
    plan = TwoRooms(np.random.default_rng(5))
    plan.plain()
    plan.save("a.dxf", (7.3, 0))
    status, _, errors = cli("run", "a.dxf", "--people", 5)
    suggested = float(errors.split("`scale: ")[1].split("`")[0])
    assert status == 2 and suggested == pytest.approx(7.3, rel=0.15)
    assert_is(plan, "a.dxf", scale=7.3)
    Path("b.json").write_text(json.dumps({"plan": {"file": "a.dxf", "scale": 25}}))
    status, _, errors = cli("run", "b.json", "--people", 5)
    assert status == 2 and f"The doors suggest `scale: {suggested:g}`" in errors


def test_gaps_are_doubted_as_exits_and_inner_doorways_stay_open(tmp_path):
    plan = TwoRooms(np.random.default_rng(6))
    plan.shell(gaps=[box(plan.width - 1, 2, 99, 5.5)], broken=False)
    plan.partition()
    building, area, doubts = read(plan.save(tmp_path / "a.dxf", (0.001, 4)))
    assert doubts == ["exit/ground"] and area == pytest.approx(plan.area, rel=0.02)
    assert [exit.line.length for exit in building.floors[0].exits] == pytest.approx([3.5], abs=0.1)


def test_a_court_can_be_called_outdoors(cli):
    plan = TwoRooms(np.random.default_rng(7))
    plan.plain()
    finish(plan.document).saveas("a.dxf")
    assert cli("import", "a.dxf", "--out", "b.yaml", "--outdoors", f"{plan.width - 1},1")[0] == 0
    (floor,) = evac.load("b.yaml").building.floors
    assert [exit.line.length for exit in floor.exits] == pytest.approx([DOOR], abs=0.03)
    assert shapely.union_all(floor.walkable).area == pytest.approx(plan.x * plan.depth, rel=0.03)


def test_an_upstairs_door_is_made_an_exit_in_the_imported_file_as_the_warning_says(cli):
    plan = TwoRooms(np.random.default_rng(8))
    plan.plain()
    finish(plan.document).saveas("a.dxf")
    plan.document.saveas("up.dxf")
    errors = cli("import", "a.dxf", "up.dxf", "--out", "b.yaml")[2]
    assert "Name any that are under its `exits`" in errors and "[no-way-out/up]" in errors
    doors = evac.load("b.yaml").building.floors[1].doors
    outer = max(doors, key=lambda door: door.line.length).name
    text = Path("b.yaml").read_text("utf-8")
    Path("b.yaml").write_text(text.replace("name: up\n", f"name: up\n    exits: [{outer}]\n", 1))
    assert not evac.simulate(evac.load("b.yaml", people=10)).summary["doubts"]


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("exits", "jps-exits, Fire exit doors, Notausgang, A-FLOR-EXIT, Salida de emergencia"),
        ("ignore", "Exit lights, EXIT-SIGN, Wall tags, A-DOOR-IDEN, Demo walls, Garden wall"),
        ("walls", "Entrance hall walls, Stair wall, Murature, Aussenwand, Lightweight walls"),
        ("windows", "Curtain wall, A-GLAZ-CWMG, Finestre"),
        ("openings", "doorswindows, Portes et fenêtres, A—门窗"),
    ],
)
def test_a_name_is_read_as_a_whole(role, names):
    assert {name: guess_role(name) for name in names.split(", ")} == dict.fromkeys(
        names.split(", "), role
    )


def mutated(lines, rng):
    """A DXF file's lines, with a few values of its blocks and entities spoilt."""
    lines, first = list(lines), lines.index("BLOCKS") + 1
    last = lines.index("OBJECTS") - 4
    values = [0, -1, 1, 1e-12, 1e9, 1e300, "nan", "inf", -0.5, "x", 65535, "LEAF", "HATCH"]
    for _ in range(rng.randint(1, 12)):
        k = rng.randrange(first, last, 2)
        match rng.randrange(4):
            case 0:
                lines[k : k + 2] = "999", "dropped"
            case 1:
                lines[k] = rng.choice(["10", "20", "40", "41", "42", "43", "50", "70", "71", "230"])
            case _:
                lines[k + 1] = str(rng.choice(values))
    return lines


def test_a_damaged_drawing_gives_a_draft_or_a_clear_error(tmp_path, seeds=range(40)):
    finish(clinic()).saveas(file := tmp_path / "a.dxf")
    lines, outcomes = file.read_text().splitlines(), set()
    for seed in seeds:
        file.write_text("\n".join(mutated(lines, random.Random(seed))))
        try:
            outcomes.add(bool(read(file)[1]))
        except evac.InputError:
            outcomes.add(False)
    assert outcomes == {True, False}
