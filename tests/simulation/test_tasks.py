"""Tasks, owners, waiting and limits on speed."""

from itertools import permutations

import numpy as np
import pytest

import evac
from evac import Follow, Go, Leave, Queue, Wait
from tests.audit import Audit
from tests.features import Flat, feature, giving
from tests.scenes import box, dog_leg, storeys, straight
from tests.simulation.test_assistance import CHAIR, with_refuge
from tests.simulation.test_lifts import riders, with_lift
from tests.track_hashes import track_hash

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))]


def diary(scenario, person=0, **settings):
    """The result, and each (task, owner) of a person with the time at which it was first seen."""
    entries = []

    def note(run):
        crowd = run.crowd(person)
        now = (*crowd.task, *crowd.owner)
        if now and (not entries or entries[-1][0] != now):
            entries.append((now, run.time))

    watched = scenario.replace(features=[*scenario.features, feature(step=note, name="diary")])
    return evac.simulate(watched, **settings), entries


@pytest.mark.parametrize("seed", SEEDS)
def test_tasks_are_done_in_order_and_then_people_leave(seed):
    flat = Flat(seed)
    seconds = flat.rng.uniform(35, 80)  # longer than a jam takes
    errand = giving(0, Go("ground/c"), Wait(seconds), Go("ground/b"), Leave("east"))
    audit = Audit(flat.scenario([flat.within("a")], errand))
    track = audit.track(0)[:, :2]
    in_c, in_b = (np.linalg.norm(track - flat.middle(room), axis=1) < 0.7 for room in "cb")
    stands = ~np.diff(track, axis=0, append=np.nan).any(axis=1)
    assert 0.05 * (stands & in_c).sum() == pytest.approx(seconds, abs=0.3)
    assert in_b.argmax() > in_c.argmax() > 0 and audit.result.table["exit"][0] == "east"


def test_a_wait_counts_from_setting_off_or_arriving_and_ends_at_its_time_if_that_is_sooner():
    flat = Flat(3)

    def delay(task, **keys):
        people = [flat.within("a", **keys)]
        times = (evac.simulate(flat.scenario(people, *it)) for it in ([giving(0, task)], []))
        return -np.diff([result.evacuation_time for result in times])[0]

    assert delay(Wait(7), premovement=20) == pytest.approx(7, abs=0.3)
    assert delay(Wait(7), arrival=20) == pytest.approx(7, abs=0.3)
    assert delay(Wait(70, until=11)) == pytest.approx(11, abs=0.3)


def test_a_higher_priority_takes_someone_over_and_the_lower_then_goes_on():
    flat = Flat(4)
    low = giving(0, Go("ground/c"), name="low")
    high = giving(0, Wait(4), at=2, name="high", priority=1)
    equal = giving(0, Wait(1), at=1, name="equal")
    result, entries = diary(flat.scenario([flat.within("a")], equal, high, low))
    assert [entry for entry, _ in entries[1:]] == [
        *(("go", "low"), ("wait", "high"), ("go", "low"), ("wait", "equal"), ("leave", ""))
    ]
    assert entries[3][1] == pytest.approx(6, abs=0.11) and result.evacuated == 1


def test_giving_the_same_tasks_again_does_not_restart_them():
    flat = Flat(5)
    again = feature(step=lambda run: run.time < 4 and run.assign(0, Wait(5)))
    _, entries = diary(flat.scenario([flat.within("a")], again))
    assert entries[-1] == (("leave", ""), pytest.approx(5, abs=0.11))


@pytest.mark.parametrize("seed", SEEDS)
def test_limits_are_combined_in_any_order(seed):
    flat = Flat(seed)
    cap, share = flat.rng.uniform(0.3, 0.9, 2)
    steps = [
        lambda run: run.limit([0, 1], cap),
        lambda run: run.limit([0, 1], 0.95, share=share),
        lambda run: run.time or run.assign(1, Go("ground/b")),
    ]
    scenarios = [
        flat.scenario(
            [flat.within("a"), flat.within("c")],
            *(feature(step=step, name=name) for step, name in zip(steps, names, strict=True)),
        )
        for names in list(permutations("abc"))[:: 2 + seed % 2]  # which give the order
    ]
    assert len({track_hash(scenario) for scenario in scenarios}) == 1
    simulation = evac.Simulation(scenarios[0])
    while simulation.time < 1:
        simulation.step()
    assert np.hypot(*simulation.velocity.T) == pytest.approx(cap * share)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("by_a_limit", [False, True])
