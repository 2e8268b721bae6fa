"""Calls scikit-fmm, and shows that a long march is still going on."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import skfmm

from evac.compiled import Flags, Floats

SLOW_NODES = 10_000_000
"""From so many, the user is told what they are waiting for."""

_TICK = 5  # seconds
_TICKER = """
import itertools, os, signal, sys, threading, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0))).start()
for ticks in itertools.count(1):
    time.sleep({tick})
    print("note: still marching a field,", ticks * {tick}, "s so far", file=sys.stderr, flush=True)
"""


def march(level_set: Floats, domain: Flags, cell: float, outside: float) -> Floats:
    """The signed distance in metres from its zero contour, within the domain."""
    with _ticking(domain.size > SLOW_NODES):
        distance = skfmm.distance(np.ma.MaskedArray(level_set, ~domain), dx=cell)
    return np.asarray(np.ma.filled(distance, outside))


@contextmanager
def _ticking(is_wanted: bool) -> Iterator[None]:
    """By another process, since scikit-fmm holds Python's lock. It ends when its input closes."""
    if not is_wanted:
        yield
        return
    program = _TICKER.format(tick=_TICK)
    with subprocess.Popen([sys.executable, "-I", "-c", program], stdin=subprocess.PIPE):
        yield
