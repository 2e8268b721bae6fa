"""Turns what goes wrong in a plugin into one line that names its file and line."""

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from evac.errors import InputError, PluginError


def written_at(code: Any) -> str:
    """`file:line` of a class or a function, or its name if it has no source."""
    try:
        return f"{inspect.getfile(inspect.unwrap(code))}:{inspect.getsourcelines(code)[1]}"
    except (OSError, TypeError):
        return getattr(code, "__qualname__", repr(code))


def line_reached(error: BaseException, code: Any) -> str:
    """`file:line` of the last line that an exception passed in `code`, a function or a path."""
    start = code if isinstance(code, str) else written_at(code)
    file = code if isinstance(code, str) else start.rpartition(":")[0]
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    if isinstance(error, SyntaxError) and error.filename == file:
        lines = [error.lineno]
    return f"{file}:{lines[-1]}" if lines else start


def fault(who: str, error: BaseException, code: Any) -> PluginError:
    """For an exception from `code`, a function or a file's path: its last line that was passed."""
    file = code if isinstance(code, str) else written_at(code).rpartition(":")[0]
    what = error.msg if isinstance(error, SyntaxError) and error.filename == file else str(error)
    if "read-only" in what:
        what += ". The crowd's arrays cannot be changed: use .copy(), or crowd.memory()"
    where = f"{line_reached(error, code)}: " if file else ""
    return PluginError(f"{where}{who} raised {type(error).__name__}: {what}")


@contextmanager
def blamed(who: str, code: Any) -> Iterator[None]:
    """Raise what goes wrong in the block as the plugin's fault, unless it is the input's."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise fault(who, error, code) from error
