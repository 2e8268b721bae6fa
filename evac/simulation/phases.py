"""The phases of a step that follow the route: behave, project and move."""

import numpy as np

from evac.compiled import Flags, Floats, loop
from evac.contact.core import Solution
from evac.contact.space import REACH
from evac.errors import SimulationError
from evac.plugins.situation import Situation
from evac.simulation.movement import Movers, walk
from evac.simulation.run import Run
from evac.simulation.state import Step

_TOGETHER = 0.3  # metres: when one person's walk outside ends, so do those this near their end
_LINGER = 20.0  # seconds after which someone who is out leaves the run, however far they got


def behave(run: Run, situation: Situation) -> Floats:
    """U(q): the velocity that each person would like, shape (n, 2)."""
    run.turnstiles.give_turns(situation.time, situation.dt, run.state, situation.bodies)
    spontaneous = run.rules.spontaneous(situation, run.state)
    for feature in run.features:
        feature.carry(run, spontaneous)
    return spontaneous


def project(run: Run, situation: Situation, spontaneous: Floats) -> Solution:
    """u = P U: the nearest velocities that bodies, walls and shut doors allow."""
    bodies, state = run.turnstiles.shut_to(situation.bodies), run.state
    solution = run.core.project(bodies, situation.cells, state.id, spontaneous, state.velocity)
    if solution.reach > REACH:
        raise SimulationError(
            f"at {situation.time:.2f} s someone was pushed so far in one step that they might "
            "have passed a wall unseen. Run again with a smaller dt"
        )
    return solution


def move(run: Run, solution: Solution) -> None:
    """q ← q + h u, through seams, doors and exits."""
    state, clock = run.state, run.clock
    state.velocity, state.force = solution.velocities, solution.forces
    before = Movers(*(getattr(state, name) for name in Movers._fields))
    state.position, state.surface, crossings = walk(
        run.model.space, run.gates.exits, before, clock.time, clock.dt
    )
    run.last_step = Step(clock.time, state.id, before.position, before.surface, solution, crossings)
    run.log.note(run.last_step)
    run.turnstiles.note(crossings)


def release_the_safe(run: Run) -> None:
    """Take out of the run those who have walked far enough from their exit."""
    state = run.state
    if run.clock.is_review:
        state.walk_on[run.log.exit_time[state.id] < run.clock.time - _LINGER] = 0
    if _any_done(state.is_out, state.walk_on):
        run.state = state.only(np.flatnonzero(~state.is_out | (state.walk_on > _TOGETHER)))


@loop
def _any_done(is_out: Flags, walk_on: Floats) -> bool:
    done = False
    for i in range(len(is_out)):
        done |= is_out[i] & (walk_on[i] <= 0)
    return done
