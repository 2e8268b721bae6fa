import csv

import numpy as np
import pytest
import shapely
from shapely import affinity

import evac
from tests.audit import Audit
from tests.scenes import box, dog_leg, opening, storeys, straight, walker

CAR = {"name": "car", "car": box(10, 1, 11.6, 2.8), "door": [[10, 1.4], [10, 2.4]]}
CAR |= {"capacity": 6, "speed": 1.6}


def with_lift(people, count=3, events=(), rise=3.0, **lift):
    scenario = storeys([dog_leg()], [], count, rise)
    lift = CAR | {"floors": [str(k) for k in range(count)]} | lift
    return scenario.replace(lifts=[lift], people=people, events=list(events))


def riders(floor, count, **keys):
    return {"floor": floor, "count": count, "uses": "car"} | keys


@pytest.mark.parametrize("seed", range(4))
def test_a_car_anywhere_takes_no_more_than_its_capacity_or_its_floor_holds(seed):
    rng = np.random.default_rng(seed)
    angle, shift = rng.uniform(0, 360), rng.uniform(-40, 40, 2)
    width, depth = rng.uniform(1.1, 2.1), rng.uniform(1.4, 2.2)

    def placed(shape):
        return affinity.translate(affinity.rotate(shape, angle, (0, 0)), *shift)

    plan = {"walkable": placed(shapely.box(-6, -3, 0, 3))}
    exit = {"name": "out", "line": placed(shapely.LineString([(-6, -1), (-6, 1)]))}
    lift = CAR | {"floors": ["0", "1"], "capacity": int(6.3 * width * depth)}
    lift["car"] = placed(shapely.box(0.2, -width / 2, 0.2 + depth, width / 2))  # behind a wall
    lift["door"] = placed(shapely.LineString([(0.2, -0.45), (0.2, 0.45)]))
    floors = [{"name": "0", "exits": [exit]} | plan, {"name": "1"} | plan]
    result = Audit(evac.Scenario(floors=floors, lifts=[lift], people=[riders("1", 30)])).result
    loads = result.summary["lifts"]["car"]["loads"]
    assert result.evacuated == sum(loads) == 30
    assert 0.5 < max(loads) * np.pi * 0.2**2 / (width * depth) < 0.67


@pytest.mark.parametrize(("order", "first"), [([], "3"), (["1", "3"], "1")])
def test_floors_are_served_from_the_top_or_in_the_order_given(order, first):
    table = evac.simulate(with_lift([riders(["1", "2", "3"], 6)], 4, order=order, start=20)).table
    assert set(table["floor"][np.argsort(table["exit_time"])[:6]]) == {first}


def test_a_lift_that_nobody_may_use_stays_where_it_is():
    summary = evac.simulate(with_lift([{"floor": "2", "count": 10}])).summary
    assert summary["evacuated"] == 10 and summary["lifts"]["car"]["moves"] == []


def test_those_who_may_use_both_weigh_the_wait():
    def by_lift(floor, count, **lift):
        people = [riders(floor, count, uses=["car", "stair 0"])]
        return evac.simulate(with_lift(people, 13, speed=3, **lift)).summary["lifts"]["car"][
            "count"
        ]

    assert by_lift("12", 4) == 4 and by_lift("1", 4) == 0 and by_lift("12", 4, start=600) == 0
    assert 6 <= by_lift("12", 60) < 30


@pytest.mark.parametrize("time", np.random.default_rng(0).uniform(5, 50, 5).round(1))
def test_a_lift_that_is_taken_out_of_service_delivers_those_in_it(time):
    result = Audit(with_lift([riders("2", 15)], events=[{"time": time, "close": "car"}])).result
    assert result.evacuated == result.summary["lifts"]["car"]["count"] < 15
    for person in result.summary["remaining"]:
        assert person["surface"] == "2" and person["reason"].startswith("trapped")


def test_a_lift_that_comes_back_fetches_the_rest():
    events = [{"time": 20, "close": "car"}, {"time": 200, "open": "car"}]
    assert evac.simulate(with_lift([riders("2", 15)], events=events)).evacuation_time > 200


def test_two_lifts_in_turn_lead_down_from_above_a_sky_lobby():
    upper = CAR | {"name": "upper", "floors": ["1", "2"], "discharge": "1"}
    upper |= {"car": box(10, 6, 11.6, 7.8), "door": [[10, 6.4], [10, 7.4]]}
    scenario = storeys([], [], 3).replace(lifts=[CAR | {"floors": ["0", "1"]}, upper])
    result = Audit(scenario.replace(people=[riders("2", 8, uses=["car", "upper"])])).result
    assert [car["count"] for car in result.summary["lifts"].values()] == [8, 8]


