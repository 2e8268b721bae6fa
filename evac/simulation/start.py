"""Makes a run ready for its first step."""

from pathlib import Path

import numpy as np

from evac.building.schema import Scenario
from evac.contact.core import ContactCore
from evac.errors import InputError, Problem
from evac.navigation.router import Router
from evac.placing.population import populate
from evac.plugins.registry import Registry
from evac.simulation.checks import (
    check_helpers,
    narrow_openings,
    trapped_at_start,
    unusable_exits,
)
from evac.simulation.doubts import cleared
from evac.simulation.phases.arrivals import Arrivals
from evac.simulation.phases.behaviour import Rules
from evac.simulation.phases.companions import Companions
from evac.simulation.phases.features import features_of
from evac.simulation.phases.flow_caps import FlowCaps
from evac.simulation.phases.jams import JamDetector
from evac.simulation.phases.stepping_out import SteppingOut
from evac.simulation.phases.tasks import TaskRunner
from evac.simulation.places import Places
from evac.simulation.run import Run
from evac.simulation.setup import assign_maps, located, model_of
from evac.simulation.state.cars import Cars
from evac.simulation.state.clock import Clock
from evac.simulation.state.condition import Condition
from evac.simulation.state.destinations import Destinations
from evac.simulation.state.directory import Directory
from evac.simulation.state.gates import Gates
from evac.simulation.state.log import Log
from evac.simulation.state.present import State
from evac.simulation.state.tasks import Tasks
from evac.simulation.step import prepare

_OVERLAP = 5e-4  # metres that the projection may leave, at the usual step of 0.05 s


def start_run(scenario: Scenario, seed: int, plugins: Path | None, partial: bool) -> Run:
    """The building compiled, everyone placed and given a route, and the features started."""
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    registry, weighed = Registry(plugins), cleared(scenario, partial)
    with located(scenario):
        run = _assembled(scenario, seed, registry, [*weighed.warnings, *scenario.notices])
        check_helpers(scenario, run.people, run.router, run.destinations.own)
        prepare(run)
    rules = [*run.rules.all, *(it.feature for it in run.features)]
    run.warnings += [*unusable_exits(run.router), *narrow_openings(run.model)]
    run.warnings += [Problem(rule.warning) for rule in rules if rule.warning]
    trapped = trapped_at_start(run.model, run.state, run.tasks)
    run.doubts, run.warnings = weighed.doubts, [*map(scenario.locate, run.warnings), *trapped]
    return run


def _assembled(scenario: Scenario, seed: int, registry: Registry, warnings: list[Problem]) -> Run:
    building, settings = scenario.building, scenario.settings
    rules, model = Rules(scenario, registry, seed), model_of(building)
    warnings += model.layout.warnings
    people, scatters, filled_share = populate(scenario, model, seed, warnings)
    n = len(people)
    rules.give_memories(people.group)
    features = features_of(scenario, registry, seed, n)

    gates = Gates(scenario, model, people.group, people.is_wheeled)
    router = Router(model, gates.closed, rules.route.weighs_queues, bool(rules.route.sees_all))
    maps, ids = (
        assign_maps(people, router, gates, settings.cell),
        np.flatnonzero(people.arrival == 0),
    )
    state = State.at_start(people, ids, maps[ids])
    places, condition = Places(building, model), Condition(people)
    ways = Destinations(places.exits, router, state, maps)
    tasks = Tasks(n, places.exits, {it.name: it.feature.priority for it in features})
    cars = Cars(building, model.layout, gates, n)
    # Correcting an overlap in one step takes a speed of overlap / dt, so it shrinks with dt.
    tolerance = _OVERLAP * min(1.0, settings.dt / 0.05)
    return Run(
        scenario=scenario,
        seed=seed,
        model=model,
        places=places,
        people=people,
        filled_share=filled_share,
        doubts=[],
        warnings=warnings,
        clock=Clock(settings.dt),
        state=state,
        tasks=tasks,
        condition=condition,
        destinations=ways,
        gates=gates,
        cars=cars,
        log=Log(people, model),
        directory=Directory(scenario, people, router, tasks, condition, cars.rise),
        arrivals=Arrivals(people, scatters, model.space),
        router=router,
        features=features,
        task_runner=TaskRunner(tasks, people, condition, state, places, ways, router, gates),
        companions=Companions(n),
        flow_caps=FlowCaps(model, gates.exits.counts),
        rules=rules,
        stepping_out=SteppingOut(model),
        core=ContactCore(model.space, n, settings.dt, tolerance, settings.solver),
        jams=JamDetector(n),
    )
