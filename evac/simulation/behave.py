"""Asks each behaviour how its people would like to move, and checks the answer."""

import inspect
import math

import numpy as np

from evac.behaviours.crowd import Crowd, Moment
from evac.behaviours.interface import Behaviour
from evac.behaviours.registry import Registry, describe_fault
from evac.building.schema import BehaviourChoice, Scenario
from evac.compiled import Floats, Ints, loop
from evac.errors import PluginError
from evac.simulation.state import State

MAX_SPEED = 6.0
"""The highest spontaneous speed that a behaviour may return, in m/s."""


class Behaviours:
    """The behaviours of a run. Groups that choose alike share one."""

    def __init__(self, scenario: Scenario, registry: Registry, seed: int) -> None:
        choices: list[BehaviourChoice] = []
        self.all: list[Behaviour] = []
        of_group = []
        for index, group in enumerate(scenario.people):
            choice = group.behaviour or scenario.settings.behaviour
            if choice not in choices:
                owner = ("people", index) if group.behaviour else ("settings",)
                self.all.append(registry.create(choice, (*owner, "behaviour")))
                choices.append(choice)
            of_group.append(choices.index(choice))
        self.of_group = np.array(of_group, dtype=np.int64)
        self._rngs = np.random.default_rng([seed]).spawn(len(self.all))
        self._memories: list[dict[str, np.ndarray]] = [{} for _ in self.all]

    def spontaneous(self, moment: Moment, state: State) -> Floats:
        """Everyone's spontaneous velocity, shape (n, 2)."""
        if len(self.all) == 1:
            velocity = self._ask(0, moment, None)
        else:
            velocity = np.empty((len(state.id), 2))
            for index in range(len(self.all)):
                if len(rows := np.flatnonzero(state.behaviour == index)):
                    velocity[rows] = self._ask(index, moment, rows)
        if (row := _hold_and_check(velocity, state.free_speed)) >= 0:
            raise _fault(
                self.all[state.behaviour[row]],
                f"gave person {state.id[row]} the velocity {velocity[row].tolist()} at "
                f"{moment.time:.2f} s. It must be finite, and at most {MAX_SPEED:g} m/s",
            )
        return velocity

    def _ask(self, index: int, moment: Moment, rows: Ints | None) -> Floats:
        behaviour = self.all[index]
        crowd = Crowd(moment, rows, self._rngs[index], self._memories[index])
        try:
            velocity = np.array(behaviour.velocity(crowd), dtype=np.float64, order="C")
        except Exception as error:
            file = inspect.unwrap(behaviour.velocity).__code__.co_filename
            raise _fault(behaviour, f"failed at {describe_fault(error, file)}") from error
        if velocity.shape != (len(crowd), 2):
            raise _fault(behaviour, f"returned shape {velocity.shape}, not ({len(crowd)}, 2)")
        return velocity


def name_of(behaviour: Behaviour) -> str:
    return getattr(behaviour, "name", type(behaviour).__name__)


def _fault(behaviour: Behaviour, message: str) -> PluginError:
    return PluginError(f"the behaviour '{name_of(behaviour)}' {message}")


@loop
def _hold_and_check(velocity: Floats, free_speed: Floats) -> int:
    """Stop those who have not set off. Returns the first row that is not a speed, or -1."""
    for i in range(len(velocity)):
        if free_speed[i] == 0:
            velocity[i, 0], velocity[i, 1] = 0.0, 0.0
        elif not math.sqrt(velocity[i, 0] ** 2 + velocity[i, 1] ** 2) <= MAX_SPEED:
            return i
    return -1
