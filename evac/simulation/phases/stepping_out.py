"""Someone who is not leaving, but stands in an exit, steps outside for those who are.

If the exit were a wall to them, they would be pinned in it and would block it. They come back in
when the others have passed, unless they are waiting.
"""

import numpy as np
import shapely

from evac.building.walkable import left_normal
from evac.compiled import Flags, Floats
from evac.navigation.model import Model
from evac.simulation.state.condition import Condition
from evac.simulation.state.present import State

_IN_THE_WAY, _COMING = 0.7, 1.5  # metres from an exit, for those who stay and those who leave


class SteppingOut:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._exits = [k for k, t in enumerate(model.thresholds) if t.kind == "exit" and t.joins]
        exits = [model.thresholds[k] for k in self._exits]
        self._ends = np.reshape([t.ends for t in exits], (-1, 2, 2))
        self._sides = np.array([(t.left, t.right) for t in exits], int).reshape(-1, 2)
        self.is_outside = np.isin(np.arange(len(model.surfaces)), self._sides[:, 1])  # by surface
        self._has_exit = np.isin(np.arange(len(model.surfaces)), self._sides)

    def usher(
        self, state: State, condition: Condition, stays: Flags, shut: Flags, spontaneous: Floats
    ) -> None:
        """`stays` is true for the rows of all who are not to leave by the exit in front of them."""
        rows = np.flatnonzero(stays & self._has_exit[state.surface])
        rows = rows[state.is_waiting[rows] | (state.free_speed[rows] > 0)]
        if not len(rows):
            return
        first, along = self._ends[:, 0], self._ends[:, 1] - self._ends[:, 0]
        offset = state.position[rows, None] - first
        share = (np.vecdot(offset, along) / np.vecdot(along, along)).clip(0, 1)
        is_near = np.linalg.norm(offset - share[..., None] * along, axis=2) <= _IN_THE_WAY
        surface = state.surface[rows, None]
        concerned = (is_near & (surface == self._sides[:, 0])) | (surface == self._sides[:, 1])
        for k, number in np.argwhere(concerned).tolist():
            row, index = rows[k], self._exits[number]
            if not shut[state.gates[row], index + 1]:
                (speed,) = condition.speed(state.id[[row]])
                self._usher(state, row, index, stays, speed, spontaneous)

    def _usher(
        self, state: State, row: int, index: int, stays: Flags, speed: float, spontaneous: Floats
    ) -> None:
        exit = self._model.thresholds[index]
        middle, inwards = exit.ends.mean(axis=0), left_normal(exit.ends)
        is_leaving = (state.distance < _COMING) & (state.free_speed > 0)
        is_leaving &= np.linalg.norm(state.position - middle, axis=1) < _COMING + exit.width / 2
        is_leaving = (is_leaving & (state.surface == exit.left)) | (state.surface == exit.right)
        any_leave, way = (is_leaving & ~stays).any(), middle - state.position[row]
        if state.surface[row] == exit.left:
            straight_out = shapely.LineString([state.position[row], middle + 0.01 * inwards])
            if any_leave and self._model.surfaces[exit.left].polygon.covers(straight_out):
                spontaneous[row] = _unit(way - 0.1 * inwards) * speed / 2
        elif any_leave or state.is_waiting[row]:
            spontaneous[row] = -inwards * speed * (way @ inwards < exit.run_out[1] + 0.1)
        else:
            spontaneous[row] = _unit(way + 0.3 * inwards) * speed
            state.direction[row] = inwards


def _unit(vector: Floats) -> Floats:
    return vector / max(np.linalg.norm(vector), 1e-9)
