"""Tables as CSV files in which names stay text."""

import csv
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evac.results.files import damaged

Table = dict[str, NDArray[Any]]
"""Columns by name. A number that is missing is NaN."""

_TEXT = ("group", "floor", "exit", "profile")
_TEXT_IF_THERE = ("lift", "refuge")
_NUMBERS = ("id", "x", "y", "radius", "speed", "premovement", "arrival", "exit_time", "max_force")

# A spreadsheet takes these for formulas, unless they are plain numbers like floor -1. Leading
# apostrophes count too, so that the one added can always be told from the name's own.
_FORMULA = re.compile(r"(?!-\d+\Z)['\s]*[=+\-@]")


def set_off(table: Table) -> NDArray[Any]:
    """The seconds at which each person's pre-movement is over."""
    return table["premovement"] + table.get("alarm", 0)


def write_csv(
    file: Path, header: Iterable[str], rows: Iterable[Sequence[object]], encoding: str = "utf-8"
) -> None:
    with file.open("w", newline="", encoding=encoding) as stream:
        writer = csv.writer(stream)
        writer.writerow(map(as_cell, header))
        writer.writerows(map(as_cell, row) for row in rows)


def rows_of(table: Table) -> Iterable[Sequence[object]]:
    return zip(*(column.tolist() for column in table.values()), strict=True)


def as_cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if value != value else value


def read_people(file: Path, text: Collection[str] = ()) -> Table:
    """`text` names the columns of plugins that are text, even if they look like numbers."""
    try:
        with file.open(newline="", encoding="utf-8-sig") as stream:
            columns = {name: cells for name, *cells in zip(*csv.reader(stream), strict=True)}
        table = {name: _column(name, cells, name in text) for name, cells in columns.items()}
    except (ValueError, OverflowError, csv.Error):
        raise damaged(file, "it is no longer the table that evac wrote") from None
    for name in (*_TEXT, *_NUMBERS):
        if name not in table:
            raise damaged(file, f"it has no column '{name}'")
    order = np.argsort(table["id"])  # someone may have sorted it in a spreadsheet
    return {name: column[order] for name, column in table.items()}


def _column(name: str, cells: list[str], is_text: bool) -> NDArray[Any]:
    if name == "id":
        return np.array(cells, int)
    if not is_text and name not in _TEXT + _TEXT_IF_THERE:
        try:
            return np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            if name in _NUMBERS:
                raise
    names = [cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in cells]
    return np.array(names, object)
