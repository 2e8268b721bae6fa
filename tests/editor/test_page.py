import re
import shutil

import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

import evac
from tests.editor.browser import editor
from tests.scenes import EXAMPLES


def time_of(file):
    return round(evac.simulate(evac.load(file)).evacuation_time, 1)


@pytest.mark.slow
def test_a_two_storey_building_is_drawn_from_nothing_and_everyone_leaves(tmp_path):
    with editor("new.yaml", folder=tmp_path) as hand:
        hand.drag((0, 0), (20, 12))
        expect(hand.page.locator("#problems")).to_contain_text("has no way out")
        hand.key("w").drag((13, 0), (13, 12)).click((0, 6), (13, 6)).key("Enter")
        hand.key("d").click((13, 2)).click((13, 8))
        hand.key("e").click((20, 3))
        expect(hand.page.locator("#problems")).to_contain_text("There are none")
        hand.key("r").click((5, 3)).click((5, 9))
        hand.press("Copy to a new floor")
        hand.key("s").click((16, 7), (16, 10))
        hand.key("l").click((20, 5.5), (21, 5.5))
        hand.key("v").click((5, 3))
        hand.page.keyboard.down("Shift")
        hand.click((5, 9))
        hand.page.keyboard.up("Shift")
        hand.type("People in each room", 12).press("Fill these rooms")
        hand.key("PageDown").press("Fill this floor")
        people, time = hand.run()
        expect(hand.page.locator("#clock")).to_have_text("0 s, 36 inside")
        hand.page.get_by_label("Time", exact=True).press("End")
        expect(hand.page.locator("#clock")).to_contain_text(" 0 inside")
        with hand.page.context.expect_page() as opened:
            hand.page.get_by_text("Open the report").click()
        expect(opened.value.locator("#play")).to_be_enabled()
        hand.key("Control+s")
    assert (people, time) == (36, time_of(tmp_path / "new.yaml"))


@pytest.mark.slow
def test_a_refused_drawing_is_mended_and_gives_the_same_time_from_its_file(tmp_path):
    import ezdxf

    drawing = ezdxf.new(units=6)
    drawing.modelspace().add_lwpolyline(
        [(0, 0), (20, 0), (20, 10), (0, 10)], close=True, dxfattribs={"layer": "walls"}
    )
    drawing.modelspace().add_line((12, 0), (12, 10), {"layer": "walls"})
    drawing.modelspace().add_line((20, 4), (20, 5.2), {"layer": "exits"})
    drawing.modelspace().add_line(
        (0, 3),
        (3, 3),
        {"layer": "notes"},
    )
    drawing.saveas(tmp_path / "plan.dxf")
    before = (tmp_path / "plan.dxf").read_bytes()
    with pytest.raises(evac.InputError, match="no way out"):
        evac.simulate(evac.load(tmp_path / "plan.dxf", people=10))
    with editor("plan.dxf", folder=tmp_path) as hand:
        hand.page.locator(".doubt summary", has_text="no way out").click()
        hand.press("Door tool").key("0").click((12, 5))
        expect(hand.page.locator("#problems")).not_to_contain_text("no way out")
        while (doubts := hand.page.locator(".doubt summary")).count():
            doubts.first.click()
            hand.press("It is right as it is")
        _, time = hand.press("Fill this floor").run()
        hand.press("Save")
    assert (
        time == time_of(tmp_path / "plan.yaml") and (tmp_path / "plan.dxf").read_bytes() == before
    )
    assert "walkable" not in (tmp_path / "plan.yaml").read_text()


@pytest.mark.slow
def test_a_picture_is_scaled_and_traced(tmp_path):
    image = Image.new("L", (800, 500), "white")
    ImageDraw.Draw(image).rectangle((100, 100, 700, 400), outline="grey", width=3)
    image.save(tmp_path / "scan.png")
    with editor("scan.png", folder=tmp_path) as hand:
        hand.click((5, 5), (35, 5))  # its corners, while it is shown as 40 m across
        hand.page.keyboard.type("15")
        hand.key("Enter")
        expect(hand.page.get_by_role("button", name="Floor", exact=True)).to_be_enabled()
        hand.key("f").drag((2.5, 2.5), (17.5, 10)).key("e").click((17.5, 6))
        assert hand.press("Fill this floor").run()[0] == 10
        hand.press("Save")
    assert evac.load(tmp_path / "scan.yaml").building.floors[0].walkable[0].area == pytest.approx(
        112.5
    )
    scale = re.search(r"scale: ([\d.]+)", (tmp_path / "scan.yaml").read_text())[1]
    assert float(scale) == pytest.approx(15 / 600, rel=0.01)


@pytest.mark.slow
def test_undoing_every_change_gives_the_file_back_and_others_changes_are_not_lost(tmp_path):
    file, name = tmp_path / "office.yaml", "<img src=x onerror=alert(1)>"
    shutil.copy(EXAMPLES / "office.yaml", file)
    original = (
        file.read_text("utf-8").replace("canteen", name).replace("\n", "\r\n").encode("utf-16")
    )
    file.write_bytes(original)
    with editor(file, folder=tmp_path) as hand:
        hand.click((28.6, 7)).press("Lock").type("Clear width, m", 1.5)
        expect(hand.page.locator("#selection h2")).to_have_text(f"Door “{name}”")
        expect(hand.page.locator("#floors")).to_contain_text("partly shut in")
        hand.click((6, 3.5)).key("Delete").key("o").drag((8, 2), (10, 3)).key("Control+s")
        changed = file.read_text("utf-8")
        assert "# columns in the open-plan office" in changed and "circle: [6, 3.5" not in changed
        for _ in range(4):
            hand.key("Control+z")
        expect(hand.page.locator("#undo")).to_be_disabled()
        file.write_text(changed + "# someone else's\n")
        hand.key("Control+s").press("Cancel")
        assert "someone else" in file.read_text()
        hand.key("Control+s").press("Replace them")
        expect(hand.page.locator("#unsaved")).to_be_hidden()
        assert file.read_bytes() == original

        asked = []
        hand.key("Control+y").page.on("dialog", lambda it: (asked.append(it.type), it.accept()))
        hand.page.reload()
        assert asked == ["beforeunload"]


@pytest.mark.slow
def test_a_page_of_a_scanned_pdf_is_chosen_and_scaled(tmp_path):
    blank, plan = (Image.new("L", (800, 500), "white") for _ in range(2))
    ImageDraw.Draw(plan).rectangle((100, 100, 700, 400), outline="black", width=8)
    blank.save(tmp_path / "scan.pdf", save_all=True, append_images=[plan])
    with editor("scan.pdf", folder=tmp_path) as hand:
        hand.type("Page", 2).key("Escape").press("Scale").click((5, 5), (35, 5))
        hand.page.keyboard.type("15")
        hand.key("Enter")
        expect(hand.page.locator("#floors")).to_contain_text("m²")
        hand.press("Save")
    left, _, right, _ = evac.load(tmp_path / "scan.yaml").building.floors[0].walkable[0].bounds
    assert right - left == pytest.approx(15, abs=0.5)
