"""Reads a schedule of rooms and head counts, as spreadsheets save them."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path

from evac.building import values
from evac.building.text import MAX_BYTES, read_text
from evac.errors import InputError, Problem

_MOST_ROWS = 100_000
_HEADINGS = {
    "count": r"(\w+\W+)*(count|people|persons|occupants|occupancy|headcount|occupant load)\b"
    r"(?!.*(type|class|factor|/|per\b))",
    "room": r"(room|space|name)( name)?$|room\b(?!.*(type|area))",
    "floor": r"(floor|level|storey|story)( name)?$",
}
_TOTAL = re.compile(r"(sub|grand )?-?(total|sum)s?\b", re.IGNORECASE)


def read_schedule(file: Path) -> dict[str, int]:
    """The count for each `floor/room`, or for each room if there is no column of floors."""
    try:
        rows = _sheet(file) if file.suffix.lower() in (".xlsx", ".xlsm") else _text(file)
        return _counts(rows)
    except InputError as error:
        raise InputError(Problem(f"{file}: {p.message}") for p in error.problems) from None


def _text(file: Path) -> list[list[str]]:
    if file.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError("evac cannot read this format. Save it as XLSX or CSV")
    text = read_text(file)[0]
    if said := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text = "\n" + text[said.end() :]
    try:
        readings = [
            list(csv.reader(io.StringIO(text), delimiter=d, skipinitialspace=True))
            for d in (said[1] if said else ",;\t")
        ]
    except csv.Error as error:
        raise InputError(f"this is not a table ({error}). Save it as CSV or XLSX") from None
    return next((rows for rows in readings if any(map(_columns, rows[:20]))), readings[0])


def _sheet(file: Path) -> list[list[str]]:
    """The first that has the headings. Formulas give the value that was last calculated."""
    import openpyxl

    try:
        with zipfile.ZipFile(file) as archive:
            if sum(part.file_size for part in archive.infolist()) > 5 * MAX_BYTES:
                raise InputError(f"it is over the limit of {5 * MAX_BYTES // 10**6} MB unzipped")
        with warnings.catch_warnings(action="ignore"), file.open("rb") as stream:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                rows = [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
                if any(map(_columns, rows[:20])):
                    return rows
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}. Check the path") from None
    except Exception as error:  # a damaged workbook can fail in any of its parsers
        raise InputError(f"this is not a readable workbook ({error}). Save it again") from None
    return []


def _columns(row: list[str]) -> dict[str, int]:
    """Where each is, if this is the row of headings."""
    found: dict[str, int] = {}
    for index, cell in enumerate(row):
        words = " ".join(cell.casefold().replace("_", " ").split())[:80]
        if kind := next((k for k, it in _HEADINGS.items() if re.match(it, words)), None):
            found.setdefault(kind, index)
    return found if found.keys() >= {"room", "count"} else {}


def _counts(rows: list[list[str]]) -> dict[str, int]:
    first = next((k for k, row in enumerate(rows[:20]) if _columns(row)), None)
    if first is None or len(rows) > _MOST_ROWS:
        raise InputError(
            "expected the headings 'room' and 'people', perhaps with 'floor', over at most "
            f"{_MOST_ROWS:,} rows"
        )
    columns, counts, floor = _columns(rows[first]), {}, ""
    for number, row in enumerate(rows[first + 1 :], start=first + 2):
        cells = {key: row[k].strip() if k < len(row) else "" for key, k in columns.items()}
        if _TOTAL.match(cells["room"] or " ".join(row).strip()) or _columns(row):
            continue
        floor = cells.get("floor") or floor  # a merged cell is empty below its first row
        if not cells["room"] and not cells["count"]:
            continue
        try:
            name = "/".join(values.name(it) for it in (floor, cells["room"]) if it)
            if not cells["room"] or name in counts:
                raise InputError("the room has no name, or is listed twice. Give each one row")
            counts[name] = _count(cells["count"])
        except InputError as error:
            raise InputError(f"row {number}: {error}") from None
    if not counts:
        raise InputError("there is no room under the headings. Add a row for each")
    return counts


def _count(text: str) -> int:
    if not text:
        raise InputError(
            "there is no count. Write 0 for an empty room, and save formulas calculated"
        )
    text = "0" if text in ("-", "–") else re.sub(r"[.,]0{1,2}$", "", text)
    return int(values.Interval(0, 1_000_000, "persons").check(values.whole_number(text)))
