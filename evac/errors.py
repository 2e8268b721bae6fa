"""The errors that evac raises on purpose."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

NO_ROOM = errno.ENOSPC, errno.EFBIG, errno.EDQUOT

Place = tuple[str | int, ...]
"""Keys and list indices that lead to a value in a building file: ("floors", 0, "exits", 1)."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. The message gives the cause and the cure."""

    message: str
    place: Place = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        source = f"{self.file}:{self.line}" if self.file and self.line else self.file
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return ": ".join(part for part in (source, keys.lstrip("."), self.message) if part)


class InputError(ValueError):
    """The input cannot be used as it is. `problems` lists everything that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SimulationError(RuntimeError):
    """A run had to stop, because going on would have given a wrong answer."""


class PluginError(SimulationError):
    """A plugin failed to load, raised an exception or returned something unusable."""


class DiskError(OSError):
    """A file could not be written. The message names it, and gives the cause and the cure."""

    def __str__(self) -> str:
        return str(self.strerror)


@contextmanager
def writing_to(place: Path, spared: str = "What was there before is unchanged") -> Iterator[None]:
    """Say what to do about a full disk."""
    try:
        yield
    except OSError as error:
        if isinstance(error, DiskError) or error.errno not in NO_ROOM:
            raise
        cure = "Make room, or choose another place"
        message = f"cannot write to {place}: {error.strerror}. {spared}. {cure}"
        raise DiskError(error.errno, message) from None


@contextmanager
def in_file(file: Path) -> Iterator[None]:
    """Name the file in problems that are about it, and not about an option."""
    try:
        yield
    except OSError as error:
        message = f"the file cannot be read: {error.strerror or error}"
        raise InputError(Problem(message, file=str(file))) from None
    except InputError as error:
        raise InputError(
            problem if problem.file or problem.place else replace(problem, file=str(file))
            for problem in error.problems
        ) from None