@pytest.mark.parametrize(
    ("lift", "words"),
    [
        ({"car": box(11, 1, 13, 3), "door": [[11, 1.4], [11, 2.4]]}, "meets no walkable part"),
        ({"door": [[9, 1.4], [9, 2.4]]}, "not on the edge of the car"),
        ({"capacity": 30}, "cannot hold 30 people: there is room for 15"),
        ({"discharge": "roof"}, "no floor of this lift called 'roof'"),
        ({"floors": ["1", "2"]}, "Give the `discharge` floor"),
        ({"car": box(4, 4, 6, 6), "door": [[4, 4.5], [4, 5.5]]}, "would run into 'stair 0/"),
    ],
)
def test_a_lift_that_cannot_work_is_refused(lift, words):
    with pytest.raises(evac.InputError, match=words):
        evac.simulate(with_lift([riders("2", 3)], **lift))


def test_a_stored_ride_is_continuous_and_is_in_every_output(tmp_path, cli):
    evac.simulate(with_lift([riders("2", 8)]), out=tmp_path / "r")
    result = evac.open_result(tmp_path / "r")
    assert set(result.table["lift"]) == {"car"} and result.table["lift_wait"].max() > 20
    assert result.occupancy(lift="car").people.max() == 6
    assert result.floors()[2].clearance_time < result.evacuation_time - 10
    assert 'id="lifts"' in (result.folder / "report.html").read_text("utf-8")
    for kind in ("csv", "jupedsim", "paraview"):
        assert cli("export", result.folder, "--to", kind)[0] == 0
    with (result.folder / "csv/tracks.csv").open() as file:
        z = np.array([float(row["z"]) for row in csv.DictReader(file) if row["id"] == "0"])
    assert (z[0], z[-1]) == (6, 0) and np.abs(np.diff(z)).max() <= 1.6 * 0.2 + 1e-3

    leaves = result.summary["lifts"]["car"]["moves"][1][0]
    plotters = (evac.scene(result, time=leaves + k, spread=0) for k in (0, 2, 7))
    heights = [plotter.actors["cars"].bounds[4] + 0.15 for plotter in plotters]
    assert heights == pytest.approx([6, 6 - 1.6 * (2 - 1.6 / 1.2 / 2), 0], abs=0.01)


def test_a_study_varies_a_lift_and_loses_it():
    scenario = with_lift([riders("2", 5)])
    study = evac.study(
        scenario, runs=1, vary={"lifts.car.speed": [0.3, 2]}, lose_each=True, workers=1
    )
    times = {variant["name"]: variant["mean"] for variant in study.variants}
    assert times["lifts.car.speed=0.3"] > times["lifts.car.speed=2"] + 25
    assert times["lifts.car.speed=2, without car"] is None


def escalator(runs, people, events=()):
    return storeys(
        [straight() | {"escalator": {"speed": 0.6, "runs": runs}}], people, events=events
    )


def test_an_escalator_is_one_way_until_it_stops():
    person = walker(4.6, 8, floor="1")
    assert evac.simulate(escalator("up", [person])).evacuated == 0
    stopped = evac.simulate(escalator("up", [person], [{"time": 10, "stop": "stair 0"}]))
    stair = evac.simulate(storeys([straight()], [person]))
    assert stopped.evacuation_time == pytest.approx(10 + stair.evacuation_time, abs=0.3)


@pytest.mark.parametrize("speed", [0.35, 0.8])
def test_an_escalator_does_not_start_against_someone_who_is_on_it(speed):
    person = walker(4.6, 8, floor="1", speed=speed)
    started, stopped = (
        evac.simulate(
            escalator(
                "up", [person], [{"time": 0, "stop": "stair 0"}, {"time": 6, then: "stair 0"}]
            )
        )
        for then in ("open", "stop")
    )
    assert started.evacuation_time == pytest.approx(stopped.evacuation_time, abs=0.1)
    assert started.free_time == pytest.approx(stopped.free_time, abs=0.1)


def test_the_time_without_congestion_allows_for_an_escalator():
    result = evac.simulate(escalator("down", [walker(4.6, 8, floor="1")]))
    assert result.free_time == pytest.approx(result.evacuation_time, abs=0.3)


def test_only_what_runs_can_be_stopped():
    scenario = storeys([straight()], [], exits=[opening("street", 0, 1, 0, 2)])
    with pytest.raises(evac.InputError, match="is no escalator or lift"):
        scenario.replace(events=[{"time": 1, "stop": "stair 0"}])
