"""What has happened to each person so far."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evac.compiled import Floats, Ints, loop
from evac.contact.core import Solution
from evac.navigation.model import Model
from evac.placing.population import Population

CROSSING = np.dtype(
    [("time", "f8"), ("id", "i8"), ("threshold", "i8"), ("side", "i8"), ("leaves", "?")], align=True
)
"""`side` is 0 from the threshold's left and 1 from its right. `leaves` is for a crossing out."""

Crossings = NDArray[np.void]


class Step(NamedTuple):
    """One step as it was taken: where people were at its start, and what the contact core found."""

    time: float
    id: Ints
    position: Floats
    surface: Ints
    solution: Solution
    crossings: Crossings


class Log:
    """The arrays have a row for each id."""

    def __init__(self, people: Population, model: Model) -> None:
        population = len(people)
        self.entered = np.where(people.arrival == 0, 0.0, np.nan)  # seconds
        self.last_step: Step | None = None
        self.evacuated = 0
        self.max_overlap = 0.0  # metres
        self.exit = np.full(population, -1)  # the threshold that they left by
        self.exit_time = np.full(population, np.nan)
        self.max_force = np.zeros(population)
        # For each door and person: crossings from its left less those from its right,
        # and the time of the last. Someone who dithers on the line then counts once.
        self.passes: dict[tuple[int, int], tuple[int, float]] = {}
        self._is_door = [threshold.kind == "door" for threshold in model.thresholds]

    def note(self, step: Step) -> None:
        self.last_step = step
        self.max_overlap = max(self.max_overlap, step.solution.overlap)
        _raise_to(self.max_force, step.id, step.solution.forces)
        for time, id, threshold, side, leaves in step.crossings.tolist():
            if self._is_door[threshold]:
                net, _ = self.passes.get((threshold, id), (0, 0.0))
                self.passes[threshold, id] = net + (-1 if side else 1), time
            if leaves:
                self.exit[id], self.exit_time[id] = threshold, time
                self.evacuated += 1


@loop
def _raise_to(highest: Floats, id: Ints, values: Floats) -> None:
    for i in range(len(id)):
        highest[id[i]] = max(highest[id[i]], values[i])
