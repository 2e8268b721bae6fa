"""Which doors, exits, stairs and lifts are shut, when, and to whom."""

from typing import NamedTuple

import numpy as np

from evac.building.schema import Group, Scenario
from evac.compiled import Flags, Floats, Ints
from evac.navigation.model import Model
from evac.simulation.state.periods import period_of, periods_of

ROWS = 3
LEAVING, STILL, STAYING = range(ROWS)
"""The rows of the tables for each kind of person. Every exit and stair is a wall to the still, who
have not set off or have fallen. No exit takes out those who stay, since they have tasks to do."""


def gate_rows(group: Ints, is_wheeled: Flags | bool, which: Ints | int = LEAVING) -> Ints:
    """For people of these groups, on foot or in a wheelchair."""
    return ROWS * (2 * group + is_wheeled) + which


class Exits(NamedTuple):
    counts: Flags  # (gate rows, thresholds) whether crossing it takes someone out
    run_out: Floats  # (thresholds, 2) metres to walk on, to its left and to its right


class Unused(NamedTuple):
    """The thresholds that a group does not use."""

    on_foot: frozenset[int]
    on_wheels: frozenset[int]


class Gates:
    """`shut` and `exits.counts` have a row for each kind of person, as `gate_rows` gives them.

    These rows are repeated for each lift, with the door open at which its car stands. The last row,
    `returning`, is for those who have stepped outside an exit: they are never locked out.

    `period` is how things stand now, and `periods` how the file's events alone would have it.
    """

    def __init__(self, scenario: Scenario, model: Model, group: Ints, is_wheeled: Flags) -> None:
        self._scenario, self._model = scenario, model
        self.periods, self._next = periods_of(scenario, model), 0
        self.of_person = gate_rows(group, is_wheeled)  # by id, once they have set off
        self.unused = [
            Unused(_unused(model, group, False), _unused(model, group, True))
            for group in scenario.people
        ]
        counts, shut = _tables(model, self.unused)
        self._rows, lifts = len(shut), len(scenario.building.lifts)
        run_out = np.array([threshold.run_out for threshold in model.thresholds])
        counts, shut = (np.tile(table, (1 + lifts, 1)) for table in (counts, shut))
        self.returning, none = len(shut), np.zeros((1, len(model.thresholds)), bool)
        self.exits = Exits(np.r_[counts, none], run_out)
        self._always = np.c_[np.ones(len(shut) + 1, bool), np.r_[shut, none]]
        self._car_doors: dict[int, int | None] = {}
        self._ordered: dict[tuple[int, str], float] = {}  # until when, by feature and name
        self._due = 0.0  # seconds at which something may next change
        self.period = self.periods[0]
        self.advance(0.0)

    @property
    def closed(self) -> frozenset[int]:
        return self.period.closed

    @property
    def pending(self) -> bool:
        """Whether anything is still to close or to open."""
        return self._due < np.inf

    def close(self, feature: int, name: str, now: float, seconds: float) -> None:
        """From the next step. It is open again once no event and no feature keeps it closed."""
        self._ordered[feature, name], self._due = now + seconds, now

    def advance(self, time: float) -> bool:
        """Apply what is due at this time. Returns whether there was anything."""
        if time < self._due:
            return False
        first = self._next
        while self._next < len(self.periods) and self.periods[self._next].start <= time:
            self._next += 1
        self._ordered = {key: end for key, end in self._ordered.items() if end > time}
        later = (period.start for period in self.periods[self._next :])
        self._due = min((*later, *self._ordered.values()), default=np.inf)
        before, period = self.period, self.periods[self._next - 1]
        if names := {name for _, name in self._ordered}:
            period = period_of(
                self._scenario, self._model, time, period.names | names, period.stopped
            )
        self.period = period
        self._fill()
        return first < self._next or period.names != before.names

    def admit(self, ids: Ints, group: Ints, is_wheeled: Flags, is_leaving: Flags | bool) -> None:
        """From now on, these people may go wherever such members of those groups may."""
        self.of_person[ids] = gate_rows(group, is_wheeled, np.where(is_leaving, LEAVING, STAYING))

    def set_car_door(self, lift: int, threshold: int | None) -> None:
        """Say at which door a lift's car stands, if at any."""
        self._car_doors[lift] = threshold
        self._fill()

    def open_car(self, gates: Ints, rows: Ints, lift: int) -> None:
        """Change these entries of `State.gates` so that a lift's door is open to them."""
        gates[rows] = gates[rows] % self._rows + (1 + lift) * self._rows

    def _fill(self) -> None:
        self.shut = self._always.copy()
        for lift, threshold in self._car_doors.items():
            if threshold is not None:
                self.shut[(1 + lift) * self._rows : (2 + lift) * self._rows, threshold + 1] = False
        self.shut[: self.returning, [index + 1 for index in self.closed]] = True


def _tables(model: Model, unused: list[Unused]) -> tuple[Flags, Flags]:
    """Which thresholds take each kind of person out, and which are shut to them."""
    kind = np.array([threshold.kind for threshold in model.thresholds])
    joins = np.array([threshold.joins for threshold in model.thresholds])
    counts, shut = np.zeros((2, 2 * len(unused), ROWS, len(kind)), bool)
    for k, thresholds in enumerate(it for by_body in unused for it in by_body):
        is_used = ~np.isin(np.arange(len(kind)), list(thresholds))
        counts[k, LEAVING] = (kind == "exit") & is_used
        shut[k] = (joins & ~is_used) | (kind == "lift")
        shut[k, STILL] |= counts[k, LEAVING] | (kind == "seam")
    return counts.reshape(-1, len(kind)), shut.reshape(-1, len(kind))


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
