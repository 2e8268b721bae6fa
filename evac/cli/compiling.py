"""Tells the user why the first run is slow."""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from evac.cli.output import note


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            note("note", ["compiling for this machine. Later runs start at once."])

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announce_compiling() -> Iterator[None]:
    with event.install_listener("numba:run_pass", _Announcer()):
        yield
