"""The variants that a study compares."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np

from evac.building import values
from evac.building.criteria import Criterion
from evac.building.reach import RADIUS
from evac.building.schema import Closable, Scenario, criteria_of
from evac.building.writer import dump
from evac.errors import InputError
from evac.placing.regions import size_of
from evac.simulation.setup import located, model_of, with_settings
from evac.simulation.state.periods import periods_of
from evac.variants.applying import variants_of, without
from evac.variants.varying import in_order, varied

MAX_VARIANTS = 1000

_LONGEST_VALUE = 80  # characters, in a description


class Case(NamedTuple):
    """One variant as it is run and judged."""

    name: str
    scenario: Scenario
    criteria: list[Criterion]
    changes: list[str] = []  # from its file, in words

    def as_file(self) -> str:
        """Named for its changes, and without a `walk_limit` by which it is not judged."""
        scenario, settings = self.scenario, self.scenario.settings
        if self.changes:
            scenario = scenario.replace(name=f"{scenario.name} ({'; '.join(self.changes)})")
        if settings.walk_limit and not any(it.kind == "walk" for it in self.criteria):
            scenario = scenario.replace(settings=settings.replace(walk_limit=None))
        return dump(scenario)


class Cases(Protocol):
    """A list of them, or anything else that gives one for its number."""

    def __getitem__(self, number: int, /) -> Case: ...


def make_cases(
    scenarios: Mapping[str, Scenario],
    asked: list[Criterion],
    settings: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    lose_each: bool = False,
    lose_doors: bool = False,
) -> list[Case]:
    """Each variant of each file with each combination of values, and with each way out lost."""
    own = [
        (title, with_settings(it, **settings), changes)
        for name, scenario in scenarios.items()
        for title, it, changes in _in_file(name, scenario, len(scenarios) == 1)
    ]
    choices = {path: values.listed(given) for path, given in vary.items()}
    if not 0 < len(own) * math.prod(map(len, choices.values())) <= MAX_VARIANTS:
        raise InputError(f"a study needs from 1 to {MAX_VARIANTS} variants. Check what is varied")
    cases = []
    for (name, scenario, changes), chosen in product(own, product(*choices.values())):
        words = [name] if len(own) > 1 or changes or not choices else []
        given = dict(zip(choices, chosen, strict=True))
        words += (f"{path}={_text(value)}" for path, value in given.items())
        changes = [*changes, *(_changed(*change) for change in given.items())]
        for path, value in in_order(given):
            try:
                scenario = varied(scenario, path, value)
            except InputError as error:
                raise in_variant(f"{path}={_text(value)}", error) from None
        cases.append(Case(", ".join(words), scenario, criteria_of(scenario, asked), changes))
        if lose_each or lose_doors:
            cases += _losses(cases[-1], len(own) == 1 and not changes, lose_doors)
    if len(cases) > MAX_VARIANTS:
        raise InputError(f"this makes {len(cases)} variants, and the limit is {MAX_VARIANTS}")
    names = [case.name for case in cases]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the variant '{twice[0]}' is given twice. Remove one")
    if any(it.kind == "margin" for it in asked) and not any(it.scenario.fire for it in cases):
        raise InputError("a margin needs a fire. Add `fire` to the building file, or give --limit")
    return cases


def _in_file(
    name: str, scenario: Scenario, is_alone: bool
) -> Iterator[tuple[str, Scenario, list[str]]]:
    """A file with no variants is one itself."""
    if not scenario.variants:
        yield name, scenario, []
    for variant, made in zip(scenario.variants, variants_of(scenario).values(), strict=True):
        changes = [_closed(made, way) for way in variant.close]
        changes += [_changed(path, value) for path, value in variant.set.items()]
        yield variant.name if is_alone else f"{name}, {variant.name}", made, changes


def in_variant(name: str, error: InputError) -> InputError:
    return InputError(replace(p, message=f"with {name}: {p.message}") for p in error.problems)


def _losses(case: Case, alone: bool, with_doors: bool) -> Iterator[Case]:
    """A travel distance is measured with every way open, so it is no criterion for these."""
    kept = [it for it in case.scenario.criteria if it.kind != "walk"]
    criteria = [it for it in case.criteria if it.kind != "walk"]
    scenario, building = case.scenario.replace(criteria=kept or None), case.scenario.building
    exits = [exit.name for floor in building.floors for exit in floor.exits]
    lifts = [lift.name for lift in building.lifts if lift.name in scenario.lifts_in_use]
    doors = list(_spare_doors(scenario)) if with_doors else []
    for name in (*exits, *(stair.name for stair in building.stairs), *lifts, *doors):
        if _closed(scenario, name) in case.changes:
            continue
        is_clear = name in exits + lifts or "stair" in name.lower()
        label = f"without {name}" if is_clear else f"without {name} stair"
        label = f"without door {name}" if name in doors else label
        changes = [*case.changes, _closed(scenario, name)]
        title = label if alone else f"{case.name}, {label}"
        yield Case(title, without(scenario, name), criteria, changes)


def _spare_doors(scenario: Scenario) -> Iterator[str]:
    """Those that are not the only way out of anywhere. Losing another would only trap people."""
    with located(scenario):
        model = model_of(scenario.building)
    size, closed = size_of(model, RADIUS, RADIUS, None), periods_of(scenario, model)[0].closed
    can_leave = model.has_way_out(size, closed)
    for floor in scenario.building.floors:
        for door in floor.doors:
            lost = model.thresholds_of(Closable("door", door.name, floor.name))
            is_an_exit = any(exit.line == door.line for exit in floor.exits)
            is_spare = np.array_equal(model.has_way_out(size, closed | lost), can_leave)
            if is_spare and lost - closed and not is_an_exit:
                yield f"{floor.name}/{door.name}"


def _closed(scenario: Scenario, way: str) -> str:
    return f"{scenario.building.resolve(way).kind} '{way}' is closed"


def _changed(path: str, value: Any) -> str:
    return f"{path} = {textwrap.shorten(_text(value), _LONGEST_VALUE, placeholder=' …')}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    return str(getattr(value, "name", getattr(value, "__name__", value)))
