"""Doors and exits with a `flow`."""

import numpy as np
import pytest

import evac
from evac.building.writer import dump
from evac.verification import drawn
from tests.audit import Audit
from tests.scenes import box, opening, room, walker


def gated(flow, people, width=1.0):
    door = opening("gate", 4, 3, 4, 3 + width) | {"flow": flow}
    return room(people, width=3, walls=[[[4, 0], [4, 8]]], doors=[door])


@pytest.mark.parametrize("behaviour", ["orderly", "hurried", "shortest-path"])
@pytest.mark.parametrize("seed", range(3))
def test_an_exit_passes_its_flow_and_no_more(behaviour, seed):
    rng = np.random.default_rng(seed)
    width = rng.uniform(1.2, 3)
    cap = rng.uniform(0.3, 0.75) * 1.3 * (width - 0.3)
    keys = drawn.door(drawn.DOORS[2 * (seed % 2)], width, count=40)
    keys["floors"][0]["exits"][0]["flow"] = cap
    result = evac.simulate(drawn.Placing.draw(rng).scenario(keys), seed, behaviour=behaviour)
    assert result.evacuated == 40
    assert 0.9 * cap < result.summary["exits"]["out"]["flow"] <= cap
    assert result.summary["imposed_flows"] == {"out": cap}


def test_a_turnstile_holds_back_a_crowd_without_overlap():
    result = Audit(gated(0.42, [{"count": 30, "area": box(0, 0, 3.5, 8)}], width=0.6)).result
    assert 0.39 < result.summary["doors"]["ground/gate"]["flow"] <= 0.42
    assert result.summary["imposed_flows"] == {"ground/gate": 0.42}


def test_a_flow_that_is_not_reached_delays_nobody():
    people = [walker(1, 3.5, arrival=[0, 5, 10])]
    free, capped = (evac.simulate(gated(flow, people)).table["exit_time"] for flow in (None, 0.42))
    assert capped == pytest.approx(free, abs=0.01)


def test_a_lull_saves_up_no_turns():
    late = {"positions": [[3.5, 3.5], [3, 3.5], [2.5, 3.5]], "speed": 1, "premovement": 30}
    times = evac.simulate(gated(0.2, [walker(3, 5), late])).table["exit_time"]
    assert np.diff(np.sort(times)).min() > 4


def test_a_very_slow_gate_is_no_jam():
    result = evac.simulate(gated(0.02, [{"count": 3, "area": box(0, 0, 3.5, 8)}]))
    assert 100 < result.evacuation_time < 115


def test_people_pass_a_turnstile_both_ways():
    exits = [opening("west", 0, 2, 0, 6), opening("east", 8, 2, 8, 6)]
    people = [
        {"count": 12, "area": box(0, 0, 3.5, 8), "exits": "east"},
        {"count": 12, "area": box(4.5, 0, 8, 8), "exits": "west"},
    ]
    door = opening("gate", 4, 3, 4, 4) | {"flow": 0.5}
    result = evac.simulate(room(people, exits=exits, walls=[[[4, 0], [4, 8]]], doors=[door]))
    assert result.evacuated == 24 and result.evacuation_time > 23 / 0.5


def test_routes_allow_for_it():
    exits = [opening("slow", 0, 3, 0, 5) | {"flow": 0.3}, opening("open", 8, 3.5, 8, 4.5)]
    summary = evac.simulate(room([{"count": 100}], exits=exits)).summary
    assert 15 <= summary["exits"]["slow"]["count"] <= 32


def test_the_summary_and_the_report_say_where_it_was_imposed(cli, tmp_path):
    (tmp_path / "a.yaml").write_text(dump(gated(0.42, [walker(1, 3.5)])), "utf-8")
    status, output, _ = cli("run", "a.yaml", "--out", "result")
    assert status == 0 and "imposed, in persons/s at most, at ground/gate (0.42)" in output
    report = (tmp_path / "result/report.html").read_text("utf-8")
    assert "ground/gate (at most 0.42 persons/s)" in report


@pytest.mark.parametrize("flow", [0, -1, "fast"])
def test_an_impossible_flow_is_refused(flow):
    with pytest.raises(evac.InputError, match="flow"):
        gated(flow, [walker(1, 1)])
