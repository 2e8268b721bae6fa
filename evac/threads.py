"""Shares a loop over many rows between threads. Compiled code does not hold Python's lock."""

import functools
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar

import numba

Value = TypeVar("Value")
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

ALL = slice(0, None)
LEAST_ROWS = 1500
"""Rows below which waking a thread costs more than it saves."""

_threads = ContextVar("threads", default=numba.config.NUMBA_NUM_THREADS)


def in_parts(rows: int, work: Callable[[slice], Value], light: bool = False) -> list[Value]:
    """What `work` returns for each of some slices that cover the rows, in their order.

    No row may depend on how the rows are cut, so that any number of threads gives one result.
    `light` work takes about a tenth as long a row, and so needs more rows to be worth sharing.
    """
    least = 10 * LEAST_ROWS if light else LEAST_ROWS
    if rows < 2 * least or (count := min(_threads.get(), rows // least)) < 2:
        return [work(ALL)]
    first, *rest = (slice(*ends) for ends in pairwise(rows * k // count for k in range(count + 1)))
    others = [_pool(os.getpid()).submit(work, part) for part in rest]
    return [work(first), *(other.result() for other in others)]


def part_of(arrays: Arrays, part: slice) -> Arrays:
    """These rows of each array in a named tuple."""
    return arrays if part is ALL else type(arrays)(*(array[part] for array in arrays))


def thread_count() -> int:
    return int(_threads.get())


@contextmanager
def threads(count: int) -> Iterator[None]:
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, as a fork inherits a pool but not its threads."""
    return ThreadPoolExecutor(thread_name_prefix="evac")
