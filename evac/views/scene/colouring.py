"""What people's colours mean."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from evac.compiled import Floats, Ints
from evac.results.table import set_off
from evac.views.scene import palette
from evac.views.scene.palette import Colour
from evac.views.scene.recording import Recording, Snapshot
from evac.views.scene.shown import Shown

_LISTED = 12  # names in a legend
_DENSE = 4.0  # persons/m² at the top of the scale


class Ramp(NamedTuple):
    """A stretch of one of matplotlib's colour maps, whose pale end would be lost on the floor."""

    name: str
    start: float
    end: float
    pale: bool = False

    def colours(self, share: Floats) -> Ints:
        """The colours at shares from 0 to 1 along it. NaN is grey."""
        index = np.where(np.isnan(share), 256, np.rint(share.clip(0, 1) * 255))
        return _table(self)[index.astype(int)]


class Legend(NamedTuple):
    title: str
    ramp: Ramp | None = None
    ticks: tuple[str, ...] = ()  # evenly spaced along the ramp
    swatches: tuple[tuple[str, Colour], ...] = ()


class Colouring(NamedTuple):
    legend: Legend
    colours: Callable[[Snapshot], Ints]

    def paled(self) -> "Colouring":
        """The same in tints, on which dark lines show."""
        title, ramp, ticks, swatches = self.legend
        ramp = ramp and ramp._replace(pale=True)
        swatches = tuple((name, tuple(_paler(colour).tolist())) for name, colour in swatches)
        return Colouring(
            Legend(title, ramp, ticks, swatches), lambda now: _paler(self.colours(now))
        )


# Trouble is warm in all of them: slow, dense or pressed.
_RISING, _FALLING = Ramp("plasma", 0.0, 0.82), Ramp("plasma", 0.82, 0.0)
ORDERED = Ramp("viridis", 0.0, 0.92)


def colouring(name: str, shown: Shown, recording: Recording) -> Colouring:
    table = recording.table
    match name:
        case "speed" if shown.has_tracks:
            return _by_speed(recording)
        case "density":
            from evac.views.scene.density import Densities  # compiled, so slow to load

            return _scale("Density, persons/m²", _RISING, _DENSE, Densities(shown, recording).of)
        case "force":
            # Most people's peak lasts an instant, so a scale up to it would show little.
            top = max(float(np.quantile(table["max_force"], 0.75)) / 2, 1.0)
            return _scale("Contact force index, m/s", _RISING, top, lambda now: now.force)
        case "distance":
            distance = np.where(np.isfinite(table["distance"]), table["distance"], np.nan)
            top, missing = np.nanmax(distance, initial=1), np.isnan(distance).any()
            title, grey = "Initial distance to exit, m", "no way out" if missing else None
            return _scale(title, ORDERED, top, lambda now: distance[now.id], grey, covers=True)
        case "floor":
            names = [shown.floors[k] for k in np.argsort(-shown.elevations, kind="stable")]
            return _categories("Starting floor", names, table["floor"])
        case "exit":
            exits = list(recording.result.summary["exits"])
            return _categories("Exit taken", exits, table["exit"], "did not get out")
    # Without tracks there are no speeds either.
    return _categories("Group", [group.name for group in shown.scenario.people], table["group"])


def _by_speed(recording: Recording) -> Colouring:
    table = recording.table

    def speed(now: Snapshot) -> Floats:
        # Otherwise a person still at their desk would look like one in a jam.
        return np.where(set_off(table)[now.id] > now.time, np.nan, now.speed)

    grey = "not yet moving" if set_off(table).any() else None
    top = max(float(np.quantile(table["speed"], 0.75)), 0.1)
    return _scale("Speed, m/s", _FALLING, top, speed, grey)


def scale_legend(title: str, ramp: Ramp, top: float, covers: bool = False) -> tuple[Legend, float]:
    """A legend from 0 to a round number, and that number. Unless it covers all, it ends in +."""
    ticks = MaxNLocator(4, steps=[1, 2, 4, 5, 10]).tick_values(0, top)
    labels = [f"{tick:g}" for tick in ticks]
    labels[-1] += "" if covers else "+"
    return Legend(title, ramp, tuple(labels)), float(ticks[-1])


def _scale(
    title: str,
    ramp: Ramp,
    top: float,
    value: Callable[[Snapshot], Floats],
    grey: str | None = None,
    covers: bool = False,
) -> Colouring:
    legend, top = scale_legend(title, ramp, top, covers)
    legend = legend._replace(swatches=((grey, palette.NO_VALUE),) if grey else ())
    return Colouring(legend, lambda now: ramp.colours(value(now) / top))


def _categories(title: str, names: list[str], column: np.ndarray, grey: str = "") -> Colouring:
    """More names than there are distinct colours get a ramp, and a sample of them is listed."""
    present = set(column)
    names = [name for name in dict.fromkeys(names) if name in present]
    colours = palette.CATEGORIES
    if len(names) > len(colours):
        colours = list(map(tuple, ORDERED.colours(np.linspace(1, 0, len(names))).tolist()))
    swatches = list(zip(names, colours, strict=False))
    by_name = dict(swatches)
    by_person = np.array([by_name.get(name, palette.NO_VALUE) for name in column], np.uint8)
    if len(names) > _LISTED:
        title += f" ({_LISTED} of {len(names)})"
        swatches = [swatches[round(k)] for k in np.linspace(0, len(names) - 1, _LISTED)]
    if grey and present - set(names):
        swatches.append((grey, palette.NO_VALUE))
    return Colouring(Legend(title, swatches=tuple(swatches)), lambda now: by_person[now.id])


@cache
def _table(ramp: Ramp) -> Ints:
    colours = colormaps[ramp.name](np.linspace(ramp.start, ramp.end, 256), bytes=True)[:, :3]
    colours = np.vstack([colours, palette.NO_VALUE]).astype(np.uint8)
    return _paler(colours) if ramp.pale else colours


def _paler(colours: ArrayLike) -> Ints:
    return (255 - 0.45 * (255 - np.asarray(colours))).astype(np.uint8)
