"""Wheelchairs, refuges and helpers."""

import json
from pathlib import Path

import numpy as np
import pytest

import evac
from evac.building.writer import dump
from tests.audit import Audit
from tests.generated import against_the_flow, faults_with_everything
from tests.scenes import box, dog_leg, opening, storeys, straight
from tests.simulation.test_lifts import with_lift

CHAIR = {"name": "chair", "floor": "1", "positions": [[8, 8.5]], "profile": "wheelchair"}


def with_refuge(scenario, area=(7, 0, 10, 2.5)):
    refuges = [{"name": "lobby", "area": box(*area)}]
    ground, first, *rest = scenario.building.floors
    return scenario.replace(floors=[ground, first.replace(refuges=refuges), *rest])


def test_a_wheelchair_does_not_take_steps_but_takes_a_ramp_or_a_lift():
    (left,) = evac.simulate(storeys([straight()], [CHAIR])).summary["remaining"]
    assert left["surface"] == "1" and "no way without steps" in left["reason"]
    assert evac.simulate(storeys([straight()], [CHAIR], rise=0.5)).evacuated == 1
    assert Audit(with_lift([CHAIR | {"uses": ["car", "stair 0"]}])).result.table["lift"][0] == "car"


def test_a_crowd_does_not_push_a_wheelchair_down_the_stair():
    people = [CHAIR | {"positions": [[4.6, 7.6]]}, {"floor": "1", "count": 80}]
    result = Audit(storeys([straight(width=2)], people), behaviour="shortest-path").result
    assert result.summary["remaining"][0]["surface"] == "1"


def test_people_in_a_refuge_are_counted_apart(cli):
    scenario = with_refuge(storeys([straight()], [CHAIR, {"floor": "1", "count": 5}]))
    Path("b.yaml").write_text(dump(scenario))
    status, output, _ = cli("run", "b.yaml", "--json", "--out", "r")
    summary, table = json.loads(output), evac.open_result("r").table
    assert status == 0 and summary["evacuation_time"] is None
    assert (summary["evacuated"], summary["in_refuges"]) == (5, 1)
    assert table["refuge"][0] == "1/lobby" and np.isnan(table["exit_time"][0])
    assert table["refuge_time"][0] == pytest.approx((8.5 - 2.5) / 0.8, rel=0.25)
    assert summary["safe_time"] == pytest.approx(np.nanmax(table["exit_time"]), abs=1e-3)


def test_those_who_find_a_refuge_full_are_not_counted_as_safe():
    chairs = {"floor": "1", "count": 8, "profile": "wheelchair"}
    summary = evac.simulate(with_refuge(storeys([straight()], [chairs]), (9, 0, 10, 1))).summary
    assert summary["safe_time"] is None and 1 <= summary["in_refuges"] < 8
    assert "it was full" in " ".join(person["reason"] for person in summary["remaining"])


def test_someone_leaves_a_refuge_when_the_lift_comes_back():
    events = [{"time": 0, "close": "car"}, {"time": 60, "open": "car"}]
    summary = evac.simulate(
        with_refuge(with_lift([CHAIR | {"uses": "car"}], events=events))
    ).summary
    assert summary["evacuated"] == 1 and summary["in_refuges"] == 0


def test_check_says_what_has_no_step_free_way_out(cli):
    def cut_off(scenario):
        Path("b.yaml").write_text(dump(scenario))
        floors = json.loads(cli("check", "b.yaml", "--json")[1])["floors"]
        return [bool(floor["no_step_free_way_out"]) for floor in floors]

    assert cut_off(with_lift([{"floor": "0", "count": 1}])) == [False, True, True]
    assert cut_off(with_lift([CHAIR | {"uses": "car"}], floors=["0", "1"])) == [False, False, True]


def assisted(charges, staff, helpers=2, **keys):
    help = {"group": "staff", "helpers": helpers, "preparation": 30}
    return [
        {"floor": "1", "count": charges, "profile": "wheelchair", "helped_by": help} | keys,
        {"name": "staff", "floor": "0", "count": staff, "speed": 1.2},
    ]


