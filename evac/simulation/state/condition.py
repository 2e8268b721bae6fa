"""What has become of each person: the device that they are in, a shelter, or a fall."""

import numpy as np

from evac.compiled import Floats, Ints
from evac.fire.effects import CLEAR
from evac.navigation.gaits import LEVEL
from evac.placing.population import Population


class Condition:
    """The arrays are by id, apart from `equipped` and `fallen`, which list ids."""

    def __init__(self, people: Population) -> None:
        n, self._people = len(people), people
        self.is_wheeled = people.is_wheeled.copy()  # whether steps stop them now
        self.device = np.full((n, 2), np.nan)  # its m/s on the level and on steps
        self.sheltered_time = np.full(n, np.nan)
        self.is_incapacitated = np.zeros(n, bool)
        self.visibility, self.dose = np.full(n, CLEAR), np.zeros(n)
        self.equipped, self.fallen = np.empty((2, 0), int)
        self.fell_at = np.empty((0, 2))  # for each of `fallen`

    def speed(self, ids: Ints) -> Floats:
        """M/s on the level, in their device if they have one."""
        device = self.device[ids, 0]
        return np.where(np.isnan(device), self._people.speeds[ids, LEVEL], device)

    def equip(self, ids: Ints, speed: float | None, stair_speed: float | None) -> None:
        if speed is None:
            self.device[ids], self.is_wheeled[ids] = np.nan, self._people.is_wheeled[ids]
        else:  # someone who is already on steps must still get off them
            self.device[ids] = speed, speed if stair_speed is None else stair_speed
            self.is_wheeled[ids] = stair_speed is None
        self.equipped = np.flatnonzero(np.isfinite(self.device[:, 0]))

    def shelter(self, ids: Ints, is_sheltered: bool, time: float) -> None:
        self.sheltered_time[ids] = (
            np.fmin(self.sheltered_time[ids], time) if is_sheltered else np.nan
        )

    def fall(self, ids: Ints, position: Floats) -> None:
        is_new = ~self.is_incapacitated[ids]
        self.is_incapacitated[ids] = True
        self.fallen = np.r_[self.fallen, ids[is_new]]
        self.fell_at = np.r_[self.fell_at, position[is_new]]
