"""Where a study's runs are made: in this process, on local cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec

from evac.cores import completed, core_count, processes
from evac.errors import InputError, SimulationError
from evac.studies.work import Run, run_one

Parcel = tuple[str, bytes]
Runner = Callable[[list[tuple[int, int]]], Iterator[Run]]
"""Takes pairs of a variant and a seed, and gives each run as it finishes."""

_PATIENCE = 20  # seconds to wait for a scheduler, and then for its first worker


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
        # As the result of a task, the parcel is sent once a worker, and outlives any of them.
        sent = client.submit(lambda: parcel, pure=False)

        def run(jobs: list[tuple[int, int]]) -> Iterator[Run]:
            futures = [
                client.submit(run_one, sent, *job, pure=False, priority=-order)
                for order, job in enumerate(jobs)
            ]
            try:
                for future in distributed.as_completed(futures, loop=client.loop):
                    yield future.result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise SimulationError(f"the cluster failed: {error}. Run again to resume") from None

        yield run
