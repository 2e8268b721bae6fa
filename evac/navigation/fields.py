"""Distance fields by fast marching, each carrying on from the fields beyond its leg."""

import hashlib
import math
import mmap
from dataclasses import dataclass
from multiprocessing import current_process
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from evac.compiled import Floats, Ints
from evac.cores import processes
from evac.navigation.directions import directions
from evac.navigation.marching import march
from evac.navigation.necks import Necks, find_necks
from evac.navigation.patch import Patch, Window, spread
from evac.navigation.raster import Size
from evac.navigation.zones import Leg, Zoning
from evac.threads import thread_count

_WORTH_WORKERS, _MOST_WORKERS = 30_000_000, 4  # nodes in all; each worker takes much memory
_FAR = 1000.0  # stands for "not known yet" in the level set that marching starts from


@dataclass(eq=False)
class Marched:
    """The outcome of one march. Zones that are alike share one."""

    distance: Floats  # (rows, columns) float32 metres; inf where the zone has no node
    direction: Ints  # (rows, columns, 2) int8, as `directions` gives them
    neck: Ints  # (rows, columns) uint8: the narrowest of `necks` on the way
    necks: Necks


Known = dict[bytes | Leg, Marched]
"""Marches by a hash of their input, or by their leg."""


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


def field_to_exit(leg: Leg, zone: Patch, size: Size, known: Known) -> Field:
    assert leg.aim is not None
    window, cell = leg.nodes.window, size.cell
    level = 0.76 * cell  # just past the nodes on the line
    if leg in known:
        return Field(zone.window, level, known[leg])
    rows, columns = np.indices(window.shape)
    points = window.points(rows, columns, cell) - leg.aim[0]
    along = leg.aim[1] - leg.aim[0]
    share = (points @ along / (along @ along)).clip(0, 1)
    distance = np.linalg.norm(points - share[..., None] * along, axis=-1)
    distance[~spread(leg.nodes.values)] = _FAR
    start = Patch(window, (distance - level).astype(np.float32)).on(zone.window, _FAR)
    return _march(Patch(zone.window, start), zone.values, zone, level, leg, size, known)


def march_in_parallel(exits: list[Leg], zoning: Zoning, known: Known) -> None:
    """Make these legs' fields known, if there is much to march. scikit-fmm holds Python's lock."""
    new = [leg for leg in exits if leg not in known]
    nodes = sum(zoning.zones[leg.zone].values.size for leg in new)
    workers = min(thread_count(), len(new), _MOST_WORKERS)
    if nodes < _WORTH_WORKERS or workers < 2 or current_process().daemon:
        return
    with processes(workers, cure="Set NUMBA_NUM_THREADS=1 to do without") as pool:
        jobs = [pool.submit(_alone, leg, zoning.zones[leg.zone], zoning.size) for leg in new]
        for leg in new:
            known[leg] = marched = jobs.pop(0).result()
            for name in ("distance", "direction", "neck"):
                setattr(marched, name, _off_the_heap(getattr(marched, name)))


def _alone(leg: Leg, zone: Patch, size: Size) -> Marched:
    return field_to_exit(leg, zone, size, {}).marched


def field_through(leg: Leg, zone: Patch, beyond: list[Field], size: Size, known: Known) -> Field:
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
    known: Known,
) -> Field:
    # Rounding lets storeys that are alike share a march; the half keeps nodes off the contour.
    rounded = (np.floor(start.values * 200) + 0.5) / 200
    placing = np.array([*start.window, *zone.window, size.cell, size.clearance, leg.width])
    parts = placing, rounded, np.packbits(domain), np.packbits(zone.values)
    key = hashlib.sha1(b"".join(map(np.ndarray.tobytes, parts)), usedforsecurity=False).digest()
    if key not in known:
        signed = march(rounded.astype(float), domain, size.cell, np.inf)
        distance = Patch(start.window, signed.astype(np.float32))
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
