"""The answer for a fire: ASET − RSET where it is least, unless that would rest on missing data.

The required safe egress time of a place, RSET, is the last time that anyone is there.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evac.building.surface import spot
from evac.compiled import Flags, Floats
from evac.fire.cells import cells_of
from evac.fire.field import FireField
from evac.fire.tenability import NEEDS, Aset

if TYPE_CHECKING:
    from evac.simulation.run import Run

WORDS = {"extinction": "smoke", "temperature": "temperature", "co": "CO", "co2": "CO2", "o2": "O2"}


@dataclass
class Exposure:
    """What people have met so far. Times are seconds from the alarm, or NaN."""

    last_visit: Floats  # by cell; the rest are by id
    dose: Floats
    iso_dose: Floats
    heat_dose: Floats
    least_visibility: Floats
    dosed: Floats  # when their own dose reached its limit
    fell: Floats
    met_untenable: Flags
    unknown: dict[tuple[str, str], Floats]  # by floor and quantity: where someone met no data

    @classmethod
    def of(cls, people: int, cells: int, dose: Floats) -> "Exposure":
        zeros, unset = np.zeros((2, people)), np.full((3, people), np.nan)
        return cls(
            np.full(cells, np.nan),
            dose,
            zeros[0],
            zeros[1],
            unset[0],
            unset[1],
            unset[2],
            np.zeros(people, bool),
            {},
        )


def horizon(run: "Run", field: FireField) -> float:
    """The last time for which conditions are known."""
    return min(field.end, run.scenario.settings.max_time)


def fire_summary(
    run: "Run",
    field: FireField,
    aset: Aset,
    limits: dict[str, float],
    seen: Exposure,
    table: dict[str, Any],
) -> dict[str, Any]:
    gaps, least = (
        [*_unsafe_refuges(run, field, aset), *_gaps(run, field, limits, seen)],
        _least(run, field, aset, limits, seen),
    )
    is_certain = least.get("limit") is not None and least["margin"] < 0
    summary = {"margin": None if gaps else least.get("margin")}
    summary["margin_at_most"] = least["margin"] if gaps and is_certain else None
    for key in ("limit", "floor", "surface", "x", "y", "aset", "rset"):
        summary[key] = least.get(key) if is_certain or not gaps else None
    for name in ("dose", "heat_dose"):
        summary[f"max_{name}"] = None if np.isnan(table[name]).all() else float(table[name].max())
    return summary | {
        "met_untenable": int(seen.met_untenable.sum()),
        "incapacitated": int(run.is_fallen.sum()),
        "missing": gaps,
        "limits": limits,
        "speed_law": field.fire.speed_law,
    }


def _least(
    run: "Run", field: FireField, aset: Aset, limits: dict[str, float], seen: Exposure
) -> dict[str, Any]:
    """Where no limit is reached, ASET is at least the horizon, and `limit` is None."""
    cells, visited = field.cells, np.flatnonzero(np.isfinite(seen.last_visit))
    if not len(visited):
        return {}
    reached, rset = aset.time[field.site[visited]], seen.last_visit[visited]
    margins = np.minimum(reached, horizon(run, field)) - rset
    is_past_the_end = (reached == np.inf) & (margins < 0)
    k = int(np.where(is_past_the_end, np.inf, margins).argmin())
    index = int(cells.first.searchsorted(visited[k], "right")) - 1
    x, y = cells.middles(index)[visited[k] - cells.first[index]].round(2).tolist()
    limit = list(limits)[aset.limit[field.site[visited[k]]]] if reached[k] < np.inf else None
    least = {"margin": float(margins[k]), "limit": limit, "x": x, "y": y, "rset": float(rset[k])}
    least |= {"floor": run.model.surfaces[index].floor, "surface": run.model.surfaces[index].name}
    least["aset"] = float(margins[k] + rset[k])

    # Someone on the move can gather more than any one place gives, and heat can fell them first.
    left = np.fmin(np.fmin(run.log.exit_time, seen.fell), run.clock.time)
    own = np.nan_to_num(np.fmin(seen.dosed, seen.fell - run.clock.dt) - left, nan=np.inf)
    # A place says more than a person, so one that is too late as well wins by up to a second.
    if own[id := own.argmin()] < margins[k] - (margins[k] < 0):
        limit = "incapacitation" if np.isnan(seen.dosed[id]) else "dose"
        return {"margin": float(own[id]), "limit": limit, "rset": float(left[id])} | {
            "aset": float(own[id] + left[id])
        }
    return least


def _unsafe_refuges(run: "Run", field: FireField, aset: Aset) -> Iterator[str]:
    state, cells = run.state, field.cells
    rows = np.flatnonzero(run.is_sheltered[state.id] & ~run.is_fallen[state.id])
    cell = cells_of(cells, state.surface[rows], state.position[rows])
    if len(lost := (times := aset.time[field.site[cell]])[times < np.inf]):
        yield (
            f"{len(lost)} wait in a refuge that becomes untenable after {lost.min():.0f} s, and "
            "nothing says when they are rescued"
        )


def _gaps(run: "Run", field: FireField, limits: dict[str, float], seen: Exposure) -> Iterator[str]:
    """Each reason why no margin can be given."""
    for limit in limits if not field.is_by_hand else ():
        if absent := [WORDS[name] for name in NEEDS[limit] if name not in field.quantities]:
            yield (
                f"the limit on {limit} needs data on {', '.join(absent)}, which the fire lacks. "
                "Add it to the fire's output, or take that limit out of `limits`"
            )
    by_floor = defaultdict(list)
    for floor, name in (key for key in seen.unknown if key[1] in field.quantities):
        by_floor[floor].append(name)
    for floor, names in by_floor.items():
        index, what = run.model.layout.floor_index(floor), ", ".join(WORDS[k] for k in names)
        sites = np.unique(field.site[field.cells.first[index] : field.cells.first[index + 1]])
        if field.fire.fds and np.isnan(getattr(field.sampler(names[0])(0, sites), names[0])).all():
            head = run.model.surfaces[index].low + field.fire.head_height
            yield (
                f"floor '{floor}' has no slice of {what} over it near head height, which is at "
                f"z = {head:g} m. Add one, or correct `offset` or `head_height`"
            )
        else:
            yield (
                f"the fire covers only part of where people walk: it has no data on {what} at "
                f"{spot(seen.unknown[floor, names[0]])} on floor '{floor}'. Extend it, or say "
                "under `zones` what is there"
            )
    last = float(np.nanmax(seen.last_visit, initial=0))
    if last > field.end + run.clock.dt:
        when = f"{abs(field.end):.0f} s {'after' if field.end >= 0 else 'before'}"
        yield (
            f"the fire ends {when} the alarm, before the last person is out. Compute it for longer"
        )
    if field.start > 1:
        yield f"the fire begins only {field.start:.0f} s after the alarm. Correct `alarm`"
    inside = np.isnan(run.log.exit_time) & ~run.is_fallen & ~run.is_sheltered
    if inside.any():
        yield f"{inside.sum()} did not get out, so the time that they need is not known"
