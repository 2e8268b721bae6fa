"""Where a study's runs are made: in this process, on local cores, or on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib.util import find_spec
from queue import Empty, SimpleQueue
from typing import Any

from evac.cores import completed, core_count, processes
from evac.errors import InputError, SimulationError
from evac.studies.work import RunRecord, run_one
from evac.version import VERSION

Parcel = tuple[str, bytes]
Runner = Callable[[list[tuple[int, int]]], Iterator[RunRecord]]
"""Takes pairs of a variant and a seed, and gives each run as it finishes."""

_PATIENCE = 20  # seconds to wait for a scheduler, or for a worker when there is none

_log = logging.getLogger("evac")


def runner(
    parcel: Parcel, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Runner]:
    if scheduler is None:
        return _local(parcel, workers or core_count())
    return _cluster(parcel, scheduler)


@contextmanager
def _local(parcel: Parcel, workers: int) -> Iterator[Runner]:
    if workers == 1:
        yield lambda jobs: (run_one(parcel, *job) for job in jobs)
        return
    with processes(workers) as pool:
        yield lambda jobs: completed([pool.submit(run_one, parcel, *job) for job in jobs])


@contextmanager
def _cluster(parcel: Parcel, address: str) -> Iterator[Runner]:
    if find_spec("distributed") is None:
        raise InputError('a scheduler needs Dask. Install it with: pip install "evac[cluster]"')
    import distributed

    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        message = f"no Dask scheduler answers at '{address}'. Give what `dask scheduler` printed"
        raise InputError(message) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(f"'{address}' has no workers. Start `dask worker {address}`") from None
        yield _Cluster(client, address, parcel).run


class _Cluster:
    def __init__(self, client: Any, address: str, parcel: Parcel) -> None:
        self._client, self._address = client, address
        # As the result of a task, the parcel is sent once a worker, and outlives any of them.
        self._sent = client.submit(lambda: parcel, pure=False)

    def run(self, jobs: list[tuple[int, int]]) -> Iterator[RunRecord]:
        import distributed

        def call(parcel: Parcel, index: int, seed: int) -> Any:
            """It is sent as it stands and imports for itself, so the scheduler needs no evac."""
            from evac.studies.work import run_one

            return run_one(parcel, index, seed)

        finished: SimpleQueue[Any] = SimpleQueue()
        futures = [
            self._client.submit(call, self._sent, *job, pure=False, priority=-order)
            for order, job in enumerate(jobs)
        ]
        for future in futures:
            future.add_done_callback(finished.put)
        try:
            for _ in futures:
                yield self._next(finished).result()
        except ModuleNotFoundError as error:
            cure = f"Install evac {VERSION} and its plugins on each worker"
            raise SimulationError(f"a worker has no module '{error.name}'. {cure}") from None
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise SimulationError(f"the cluster failed: {error}. Run again to resume") from None

    def _next(self, finished: SimpleQueue[Any]) -> Any:
        """Waits for as long as a run takes, but not long for a worker to come back."""
        idle = 0
        while idle < _PATIENCE:
            with suppress(Empty):
                return finished.get(timeout=1)
            idle = 0 if self._client.status == "running" and self._client.nthreads() else idle + 1
            if idle == 1:
                _log.warning("warning: the cluster has no worker left. Waiting %d s", _PATIENCE)
        raise SimulationError(
            f"'{self._address}' has no worker left. The finished runs are kept. Start "
            f"`dask worker {self._address}`, and give the same command to go on"
        )
