"""Replaces files in a folder all together or not at all, whatever fails and whenever.

New files are written to a scratch folder, and one rename marks that as finished. The old files are
then moved aside, which shows whether any is locked, and the new ones are moved in. If the process
is killed meanwhile, whoever opens the folder next completes that. A scratch folder has its owner in
its name, so that it can be told from one that is abandoned.
"""

import errno
import json
import os
import secrets
import shutil
import socket
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from evac.errors import DiskError, InputError, writing_to
from evac.results.files import REPORT, SUMMARY

_UNFINISHED, _FINISHED = ".evac-unfinished", ".evac-finished"
_LIST, _OLD = ".evac-list", ".evac-old"
_HOST = f"{zlib.crc32(socket.gethostname().encode()):08x}"
_ABANDONED = 24 * 3600  # seconds without a write, after which another computer's scratch is dead
_MOVING = 10  # seconds within which a live owner has moved its files in
_RETRIES = 0.05, 0.15, 0.5, 1.5  # seconds to wait for a virus scanner to let go of a file


@contextmanager
def replacing(out: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """An empty folder whose files replace those in `out`, if the block succeeds.

    The files that are named as `stale` go too.
    """
    settle(out)
    scratch = out / _own_name(_UNFINISHED)
    try:
        with writing_to(out):
            scratch.mkdir(parents=True)  # not mkdtemp, whose files only their owner could read
    except OSError as error:
        if isinstance(error, DiskError):
            raise
        raise InputError(f"cannot write to {out}: {error.strerror}. Choose another") from None
    try:
        with writing_to(out):
            yield scratch
            names = _files_in(scratch)
            (scratch / _LIST).write_text(json.dumps([names, sorted(set(stale) - set(names))]))
            for name in (*names, _LIST):
                with (scratch / name).open("rb+") as file:
                    os.fsync(file.fileno())  # a full disk may show itself only now
            settle(out)
            try:
                _move(scratch, finished := out / _own_name(_FINISHED))
            except PermissionError as error:  # on Windows, while a scanner reads a file in it
                kept = shutil.copytree(scratch, _aside(out), ignore=lambda *_: [_LIST])
                raise _locked(out, error, f"The new files are in {kept}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    _move_in(finished, out)


@contextmanager
def replacing_file(file: Path) -> Iterator[Path]:
    """A scratch file that takes the place of this one, if the block succeeds."""
    if file.is_dir():
        raise InputError(f"{file} is a folder. Give the name of a file to write")
    refuse_locked([file])
    with replacing(file.parent) as scratch:
        yield scratch / file.name


def refuse_locked(files: Iterable[Path]) -> None:
    """Fail before any long work is done, as far as a lock can be seen without moving its file."""
    for file in filter(Path.is_file, files):
        try:
            file.open("rb+").close()
        except OSError as error:
            if os.name == "nt" or error.errno != errno.EACCES:  # else it can still be replaced
                raise _locked(file, error, "Nothing was changed") from None


def settle(out: Path) -> None:
    """Complete or clear away what killed processes left behind, if the folder can be written."""
    with suppress(OSError):
        for folder in sorted(out.glob(".evac-*finished*")):
            if folder.is_symlink() or not folder.is_dir():
                continue
            if folder.name.startswith(_FINISHED):
                _take_over(folder, out)
            elif _is_abandoned(folder):
                shutil.rmtree(folder)


def _take_over(finished: Path, out: Path) -> None:
    for path in finished.rglob("*"):  # the folder may come from anyone
        if path.is_symlink() or (path.is_dir() and (out / path.relative_to(finished)).is_symlink()):
            return
    deadline = time.monotonic() + _MOVING
    while finished.exists() and not _owner_is_dead(finished) and time.monotonic() < deadline:
        time.sleep(0.02)
    _move_in(finished.rename(out / _own_name(_FINISHED)), out)  # only one rename can succeed


def _move_in(finished: Path, out: Path) -> None:
    """The first file is replaced in one step, so it is never missing. There is then no way back."""
    waiting = _files_in(finished)
    names, stale = _listed(finished)
    if names and names == waiting:
        try:
            for name in [*names[:0:-1], *stale]:
                if (out / name).is_dir():
                    raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
                if (out / name).exists():
                    _move(out / name, finished / _OLD / name)
            _move(finished / (name := names[0]), out / name)
        except OSError as error:
            kept = (
                f"The earlier files are whole, and the new ones are in {_back_out(finished, out)}"
            )
            raise _locked(out / name, error, kept) from None
    for name in _files_in(finished):
        _move(finished / name, out / name)
    shutil.rmtree(finished, ignore_errors=True)


def _back_out(finished: Path, out: Path) -> Path:
    for name in _files_in(finished / _OLD):
        _move(finished / _OLD / name, out / name)
    _move(finished, kept := _aside(out))
    (kept / _LIST).unlink()
    shutil.rmtree(kept / _OLD, ignore_errors=True)
    return kept


def _aside(out: Path) -> Path:
    return next(it for k in count(1) if not (it := out / f"not-in-place-{k}").exists())


def _files_in(folder: Path) -> list[str]:
    """The report is first. The summary is last, since it marks a whole result."""
    names = (it.relative_to(folder).as_posix() for it in folder.rglob("*") if it.is_file())
    own = [name for name in names if not name.startswith((_LIST, _OLD))]
    return sorted(own, key=lambda name: (name != REPORT, name == SUMMARY, name))


def _listed(finished: Path) -> tuple[list[str], list[str]]:
    """The new and the stale. No stale name may lead out of the folder."""
    with suppress(OSError, ValueError, TypeError):
        names, stale = json.loads((finished / _LIST).read_bytes())
        return names, [it for it in stale if Path(it).name == it != ".."]
    return [], []


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _RETRIES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _locked(file: Path, error: OSError, outcome: str) -> DiskError:
    cure = "If it is open in Excel or another program, close it and try again"
    return DiskError(error.errno, f"cannot replace {file}: {error.strerror}. {outcome}. {cure}")


def _own_name(kind: str) -> str:
    return f"{kind}-{_HOST}-{os.getpid()}-{secrets.token_hex(3)}"


def _owner_is_dead(folder: Path) -> bool:
    """False if that cannot be known, as it is on another computer."""
    import psutil

    host, process, *_ = [*folder.name.split("-")[2:], "", ""]
    if host != _HOST or not process.isdecimal():
        return not host
    try:
        return bool(psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _is_abandoned(scratch: Path) -> bool:
    if f"-{_HOST}-" in scratch.name:
        return _owner_is_dead(scratch)
    written = max(path.stat().st_mtime for path in (scratch, *scratch.iterdir()))
    return time.time() - written > _ABANDONED
