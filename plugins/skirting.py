"""Steering round jams, the second of the two strategies that Maury and Venel suggest.

    evac run plugins/skirting.yaml

It builds on `orderly`: it only turns the direction that `orderly` is asked to follow.
"""

import numpy as np

import evac

TURNS = np.radians([0, -20, 20, -40, 40, -60, 60])


class Skirting(evac.Orderly):
    """Turns away from people who stand in the way, while they are still some way off."""

    name = "skirting"
    foresight: float = 5.0  # metres ahead at which a jam is noticed
    aversion: float = 0.15  # the share of progress given up to miss one standing person

    def velocity(self, crowd: evac.Crowd) -> np.ndarray:
        x, y = crowd.route_direction.T
        angles = np.arctan2(y, x)[:, None] + TURNS
        headings = np.stack([np.cos(angles), np.sin(angles)], axis=-1)  # (n, turns, 2)

        # A queue at the exit cannot be walked round, so look no further than halfway there.
        reach = np.minimum(self.foresight, crowd.route_distance / 2) * (crowd.free_speed > 0)
        near = crowd.neighbours(reach)
        standing = np.linalg.norm(crowd.everyone.last_velocity[near.other], axis=1) < 0.2
        ahead = np.einsum("pk,ptk->pt", near.offset, headings[near.owner])
        aside = np.sqrt(np.maximum(near.distance[:, None] ** 2 - ahead**2, 0))
        in_the_way = near.sum(standing[:, None] & (ahead > 0) & (aside < 0.6))  # (n, turns)

        best = np.argmax(np.cos(TURNS) - self.aversion * in_the_way, axis=1)
        has_route = crowd.route_direction.any(axis=1, keepdims=True)
        direction = headings[np.arange(len(crowd)), best] * has_route
        return super().velocity(crowd.replace(route_direction=direction))


@evac.hookimpl
def evac_behaviours() -> list[type[evac.Behaviour]]:
    return [Skirting]
