import numpy as np
import pytest

import evac
from tests.audit import Audit
from tests.scenes import EXAMPLES, box, opening, room, shared, walker

CASES = ["square-room", "three-storeys", "buw-floor"]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_everyone_leaves_the_reference_buildings(case):
    scenario = evac.load(shared(f"cases/{case}.yaml"))
    for seed in range(2):
        result = evac.simulate(scenario, seed)
        assert result.evacuated == result.people
        assert result.free_time < result.evacuation_time


@pytest.mark.parametrize("case", ["three-storeys", "buw-floor"])
def test_nothing_overlaps_in_the_reference_buildings(case):
    Audit(evac.load(shared(f"cases/{case}.yaml")), max_time=60)


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.yaml")), ids=lambda file: file.stem)
def test_the_examples_empty(file):
    result = evac.simulate(evac.load(file))
    assert result.evacuated + result.summary.get("in_refuges", 0) == result.people
    assert [w for w in result.summary["warnings"] if "not a design figure" not in w] == []


@pytest.mark.parametrize("dt", [0.05, 0.2])
def test_nobody_is_pushed_through_a_thin_wall_or_a_column(dt):
    scenario = room(
        [{"count": 300, "area": box(0, 0, 8, 12), "radius": {"uniform": [0.18, 0.22]}}],
        size=12,
        walls=[{"line": [[9, 0], [9, 12]], "thickness": 0.05}],
        doors=[opening("gap", 9, 5.4, 9, 6.6)],
        obstacles=[{"circle": [7.5, 6, 0.15]}],
        width=3,
    )
    result = Audit(scenario, behaviour="shortest-path", dt=dt).result
    assert result.summary["doors"]["ground/gap"]["count"] >= result.evacuated > 100


def test_the_square_room_forms_arches():
    """Force runs round the door rather than towards it, and lands on the wall on both sides."""
    scenario = room([{"count": 500, "radius": {"uniform": [0.18, 0.22]}}], size=14, width=1.5)
    simulation = evac.Simulation(scenario, behaviour="shortest-path")
    round_door = towards_door = 0.0
    while simulation.time < 16:
        id, position = simulation.id, simulation.position
        simulation.step()
        if simulation.time > 8:
            one, other, force = simulation.contacts
            a, b = (position[np.searchsorted(id, ids[other >= 0])] for ids in (one, other))
            out = (a + b) / 2 - [14, 7]
            distance = np.linalg.norm(out, axis=1)
            cos = np.abs(((a - b) * out).sum(axis=1)) / distance / np.linalg.norm(a - b, axis=1)
            near = (distance < 2) & (out[:, 0] < 0)
            round_door += force[other >= 0][near & (cos < 0.5**0.5)].sum()
            towards_door += force[other >= 0][near & (cos > 0.5**0.5)].sum()
    assert round_door > 1.3 * towards_door


def test_the_same_seed_gives_the_same_result():
    scenario = evac.load(EXAMPLES / "office.yaml")
    first, other, again = (evac.simulate(scenario, seed) for seed in (1, 2, 1))
    assert first.summary == again.summary
    np.testing.assert_array_equal(first.table["exit_time"], again.table["exit_time"])
    assert first.evacuation_time != other.evacuation_time


def test_uzawa_gives_the_same_run():
    scenario = room([{"count": 12}], width=1.4, size=4)
    reference = scenario.replace(settings={"solver": "uzawa"})
    times = [
        evac.simulate(s, behaviour="shortest-path").evacuation_time for s in (scenario, reference)
    ]
    assert times[0] == pytest.approx(times[1], abs=0.05)


def test_a_jam_is_reported_early_with_its_place():
    scenario = room([{"count": 120, "radius": {"uniform": [0.18, 0.22]}}], width=0.6)
    result = evac.simulate(scenario, behaviour="shortest-path")
    assert result.evacuation_time is None
    assert result.summary["simulated_time"] < (result.summary["exits"]["east"]["last"] or 0) + 60
    for person in result.summary["remaining"]:
        assert person["reason"].startswith("jammed") and person["floor"] == "ground"
        assert np.hypot(person["x"] - 8, person["y"] - 4) < 5


class DrivenBack(evac.Behaviour):
    """Loses 4 m over 29 s, and then walks on."""

    def velocity(self, crowd):
        speed = -4 / 29 if 3 < crowd.time < 32 else 1.0
        return speed * crowd.route_direction


def test_someone_who_is_regaining_their_place_is_not_jammed():
    assert evac.simulate(room([walker(2, 4)]), behaviour=DrivenBack()).evacuated == 1


