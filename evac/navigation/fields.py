"""Distance fields by fast marching, each carrying on from the fields beyond its leg."""

import hashlib
import logging
import math
import mmap
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import skfmm
from scipy import ndimage

from evac.compiled import Floats, Ints
from evac.navigation.directions import directions
from evac.navigation.necks import Necks, find_necks
from evac.navigation.patch import Patch, Window, spread
from evac.navigation.raster import Size
from evac.navigation.zones import Leg

SLOW_NODES = 10_000_000
"""From so many, the user is told what they are waiting for."""

_FAR = 1000.0  # stands for "not known yet" in the level set that marching starts from


@dataclass(eq=False)
class Marched:
    """The outcome of one march. Zones that are alike share one."""

    distance: Floats  # (rows, columns) float32 metres; inf where the zone has no node
    direction: Ints  # (rows, columns, 2) int8, as `directions` gives them
    neck: Ints  # (rows, columns) uint8: the narrowest of `necks` on the way
    necks: Necks


class Field(NamedTuple):
    """The walking distance to an exit, from the nodes of a zone, by way of one of its legs."""

    window: Window
    offset: float
    marched: Marched

    @property
    def relative(self) -> Patch:
        """The distance, less `offset`."""
        return Patch(self.window, self.marched.distance)

    def on(self, nodes: Patch) -> Floats:
        """The distance at each marked node."""
        return self.relative.on(nodes.window, np.inf)[nodes.values].astype(float) + self.offset


def field_to_exit(leg: Leg, zone: Patch, size: Size, known: dict[bytes, Marched]) -> Field:
    assert leg.aim is not None
    window, cell = leg.nodes.window, size.cell
    rows, columns = np.indices(window.shape)
    points = window.points(rows, columns, cell) - leg.aim[0]
    along = leg.aim[1] - leg.aim[0]
    share = (points @ along / (along @ along)).clip(0, 1)
    distance = np.linalg.norm(points - share[..., None] * along, axis=-1)
    distance[~spread(leg.nodes.values)] = _FAR
    level = 0.76 * cell  # just past the nodes on the line
    start = Patch(window, (distance - level).astype(np.float32)).on(zone.window, _FAR)
    return _march(Patch(zone.window, start), zone.values, zone, level, leg, size, known)


def field_through(
    leg: Leg, zone: Patch, beyond: list[Field], size: Size, known: dict[bytes, Marched]
) -> Field:
    """March from a contour of the fields beyond a door or seam, back through it, into the zone.

    Distance is then continuous across the building, and a wide opening is crossed where the
    shortest path crosses it, not at its nearest point.
    """
    cell = size.cell
    near = leg.nodes.window.grown(math.ceil(leg.width / cell))
    distances = np.array([f.relative.on(near, np.inf).astype(float) + f.offset for f in beyond])
    ahead = distances.min(axis=0)
    shared, mine = leg.nodes.on(near), zone.on(near)
    # The two zones may adjoin elsewhere, at another door or at another height.
    elsewhere = mine & ~spread(spread(shared))
    usable = np.isfinite(ahead) & (shared | ~(mine | spread(elsewhere)))
    usable = _connected(usable, shared)
    level = max(ahead[shared].min() - cell, ahead[usable].min() + cell / 2)
    usable &= ahead > level - 2 * cell

    window = zone.window.joined(near)
    start = Patch(near, np.where(usable, ahead - level, _FAR).astype(np.float32))
    domain = zone.on(window) | Patch(near, usable).on(window)
    start = Patch(window, start.on(window, _FAR))
    return _march(start, domain, zone, level, leg, size, known)


def _connected(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    label, _ = ndimage.label(mask)
    return mask & np.isin(label, label[seeds & mask])


def _march(
    start: Patch,
    domain: np.ndarray,
    zone: Patch,
    level: float,
    leg: Leg,
    size: Size,
    known: dict[bytes, Marched],
) -> Field:
    # Rounding lets storeys that are alike share a march; the half keeps nodes off the contour.
    rounded = (np.floor(start.values * 200) + 0.5) / 200
    placing = np.array([*start.window, *zone.window, size.cell, size.clearance, leg.width])
    parts = placing, rounded, np.packbits(domain), np.packbits(zone.values)
    key = hashlib.sha1(b"".join(map(np.ndarray.tobytes, parts)), usedforsecurity=False).digest()
    if key not in known:
        if domain.size > SLOW_NODES:
            x, y = leg.nodes.window.marked(leg.nodes.values, size.cell).mean(axis=0)
            logging.getLogger("evac").warning("note: finding the ways to (%.0f, %.0f)", x, y)
        signed = skfmm.distance(np.ma.MaskedArray(rounded.astype(float), ~domain), dx=size.cell)
        distance = Patch(start.window, np.ma.filled(signed, np.inf).astype(np.float32))
        # Directions come before the cut, so that at the zone's edge they still lead on.
        direction = directions(distance.values)
        row, column = zone.window.row - start.window.row, zone.window.column - start.window.column
        within = np.where(zone.values, distance.on(zone.window, np.inf), np.float32(np.inf))
        direction = direction[row : row + zone.window.rows, column : column + zone.window.columns]
        corner = zone.window.points(np.array(0), np.array(0), size.cell)
        on_sill = distance.on(leg.nodes.window, np.inf)[leg.nodes.values]
        sill = on_sill[on_sill < np.inf].max(initial=0)
        neck, necks = find_necks(within, corner, size.cell, size.clearance, leg.width, sill)
        within, direction, neck = map(_off_the_heap, (within, direction, neck))
        known[key] = Marched(within, direction, neck, necks)
    return Field(zone.window, float(level), known[key])


def _off_the_heap(array: np.ndarray) -> np.ndarray:
    """Large fields are soon moved into an atlas, and the heap would not give their room back."""
    if array.nbytes < 1e6:
        return array
    copy = np.frombuffer(mmap.mmap(-1, array.nbytes), array.dtype).reshape(array.shape)
    copy[:] = array
    return copy
