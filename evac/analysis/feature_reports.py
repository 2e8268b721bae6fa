"""Gathers and checks what features add to a result."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evac.plugins.feature import Report
from evac.simulation.commands import LiveView
from evac.simulation.phases.features import Orders, Plugged
from evac.simulation.run import Run
from evac.verdict.fates import INCAPACITATED, SHELTERED


def report_of(run: Run) -> Report:
    """Of all features together. Where several give a reason, that of the highest priority stands.

    The entries and columns of a plugin go under its name, so they can never replace evac's own.
    """
    whole = Report(run.is_over, run.jams.is_stalled)
    for index, plugged in enumerate(run.features):
        own = Report(whole.is_over, whole.is_stalled)
        plugged.call("report", LiveView(run, index, run.situation(), Orders(), "report"), own)
        if plugged.is_built_in:
            whole.summary |= own.summary
            whole.columns |= own.columns
        else:
            _add_a_plugins(whole, own, plugged, len(run.people))
            for id in run.condition.fallen.tolist():
                own.reasons.pop(id, None)
        whole.reasons = own.reasons | whole.reasons
    return whole


def _add_a_plugins(whole: Report, own: Report, plugged: Plugged, population: int) -> None:
    try:
        entries = json.loads(json.dumps({**own.summary}, default=_plain), parse_constant=_null)
        columns = {name: _column(name, it, population) for name, it in own.columns.items()}
        _check_reasons(own, population)
    except (TypeError, ValueError, AttributeError, RecursionError) as error:
        raise plugged.wrong("report", f"gave a report that cannot be stored: {error}") from None
    whole.summary.setdefault("features", {})[plugged.name] = entries
    for name, column in columns.items():
        whole.columns[name := f"{plugged.name}.{name}"] = column
        if column.dtype == object:
            whole.summary.setdefault("text_columns", []).append(name)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"its summary has a {type(value).__name__}. Use numbers, text, lists and dicts")


def _null(_: str) -> None:
    """JSON has no NaN and no infinity."""


def _column(name: str, values: Any, population: int) -> NDArray[Any]:
    column = np.array(values)
    if column.shape != (population,):
        raise ValueError(
            f"column '{name}' has shape {column.shape}, not ({population},): a value for each id"
        )
    if column.dtype.kind in "biuf":
        return column.astype(float)
    if not all(isinstance(value, str) for value in column.tolist()):
        raise TypeError(f"column '{name}' must be all numbers or all text. Use NaN or '' for none")
    return column.astype(object)


def _check_reasons(report: Report, population: int) -> None:
    for id, reason in report.reasons.items():
        if id not in range(population) or not isinstance(reason, str):
            raise ValueError(f"{id!r}: {reason!r} is not an id and a reason in words")
        if reason.startswith((SHELTERED, INCAPACITATED)):
            raise ValueError(f"'{reason}' is for evac to say. Use run.shelter() or run.mark()")
