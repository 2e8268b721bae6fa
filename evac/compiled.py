"""How evac's hot loops are compiled with numba, and where the machine code is kept."""

import functools
import hashlib
import os
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
import numpy as np
import platformdirs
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
    before = numba.config.CACHE_DIR
    home = before or os.environ.get("EVAC_CACHE") or platformdirs.user_cache_dir("evac")
    numba.config.CACHE_DIR = str(Path(home, _fingerprint(function.__module__)))
    try:
        compiler = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        dispatcher = compiler(function)
    finally:
        numba.config.CACHE_DIR = before
    dispatcher.compile = _one_process_at_a_time(dispatcher.compile, home)
    return cast(Function, dispatcher)


def _one_process_at_a_time(compile: Callable[..., Any], home: str) -> Callable[..., Any]:
    """numba's index of cached code can be left wrong by two writers. The second now reuses it."""

    def locked(*arguments: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError):  # numba then finds another folder, or does without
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
