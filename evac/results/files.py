"""The files of a result folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from evac.errors import InputError, Problem

FORMAT = 1
"""The version of the result folder's layout."""

SUMMARY, PEOPLE, TRAJECTORIES = "summary.json", "people.csv", "trajectories.h5"
BUILDING, REPORT = "building-as-run.yaml", "report.html"


@contextmanager
def reading(file: Path) -> Iterator[None]:
    """A file that the system will not hand over is not a damaged one."""
    try:
        yield
    except OSError as error:
        cure = "If another program has it open, close that. If it is on a share, check that"
        message = f"this file cannot be read: {error.strerror}. {cure}"
        raise InputError(Problem(message, file=str(file))) from None


def damaged(file: Path, how: object) -> InputError:
    """The error for a file that is not as evac wrote it."""
    message = f"this file is damaged: {how}. Copy the folder again, or run the building again"
    return InputError(Problem(message, file=str(file)))
