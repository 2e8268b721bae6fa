"""An evacuation, step by step."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evac.analysis.summary import result_of
from evac.building.schema import Scenario
from evac.compiled import Floats, Ints
from evac.results.result import Result
from evac.simulation.run import Run
from evac.simulation.setup import with_settings
from evac.simulation.start import start_run
from evac.simulation.step import step


class Simulation:
    """One run of a scenario. Keyword arguments replace the scenario's settings.

    A plan with doubts is refused, unless `partial` is true.

    The arrays have a row for each person who is in the building or just outside an exit.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        behaviour: Any = None,
        route: Any = None,
        dt: float | None = None,
        max_time: float | None = None,
        plugins: str | PathLike[str] | None = None,
        partial: bool = False,
    ) -> None:
        settings = {"behaviour": behaviour, "route": route, "dt": dt, "max_time": max_time}
        folder = None if plugins is None else Path(plugins)
        self._begin(start_run(with_settings(scenario, **settings), seed, folder, partial))

    def _begin(self, run: Run) -> None:
        self._run, self.scenario, self.seed = run, run.scenario, run.seed

    def step(self) -> None:
        """Advance by `dt`."""
        step(self._run)
        self._run.rules.observe(self)

    @property
    def time(self) -> float:
        """Seconds since the alarm."""
        return self._run.clock.time

    @property
    def done(self) -> bool:
        """Whether everyone has left, nobody else can, or the time is up."""
        return self._run.is_over

    @property
    def evacuated(self) -> int:
        """How many have crossed an exit."""
        return self._run.log.evacuated

    @property
    def id(self) -> Ints:
        """(n,) Each person's number in `people.csv`."""
        return self._run.state.id.copy()

    @property
    def position(self) -> Floats:
        """(n, 2) Metres."""
        return self._run.state.position.copy()

    @property
    def height(self) -> Floats:
        """(n,) The height of the surface underfoot, in metres."""
        return self._run.directory.height(self._run.state.surface, self._run.state.position)

    @property
    def radius(self) -> Floats:
        """(n,) Metres."""
        return self._run.state.radius.copy()

    @property
    def velocity(self) -> Floats:
        """(n, 2) M/s in plan, during the last step."""
        return self._run.state.velocity.copy()

    @property
    def contacts(self) -> tuple[Ints, Ints, Floats]:
        """The contact network of the last step: two ids (-1 for a wall) and a force index each."""
        if (last := self._run.log.last_step) is None:
            return np.empty(0, int), np.empty(0, int), np.empty(0)
        id, contacts = np.r_[last.id, -1], last.solution.contacts
        return id[contacts.first], id[contacts.second], contacts.force

    def result(self) -> Result:
        """What has happened so far."""
        return result_of(self._run)


class SimulationOf(Simulation):
    """A simulation of a run that the caller holds, and so can observe in full."""

    def __init__(self, run: Run) -> None:
        self._begin(run)
