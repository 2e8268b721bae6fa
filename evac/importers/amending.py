"""Applies what a building file says to the floors and stairs that came from its plans."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from evac.building import shapes, values
from evac.building.doubt import Doubt
from evac.building.entry import at, read_keys, refuse, repeats, unknown_name
from evac.building.schema import Floor, Source
from evac.building.shorthands import with_lines
from evac.building.walkable import ends, left_normal, strip
from evac.errors import InputError, Place, Problem
from evac.plugins.draft import Draft, StoreyKeys, storeys_of, with_storeys

_THICKEST_WALL = 1.0  # metres through which an added door or exit is cut
_SHAPES = ("walkable", "obstacles", "walls")
_NAMED = ("doors", "exits", "rooms", "refuges")

_Written = dict[str, Any]
"""Keys of which some are as a building file wrote them, and are yet to be checked."""


@dataclass(frozen=True)
class PlanSource(Source):
    """A source whose floors and stairs are partly from plans, and so are numbered differently."""

    moves: dict[Place, Place] = field(default_factory=dict)  # in the scenario: in the file

    def locate(self, problem: Problem) -> Problem:
        place = problem.place
        if problem.file is None and place[:1] in (("floors",), ("stairs",), ("lifts",)):
            known = [size for size in range(len(place) + 1) if place[:size] in self.moves]
            if known:
                place = (*self.moves[place[: known[-1]]], *place[known[-1] :])
            if not known or place[0] == "plan":
                place = ("plan",) if self.lines else ()
        return super().locate(replace(problem, place=place))


class Amended:
    """A draft's floors and stairs with things replaced and added by name."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.floors: list[_Written] = [
            {key: list(value) if isinstance(value, list) else value for key, value in floor.items()}
            for floor in draft.floors
        ]
        self.stairs: list[_Written] = [{**stair} for stair in draft.stairs]
        self.lifts: list[_Written] = [{**lift} for lift in draft.lifts]
        self._moves: dict[Place, Place] = {}
        self._settled: set[str] = set()  # the names of what the file rewrites

    def source(self, written: Source) -> PlanSource:
        """The file as the source of this building, with what the importer had to say."""
        return PlanSource(
            written.file,
            written.lines,
            written.notices + [Problem(text, file=written.file) for text in self.draft.warnings],
            is_plan=True,
            notes=self.draft.notes,
            doubts=[doubt for doubt in self.draft.doubts if not self._is_settled(doubt)],
            accepted=written.accepted,
            moves=self._moves,
        )

    def _is_settled(self, doubt: Doubt) -> bool:
        is_gone = doubt.floor is not None and doubt.floor not in map(_name, self.floors)
        return is_gone or doubt.subject in self._settled

    def add(self, floors: Any, stairs: Any, lifts: Any) -> None:
        """Apply a building file's `floors`, `stairs` and `lifts`."""
        entries = [] if floors is None else values.listed(floors)
        names = ((_name(entry), ("floors", i, "name")) for i, entry in enumerate(entries))
        refuse(repeats((pair for pair in names if pair[0]), "the floors"))
        for index, entry in enumerate(entries):
            self._add_floor(entry, ("floors", index))
        if any(place[-1] == "elevation" for place in self._moves):
            with suppress(InputError):  # the floor's own check says what is wrong, and where
                self._refit_stairs()
        for index, entry in enumerate([] if stairs is None else values.listed(stairs)):
            is_whole = _get(entry, "kind") or _get(entry, "flights") or _get(entry, "storeys")
            entry = entry if is_whole else _merged(self.stairs, entry)
            self._put(self.stairs, entry, ("stairs",), ("stairs", index))
        for index, entry in enumerate([] if lifts is None else values.listed(lifts)):
            self._put(self.lifts, _merged(self.lifts, entry), ("lifts",), ("lifts", index))

    def _refit_stairs(self) -> None:
        """Stretch the plan's flights, in proportion, between floors that were moved."""
        heights = {_name(floor): floor.get("elevation", 0) for floor in self.floors}
        for index, stair in enumerate(self.draft.stairs):
            storeys = [_stretched(storey, heights) for storey in storeys_of(stair)]
            self.stairs[index] = {**with_storeys(stair, storeys)}

    def _add_floor(self, entry: Any, written: Place) -> None:
        names = [floor["name"] for floor in self.floors[: len(self.draft.floors)] if _name(floor)]
        with at(*written):
            if not isinstance(entry, dict) or not _name(entry):
                raise InputError(
                    f"say which floor this is with 'name'. {values.suggest('', names)}"
                )
            keys, problems = read_keys(entry, Floor.model_fields)
            refuse(problems)
            name = _name(entry)
            if name not in names and not keys.keys() & {"walkable", "like"}:
                raise InputError(unknown_name("floor in the plan", name, names, ("name",)))
        if name not in names:
            self._put(self.floors, keys, ("floors",), written)
            return
        place = ("floors", names.index(name))
        floor = self.floors[names.index(name)]
        with at(*written):
            drawn = {key: floor.get(key, []) + values.listed(keys.get(key, [])) for key in _SHAPES}
            keys = with_lines(keys, drawn)
        for key, value in keys.items():
            if key not in (*_SHAPES, *_NAMED):
                floor[key] = value
                self._moves[*place, key] = (*written, key)
        for key in (*_SHAPES, *_NAMED):
            single = key not in ("rooms", "refuges") and _is_one_line(keys.get(key))
            for index, item in enumerate(
                [keys[key]] if single else values.listed(keys.get(key, []))
            ):
                with at(*written, key, index):
                    if key in ("doors", "exits") and not isinstance(item, str):
                        _cut_through(floor, item)
                self._put(floor.setdefault(key, []), item, (*place, key), (*written, key, index))

    def _put(self, items: list[Any], item: Any, place: Place, written: Place) -> None:
        """Add an item, in place of one from the plan that has its name."""
        same = (
            index
            for index, other in enumerate(items)
            if _name(item) and _name(other) == _name(item) and (*place, index) not in self._moves
        )
        index = next(same, len(items))
        items[index : index + 1] = [item]
        self._moves[*place, index] = written
        self._settled.add(_name(item))


