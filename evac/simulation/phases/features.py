"""Picks the features of a run, calls them, and collects what they ask for."""

import copy
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from inspect import isfunction, signature
from itertools import count
from numbers import Real
from typing import Any

import numpy as np

from evac.building.schema import Choice, Scenario
from evac.compiled import Floats, Ints
from evac.errors import InputError, Place, PluginError, Problem
from evac.plugins.faults import blamed, fault, line_reached, written_at
from evac.plugins.feature import Feature
from evac.plugins.memory import Memory
from evac.plugins.parameters import name_of
from evac.plugins.registry import BUILT_IN, Registry
from evac.simulation.phases.speeds import Limit


class Orders:
    """The commands of one step."""

    __slots__ = "admitted", "changes", "limits", "notes", "pushes", "sheltered"

    def __init__(self) -> None:
        self.changes: list[Callable[[], object]] = []
        self.notes: list[tuple[Floats, Ints, Floats]] = []  # an array, ids and values
        self.sheltered: list[Ints] = []  # rows
        self.limits: list[Limit] = []
        self.pushes: list[tuple[Ints, Floats]] = []  # rows, or -1, and velocities
        self.admitted: list[tuple[int, Ints]] = []  # the number of a lift, and rows

    def carry_out(self) -> None:
        """What is to last. The rest is for later phases of the step."""
        for change in self.changes:
            change()
        for array, ids, values in reversed(self.notes):  # so that the highest priority stands
            array[ids] = values


@dataclass(eq=False, slots=True)
class Plugged:
    """A feature in a run."""

    feature: Feature
    name: str  # with a number, if an earlier one has the same
    is_built_in: bool
    place: Place  # in the building file
    scenario: Scenario  # a plugin has a copy of its own
    rng: np.random.Generator
    memory: Memory

    def call(self, method: str, *arguments: Any) -> None:
        """An InputError is the building file's fault, and any other exception is the feature's."""
        function = getattr(self.feature, method)
        try:
            answer = function(*arguments)
        except InputError as error:
            raise InputError(self._located(it, error, function) for it in error.problems) from None
        except (Exception, SystemExit) as error:
            raise fault(f"the feature '{self.name}'", error, function) from error
        if answer is not None:
            cure = "fill in `report`" if method == "report" else "use the commands of `run`"
            raise self.wrong(method, f"returned something, which would be lost: {cure}")

    def wrong(self, method: str, message: str) -> PluginError:
        where = written_at(getattr(self.feature, method))
        return PluginError(f"{where}: the feature '{self.name}' {message}")

    def _located(self, problem: Problem, error: InputError, function: Any) -> Problem:
        if not self.is_built_in:
            message = (
                f"{problem.message} (the feature '{self.name}', {line_reached(error, function)})"
            )
            problem = replace(problem, message=message, place=(*self.place, *problem.place))
        return self.scenario.locate(problem)


def features_of(scenario: Scenario, registry: Registry, seed: int, people: int) -> list[Plugged]:
    """Those that the file lists or needs, by priority and then by name."""
    offers = registry.offers("feature").values()
    built_in = {offer.rule for offer in offers if offer.source == BUILT_IN}
    chosen: list[tuple[Choice, Place]] = [
        (choice, ("features", index)) for index, choice in enumerate(scenario.features)
    ]
    for offer in offers:
        rule: Any = offer.rule
        if not any(choice.name.casefold() == rule.name.casefold() for choice, _ in chosen):
            if _is_needed(rule, scenario, rule in built_in):
                chosen.append((Choice(rule.name), ()))
        elif rule in built_in:
            place = next(it for choice, it in chosen if choice.name.casefold() == rule.name)
            message = (
                f"'{rule.name}' is built in, and takes part where the file needs it. Remove it"
            )
            raise InputError(Problem(message, place))

    plugged: dict[str, Plugged] = {}
    for choice, place in chosen:
        feature = registry.create("feature", choice, place)
        is_built_in, priority = type(feature) in built_in, feature.priority
        if not is_built_in and not (isinstance(priority, Real) and math.isfinite(priority)):
            raise PluginError(f"{written_at(type(feature))}: `priority` must be a finite number")
        _check_methods(type(feature))
        names = (name_of(feature) + f" {k}" * (k > 1) for k in count(1))
        name = next(it for it in names if it not in plugged)
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        own = scenario if is_built_in else copy.deepcopy(scenario)
        plugged[name] = Plugged(feature, name, is_built_in, place, own, rng, Memory(people))
    return sorted(plugged.values(), key=lambda it: (-it.feature.priority, it.name))


def _is_needed(kind: Any, scenario: Scenario, is_built_in: bool) -> bool:
    if getattr(kind.is_needed, "__func__", None) is vars(Feature)["is_needed"].__func__:
        return False  # and need not be given a copy
    with blamed(f"the feature '{kind.name}'", kind.is_needed):
        return bool(kind.is_needed(scenario if is_built_in else copy.deepcopy(scenario)))


def _check_methods(kind: type) -> None:
    """Refuse a misspelt method, which would silently never be called."""
    unused = [it for it in ("start", "step", "report") if getattr(kind, it) is getattr(Feature, it)]
    for name, member in vars(kind).items():
        is_close = get_close_matches(name.lower(), unused, cutoff=0.85)
        if is_close and isfunction(member) and len(signature(member).parameters) > 1:
            where = written_at(member)
            raise PluginError(f"{where}: nothing calls '{name}'. Did you mean '{is_close[0]}'?")
    if len(unused) == 3:
        raise PluginError(f"{written_at(kind)}: give {kind.__name__} a `start`, `step` or `report`")
