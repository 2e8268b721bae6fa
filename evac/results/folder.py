"""Writes a result folder, so that it is never seen half-made."""

import csv
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from evac.errors import InputError
from evac.results.result import Result

SUMMARY, PEOPLE, TRAJECTORIES = "summary.json", "people.csv", "trajectories.h5"
BUILDING = "building-as-run.yaml"
_FILES = (BUILDING, TRAJECTORIES, PEOPLE, SUMMARY)  # the summary marks a whole result: it is last


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A scratch folder whose files replace the result in `out` if the block succeeds."""
    strangers = [name for name in _FILES if (out / name).exists()]
    if strangers and not (out / BUILDING).exists():
        raise InputError(
            f"{out / strangers[0]} is not from an evac run, and would be overwritten. "
            "Choose another folder"
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
    except OSError as error:
        raise InputError(f"cannot write to {out}: {error.strerror}. Choose another") from None
    try:
        yield scratch
        (out / SUMMARY).unlink(missing_ok=True)
        for name in _FILES:
            (scratch / name).replace(out / name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_result(result: Result, folder: Path) -> None:
    text = json.dumps(result.summary, indent=2, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")
    with (folder / PEOPLE).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(result.table)
        columns = [map(_cell, column.tolist()) for column in result.table.values()]
        writer.writerows(zip(*columns, strict=True))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if value != value else round(value, 6)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        # A spreadsheet would take it for a formula, unless it is a plain number like floor -1.
        return value if value[0] == "-" and value[1:].isdecimal() else f"'{value}"
    return value