def _get(item: Any, key: str) -> Any:
    pairs = item.items() if isinstance(item, dict) else ()
    return next((value for written, value in pairs if values.plain_key(written) == key), None)


def _name(item: Any) -> str:
    name = _get(item, "name")
    return values.name(name) if isinstance(name, str) and name.strip() else ""


def _merged(items: list[_Written], entry: Any) -> Any:
    """The plan's item of the same name, with the keys of the entry changed."""
    for item in (item for item in items if _name(entry) and _name(item) == _name(entry)):
        return item | {values.plain_key(key): value for key, value in entry.items()}
    return entry


def _stretched(storey: StoreyKeys, heights: dict[str, object]) -> StoreyKeys:
    lower, upper = (values.number(heights[name]) for name in storey["floors"])
    flights = storey["flights"]
    if upper <= lower or not all("rise" in flight for flight in flights):
        return storey
    scale = (upper - lower) / sum(flight["rise"] for flight in flights)
    return {**storey, "flights": [{**it, "rise": scale * it["rise"]} for it in flights]}


def _is_one_line(value: Any) -> bool:
    """Whether this is `[[x, y], ...]`, a single line written with no list round it."""
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, list) and bool(first) and isinstance(first[0], str)


def _cut_through(floor: _Written, opening: Any) -> None:
    """Open a wall for a door or an exit. A plan's walls are holes, which it would not cut."""
    try:
        line = ends(shapes.segment(_get(opening, "line") if isinstance(opening, dict) else opening))
        area = shapely.union_all([shapes.shape(shape) for shape in floor["walkable"]])
    except InputError:
        return  # the floor's own check says what is wrong, and where
    near, far = -_depth(line[::-1], area), _depth(line, area)
    if near or far:
        floor["walkable"].append(strip(line, min(near, -0.02), max(far, 0.02)))


def _depth(line: np.ndarray, area: BaseGeometry) -> float:
    """How far to the left of a line the floor begins along nearly all of it, or 0 if nowhere."""
    for depth in np.arange(0.02, _THICKEST_WALL, 0.02):
        beyond = shapely.LineString(line + depth * left_normal(line))
        if beyond.intersection(area).length > 0.8 * beyond.length:
            return float(depth) + 0.02
    return 0.0
