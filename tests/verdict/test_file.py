"""Criteria and variants in a building file, and what the commands make of them."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import evac
from evac.building.writer import as_data, dump
from evac.editor.running import Job
from tests.fire.fds_case import SMOKE, Case
from tests.scenes import EXAMPLES
from tests.verdict.commissions import Site

HALL = """\
floors:
  - name: hall
    walkable: {box: [0, 0, 10, 6]}
    rooms: [{name: stage, area: {box: [0, 0, 3, 6]}}]
    exits:
      - {name: east, line: [[10, 2], [10, 3]]}
      - {name: west, line: [[0, 2], [0, 3]]}
people: {name: guests, count: 12}
settings: {dt: 0.1}
criteria:
  - {name: all out, limit: 30}
  - {name: stage, clear: hall/stage, limit: 30}
variants:
  - {name: base}
  - name: west lost
    close: [west]
    criteria: [{name: all out, limit: 3}]
  - name: late
    set:
      people.guests.alarm: 5
"""


@pytest.fixture
def call(cli):
    def call(name, *flags, text=HALL):
        Path("b.yaml").write_text(text, encoding="utf-8")
        more = {"run": ["--out", "r", "--no-report"], "check": []}
        more = more.get(name, ["--out", name, "--workers", 1, "--runs", 3])
        status, output, _ = cli(name, "b.yaml", "--json", *more, *flags)
        return status, json.loads(output)

    return call


def test_a_variant_is_the_file_with_its_changes(call):
    status, written = call("run")
    assert status == 0 and written["verdict"]["status"] == "pass"
    assert written["verdict"]["criteria"][0]["value"] == written["evacuation_time"]
    status, lost = call("run", "--variant", "west lost")
    assert status == 1 and lost["exits"]["west"]["count"] == 0
    lines = [(it["name"], it["status"], it["limit"]) for it in lost["verdict"]["criteria"]]
    assert lines == [("all out", "fail", 3), ("stage", "pass", 30)]
    by_hand = HALL.partition("variants")[0].replace("count: 12", "count: 12, alarm: 5")
    late = call("run", "--variant", "late")[1]
    assert late["verdict"] == call("run", text=by_hand)[1]["verdict"]
    assert late["evacuation_time"] > 5 + 0.8 * written["evacuation_time"]
    assert "A study also judges 'base', 'west lost' and 'late'" in written["verdict"]["notes"][0]


def test_a_study_takes_every_variant_and_its_report_opens_with_the_verdict(call):
    status, summary = call("study")
    found = {it["name"]: it["verdict"]["status"] for it in summary["variants"]}
    assert status == 1 and found == {"base": "pass", "west lost": "fail", "late": "pass"}
    assert summary["verdict"]["criteria"][0]["variant"] == "west lost"
    page = Path("study/report.html").read_text("utf-8").partition("<main>")[2]
    assert page.index('id="verdict"') < page.index('id="criteria"') < page.index('id="ranking"')
    journal = Path("study/runs.jsonl").read_bytes()
    assert call("study", text=HALL.replace("limit: 3}", "limit: 60}"))[0] == 0
    assert Path("study/runs.jsonl").read_bytes() == journal, "a new limit needs no new run"
    assert call("study", "--limit", 2, text=HALL.replace("limit: 3}", "limit: 60}"))[0] == 1
    moved = call("study", text=HALL.replace("hall/stage", "hall"))[1]["variants"][0]["verdict"]
    assert moved["criteria"][1]["value"] == pytest.approx(moved["criteria"][0]["value"], abs=0.1)


def test_with_nothing_to_judge_there_is_no_verdict(call):
    bare = HALL.partition("criteria")[0]
    assert call("run", text=bare)[1]["verdict"] is None
    status, summary = call("study", text=bare)
    assert status == 0 and summary["verdict"] is summary["variants"][0]["verdict"] is None


def test_a_walk_limit_is_a_criterion(call):
    assert call("check", text=HALL.replace("limit: 30", "walk_limit: 3", 1))[0] == 1
    assert call("run", text=HALL.replace("limit: 30", "walk_limit: 3", 1))[0] == 1
    setting = HALL.partition("criteria")[0].replace("dt: 0.1", "walk_limit: 3")
    status, summary = call("run", text=setting)
    (line,) = summary["verdict"]["criteria"]
    assert (status, line["status"]) == (0, "fail"), "a file with no criteria keeps its status"
    assert line["value"] == pytest.approx(np.hypot(5, 3), abs=0.3)
    lost = call("study", "--lose-each", "--limit", 60, text=setting.replace("limit: 3", "limit: 7"))
    assert lost[0] == 0, "a travel distance is measured with every way open"
    again = evac.load(Path("study", lost[1]["variants"][1]["file"]))
    assert evac.simulate(again).summary["verdict"] is None


def test_a_flag_or_a_setting_never_replaces_a_criterion(call):
    text = HALL.partition("criteria")[0].replace("dt: 0.1", "walk_limit: 45")
    text += "criteria: [{limit: 2}, {walk_limit: 3}]"
    lines = call("study", "--limit", 100, text=text)[1]["verdict"]["criteria"]
    assert {it["limit"]: it["status"] for it in lines} == {
        2: "fail",
        3: "fail",
        45: "pass",
        100: "pass",
    }


def test_a_limit_that_a_variant_sets_keeps_those_of_hazards_that_it_adds(call):
    text = HALL + "      fire.limits.visibility: 5\n      fire.zones.0.hcl: 800\n"
    fire = call("run", "--variant", "late", text=text + "fire: {zones: {co: 10}}")[1]["fire"]
    assert fire["limit"] == "irritants" and fire["limits"]["visibility"] == 5


@pytest.mark.parametrize("seed", range(3))
def test_a_place_is_clear_when_the_tracks_say_so(seed, tmp_path):
    site = Site(seed)
    places = "ground", "first", "first/office", ["first/office", "ground"]
    criteria = [{"name": str(k), "clear": it, "limit": 500} for k, it in enumerate(places)]
    people = [{"floor": "first", "count": 12, "premovement": {"uniform": [0, 15]}}]
    scenario = site.scenario(people, criteria=criteria)
    result = evac.simulate(scenario, seed, out=tmp_path, report=False)
    simulation, office, last = (
        evac.Simulation(scenario, seed),
        scenario.building.floors[1].rooms[0],
        0,
    )
    while not simulation.done:
        simulation.step()
        inside = shapely.intersects_xy(office.area, *simulation.position.T)
        last = simulation.time if inside[simulation.height == 3].any() else last
    ground, first = (floor.last_used for floor in result.floors())
    values = [line["value"] for line in result.summary["verdict"]["criteria"]]
    assert values == pytest.approx([ground, first, last, ground], abs=0.101)


def test_a_floor_on_which_someone_shelters_is_never_clear():
    site = Site(0)
    criteria = [{"clear": it, "limit": 500} for it in ("first", "first/office")]
    verdict = evac.simulate(site.scenario([site.chair()], criteria=criteria)).summary["verdict"]
    assert [line["status"] for line in verdict["criteria"]] == ["fail", "pass"]
    assert "Nobody is ever in 'first/office'." in verdict["notes"]


@pytest.mark.parametrize(
    ("right", "wrong", "line", "words"),
    [
        ("hall/stage", "hall/stge", 12, "Did you mean 'hall/stage'?"),
        ("close: [west]", "close: [wset]", 16, "Did you mean 'west'?"),
        ("people.guests.alarm", "people.gusts.alarm", 20, "Did you mean 'guests'?"),
        ("people.guests.alarm", "people.guests.alram", 20, "Did you mean 'alarm'?"),
        ("people.guests.alarm", "poeple.guests.alarm", 20, "Did you mean 'people'?"),
        ("people.guests.alarm: 5", "people.guests.alarm: -5", 20, "out of range"),
        ("people.guests.alarm: 5", "max_tim: 5", 20, "Did you mean 'max_time'?"),
        ("people.guests.alarm: 5", "exits.eats.width: 2", 20, "Did you mean 'east'?"),
        ("all out, limit: 3}", "other, clear: hal, limit: 3}", 17, "Did you mean 'hall'?"),
        ("all out, limit: 30", "all out, limt: 30", 11, "Did you mean 'limit'?"),
        ("all out, limit: 30", "all out, limit: 30, margin: 5", 11, "one number"),
        ("all out, limit: 30", "all out, margin: 30", 11, "needs a fire"),
        ("name: stage, clear", "name: all out, clear", 12, "used twice"),
        ("name: late", "name: base", 18, "used twice"),
    ],
)
def test_a_slip_is_refused_with_its_line_and_the_nearest_name(call, right, wrong, line, words):
    for name in ("check", "run", "study"):
        status, summary = call(name, text=HALL.replace(right, wrong))
        assert status == 2 and summary["errors"][0].startswith(f"b.yaml:{line}: ")
        assert words in summary["errors"][0]


@pytest.mark.parametrize(
    ("right", "slip", "words"),
    [
        ("  - {name: base}\n", "", "no study runs the file as it is written"),
        ("{name: all out, limit: 3}", "{name: All out, limit: 3}", "does not replace 'all out'"),
        ("{name: all out, limit: 3}", "{name: stage, limit: 3}", "measures something else"),
    ],
)
def test_a_likely_slip_is_warned_of(call, right, slip, words):
    assert not call("check")[1]["warnings"]
    (warning,) = call("check", text=HALL.replace(right, slip))[1]["warnings"]
    assert words in warning and warning.startswith("b.yaml:1")


def test_a_misspelt_variant_is_refused(call):
    status, summary = call("run", "--variant", "west lots")
    assert status == 2 and "b.yaml:13" in summary["errors"][0]
    assert "Did you mean 'west lost'?" in summary["errors"][0]


def test_a_variant_s_own_fire_is_found_beside_the_file(tmp_path):
    (tmp_path / "job").mkdir()
    case = Case(tmp_path / "job", range(60))
    case.mesh((0, 0, 0), (10, 6, 3), 1)
    case.slice(SMOKE, lambda x, y, z, t: 0 * x + (t >= 40), 2)
    more = "  - {name: a, set: {fire: {fds: case.smv}}}\n"
    more += "  - {name: b, set: {fire: {zones: {co: 0}}, fire.fds: case.smv, fire.alarm: 10}}\n"
    (file := tmp_path / "job/b.yaml").write_text(HALL + more)
    a, b = (evac.simulate(evac.load(file, variant=it)).summary["fire"] for it in "ab")
    assert a["aset"] == pytest.approx(40) and b["missing"]
    (again := tmp_path / "again.yaml").write_text(dump(evac.load(file)))
    for name in ("late", "b"):
        assert as_data(evac.load(again, variant=name)) == as_data(evac.load(file, variant=name))


def test_the_editor_shows_the_verdict(tmp_path):
    (tmp_path / "b.yaml").write_text(HALL)
    job = Job(evac.load(tmp_path / "b.yaml", variant="west lost"), tmp_path / "r", None, False)
    job._thread.join()
    assert job.status["words"].startswith("Fail. 'all out' is not met")


def test_users_names_stay_text_in_the_verdict(call):
    call("study", text=HALL.replace("all out", "<i>all</i>").replace("west lost", "<i>lost</i>"))
    assert "<i>" not in Path("study/report.html").read_text("utf-8")


def test_a_study_by_an_earlier_engine_resumes_and_keeps_none_of_its_runs(call):
    text = HALL.partition("criteria")[0]
    fresh = call("study", "--limit", 30, text=text)[1]
    first, *runs = map(json.loads, Path("study/runs.jsonl").read_text().split("\n")[1:])
    old = [{k: v for k, v in run.items() if k != "engine"} | {"time": 999} for run in runs]
    Path("study/runs.jsonl").write_text("\n".join(map(json.dumps, [first, *old[:2]])))
    assert call("study", "--limit", 30, text=text)[1] == fresh
    assert Path("study/runs.jsonl").read_text().count('"engine"') == 3


@pytest.mark.slow
def test_the_example_commission_passes(cli):
    status, output, _ = cli("study", EXAMPLES / "office-fire.yaml", "--runs", 2, "--json")
    summary = json.loads(output)
    assert (
        status == 0 and len(summary["variants"]) == 4 and len(summary["verdict"]["criteria"]) == 5
    )
