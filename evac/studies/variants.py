"""The variants that a study compares."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np

from evac.building import values
from evac.building.reach import RADIUS
from evac.building.schema import Closable, Event, Scenario
from evac.errors import InputError
from evac.simulation.gates import Gates
from evac.simulation.regions import size_of
from evac.simulation.setup import located, model_of
from evac.studies.varying import varied

MAX_VARIANTS = 1000


class Variant(NamedTuple):
    name: str
    scenario: Scenario


class Variants(Protocol):
    """A list of them, or anything else that gives one for its number."""

    def __getitem__(self, number: int, /) -> Variant: ...


def make_variants(
    scenarios: Mapping[str, Scenario],
    vary: Mapping[str, Sequence[Any]],
    lose_each: bool,
    lose_doors: bool = False,
) -> list[Variant]:
    """Each scenario with each combination of values, and each of those with each way out lost."""
    choices = {path: values.listed(given) for path, given in vary.items()}
    if not 0 < len(scenarios) * math.prod(map(len, choices.values())) <= MAX_VARIANTS:
        raise InputError(f"a study needs from 1 to {MAX_VARIANTS} variants. Check what is varied")
    variants = []
    for (name, scenario), chosen in product(scenarios.items(), product(*choices.values())):
        words = [name] if len(scenarios) > 1 or not choices else []
        for path, value in zip(choices, chosen, strict=True):
            words.append(f"{path}={_text(value)}")
            try:
                scenario = varied(scenario, path, value)
            except InputError as error:
                raise in_variant(words[-1], error) from None
        variants.append(Variant(", ".join(words), scenario))
        if lose_each or lose_doors:
            variants += _losses(variants[-1], len(scenarios) == 1 and not choices, lose_doors)
    if len(variants) > MAX_VARIANTS:
        raise InputError(f"this makes {len(variants)} variants, and the limit is {MAX_VARIANTS}")
    names = [variant.name for variant in variants]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the variant '{twice[0]}' is given twice. Remove one")
    return variants


def in_variant(name: str, error: InputError) -> InputError:
    return InputError(replace(p, message=f"with {name}: {p.message}") for p in error.problems)


def _losses(variant: Variant, alone: bool, with_doors: bool) -> Iterator[Variant]:
    scenario, building = variant.scenario, variant.scenario.building
    exits = [exit.name for floor in building.floors for exit in floor.exits]
    lifts = [lift.name for lift in building.lifts if lift.name in scenario.lifts_in_use]
    doors = list(_spare_doors(scenario)) if with_doors else []
    for name in (*exits, *(stair.name for stair in building.stairs), *lifts, *doors):
        events = [event for event in scenario.events if event.name != name]
        lost = scenario.replace(events=[*events, Event(time=0, close=name)])
        is_clear = name in exits + lifts or "stair" in name.lower()
        label = f"without {name}" if is_clear else f"without {name} stair"
        label = f"without door {name}" if name in doors else label
        yield Variant(label if alone else f"{variant.name}, {label}", lost)


def _spare_doors(scenario: Scenario) -> Iterator[str]:
    """Those that are not the only way out of anywhere. Losing another would only trap people."""
    with located(scenario):
        model = model_of(scenario.building)
    size, closed = size_of(model, RADIUS, RADIUS, None), Gates(scenario, model).closed
    can_leave = model.has_way_out(size, closed)
    for floor in scenario.building.floors:
        for door in floor.doors:
            lost = model.thresholds_of(Closable("door", door.name, floor.name))
            is_an_exit = any(exit.line == door.line for exit in floor.exits)
            is_spare = np.array_equal(model.has_way_out(size, closed | lost), can_leave)
            if is_spare and lost - closed and not is_an_exit:
                yield f"{floor.name}/{door.name}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    return str(getattr(value, "name", getattr(value, "__name__", value)))
