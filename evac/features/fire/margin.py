"""The answer for a fire: ASET − RSET where it is least, unless that would rest on missing data.

The required safe egress time of a place, RSET, is the last time that anyone is there on their way
to safety.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from evac.building.derived import layout_of
from evac.building.layout import Layout
from evac.building.stair_shares import StairShares
from evac.building.surface import spot
from evac.compiled import Ints
from evac.fire.effects import GASES
from evac.fire.exposure import Exposure
from evac.fire.field import FireField
from evac.fire.hazards import WORDS, absent, not_judged
from evac.fire.tenability import end_of_data
from evac.plugins.run_view import RunView
from evac.verdict.words import when

_OF_THE_LEAST = "limit", "floor", "surface", "place", "x", "y", "aset", "rset"


def fire_summary(run: RunView, seen: Exposure, table: dict[str, Any]) -> dict[str, Any]:
    field, lacks, least = seen.field, list(_lacks(run, seen)), _least(run, seen)
    gaps = [*_unsafe_refuges(table), *lacks, *_still_inside(run, seen)]
    is_certain = least.get("limit") is not None and least["margin"] < 0
    summary = {key: None if gaps else least.get(key) for key in ("margin", "margin_at_least")}
    summary["margin_at_most"] = least["margin"] if gaps and is_certain else None
    summary |= {key: least.get(key) if is_certain or not gaps else None for key in _OF_THE_LEAST}
    for name in ("dose", "heat_dose", "irritation"):
        summary[f"max_{name}"] = None if np.isnan(table[name]).all() else float(table[name].max())
    return summary | {
        "met_untenable": int(seen.met_untenable.sum()),
        "incapacitated": int(np.isfinite(seen.fell).sum()),
        "missing": gaps,
        "lacks": lacks,
        "not_judged": list(not_judged(field, seen.limits)),
        "end": end_of_data(field, run.scenario.settings.max_time),
        "limits": seen.limits,
        "speed_law": field.fire.speed_law,
    }


def _least(run: RunView, seen: Exposure) -> dict[str, Any]:
    """Where no limit is reached, ASET is at least the end of the data, and `limit` is None."""
    field, aset, visited = seen.field, seen.aset, np.flatnonzero(np.isfinite(seen.last_visit))
    if not len(visited):
        return {}
    sites, rset = field.site[visited], seen.last_visit[visited]
    reached = aset.time[sites]
    margins = np.minimum(reached, aset.horizon) - rset
    k = int(np.where((reached == np.inf) & (margins < 0), np.inf, margins).argmin())
    limit = list(aset.limits)[aset.limit[sites[k]]] if reached[k] < np.inf else None
    least: dict[str, Any] = {"margin": float(margins[k]), "limit": limit, "rset": float(rset[k])}
    least |= _place(run, field, visited[k])

    # Someone on the move can gather more than any one place gives, and heat can fell them first.
    sheltered = run.people.sheltered_time
    safe = np.fmin(np.fmin(run.people.exit_time, sheltered), run.time)
    left = np.where(np.isnan(seen.fell), safe, seen.fell)
    own = np.nan_to_num(np.minimum(np.fmin(seen.dosed, seen.fell) - left, -run.dt), nan=np.inf)
    own[np.isfinite(sheltered) & (seen.dosed > left)] = np.inf  # it is their refuge that fails them
    # A place says more than a person, so one that is too late as well wins by up to a second.
    if own[id := own.argmin()] < margins[k] - (margins[k] < 0):
        limit = "incapacitation" if np.isnan(seen.dosed[id]) else "dose"
        least = {"margin": float(own[id]), "limit": limit, "rset": float(left[id])}
    at_least = min(least["margin"], float((aset.earliest[sites] - rset).min()))
    return least | {"aset": least["margin"] + least["rset"], "margin_at_least": at_least}


def _place(run: RunView, field: FireField, cell: int) -> dict[str, Any]:
    """Its `floor` is the one on whose map it is drawn."""
    cells, building = field.cells, run.scenario.building
    index = int(cells.first.searchsorted(cell, "right")) - 1
    surface, xy = _layout(run).surfaces[index], cells.middles(index)[[cell - cells.first[index]]]
    nearest = StairShares(building, _layout(run)).floor_of(np.array([index]), surface.height(xy))
    floor, (x, y) = building.floors[nearest[0]].name, xy[0].round(2).tolist()
    rooms = building.floors[index].rooms if surface.kind == "floor" else []
    room = next((it.name for it in rooms if shapely.intersects_xy(it.area, *xy[0])), "")
    place = f"in '{room}' " * bool(room) + surface.words(floor)
    return {"floor": floor, "surface": surface.name, "place": place, "x": x, "y": y}


def _unsafe_refuges(table: dict[str, Any]) -> Iterator[str]:
    times = table.get("refuge_untenable_time", np.empty(0))
    if len(lost := times[np.isfinite(times)]):
        yield (
            f"{len(lost)} wait in a refuge that becomes untenable {when(lost.min())}, and "
            "nothing says when they are rescued"
        )


def _still_inside(run: RunView, seen: Exposure) -> Iterator[str]:
    people = run.people
    if (inside := np.isnan([people.exit_time, people.sheltered_time, seen.fell]).all(axis=0)).any():
        yield f"{inside.sum()} did not get out, so the time that they need is not known"


def _lacks(run: RunView, seen: Exposure) -> Iterator[str]:
    """Each way in which the fire's data fall short."""
    field = seen.field
    yield from field.gaps
    for limit in seen.limits:
        if words := absent(field, limit):
            yield (
                f"the limit on {limit} needs data on {', '.join(words)}, which the fire lacks. "
                "Add it to the fire's output, or take that limit out of `limits`"
            )
    by_floor: dict[str, dict[str, int]] = defaultdict(dict)
    for name in filter(seen.unknown.get, WORDS):
        cells = np.array(sorted(seen.unknown[name]))
        surfaces, first = np.unique(_surfaces(field, cells), return_index=True)
        for surface, cell in zip(surfaces, cells[first], strict=True):
            by_floor[_layout(run).surfaces[surface].floor].setdefault(name, cell)
    for floor, examples in by_floor.items():
        yield _uncovered(run, field, floor, examples)
    if np.nanmax(seen.last_visit, initial=0) > field.end + run.dt:
        side = "after" if field.end >= 0 else "before"
        yield (
            f"the fire ends {abs(field.end):.0f} s {side} the alarm, before the last person is "
            "out. Compute it for longer"
        )
    if (start := field.start + field.fire.alarm) > 1:
        yield f"the fire's data begin only {start:.0f} s after ignition. Compute it from 0 s"


