"""What `orderly` and `hurried` do in crowds. Their flows and speeds are in `evac verify`."""

import numpy as np
import pytest

import evac
from tests.audit import Audit
from tests.generated import building, dead_end, narrow_spiral
from tests.scenes import EXAMPLES, box, dog_leg, opening, room, storeys, walker

both = pytest.mark.parametrize("behaviour", ["orderly", "hurried"])


def corridor(length, width, *people):
    exits = [opening("west", 0, 0, 0, width), opening("east", length, 0, length, width)]
    return room(people, walkable=box(0, 0, length, width), exits=exits)


def frames(scenario, seed=0, **settings):
    simulation = evac.Simulation(scenario, seed, **settings)
    while not simulation.done:
        simulation.step()
        yield simulation
    assert simulation.result().evacuation_time


@both
def test_the_quick_overtake_the_slow(behaviour):
    pair = walker(5, 1, speed=0.5, exits="east"), walker(1, 1, speed=1.5, exits="east")
    result = evac.simulate(corridor(30, 2, *pair), behaviour=behaviour)
    assert result.table["exit_time"][1] < 1.1 * 29 / 1.5


@both
def test_lanes_form_in_counterflow(behaviour):
    east = {"count": 60, "area": box(1, 0, 16, 4), "exits": "east"}
    west = {"count": 60, "area": box(24, 0, 39, 4), "exits": "west"}
    order = []
    for s in frames(corridor(40, 4, east, west), behaviour=behaviour):
        middle = abs(s.position[:, 0] - 20) < 4
        way, y = np.where(s.id[middle] < 60, 1, -1), s.position[middle, 1]
        if min((way > 0).sum(), (way < 0).sum()) >= 8:
            in_line = (abs(y[:, None] - y) < 0.2) & ~np.eye(len(y), dtype=bool)
            order.append(np.outer(way, way)[in_line].mean())  # 0 if mixed, 1 in pure lanes
    assert len(order) > 50 and np.mean(order) > 0.4


@both
def test_a_crowd_uses_the_width_of_a_bend(behaviour):
    plan = {"walkable": [box(0, 0, 24, 4), box(20, 0, 24, 20)]}
    scenario = room(
        [{"count": 200, "area": box(0, 0, 18, 4)}], exits=opening("e", 20, 20, 24, 20), **plan
    )
    from_corner = []
    for s in frames(scenario, behaviour=behaviour):
        x, y = (s.position - [20, 4]).T
        from_corner += list(np.hypot(x, y)[(x > 0) & (abs(x + y) < 0.3)])
    assert np.quantile(from_corner, 0.9) > 2.5


@both
def test_neither_the_floor_nor_the_stair_is_starved_at_a_landing(behaviour):
    people = [{"floor": "1", "count": 80}, {"floor": "2", "count": 80}]
    table = evac.simulate(storeys([dog_leg()], people, count=3), behaviour=behaviour).table
    merging = np.argsort(table["exit_time"])[30:90]
    assert 0.2 < (table["floor"][merging] == "2").mean() < 0.8


@both
def test_walking_is_free_of_jitter(behaviour):
    crowd = {"density": 1, "area": box(0, 0, 20, 4), "exits": "east"}
    runs = [frames(corridor(60, 4, crowd), seed, behaviour=behaviour) for seed in range(4)]
    sideways = np.hstack([[s.velocity[:, 1] for s in run if 5 < s.time < 15] for run in runs])
    swings = np.diff(sideways[::4], axis=0)
    reversals = (swings[1:] * swings[:-1] < 0) & (
        np.minimum(abs(swings[1:]), abs(swings[:-1])) > 0.1
    )
    assert reversals.mean() < 0.05


@both
@pytest.mark.parametrize("seed", range(0, 500, 50))
def test_generated_buildings_empty(seed, behaviour):
    assert evac.simulate(building(seed), seed, behaviour=behaviour).evacuation_time


@pytest.mark.slow
def test_those_who_are_cornered_by_a_wheelchair_are_nearly_always_let_out():
    times = [evac.simulate(dead_end(seed), seed).evacuation_time for seed in range(100, 120)]
    assert times.count(None) <= 2


def test_nobody_is_led_into_the_tip_of_a_hairpin():
    assert evac.simulate(building(10276), 10276, behaviour="hurried").evacuation_time


@both
@pytest.mark.parametrize("seed", [73, 78, 96, 112, 169, 246])
def test_rings_and_wedges_on_a_narrow_spiral_come_undone(seed, behaviour):
    result = evac.simulate(narrow_spiral(seed), seed, behaviour=behaviour)
    assert result.evacuation_time
    assert np.diff(np.sort(result.table["exit_time"])).max() < 30


@pytest.mark.slow
def test_halving_the_step_or_the_cell_changes_little():
    scenario = evac.load(EXAMPLES / "five-obstacles.yaml")

    def mean(**settings):
        changed = scenario.replace(settings=settings)
        return np.mean([evac.simulate(changed, seed).evacuation_time for seed in range(5)])

    usual = mean()
    assert [mean(dt=0.025), mean(cell=0.05)] == pytest.approx([usual, usual], rel=0.05)


def test_behaviours_mix():
    people = [{"count": 72}, {"count": 8, "behaviour": "shortest-path"}]
    result = Audit(room(people)).result
    times = result.table["exit_time"]
    assert times[72:].mean() < times[:72].mean()
    assert "not a design figure" in str(result.summary["warnings"])


@both
def test_those_who_wait_let_others_past_in_a_narrow_row(behaviour):
    waiting = {"positions": [[x, 0.45] for x in range(3, 9)], "premovement": 120, "exits": "east"}
    scenario = corridor(10, 0.9, walker(1, 0.45, exits="east"), waiting)
    times = Audit(scenario, behaviour=behaviour).result.table["exit_time"]
    assert times[0] < 60 and times[1:].min() > 120