def test_someone_who_waits_makes_room_and_has_no_speed(seed, by_a_limit):
    flat, seen = Flat(seed, corridor=(1.05, 1.2)), []

    class Watching(evac.Orderly):
        def velocity(self, crowd):
            velocity = super().velocity(crowd)
            if crowd.is_waiting[0]:
                seen.append((crowd.free_speed[0], np.hypot(*velocity[0])))
            return velocity

    # They first walk a little, and so face the way that the others go.
    stop = feature(step=lambda run: run.limit(0, float(run.time < 1)))
    hold = stop if by_a_limit else giving(0, Wait(), at=1)
    crowd = {"count": 6, "room": "a", "exits": "east"}
    scenario = flat.scenario([flat.at(1.6 * flat.side, flat.wide / 2), crowd], hold)
    result = Audit(scenario, seed, behaviour=Watching).result
    free_speeds, wishes = np.transpose(seen)
    assert result.evacuated == 6 and not free_speeds.any() and 0.1 < wishes.max() <= 0.5
    assert result.summary["remaining"][0]["reason"].startswith("waiting")


def test_no_behaviour_walks_off_with_someone_who_waits():
    class Restless(evac.Behaviour):
        def velocity(self, crowd):
            return np.ones((len(crowd), 2))

    flat = Flat(6)
    simulation = evac.Simulation(
        flat.scenario([flat.within("b")], giving(0, Wait())), behaviour=Restless
    )
    while not simulation.done:
        simulation.step()
    assert simulation.position[0] == pytest.approx(flat.middle("b")) and simulation.time < 40


@pytest.mark.parametrize("seed", SEEDS)
def test_no_exit_takes_out_someone_who_has_more_to_do(seed):
    flat = Flat(seed, corridor=(1.0, 1.3))
    people = [flat.at(0.3, 0.55), {"count": 15, "room": "a", "exits": "west"}]
    result = Audit(flat.scenario(people, giving(0, Wait(45), Go("ground/c"))), seed).result
    assert result.evacuated == 16 and result.table["exit"][0] == "east"


def test_someone_who_has_stepped_outside_is_not_locked_out():
    flat, surfaces = Flat(11, corridor=(1.0, 1.3)), []

    def note(run):
        surfaces.extend(run.crowd(0).surface)
        if "outside" in surfaces and len(run.crowd()) == 1:
            run.close("west")

    people = [flat.at(0.3, 0.55), {"count": 10, "room": "a", "exits": "west"}]
    scenario = flat.scenario(people, giving(0, Wait(60)), feature(step=note, name="note"))
    assert Audit(scenario).result.table["exit"][0] == "east" and "outside" in surfaces
    assert surfaces[int(55 / 0.05)] == "floor", "they come in while they still wait"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_crowd_that_is_sent_to_a_room_all_arrives(seed):
    flat, rooms = Flat(seed), {}

    def note(run):
        crowd = run.crowd()
        waits = crowd.task == "wait"
        rooms.update(dict(zip(crowd.id[waits], crowd.room[waits], strict=True)) | rooms)

    muster = giving(range(20), Go("ground/c"), Wait(until=90))
    scenario = flat.scenario({"count": 20, "room": "a"}, muster, feature(step=note, name="note"))
    assert evac.simulate(scenario, seed).evacuated == 20 and [*rooms.values()] == ["c"] * 20


def test_a_place_with_no_way_is_reported_unless_a_way_opens():
    flat, shut = Flat(7), {"time": 0, "close": "ground/to c"}
    scenario = flat.scenario([flat.within("a")], giving(0, Go("ground/c")), events=[shut])
    (left,) = evac.simulate(scenario).summary["remaining"]
    assert left["reason"] == "trapped: no way to 'ground/c', where the feature 'test' sent them"
    opens = scenario.replace(events=[shut, {"time": 50, "open": "ground/to c"}])
    assert evac.simulate(opens).evacuation_time > 60


@pytest.mark.parametrize("seed", SEEDS)
def test_followers_take_their_leaders_way_and_leave_with_them(seed):
    flat = Flat(seed)
    people = [flat.within("a", exits="east", speed=0.6), {"count": 3, "room": "a", "speed": 1.4}]
    table = evac.simulate(flat.scenario(people, giving([1, 2, 3], Follow(0))), seed).table
    assert list(table["exit"]) == ["east"] * 4 and np.ptp(table["exit_time"]) < 8


