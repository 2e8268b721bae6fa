"""Staff who are in an exit step outside for those who leave, and go back in when they have passed.

If the exit were a wall to them, they would be pinned in it and would block it.
"""

import numpy as np
import shapely

from evac.building.walkable import left_normal
from evac.compiled import Flags, Floats, Ints
from evac.navigation.gaits import LEVEL
from evac.navigation.model import Model
from evac.simulation.run import Run

_IN_THE_WAY, _COMING = 0.7, 1.5  # metres from an exit, for staff and for those who leave


class Doorsteps:
    def __init__(self, model: Model) -> None:
        self._exits = [t for t in model.thresholds if t.kind == "exit" and t.joins]
        self._lines = shapely.linestrings(np.reshape([t.ends for t in self._exits], (-1, 2, 2)))
        self._sides = np.array([(t.left, t.right) for t in self._exits], int).reshape(-1, 2)
        self.is_outside = np.isin(np.arange(len(model.surfaces)), self._sides[:, 1])  # by surface

    def usher(self, run: Run, staff: Ints, wants_in: Flags, spontaneous: Floats) -> None:
        """`staff` has the rows of all who do not leave."""
        state = run.state
        near = shapely.dwithin(
            shapely.points(state.position[staff, None]), self._lines, _IN_THE_WAY
        )
        surface = state.surface[staff, None]
        concerned = (near & (surface == self._sides[:, 0])) | (surface == self._sides[:, 1])
        for k, number in np.argwhere(concerned).tolist():
            row, exit = staff[k], self._exits[number]
            middle, inwards = exit.ends.mean(axis=0), left_normal(exit.ends)
            is_leaving = (state.distance < _COMING) & (state.free_speed > 0)
            is_leaving &= np.linalg.norm(state.position - middle, axis=1) < _COMING + exit.width / 2
            is_leaving = (is_leaving & (state.surface == exit.left)) | (state.surface == exit.right)
            is_leaving[staff] = False
            way, speed = middle - state.position[row], run.people.speeds[state.id[row], LEVEL]
            if state.surface[row] == exit.left:
                straight_out = shapely.LineString([state.position[row], middle + 0.01 * inwards])
                if is_leaving.any() and run.model.surfaces[exit.left].polygon.covers(straight_out):
                    spontaneous[row] = _unit(way - 0.1 * inwards) * speed / 2
            elif is_leaving.any() or not wants_in[k]:
                spontaneous[row] = -inwards * speed * (way @ inwards < exit.run_out[1] + 0.1)
            else:
                spontaneous[row] = _unit(way + 0.3 * inwards) * speed
                state.direction[row] = inwards


def _unit(vector: Floats) -> Floats:
    return vector / max(np.linalg.norm(vector), 1e-9)
