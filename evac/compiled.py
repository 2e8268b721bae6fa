"""How evac's hot loops are compiled with numba, and where the machine code is kept."""

import functools
import hashlib
import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
import numpy as np
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
"""The width of the numbers varies, so these two tell the reader and not the type checker."""

Names = NDArray[np.object_]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from (evac\.[\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def loop(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Such code needs no reference counts, which otherwise cost more than the arithmetic whenever
    a named tuple of arrays is passed down.
    """
    return _compile(function, _nrt=False, forceinline=True)


def inner(function: Function) -> Function:
    """A `loop` that only compiled code calls. With no way in from Python, it compiles sooner."""
    options = {"_nrt": False, "forceinline": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, register_jitable(**options)(function))


def _compile(function: Function, **options: object) -> Function:
    # numba notices edits only to the file that defines a function, not to the files it calls
    # into. A cache folder named after all of them can never hold stale code.
    home = (
        numba.config.CACHE_DIR
        or os.environ.get("EVAC_CACHE")
        or platformdirs.user_cache_dir("evac")
    )
    with _configured(CACHE_DIR=str(Path(home, _fingerprint(function.__module__)))):
        compiler = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        dispatcher = compiler(function)
        try:
            dispatcher._cache = _ForgivingCache(function)  # noqa: SLF001 - numba has no other way in
        except RuntimeError:  # it found no folder that it can write to
            _note_no_cache(home)
    dispatcher.compile = _one_process_at_a_time(dispatcher.compile, home)
    return cast(Function, dispatcher)


class _ForgivingCache(FunctionCache):
    """What cannot be read is compiled again, and what cannot be kept is done without."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception:
            _note_no_cache(str(Path(self.cache_path).parents[1]))


@functools.cache
def _note_no_cache(home: str) -> None:
    logging.getLogger("evac").warning(
        "note: compiled code cannot be kept in %s, so each start is slow. Set EVAC_CACHE to a "
        "folder that you can write to",
        home,
    )


@contextmanager
def _configured(**settings: object) -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging one's own functions. evac's cannot run uncompiled."""
    settings["DISABLE_JIT"] = 0
    before = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


def _one_process_at_a_time(compile: Callable[..., Any], home: str) -> Callable[..., Any]:
    """numba's index of cached code can be left wrong by two writers. The second now reuses it."""

    def locked(*arguments: Any) -> Any:
        with global_compiler_lock, _configured(), ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # the folder cannot be written or locked
                stack.enter_context(_lock_in(home, os.getpid()))
            return compile(*arguments)

    return locked


@functools.cache
def _lock_in(home: str, process: int) -> filelock.BaseFileLock:
    """One for each process, as a lock cannot be used after a fork."""
    return filelock.FileLock(Path(home, "compiling.lock"))


@functools.cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source and of every evac module that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else module
    parts = [source, *map(_fingerprint, _OWN_IMPORT.findall(source))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]
