"""Plays the events that close and open doors, exits and stairs."""

from evac.navigation.router import Router
from evac.simulation.state.gates import Gates
from evac.simulation.state.present import State


def play_events(now: float, gates: Gates, router: Router, state: State) -> bool:
    """Apply those that are due, and make everyone find a way anew. Returns whether any were."""
    if not gates.advance(now):
        return False
    router.close(gates.closed, state.walkers)
    return True
