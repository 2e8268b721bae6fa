"""Each person's free speed and spacing, by whether they have set off and by what is underfoot."""

from typing import NamedTuple

from evac.compiled import Flags, Floats, Ints, loop
from evac.navigation.model import Model
from evac.simulation.population import Population
from evac.simulation.state import State

STAIR_SPACING = 1.28
"""A factor on the time gap that people keep on steps. It is fitted to SFPE's flow on stairs."""


class _Ground(NamedTuple):
    """By surface, as in `Model`."""

    uphill: Floats
    is_ramp: Flags
    ease: Floats


def set_free_speeds(time: float, people: Population, model: Model, state: State) -> None:
    """Set `free_speed`, `spacing` and `gates` in the state."""
    _set(
        time,
        _Ground(model.uphill, model.is_ramp, model.ease),
        (people.group, people.premovement, people.speeds, people.feels_pitch, people.spacing),
        (state.id, state.surface, state.direction),
        (state.free_speed, state.spacing, state.gates),
    )


@loop
def _set(
    time: float,
    ground: _Ground,
    by_id: tuple[Ints, Floats, Floats, Flags, Floats],
    by_row: tuple[Ints, Ints, Floats],
    results: tuple[Floats, Floats, Ints],
) -> None:
    group, premovement, speeds, feels_pitch, own_spacing = by_id
    (id, surface, direction), (free_speed, spacing, gates) = by_row, results
    for i in range(len(id)):
        me, s = id[i], surface[i]
        speed, spacing[i] = speeds[me, 0], own_spacing[me]
        x, y = ground.uphill[s, 0], ground.uphill[s, 1]
        if x != 0 or y != 0:
            going_down = direction[i, 0] * x + direction[i, 1] * y < 0
            column = 1 + going_down + 2 * ground.is_ramp[s]
            speed = speeds[me, column] * (ground.ease[s] if feels_pitch[me, column] else 1.0)
            spacing[i] *= 1.0 if ground.is_ramp[s] else STAIR_SPACING
        waiting = premovement[me] > time
        free_speed[i], gates[i] = 0.0 if waiting else speed, 2 * group[me] + waiting
