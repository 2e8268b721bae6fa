"""A fire from FDS: each point reads the nearest node of the slice nearest to head height."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from evac.compiled import Flags, Floats, Ints
from evac.errors import InputError, Problem
from evac.fire.cells import LARGEST, Points
from evac.fire.channel import Channel, Reader, Source
from evac.fire.effects import SIGN
from evac.fire.slices import Slice

BELOW, ABOVE = 0.6, 0.4
"""Metres from head height within which a slice serves a floor."""

_ON_STAIRS = 2.5  # and a stair, which rises between the slices of two floors
_REACH = 0.5  # metres beyond its own cell for which a node stands in, beside a solid

Convert = Callable[[Floats], Floats]


def _from_visibility(metres: Floats) -> Floats:
    return SIGN / np.where(metres > 0, metres, np.nan)  # 0 is a placeholder


def _times(factor: float) -> Convert:
    return lambda values: factor * values


# For each quantity, what FDS may call it, the best first.
_NAMES: dict[str, dict[str, Convert]] = {
    "extinction": {
        "EXTINCTION COEFFICIENT": _times(1),
        "OPTICAL DENSITY": _times(2.303),
        "VISIBILITY": _from_visibility,
        "DENSITY": _times(8700),
    },
    "temperature": {"TEMPERATURE": _times(1)},
    "co": {"CARBON MONOXIDE VOLUME FRACTION": _times(1e6)},
    "co2": {"CARBON DIOXIDE VOLUME FRACTION": _times(100)},
    "o2": {"OXYGEN VOLUME FRACTION": _times(100)},
    "hcn": {"HYDROGEN CYANIDE VOLUME FRACTION": _times(1e6)},
    "nox": {"NITRIC OXIDE VOLUME FRACTION": _times(1e6)},
}


@dataclass(frozen=True)
class Plane:
    slice: Slice
    level: int


class Slices:
    """The slices of one quantity. An index counts through the planes that are used."""

    def __init__(self, slices: dict[Slice, Convert], head_height: float) -> None:
        self._slices, self._head_height = slices, head_height
        self.first: dict[Plane, int] = {}
        self._size = 0

    def locate(self, points: Points) -> Ints:
        head = points.z + self._head_height
        below, above = (_ON_STAIRS, _ON_STAIRS) if points.is_on_stair else (BELOW, ABOVE)
        least, planes = np.full(len(head), np.inf), list[Plane]()
        chosen, node = np.full((2, len(head)), -1)
        for slice in self._slices if len(head) else ():
            heights = slice.coordinates(2)
            level = _nearest(heights, head)
            over = heights[level] - head
            is_near = (-below - 1e-6 <= over) & (over <= above + 1e-6)
            for k in np.unique(level[is_near]).tolist():
                rows = np.flatnonzero(is_near & (level == k))
                nodes, beyond = _nodes(Plane(slice, k), points.xy[rows])
                fault = np.abs(over[rows]) + 3 * beyond
                better = fault < least[rows] - 1e-6
                rows = rows[better]
                least[rows], chosen[rows], node[rows] = fault[better], len(planes), nodes[better]
                planes.append(Plane(slice, k))
        for k in np.unique(chosen[chosen >= 0]):
            if planes[k] not in self.first:
                self.first[planes[k]] = self._size
                self._size += math.prod(len(planes[k].slice.indices(axis)) for axis in (0, 1))
            node[chosen == k] += self.first[planes[k]]
        return node

    def reader(self) -> Reader:
        """Between two frames, each value is intercept + slope × time."""
        intercept, slope = np.full((2, self._size + 1), np.nan)
        spans = np.tile([np.inf, -np.inf], (len(self.first), 1))  # for which each plane is loaded
        planes = list(self.first.items())

        @lru_cache(maxsize=2 * len(planes))  # the later frame is the next span's earlier one
        def frame(plane: Plane, number: int) -> Floats:
            values = plane.slice.plane(number, plane.level).ravel()
            return self._slices[plane.slice](values.astype(float))

        def load(number: int, time: float) -> None:
            (plane, first), times = planes[number], planes[number][0].slice.times
            later = int(times.searchsorted(time, "right"))
            spans[number] = np.r_[-np.inf, times, np.inf][later : later + 2]
            frames = max(later - 1, 0), min(later, len(times) - 1)
            before, after = (frame(plane, k) for k in frames)
            part = np.s_[first : first + len(before)]
            slope[part] = (after - before) / (times[frames[1]] - times[frames[0]] or 1)
            intercept[part] = before - slope[part] * times[frames[0]]

        def read(time: float, index: Ints) -> Floats:
            for number in np.flatnonzero((time < spans[:, 0]) | (time >= spans[:, 1])).tolist():
                load(number, time)
            return np.maximum(intercept[index] + slope[index] * time, 0)

        return read


def _nearest(coordinates: Floats, values: Floats) -> Ints:
    return np.searchsorted((coordinates[1:] + coordinates[:-1]) / 2, values)


def _nodes(plane: Plane, xy: Floats) -> tuple[Ints, Floats]:
    """The nearest node that is not solid, and the metres by which each point is beyond its cell."""
    x, y = plane.slice.coordinates(0), plane.slice.coordinates(1)
    half = np.hypot(*(np.diff(axis).max(initial=LARGEST) / 2 for axis in (x, y)))
    row, column = _nearest(y, xy[:, 1]), _nearest(x, xy[:, 0])
    node, apart = row * len(x) + column, np.hypot(x[column] - xy[:, 0], y[row] - xy[:, 1])
    solid: Flags = plane.slice.is_solid(plane.level)
    if (buried := solid[row, column] & (apart < half + _REACH)).any():
        rows, columns = np.nonzero(ndimage.binary_dilation(solid, np.ones((3, 3))) & ~solid)
        apart[buried], nearest = cKDTree(np.c_[x[columns], y[rows]]).query(xy[buried])
        node[buried] = np.append(rows * len(x) + columns, -1)[nearest]
    beyond = np.maximum(apart - half, 0)
    return node, np.where(beyond < _REACH, beyond, np.inf)


def level_slices(slices: list[Slice]) -> dict[str, dict[Slice, Convert]]:
    """By quantity, those that are horizontal or fill a volume."""
    found: dict[str, dict[Slice, Convert]] = {}
    for quantity, names in _NAMES.items():
        for name, convert in names.items():
            spellings = {f"SOOT {name}"} | ({name} - {"DENSITY"})  # that alone is the air's
            for slice in (slice for slice in slices if slice.quantity in spellings):
                if (slice.bounds[:2, 1] > slice.bounds[:2, 0]).all():
                    found.setdefault(quantity, {})[slice] = convert
    if not found:
        message = (
            "this case has no horizontal or 3D slice of smoke, temperature or gases. Run FDS with "
            "one such as &SLCF PBZ=2.0, QUANTITY='EXTINCTION COEFFICIENT' /"
        )
        raise InputError(Problem(message, ("fds",)))
    return found


def open_fds(slices: list[Slice], head_height: float) -> Source:
    """Its times are known once its points are located: see `finish`."""
    found = level_slices(slices)
    channels: dict[str, Channel] = {name: Slices(some, head_height) for name, some in found.items()}
    return Source(channels, np.zeros(1), is_sampled=True)


def planes_of(source: Source) -> list[Plane]:
    return [p for it in source.channels.values() if isinstance(it, Slices) for p in it.first]


def finish(source: Source) -> None:
    """Check the files that turned out to be needed, and note their times."""
    used = list(dict.fromkeys(plane.slice for plane in planes_of(source)))
    if not used:
        return
    source.end = min(float(slice.times[-1]) for slice in used)
    source.times = np.unique(np.concatenate([slice.times for slice in used]))
    if any(slice.quantity.endswith("VISIBILITY") for slice in used):
        source.warnings.append(
            "the smoke is read from slices of visibility, on the assumption that FDS kept its "
            "VISIBILITY_FACTOR of 3"
        )
    if (gap := max(np.diff(slice.times).max(initial=0) for slice in used)) > 5:
        source.warnings.append(
            f"the fire's frames are up to {gap:.0f} s apart, so a limit may be reached that much "
            "sooner than is seen"
        )


def lattice(slices: list[Slice]) -> tuple[float, Floats]:
    """A size and an edge for cells that each lie within one of the fire's, if those are even."""
    first = next(iter(next(iter(level_slices(slices).values()))))
    spacing = float(np.diff(first.mesh.nodes[0][:2])[0])
    edge = np.array([first.coordinates(axis)[0] - spacing / 2 for axis in (0, 1)])
    size = spacing / math.ceil(spacing / LARGEST - 1e-3)
    return size * math.ceil(0.099 / size), edge
