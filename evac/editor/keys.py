"""The keys of a building file while a change is made to them."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from evac.building import values
from evac.building.schema import Floor
from evac.building.shorthands import keys_of
from evac.building.structure import COPIED
from evac.compiled import Floats
from evac.editor.reading import Reading
from evac.editor.underlay import Underlay
from evac.errors import InputError


def spelt(holder: dict[str, Any], key: str) -> str:
    """The key as the file spells it."""
    return next((written for written in holder if values.plain_key(written) == key), key)


def name_of(item: Any) -> str:
    name = keys_of(item).get("name")
    return values.name(name) if name else ""


def list_under(holder: dict[str, Any], key: str) -> list[Any]:
    """The list itself, which is made if there is none or if one item is written without it."""
    key = spelt(holder, key)
    holder[key] = values.listed(holder.get(key) or [])
    return holder[key]


def discard(holder: dict[str, Any], key: str, index: int) -> None:
    items = list_under(holder, key)
    del items[index]
    if not items and not (key in COPIED and "like" in keys_of(holder)):
        del holder[spelt(holder, key)]


def rounded(points: Any) -> Any:
    """To a millimetre."""
    return np.asarray(points, float).round(3).tolist()


class Keys:
    """`data` is a copy to change. What comes from a plan is changed by amending it."""

    def __init__(self, reading: Reading, underlay: Underlay | None, origin: Floats) -> None:
        self.reading, self.underlay, self._origin = reading, underlay, origin
        self.data: dict[str, Any] = _unshared(reading.data) or {"format": 1}
        self.floors = reading.scenario.building.floors if reading.scenario else []

    def points(self, given: Any) -> Floats:
        """From the page's coordinates to the building's."""
        return np.reshape(np.array(given, float), (-1, 2)) + self._origin

    def floor(self, name: str | None) -> Floor:
        if not self.reading.scenario:
            raise InputError("there is no floor yet. Draw one first")
        return self.reading.scenario.building.floor(str(name))

    def drafted(self, name: str) -> Mapping[str, Any]:
        """The plan's keys for a floor, if it is from the plan."""
        floors = self.reading.draft.floors if self.reading.draft else []
        return next((floor for floor in floors if floor["name"] == name), {})

    def entry(self, name: str) -> dict[str, Any]:
        """A floor's own keys in the file."""
        floors = list_under(self.data, "floors")
        if name not in map(name_of, floors):
            floors.append({"name": name})
        return next(floor for floor in floors if name_of(floor) == name)

    def items(self, name: str, key: str) -> list[Any]:
        """A floor's own list. One that it takes from another by `like` is copied first."""
        entry = original = self.entry(name)
        while key in COPIED and key not in keys_of(original) and "like" in keys_of(original):
            like = values.name(keys_of(original)["like"])
            if self.drafted(like):
                raise InputError(f"floor '{name}' is a copy of '{like}'. Make the change there")
            original = self.entry(like)
        if original is not entry and key in keys_of(original):
            entry[key] = copy.deepcopy(keys_of(original)[key])
        return list_under(entry, key)

    @property
    def plan(self) -> dict[str, Any]:
        """The keys under `plan`, or under `tracing`."""
        key = spelt(self.data, "plan" if "plan" in keys_of(self.data) else "tracing")
        if key not in self.data:
            raise InputError("this building is not from a drawing")
        if not isinstance(self.data[key], dict):
            self.data[key] = {"file": self.data[key]}
        return self.data[key]

    def new_name(self, stem: str, floor: Floor | None = None) -> str:
        """One that nothing in the building has, nor anything on this floor."""
        scenario = self.reading.scenario
        building = scenario.building if scenario else None
        named: list[Any] = [*self.floors, *(exit for it in self.floors for exit in it.exits)]
        named += (
            [*building.stairs, *building.lifts, *scenario.people] if scenario and building else []
        )
        named += [*floor.doors, *floor.rooms, *floor.refuges] if floor else []
        gone = values.listed(self.reading.plan.get("remove") or [])
        taken = {item.name for item in named} | {str(name).split("/")[-1] for name in gone}
        return next(name for k in range(1, len(taken) + 2) if (name := f"{stem} {k}") not in taken)


def _unshared(value: Any) -> Any:
    """A copy in which aliases no longer share their value."""
    if isinstance(value, dict):
        return {key: _unshared(item) for key, item in value.items()}
    return [_unshared(item) for item in value] if isinstance(value, list) else value
