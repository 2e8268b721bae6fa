"""Each example plugin has the effect that its building is there to show."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import evac
from evac.plugins.registry import Registry
from tests.scenes import ROOT

PLUGINS = ROOT / "plugins"


def runs(name, seeds=3, **settings):
    scenario = evac.load(PLUGINS / f"{name}.yaml")
    return [evac.simulate(scenario, seed, plugins=PLUGINS, **settings) for seed in range(seeds)]


def examples():
    offers = map(Registry(PLUGINS).offers, ("behaviour", "route"))
    return [o.rule for kind in offers for o in kind.values() if o.source != "built in"]


@pytest.mark.parametrize("rule", [*examples(), evac.Orderly, evac.Hurried])
def test_it_conforms(rule):
    evac.testing.check(rule)


def test_the_warden_conforms():
    evac.testing.check(Registry(PLUGINS).find("feature", "warden"), PLUGINS / "warden.yaml")


def test_slowing_with_density_takes_the_force_out_of_a_jam():
    def force(**settings):
        return np.mean([r.table["max_force"].mean() for r in runs("cautious", **settings)])

    assert force() < 0.5 * force(behaviour="shortest-path")


def test_steering_round_a_jam_is_quicker_than_going_through():
    def time(**settings):
        tables = [r.table for r in runs("skirting", **settings)]
        return np.mean([t["exit_time"][t["group"] == "walkers"].mean() for t in tables])

    assert time() < 0.85 * time(behaviour="orderly")


def test_social_forces_keep_people_apart():
    def gap(**settings):
        scenario = evac.load(PLUGINS / "social_force.yaml")
        simulation = evac.Simulation(scenario, plugins=PLUGINS, **settings)
        while simulation.time < 10:
            simulation.step()
        return np.median(cKDTree(simulation.position).query(simulation.position, 2)[0][:, 1]) - 0.4

    assert gap() > gap(behaviour="shortest-path") + 0.15


def test_parties_leave_together():
    def spread(**settings):
        tables = [r.table for r in runs("together", **settings)]
        return np.mean([np.ptp(t["exit_time"].reshape(3, 5), axis=1) for t in tables])

    assert spread() < 0.5 * spread(behaviour="orderly")


def test_a_herd_crowds_one_exit():
    herd, wise = runs("herding"), runs("herding", route="quickest")

    def busiest(results):
        return np.mean([max(e["count"] for e in r.summary["exits"].values()) for r in results])

    assert busiest(herd) > 80 and busiest(runs("herding", route="nearest")) < 70
    assert min(r.evacuation_time for r in herd) > max(r.evacuation_time for r in wise)
