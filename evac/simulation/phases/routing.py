"""Which way each person's route leads: −∇D / |∇D|, in the distance field D that they follow."""

from evac.compiled import Floats
from evac.navigation.router import Router
from evac.simulation.state.clock import REVIEW, Clock
from evac.simulation.state.present import State


def read_routes(router: Router, state: State, dt: float, seek: bool) -> None:
    """With `seek`, whoever stands between the nodes of the fields looks for the nearest."""
    walkers = state.walkers
    router.steer(walkers, dt)
    for row in router.off_the_nodes(walkers) if seek else ():
        router.find_way(walkers, row)


def reconsider(router: Router, state: State, set_off: Floats, clock: Clock) -> None:
    """People weigh the queues, and may change their way."""
    moving = set_off[state.id] <= clock.now + REVIEW  # by the next review
    router.reconsider(state.walkers, 1.0 * moving)
