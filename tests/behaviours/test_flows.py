"""Flows against SFPE's, on geometry drawn at random. `evac verify` has the full sweeps."""

import re

import numpy as np
import pytest

import evac
from evac.behaviours import decision, giving_way, orderly, pace
from evac.verification import drawn
from evac.verification.drawn import DOORS, LANDING_DOORS, STAIRS, Placing
from evac.verification.shorthand import steady_flow
from evac.walking import lanes, surroundings
from tests.scenes import ROOT, room


def flow(scenario, seeds=3, **settings):
    return np.mean([steady_flow(evac.simulate(scenario, k, **settings)) for k in range(seeds)])


@pytest.mark.parametrize("behaviour", ["orderly", "hurried"])
@pytest.mark.slow
def test_a_door_passes_as_many_at_any_angle(behaviour):
    rng = np.random.default_rng(1)
    door = drawn.door(DOORS[0], rng.uniform(0.85, 1.15))
    square, turned = (
        flow(way.scenario(door), 6, behaviour=behaviour) for way in (Placing(), Placing.draw(rng))
    )
    assert turned == pytest.approx(square, rel=0.05)


def test_flow_keeps_falling_below_the_codes_with_a_warning():
    flows = [flow(room([{"count": 50}], width), 2) for width in (0.52, 0.63, 0.74, 0.87)]
    assert (np.diff(flows) > 0.1 * np.array(flows[:-1])).all()
    for width, warned in ((0.74, True), (0.8, False)):
        warnings = evac.Simulation(room([{"count": 1}], width)).result().summary["warnings"]
        assert any("Design codes stop" in warning for warning in warnings) == warned


@pytest.mark.parametrize("kind", STAIRS[1:])
def test_a_wide_stair_is_used_across_its_width_on_every_landing(kind):
    rng = np.random.default_rng(len(kind))
    width = rng.uniform(1.9, 2.2)
    scenario = Placing.draw(rng).scenario(drawn.stair(kind, width, storeys=3))
    assert 0.8 < flow(scenario, 2) / (1.01 * (width - 0.3)) < 1.05


def test_a_steeper_stair_is_slower_unless_speeds_are_given():
    def time(pitch, **speeds):
        keys = drawn.stair(STAIRS[0], 1.2, pitch=pitch)
        going = 3.2 / np.tan(np.radians(pitch))
        keys["people"] = [{"floor": "1", "positions": [[0.6, going + 1]], "speed": 1} | speeds]
        result = evac.simulate(Placing().scenario(keys))
        assert result.free_time == pytest.approx(result.evacuation_time, abs=0.5)
        return (result.evacuation_time - 5) / going  # seconds a metre of the flight

    assert time(drawn.PITCH) == pytest.approx(1.34 / 0.65, rel=0.02)
    along_the_slope = np.sqrt(178 / 279) * np.cos(np.radians(45)) / np.cos(np.radians(drawn.PITCH))
    assert time(45) == pytest.approx(1.34 / 0.65 / along_the_slope, rel=0.02)
    assert time(45, speed_down=0.5) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("door_at", LANDING_DOORS)
def test_a_floor_gets_about_half_of_its_landing(door_at):
    rng = np.random.default_rng(len(door_at))
    scenario = Placing.draw(rng).scenario(drawn.landing(door_at, rng.uniform(1.1, 1.3), 0.9))
    table = evac.simulate(scenario).table
    merging = np.argsort(table["exit_time"])[30:190]
    assert 0.35 < (table["floor"][merging] == "1").mean() < 0.65


def test_profiles_give_size_and_spacing_unless_a_radius_is_given():
    seen = {}

    class Look(evac.Orderly):
        def velocity(self, crowd):
            seen.update(radius=crowd.radius.tolist(), spacing=crowd.spacing.tolist())
            return super().velocity(crowd)

    people = [{"count": 1, "profile": p} for p in ("adult", "rimea-age-10", "reduced-mobility")]
    people.append({"count": 1, "profile": "rimea-age-10", "radius": 0.2})
    evac.Simulation(room(people), behaviour=Look).step()
    assert seen == {"radius": [0.2, 0.17, 0.2, 0.2], "spacing": [1, 1, 1.4, 1]}


def test_the_swing_leads_wide_of_a_corner_only_beside_others():
    swings = []

    class Look(evac.Orderly):
        def velocity(self, crowd):
            x, y = crowd.position.T
            swings.extend(crowd.route_swing[(abs(x - 4) < 0.5) & (y < 1.5)])
            return super().velocity(crowd)

    keys = drawn.bend(3)
    evac.simulate(Placing().scenario(keys), behaviour=Look, max_time=30)
    assert np.mean(swings) < -0.3  # to the right, in a bend to the left
    swings.clear()
    alone = keys | {"people": [{"positions": [[4, 0.8]]}]}
    evac.simulate(Placing().scenario(alone), behaviour=Look)
    assert swings and np.abs(swings).max() < 0.1


@pytest.mark.parametrize("module", [decision, giving_way, lanes, pace, orderly, surroundings])
def test_the_manual_lists_every_constant(module):
    page = (ROOT / "docs/constants.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| `(\w+)` \| ([-\d.]+)[^|]*\|", page, re.M))
    for name, value in vars(module).items():
        if name.isupper() and isinstance(value, int | float):
            assert float(listed[name.lstrip("_")]) == pytest.approx(value), name
