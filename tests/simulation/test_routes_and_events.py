import numpy as np
import pytest

import evac
from tests.audit import Audit
from tests.scenes import box, dog_leg, opening, room, storeys, walker

TWO_EXITS = [opening("west", 0, 3.5, 0, 4.5), opening("east", 8, 3.5, 8, 4.5)]


def test_two_equal_stairs_share_a_crowd_that_starts_nearer_one():
    people = [{"floor": "1", "count": 90, "area": [box(0, 0, 4.5, 3), box(0, 7, 4.5, 10)]}]
    exits = [opening("west", 0, 0, 3, 0), opening("east", 7, 0, 10, 0)]
    scenario = storeys([dog_leg(0.5, 1), dog_leg(7.5, 1)], people, exits=exits)
    quickest, nearest = (evac.simulate(scenario, route=route) for route in ("quickest", "nearest"))
    assert 30 <= quickest.summary["exits"]["east"]["count"] <= 50
    assert quickest.evacuation_time < 0.75 * nearest.evacuation_time


def test_nobody_dithers_between_two_exits():
    audit = Audit(room([{"count": 150}], exits=TWO_EXITS))
    assert max(np.abs(np.diff(audit.track(k)[::20, 0])).sum() for k in range(150)) < 14


def test_a_closing_exit_turns_people_round_and_cuts_nobody():
    events = [{"time": 20, "close": "east"}]
    table = Audit(room([{"count": 120}], exits=TWO_EXITS, events=events)).result.table
    assert np.isfinite(table["exit_time"]).all()
    assert 15 < table["exit_time"][table["exit"] == "east"].max() <= 20


@pytest.mark.parametrize("reopened", [True, False])
def test_a_sealed_room_waits_or_is_listed(reopened):
    events = [{"time": 0, "close": "ground/door"}] + [
        {"time": 60, "open": "ground/door"}
    ] * reopened
    plan = {"walls": [[[4, 0], [4, 8]]], "doors": [opening("door", 4, 3, 4, 4)]}
    result = evac.simulate(room([{"count": 10, "area": box(0, 0, 3.5, 8)}], events=events, **plan))
    if reopened:
        assert result.evacuated == 10 and result.table["exit_time"].min() > 60
    else:
        assert result.evacuation_time is None
        assert [p["reason"][:7] for p in result.summary["remaining"]] == ["trapped"] * 10


def test_a_door_that_shuts_on_someone_who_has_no_room_holds_them():
    plan = {"walls": [{"line": [[4, 0], [4, 8]]}], "doors": [opening("d", 4, 3, 4, 4)]}
    plan["obstacles"] = [box(4.33, 3.3, 5, 3.7)]
    person = walker(4.1, 3.5, premovement=3)
    result = Audit(room([person], events=[{"time": 1, "close": "ground/d"}], **plan)).result
    (held,) = result.summary["remaining"]
    assert held["reason"].startswith("trapped") and held["x"] == pytest.approx(4.13, abs=1e-3)


def test_a_closed_stair_is_left_by_those_on_it_and_entered_by_nobody(tmp_path):
    events = [{"time": 10, "close": "stair 0"}]
    scenario = storeys([dog_leg(1), dog_leg(7)], [{"floor": "1", "count": 60}], events=events)
    result = evac.simulate(scenario, out=tmp_path, report=False)
    times, people = result.occupancy(stair="stair 0")
    assert result.evacuated == 60 and people.max() > 0
    assert (np.diff(people[times > 10]) <= 0).all()


def test_people_arrive_at_their_times_and_wait_for_room():
    table = Audit(room([walker(2, 4, arrival=[0, 5, 5, 40])])).result.table
    assert table["arrival"][[0, 1, 3]] == pytest.approx([0, 5, 40]) and table["arrival"][2] > 5.3
    assert table["exit_time"][3] == pytest.approx(46, abs=0.1)


def test_a_mix_of_profiles_is_met_closely():
    people = [{"count": 100, "profile": {"adult": 90, "reduced-mobility": 10}}]
    table = evac.Simulation(room(people)).result().table
    slow = table["speed"][table["profile"] == "reduced-mobility"]
    assert 9 <= len(slow) <= 11 and slow.min() >= 0.46 and slow.max() <= 0.76


def test_someone_pushed_into_a_slot_that_is_too_narrow_to_route_by_comes_out():
    class Stray(evac.Behaviour):
        name = "stray"

        def velocity(self, crowd):
            return crowd.route_direction if crowd.time > 3 else [[-1, 0], [0, 0]]

    # Both follow the fields of the wider one, who does not fit the slot.
    people = [walker(4, 4), walker(6, 1, radius=0.25)]
    slot = [box(0, 0, 2, 3.78), box(0, 4.22, 2, 8)]
    assert evac.simulate(room(people, obstacles=slot), behaviour=Stray).evacuation_time


@pytest.mark.parametrize("seed", range(12))
def test_someone_alone_takes_their_time_without_congestion_whatever_the_events(seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(["stair 0", "stair 1", "west", "east"], 2, replace=False).tolist()
    times = np.sort(rng.uniform(0, 30, (2, 2)))
    events = [
        {"time": time, action: name}
        for name, pair in zip(names, times, strict=True)
        for action, time in zip(("close", "open"), pair, strict=True)
    ]
    person = walker(*rng.uniform([3, 7], [7, 9]), floor="1", premovement=rng.uniform(0, 15))
    exits = [opening("west", 0, 0, 2, 0), opening("east", 8, 0, 10, 0)]
    scenario = storeys([dog_leg(0.5, 1), dog_leg(7.5, 1)], [person], events=events, exits=exits)
    result = evac.simulate(scenario)
    assert result.free_time == pytest.approx(result.evacuation_time, abs=1)


def test_those_who_have_not_set_off_are_not_pushed_down_a_stair():
    at_the_head = [[5.5, 2.7], [6.0, 2.7], [5.75, 2.3]]
    people = [
        {"floor": "1", "positions": at_the_head, "premovement": 60},
        {"floor": "1", "count": 50},
    ]
    simulation = evac.Simulation(storeys([dog_leg()], people))
    while simulation.time < 59:
        simulation.step()
        assert (simulation.height[:3] == 3).all()
    assert simulation.evacuated > 0
