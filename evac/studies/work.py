"""One run of a study, on a worker that may share no disk with whoever asked for it."""

import functools
import pickle
import tempfile
import threading
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from evac.analysis.summary import facts_of
from evac.building.criteria import Criterion
from evac.errors import InputError, SimulationError
from evac.plugins.registry import plugin_files
from evac.running.simulate import run_to_the_end
from evac.simulation.start import start_run
from evac.studies.measures import Measures, Watcher
from evac.studies.variants import Cases, in_variant
from evac.threads import threads
from evac.verdict.fates import Fate
from evac.verdict.one_run import Facts
from evac.version import VERSION

STAGES = np.linspace(0, 1, 51)
"""The shares of the people at which a run's evacuation curve is kept."""

REFUGES = "some people end in a refuge. The times are until everyone is out or in a refuge"
_UNPACKING = threading.Lock()


class RunRecord(NamedTuple):
    """What a study keeps of one run."""

    variant: int
    seed: int
    time: float | None  # None if people remain who are not in a refuge
    free_time: float | None
    people: int
    evacuated: int
    curve: list[float | None]  # when each of STAGES was out
    reason: str  # why the first of those who remain did so
    warnings: list[str]
    filled_share: float | None
    fire: dict[str, Any] | None  # as in the summary of a run
    measures: Measures
    ended: float  # seconds
    fates: list[Any]
    cleared: dict[str, float | None]

    @property
    def facts(self) -> Facts:
        fates = [Fate(*fate) for fate in self.fates]
        return Facts(self.time, self.ended, fates, self.cleared, self.fire)

    def can_be_judged(self, criteria: list[Criterion]) -> bool:
        """A stored run may lack what a verdict needs, and must then be made again."""
        return all(place in self.cleared for it in criteria for place in it.clear)


def pack(cases: Cases, plugins: Path | None) -> tuple[str, bytes]:
    """All that a worker needs. A scenario holds its whole plan, so there are no plan files."""
    files = {file.name: file.read_bytes() for file in plugin_files(plugins)}
    return VERSION, cloudpickle.dumps((cases, str(plugins), files))


def run_one(parcel: tuple[str, bytes], index: int, seed: int) -> RunRecord:
    version, contents = parcel
    if version != VERSION:
        raise SimulationError(f"a worker has evac {VERSION}. Install {version} there")
    with _UNPACKING:
        cases, home, folder = _unpack(contents)
    name, scenario, *_ = cases[index]
    try:
        with threads(1):  # the workers fill the cores, and the study has weighed the doubts
            run = start_run(scenario, seed, Path(folder.name), partial=True)
            watcher = Watcher(run)
            result = run_to_the_end(run, None, after_step=watcher)
    except InputError as error:
        raise in_variant(f"'{name}', seed {seed}", error) from None
    except SimulationError as error:
        message = str(error).replace(folder.name, home)
        raise SimulationError(f"with '{name}', seed {seed}: {message}") from None
    out = np.r_[0, np.sort(result.table["exit_time"])][np.ceil(STAGES * result.people).astype(int)]
    facts = facts_of(run, result.summary, result.table)
    warnings = result.summary["warnings"] + [REFUGES] * bool(result.summary.get("in_refuges"))
    return RunRecord(
        index,
        seed,
        facts.time,
        result.free_time,
        result.people,
        result.evacuated,
        [None if np.isnan(time) else round(float(time), 2) for time in out],
        next((fate.reason for fate in facts.fates if fate.is_inside), ""),
        warnings,
        result.summary["filled_share"],
        result.summary.get("fire"),
        watcher.measures(result),
        facts.ended,
        facts.fates,
        facts.cleared,
    )


@functools.lru_cache(maxsize=2)
def _unpack(contents: bytes) -> tuple[Cases, str, tempfile.TemporaryDirectory[str]]:
    """Done once a worker. Each building then keeps its fields from one seed to the next."""
    cases, home, files = pickle.loads(contents)
    folder = tempfile.TemporaryDirectory(prefix="evac-plugins-")
    for name, source in files.items():
        Path(folder.name, name).write_bytes(source)
    return cases, home, folder