@pytest.mark.parametrize("who", [CHAIR, CHAIR | {"profile": "adult", "uses": []}])
def test_nobody_follows_anyone_down_steps_that_they_do_not_use(who):
    people = [who, {"floor": "1", "count": 1}]
    result = evac.simulate(storeys([straight()], people).replace(features=[giving(0, Follow(1))]))
    assert [person["surface"] for person in result.summary["remaining"]] == ["1"]


def test_going_to_someone_follows_them_about_and_counts_as_going_back():
    flat, seen = Flat(8), []
    moves = giving(1, Go("ground/c"), Wait(until=60), name="moves")
    note = feature(step=lambda run: seen.append(run.crowd().is_going_back.tolist()), name="note")
    people = [flat.within("a", speed=0.5), flat.within("b")]
    audit = Audit(flat.scenario(people, moves, note, giving(0, Go(1, within=1))))
    assert np.linalg.norm(audit.track(0)[:, :2] - flat.middle("c"), axis=1).min() < 2.5
    assert seen[5] == [True, False] and audit.result.evacuated == 2


@pytest.mark.parametrize("seed", SEEDS)
def test_someone_who_walks_away_is_reached_where_they_are_now(seed):
    flat, gaps = Flat(seed), []

    def note(run):
        if not gaps and run.time > 1 and run.crowd(0).task[0] == "leave":
            crowd = run.crowd()
            gaps.append(np.linalg.norm(np.diff(crowd.position, axis=0)) - crowd.radius.sum())

    people = [flat.at(1, 0.8, speed=1.3), flat.at(4, 0.8, speed=0.7, exits="east", radius=0.35)]
    evac.simulate(flat.scenario(people, giving(0, Go(1)), feature(step=note, name="note")))
    assert 0 < gaps[0] < 1  # `within`, a stride since they were aimed at, and one more step


def test_a_queue_stands_short_of_its_place_and_keeps_its_route():
    flat, last = Flat(9), {}

    def note(run):
        crowd = run.crowd()
        last.update(distance=crowd.route_distance, waits=crowd.is_waiting)

    line = giving(range(5), Queue(("ground", *flat.point(2.5 * flat.side, flat.wide / 2))))
    evac.simulate(flat.scenario({"count": 5, "room": "a"}, line, feature(step=note, name="note")))
    assert 0.2 < last["distance"].min() < 0.7 and last["waits"].any()
    assert last["distance"].max() < 4


def test_a_task_leads_up_and_down_stairs():
    scenario = storeys([dog_leg()], [{"floor": "0", "count": 1}], 3)
    audit = Audit(scenario.replace(features=[giving(0, Go(("2", 8.5, 8.5)))]))
    assert np.linalg.norm(audit.track(0) - [8.5, 8.5, 6], axis=1).min() < 0.7
    assert audit.result.evacuated == 1


def test_a_run_waits_for_what_a_feature_expects_and_for_doors_that_it_closes():
    flat = Flat(10)

    def release(run):
        run.expect(100)
        run.assign(0, *[Wait()] * (run.time < 100))

    people = [flat.within("a")]
    assert 100 < evac.simulate(flat.scenario(people, feature(step=release))).evacuation_time < 115
    lock = feature(start=lambda run: run.close("ground/to a", 70))
    assert 70 < evac.simulate(flat.scenario(people, lock)).evacuation_time < 85
    bar = feature(start=lambda run: run.close("west"))
    assert evac.simulate(flat.scenario(people, bar)).table["exit"][0] == "east"


@pytest.mark.parametrize("name", ["alarm", "siren"])
def test_commands_do_not_depend_on_a_feature_s_name(name):
    flat = Flat(12)
    party = {"count": 2, "room": "a", "party": 2, "premovement": 100}
    alert = feature(start=lambda run: run.alert(0), name=name)
    assert evac.simulate(flat.scenario(party, alert)).evacuation_time < 20
    slow = feature(start=lambda run: run.equip(0, 0.25), name=name, priority=1)
    quick = feature(start=lambda run: run.equip(0, 2.0), name="quick")
    result = evac.simulate(flat.scenario([flat.within("a")], slow, quick))
    assert result.evacuation_time == pytest.approx(4 * result.free_time, rel=0.1)


def test_tasks_end_with_leaving_and_a_follower_does_not_leave_with_more_to_do():
    flat, left = Flat(13), []
    people = [flat.within("a"), flat.within("a", positions=[flat.point(1, flat.wide + 1)])]
    counted = feature(
        start=lambda run: run.assign(0, Leave("west")),
        report=lambda run, report: left.append(run.people.tasks_left[0]),
    )
    follow = giving(1, Follow(0), name="follow", priority=1)
    result = evac.simulate(
        flat.scenario(people, counted, follow, giving(1, Go("ground/c"), name="go"))
    )
    assert left == [0] and list(result.table["exit"]) == ["west", "east"]


