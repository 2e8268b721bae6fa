import numpy as np
import pytest

import evac
from tests.audit import Audit
from tests.scenes import box, dog_leg, opening, spiral, storeys, straight, walker, winder

KINDS = {
    "straight": straight(),
    "dog-leg": dog_leg(),
    "dog-leg with a well": dog_leg(well=0.3),
    "winder": winder(),
    "spiral": spiral(300, 15),
    "spiral with no newel": spiral(270, 18, inner=0.0),
}


@pytest.mark.parametrize("behaviour", ["orderly", "shortest-path"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_crowd_comes_down_every_kind_of_stair(kind, behaviour):
    count = 25 if behaviour == "orderly" else 8  # more pushers than that can arch for good
    crowd = {"floor": ["1", "2"], "count": count, "radius": {"uniform": [0.17, 0.21]}}
    audit = Audit(storeys([KINDS[kind]], [crowd], count=3), behaviour=behaviour)
    assert audit.result.evacuated == 2 * count


@pytest.mark.parametrize("kind", KINDS)
def test_height_falls_steadily(kind):
    z = Audit(storeys([KINDS[kind]], [walker(9, 9, floor="3")], count=4)).track(0)[:, 2]
    assert (z[0], z[-1]) == (9, 0)
    assert np.diff(z).max() < 1e-9


def test_a_spiral_can_pass_over_itself():
    audit = Audit(storeys([spiral(540, 27)], [{"floor": "1", "count": 30}], rise=5))
    assert audit.result.evacuated == 30


def test_scissor_stairs_keep_their_people_apart():
    def flight(x, south, north):
        return [{"bottom": [[x, south], [x + 1.2, south]], "top": [[x, north], [x + 1.2, north]]}]

    def stair(one, other):
        return {
            "floors": None,
            "storeys": [
                {"floors": ["0", "1"], "flights": one},
                {"floors": ["1", "2"], "flights": other},
            ],
        }

    west, east = flight(4, 2, 7), flight(5.2, 7, 2)
    stairs = [stair(west, east), stair(east, west)]
    audit = Audit(storeys(stairs, [{"floor": "2", "count": 50}], count=3))
    assert audit.result.evacuated == 50


@pytest.mark.parametrize(("start", "exit", "speed"), [("1", 0, 0.5), ("0", 1, 0.4)])
def test_flights_are_walked_at_stair_speed(start, exit, speed):
    floors = [
        {"name": "0", "walkable": [box(-2, 0, 0, 2)]},
        {"name": "1", "elevation": 5, "walkable": [box(10, 0, 12, 2)]},
    ]
    x = 12 if exit else -2
    floors[exit]["exits"] = [opening("out", x, 0, x, 2)]
    flight = {"bottom": [[0, 0], [0, 2]], "top": [[10, 0], [10, 2]]}
    scenario = evac.Scenario(
        floors=floors,
        stairs=[{"name": "stair", "floors": ["0", "1"], "flights": [flight]}],
        people=[walker(-1 if exit else 11, 1, floor=start, speed_up=0.4, speed_down=0.5)],
    )
    result = evac.simulate(scenario)
    assert result.evacuation_time == pytest.approx(3 + 10 / speed, rel=0.01)
    assert result.free_time == pytest.approx(3 + 10 / speed, rel=0.02)


def test_people_cross_a_floor_from_one_stair_to_another():
    upper = straight(x=1) | {"floors": ["1", "2"]}
    lower = dog_leg(x=7) | {"floors": ["0", "1"]}
    track = Audit(storeys([upper, lower], [walker(5, 9, floor="2")], count=3)).track(0)
    on_first = track[track[:, 2] == 3]
    assert on_first[0, 0] < 2.2 and on_first[-1, 0] > 8.2 and track[-1, 2] == 0


def test_people_above_one_another_never_meet():
    def run(*floors):
        people = [walker(9, 9, floor=floor) for floor in floors]
        return Audit(storeys([straight()], people, count=3))

    np.testing.assert_array_equal(run("1", "0").track(0), run("1").track(0))


def test_people_walk_under_a_high_flight():
    scenario = storeys(
        [straight()], [walker(8, 6.5, floor="0")], exits=[opening("street", 0, 6, 0, 7)]
    )
    assert evac.simulate(scenario).evacuation_time == pytest.approx(8, rel=0.01)


def test_a_blocked_stair_backs_up_onto_the_floor_and_carries_force():
    # A body too wide for the passage to the street plugs it.
    lobby = {"line": [[0, 0.9], [3.9, 0.9], [3.9, 2]]}, {"line": [[5.3, 2], [5.3, 0]]}
    scenario = storeys(
        [straight()],
        [{"floor": "1", "count": 90}, walker(4.6, 1.4, floor="0", radius=0.55, speed=0)],
        walls=list(lobby),
        exits=[opening("street", 0, 0, 0, 0.85)],
    )
    audit = Audit(scenario, behaviour="shortest-path", max_time=60)
    simulation = audit.simulation
    z = dict(zip(simulation.id, simulation.height, strict=True))
    assert sum(height == 3 for height in z.values()) > 30
    assert sum(0 < height < 3 for height in z.values()) > 30
    across = [
        force
        for one, other, force in zip(*simulation.contacts, strict=True)
        if other >= 0 and (z[one] == 3) != (z[other] == 3)
    ]
    assert sum(across) > 2  # more than the people at the seam could cause by themselves
