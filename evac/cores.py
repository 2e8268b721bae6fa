"""Worker processes on this machine."""

import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import contextmanager
from typing import TypeVar

from evac.errors import SimulationError

Value = TypeVar("Value")

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def core_count() -> int:
    """The cores that this process may use, which in a container is fewer than there are."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def processes(count: int, cure: str = "Run again with fewer workers") -> Iterator[Executor]:
    """Workers of one thread each. They need no fork, and no guard in the user's script."""
    import loky

    pool = loky.ProcessPoolExecutor(
        count, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),)
    )
    try:
        yield pool
    except BrokenExecutor:
        message = f"a worker died, perhaps for lack of memory. {cure}"
        raise SimulationError(message) from None
    else:
        pool.shutdown()
    finally:
        pool.shutdown(kill_workers=True)


def completed(futures: Iterable[Future[Value]]) -> Iterator[Value]:
    return (future.result() for future in as_completed(futures))


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    import psutil

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
