"""The contact core's part of a step."""

from evac.compiled import Floats
from evac.contact.core import ContactCore, Solution
from evac.contact.neighbours import Bodies
from evac.contact.space import REACH
from evac.errors import SimulationError
from evac.plugins.situation import Situation


def project(core: ContactCore, bodies: Bodies, now: Situation, spontaneous: Floats) -> Solution:
    """u = P U: the nearest velocities that bodies, walls and shut doors allow."""
    solution = core.project(bodies, now.cells, now.present.id, spontaneous, now.present.velocity)
    if solution.reach > REACH:
        raise SimulationError(
            f"at {now.time:.2f} s someone was pushed so far in one step that they might "
            "have passed a wall unseen. Run again with a smaller dt"
        )
    return solution
