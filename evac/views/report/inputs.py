"""Describes what was run, for the report's last part."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from evac.building.quantities import PARAMETERS, Quantity
from evac.building.schema import Group, Scenario
from evac.compiled import Floats
from evac.plugins.interface import Rule
from evac.plugins.parameters import name_of, parameters_of, purpose_of
from evac.results.table import Table


class GroupInputs(NamedTuple):
    """Each quantity is what was drawn in this run, with what the file asked for if it did."""

    group: Group
    people: int
    behaviour: str
    speed: tuple[str, str]
    radius: tuple[str, str]
    premovement: tuple[str, str]
    notes: list[str]


class RuleInputs(NamedTuple):
    name: str
    purpose: str
    parameters: dict[str, Any]


def describe_groups(scenario: Scenario, table: Table) -> Iterator[GroupInputs]:
    for group in scenario.people:
        own = (table["group"] == group.name) & np.isin(table["floor"], group.floor)
        speed, radius, premovement = (
            (_spread(table[key][own], decimals), _distribution(getattr(group, key)))
            for key, decimals in (("speed", 2), ("radius", 2), ("premovement", 0))
        )
        behaviour = (group.behaviour or scenario.settings.behaviour).name
        notes = list(_notes(group, table["arrival"][own]))
        yield GroupInputs(group, int(own.sum()), behaviour, speed, radius, premovement, notes)


def describe_rule(rule: Rule) -> RuleInputs:
    parameters = {name: getattr(rule, name, None) for name in parameters_of(type(rule))}
    return RuleInputs(name_of(rule), purpose_of(type(rule)), parameters)


def library_versions() -> dict[str, str]:
    """Of all that can change a run's numbers."""
    libraries = {
        name: version(name) for name in ("numpy", "numba", "scipy", "shapely", "scikit-fmm")
    }
    return {"Python": platform.python_version()} | libraries


def _notes(group: Group, arrival: Floats) -> Iterator[str]:
    yield ", ".join(
        f"{share:.0%} {name}" if len(group.profile) > 1 else name
        for name, share in group.profile.items()
    )
    for way, speed in (("up", group.speed_up), ("down", group.speed_down)):
        if speed is not None:
            yield f"{way} stairs at {_distribution(speed) or format(speed.low, 'g')} m/s"
    if group.exits:
        yield f"only by {', '.join(group.exits)}"
    yield from group.particulars()
    if (arrival > 0).any():
        yield f"came in at {_spread(arrival[np.isfinite(arrival)], 0)} s"


def _spread(values: Floats, decimals: int) -> str:
    """The mean, then the lowest and the highest."""
    if not len(values):
        return "–"
    mean, low, high = (f"{v:.{decimals}f}" for v in (values.mean(), values.min(), values.max()))
    return mean if low == high else f"{mean} ({low}–{high})"


def _distribution(quantity: Quantity | None) -> str:
    if quantity is None or quantity.kind == "fixed":
        return ""
    if quantity.kind == "uniform":
        return f"uniform, {quantity.low:g} to {quantity.high:g}"
    given = zip(PARAMETERS[quantity.kind], quantity.parameters, strict=True)
    parts = [f"{key} {value:.4g}" for key, value in given]
    parts += [f"min {quantity.low:g}"] * (quantity.low > 0)
    parts += [f"max {quantity.high:g}"] * (quantity.high < np.inf)
    return ", ".join([quantity.kind, *parts])
