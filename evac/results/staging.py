"""Replaces the result in a folder, so that a run that dies at any moment leaves a whole one.

A run writes to a scratch folder, and one rename marks that as finished. Until then the earlier
result is untouched. After it the files are moved into place, by the run or, if that is killed,
by whoever opens the folder next.
"""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evac.errors import InputError
from evac.results.files import BUILDING, PEOPLE, REPORT, SUMMARY, TRAJECTORIES

_FILES = (BUILDING, TRAJECTORIES, PEOPLE, SUMMARY)  # the summary marks a whole result: it is last
_UNFINISHED, _FINISHED = ".evac-unfinished-", ".evac-finished"
_ABANDONED = 24 * 3600  # seconds without a write, after which a scratch folder has no owner
_OUR_REPORT = b'<meta name="generator" content="evac'


@contextmanager
def scratch_in(out: Path) -> Iterator[Path]:
    """An empty folder within `out`, from which files can be renamed into it."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=_UNFINISHED, dir=out))
    except OSError as error:
        raise InputError(f"cannot write to {out}: {error.strerror}. Choose another") from None
    try:
        _clear_abandoned(out)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def staged(out: Path, report: bool) -> Iterator[Path]:
    """A scratch folder whose files replace the result in `out` if the block succeeds."""
    settle(out)
    strangers = [] if _holds_result(out) else [name for name in _FILES if (out / name).exists()]
    if report and (out / REPORT).exists() and not _holds_report(out):
        strangers.append(REPORT)
    if strangers:
        raise InputError(
            f"{out / strangers[0]} is not part of a result of evac's, and would be overwritten. "
            "Move it away, or choose another folder"
        )
    with scratch_in(out) as scratch:
        yield scratch
        for name in _FILES:
            with (scratch / name).open("rb+") as file:
                os.fsync(file.fileno())  # a full disk may show itself only now
        settle(out)
        scratch.rename(out / _FINISHED)
    settle(out)


def settle(out: Path) -> None:
    """Move a finished result into place, if one is waiting."""
    finished = out / _FINISHED
    if finished.is_symlink() or not os.path.isdir(finished):  # noqa: PTH112 - never raises
        return
    if (finished / SUMMARY).exists():
        (out / SUMMARY).unlink(missing_ok=True)
        if _holds_report(out):
            (out / REPORT).unlink()
    for name in _FILES:
        with suppress(FileNotFoundError):
            (finished / name).replace(out / name)
    shutil.rmtree(finished, ignore_errors=True)


def _holds_result(out: Path) -> bool:
    try:
        return {"format", "input_hash", "evacuated"} <= set(
            json.loads((out / SUMMARY).read_bytes())
        )
    except (OSError, ValueError, TypeError):
        return False


def _holds_report(out: Path) -> bool:
    try:
        with (out / REPORT).open("rb") as file:
            return _OUR_REPORT in file.read(500)
    except OSError:
        return False


def _clear_abandoned(out: Path) -> None:
    """Remove what killed runs left behind."""
    for scratch in out.glob(f"{_UNFINISHED}*"):
        with suppress(OSError):
            written = max(path.stat().st_mtime for path in (scratch, *scratch.iterdir()))
            if time.time() - written > _ABANDONED:
                shutil.rmtree(scratch)
