"""The first phase of a step: which way each person's route leads, and how fast they may go."""

from typing import TYPE_CHECKING

from evac.simulation.clock import REVIEW, ROUNDING
from evac.simulation.speeds import set_free_speeds

if TYPE_CHECKING:
    from evac.simulation.run import Run


def route(run: "Run", any_arrived: bool, gates_changed: bool) -> None:
    """Set each person's direction, −∇D / |∇D| in the distance field D that they follow."""
    plan(run)
    steer(run, reconsider=run.clock.is_review or gates_changed, has_newcomers=any_arrived)
    if run.clock.is_review:
        chosen = run.rules.exits(run.situation())
        if run.destinations.send(run.state, chosen):
            steer(run, reconsider=False)
    for feature in run.features:
        feature.restrain(run)


def plan(run: "Run") -> None:
    """Lifts, helpers and the like send people somewhere else than to their exit."""
    for feature in run.features:
        feature.plan(run)


def steer(run: "Run", reconsider: bool, has_newcomers: bool = False) -> None:
    """Read the fields. With `reconsider`, people also weigh the queues and may change their way."""
    state, router, now = run.state, run.router, run.clock.time + ROUNDING
    walkers = state.walkers
    router.steer(walkers, run.clock.dt)
    if reconsider or has_newcomers:
        for row in router.off_the_nodes(walkers):
            router.find_way(walkers, row)
    if reconsider:
        moving = run.people.set_off[state.id] <= now + REVIEW  # by the next review
        router.reconsider(walkers, 1.0 * moving)
    set_free_speeds(now, run.people, run.model, state)
