"""Opens HDF5 files through Python's own files.

The library's own driver takes locks, which many shared drives lack, and a write that fails leaves
it in a state that crashes the process. evac needs no locks, as a file is finished before it is
moved into place.
"""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from evac.results.files import damaged, reading


class Sink(io.FileIO):
    """Hides a failed write from the library. `check` raises it."""

    _fault: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = memoryview(data).cast("B")
        with self._noting():
            while rest and not self._fault:
                rest = rest[super().write(rest) :]
        return memoryview(data).nbytes

    def truncate(self, size: int | None = None, /) -> int:
        with self._noting():
            super().truncate(size)
        return size or 0

    def check(self) -> None:
        if self._fault:
            raise self._fault

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._fault = self._fault or OSError(error.errno, error.strerror)


@contextmanager
def written(path: Path) -> Iterator[tuple[h5py.File, Sink]]:
    with Sink(path, "w+") as sink:
        try:
            with h5py.File(sink, "w") as file:
                yield file, sink
        finally:
            sink.check()


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    with reading(path), path.open("rb") as stream:
        try:
            with h5py.File(stream, "r") as file:
                yield file
        except (OSError, KeyError, ValueError, RuntimeError, OverflowError) as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            raise damaged(path, f"HDF5 cannot read it ({error})") from None
