"""Someone who is not leaving, but stands in an exit, steps outside for those who are.

If the exit were a wall to them, they would be pinned in it and would block it. They come back in
when the others have passed.
"""

import math

import numpy as np
import shapely

from evac.building.walkable import left_normal
from evac.compiled import Flags, Floats, Ints, kernel
from evac.contact.space import towards
from evac.navigation.model import Model
from evac.simulation.state.condition import Condition
from evac.simulation.state.present import State

_IN_THE_WAY, _COMING = 0.7, 1.5  # metres from an exit, for those who stay and those who leave


class SteppingOut:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._exits = [k for k, t in enumerate(model.thresholds) if t.kind == "exit" and t.joins]
        exits = [model.thresholds[k] for k in self._exits]
        self._ends = np.reshape([t.ends for t in exits], (-1, 4))
        self._sides = np.array([(t.left, t.right) for t in exits], int).reshape(-1, 2)
        self._is_outside = np.isin(np.arange(len(model.surfaces)), self._sides[:, 1])  # by surface
        self.are_outside = False
        """Whether anyone may have stepped out, and so still has to come back."""

    def outside(self, state: State) -> Flags:
        """Those who are outside an exit, but have not left."""
        return self._is_outside[state.surface] & ~state.is_out

    def usher(
        self,
        state: State,
        condition: Condition,
        is_leaving: Flags,
        shut: Flags,
        spontaneous: Floats,
    ) -> None:
        """`is_leaving` is by id."""
        stays = (~is_leaving[state.id] & ~state.is_out) | self.outside(state)
        found = _in_exits(self._ends, self._sides, state.position, state.surface, stays)
        self.are_outside = len(found) > 0
        for row, number in found.tolist():
            index, can_move = (
                self._exits[number],
                state.is_waiting[row] or state.free_speed[row] > 0,
            )
            if can_move and not shut[state.gates[row], index + 1]:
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
        elif any_leave:
            spontaneous[row] = -inwards * speed * (way @ inwards < exit.run_out[1] + 0.1)
        else:
            spontaneous[row] = _unit(way + 0.3 * inwards) * speed
            state.direction[row] = inwards


@kernel
def _in_exits(ends: Floats, sides: Ints, position: Floats, surface: Ints, stays: Flags) -> Ints:
    """The row of each who stays and is in or outside an exit, with the number of that."""
    found, size = np.empty((len(stays), 2), np.int64), 0
    for i in range(len(stays)):
        for k in range(len(ends) if stays[i] else 0):
            if surface[i] == sides[k, 0]:
                dx, dy = towards(ends, k, position[i, 0], position[i, 1])
                is_in = math.sqrt(dx * dx + dy * dy) <= _IN_THE_WAY
            else:
                is_in = surface[i] == sides[k, 1]
            if is_in:
                found[size, 0], found[size, 1] = i, k
                size += 1
                break
    return found[:size]


def _unit(vector: Floats) -> Floats:
    return vector / max(np.linalg.norm(vector), 1e-9)
