"""Sets any value of a building file, given a path such as `people.staff.count`."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

from evac.building import values
from evac.building.entry import unknown_name
from evac.building.layout import lay_out
from evac.building.schema import Building, Scenario, Settings
from evac.building.structure import COPIED
from evac.building.writer import as_data, plain
from evac.errors import InputError
from evac.variants.widening import check_width, set_width
from evac.variants.widening_stairs import set_stair_width

_OPENINGS = ("doors", "exits")
_ON_FLOORS = (*_OPENINGS, "rooms", "refuges")
_FIRST_STEPS = sorted(
    {*Scenario.model_fields, *Building.model_fields, *Settings.model_fields, *_ON_FLOORS}
    - {"building", "variants"}
)
_CHOICES = ("behaviour", "route")
_SIZES = ("count", "density", "positions")


def varied(scenario: Scenario, path: str, value: Any, must_fit: bool = True) -> Scenario:
    """The scenario as if its file had this value. `*` in the path stands for every item."""
    data = _with_classes(as_data(scenario), scenario)
    steps = _steps(path)
    if values.plain_key(steps[0]) in Settings.model_fields:
        steps = ["settings", *steps]
    elif values.plain_key(steps[0]) in _ON_FLOORS:
        steps = ["floors", "*", *steps]
    elif _is_a_limit(steps) and scenario.fire:
        data["fire"]["limits"] = _limits_in_force(scenario)
    elif values.plain_key(steps[0]) == "plan":
        raise InputError("a plan is read before anything is set. Give the change a file of its own")
    elif values.plain_key(steps[0]) not in _FIRST_STEPS:
        raise InputError(unknown_name("key", steps[0], _FIRST_STEPS))

    widened = []
    for trail, key in list(_holders([data], steps)):
        holder = trail[-1]
        is_on_floor = len(trail) == 5 and trail[1] is data["floors"]
        if key == "width" and is_on_floor and any(trail[3] is trail[2].get(it) for it in _OPENINGS):
            floor = trail[2]
            kind = "exit" if trail[3] is floor.get("exits") else "door"
            for part in ("walkable", "walls", "doors"):
                _own(data, floor, part)
            width = values.Interval(0.3, 100, "m").check(value)
            twins = [
                it
                for it in floor.get("doors", []) + floor.get("exits", [])
                if it is not holder and it["line"] == holder["line"]
            ]
            set_width(scenario.building.floor(floor["name"]), floor, holder, width)
            for twin in twins:  # a door that is an exit too
                twin["line"] = holder["line"]
            widened.append((kind, floor["name"], holder["name"], width))
            continue
        if key == "width" and len(trail) == 3 and trail[1] is data.get("stairs"):
            width = values.Interval(0.5, 30, "m").check(value)
            set_stair_width(scenario.building, holder, width)
            widened.append(("stair", "", holder["name"], width))
            continue
        if key in _SIZES and trail[1] is data.get("people"):
            for other in _SIZES:
                holder.pop(other, None)
        holder[key] = copy.deepcopy(value)
    changed = Scenario(**data)
    check_width(scenario.building, changed.building, widened * must_fit)
    if changed.building == scenario.building:  # and so need not be compiled again
        changed = changed.model_copy(update={"building": scenario.building})
    return changed.with_source(scenario.source.without_lines())


def in_order(changes: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """A fire's limits come last, since the usual ones that stay depend on what else it has."""
    return sorted(changes.items(), key=lambda change: _is_a_limit(_steps(change[0])))


def _is_a_limit(steps: list[str]) -> bool:
    return [*map(values.plain_key, steps[:-1])] == ["fire", "limits"]


def _limits_in_force(scenario: Scenario) -> dict[str, float]:
    """Only the limits that are written are checked, so writing one alone would drop the rest."""
    from evac.fire.field import FireField
    from evac.fire.hazards import limits_of

    assert scenario.fire
    if scenario.fire.limits:
        return plain(scenario.fire.limits)
    return limits_of(FireField(scenario.fire, scenario.building, lay_out(scenario.building)))


def _steps(path: str) -> list[str]:
    return re.sub(r"\[([^\]]*)\]", r".\1", path.strip()).split(".")


def _holders(trail: list[Any], steps: list[str]) -> Iterator[tuple[list[Any], Any]]:
    """For each value that the steps lead to: the containers on the way, and its key in the last."""
    node = trail[-1]
    if isinstance(node, list):
        yield from _in_list(trail, steps)
        return
    if ".".join(steps) in node:  # such as the percentile p2.5
        steps = [".".join(steps)]
    key = steps[0] if steps[0] in node else values.plain_key(steps[0])
    if len(trail) == 3 and trail[1] is trail[0]["floors"]:
        _own(trail[0], node, key)
    if len(steps) == 1:
        yield trail, key
        return
    if key == "settings":
        node.setdefault(key, {})
    if key in _CHOICES and not isinstance(node.get(key), dict):
        chosen = node.get(key) or trail[0].get("settings", {}).get(key)
        chosen = chosen or getattr(Settings(), key).name
        node[key] = dict(chosen) if isinstance(chosen, dict) else {"name": chosen}
    if not isinstance(node.get(key), dict | list):
        known = [name for name, item in node.items() if isinstance(item, dict | list)]
        raise InputError(f"there is nothing under '{key}' to set. {values.suggest(key, known)}")
    yield from _holders([*trail, node[key]], steps[1:])


def _in_list(trail: list[Any], steps: list[str]) -> Iterator[tuple[list[Any], Any]]:
    items = trail[-1]
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    names = [getattr(name, "name", name) for name in names]  # of a feature given from Python
    used, indices = 1, list(range(len(items)))
    if steps[0] != "*":
        # A name may hold dots itself.
        used = next((n for n in range(len(steps), 0, -1) if ".".join(steps[:n]) in names), 1)
        word = values.name(".".join(steps[:used]))
        indices = [k for k, name in enumerate(names) if name == word]
        if not indices and word.isdecimal() and int(word) < len(items):
            indices = [int(word)]
    if not indices:
        raise InputError(unknown_name("item", steps[0], filter(None, names)))

    found, errors = [], []
    for index in indices:
        if used == len(steps):
            found.append((trail, index))
        elif not isinstance(items[index], dict | list):
            raise InputError(f"there is nothing under '{steps[0]}' to set. End the path there")
        else:
            try:
                found += _holders([*trail, items[index]], steps[used:])
            except InputError as error:  # with *, not every floor has the door
                errors.append(error)
    if not found:
        raise errors[0]
    yield from found


def _own(data: dict[str, Any], floor: dict[str, Any], key: str) -> None:
    """Give a floor its own copy of what it takes from another by `like`."""
    original = floor
    while key in COPIED and key not in original and "like" in original:
        original = next(other for other in data["floors"] if other["name"] == original["like"])
    if original is not floor and key in original:
        floor[key] = copy.deepcopy(original[key])


def _with_classes(data: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """Put back the plugins given from Python, which a file can only name."""
    # Each feature has its name as a key, so that a path can lead to a parameter that is not given.
    if scenario.features:
        named = ({"name": it.given or it.name} | it.parameters for it in scenario.features)
        data["features"] = copy.deepcopy([*named])
    owners = [*zip(scenario.people, data.get("people", []), strict=True)]
    for owner, keys in [*owners, (scenario.settings, data.get("settings", {}))]:
        for key in _CHOICES:
            if (choice := getattr(owner, key, None)) and choice.given is not None:
                keys[key] = {"name": choice.given} | choice.parameters
    return data