def _layout(run: RunView) -> Layout:
    return layout_of(run.scenario.building)


def _surfaces(field: FireField, cells: Ints) -> Ints:
    return field.cells.first.searchsorted(cells, "right") - 1


def _uncovered(run: RunView, field: FireField, floor: str, examples: dict[str, int]) -> str:
    """`examples` has a cell for each quantity that someone met no data on."""
    index, (name, cell) = _layout(run).floor_index(floor), next(iter(examples.items()))
    what = ", ".join(WORDS[it] for it in examples)
    sites = np.unique(field.site[field.cells.first[index] : field.cells.first[index + 1]])
    if field.fire.fds and np.isnan(getattr(field.sampler(name)(0, sites), name)).all():
        head = _layout(run).surfaces[index].low + field.fire.head_height
        return (
            f"floor '{floor}' has no slice of {what} over it near head height, which is at "
            f"z = {head:g} m. Add one, or correct `offset` or `head_height`. To do without, give "
            + ("its values under `zones`" if name in GASES else "`limits` that leave it out")
        )
    place = _place(run, field, cell)
    return (
        f"the fire covers only part of where people walk: it has no data on {what} at "
        f"{spot(np.array([place['x'], place['y']]))} {place['place']}. Extend it, or say under "
        "`zones` what is there"
    )
