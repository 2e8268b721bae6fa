"""The hand calculation when ways close and open, against sums on paper and the simulation."""

import numpy as np
import pytest
import shapely
from shapely import affinity

import evac
from evac.analysis.hand_calculation import by_hand
from tests.scenes import box, dog_leg, opening, room, storeys, straight, walker


def hand(scenario):
    summary = evac.Simulation(scenario).result().summary
    for row in summary["hand"]["elements"]:
        whole = row["start"] + row["queued"] / row["flow"] + row["rest"]
        assert row["time"] == pytest.approx(whole, rel=0.002)
    return summary


def people_at(summary, name):
    return sum(row["people"] for row in summary["hand"]["elements"] if row["name"] == name)


def shut(name, *times):
    return [{"time": t, ("close", "open")[k % 2]: name} for k, t in enumerate(times)]


def hall(rng, length, people, events, exits, doors=(), route="quickest", flow=None):
    """8 m wide, turned and shifted. Exits and doors are (name, x, width), and a door has a wall."""
    angle, shift = rng.uniform(0, 360), rng.uniform(-99, 99, 2)

    def placed(shape):
        return affinity.translate(affinity.rotate(shape, angle, (0, 0)), *shift)

    def across(x, width):
        return placed(shapely.LineString([(x, 4 - width / 2), (x, 4 + width / 2)]))

    floor = {
        "name": "g",
        "walkable": placed(shapely.box(0, 0, length, 8)),
        "walls": [across(x, 8) for _, x, _ in doors],
        "doors": [{"name": name, "line": across(x, w), "flow": flow} for name, x, w in doors],
        "exits": [{"name": name, "line": across(x, w), "flow": flow} for name, x, w in exits],
    }
    if isinstance(people, int):
        group = {"count": people, "area": placed(shapely.box(0, 0, 8, 8))}
    else:
        group = walker(*placed(shapely.Point(people)).coords[0])
    return evac.Scenario(floors=floor, people=group, events=events, settings={"route": route})


def test_those_who_pass_before_an_exit_closes_are_out():
    first = hand(room([{"count": 50}]))["hand"]["elements"][0]["start"]
    summary = hand(room([{"count": 50}], events=shut("east", 50, 60)))
    left = 50 - int((50 - first) * 0.91)
    assert summary["hand_time"] == pytest.approx(60 + left / 0.91, abs=0.4)
    assert people_at(summary, "east") == 50


@pytest.mark.parametrize("name", ["out", "g/inner"])
@pytest.mark.parametrize("seed", range(4))
def test_a_queue_loses_the_time_for_which_it_is_shut(seed, name):
    rng = np.random.default_rng(seed)
    width, times = rng.uniform(0.8, 1.2), 8 + np.cumsum(rng.uniform(6, 15, 4))
    flow, doors = 1.3 * (width - 0.3), [("inner", 8, width)] * (name != "out")
    length, exit = (12, 3) if doors else (8, width)
    summary = hand(hall(rng, length, 100, shut(name, *times), [("out", length, exit)], doors))
    paper = 100 / flow + np.diff(times)[::2].sum() + (length - 8) / 1.2
    # Each closure may waste one person's turn, and the first has up to a metre to walk.
    assert -0.5 < summary["hand_time"] - paper < 2 / flow + 1.5
    assert people_at(summary, "out") == 100


