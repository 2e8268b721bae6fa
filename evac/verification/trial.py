"""What a case is given to run with, and what it records."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import evac


class Check(NamedTuple):
    what: str
    expected: str
    obtained: str
    passed: bool


class Series(NamedTuple):
    """A line for a plot. With `upper` it is a band, from `y` up to that.

    Unless it is `joined`, it is only its points.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    upper: Sequence[float] | None = None
    joined: bool = True


class NotRun(Exception):
    """The case needs something that is not there."""


class Stuck(Exception):
    """A run ended with people inside."""


@dataclass
class Trial:
    """One case with one behaviour."""

    behaviour: str
    seeds: int
    plugins: Path | None
    data: Path | None
    checks: list[Check] = field(default_factory=list)
    axes: tuple[str, str] | None = None
    series: list[Series] = field(default_factory=list)

    def start(self, scenario: evac.Scenario, seed: int = 0, **settings: Any) -> evac.Simulation:
        settings = {"behaviour": self.behaviour} | settings
        return evac.Simulation(scenario, seed, plugins=self.plugins, **settings)

    def steps(
        self, scenario: evac.Scenario, seed: int = 0, **settings: Any
    ) -> Iterator[evac.Simulation]:
        """The simulation after each step. Raises Stuck if it ends with people inside."""
        simulation = self.start(scenario, seed, **settings)
        while not simulation.done:
            simulation.step()
            yield simulation
        if (result := simulation.result()).evacuation_time is None:
            raise Stuck(f"{result.evacuated} of {result.people}, with seed {seed}")

    def run(self, scenario: evac.Scenario, seed: int = 0, **settings: Any) -> evac.Result:
        *_, simulation = self.steps(scenario, seed, **settings)
        return simulation.result()

    def mean(
        self, scenario: evac.Scenario, measure: Callable[[evac.Result], Any], **settings: Any
    ) -> Any:
        """The mean of a measure over the seeds."""
        runs = (self.run(scenario, seed, **settings) for seed in range(self.seeds))
        return np.mean([measure(result) for result in runs], axis=0)

    def file(self, name: str) -> Path:
        if self.data is None or not (self.data / name).is_file():
            raise NotRun(f"needs {name} in the folder given by --data")
        return self.data / name

    def expect(self, what: str, expected: str, obtained: str, passed: object) -> None:
        self.checks.append(Check(what, expected, obtained, bool(passed)))

    def between(self, what: str, value: float, low: float, high: float, unit: str = "") -> None:
        expected = f"{_figure(low)} to {_figure(high)} {unit}".strip()
        self.expect(what, expected, _figure(value), low <= value <= high)

    def near(self, what: str, value: float, target: float, share: float, unit: str) -> None:
        expected = f"{_figure(target)} {unit} ± {100 * share:g} %"
        self.expect(what, expected, _figure(value), abs(value - target) <= share * target)

    def rising(self, what: str, values: Sequence[float], unit: str) -> None:
        obtained = f"{', '.join(map(_figure, values))} {unit}".strip()
        self.expect(what, "rising", obtained, all(a < b for a, b in pairwise(values)))

    def plot(self, x: str, y: str, *series: Series) -> None:
        self.axes, self.series = (x, y), list(series)


def _figure(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 20 else f"{value:.1f}"
