"""Which way each person's route leads: −∇D / |∇D|, in the distance field D that they follow."""

import numpy as np

from evac.compiled import Floats, Ints, Names
from evac.navigation.router import Router
from evac.simulation.places import Places
from evac.simulation.state.clock import REVIEW, Clock
from evac.simulation.state.destinations import Destinations
from evac.simulation.state.log import Crossings
from evac.simulation.state.present import State


def read_routes(router: Router, state: State, dt: float, seek: bool) -> None:
    """With `seek`, whoever stands between the nodes of the fields looks for the nearest."""
    walkers = state.walkers
    router.steer(walkers, dt)
    for row in router.off_the_nodes(walkers) if seek else ():
        router.find_way(walkers, row)


def weigh_queues(router: Router, state: State, set_off: Floats, clock: Clock) -> None:
    """People look at the queues, and may change their way."""
    moving = set_off[state.id] <= clock.now + REVIEW  # by the next review
    router.reconsider(state.walkers, 1.0 * moving)


def take_passages(
    names: Names, rows: Ints, places: Places, ways: Destinations, state: State
) -> None:
    """These rows are to take the doors and stairs that the route has named for everyone."""
    ids, via = state.id[rows], np.zeros(len(rows), int)
    chosen = [*zip(names[rows].tolist(), state.surface[rows].tolist(), strict=True)]
    numbers = {it: ways.vias.number(places.passage(*it)) if it[0] else 0 for it in set(chosen)}
    via[:] = [*map(numbers.get, chosen)]
    ways.passed[ids[names[rows] == ""]] = 0
    via[via == ways.passed[ids]] = 0
    changed = ids[via != ways.via[ids]]
    ways.via[ids] = via
    ways.refresh(changed)


def note_passages(crossings: Crossings, ways: Destinations, state: State) -> None:
    """Whoever has passed their door or stair goes on from there, and remembers how they came."""
    for _, id, threshold, *_ in crossings[ways.via[crossings["id"]] > 0].tolist():
        if threshold in ways.vias[ways.via[id]]:
            ways.passed[id], ways.via[id] = ways.via[id], 0
            # Both maps have the same legs.
            state.map[state.rows_inside([id])] = ways.maps(np.array([id]))
