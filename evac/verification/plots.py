"""Draws the curves that a case recorded."""

from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure

from evac.verification.suite import Outcome

# Told apart with any kind of colour blindness.
_COLOURS, _BAND = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7"], "#777777"
_MARKS = "os^Dv"


def draw(outcome: Outcome, path: Path) -> None:
    assert outcome.trial.axes is not None
    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = figure.subplots()
    styles = zip(cycle(_COLOURS), cycle(_MARKS))
    for label, x, y, upper, joined in outcome.trial.series:
        if upper is not None:
            axes.fill_between(x, y, upper, color=_BAND, alpha=0.2, linewidth=0, label=label)
        else:
            colour, mark = next(styles)
            style = mark if not joined else f"{mark}-" if len(x) < 30 else "-"
            axes.plot(x, y, style, color=colour, markersize=4, label=label)
    x_label, y_label = outcome.trial.axes
    axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, None))
    axes.set_title(f"{outcome.name} ({outcome.case.follows})", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8)
    figure.savefig(path, dpi=110)
