"""The hand calculation and the travel distance, against sums that can be done on paper."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely import affinity

import evac
from evac.building.writer import dump
from tests.generated import building
from tests.scenes import box, opening, room, walker


def by_hand(scenario):
    return evac.Simulation(scenario).result().summary


@pytest.mark.parametrize("seed", range(4))
def test_a_queue_takes_its_people_over_the_effective_width(seed):
    rng = np.random.default_rng(seed)
    width, count, wait = rng.uniform(0.8, 1.6), int(rng.integers(80, 150)), rng.uniform(0, 60)
    summary = by_hand(room([{"count": count, "premovement": wait}], width=width))
    assert summary["hand_time"] == pytest.approx(wait + count / (1.3 * (width - 0.3)), abs=1.5)


def test_the_narrowest_of_a_series_limits_it():
    plan = {"walls": [{"line": [[6, 0], [6, 8]]}], "doors": [opening("inner", 6, 3.6, 6, 4.4)]}
    summary = by_hand(room([{"count": 80, "area": box(0, 0, 6, 8)}], width=2, **plan))
    assert summary["hand"]["elements"][0]["name"] == "inner"
    assert summary["hand_time"] == pytest.approx(80 / 0.65 + 2 / 1.2, abs=2)


def test_two_exits_share_the_people_by_their_flows():
    exits = [opening("a", 8, 3, 8, 4), opening("b", 0, 3, 0, 5)]
    summary = by_hand(room([{"count": 150}], exits=exits))
    assert summary["hand_time"] == pytest.approx(150 / (1.3 * 2.4), rel=0.06)


def test_a_large_disagreement_is_explained():
    people = [{"count": 10}, walker(0.5, 0.5, name="slow") | {"speed": {"uniform": [0.06, 0.6]}}]
    results = (evac.simulate(room(people), seed).summary for seed in range(20))
    far = next(it for it in results if it["evacuation_time"] > 1.4 * it["hand_time"])
    assert "'slow'" in far["hand"]["disagreement"]


@pytest.mark.parametrize("seed", range(3))
def test_the_simulation_agrees_with_it_on_a_generated_building(seed):
    summary = evac.simulate(building(seed), seed).summary
    assert 0.7 < summary["evacuation_time"] / summary["hand_time"] < 1.45


@pytest.mark.parametrize("angle", [0, 23, 151])
def test_the_longest_walk_goes_round_a_corner(cli, angle):
    def turned(shape):
        return affinity.translate(affinity.rotate(shape, angle, (0, 0)), 3.17, -8.4)

    plan = shapely.box(0, 0, 20, 2) | shapely.box(18, 0, 20, 12)
    exit = {"name": "out", "line": turned(shapely.LineString([(18, 12), (20, 12)]))}
    floor = {"name": "a", "walkable": [turned(plan)], "exits": [exit]}
    Path("a.yaml").write_text(dump(evac.Scenario(floors=[floor], people=[{"count": 1}])))
    status, output, _ = cli("check", "a.yaml", "--json", "--walk-limit", 27)
    (found,) = json.loads(output)["floors"]
    assert status == 1 and found["longest_walk"] == pytest.approx(math.hypot(18, 2) + 10, abs=0.5)
    assert turned(plan).buffer(0.05).covers(shapely.LineString(found["longest_path"]))
    assert cli("check", "a.yaml", "--walk-limit", 29)[0] == 0
