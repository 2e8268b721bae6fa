"""Runs an evacuation to its end, and stores it."""

import math
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evac.building.schema import Scenario
from evac.building.writer import dump
from evac.compiled import Floats, Ints, kernel
from evac.contact.space import Space, surface_reached
from evac.errors import InputError
from evac.results.folder import BUILDING, TRAJECTORIES, staged, write_result
from evac.results.result import Result
from evac.results.trajectories import Frame, TrajectoryWriter
from evac.simulation.simulation import Simulation
from evac.simulation.state import Step

FPS = 5.0
MAX_FPS = 1000.0


def simulate(
    scenario: Scenario,
    seed: int = 0,
    *,
    out: str | PathLike[str] | None = None,
    fps: float = FPS,
    behaviour: Any = None,
    route: str | None = None,
    dt: float | None = None,
    max_time: float | None = None,
    plugins: str | PathLike[str] | None = None,
) -> Result:
    """Run one evacuation. The keyword arguments are the flags of `evac run`.

    With `out`, a result folder is written there, keeping `fps` frames a second.
    """
    simulation = Simulation(
        scenario, seed, behaviour=behaviour, route=route, dt=dt, max_time=max_time, plugins=plugins
    )
    return run(simulation, None if out is None else Path(out), fps)


def run(
    simulation: Simulation,
    out: Path | None,
    fps: float = FPS,
    after_step: Callable[[], None] = lambda: None,
) -> Result:
    if not 0 <= fps <= MAX_FPS:
        raise InputError(f"fps is {fps}, but must be from 0 to {MAX_FPS:g}")
    if out is None:
        while not simulation.done:
            simulation.step()
            after_step()
        return simulation.result()

    model = simulation._model
    with staged(out) as folder:
        with TrajectoryWriter(folder / TRAJECTORIES, model, fps) as writer:
            while not simulation.done:
                simulation.step()
                if step := simulation._last:  # None while the building is empty
                    for frame in _frames(step, simulation.time, fps, model.space):
                        writer.add(frame)
                    writer.add_crossings(step.crossings)
                after_step()
        result = simulation.result()
        (folder / BUILDING).write_text(dump(simulation.scenario), encoding="utf-8")
        write_result(result, folder)
    return result


def _frames(step: Step, end: float, fps: float, space: Space) -> Iterator[Frame]:
    """The frames that fall within a step. People move in straight lines during it."""
    for number in range(math.ceil(step.time * fps - 1e-6), math.ceil(end * fps - 1e-6)):
        position, surface = step.position, step.surface
        if (late := number / fps - step.time) > 1e-9:
            position = position + late * step.solution.velocities
            surface = _surfaces_reached(space, surface, step.position, position)
        solution = step.solution
        yield Frame(number, step.id, position, surface, solution.forces, solution.contacts)


@kernel
def _surfaces_reached(space: Space, surface: Ints, start: Floats, end: Floats) -> Ints:
    reached = np.empty_like(surface)
    for i in range(len(surface)):
        x, y = start[i, 0], start[i, 1]
        reached[i] = surface_reached(space, surface[i], x, y, end[i, 0], end[i, 1])
    return reached
