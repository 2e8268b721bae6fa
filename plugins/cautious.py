"""Slowing with local density, the first of the two strategies that Maury and Venel suggest.

    evac run plugins/cautious.yaml

People still take the shortest path, but no longer press on at full speed, so the force in the jam
at a door is far lower than with `shortest-path`.
"""

import numpy as np

import evac


class Cautious(evac.Behaviour):
    """Takes the shortest path, at the speed that Weidmann's curve gives for the local density."""

    name = "cautious"
    reach: float = 1.0  # metres over which density is felt
    least: float = 0.1  # the share of their speed that people keep in any crush

    def velocity(self, crowd: evac.Crowd) -> np.ndarray:
        share = 1 - np.exp(-1.913 * (1 / crowd.density(self.reach) - 1 / 5.4))
        speed = crowd.free_speed * np.maximum(share, self.least)
        return speed[:, None] * crowd.route_direction


@evac.hookimpl
def evac_behaviours() -> list[type[evac.Behaviour]]:
    return [Cautious]
