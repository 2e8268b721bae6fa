"""Which doors, exits, stairs and lifts are shut, when, and to whom."""

from typing import NamedTuple

import numpy as np

from evac.building.schema import Closable, Group, Scenario
from evac.compiled import Flags, Floats, Ints
from evac.navigation.model import Model


class Exits(NamedTuple):
    counts: Flags  # (gate rows, thresholds) whether crossing it takes someone out
    run_out: Floats  # (thresholds, 2) metres to walk on, to its left and to its right


class GateRows(NamedTuple):
    """Rows of the tables in `Gates`."""

    walking: Ints
    waiting: Ints  # for those who have not set off, to whom every exit and stair is a wall
    staying: Ints  # for staff who have people still to fetch, whom no exit takes out


def gate_rows(group: Ints, is_wheeled: Flags | bool = False) -> GateRows:
    """The rows for people of these groups, on foot or in a wheelchair."""
    first = len(GateRows._fields) * (2 * group + is_wheeled)
    return GateRows(first, first + 1, first + 2)


class Unused(NamedTuple):
    """The thresholds that a group does not use."""

    on_foot: frozenset[int]
    on_wheels: frozenset[int]


class Period(NamedTuple):
    """How things stand from one event until the next."""

    start: float  # seconds
    closed: frozenset[int]  # thresholds
    halted: frozenset[str]  # lifts that are out of service, and escalators that are stopped
    belt: Floats  # (surfaces, 2) m/s in plan at which a running escalator moves


class Gates:
    """`shut` and `exits.counts` have a row for each kind of person, as `gate_rows` gives them.

    These rows are repeated for each lift, with that lift's doors open.
    """

    def __init__(self, scenario: Scenario, model: Model) -> None:
        self.periods, self._next = _periods(scenario, model), 0
        self.unused = [
            Unused(_unused(model, group, False), _unused(model, group, True))
            for group in scenario.people
        ]
        kind = np.array([threshold.kind for threshold in model.thresholds])
        is_exit, joins = kind == "exit", np.array([t.joins for t in model.thresholds])
        self._rows = int(gate_rows(np.array(len(self.unused))).walking)
        counts, shut = np.zeros((2, self._rows, len(kind)), bool)
        for group, by_body in enumerate(self.unused):
            for is_wheeled, unused in zip((False, True), by_body, strict=True):
                rows = gate_rows(np.array(group), is_wheeled)
                is_used = ~np.isin(np.arange(len(kind)), list(unused))
                counts[rows.walking] = is_exit & is_used
                shut[rows.walking] = (joins & ~is_used) | (kind == "lift")
                shut[rows.staying] = shut[rows.walking]
                shut[rows.waiting] = shut[rows.walking] | counts[rows.walking] | (kind == "seam")
        names = np.array([t.name for t in model.thresholds])
        opened = [(kind == "lift") & (names == lift.name) for lift in scenario.building.lifts]
        shut = np.concatenate([shut, *(shut & ~doors for doors in opened)])
        run_out = np.array([threshold.run_out for threshold in model.thresholds])
        self.exits = Exits(np.tile(counts, (1 + len(opened), 1)), run_out)
        self._always = np.c_[np.ones(len(shut), bool), shut]
        self.advance(0.0)

    @property
    def closed(self) -> frozenset[int]:
        return self.period.closed

    @property
    def pending(self) -> bool:
        """Whether any event is still to come."""
        return self._next < len(self.periods)

    def advance(self, time: float) -> bool:
        """Apply the events up to this time. Returns whether there were any."""
        if not self.pending or self.periods[self._next].start > time:
            return False
        while self.pending and self.periods[self._next].start <= time:
            self.period = self.periods[self._next]
            self._next += 1
        self.shut = self._always.copy()
        self.shut[:, [index + 1 for index in self.closed]] = True
        return True

    def open_lift(self, gates: Ints, rows: Ints, lift: int) -> None:
        """Change these entries of `State.gates` so that a lift's doors are open to them."""
        gates[rows] = gates[rows] % self._rows + (1 + lift) * self._rows


def _unused(model: Model, group: Group, is_wheeled: bool) -> frozenset[int]:
    steps = {(s.stair, s.floor) for s in model.surfaces if is_wheeled and s.has_steps}
    stairs = {
        index
        for index, seam in enumerate(model.thresholds)
        if seam.kind == "seam"
        for sides in [(model.surfaces[seam.left], model.surfaces[seam.right])]
        if (group.uses is not None and seam.name not in group.uses)
        or any((side.stair, side.floor) in steps for side in sides)
    }
    return model.exits_other_than(group.exits) | stairs


def _periods(scenario: Scenario, model: Model) -> list[Period]:
    closed, stopped = set[Closable](), set[str]()
    periods = {0.0: _period(scenario, model, 0.0, closed, stopped)}
    for event in sorted(scenario.events, key=lambda event: event.time):
        closable = scenario.building.resolve(event.name)
        if event.open:
            closed.discard(closable)
            stopped.discard(closable.name)
        elif event.stop or closable.kind == "lift":
            stopped.add(closable.name)
        else:
            closed.add(closable)
        periods[event.time] = _period(scenario, model, event.time, closed, stopped)
    return list(periods.values())


def _period(
    scenario: Scenario, model: Model, start: float, closed: set[Closable], stopped: set[str]
) -> Period:
    thresholds = set[int]().union(*map(model.thresholds_of, closed))
    belt = np.zeros((len(model.surfaces), 2))
    for stair in scenario.building.stairs:
        if not stair.escalator or stair.name in stopped:
            continue
        goes_up = stair.escalator.runs == "up"
        # Nobody steps on at the end where it delivers. A seam has the upper surface on its left.
        thresholds |= {
            index
            for index in model.thresholds_of(Closable("stair", stair.name, None))
            if (model.surfaces[model.thresholds[index].left].kind == "floor") == goes_up
        }
        for index, flight in enumerate(model.surfaces):
            if flight.stair == stair.name and flight.bottom is not None and flight.top is not None:
                run = flight.top.mean(axis=0) - flight.bottom.mean(axis=0)
                along = run / np.hypot(flight.going, flight.high - flight.low)
                belt[index] = stair.escalator.speed * (along if goes_up else -along)
    return Period(start, frozenset(thresholds), frozenset(stopped), belt)
