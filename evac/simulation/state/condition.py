"""What has become of each person: the device that they are in, a shelter, or a fall."""

import numpy as np

from evac.compiled import Floats, Ints
from evac.fire.effects import CLEAR
from evac.navigation.gaits import LEVEL
from evac.placing.population import Population


class Condition:
    """The arrays are by id, apart from `equipped`, `sheltered` and `fallen`, which list ids."""

    def __init__(self, people: Population) -> None:
        n, self._people = len(people), people
        self.is_wheeled = people.is_wheeled.copy()  # whether steps stop them now
        self.device = np.full((n, 2), np.nan)  # its m/s on the level and on steps
        self.sheltered_time = np.full(n, np.nan)
        self.is_incapacitated = np.zeros(n, bool)
        self.visibility, self.dose = np.full(n, CLEAR), np.zeros(n)
        self._devices: dict[int, dict[int, tuple[float, float | None]]] = {}  # by id and feature
        self.equipped, self.sheltered, self.fallen = np.empty((3, 0), int)
        self.fell_at = np.empty((0, 2))  # for each of `fallen`

    def speed(self, ids: Ints) -> Floats:
        """M/s on the level, in their device if they have one."""
        device = self.device[ids, 0]
        return np.where(np.isnan(device), self._people.speeds[ids, LEVEL], device)

    def equip(
        self, ids: Ints, feature: int, speed: float | None, stair_speed: float | None
    ) -> None:
        """Of the devices that features give someone, that of the first feature counts."""
        for id in ids.tolist():
            given = self._devices.setdefault(id, {})
            given.pop(feature, None)
            if speed is not None:
                given[feature] = speed, stair_speed
            if given:
                level, on_steps = given[min(given)]
                # Someone who is already on steps must still get off them.
                self.device[id] = level, level if on_steps is None else on_steps
                self.is_wheeled[id] = on_steps is None
            else:
                self.device[id], self.is_wheeled[id] = np.nan, self._people.is_wheeled[id]
        self.equipped = np.flatnonzero(np.isfinite(self.device[:, 0]))

    def shelter(self, ids: Ints, time: float) -> None:
        """From now on, these and no others are sheltered."""
        since = np.fmin(self.sheltered_time[ids], time)
        self.sheltered_time[self.sheltered] = np.nan
        self.sheltered, self.sheltered_time[ids] = ids, since

    def fall(self, ids: Ints, position: Floats) -> None:
        is_new = ~self.is_incapacitated[ids]
        self.is_incapacitated[ids] = True
        self.fallen = np.r_[self.fallen, ids[is_new]]
        self.fell_at = np.r_[self.fell_at, position[is_new]]
