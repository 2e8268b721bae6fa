"""Each person's free speed and spacing. Nothing else sets them.

    free speed = min(own speed on what is underfoot, every limit) × every share

Neither a least nor a product depends on the order of its terms, so no feature overrules another.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from evac.compiled import Flags, Floats, Ints, loop
from evac.navigation.gaits import LEVEL, ON_A_SLOPE
from evac.navigation.model import Model
from evac.placing.population import Population
from evac.simulation.state.condition import Condition
from evac.simulation.state.gates import ROWS, STILL
from evac.simulation.state.present import State

STAIR_SPACING = 1.28
"""A factor on the time gap that people keep on steps. It is fitted to SFPE's flow on stairs."""


class Limit(NamedTuple):
    """On some rows, for one step. Each value is one number, or one a row."""

    rows: Ints
    speed: Floats | float | None = None  # m/s
    share: Floats | float | None = None
    spacing: Floats | float | None = None  # a factor on the time gap
    is_in_line: bool = False  # whether those whom it stops keep their place in a queue


def set_own_speeds(
    time: float, people: Population, gates: Ints, model: Model, state: State
) -> None:
    """Set `free_speed`, `spacing` and `gates` in the state. `gates` is by id."""
    # Plain tuples, which numba takes in half the time of named ones.
    ground = model.uphill, model.is_ramp, model.ease
    own = people.set_off, people.speeds, people.feels_pitch, people.spacing, gates
    where = state.id, state.surface, state.direction
    _set(time, ground, own, where, state.free_speed, state.spacing, state.gates)


def allow_for(
    condition: Condition, time: float, set_off: Floats, model: Model, state: State
) -> None:
    """A device's speed takes the place of someone's own, and whoever has fallen has none."""
    if len(ids := condition.equipped):
        rows = state.rows_of(ids[set_off[ids] <= time])
        on_steps = model.has_steps[state.surface[rows]].astype(int)
        state.free_speed[rows] = condition.device[state.id[rows], on_steps]
    if len(ids := condition.fallen):
        rows = state.rows_of(ids)
        state.free_speed[rows], state.gates[rows] = 0, state.gates[rows] // ROWS * ROWS + STILL


def limit_speeds(state: State, limits: Iterable[Limit]) -> None:
    """Whoever a limit stops is waiting. Unless they are in line, their route is hidden."""
    limits = [limit for limit in limits if len(limit.rows)]
    limits.sort(key=lambda limit: not limit.is_in_line)  # so that no other limit takes their place
    for limit in limits:
        if limit.speed is not None:
            _lower(state, limit, limit.speed, is_a_share=False)
    for limit in limits:
        if limit.share is not None:
            _lower(state, limit, limit.share, is_a_share=True)
        if limit.spacing is not None:
            state.spacing[limit.rows] *= limit.spacing


def _lower(state: State, limit: Limit, values: Floats | float, is_a_share: bool) -> None:
    each = np.array([values]) if isinstance(values, float) else values
    now = state.free_speed, state.is_waiting, state.direction, state.read_at
    _lower_each(*now, limit.rows, each, is_a_share, limit.is_in_line)


@loop
def _lower_each(
    speed: Floats,
    is_waiting: Flags,
    direction: Floats,
    read_at: Floats,
    rows: Ints,
    values: Floats,
    is_a_share: bool,
    is_in_line: bool,
) -> None:
    for k in range(len(rows)):
        i, value = rows[k], values[min(k, len(values) - 1)]
        if value == 0 and speed[i] > 0:
            is_waiting[i] = True
            if not is_in_line:
                direction[i, 0], direction[i, 1], read_at[i, 0] = 0.0, 0.0, np.inf
        speed[i] = speed[i] * value if is_a_share else min(speed[i], value)


@loop
def _set(
    time: float,
    ground: tuple[Floats, Flags, Floats],
    own: tuple[Floats, Floats, Flags, Floats, Ints],
    where: tuple[Ints, Ints, Floats],
    free_speed: Floats,
    spacing: Floats,
    gates: Ints,
) -> None:
    uphill, is_ramp, ease = ground  # by surface
    set_off, speeds, feels_pitch, own_spacing, own_gates = own  # by id
    id, surface, direction = where  # by row
    for i in range(len(id)):
        me, s = id[i], surface[i]
        speed, spacing[i] = speeds[me, LEVEL], own_spacing[me]
        x, y = uphill[s, 0], uphill[s, 1]
        if x != 0 or y != 0:
            going_down = direction[i, 0] * x + direction[i, 1] * y < 0
            gait = ON_A_SLOPE[int(is_ramp[s]), int(going_down)]
            speed = speeds[me, gait] * (ease[s] if feels_pitch[me, gait] else 1.0)
            spacing[i] *= 1.0 if is_ramp[s] else STAIR_SPACING
        if set_off[me] > time:
            free_speed[i], gates[i] = 0.0, own_gates[me] // ROWS * ROWS + STILL
        else:
            free_speed[i], gates[i] = speed, own_gates[me]
