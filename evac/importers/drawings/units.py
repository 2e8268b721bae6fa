"""Chooses a drawing's unit. The header is often wrong, but doors are much the same everywhere."""

import numpy as np
import shapely

from evac.errors import InputError
from evac.importers.drawings.sheet import Mark, clusters, select, shapes_of
from evac.importers.drawings.swings import DOOR_ROLES, leaves, midlines
from evac.importers.geometry import length
from evac.importers.options import UNITS

_LEAF = 0.55, 1.3  # metres
_DOORWAY = 0.6, 2.2
_BUILDING = 4.0, 600.0


def choose_unit(marks: list[Mark], claimed: float | None) -> tuple[float, str, bool]:
    """The metres in a unit, why, and whether that is sure."""
    size = _size(marks)
    door, usual = _door(marks)
    fits = [metres for metres in UNITS.values() if _BUILDING[0] <= size * metres <= _BUILDING[1]]
    by_doors = [metres for metres in fits if door and usual[0] <= door * metres <= usual[1]]
    if not (options := by_doors or fits):
        raise InputError(
            f"the plan is {size:g} units long, which is no building in any unit. Give its `scale`"
        )
    if claimed in options:
        metres = float(claimed or 0)
    elif by_doors:
        metres = min(by_doors, key=lambda metres: abs(np.log(door * metres / 0.9)))
    else:
        metric = [metres for metres in fits if metres in (0.001, 0.01, 1)] or fits
        metres = min(metric, key=lambda metres: abs(np.log(size * metres / 40)))
    names = {metres: name for name, metres in UNITS.items()}
    header = "" if claimed is None else f", though the file says {names[claimed]}"
    why = (
        f"the unit is {names[metres]}{'' if metres == claimed else header}: "
        f"the plan is then {size * metres:.1f} m long"
        + (f", and its doors {door * metres:.2f} m wide" if door else "")
    )
    return metres, why, bool(by_doors) or metres == claimed


def _size(marks: list[Mark]) -> float:
    """The length of the largest group of walls, which leaves out strays and other floors."""
    walls = shapes_of(select(marks, "walls", "walkable"))
    if not len(walls):
        raise InputError("no walls were found. Say which layers hold them")
    boxes = shapely.envelope(walls)
    near = float(np.quantile(shapely.length(walls), 0.9)) / 2
    group = max(clusters(boxes, near), key=lambda group: shapely.length(walls[group]).sum())
    return float(np.ptp(shapely.total_bounds(walls[group]).reshape(2, 2), axis=0).max())


def _door(marks: list[Mark]) -> tuple[float, tuple[float, float]]:
    """The median width of the doors in drawing units, or 0, and the range that it should be in."""
    swings = [mark for mark in marks if mark.kind == "swing"]
    named = [swing for swing in swings if swing.role in DOOR_ROLES]
    if not named:
        found = leaves(swings, marks)
        named = [s for s, leaf in zip(swings, found, strict=True) if leaf.max() > 0.9 > leaf.min()]
    if named:
        return float(np.median([length(swing.points[:2]) for swing in named])), _LEAF
    widths = [length(midlines(mark.geometry)[0]) for mark in select(marks, "doors")]
    return (float(np.median(widths)) if widths else 0.0), _DOORWAY
