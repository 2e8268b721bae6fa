"""Who would hold others up by waiting for a companion."""

import numpy as np

from evac.compiled import Flags, Ints
from evac.contact.neighbours import visible_neighbours
from evac.simulation.run import Run

_BEHIND = 2.0  # metres within which others would be held up


def are_followed(run: Run, rows: Ints, company: Ints) -> Flags:
    """Whether anyone is on the move close behind each of these.

    `company` has a number for each row of the state. Those who share it do not count.
    """
    if not len(rows):
        return np.zeros(0, bool)
    state, situation = run.state, run.situation()
    start, other = visible_neighbours(
        situation.space, situation.bodies, situation.cells(), rows, np.full(len(rows), _BEHIND)
    )
    owner = np.repeat(np.arange(len(rows)), np.diff(start))
    counts = company[other] != company[rows[owner]]
    counts &= (state.free_speed[other] > 0) & (state.distance[other] > state.distance[rows[owner]])
    return np.bincount(owner[counts], minlength=len(rows)) > 0
