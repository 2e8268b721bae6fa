"""The report, opened and operated in a real browser."""

import shutil
import signal

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import evac
from evac.results.stored import StoredRun
from evac.views.report import playback
from evac.views.report.charts import Series, step_chart
from evac.views.report.floor_svg import PlanFrame
from evac.views.scene.still import StillRenderer
from tests.scenes import box, dog_leg, opening, room, storeys, walker

MARKUP = "</script><img src=x onerror=alert(1)>\"'&{{ 7*7 }}é"


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (executable := next(found, None)):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def read(browser):
    """Opens a result's report, and fails the test if the page complains or asks for anything."""
    page, faults = browser.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.endswith("report.html") or faults.append(r.url))

    def open_report(folder):
        page.goto((folder / "report.html").as_uri())
        if page.locator("#play").count():
            expect(page.locator("#play")).to_be_enabled()
        return page

    yield open_report
    page.close()
    assert not faults


@pytest.fixture
def no_graphics(monkeypatch):
    monkeypatch.setattr(StillRenderer, "begin", lambda *_: None)
    monkeypatch.setattr(StillRenderer, "finish", lambda *_: "install libosmesa6")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    people = [{"floor": "1", "count": 50}, {"floor": "0", "count": 5, "premovement": 10}]
    return evac.simulate(storeys([dog_leg(width=1)], people), out=tmp_path_factory.mktemp("run"))


def seek(page, seconds):
    script = "(slider, time) => { slider.value = time; slider.dispatchEvent(new Event('input')) }"
    page.locator("#time").evaluate(script, seconds)


def drawn(page):
    """The centre of each disk on the plan."""
    paths = page.locator(".people").evaluate_all("all => all.map(path => path.getAttribute('d'))")
    disks = [disk.replace("a", " ").split()[:3] for disk in "".join(paths).split("M")[1:]]
    x, y, radius = np.reshape(np.array(disks, float), (-1, 3)).T
    return np.c_[x + radius, y]


def assert_shows_frame(page, result, number):
    run = StoredRun(result.folder)
    rows = run.frame(number)
    rows = rows[rows["z"] >= 1.49]
    expected = PlanFrame(run.layout.surfaces).place(np.c_[rows["x"], rows["y"]])
    seek(page, number / run.fps)
    apart = np.linalg.norm(drawn(page)[:, None] - expected, axis=2)
    assert apart.shape == (len(rows), len(rows)) and apart.min(axis=0).max() < 0.03


def test_the_answer_comes_first(read, result):
    page = read(result.folder)
    answer = page.locator("section").first
    expect(answer).to_contain_text(f"Evacuation time {result.evacuation_time:.1f} s")
    expect(answer).to_contain_text(f"Without congestion {result.free_time:.1f} s")
    expect(page.locator("#bottlenecks li").first).to_contain_text(
        "Stair stair 0, 1.00 m wide, was used by 50 people"
    )
    street = result.summary["exits"]["street"]
    cells = page.locator("#exits td").all_inner_texts()
    assert cells[1:3] == ["1.50", "55"]
    assert cells[5:7] == [f"{street['flow']:.2f}", f"{street['flow'] / 1.5:.2f}"]
    expect(page.locator("#maps image")).to_have_count(2 * 3)
    expect(page.locator("#inputs")).to_contain_text(result.summary["input_hash"])


def test_there_is_a_3d_picture(read, result):
    page = read(result.folder)
    if page.locator("#no-picture", has_text="install").count():
        pytest.skip("needs a graphics library")
    assert page.locator(".picture img").evaluate("image => image.naturalWidth") > 500


def test_the_playback_shows_the_stored_tracks(read, result):
    page = read(result.folder)
    expect(page.locator(".readout")).to_contain_text("50 on this plan, 55 in the building")
    assert_shows_frame(page, result, 100)
    expect(page.locator("#inside")).to_have_text(str((result.table["exit_time"] > 20).sum()))

    page.locator("#time").press("Home")
    page.select_option("#floor", "0")
    assert len(drawn(page)) == 5
    expect(page.locator(".storey").first).to_be_visible()
    expect(page.locator(".storey").last).to_be_hidden()

    page.select_option("#speed", "30")
    page.click("#play")
    expect(page.locator("#inside")).to_have_text("0", timeout=30_000)
    expect(page.locator("#play")).to_have_text("Play")


