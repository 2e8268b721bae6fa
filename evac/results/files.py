"""The files of a result folder."""

from pathlib import Path

from evac.errors import InputError, Problem

FORMAT = 1
"""The version of the result folder's layout."""

SUMMARY, PEOPLE, TRAJECTORIES = "summary.json", "people.csv", "trajectories.h5"
BUILDING, REPORT = "building-as-run.yaml", "report.html"


def damaged(file: Path, how: object) -> InputError:
    """The error for a file that is not as evac wrote it."""
    message = f"this file is damaged: {how}. Copy the folder again, or run the building again"
    return InputError(Problem(message, file=str(file)))