def test_there_is_no_time_if_some_are_shut_in_for_good():
    summary = hand(room([{"count": 50}], events=shut("east", 30)))
    assert summary["hand_time"] is None
    assert summary["hand"]["people"] == pytest.approx(30 * 0.91, abs=1.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_door_that_closes_behind_everyone_changes_nothing(seed):
    def time(events):
        plan = [("out", 60, 2)], [("inner", 8, 1.3)]
        return hand(hall(np.random.default_rng(seed), 60, 20, events, *plan))["hand_time"]

    # Passing the door takes one headway, which then no longer counts.
    assert time(shut("g/inner", 20 + 9 * seed)) == pytest.approx(time([]), abs=1 / 1.3 + 0.3)


@pytest.mark.parametrize("seed", range(4))
def test_a_walker_turns_back_from_where_they_are(seed):
    rng = np.random.default_rng(seed)
    x, time = rng.uniform(22, 28), rng.uniform(2, 20)
    summary = hand(hall(rng, 60, (x, 4), shut("a", time), [("a", 0, 2), ("b", 60, 2)]))
    assert summary["hand_time"] == pytest.approx(time + 60 - (x - time) + 1 / 2.21, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_queue_that_is_cut_off_walks_to_the_other_exit(seed):
    rng = np.random.default_rng(seed)
    time, exits = rng.uniform(15, 60), [("a", 0, 1), ("b", 40, 1.3)]
    summary = hand(hall(rng, 40, 100, shut("a", time), exits, route="nearest"))
    paper = time + 40 / 1.2 + (100 - 0.91 * time) / 1.3
    assert summary["hand_time"] == pytest.approx(paper, abs=2)


@pytest.mark.parametrize("seed", range(3))
def test_an_exit_that_opens_takes_its_share_from_then_on(seed):
    rng = np.random.default_rng(seed)
    time, exits = rng.uniform(15, 60), [("a", 0, 1), ("b", 8, 1)]
    summary = hand(hall(rng, 8, 140, shut("b", 0, time), exits))
    assert summary["hand_time"] == pytest.approx((140 / 0.91 + time + 8 / 1.2) / 2, rel=0.03)


def test_events_elsewhere_change_nothing_even_in_a_corridor():
    plan = {
        "walkable": [box(0, 0, 8, 8), box(8, 3, 20, 4.2), box(20, 0, 26, 8)],
        "exits": [opening("out", 26, 2, 26, 5), opening("spare", 21, 8, 22, 8)],
    }
    people = [{"count": 100, "area": box(0, 0, 8, 8), "exits": ["out"]}]
    calm, busy = (
        hand(room(people, events=shut("spare", *t), **plan)) for t in ([], range(3, 99, 7))
    )
    assert busy["hand_time"] == pytest.approx(calm["hand_time"], abs=1)
    assert [row["people"] for row in busy["hand"]["elements"]] == [100, 100]


@pytest.mark.parametrize("stair", [straight(), dog_leg()])
def test_a_stair_that_closes_empties_and_takes_no_more(stair):
    def summary(*times):
        return hand(
            storeys([stair], [{"floor": "1", "count": 100}], events=shut("stair 0", *times))
        )

    calm = summary()
    assert summary(30, 70)["hand_time"] == pytest.approx(calm["hand_time"] + 40, abs=2)
    flow = calm["hand"]["elements"][0]["flow"]
    assert summary(30)["hand"]["people"] == pytest.approx(30 * flow, abs=2)


def test_other_widths_pass_other_numbers_before_a_closure():
    scenario = room([{"count": 50}], events=shut("east", 40, 100))
    calculation = by_hand(evac.Simulation(scenario)._run).calculation
    for width, paper in ((1.6, 50 / 1.69), (0.8, 50 / 0.65 + 60)):
        working = calculation.solve([it._replace(width=width) for it in calculation.elements])
        assert working.time.max() == pytest.approx(paper, abs=2)


@pytest.mark.parametrize("seed", range(6))
def test_the_simulation_agrees_where_both_have_the_same_flows(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(8, 25, rng.choice([2, 4])))
    name, exits = ("a", "g/inner", "b")[seed % 3], [("b", 20, 1.2), ("a", 0, 1.2)]
    exits, doors = exits[: 1 + (name == "a")], [("inner", 8, 1.2)]
    scenario = hall(rng, 20, 45 * len(exits), shut(name, *times), exits, doors, flow=0.5)
    summary = evac.simulate(scenario, seed).summary
    assert summary["evacuation_time"] == pytest.approx(summary["hand_time"], rel=0.1)
