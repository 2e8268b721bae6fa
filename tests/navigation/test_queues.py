"""What people know of queues, and where they expect them."""

import numpy as np
import pytest
from shapely import LineString, box

import evac
from evac.verification.drawn import Placing
from tests import scenes
from tests.scenes import dog_leg, opening, room, storeys, walker

ALL_KNOWING = {"name": "quickest", "sees_all": True}


def exits(**lines):
    return [{"name": name, "line": LineString(line)} for name, line in lines.items()]


@pytest.mark.parametrize("seed", range(4))
def test_a_way_is_as_wide_as_its_neck_though_no_door_is_drawn(seed):
    rng = np.random.default_rng(seed)
    half, length = rng.uniform(0.4, 0.55), rng.uniform(0.2, 5)
    end = 14 + length
    walkable = [box(0, -6, 12, 6), box(12, -half, 12 + length, half), box(12 + length, -5, end, 5)]
    ways = exits(east=[(end, -2), (end, 2)], west=[(0, -0.7), (0, 0.7)])
    keys = {"floors": [{"name": "g", "walkable": walkable, "exits": ways}]}
    keys["people"] = [{"count": 150, "area": walkable[0]}]
    summary = evac.simulate(Placing.draw(rng).scenario(keys), seed).summary
    east, west = (summary["exits"][name]["last"] for name in ("east", "west"))
    assert east == pytest.approx(west, rel=0.25)


def test_a_row_of_columns_is_no_neck():
    columns = [{"circle": [10, y, 0.15]} for y in np.arange(1, 12)]
    ways = [opening("west", 0, 5.5, 0, 6.5), opening("east", 12, 4.5, 12, 7.5)]
    people = [{"count": 200, "area": scenes.box(0, 0, 9, 12)}]
    summary = evac.simulate(room(people, size=12, exits=ways, obstacles=columns)).summary
    assert summary["exits"]["east"]["count"] > 130


def test_only_the_all_knowing_avoid_a_queue_behind_a_door():
    def first_turn(route):
        plan = {"walkable": [scenes.box(0, 0, 30, 8)], "walls": [[[8, 0], [8, 8]]]}
        plan["doors"] = [opening("door", 8, 3, 8, 5)]
        ways = [opening("near", 0, 3.6, 0, 4.4), opening("far", 30, 3, 30, 5)]
        crowd = {"count": 90, "area": scenes.box(0, 0, 6, 8), "exits": "near"}
        simulation = evac.Simulation(room([walker(12, 4), crowd], exits=ways, **plan), route=route)
        while simulation.time < 3:
            simulation.step()
        return np.sign(simulation.position[0, 0] - 12)

    assert (first_turn("quickest"), first_turn(ALL_KNOWING)) == (-1, 1)


def test_a_way_round_to_the_same_queue_tempts_nobody():
    plan = {"walkable": [scenes.box(0, 0, 12, 9)], "walls": [[[0, 6], [12, 6]]]}
    plan["doors"] = [opening("in", 3, 6, 4, 6), opening("out", 10, 6, 11, 6)]
    people = [{"count": 100, "area": scenes.box(0, 0, 12, 5.5)}]
    result = evac.simulate(room(people, exits=[opening("exit", 12, 2, 12, 2.9)], **plan))
    assert [door["count"] for door in result.summary["doors"].values()] == [0, 0]


def test_nobody_shuttles_between_two_queues_that_hide_each_other():
    plan = {"walkable": [scenes.box(0, 0, 16, 12)], "walls": [[[8, 0], [8, 10]]]}
    ways = [opening("west", 3, 0, 3.8, 0), opening("east", 12, 0, 12.8, 0)]
    people = [{"count": 200, "area": scenes.box(0, 0, 7.5, 12)}]
    simulation = evac.Simulation(room(people, exits=ways, **plan))
    side, changes = np.zeros(200, bool), np.zeros(200)
    while not simulation.done:
        simulation.step()
        x, id = simulation.position[:, 0], simulation.id
        now = np.where(abs(x - 8) > 2, x > 8, side[id])
        changes[id] += now != side[id]
        side[id] = now
    assert changes.max() == 1 and 60 < changes.sum() < 110


def stairs_taken(scenario, **settings):
    """For each person, the sides of the building on which they were seen between floors."""
    simulation, sides = evac.Simulation(scenario, **settings), {}
    while not simulation.done:
        simulation.step()
        on_stair = simulation.height % 3 > 0.1
        for id, x in zip(simulation.id[on_stair], simulation.position[on_stair, 0], strict=True):
            sides.setdefault(id, set()).add(x > 5)
    assert simulation.result().evacuation_time
    return list(sides.values())


def test_people_stay_in_their_stair_unless_it_closes():
    people = [{"floor": ["2", "3"], "count": 50}]
    ways = [opening("narrow", 1, 0, 1.6, 0), opening("wide", 7, 0, 10, 0)]
    stairs = [dog_leg(0.5, 1), dog_leg(7.5, 1)]
    scenario = storeys(stairs, people, count=4, exits=ways, walls=[[[5, 0], [5, 10]]])
    assert max(map(len, stairs_taken(scenario))) == 1
    assert max(map(len, stairs_taken(scenario, route=ALL_KNOWING))) == 2
    closing = scenario.replace(events=[{"time": 12, "close": "stair 0"}])
    assert max(map(len, stairs_taken(closing))) == 2


def test_people_leave_a_stair_at_the_street_though_it_goes_on_to_a_cellar_exit():
    scenario = storeys([dog_leg()], [walker(5, 1, floor="2")], count=3)
    cellar, street, top = scenario.building.floors
    street = street.replace(exits=[opening("ground", 4, 0, 6, 0)])
    building = scenario.building.replace(floors=[cellar, street, top])
    assert evac.simulate(scenario.replace(building=building)).table["exit"][0] == "ground"
