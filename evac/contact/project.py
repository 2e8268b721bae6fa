"""The contact core on its own, for disks on one plane."""

import numpy as np
from numpy.typing import ArrayLike

from evac.compiled import Floats
from evac.contact.core import ContactCore, Solution
from evac.contact.neighbours import Bodies, sort_into_cells
from evac.contact.solver import SOLVERS
from evac.contact.space import make_space
from evac.errors import InputError


def project(
    positions: ArrayLike,
    radii: ArrayLike,
    velocities: ArrayLike,
    dt: float = 0.05,
    walls: ArrayLike | None = None,
    tolerance: float = 1e-6,
    solver: str = "gauss-seidel",
) -> Solution:
    """The velocities nearest to those given with which no disk overlaps another or a wall.

    Takes positions (n, 2) and radii (n,) in metres, spontaneous velocities (n, 2) in m/s, and
    wall segments (w, 2, 2). `tolerance` is the overlap allowed after a step of `dt` seconds, in
    metres, or a tenth more for disks that are wedged. `solver="uzawa"` selects the iteration of
    Maury and Venel's paper.

    Raises SimulationError if the solver does not converge.
    """
    position = _array("positions", positions, (-1, 2))
    n = len(position)
    radius = _array("radii", np.full(n, radii) if np.ndim(radii) == 0 else radii, (n,))
    spontaneous = _array("velocities", velocities, (n, 2))
    wall = _array("walls", [] if walls is None else walls, (-1, 2, 2))
    for name, value in (("dt", dt), ("tolerance", tolerance), ("radii", radius.min(initial=1))):
        if not 0 < value < np.inf:
            raise InputError(f"{name} must be above 0, not {value}")
    if solver not in SOLVERS:
        raise InputError(f"there is no solver '{solver}'. Choose from {', '.join(SOLVERS)}")
    if len(np.unique(position, axis=0)) < n:
        raise InputError("two disks have the same centre, so there is no way to part them")

    points = np.vstack([position, wall.reshape(-1, 2)]) if n else np.zeros((1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    cell = max(3 * radius.max(initial=1e-3), (high - low).max() / (2 * np.sqrt(n + 1)))
    zeros = np.zeros(len(wall), np.int64)
    no_seams = np.empty((0, 2, 2)), np.empty((0, 2), np.int64)
    space = make_space(np.r_[low, high][None], wall, zeros, zeros, *no_seams, cell)
    first = np.zeros(n, np.int64)
    bodies = Bodies(position, radius, first, first, np.ones((1, 1), bool))
    core = ContactCore(space, n, float(dt), float(tolerance), solver)
    cells = sort_into_cells(space, bodies)
    return core.project(bodies, lambda: cells, np.arange(n), spontaneous, spontaneous)


def _array(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = np.array(values, dtype=np.float64, order="C")
    if array.size == 0 and shape[0] <= 0:
        return array.reshape(0, *shape[1:])
    if array.shape[1:] != shape[1:] or array.ndim != len(shape) or shape[0] not in (-1, len(array)):
        wanted = str(shape).replace("-1", "n")
        raise InputError(f"{name} must have shape {wanted}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array
