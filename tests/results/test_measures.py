"""Occupancy, clearance, flow and queueing, against arithmetic and against the tracks."""

import numpy as np
import pytest

import evac
from evac.results.stored import StoredRun
from tests.scenes import box, dog_leg, opening, room, storeys, straight, walker


def stored(scenario, folder, **options):
    return evac.simulate(scenario, out=folder, report=False, **options)


def named(rows, name):
    return next(row for row in rows if row.name == name)


def at(occupancy, times):
    return occupancy.people[occupancy.time.searchsorted(times, "right") - 1]


@pytest.fixture(scope="module")
def three_floors():
    people = [{"floor": ["1", "2"], "count": 15}, {"name": "late", "floor": "0", "arrival": [4, 9]}]
    return storeys([dog_leg()], people, count=3)


@pytest.fixture(scope="module")
def result(three_floors, tmp_path_factory):
    return stored(three_floors, tmp_path_factory.mktemp("result"))


def test_occupancy_agrees_with_a_head_count_in_every_frame(result):
    run = StoredRun(result.folder)
    rows = np.concatenate(list(run.batches(rows=1000)))
    rows = rows[rows["frame"] / run.fps < result.table["exit_time"][rows["id"]]]
    times = np.arange(run.frames) / run.fps + 1e-9

    def heads(chosen):
        surfaces = [k for k, surface in enumerate(run.layout.surfaces) if chosen(surface)]
        return np.bincount(rows["frame"][np.isin(rows["surface"], surfaces)], minlength=run.frames)

    assert np.array_equal(at(result.occupancy(), times), heads(lambda s: True))
    assert np.array_equal(at(result.occupancy(stair="stair 0"), times), heads(lambda s: s.stair))
    for floor in "012":
        expected = heads(lambda s, floor=floor: s.name == floor)
        assert np.array_equal(at(result.occupancy(floor=floor), times), expected)


def test_a_floor_is_cleared_of_its_own_people_before_others_stop_crossing_it(tmp_path):
    people = [walker(4.6, 9, floor="1"), walker(4.6, 9, floor="2", premovement=30)]
    result = stored(storeys([straight()], people, count=3), tmp_path)
    ground, first, second = result.floors()
    # Each is 2 m from the head of the stair, at 1 m/s.
    assert first.clearance_time == pytest.approx(2, abs=0.5)
    assert second.clearance_time == pytest.approx(32, abs=0.5)
    assert first.last_used > second.clearance_time
    assert [first.out_time, second.out_time] == result.table["exit_time"].tolist()
    assert ground == ("0", 0, None, None, result.evacuation_time)


def test_everything_but_queues_and_maps_is_the_same_without_tracks(three_floors, result, tmp_path):
    bare = stored(three_floors, tmp_path, fps=0)
    assert bare.floors() == result.floors()
    assert [p[:9] for p in bare.passages()] == [p[:9] for p in result.passages()]
    assert {p.total_queueing for p in bare.passages()} == {None}
    with pytest.raises(evac.InputError, match="fps"):
        bare.maps()


def test_a_stair_counts_each_user_once_however_many_storeys(result):
    stair = named(result.passages(), "stair 0")
    assert (stair.kind, stair.people, stair.width) == ("stair", 30, pytest.approx(1.2))
    assert stair.flow == pytest.approx(29 / (stair.last - stair.first))
    assert stair.specific_flow == pytest.approx(stair.flow / 1.2)


def test_flows_from_above_and_below_are_not_added_up(tmp_path):
    floors = [
        {"name": str(k), "elevation": 3 * k, "walkable": [box(0, 0, 10, 10)]} for k in range(3)
    ]
    floors[1]["exits"] = [opening("street", 0, 1, 0, 2.5)]
    people = [
        {"floor": "0", "arrival": [0, 10, 20], "positions": [[4.6, 1]], "speed": 1},
        {"floor": "2", "arrival": [0, 5, 10, 15, 20], "positions": [[5.8, 1]], "speed": 1},
    ]
    stairs = [{"name": "main", "floors": ["0", "1", "2"]} | dog_leg()]
    result = stored(evac.Scenario(floors=floors, stairs=stairs, people=people), tmp_path)
    stair = named(result.passages(), "main")
    assert (stair.people, stair.flow) == (8, pytest.approx(1 / 5, rel=0.05))


def test_waiting_is_counted_at_the_next_passage_and_premovement_is_not(tmp_path):
    scenario = room(
        [walker(1, 4, premovement=5)],
        walls=[{"line": [[4, 0], [4, 8]]}],
        doors=[opening("inner", 4, 3.5, 4, 4.5)],
        events=[{"time": 0, "close": "ground/inner"}, {"time": 20, "open": "ground/inner"}],
    )
    exit, door = stored(scenario, tmp_path).passages()
    assert door.max_queueing == pytest.approx(20 - 5, abs=0.5)
    assert exit.max_queueing == 0


def test_walking_slowly_on_a_stair_is_not_queueing(tmp_path):
    result = stored(storeys([straight()], [walker(4.6, 9, floor="1", speed_down=0.2)]), tmp_path)
    assert named(result.passages(), "stair 0").total_queueing < 0.5


def test_people_left_inside_keep_their_floor_from_clearing(three_floors, tmp_path):
    result = stored(three_floors, tmp_path, max_time=3)
    assert {floor.clearance_time for floor in result.floors()} == {None}
    assert result.occupancy().people[-1] == 30  # the latecomers never came
    assert result.occupancy(stair="stair 0").people[-1] > 0
    assert named(result.passages(), "stair 0").people == 0


def test_measures_say_what_they_lack(result):
    with pytest.raises(evac.InputError, match="no stair 'stair 1'"):
        result.occupancy(stair="stair 1")
    unstored = evac.simulate(room([walker(7, 4)]))
    assert unstored.occupancy().people.tolist() == [1, 0, 0]
    with pytest.raises(evac.InputError, match="out"):
        unstored.passages()
