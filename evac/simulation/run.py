"""Everything that one run holds. `step.py` hands each phase the parts that it needs."""

from dataclasses import dataclass, field
from typing import Any

from evac.building.doubt import Doubt
from evac.building.schema import Scenario
from evac.contact.core import ContactCore
from evac.contact.neighbours import Bodies
from evac.errors import Problem
from evac.navigation.model import Model
from evac.navigation.router import Router
from evac.placing.population import Population
from evac.plugins.situation import Situation
from evac.simulation.phases.arrivals import Arrivals
from evac.simulation.phases.behaviour import Rules
from evac.simulation.phases.companions import Companions
from evac.simulation.phases.features import Orders, Plugged
from evac.simulation.phases.flow_caps import FlowCaps
from evac.simulation.phases.jams import JamDetector
from evac.simulation.phases.stepping_out import SteppingOut
from evac.simulation.phases.tasks import TaskRunner
from evac.simulation.places import Places
from evac.simulation.state.cars import Cars
from evac.simulation.state.clock import Clock
from evac.simulation.state.condition import Condition
from evac.simulation.state.destinations import Destinations
from evac.simulation.state.directory import Directory
from evac.simulation.state.gates import Gates
from evac.simulation.state.log import Log
from evac.simulation.state.present import State
from evac.simulation.state.tasks import Tasks


@dataclass(eq=False, slots=True, kw_only=True)
class Run:
    # What is fixed.
    scenario: Scenario
    seed: int
    model: Model
    places: Places
    people: Population
    filled_share: float | None
    doubts: list[Doubt]
    warnings: list[Problem]

    # The state.
    clock: Clock
    state: State
    tasks: Tasks
    condition: Condition
    destinations: Destinations
    gates: Gates
    cars: Cars
    log: Log
    directory: Directory

    # The phases that remember something from one step to the next.
    arrivals: Arrivals
    router: Router
    features: list[Plugged]
    orders: Orders = field(default_factory=Orders)  # of the features, for this step
    task_runner: TaskRunner
    companions: Companions
    flow_caps: FlowCaps
    rules: Rules
    stepping_out: SteppingOut
    core: ContactCore
    jams: JamDetector

    analysed: dict[str, Any] = field(default_factory=dict)  # kept from one result to the next

    @property
    def is_over(self) -> bool:
        """Whether everyone has left, nobody else can, or the time is up."""
        empty = not len(self.state.id) and not len(self.arrivals.outside)
        return empty or self.jams.is_stalled or self.clock.now >= self.scenario.settings.max_time

    def bodies(self) -> Bodies:
        """Everyone as the contact core sees them."""
        state = self.state
        return Bodies(state.position, state.radius, state.surface, state.gates, self.gates.shut)

    def situation(self) -> Situation:
        """Everyone as plugins see them."""
        clock, ways, space = self.clock, self.destinations, self.model.space
        return Situation(
            clock.time,
            clock.dt,
            self.state,
            self.directory,
            ways,
            space,
            self.bodies(),
            self.state.id,
        )
