"""Everything that one run holds. The phases of a step read it and change it."""

from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from evac.behaviours.route_choice import Quickest
from evac.building.schema import Scenario
from evac.compiled import Ints
from evac.contact.core import ContactCore
from evac.contact.neighbours import Bodies
from evac.errors import InputError, Problem
from evac.navigation.router import Router
from evac.placing.population import populate
from evac.plugins.registry import Registry
from evac.plugins.situation import Situation
from evac.simulation.doubts import cleared
from evac.simulation.feature import Feature
from evac.simulation.phases.arrivals import Arrivals
from evac.simulation.phases.behaviour import Rules
from evac.simulation.phases.flow_caps import FlowCaps
from evac.simulation.phases.jams import JamDetector
from evac.simulation.phases.routing import read_routes, reconsider
from evac.simulation.phases.speeds import set_free_speeds
from evac.simulation.setup import (
    assign_maps,
    located,
    model_of,
    narrow_openings,
    trapped_at_start,
    unusable_exits,
)
from evac.simulation.state.clock import ROUNDING, Clock
from evac.simulation.state.destinations import Destinations
from evac.simulation.state.directory import Directory
from evac.simulation.state.gates import Gates, gate_rows
from evac.simulation.state.log import Log
from evac.simulation.state.present import State

_OVERLAP = 5e-4  # metres that the projection may leave, at the usual step of 0.05 s


class Run:
    """A run at its start: the building compiled, and everyone placed and given a route."""

    def __init__(self, scenario: Scenario, seed: int, plugins: Path | None, partial: bool) -> None:
        if seed < 0:
            raise InputError(f"the seed must be 0 or more, not {seed}")
        self.scenario, self.seed, settings = scenario, seed, scenario.settings
        registry = Registry(plugins)
        self.doubts = (weighed := cleared(scenario, partial)).doubts

        # What is fixed for the run.
        with located(scenario):
            self.rules = Rules(scenario, registry, seed)
            self.model = model = model_of(scenario.building)
            warnings = [*weighed.warnings, *scenario.notices, *model.layout.warnings]
            self.people, scatters, self.filled_share = populate(scenario, model, seed, warnings)
            self.gates = Gates(scenario, model)
            route = self.rules.route
            sees_all = isinstance(route, Quickest) and route.sees_all
            self.router = Router(model, self.gates.closed, route.weighs_queues, sees_all)
            maps = assign_maps(self.people, self.router, self.gates, settings.cell)
        self.destinations = Destinations(scenario, self.router, maps)
        self.directory = Directory(scenario, self.people, self.router)

        # What changes.
        self.clock = Clock(settings.dt)
        self.state = self.entering(np.flatnonzero(self.people.arrival == 0))
        self.arrivals = Arrivals(self.people, scatters, model.space)
        self.flow_caps = FlowCaps(model, self.gates.exits.counts)
        # Correcting an overlap in one step takes a speed of overlap / dt, so it shrinks with dt.
        tolerance = _OVERLAP * min(1.0, settings.dt / 0.05)
        self.core = ContactCore(model.space, len(maps), settings.dt, tolerance, settings.solver)
        self.jams = JamDetector(len(self.people))
        self.log = Log(self.people, model)
        self.gate_rows = gate_rows(self.people.group, self.people.is_wheeled)
        # These are worked out when a result first needs them.
        self.free_walks: Any = None
        self.by_hand: Any = None

        # What features tell each other, by id: whose way people follow, whether they are bound to
        # helping or being helped, are in a refuge, or are incapacitated.
        self.leader = np.arange(len(self.people))
        self.is_helped, self.is_sheltered, self.is_fallen = np.zeros((3, len(self.people)), bool)
        self.features: list[Feature] = []
        self.steer(True)
        with located(scenario):
            self.features = list(import_module("evac.features.built_in").features_of(self))
        if self.features:
            for feature in self.features:
                feature.plan(self)
            self.steer(False)
        warnings += [*unusable_exits(self.router), *narrow_openings(model)]
        warnings += [Problem(rule.warning) for rule in self.rules.all if rule.warning]
        warnings += [Problem(text) for feature in self.features for text in feature.warnings]
        trapped = trapped_at_start(model, self.state, self.is_helped)
        self.warnings = [*map(scenario.locate, warnings), *trapped]

    @property
    def is_over(self) -> bool:
        """Whether everyone has left, nobody else can, or the time is up."""
        out_of_time = self.clock.time >= self.scenario.settings.max_time - ROUNDING
        empty = not len(self.state.id) and not len(self.arrivals.outside)
        return empty or self.jams.is_stalled or out_of_time

    def admit_arrivals(self) -> bool:
        """Let in those who are due and have room. Returns whether there were any."""
        now = self.clock.now
        if not self.arrivals.due(now) or not len(ids := self.arrivals.admit(now, self.bodies())):
            return False
        self.state.add(self.entering(ids))
        self.log.entered[ids] = self.clock.time
        self.free_walks = None  # where they start is known only now
        return True

    def steer(self, think_again: bool, has_newcomers: bool = False) -> None:
        read_routes(self.router, self.state, self.clock.dt, think_again or has_newcomers)
        if think_again:
            reconsider(self.router, self.state, self.people.set_off, self.clock)
        set_free_speeds(self.clock.now, self.people, self.gate_rows, self.model, self.state)

    def entering(self, ids: Ints) -> State:
        """The state of these people as they start."""
        behaviour = self.rules.of_group[self.people.group[ids]]
        return State.at_start(self.people, ids, behaviour, self.destinations.home[ids])

    def change_surface(self, rows: Ints, surface: int) -> None:
        """Count these people as on another surface at the same place, as when their car stops."""
        state = self.state
        state.surface[rows], state.zone[rows] = surface, -1
        state.id = state.id.copy()  # which makes the contact core look for their neighbours anew

    def bodies(self) -> Bodies:
        """Everyone as the contact core sees them."""
        state = self.state
        return Bodies(state.position, state.radius, state.surface, state.gates, self.gates.shut)

    def situation(self) -> Situation:
        """Everyone as plugins see them."""
        clock, ways, space = self.clock, self.destinations, self.model.space
        return Situation(
            clock.time, clock.dt, self.state, self.directory, ways, space, self.bodies()
        )
