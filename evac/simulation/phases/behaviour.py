"""Asks the plugins of a run for velocities and exits, and checks their answers."""

import math

import numpy as np

from evac.building.schema import Choice, Scenario
from evac.compiled import Floats, Ints, loop
from evac.errors import PluginError
from evac.plugins.crowd import Crowd
from evac.plugins.faults import fault, written_at
from evac.plugins.interface import Behaviour, Route
from evac.plugins.parameters import name_of
from evac.plugins.registry import Registry
from evac.plugins.situation import Situation
from evac.simulation.state.present import State

MAX_SPEED = 6.0
"""The highest spontaneous speed that a behaviour may return, in m/s."""


class Rules:
    """The behaviours, the route and the observers of a run. Groups that choose alike share."""

    def __init__(self, scenario: Scenario, registry: Registry, seed: int) -> None:
        self._observers = registry.observers
        choices: list[Choice] = []
        self.behaviours: list[Behaviour] = []
        of_group = []
        for index, group in enumerate(scenario.people):
            choice = group.behaviour or scenario.settings.behaviour
            if choice not in choices:
                owner = ("people", index) if group.behaviour else ("settings",)
                self.behaviours.append(registry.create("behaviour", choice, (*owner, "behaviour")))
                choices.append(choice)
            of_group.append(choices.index(choice))
        self.of_group = np.array(of_group, dtype=np.int64)
        self.route: Route = registry.create("route", scenario.settings.route, ("settings", "route"))
        self.all = [*self.behaviours, self.route]
        self._rngs = np.random.default_rng([seed]).spawn(len(self.all))
        self._memories: list[dict[str, np.ndarray]] = [{} for _ in self.all]

    def spontaneous(self, situation: Situation, state: State) -> Floats:
        """Everyone's spontaneous velocity, shape (n, 2)."""
        if len(self.behaviours) == 1 and len(state.id):
            velocity = self._velocity(0, situation, None)
        else:
            velocity = np.empty((len(state.id), 2))
            for index in range(len(self.behaviours)):
                if len(rows := np.flatnonzero(state.behaviour == index)):
                    velocity[rows] = self._velocity(index, situation, rows)
        if (row := _hold_and_check(velocity, state.free_speed)) >= 0:
            raise _wrong(
                self.behaviours[state.behaviour[row]],
                f"gave person {state.id[row]} the velocity {velocity[row].tolist()} at "
                f"{situation.time:.2f} s. It must be finite, and at most {MAX_SPEED:g} m/s",
            )
        return velocity

    def exits(self, situation: Situation) -> Ints | None:
        """The index of the exit that the route sends each person to, or -1. None for all -1."""
        crowd, route = self.crowd(-1, situation, None), self.route
        if not len(crowd):  # plugins are never asked about nobody
            return None
        try:
            if (answer := route.exit(crowd)) is None:
                return None
            chosen = np.asarray(answer)
        except (Exception, SystemExit) as error:
            raise fault(_who(route), error, route.exit) from error
        if chosen.shape != (len(crowd),):
            raise _wrong(route, f"returned shape {chosen.shape}, not ({len(crowd)},)")
        if chosen.dtype.kind not in "iuf" or not np.isin(chosen, range(-1, len(crowd.exits))).all():
            last = len(crowd.exits) - 1
            raise _wrong(route, f"must return whole numbers from -1 to {last}: see crowd.exits")
        return chosen.astype(np.int64)

    def observe(self, simulation: object) -> None:
        for hook in self._observers:
            try:
                hook.function(*[simulation] * len(hook.argnames))
            except (Exception, SystemExit) as error:
                raise fault("the hook evac_observe", error, hook.function) from error

    def crowd(self, rule: int, situation: Situation, rows: Ints | None) -> Crowd:
        return Crowd(situation, rows, self._rngs[rule], self._memories[rule])

    def _velocity(self, index: int, situation: Situation, rows: Ints | None) -> Floats:
        crowd, behaviour = self.crowd(index, situation, rows), self.behaviours[index]
        try:
            velocity = np.array(behaviour.velocity(crowd), dtype=np.float64, order="C")
        except (Exception, SystemExit) as error:
            raise fault(_who(behaviour), error, behaviour.velocity) from error
        if velocity.shape != (len(crowd), 2):
            raise _wrong(behaviour, f"returned shape {velocity.shape}, not ({len(crowd)}, 2)")
        return velocity


def _who(rule: Behaviour | Route) -> str:
    return f"the {'route' if isinstance(rule, Route) else 'behaviour'} '{name_of(rule)}'"


def _wrong(rule: Behaviour | Route, message: str) -> PluginError:
    method = rule.exit if isinstance(rule, Route) else rule.velocity
    return PluginError(f"{written_at(method)}: {_who(rule)} {message}")


@loop
def _hold_and_check(velocity: Floats, free_speed: Floats) -> int:
    """Stop those who have not set off. Returns the first row that is not a speed, or -1."""
    for i in range(len(velocity)):
        if free_speed[i] == 0:
            velocity[i, 0], velocity[i, 1] = 0.0, 0.0
        elif not math.sqrt(velocity[i, 0] ** 2 + velocity[i, 1] ** 2) <= MAX_SPEED:
            return i
    return -1
