"""Building files as people save them, and as they get them wrong."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import evac
from evac.building.walkable import walkable_area
from evac.building.writer import dump
from tests.audit import Audit
from tests.generated import building

CLEAN = """\
format: 1
name: Café
floors:
  - name: ground
    walkable:
      - polygon: [[0, 0], [8, 0], [8, 6], [0, 6]]
    obstacles:
      - box: [2, 2, 3, 3]
    exits:
      - {name: Süd, line: [[8, 2], [8, 3.5]]}
people:
  - floor: ground
    count: 12
    speed: 1.25
    exits: [Süd]
"""
SQUARE = "[[0, 0], [8, 0], [8, 6], [0, 6]]"


def load(tmp_path, text, name="plan (new) 北.yaml"):
    (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return evac.load(tmp_path / name)


def outcome(scenario):
    table = evac.simulate(scenario).table
    return list(table["exit"]), list(table["exit_time"])


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("exits: [Süd]", "exits: [Su\u0308d]"),
        *(CLEAN.replace("ground", name) for name in ("1", "01", "no", "一階")),
        CLEAN.replace("12", "'12'").replace("1.25", '"1.25"'),
        re.sub(r"\w+:", lambda key: key[0].upper(), CLEAN),
        CLEAN.replace(SQUARE, "[[0, 0], [8, 0], [8, 6], [0, 6], [0, 0]]"),
        CLEAN.replace(SQUARE, "[[0, 6], [8, 6], [8, 0], [8, 0], [0, 0]]"),
        CLEAN.replace("[[8, 2], [8, 3.5]]", "[[8, 3.5], [8, 2]]"),
        CLEAN.replace("count: ", "count:\t"),
        json.dumps(YAML(typ="safe").load(CLEAN), indent="\t"),
    ],
    ids=lambda _: "",
)
def test_a_file_as_people_save_it_gives_the_same_result(tmp_path, saved):
    exits, times = outcome(load(tmp_path, saved))
    clean_exits, clean_times = outcome(load(tmp_path, CLEAN))
    assert exits == clean_exits and times == pytest.approx(clean_times, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("    count", "\tcount", 13, "tab"),
        ("1.25", "1,25", 14, "1.5, not 1,5"),
        ("[8, 3.5]", "[8, 3,5]", 10, "1.5, not 1,5"),
        ("    speed: 1.25", "    count: 5", 14, "given twice"),
        ("speed", "sped", 14, "Did you mean 'speed'?"),
        ("[Süd]", "[Sud]", 15, "Did you mean 'Süd'?"),
        ("speed: 1.25", "behaviour: ordely", 14, "Did you mean 'orderly'?"),
        ("[[8, 2], [8, 3.5]]", "[[8000, 2000], [8000, 3500]]", 10, "millimetres"),
        (SQUARE, "[[0, 0], [8, 6], [8, 0], [0, 6]]", 6, "(4"),
        ("count: 12", "count: 500", 12, "there is room for"),
        ("format: 1", "format: 2\nlifts: []", 1, "Upgrade evac"),
        ("Café", "!!python/object/apply:os.getcwd []", 2, "is not allowed"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_cure(cli, old, new, line, words):
    Path("b.yaml").write_text(CLEAN.replace(old, new), encoding="utf-8")
    status, _, errors = cli("run", "b.yaml")
    assert status == 2 and f"b.yaml:{line}: " in errors and words in errors
    assert not Path("results").exists()


def test_all_mistakes_are_reported_together(tmp_path):
    with pytest.raises(evac.InputError) as raised:
        load(tmp_path, CLEAN.replace("box", "bxo").replace("12", "-1").replace("1.25", "fast"))
    assert [problem.line for problem in raised.value.problems] == [8, 13, 14]


@pytest.mark.parametrize("gap", [0, 0.001])
def test_shapes_that_touch_or_nearly_do_are_joined(tmp_path, gap):
    halves = f"box: [0, 0, 4, 6]\n      - box: [{4 + gap}, 0, 8, 6]"
    text = CLEAN.replace(f"polygon: {SQUARE}", halves)
    text = text.replace("[2, 2, 3, 3]", f"[2, 2, 3, 3]\n      - box: [{3 + gap}, 3, 4, 4]")
    result = Audit(load(tmp_path, text)).result
    assert result.evacuated == 12 and not result.summary["warnings"]


@pytest.mark.parametrize("seed", range(3))
def test_a_written_file_is_the_same_scenario(tmp_path, seed):
    assert dump(load(tmp_path, dump(building(seed)))) == dump(building(seed))


TOKENS = re.split(r"([\w.]+)", CLEAN)
HOSTILE = ["", "0", "-1", "1e9", "1e-9", "0.3", "7.9", ".nan", "[]", "{}", "null", "x", "[1]", "*a"]


@settings(
    max_examples=150,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.dictionaries(st.sampled_from(range(1, len(TOKENS), 2)), st.sampled_from(HOSTILE), max_size=2)
)
def test_a_mutated_file_runs_soundly_or_is_refused_with_its_name(tmp_path, changes):
    try:
        scenario = load(
            tmp_path, "".join(changes.get(k, t) for k, t in enumerate(TOKENS)), "m.yaml"
        )
        evac.Simulation(scenario)
    except evac.InputError as error:
        assert all("m.yaml" in str(problem) for problem in error.problems)
    else:
        Audit(scenario, max_time=2)


@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(st.integers(1000, 10**6))
def test_a_generated_building_runs_with_every_invariant_held(seed):
    Audit(building(seed), seed, max_time=40)


def test_a_turned_room_that_only_touches_the_rest_is_not_lost():
    """GEOS 3.14 leaves the last of these out of their union in floating point."""
    outlines = [
        "-4.375108606454474 45.11953807765655, 5.167618735797517 46.83108120344574, "
        "6.879161861586711 37.288353861193755, -2.66356548066528 35.57681073540456",
        "-0.1951786200659941 46.07242398839844, 0.9170732516972601 46.27191276943421, "
        "0.9523810005531486 46.07505403106903, -0.1598708712101056 45.87556525003326",
        "-5.081263583572244 49.0567128449601, 4.461463758679748 50.768255970749294, "
        "5.132310986941628 47.02793994181092, -4.410416355310363 45.31639681602173",
    ]
    shapes = [{"wkt": f"POLYGON (({points}, {points.split(',')[0]}))"} for points in outlines]
    floor = evac.Floor(name="g", walkable=shapes)
    assert walkable_area(floor).area == pytest.approx(sum(s.area for s in floor.walkable), abs=0.01)