def test_helpers_come_prepare_and_carry_at_the_device_s_speed():
    audit = Audit(storeys([straight()], assisted(1, 2)))
    track, came = audit.track(0), audit.result.table["helpers_came"][0]
    moves = np.flatnonzero(np.linalg.norm(track - track[0], axis=1) > 0.3)[0] * 0.05
    speeds = np.hypot(*np.diff(track[(track[:, 2] > 0) & (track[:, 2] < 3), :2], axis=0).T) / 0.05
    assert 30 < moves - came < 35 and np.median(speeds) == pytest.approx(0.5)
    assert audit.result.evacuated == 3


@pytest.mark.slow
def test_fewer_staff_take_longer_and_still_finish():
    scenarios = (storeys([dog_leg()], assisted(6, staff)) for staff in (2, 4, 12))
    times = [evac.simulate(scenario).evacuation_time for scenario in scenarios]
    assert times[0] > 6 * 30 and times == sorted(times, reverse=True)


@pytest.mark.slow
def test_helpers_go_up_against_a_crowd():
    people = [*assisted(2, 2), {"floor": ["1", "2"], "count": 40}]
    assert Audit(storeys([dog_leg()], people, 3)).result.evacuated == 84


@pytest.mark.parametrize("seed", [1, 23, 26])
def test_staff_make_way_for_a_crowd_on_a_stair_too_narrow_to_pass_on(seed):
    assert evac.simulate(against_the_flow(seed), seed, max_time=300).evacuation_time


def test_staff_behind_a_wall_are_not_in_the_way_of_an_exit():
    people = assisted(1, 1, helpers=1, premovement=20)
    people[1] = {"name": "staff", "floor": "0", "positions": [[0.3, 2.95]]}
    people.append({"floor": "0", "count": 5, "area": box(3, 0, 6, 1.5)})
    scenario = storeys([straight()], people, walls=[{"line": [[0, 2.6], [1, 2.6]]}])
    simulation = evac.Simulation(scenario)
    while simulation.evacuated < 5:
        simulation.step()
    assert simulation.position[1] == pytest.approx([0.3, 2.95])


def test_helpers_take_someone_to_a_refuge_if_there_is_no_way_out():
    scenario = with_refuge(storeys([straight()], assisted(2, 2, uses=[], area=box(0, 7, 10, 10))))
    summary = evac.simulate(scenario).summary
    assert (summary["evacuated"], summary["in_refuges"]) == (2, 2)


@pytest.mark.parametrize(
    ("people", "words"),
    [
        (assisted(1, 1), "needs 2 of group 'staff', but only 1 can reach them"),
        ([assisted(1, 2)[0], assisted(1, 2)[1] | {"uses": []}], "only 0 can reach them"),
        (assisted(1, 2)[:1], "no group called 'staff'"),
    ],
)
def test_help_that_cannot_come_is_refused(people, words):
    with pytest.raises(evac.InputError, match=words):
        evac.simulate(storeys([straight()], people, exits=[opening("street", 0, 1, 0, 2.5)]))


@pytest.mark.parametrize("seed", [11, 27, 34, 52])
def test_buildings_with_everything_end_with_everyone_accounted_for(seed):
    assert not faults_with_everything(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [582, 804])
def test_buildings_that_are_prone_to_jam_do_not(seed):
    assert not faults_with_everything(seed, is_audited=False)


@pytest.mark.parametrize("late", [{"premovement": 90}, {"alarm": 60}, {"arrival": 45}])
def test_a_quiet_spell_before_someone_sets_off_is_no_jam(late):
    assert evac.simulate(storeys([straight()], assisted(1, 2, **late))).evacuated == 3
    assert evac.simulate(with_lift([CHAIR | {"uses": "car"} | late])).evacuated == 1
    assert evac.simulate(with_refuge(storeys([straight()], [CHAIR | late]))).summary["safe_time"]


def test_there_is_no_margin_for_someone_in_a_refuge_that_burns_later():
    zone = {"floor": "1", "temperature": [[100, 20], [120, 300]]}
    scenario = with_refuge(storeys([straight()], [CHAIR])).replace(fire={"zones": [zone]})
    fire = evac.simulate(scenario).summary["fire"]
    assert fire["margin"] is None and "refuge that becomes untenable" in fire["missing"][0]
