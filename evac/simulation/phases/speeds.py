"""Each person's free speed and spacing, by whether they have set off and by what is underfoot."""

from operator import attrgetter
from typing import NamedTuple

from evac.compiled import Flags, Floats, Ints, loop
from evac.navigation.gaits import LEVEL, ON_A_SLOPE
from evac.navigation.model import Model
from evac.placing.population import Population
from evac.simulation.state.gates import GateRows
from evac.simulation.state.present import State

STAIR_SPACING = 1.28
"""A factor on the time gap that people keep on steps. It is fitted to SFPE's flow on stairs."""


class _Ground(NamedTuple):
    """By surface, as in `Model`."""

    uphill: Floats
    is_ramp: Flags
    ease: Floats


class _People(NamedTuple):
    """By id, as in `Population`."""

    set_off: Floats
    speeds: Floats
    feels_pitch: Flags
    spacing: Floats


class _Present(NamedTuple):
    """By row, as in `State`. The last three are set."""

    id: Ints
    surface: Ints
    direction: Floats
    free_speed: Floats
    spacing: Floats
    gates: Ints


_OF_PEOPLE, _OF_STATE = attrgetter(*_People._fields), attrgetter(*_Present._fields)


def set_free_speeds(
    time: float, people: Population, gates: GateRows, model: Model, state: State
) -> None:
    """Set `free_speed`, `spacing` and `gates` in the state."""
    ground = _Ground(model.uphill, model.is_ramp, model.ease)
    _set(time, ground, _People(*_OF_PEOPLE(people)), gates, _Present(*_OF_STATE(state)))


@loop
def _set(time: float, ground: _Ground, people: _People, gates: GateRows, now: _Present) -> None:
    for i in range(len(now.id)):
        me, s = now.id[i], now.surface[i]
        speed, now.spacing[i] = people.speeds[me, LEVEL], people.spacing[me]
        x, y = ground.uphill[s, 0], ground.uphill[s, 1]
        if x != 0 or y != 0:
            going_down = now.direction[i, 0] * x + now.direction[i, 1] * y < 0
            gait = ON_A_SLOPE[int(ground.is_ramp[s]), int(going_down)]
            ease = ground.ease[s] if people.feels_pitch[me, gait] else 1.0
            speed = people.speeds[me, gait] * ease
            now.spacing[i] *= 1.0 if ground.is_ramp[s] else STAIR_SPACING
        if people.set_off[me] > time:
            now.free_speed[i], now.gates[i] = 0.0, gates.waiting[me]
        else:
            now.free_speed[i], now.gates[i] = speed, gates.walking[me]