def test_someone_who_is_told_to_wait_in_their_refuge_stays_sheltered():
    scenario = with_refuge(storeys([straight()], [CHAIR]))
    crowd = {"floor": "1", "count": 1, "premovement": 40}
    scenario = scenario.replace(people=[CHAIR, crowd], features=[giving(0, Wait(), at=30)])
    assert evac.simulate(scenario).table["refuge_time"][0] < 15


def test_staff_take_someone_from_a_refuge_to_their_lift():
    chair = CHAIR | {"positions": [[1.5, 8.5]], "speed": 0.1, "uses": "car"}
    people = [
        chair | {"helped_by": {"group": "staff"}},
        {"name": "staff", "floor": "1", "count": 1},
    ]
    audit = Audit(with_refuge(with_lift(people, 2), (0, 7, 3, 10)), max_time=60)
    at_the_lift = np.linalg.norm(audit.track(0)[:, :2] - [10, 1.9], axis=1) < 3
    assert 0.05 * at_the_lift.argmax() < audit.result.table["helpers_came"][0] + 30


def test_someone_who_is_told_to_leave_still_takes_their_lift_or_their_refuge():
    told = [giving(0, Leave("street"), priority=5)]
    by_lift = with_lift([CHAIR | {"uses": "car"}]).replace(features=told)
    assert evac.simulate(by_lift).table["lift"][0] == "car"
    on_steps = with_refuge(storeys([straight()], [CHAIR])).replace(features=told)
    assert evac.simulate(on_steps).summary["safe_time"] < 15


def test_a_follower_does_not_block_their_leader_s_lift():
    people = [CHAIR | {"uses": "car"}, {"floor": "1", "positions": [[8, 6]]}]
    assert evac.simulate(with_lift(people).replace(features=[giving(1, Follow(0))])).evacuated == 2


@pytest.mark.parametrize("place", ["ground/to c", "east"])
def test_people_can_go_to_what_is_closed(place):
    flat = Flat(14)
    scenario = flat.scenario(
        [flat.within("a")], giving(0, Go(place)), events={"time": 0, "close": place}
    )
    result = evac.simulate(scenario)
    assert result.evacuation_time > 2.5 * flat.side and np.isnan(result.table["free_time"][0])


def test_nobody_is_taken_over_in_a_lift_s_car():
    def grab(run):
        crowd = run.crowd()
        run.assign(crowd.id[(crowd.surface == "car") & (crowd.task == "wait")], Wait(until=90))

    scenario = with_lift([riders("2", 3)]).replace(features=[feature(step=grab, priority=50)])
    audit = Audit(scenario)
    assert audit.track(0)[int(80 / 0.05), 2] == 0 and audit.result.table["exit_time"].min() > 90
    assert audit.result.summary["lifts"]["car"]["loads"] == [3]


@pytest.mark.parametrize("seed", SEEDS)
def test_staff_take_someone_out_of_a_refuge_when_a_way_opens(seed):
    rng = np.random.default_rng(seed)
    helpers, opens = rng.integers(1, 3), rng.uniform(20, 90)
    people = [CHAIR | {"helped_by": {"group": "staff", "helpers": helpers}}]
    people.append({"name": "staff", "floor": "1", "count": helpers})
    events = [{"time": 0, "close": "stair 0"}, {"time": opens, "open": "stair 0"}]
    result = Audit(with_refuge(storeys([straight()], people, events=events)), seed).result
    assert opens < result.evacuation_time < opens + 60


@pytest.mark.parametrize("seed", SEEDS)
def test_those_who_find_a_refuge_full_go_on_to_another(seed):
    rng = np.random.default_rng(seed)
    small, count = rng.uniform(1.1, 1.6), rng.integers(4, 8)
    chairs = {"floor": "1", "count": count, "profile": "wheelchair", "area": box(0, 0, 3.8, 6)}
    scenario = storeys([straight()], [chairs])
    ground, first = scenario.building.floors
    refuges = [{"area": box(4, 0, 4 + small, small)}, {"area": box(6.5, 6, 10, 10)}]
    summary = evac.simulate(
        scenario.replace(floors=[ground, first.replace(refuges=refuges)]), seed
    ).summary
    counts = [refuge["count"] for refuge in summary["refuges"].values()]
    assert counts[0] == int(small**2 / 0.93) and sum(counts) == count and summary["safe_time"] < 60
