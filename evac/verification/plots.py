"""Draws the curves that a case recorded."""

from pathlib import Path

from matplotlib.figure import Figure

from evac.verification.suite import Outcome

_COLOURS = ["#0072B2", "#555555", "#D55E00"]  # told apart with any kind of colour blindness


def draw(outcome: Outcome, path: Path) -> None:
    assert outcome.trial.axes is not None
    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for (label, x, y, upper), colour in zip(outcome.trial.series, _COLOURS, strict=False):
        if upper is not None:
            axes.fill_between(x, y, upper, color=colour, alpha=0.2, linewidth=0, label=label)
        else:
            marks = "s" if "measured" in label else "o-" if len(x) < 30 else "-"
            axes.plot(x, y, marks, color=colour, markersize=4, label=label)
    x_label, y_label = outcome.trial.axes
    axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, None))
    axes.set_title(f"{outcome.name} ({outcome.case.follows})", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)