def test_a_long_run_is_thinned_to_fit(read, no_graphics, monkeypatch, tmp_path):
    monkeypatch.setattr(playback, "_SAMPLES", 300)
    people = [{"floor": "1", "count": 10}, walker(9, 9, floor="1", arrival=3.3)]
    result = evac.simulate(storeys([dog_leg()], people), out=tmp_path)
    page = read(tmp_path)
    data = page.evaluate("JSON.parse(document.getElementById('tracks').textContent)")
    assert sum(data["count"]) <= 300 + 11
    assert_shows_frame(page, result, 5 * round(5 * data["interval"]))


def test_names_stay_text(read, no_graphics, tmp_path):
    floor = {
        "name": MARKUP,
        "walkable": [box(0, 0, 4, 4)],
        "exits": [opening(MARKUP, 4, 1, 4, 2)],
        "rooms": [{"name": MARKUP, "area": box(0, 0, 4, 4)}],
    }
    people = [walker(1, 1, name=MARKUP), walker(1, 3, name=f"{MARKUP}2", speed=0)]
    evac.simulate(evac.Scenario(name=MARKUP, floors=[floor], people=people), out=tmp_path)
    page = read(tmp_path)
    for place in ("h1", "#exits tbody th", "#floor option", "#playback .room-name", "#left"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)


def test_it_says_who_is_left_and_what_it_leaves_out(read, no_graphics, tmp_path, caplog):
    scenario = room([walker(1, 4, name="cellar"), walker(7, 4)], walls=[{"line": [[4, 0], [4, 8]]}])
    evac.simulate(scenario, out=tmp_path, fps=0)
    page = read(tmp_path)
    expect(page.locator("p.alert")).to_contain_text("1 person left")
    expect(page.locator("#left tbody")).to_contain_text("1 cellar ground, at (1.0, 4.0) trapped")
    expect(page.locator("#warnings")).to_contain_text("no way out")
    expect(page.locator("#answer")).to_contain_text("kept no tracks")
    expect(page.locator("#no-picture")).to_contain_text("install libosmesa6")
    assert "install libosmesa6" in caplog.text
    expect(page.locator("#playback")).to_have_count(0)


def test_an_interrupted_run_says_so(read, no_graphics, tmp_path):
    class Impatient(evac.Behaviour):
        name = "impatient"

        def velocity(self, crowd):
            signal.raise_signal(signal.SIGINT)
            return crowd.route_direction

    with pytest.raises(KeyboardInterrupt):
        evac.simulate(room([walker(1, 4)]), out=tmp_path, behaviour=Impatient)
    expect(read(tmp_path).locator(".alert")).to_contain_text("Incomplete")


def test_a_report_never_outlives_its_result(no_graphics, tmp_path):
    evac.simulate(room([walker(7, 4)]), out=tmp_path)
    assert (tmp_path / "report.html").exists()
    evac.simulate(room([walker(6, 4)]), out=tmp_path, report=False)
    assert not (tmp_path / "report.html").exists()


def test_nothing_is_wider_than_a_printed_page(read, result):
    page = read(result.folder)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, less its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 680


def test_a_chart_of_many_points_is_small_and_keeps_a_brief_peak():
    y = np.ones(200_000)
    y[123_456] = 50
    chart = step_chart([Series("load", np.arange(len(y)) / 100, y)], "s", "people")
    points = np.array([point.split(",") for point in chart.lines[0].points.split()], float)
    assert len(points) <= 4 * chart.width
    assert (chart.y.top, points[:, 1].min()) == (50, chart.y.end)


def test_a_study_s_report_has_the_inputs_as_they_were_written(read, tmp_path):
    people = [{"count": 4, "profile": {"adult": 95, "reduced-mobility": 5}}]
    scenario = room(people).replace(project=MARKUP, revision="C2")
    evac.study(scenario, runs=2, workers=1, out=tmp_path)
    text = read(tmp_path).locator("body").inner_text()
    assert MARKUP in text and "C2" in text and "adult: 95" in text and "9500" not in text