def test_the_trapped_are_listed_as_soon_as_the_rest_are_out():
    scenario = room([walker(1, 1), walker(6, 4)], walls=[{"line": [[3, 0], [3, 8]]}])
    summary = evac.simulate(scenario).summary
    assert summary["evacuation_time"] is None and summary["simulated_time"] < 6
    [person] = summary["remaining"]
    assert (person["id"], person["x"], person["y"]) == (0, 1, 1)
    assert person["reason"].startswith("trapped")


def test_a_long_wait_is_not_a_jam():
    result = evac.simulate(room([walker(4, 4, premovement=200)]))
    assert result.evacuation_time == pytest.approx(204, abs=0.05)
    assert result.free_time == pytest.approx(204, abs=0.1)


def test_a_run_that_is_cut_short_has_no_evacuation_time():
    summary = evac.simulate(room([walker(1, 4), walker(1, 1, premovement=9)]), max_time=3).summary
    assert summary["evacuation_time"] is None
    reasons = [person["reason"].split(":")[0] for person in summary["remaining"]]
    assert reasons == ["still on the way when the run ended", "still waiting"]


def test_a_thin_wall_hides_people_from_each_other():
    def run(*people):
        walls = [{"line": [[0, 4], [8, 4]], "thickness": 0.01}]
        exits = [opening("south", 8, 3, 8, 3.99), opening("north", 8, 4.01, 8, 5)]
        return Audit(room(list(people), walls=walls, exits=exits)).track(0)

    fast, slow = walker(1, 3.78), walker(1.6, 4.22, speed=0.3)
    np.testing.assert_array_equal(run(fast, slow), run(fast))


def test_two_equal_people_at_a_narrow_door_both_leave():
    assert evac.simulate(room([walker(6, 3), walker(6, 5)], width=0.8)).evacuation_time < 6


def test_an_exit_inside_the_floor_counts_from_both_sides():
    scenario = room([walker(1, 4), walker(6, 4.5)], exits=[opening("line", 4, 3, 4, 5)])
    np.testing.assert_allclose(evac.simulate(scenario).table["exit_time"], [3, 2], atol=0.15)


@pytest.mark.parametrize("x", [7.95, 8, 8.0009])
def test_an_exit_drawn_almost_on_the_edge_works(x):
    scenario = room([walker(4, 4)], exits=[opening("out", x, 3.5, x, 4.5)])
    assert evac.simulate(scenario).evacuation_time == pytest.approx(x - 4, abs=0.01)


def test_an_exit_that_nobody_fits_is_named():
    summary = evac.simulate(room([walker(4, 4)], width=0.05)).summary
    assert "nobody fits through exit 'east'" in " ".join(summary["warnings"])
    assert summary["evacuated"] == 0


def test_only_those_who_fit_take_a_narrow_door():
    people = [walker(3, 1, radius=0.19), walker(2, 1, radius=0.23), walker(1, 1, radius=0.4)]
    summary = evac.simulate(room(people, width=0.42)).summary
    assert [person["id"] for person in summary["remaining"]] == [1, 2]


class Dither(evac.Behaviour):
    name = "dither"

    def velocity(self, crowd):
        sign = -1 if 1 < crowd.time < 6 and crowd.time % 1 < 0.5 else 1
        return np.tile([sign, 0.0], (len(crowd), 1))


def test_dithering_on_a_door_line_counts_once():
    scenario = room([walker(3.2, 4)], doors=[opening("middle", 4, 0, 4, 8)])
    audit = Audit(scenario, behaviour=Dither)
    assert np.count_nonzero(np.diff(audit.track(0)[:, 0] > 4)) > 5
    assert audit.result.summary["doors"]["ground/middle"]["count"] == 1


@pytest.mark.parametrize(
    ("velocity", "message"),
    [
        (lambda crowd: crowd.position[:, 0], "returned shape"),
        (lambda crowd: crowd.position * np.nan, "must be finite"),
        (lambda crowd: crowd.position * 100, "at most 6 m/s"),
        (lambda crowd: crowd.position.fill(0), "read-only"),
    ],
)
def test_a_faulty_behaviour_stops_the_run(velocity, message):
    faulty = type("Faulty", (evac.Behaviour,), {"name": "bad", "velocity": staticmethod(velocity)})
    with pytest.raises(evac.SimulationError, match=f"behaviour 'bad'.*{message}"):
        evac.simulate(room([walker(4, 4)]), behaviour=faulty)
