"""Describes what was run, for the report's last part."""

import platform
import re
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, NamedTuple

from evac.building.layout import Layout
from evac.building.people import given_radius
from evac.building.quantities import Quantity
from evac.building.schema import Group, Scenario, criteria_of
from evac.building.writer import dump
from evac.compiled import Floats
from evac.plugins.parameters import name_of, parameters_of, purpose_of
from evac.plugins.registry import KINDS
from evac.plugins.rule import Rule
from evac.results.table import Table
from evac.views.report.plans_section import Walks, describe_plans

_LONGEST_LISTING, _LONGEST_LINE = 400, 300  # lines, and characters


class GroupInputs(NamedTuple):
    """Each quantity is what the file asked for, and then what was drawn if this is of one run."""

    name: str
    where: str
    people: int | None
    behaviour: str
    speed: tuple[str, str]
    radius: tuple[str, str]
    premovement: tuple[str, str]
    notes: list[str]


class WayInputs(NamedTuple):
    """Exits, stairs or doors that are alike."""

    kind: str
    width: float
    remark: str
    floors: str
    names: list[str]


class RuleInputs(NamedTuple):
    kind: str
    name: str
    purpose: str
    parameters: dict[str, Any]


def describe_building(
    scenario: Scenario, layout: Layout, walks: Walks, table: Table | None = None
) -> dict[str, Any]:
    """All that the plans and the inputs of a report show."""
    return describe_plans(scenario, layout, walks, criteria_of(scenario)) | {
        "scenario": scenario,
        "areas": {s.name: s.polygon.area for s in layout.surfaces if s.kind == "floor"},
        "ways": _ways(scenario, layout),
        "groups": [_group(group, scenario, table) for group in scenario.people],
        "listing": _listing(scenario),
        "libraries": _library_versions(),
    }


def describe_rule(rule: Rule) -> RuleInputs:
    parameters = {name: getattr(rule, name, None) for name in parameters_of(type(rule))}
    kind = next(kind for kind in KINDS if isinstance(rule, KINDS[kind].base))
    return RuleInputs(kind, name_of(rule), purpose_of(type(rule)), parameters)


def _library_versions() -> dict[str, str]:
    """Of all that can change a run's numbers."""
    libraries = {
        name: version(name) for name in ("numpy", "numba", "scipy", "shapely", "scikit-fmm")
    }
    return {"Python": platform.python_version()} | libraries


def _ways(scenario: Scenario, layout: Layout) -> list[WayInputs]:
    widths: dict[tuple[str, str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for t in (t for t in layout.thresholds if t.kind in ("exit", "door")):
        remark = f"at most {t.flow:g} persons/s" if t.flow else ""
        widths[t.kind, t.name, remark][str(t.floor)] += t.width
    for stair in scenario.building.stairs:
        belt = stair.escalator
        key = (
            "stair",
            stair.name,
            f"an escalator, {belt.runs} at {belt.speed:g} m/s" if belt else "",
        )
        for span in stair.spans:
            width = min(edge.length for it in span.flights for edge in (it.bottom, it.top))
            widths[key] |= {span.lower: width, span.upper: width}
    alike = defaultdict(list)
    for (kind, name, remark), by_floor in widths.items():
        for width in dict.fromkeys(round(width, 2) for width in by_floor.values()):
            floors = [floor for floor, own in by_floor.items() if round(own, 2) == width]
            alike[kind, width, remark, _floors(floors, scenario)].append(name)
    ways = [WayInputs(*key, names) for key, names in alike.items()]
    return sorted(ways, key=lambda way: (("exit", "stair", "door").index(way.kind), -way.width))


def _floors(names: list[str], scenario: Scenario) -> str:
    every = [floor.name for floor in scenario.building.floors]
    if len(names) > 3 and names == every[every.index(names[0]) :][: len(names)]:
        return f"{names[0]} to {names[-1]}"
    return ", ".join(names)


def _group(group: Group, scenario: Scenario, table: Table | None) -> GroupInputs:
    own = None if table is None else table["group"] == group.name
    given = {"speed": group.speed, "radius": given_radius(group), "premovement": group.premovement}
    speed, radius, premovement = (
        (_asked(given[key]), "" if table is None else _spread(table[key][own], decimals))
        for key, decimals in (("speed", 2), ("radius", 2), ("premovement", 0))
    )
    choice = group.behaviour or scenario.settings.behaviour
    behaviour = ", ".join([choice.name, *(f"{key} {it}" for key, it in choice.parameters.items())])
    where = f"{_amount(group)} on {'each of ' * (len(group.floor) > 1)}"
    where += _floors(group.floor, scenario)
    people = None if own is None else int(own.sum())
    notes = list(_notes(group))
    return GroupInputs(group.name, where, people, behaviour, speed, radius, premovement, notes)


def _amount(group: Group) -> str:
    if isinstance(group.room, dict):
        return ", ".join(f"{count} in {_rooms(room)}" for room, count in group.room.items())
    amount = f"{group.size:,}" if group.density is None else f"{group.density:g} persons/m²"
    if isinstance(group.room, list):
        return f"{amount} in each of {', '.join(group.room)}"
    place = f" in {_rooms(group.room)}" if group.room else " in an area" if group.area else ""
    return amount + (" at given places" if group.positions is not None else place)


def _rooms(pattern: str) -> str:
    return f"each room like “{pattern}”" if set(pattern) & set("*?") else pattern


def _notes(group: Group) -> Iterator[str]:
    whole = sum(group.profile.values())
    yield ", ".join(
        f"{100 * share / (100 if whole > 2 else 1):g}% {name}" if len(group.profile) > 1 else name
        for name, share in group.profile.items()
    )
    for way, speed in (("up", group.speed_up), ("down", group.speed_down)):
        if speed is not None:
            yield f"{way} stairs at {_asked(speed)} m/s"
    if group.exits:
        yield f"only by {', '.join(group.exits)}"
    yield from group.particulars()
    if isinstance(group.arrival, list):
        yield f"come in at given times, the last at {max(group.arrival, default=0):g} s"
    elif group.arrival.high:
        yield f"come in at {_asked(group.arrival)} s"


def _listing(scenario: Scenario) -> dict[str, str]:
    """The user's own text, unless there is none or it is mostly coordinates."""
    text, remark = scenario.source.text, "As it was read. The tables above show what was run."
    if not text:
        text, remark = dump(scenario), "As evac holds it."
    if text.count("\n") > _LONGEST_LISTING:
        text = re.sub(r"(?ms)^(floors|stairs):.*?(?=^\w|\Z)", r"\1: …\n", dump(scenario))
        remark = "Without its floors and stairs, which the plans show and the folder holds."
    lines = (it[:_LONGEST_LINE] + "…" * (len(it) > _LONGEST_LINE) for it in text.splitlines())
    return {"text": "\n".join(lines), "remark": remark}


def _spread(values: Floats, decimals: int) -> str:
    """The mean, then the lowest and the highest."""
    if not len(values):
        return "–"
    mean, low, high = (f"{v:.{decimals}f}" for v in (values.mean(), values.min(), values.max()))
    return mean if low == high else f"{mean} ({low}–{high})"


def _asked(quantity: Quantity | None) -> str:
    if quantity is None:
        return "the profile's"
    return f"{quantity.low:g}" if quantity.kind == "fixed" else quantity.written or quantity.kind
