"""Staying with a party, such as a family.

    evac run plugins/together.yaml

It builds on `orderly`, and only lowers the free speed that `orderly` is given.
"""

import numpy as np

import evac


class Together(evac.Orderly):
    """Each group of the building file is a party. Those who get ahead slow down for the last."""

    name = "together"
    leash: float = 2.0  # metres that someone may get ahead before they slow down
    least: float = 0.2  # the share of their speed that they keep, so as not to block a door

    def velocity(self, crowd: evac.Crowd) -> np.ndarray:
        # Distance along the route means the same on every floor. Nobody waits for the trapped.
        to_go = np.where(np.isfinite(crowd.route_distance), crowd.route_distance, 0)
        _, party = np.unique(crowd.group, return_inverse=True)
        last = np.zeros(party.max() + 1)
        np.maximum.at(last, party, to_go)
        share = np.interp(last[party] - to_go, [self.leash, 2 * self.leash], [1, self.least])
        share[to_go == 0] = 1  # those who are out clear the exit
        return super().velocity(crowd.replace(free_speed=share * crowd.free_speed))


@evac.hookimpl
def evac_behaviours() -> list[type[evac.Behaviour]]:
    return [Together]
