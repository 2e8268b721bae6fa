"""Turns a draft into a building file that is pleasant to read and to edit."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from evac.building.doubt import Doubt, as_problems
from evac.building.layout import Layout, lay_out
from evac.building.schema import Scenario
from evac.building.writer import dump
from evac.errors import InputError
from evac.plugins.draft import Draft, FloorKeys, building_of

_SAME_WIDTH = 0.005  # metres by which rounding may change a door, an exit or a stair's edge

_Part = TypeVar("_Part")

_CURES = (
    "Doors, exits, stairs and obstacles are mended in this file. For another `unit`, `scale`, "
    "`page`, `layers` or `outdoors`, import again with the flag of that name (--layer NAME=ROLE)."
)
_HINTS = {
    "floors:": "Metres, in the plan's own coordinates. A door or an exit cuts the wall it lies in.",
    "stairs:": "Each flight lies between its bottom and top edges. The lowest comes first.",
    "lifts:": "Nobody uses a lift unless their group names it under `uses`.",
    "people:": "Who is in the building. A group can also be given a `room`, or a `count`.",
}


def tidy(draft: Draft) -> Draft:
    """The draft rounded to millimetres, or more finely if a stair or a door would come apart."""
    exact = _lay_out(draft)
    for decimals in (3, 4, 6):
        floors = [_holes_as_obstacles(floor) for floor in _rounded(draft.floors, decimals)]
        rounded = replace(
            draft,
            floors=floors,
            stairs=_rounded(draft.stairs, decimals),
            lifts=_rounded(draft.lifts, decimals),
        )
        try:
            if _joins_alike(_lay_out(rounded), exact):
                return rounded
        except InputError:  # something small has collapsed
            continue
    return draft


def building_file(scenario: Scenario, draft: Draft, doubts: list[Doubt], sources: list[str]) -> str:
    """The text of a scenario, headed by what was guessed and skipped in making it."""
    lines = [*_comment(f"Imported from {', '.join(sources)}.")]
    sections = {
        "Doubts, to settle before you rely on a time:": [p.message for p in as_problems(doubts)],
        "Warnings:": draft.warnings,
        "Routine notes:": draft.notes,
    }
    if doubts or draft.warnings:
        lines += _comment(_CURES)
    for title, messages in sections.items():
        if messages:
            lines += ["#", f"# {title}"]
            lines += [line for message in messages for line in _comment(message, "- ")]
    lines.append("")
    previous = ""
    for line in dump(scenario).splitlines():
        if line in _HINTS:
            lines += ["", *_comment(_HINTS[line])]
        elif line.startswith("  - ") and previous not in _HINTS:
            lines.append("")
        lines.append(previous := line)
    return "\n".join(lines) + "\n"


def _comment(text: str, bullet: str = "") -> Iterator[str]:
    # A name from a plan may hold line breaks and control characters, which would end a comment.
    printable = "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in text)
    first, rest = f"# {bullet}", "# " + " " * len(bullet)
    yield from textwrap.wrap(
        printable, 100, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _lay_out(draft: Draft) -> Layout:
    return lay_out(building_of(draft))


def _joins_alike(one: Layout, other: Layout) -> bool:
    change: dict[object, float] = defaultdict(float)
    for sign, layout in ((1, one), (-1, other)):
        for threshold in layout.thresholds:
            change[threshold.place, threshold.floor] += sign * threshold.width
    no_new_errors = {e.place for e in one.errors} <= {e.place for e in other.errors}
    return no_new_errors and all(abs(width) <= _SAME_WIDTH for width in change.values())


def _rounded(parts: list[_Part], decimals: int) -> list[_Part]:
    return [_rounded_value(part, decimals) for part in parts]


def _rounded_value(value: Any, decimals: int) -> Any:
    match value:
        case dict():
            return {key: _rounded_value(item, decimals) for key, item in value.items()}
        case list() | tuple() | np.ndarray():
            items = (_rounded_value(item, decimals) for item in value)
            return [item for item in items if not getattr(item, "is_empty", False)]
        case LineString():
            return LineString(_rounded_value(list(value.coords), decimals))
        case BaseGeometry():
            grid = 10.0**-decimals
            snapped = shapely.set_precision(shapely.make_valid(value), grid).simplify(grid / 2)
            return shapely.transform(shapely.set_precision(snapped, 0), lambda p: p.round(decimals))
        case float():
            return round(float(value), decimals) + 0.0  # adding zero turns -0.0 into 0.0
    return value


def _holes_as_obstacles(floor: FloorKeys) -> FloorKeys:
    """Write each outline and each hole on its own line, not all in one long WKT."""
    parts = [part for part in shapely.get_parts(floor["walkable"]) if isinstance(part, Polygon)]
    walkable: list[BaseGeometry] = []
    obstacles = list(floor.get("obstacles", []))
    for part in parts:
        others = shapely.STRtree([other for other in parts if other is not part])
        holes = [Polygon(ring) for ring in part.interiors]
        # An obstacle would take away whatever else is walkable within it.
        kept = [hole for hole in holes if len(others.query(hole, "intersects"))]
        walkable.append(Polygon(part.exterior, [hole.exterior for hole in kept]))
        obstacles += [hole for hole in holes if hole not in kept]
    return {**floor, "walkable": walkable, "obstacles": obstacles}
