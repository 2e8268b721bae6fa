"""Writes a result to a folder, and opens one."""

import json
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evac.errors import InputError, Problem
from evac.results.files import (
    BUILDING,
    FORMAT,
    PEOPLE,
    REPORT,
    SUMMARY,
    TRAJECTORIES,
    damaged,
    reading,
)
from evac.results.result import Result
from evac.results.staging import refuse_locked, replacing, settle
from evac.results.table import read_people, rows_of, write_csv

_FILES = BUILDING, TRAJECTORIES, PEOPLE, SUMMARY
_OUR_REPORT = b'<meta name="generator" content="evac'
_NUMBER, _NUMBER_OR_NULL = (int, float), (int, float, type(None))
_SUMMARY_KEYS: dict[str, Any] = {
    "version": str,
    "seed": int,
    "people": int,
    "evacuated": int,
    "evacuation_time": _NUMBER_OR_NULL,
    "free_time": _NUMBER_OR_NULL,
    "simulated_time": _NUMBER,
    "complete": bool,
    "exits": dict,
    "doors": dict,
    "remaining": list,
    "warnings": list,
}


def staged(out: Path, report: bool) -> AbstractContextManager[Path]:
    """A scratch folder whose files replace the result in `out` if the block succeeds."""
    settle(out)
    old_report = [REPORT] * _holds_report(out)
    refuse_locked(out / name for name in (*_FILES, *old_report))
    strangers = [] if _holds_result(out) else [name for name in _FILES if (out / name).exists()]
    if report and (out / REPORT).exists() and not old_report:
        strangers.append(REPORT)
    if strangers:
        raise InputError(
            f"{out / strangers[0]} is not part of a result of evac's, and would be overwritten. "
            "Move it away, or choose another folder"
        )
    return replacing(out, stale=old_report)


def write_result(result: Result, folder: Path) -> None:
    write_csv(folder / PEOPLE, result.table, rows_of(result.table))
    text = json.dumps(result.summary, indent=2, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")


def open_result(folder: str | PathLike[str]) -> Result:
    """Open the folder that `evac run` wrote. None of its contents is run as code."""
    folder = Path(folder)
    if not folder.is_dir():
        cause = "this is a file, not a folder" if folder.exists() else "there is no such folder"
        raise _refusal(folder, f"{cause}. Give the folder that `evac run` wrote")
    settle(folder)
    if not (folder / SUMMARY).is_file():
        message = (
            f"there is no {SUMMARY} here, so this is not a result, or its run never finished. "
            "Give the folder that `evac run` wrote, or run the building again"
        )
        raise _refusal(folder, message)
    with reading(folder / SUMMARY):
        summary = _read_summary(folder / SUMMARY)
    for name in (PEOPLE, TRAJECTORIES, BUILDING):
        if not (folder / name).is_file():
            message = f"{name} is missing. Copy the whole folder, or run the building again"
            raise _refusal(folder, message)

    with reading(folder / PEOPLE):
        table = read_people(folder / PEOPLE, summary.get("text_columns", ()))
    everyone = np.array_equal(table["id"], np.arange(len(table["id"])))
    found = len(table["id"]), np.isfinite(table["exit_time"]).sum()
    if not everyone or found != (summary["people"], summary["evacuated"]):
        raise damaged(folder / PEOPLE, f"it does not list the people that {SUMMARY} counts")
    return Result(summary, table, folder.absolute())


def _read_summary(file: Path) -> dict[str, Any]:
    try:
        summary = json.loads(file.read_bytes())
    except (ValueError, RecursionError):
        raise damaged(file, "it is not JSON") from None
    if not isinstance(summary, dict) or not isinstance(summary.get("format"), int):
        raise _refusal(file, "evac did not write this. Give the folder that `evac run` wrote")
    if summary["format"] > FORMAT:
        message = (
            f"format {summary['format']} is newer than this version of evac, which reads format "
            f"{FORMAT}. Upgrade evac"
        )
        raise _refusal(file, message)
    if "variants" in summary or "changes" in summary:
        raise _refusal(file, "this is a study, not one run. Give the folder that `evac run` wrote")
    for key, kind in _SUMMARY_KEYS.items():
        if not isinstance(summary.get(key, ...), kind):
            raise damaged(file, f"'{key}' is missing or of the wrong kind")
    return summary


def _holds_result(out: Path) -> bool:
    try:
        summary = json.loads((out / SUMMARY).read_bytes())
        return {"format", "input_hash", "evacuated"} <= set(summary)
    except (OSError, ValueError, TypeError):
        return False


def _holds_report(out: Path) -> bool:
    try:
        with (out / REPORT).open("rb") as file:
            return _OUR_REPORT in file.read(500)
    except OSError:
        return False


def _refusal(path: Path, message: str) -> InputError:
    return InputError(Problem(message, file=str(path)))
