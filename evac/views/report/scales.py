"""Turns maps into classes of colour. Each scale darkens steadily, so it survives grey print."""

import io
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PIL import Image

from evac.compiled import Floats
from evac.results.maps import STAIR_LEVELS, WALKWAY_LEVELS, FloorMaps
from evac.views.report.charts import round_step
from evac.views.report.page import data_url

_LEVELS = ("#ffffff", "#fdf3c4", "#fdd589", "#f9a155", "#e0553c", "#8a1148")
_BLUES = ("#ffffff", "#dcebf7", "#a9cfe9", "#66a9d6", "#2b77b8", "#0d4383")
_PURPLES = ("#ffffff", "#ebe3f3", "#c9b5e0", "#a383c9", "#7a4aab", "#4c1680")

# The scales reach at least this far, so that a trifle is not drawn in the darkest colour.
_LEAST_CONGESTED, _LEAST_FORCE = 25.0, 5.0


class Scale(NamedTuple):
    measure: str  # a field of FloorMaps and of StairMeasures
    title: str
    unit: str
    colours: tuple[str, ...]
    labels: list[str]
    edges: Floats  # where each class but the first begins
    stair_edges: Floats

    def highest(self, floor: FloorMaps) -> float:
        return float(np.nanmax(getattr(floor, self.measure), initial=0))

    def stair_colour(self, value: float) -> str:
        return self.colours[np.digitize(value, self.stair_edges)]

    def picture(self, values: Floats) -> str:
        """A PNG with a pixel for each cell."""
        # Cells whose centre is in a wall show at its foot. They take their lowest neighbour's
        # value, so that nothing shows through on the quieter side.
        beside = [np.roll(values, step, axis) for step in (1, -1) for axis in (0, 1)]
        filled = np.nan_to_num(np.where(np.isnan(values), np.fmin.reduce(beside), values))
        image = Image.fromarray(np.digitize(filled[::-1], self.edges).astype(np.uint8))
        image.putpalette(bytes.fromhex("".join(self.colours).replace("#", "")))
        file = io.BytesIO()
        image.save(file, "png")
        return data_url(file.getvalue(), "png")


def scales_for(maps: Iterable[FloorMaps]) -> list[Scale]:
    """Scales for density, congestion and force, the same on every floor."""
    floors = list(maps)
    longest = max(_LEAST_CONGESTED, *(_peak(floor, "congested") for floor in floors))
    hardest = max(_LEAST_FORCE, *(_peak(floor, "force") for floor in floors))
    return [
        Scale(
            "density",
            "Peak density",
            "persons/m²",
            _LEVELS,
            [*"ABCDEF"],
            WALKWAY_LEVELS,
            STAIR_LEVELS,
        ),
        _even_scale("congested", "Time congested", "s", _BLUES, longest),
        _even_scale("force", "Peak force", "m/s", _PURPLES, hardest),
    ]


def _peak(floor: FloorMaps, measure: str) -> float:
    """The highest value on a floor or on the stairs up from it."""
    on_stairs = (getattr(stair, measure) for stair in floor.stairs.values())
    return max([float(np.nanmax(getattr(floor, measure), initial=0)), *on_stairs])


def _even_scale(measure: str, title: str, unit: str, colours: tuple[str, ...], top: float) -> Scale:
    """A class for nothing at all, then even ones of which the last is open."""
    bounds = round_step(top / 7) * np.arange(5.0)
    labels = ["none", *(f"{a:g}–{b:g}" for a, b in pairwise(bounds)), f"{bounds[-1]:g}+"]
    edges = np.maximum(bounds, 1e-3)
    return Scale(measure, title, unit, colours, labels, edges, edges)
