"""Herding towards the exit that others take: a route, and not a behaviour.

    evac run plugins/herding.yaml

A route picks each person's exit once a second. evac then finds the way there.
"""

import numpy as np

import evac


class Herding(evac.Route):
    """Prefers a near exit, but walks further to go where most of those in sight are going."""

    name = "herding"
    weighs_queues = False
    sight: float = 20.0  # metres within which others are watched
    pull: float = 25.0  # metres of extra walking that an exit is worth if all in sight take it

    def exit(self, crowd: evac.Crowd) -> np.ndarray:
        chosen = crowd.memory("exit", -1)  # by id, so it lasts from one second to the next
        distance = np.stack([crowd.to_exit(name)[1] for name in crowd.exits], axis=1)

        near = crowd.neighbours(self.sight)
        theirs = chosen[crowd.everyone.id[near.other]]
        votes = near.sum(theirs[:, None] == np.arange(len(crowd.exits)))
        share = votes / np.maximum(near.count, 1)[:, None]

        # If all thought again at once, two crowds would keep swapping exits.
        thinking = (chosen[crowd.id] < 0) | (crowd.rng.random(len(crowd)) < 0.5)
        thinking &= np.isfinite(distance).any(axis=1)
        chosen[crowd.id[thinking]] = np.argmin(distance - self.pull * share, axis=1)[thinking]
        return chosen[crowd.id]


@evac.hookimpl
def evac_routes() -> list[type[evac.Route]]:
    return [Herding]
