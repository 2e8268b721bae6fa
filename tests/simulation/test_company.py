"""Parties, strangers and phased alarms."""

import numpy as np
import pytest

import evac
from tests.audit import Audit
from tests.scenes import box, dog_leg, opening, room, storeys, walker


def test_a_party_keeps_together_through_a_door_and_down_a_stair():
    def widest(party):
        people = {"floor": "2", "count": 4, "area": box(7, 7, 9, 9), "party": party}
        people |= {"speed": {"uniform": [0.5, 1.6]}, "premovement": {"uniform": [0, 20]}}
        frames = Audit(storeys([dog_leg()], [people], 3)).frames
        return max(np.linalg.norm(np.ptp(xyz, axis=0)) for _, xyz in frames if len(xyz))

    assert widest(4) < 4.5 < 6 < widest(None)


@pytest.mark.parametrize("seed", range(3))
def test_a_party_takes_one_exit(seed):
    exits = [opening("west", 0, 3.5, 0, 4.5), opening("east", 8, 3.5, 8, 4.5)]
    people = {"count": 5, "area": box(3, 2, 5, 6), "party": 5}
    assert len(set(evac.simulate(room([people], exits=exits), seed).table["exit"])) == 1


def hall(people, hidden, events=()):
    """The far exit is 27 m from (3, 5), and the near one 5 m."""
    exits = [opening("near", 2, 10, 3, 10), opening("far", 30, 4, 30, 5.5)]
    floor = {"name": "hall", "walkable": box(0, 0, 30, 10), "exits": exits}
    floor["walls"] = [[[0, 8], [8, 8]], [[8, 8], [8, 8.9]]] * hidden
    return evac.Scenario(floors=[floor], people=people, events=list(events))


def exits_of(scenario):
    return list(evac.simulate(scenario).table["exit"])


def test_a_stranger_passes_a_hidden_exit_and_takes_one_in_sight():
    stranger = walker(3, 5, knows="far")
    assert exits_of(hall([walker(3, 5)], hidden=True)) == ["near"]
    assert exits_of(hall([stranger], hidden=True)) == ["far"]
    assert exits_of(hall([stranger], hidden=False)) == ["near"]


def test_a_stranger_follows_others_to_a_hidden_exit():
    locals_ = {"count": 8, "area": box(4, 5.5, 7, 7.5), "speed": 1.0}
    assert exits_of(hall([walker(3, 5, knows="far"), locals_], hidden=True))[0] == "near"


def test_a_stranger_whose_exit_shuts_finds_another():
    events = [{"time": 10, "close": "far"}]
    assert exits_of(hall([walker(3, 5, knows="far")], True, events)) == ["near"]


@pytest.mark.slow
def test_the_share_who_know_an_exit_is_as_given():
    one_by_one = {"positions": [[3, 5]], "arrival": list(range(0, 2400, 24)), "speed": 1.5}
    exits = exits_of(hall([one_by_one | {"knows": {"far": 1, "near": 0.3}}], hidden=True))
    assert exits.count("near") == pytest.approx(30, abs=10)


def test_pre_movement_counts_from_a_group_s_alarm():
    table = evac.simulate(room([walker(4, 4, alarm=100, premovement=20)])).table
    assert (table["alarm"][0], table["premovement"][0]) == (100, 20)
    assert [table["exit_time"][0], table["free_time"][0]] == pytest.approx([124, 124], abs=0.2)


def test_a_group_is_held_to_its_stairs(tmp_path):
    people = {"floor": "1", "count": 20, "uses": "stair 1"}
    result = evac.simulate(storeys([dog_leg(1), dog_leg(6)], [people]), out=tmp_path, report=False)
    assert [p.people for p in result.passages() if p.kind == "stair"] == [0, 20]
