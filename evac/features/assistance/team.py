"""One person who needs help, and the staff who have been sent to them."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from evac.building.people import Help
from evac.compiled import Flags, Ints
from evac.features.following import are_followed
from evac.navigation.goals import NOWHERE
from evac.navigation.zones import OUT
from evac.simulation.run import Run
from evac.simulation.state.gates import gate_rows

_BESIDE = 1.5  # metres of walk within which a helper has reached someone
_HANDS_ON = 0.8  # metres at which they stop
_DOORSTEP = 2.5  # metres from an exit or a lift at which helpers let go, so as not to block it
_NEAR, _FAR = 1.5, 3.0  # metres of lead, between which the charge slows for a helper behind
_DAWDLE = 0.3  # the share of the speed that is kept: a full stop would block the way
_KEEPING_UP = 1.25  # a factor on the speed of helpers, so that they do not fall behind
_IN_STEP = 0.25  # and on the time gap, which those who move as one need not keep
_LOST = 2.5  # seconds without a way, after which they give up


class Stage(Enum):
    COMING = auto()
    PREPARING = auto()
    MOVING = auto()
    DELIVERED = auto()
    CUT_OFF = auto()  # by an event, or since there is nowhere to take them


@dataclass(eq=False)
class Team:
    charge: int  # ids
    helpers: Ints
    help: Help
    preparation: float  # seconds
    speed: float  # m/s on the level
    stage: Stage = Stage.COMING
    since: float = 0.0
    _had_a_way: float = np.inf  # when they last had

    def advance(self, run: Run, is_outside: Flags) -> None:
        """`is_outside` is by surface."""
        state, now = run.state, run.clock.time
        helpers, charge = state.rows_of(self.helpers), state.rows_of([self.charge])
        guides = charge if self.stage is Stage.MOVING else helpers
        if (
            (state.leg[guides] >= 0) | is_outside[state.surface[guides]]
        ).all() or self._had_a_way > now:
            self._had_a_way = now
        stage = self.stage
        if stage is Stage.MOVING and self._has_arrived(run, charge[0]):
            self.stage = Stage.DELIVERED
        elif now - self._had_a_way > _LOST or run.is_fallen[self.helpers].any():
            self.stage = Stage.CUT_OFF
        elif stage is Stage.PREPARING and now - self.since >= self.preparation:
            self.stage = Stage.MOVING
        elif stage is Stage.COMING:
            is_beside = (state.distance[helpers] < _BESIDE) & (state.leg[helpers] >= 0)
            is_beside &= ~is_outside[state.surface[helpers]]
            self.stage = Stage.PREPARING if is_beside.all() else stage
        self.since = self.since if self.stage is stage else now

    def is_about_to_move_on(self, now: float) -> bool:
        """Preparing and giving up both end by themselves, so neither is a jam."""
        return self.stage is Stage.PREPARING or self._had_a_way < now

    def _has_arrived(self, run: Run, row: int) -> bool:
        state = run.state
        if run.is_sheltered[self.charge] or state.map[row] < 0:
            return True
        legs, leg = run.router.maps[state.map[row]].legs, state.leg[row]
        is_last_leg = leg >= 0 and legs[leg].next_zone == OUT and legs[leg].threshold != NOWHERE
        return bool(is_last_leg and state.distance[row] < _DOORSTEP)

    def restrain(self, run: Run) -> None:
        """They move at the device's speed. Helpers go no further ahead than they can reach."""
        state = run.state
        helpers, charge = state.rows_of(self.helpers), state.rows_of([self.charge])
        if self.stage is not Stage.MOVING:
            is_there = (state.distance[helpers] < _HANDS_ON) | (self.stage is Stage.PREPARING)
            state.free_speed[helpers[is_there]] = 0
            return
        rows = np.r_[charge, helpers]
        on_steps = [run.model.surfaces[k].has_steps for k in state.surface[rows]]
        distance = np.where(state.distance[rows] < np.inf, state.distance[rows], 0)
        speed = np.where(on_steps, self.help.stair_speed, self.speed)
        share = np.interp(distance.max() - distance, [_NEAR, _FAR], [1, _DAWDLE])
        share[1:] = np.interp(distance[0] - distance[1:], [_HANDS_ON, _BESIDE], [_KEEPING_UP, 0])
        # Whoever is pushed or followed walks on, since someone who stands makes room for nobody.
        is_in_the_way, waits = state.force[rows] > 0, share < _DAWDLE
        company = state.id.copy()
        company[rows] = self.charge
        is_in_the_way[waits] |= are_followed(run, rows[waits], company)
        state.free_speed[rows] = speed * np.maximum(share, _DAWDLE * is_in_the_way)
        state.spacing[rows] *= _IN_STEP
        gates = gate_rows(run.people.group[[self.charge]])
        state.gates[charge], state.gates[helpers] = gates.walking, gates.staying
