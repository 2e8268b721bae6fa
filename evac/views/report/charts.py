"""Line charts, laid out here and drawn as SVG by the macro in `chart.html`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evac.compiled import Floats, Ints

# Okabe and Ito's colours, which people with any colour vision tell apart. Dashes do so in print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES = ("none", "7 3", "2 3", "9 3 2 3", "4 4", "12 4")

_WIDTH = 860
_LEFT, _RIGHT, _ABOVE, _BELOW = 52, 20, 28, 44


class Series(NamedTuple):
    """A step function: `y[i]` holds from `x[i]` to `x[i + 1]`. Neither is ever negative."""

    name: str
    x: Floats
    y: Floats | Ints
    band: tuple[Floats, Floats] | None = None  # the least and the greatest x at each y
    is_smooth: bool = False  # whether straight lines join the points instead


class Line(NamedTuple):
    name: str
    points: str
    band: str
    colour: str
    dashes: str


class Axis(NamedTuple):
    """From 0 to `top`, which are drawn at the pixels `start` and `end`."""

    label: str
    step: float
    top: float
    start: float
    end: float

    def pixels(self, values: Floats | Ints) -> Floats:
        return self.start + (self.end - self.start) * values / self.top

    @property
    def ticks(self) -> list[tuple[float, str]]:
        values = self.step * np.arange(round(self.top / self.step) + 1)
        return list(zip(self.pixels(values).round(1), (f"{v:,.10g}" for v in values), strict=True))


@dataclass(frozen=True)
class Chart:
    width: int
    height: int
    x: Axis
    y: Axis
    lines: list[Line]


def step_chart(series: Sequence[Series], x_label: str, y_label: str, height: int = 320) -> Chart:
    """A chart of at most as many series as there are COLOURS."""
    x = _axis(x_label, max(np.max(s.band or s.x) for s in series), 10, _LEFT, _WIDTH - _RIGHT)
    y = _axis(y_label, max(s.y.max() for s in series), 6, height - _BELOW, _ABOVE)
    lines = [
        Line(s.name, _line(s, x, y), _band(s, x, y), COLOURS[k], DASHES[k])
        for k, s in enumerate(series)
    ]
    return Chart(_WIDTH, height, x, y, lines)


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on that is at least this."""
    power = 10 ** math.floor(math.log10(max(least, 1)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)


def _axis(label: str, highest: float, steps: int, start: float, end: float) -> Axis:
    step = round_step(highest / steps)
    return Axis(label, step, step * max(1, math.ceil(highest / step)), start, end)


def _line(series: Series, x: Axis, y: Axis) -> str:
    across, up = x.pixels(series.x), y.pixels(series.y)
    if series.is_smooth:
        return " ".join(map("{:.1f},{:.1f}".format, across, up))
    return _points(across, up)


def _band(series: Series, x: Axis, y: Axis) -> str:
    if series.band is None:
        return ""
    least, greatest = (_points(x.pixels(side), y.pixels(series.y)) for side in series.band)
    return " ".join([least, *greatest.split()[::-1]])


def _points(x: Floats, y: Floats) -> str:
    """The corners of the steps. Of those in one pixel, the ends and the extremes are enough."""
    x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
    columns = np.split(np.arange(len(x)), np.flatnonzero(np.diff(np.floor(x))) + 1)
    kept = np.unique([(c[0], c[y[c].argmin()], c[y[c].argmax()], c[-1]) for c in columns])
    return " ".join(f"{x[i]:.1f},{y[i]:.1f}" for i in kept)
