"""Observes a run, and stores its frames and crossings."""

import math

import numpy as np

from evac.features.fire.feature import Fire
from evac.results.fire_maps import FireMap
from evac.results.trajectories import Frame, TrajectoryWriter
from evac.simulation.phases.movement import walk_to
from evac.simulation.run import Run


def record(run: Run, fps: float, writer: TrajectoryWriter) -> None:
    """Store the last step's crossings, and the frames within it. People move in straight lines."""
    step, state = run.log.last_step, run.state
    assert step is not None
    solution = step.solution
    first, beyond = (math.ceil(time * fps - 1e-6) for time in (step.time, run.clock.time))
    for number in range(first, beyond) if len(step.id) else ():
        position, surface = step.position, step.surface
        if (late := number / fps - step.time) > 1e-9:
            position = position + late * solution.velocities
            surface = walk_to(run.model.space, surface, step.position, position)
        free_speed = np.zeros(len(run.people))
        free_speed[state.id] = state.free_speed
        speeds = np.hypot(*solution.velocities.T), free_speed[step.id]
        where = position, surface, run.cars.rise[surface]
        writer.add(Frame(number, step.id, *where, solution.forces, *speeds, solution.contacts))
    writer.add_crossings(step.crossings)


def fire_maps_of(run: Run) -> list[FireMap]:
    """As of the run's last result. There are none without a fire."""
    if not run.scenario.fire:
        return []
    from evac.running.fire_record import fire_maps

    (seen,) = (it.feature.reported for it in run.features if isinstance(it.feature, Fire))
    where = run.scenario.building, run.model.layout
    return fire_maps(seen.field, seen.aset, seen.last_visit, *where, run.clock.time)
