"""One step of a run."""

from evac.simulation.phases.events import play_events
from evac.simulation.phases.movement import move, release_the_safe
from evac.simulation.phases.projection import project
from evac.simulation.run import Run


def step(run: Run) -> None:
    """Advance by `dt`, by the scheme of Maury and Venel. With q the positions and h = `dt`:

        U = U(q)                  the spontaneous velocities, here from routes and behaviours
        u = argmin |v − U|²       over all v with D(q) + h G(q)·v ≥ 0 at every contact
        q ← q + h u

    D is the gap between two bodies, or a body and a wall, and G is its gradient.
    """
    state, clock, gates, ways = run.state, run.clock, run.gates, run.destinations
    any_arrived = run.admit_arrivals()
    if gates_changed := play_events(clock.now, gates, run.router, ways, state):
        run.jams.restart(clock.now)

    for feature in run.features:
        feature.plan(run)
    run.steer(clock.is_review or gates_changed, any_arrived)
    if clock.is_review and ways.send(state, run.rules.exits(run.situation())):
        run.steer(False)
    for feature in run.features:
        feature.restrain(run)

    situation = run.situation()
    run.flow_caps.give_turns(clock.time, clock.dt, state, situation.bodies)
    spontaneous = run.rules.spontaneous(situation, state)
    for feature in run.features:
        feature.carry(run, spontaneous)
    solution = project(run.core, run.flow_caps.shut_to(situation.bodies), situation, spontaneous)
    if clock.is_review:
        run.jams.review(run, situation, spontaneous)
    taken = move(run.model.space, gates.exits, state, clock, solution)

    run.log.note(taken)
    run.flow_caps.note(taken.crossings)
    release_the_safe(state, clock, run.log.exit_time)
    clock.tick()
