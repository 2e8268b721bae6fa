"""The variants that a study compares."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from evac.building import values
from evac.building.schema import Event, Scenario
from evac.errors import InputError
from evac.studies.varying import varied

MAX_VARIANTS = 1000


class Variant(NamedTuple):
    name: str
    scenario: Scenario


def make_variants(
    scenarios: Mapping[str, Scenario], vary: Mapping[str, Sequence[Any]], lose_each: bool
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
        if lose_each:
            variants += _losses(variants[-1], alone=len(scenarios) == 1 and not choices)
    names = [variant.name for variant in variants]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the variant '{twice[0]}' is given twice. Remove one")
    return variants


def in_variant(name: str, error: InputError) -> InputError:
    return InputError(replace(p, message=f"with {name}: {p.message}") for p in error.problems)


def _losses(variant: Variant, alone: bool) -> Iterator[Variant]:
    scenario, building = variant.scenario, variant.scenario.building
    exits = [exit.name for floor in building.floors for exit in floor.exits]
    lifts = [lift.name for lift in building.lifts if lift.name in scenario.lifts_in_use]
    for name in (*exits, *(stair.name for stair in building.stairs), *lifts):
        events = [event for event in scenario.events if event.name != name]
        lost = scenario.replace(events=[*events, Event(time=0, close=name)])
        is_clear = name in exits + lifts or "stair" in name.lower()
        label = f"without {name}" if is_clear else f"without {name} stair"
        yield Variant(label if alone else f"{variant.name}, {label}", lost)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    return str(getattr(value, "name", getattr(value, "__name__", value)))
