"""One person who needs help, and the staff who have been sent to them."""

from enum import Enum, auto

import numpy as np

from evac.building.people import Help
from evac.compiled import Ints
from evac.plugins.crowd import Crowd
from evac.plugins.run_view import RunView
from evac.plugins.tasks import Follow, Go, Wait

_BESIDE = 1.5  # metres of walk within which a helper has reached someone
_HANDS_ON = 0.8  # metres at which they stop
_LETTING_GO = 2.5  # metres from an exit or a lift at which helpers let go, so as not to block it
_NEAR, _FAR = 1.5, 3.0  # metres of lead, between which the charge slows for a helper behind
_SLOWEST = 0.3  # the share of the device's speed to which they do
_KEEPING_UP = 1.25  # a factor on the speed of helpers, so that they do not fall behind
_IN_STEP = 0.25  # and on the time gap, which those who move as one need not keep
_LOST = 2.5  # seconds without a way, after which they give up
_FASTEST = 6.0  # m/s


class Stage(Enum):
    COMING = auto()
    PREPARING = auto()
    MOVING = auto()
    DELIVERED = auto()
    CUT_OFF = auto()  # by an event, or since there is nowhere to take them
    BROKEN_UP = auto()  # since one of them has fallen, or has been called away


class Team:
    """While they move, the charge has no task from here: they go where anyone would."""

    def __init__(self, run: RunView, charge: int, helpers: Ints, help: Help, preparation: float):
        self.charge, self.helpers, self.stage = charge, helpers, Stage.COMING
        self._all, self._help, self._preparation = np.r_[charge, helpers], help, preparation
        self._since = self._had_a_way = run.time
        run.assign(charge, Wait())
        run.assign(helpers, Go(charge, within=0))

    def step(self, run: RunView) -> None:
        crowd = run.crowd(self._all)
        if (stage := self._next_stage(run, crowd)) is not self.stage:
            self._begin(run, stage)
        elif stage is Stage.COMING:
            if (is_there := crowd.route_distance[1:] < _HANDS_ON).any():
                run.limit(self.helpers[is_there], 0.0)
        elif stage is Stage.MOVING:
            self._keep_together(run, crowd)

    def _next_stage(self, run: RunView, crowd: Crowd) -> Stage:
        if len(crowd) < len(self._all):
            return Stage.BROKEN_UP if len(run.crowd(self.charge)) else Stage.DELIVERED
        if run.is_review and not self._is_whole(run):
            return Stage.BROKEN_UP
        if self.stage is Stage.PREPARING:
            return Stage.MOVING if run.time - self._since >= self._preparation else self.stage
        distance = crowd.route_distance
        if self.stage is Stage.MOVING and self._has_arrived(run, crowd, distance[0]):
            return Stage.DELIVERED
        if self.stage is Stage.COMING and distance[1:].max() < _BESIDE:
            return Stage.PREPARING
        guides = slice(0, 1) if self.stage is Stage.MOVING else slice(1, None)
        if (is_lost := distance[guides] == np.inf).any():
            is_lost &= (crowd.surface[guides] != "outside") & (crowd.task[guides] != "wait")
        self._had_a_way = self._had_a_way if is_lost.any() else run.time
        return Stage.CUT_OFF if run.time - self._had_a_way > _LOST else self.stage

    def _is_whole(self, run: RunView) -> bool:
        people = run.people
        return bool(people.is_free[self.helpers].all()) and not people.is_incapacitated[self.charge]

    def _has_arrived(self, run: RunView, crowd: Crowd, distance: float) -> bool:
        if distance < _LETTING_GO and crowd.next_passage_kind[0] in ("exit", "lift"):
            return True
        if np.isnan(run.people.sheltered_time[self.charge]) or crowd.owner[0] != "refuges":
            return False
        return bool(run.way(self.charge).distance[0] == np.inf)

    def _begin(self, run: RunView, stage: Stage) -> None:
        self.stage, self._since, self._had_a_way = stage, run.time, run.time
        if stage is Stage.PREPARING:
            run.assign(self.helpers, Wait(self._preparation), Wait())
        elif stage is Stage.MOVING:
            level = self._help.speed or float(run.people.speed[self.helpers].min())
            speeds = np.array([level, self._help.stair_speed])
            run.equip(self.charge, *speeds)
            run.equip(self.helpers, *np.minimum(_KEEPING_UP * speeds, _FASTEST))
            run.assign(self.charge)
            run.assign(self.helpers, Follow(self.charge), Wait())
        else:
            run.equip(self._all, None)

    def _keep_together(self, run: RunView, crowd: Crowd) -> None:
        """The charge slows for a helper who is behind, and a helper waits if they get ahead."""
        distances = [it if it < np.inf else 0 for it in crowd.route_distance.tolist()]
        own, *others = distances
        # A lead counts over the next behind, who would otherwise be held up in turn.
        leads = [min(it for it in distances if it > k) - k if k < own else 0 for k in others]
        share = np.interp([0, *leads], [_HANDS_ON, _BESIDE], [1, 0])
        share[0] = np.interp(max(distances) - own, [_NEAR, _FAR], [1, _SLOWEST])
        run.limit(self._all, share=share, spacing=_IN_STEP)
