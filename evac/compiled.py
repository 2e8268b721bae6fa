"""How evac's hot loops are compiled with numba, and where the machine code is kept."""

import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
"""The width of the numbers varies, so these two tell the reader and not the type checker."""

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


def _compile(function: Function, **options: bool) -> Function:
    # numba notices edits only to the file that defines a function, not to the files it calls
    # into. A cache folder named after all of them can never hold stale code.
    before = numba.config.CACHE_DIR
    home = before or os.environ.get("EVAC_CACHE") or platformdirs.user_cache_dir("evac")
    numba.config.CACHE_DIR = str(Path(home, _fingerprint(function.__module__)))
    try:
        compiler = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = before


@functools.cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source and of every evac module that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else module
    parts = [source, *map(_fingerprint, _OWN_IMPORT.findall(source))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]
