"""What a plugin's route can choose, and the memory of behaviours with different parameters."""

import numpy as np
import pytest

import evac
from evac.errors import PluginError
from tests.audit import Audit
from tests.features import Flat
from tests.generated import dead_end
from tests.scenes import EXAMPLES, dog_leg, storeys
from tests.track_hashes import track_hash


def taking(name, **attributes):
    def passage(self, crowd):
        return np.full(len(crowd), name)

    return type("Taking", (evac.Route,), {"passage": passage, **attributes})


KINDS = [{}, {"weighs_queues": False}, {"sees_all": True}]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_route_chooses_a_stair_and_takes_nobody_up_it(kind):
    people = {"floor": ["0", "1", "2"], "count": 5}
    scenario = storeys([dog_leg(1), dog_leg(7)], people, 3)
    for stair, (low, high) in enumerate([(1, 3.4), (7, 9.4)]):
        audit = Audit(scenario, route=taking(f"stair {stair}", **kind))
        xyz = np.concatenate([xyz for _, xyz in audit.frames])
        x = xyz[xyz[:, 2] % 3 > 0.5, 0]
        assert low < x.min() < x.max() < high and audit.result.evacuated == 15
        assert max(audit.track(id)[:, 2].max() for id in range(5)) < 0.5


@pytest.mark.parametrize(("seed", "kind"), [*enumerate(KINDS)])
def test_a_route_chooses_a_door_beyond_the_next_and_nobody_turns_back_through_it(seed, kind):
    flat = Flat(seed)
    middle = flat.wide + flat.side / 2
    for name, x in (("ab", flat.side), ("bc", 2 * flat.side)):
        flat.floor["doors"].append({"name": name, "line": flat.line((x, middle), (x, middle + 1))})
    scenario = flat.scenario({"count": 8, "room": "a"})
    doors = evac.simulate(scenario, seed, route=taking("ground/bc", **kind)).summary["doors"]
    assert doors["ground/bc"]["count"] == doors["ground/to c"]["count"] == 8
    assert evac.simulate(scenario, seed).summary["doors"]["ground/bc"]["count"] == 0


def test_a_passage_that_is_shut_is_passed_over_and_a_misspelt_one_is_a_fault():
    flat = Flat(3)
    scenario = flat.scenario([flat.within("a")], events=[{"time": 0, "close": "ground/to c"}])
    assert evac.simulate(scenario, route=taking("ground/to c")).evacuated == 1
    with pytest.raises(PluginError, match=r"test_routes.py:\d+.*Did you mean 'ground/to c'"):
        evac.simulate(scenario, route=taking("to c"))


@pytest.mark.slow
def test_a_plugin_s_route_sees_all_as_the_built_in_one_does():
    office, own = (
        evac.load(EXAMPLES / "office.yaml"),
        type("Own", (evac.Route,), {"sees_all": True}),
    )
    seeing = track_hash(office, route=own)
    assert seeing == track_hash(office, route={"name": "quickest", "sees_all": True})
    assert seeing != track_hash(office)


@pytest.mark.parametrize("seed", range(4))
def test_groups_whose_parameters_hardly_differ_move_as_one_crowd(seed):
    scenario = dead_end(seed)
    first, second = scenario.people
    apart = first.replace(behaviour={"name": "orderly", "time_gap": 0.85 + 1e-12})
    one, two = (
        evac.Simulation(it, seed) for it in (scenario, scenario.replace(people=[apart, second]))
    )
    while one.time < 12:
        one.step(), two.step()
    assert two.position == pytest.approx(one.position, abs=1e-3)


def test_each_group_s_memory_starts_from_its_own_parameters_and_is_seen_by_the_others():
    seen = {}

    class Keen(evac.Orderly):
        zeal: float = 30

        def velocity(self, crowd):
            zeal = crowd.memory("zeal", self.zeal)
            seen[self.zeal] = zeal.tolist()
            zeal[:] += 1  # everyone's row, of which only their own counts
            return super().velocity(crowd)

    flat = Flat(4)
    people = [flat.within("a", behaviour=Keen(zeal=12.5)), flat.within("b", behaviour=Keen)]
    simulation = evac.Simulation(flat.scenario(people))
    for _ in range(3):
        simulation.step()
    assert seen == {12.5: [14.5, 32], 30: [14, 32]}
