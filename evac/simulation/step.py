"""One step of a run, phase by phase."""

import numpy as np

from evac.compiled import Floats
from evac.plugins.situation import Situation
from evac.simulation.commands import LiveView
from evac.simulation.phases.behaviour import add_push, hold_the_fallen
from evac.simulation.phases.events import play_events
from evac.simulation.phases.features import Orders
from evac.simulation.phases.movement import move, release_the_safe
from evac.simulation.phases.projection import project
from evac.simulation.phases.routing import note_passages, read_routes, take_passages, weigh_queues
from evac.simulation.phases.speeds import allow_for, limit_speeds, set_own_speeds
from evac.simulation.run import Run
from evac.simulation.state.present import State
from evac.simulation.state.tasks import FOLLOW, LEAVE

_TIDYING = 10  # seconds between looks for route maps that are no longer needed


def step(run: Run) -> None:
    """Advance by `dt`, by the scheme of Maury and Venel. With q the positions and h = `dt`:

        U = U(q)                  the spontaneous velocities, here from routes and behaviours
        u = argmin |v − U|²       over all v with D(q) + h G(q)·v ≥ 0 at every contact
        q ← q + h u

    D is the gap between two bodies, or a body and a wall, and G is its gradient.
    """
    state, clock = run.state, run.clock
    route(run)
    if run.features and clock.steps:  # they were asked about the first step by `prepare`
        direct(run, "step")
    situation = restrain(run)
    spontaneous = behave(run, situation)
    solution = project(run.core, run.flow_caps.shut_to(situation.bodies), situation, spontaneous)
    if clock.is_review:
        look_for_a_jam(run, situation, spontaneous)
    taken = move(run.model.space, run.gates.exits, state, clock, solution)

    run.log.note(taken)
    if run.features and len(taken.crossings):
        run.tasks.drop(taken.crossings["id"][taken.crossings["leaves"]])
    run.flow_caps.note(taken.crossings)
    if run.rules.chooses_passages:
        note_passages(taken.crossings, run.destinations, state)
    release_the_safe(state, clock, run.log.exit_time)
    clock.tick()


def prepare(run: Run) -> None:
    """Before the first step, give everyone the route and the tasks that they begin with."""
    _steer(run, think_again=True)
    if run.features:
        direct(run, "start")
        _play_events(run)
        _steer(run)
        direct(run, "step")


def route(run: Run) -> None:
    """People arrive, cars move, doors close and open, and everyone reads their route."""
    state, clock, ways = run.state, run.clock, run.destinations
    if clock.steps and len(ids := run.arrivals.admit(clock.now, run.bodies)):
        state.add(State.at_start(run.people, ids, ways.base[ids]))
        run.log.entered[ids] = clock.time
        run.tasks.to_begin.update(ids.tolist() if run.features else ())
        run.analysed.clear()  # where they start is known only now
        ways.has_changed = True
    if run.cars.travelling:
        run.cars.advance(state, clock.now)
    _steer(run, think_again=_play_events(run) or clock.is_review)

    if clock.is_review:
        exits, passages = run.rules.choices(run.situation())
        leaving = np.flatnonzero((run.tasks.kind[state.id] == LEAVE) & (state.map >= 0))
        if exits is not None or (ways.advised >= 0).any():
            ways.advised[state.id] = -1 if exits is None else exits
            run.task_runner.choose_exits(state.id[leaving])
        if passages is not None:
            leaders = state.find(run.companions.leader[state.id])  # who choose for their parties
            passages = np.where(leaders >= 0, passages[leaders], passages)
            take_passages(passages, leaving, run.places, ways, state)
        if ways.has_changed:
            _steer(run)


def direct(run: Run, method: str) -> None:
    """Ask the features, carry out their commands, and take everyone on through their tasks."""
    state, clock, tasks, runner = run.state, run.clock, run.tasks, run.task_runner
    orders, situation = Orders(), run.situation()
    for index, plugged in enumerate(run.features):
        plugged.call(method, LiveView(run, index, situation, orders, method))
    run.orders = orders
    orders.carry_out()

    if tasks.any_but_leaving and runner.finish(clock, run.log.exit_time):
        run.jams.expect(clock.time)
    if clock.is_review:
        runner.reconsider(has_changed=False)
        if round(clock.time) % _TIDYING == 0:
            run.router.forget_unused(state.map)
    any_began = runner.begin(clock.time)
    if len(followers := tasks.doing(FOLLOW)):
        runner.follow()
    if orders.changes or any_began or run.destinations.has_changed:
        _steer(run)
    if run.companions.agree(run.router, state, followers, tasks.person):
        _steer(run)
    if orders.sheltered or len(run.condition.sheltered):
        runner.shelter(orders.sheltered, clock.time)


def restrain(run: Run) -> Situation:
    """Combine all limits on speed, and open the doors of cars to those who may pass."""
    state, orders, caps = run.state, run.orders, run.flow_caps
    if run.features or caps.exist:
        state.is_waiting.fill(False)
        of_tasks = run.task_runner.limits() if run.tasks.any_but_leaving else ()
        if limits := [*orders.limits, *of_tasks]:
            limit_speeds(state, limits)
        for lift, rows in orders.admitted:
            run.gates.open_car(state.gates, rows, lift)
        if run.stepping_out.are_outside:
            state.gates[run.stepping_out.outside(state)] = run.gates.returning
    situation = run.situation()
    if caps.exist:  # only those who can walk on are given a turn
        limit_speeds(
            state, [caps.give_turns(situation.time, situation.dt, state, situation.bodies)]
        )
    return situation


def behave(run: Run, situation: Situation) -> Floats:
    """U(q): the velocity that each person would like, shape (n, 2)."""
    state, ushers = run.state, run.stepping_out
    spontaneous = run.rules.spontaneous(situation, state)
    if run.features:
        for rows, velocity in run.orders.pushes:
            add_push(spontaneous, rows, velocity)
        if run.tasks.any_but_leaving or ushers.are_outside:
            ushers.usher(state, run.condition, run.tasks.is_leaving, run.gates.shut, spontaneous)
        hold_the_fallen(run.condition, state, situation.dt, spontaneous)
    return spontaneous


def look_for_a_jam(run: Run, situation: Situation, spontaneous: Floats) -> None:
    state, time, ways = run.state, run.clock.time, run.destinations
    run.jams.forget(state, ways.is_redirected)
    is_expected = run.gates.pending or run.arrivals.expected_after(time) or run.flow_caps.waiting
    starts = np.fmax(run.people.set_off, run.log.entered)[state.id]
    run.jams.review(situation, spontaneous, state, starts, run.tasks, run.condition, is_expected)


def _play_events(run: Run) -> bool:
    if not play_events(run.clock.now, run.gates, run.router, run.state):
        return False
    run.task_runner.reconsider(has_changed=True)
    run.jams.restart(run.clock.now)
    return True


def _steer(run: Run, think_again: bool = False) -> None:
    """Read the fields, and set the speeds that go with the directions found."""
    state, clock, people, ways = run.state, run.clock, run.people, run.destinations
    read_routes(run.router, state, clock.dt, seek=think_again or ways.has_changed)
    ways.has_changed = False
    if think_again:
        weigh_queues(run.router, state, people.set_off, clock)
    set_own_speeds(clock.now, people, run.gates.of_person, run.model, state)
    if run.features:
        allow_for(run.condition, clock.now, people.set_off, run.model, state)
