"""Holds doors and exits to their `flow`: each is shut, except to those whose turn has come."""

from dataclasses import dataclass, field

import numpy as np

from evac.compiled import Flags, Floats, Ints
from evac.contact.neighbours import Bodies, nearby_walls
from evac.navigation.model import Model
from evac.simulation.phases.speeds import Limit
from evac.simulation.state.log import Crossings
from evac.simulation.state.present import State

_APPROACH = 0.3  # the gap in metres at which people are let through, or start to wait
_LAPSE = 0.6  # the gap in metres at which someone has lost their turn
_STOPPING = 0.3  # seconds kept from walking into one that is shut
_AT_THE_LINE = 0.01  # the gap in metres at which they stop


@dataclass
class _Cap:
    gates: list[int]
    headway: float  # seconds
    next_turn: float = 0.0
    let_through: set[int] = field(default_factory=set)  # ids
    crossed: set[int] = field(default_factory=set)  # those of them who have
    first: int | None = None  # who found it idle, until they cross


class FlowCaps:
    """All the doors and exits of a run that have a `flow`."""

    def __init__(self, model: Model, counts: Flags) -> None:
        """`counts` says whether each threshold is an exit to each row of the table of gates."""
        self._model = model
        named: dict[object, _Cap] = {}
        self._applies = np.zeros((len(counts), len(model.thresholds) + 1), bool)
        for index, t in enumerate(model.thresholds):
            if t.flow is not None:
                key = t.kind, t.floor, t.name
                named.setdefault(key, _Cap([], 1 / t.flow)).gates.append(index + 1)
                self._applies[:, index + 1] = counts[:, index] | (t.kind == "door")
        self._all = list(named.values())
        self.exist = bool(named)
        self._of_gate = np.full(self._applies.shape[1], -1)
        for number, cap in enumerate(self._all):
            self._of_gate[cap.gates] = number
        self._own_gates: dict[int, Flags] = {}  # by row, of those who are let through
        self.waiting = False
        """Whether anyone is waiting for their turn."""

    def give_turns(self, time: float, dt: float, state: State, bodies: Bodies) -> Limit:
        """Let through those whose turn has come. Returns the limit on those who must wait."""
        row, number, gap, wants = self._near(state, bodies)
        self._own_gates, held = {}, []
        self.waiting = False
        busy = {*number.tolist(), *(k for k, t in enumerate(self._all) if t.let_through)}
        for k in sorted(busy):
            cap, here = self._all[k], np.flatnonzero(number == k)
            # Whoever is through keeps their turn until their body is clear of the line.
            self._keep(cap, set(state.id[row[here[wants[here] | (gap[here] < 0)]]].tolist()))
            for pair in here[np.argsort(gap[here], kind="stable")].tolist():
                i, id = row[pair], int(state.id[row[pair]])
                if id not in cap.let_through and wants[pair] and gap[pair] < _APPROACH:
                    self._ask(cap, id, time, dt)
                    if id not in cap.let_through:
                        self.waiting |= time < cap.next_turn
                        held.append(pair)
                if id in cap.let_through:
                    gates = self._own_gates.setdefault(i, self._applies[bodies.gates[i]].copy())
                    gates[cap.gates] = False
        speed = gap[held] / _STOPPING * (gap[held] >= _AT_THE_LINE)
        return Limit(row[held], speed, is_in_line=True)

    def shut_to(self, bodies: Bodies) -> Bodies:
        """The bodies with the capped doors shut, except to those whose turn it is."""
        if not self._all:
            return bodies
        rows, shut = bodies.gates.copy(), [*(bodies.shut | self._applies)]
        for i, gates in self._own_gates.items():
            rows[i] = len(shut)
            shut.append(bodies.shut[bodies.gates[i]] | gates)
        return bodies._replace(gates=rows, shut=np.array(shut))

    def note(self, crossings: Crossings) -> None:
        """Count turns from when the first of a queue crosses, so no mean flow is over the cap."""
        for time, id, threshold, *_ in crossings.tolist() if self._all else ():
            if (number := self._of_gate[threshold + 1]) >= 0:
                cap = self._all[number]
                cap.crossed.add(id)
                if cap.first == id:
                    cap.next_turn = max(cap.next_turn, time + cap.headway)
                    cap.first = None

    @staticmethod
    def _keep(cap: _Cap, ids: set[int]) -> None:
        """Only these keep their turn. One that was lost without being used goes to the next."""
        for id in cap.let_through - ids - cap.crossed:
            cap.next_turn = 0.0 if id == cap.first else cap.next_turn - cap.headway
        cap.let_through &= ids
        cap.crossed &= cap.let_through

    @staticmethod
    def _ask(cap: _Cap, id: int, time: float, dt: float) -> None:
        if time < cap.next_turn or cap.first in cap.let_through:
            return
        if time > cap.next_turn + max(cap.headway, dt) or not cap.next_turn:
            cap.first, cap.next_turn = id, time
        cap.next_turn += cap.headway
        cap.let_through.add(id)

    def _near(self, state: State, bodies: Bodies) -> tuple[Ints, Ints, Floats, Flags]:
        """For each who is near a cap: their row, its number, the gap, and if they want it."""
        space, only = self._model.space, bodies._replace(shut=self._applies)
        start, wall = nearby_walls(space, only, np.arange(len(state.id)), state.radius + _LAPSE)
        row = np.repeat(np.arange(len(state.id)), np.diff(start))
        ends = space.walls.ends[wall].reshape(-1, 2, 2) - state.position[row, None]
        first, along = ends[:, 0], ends[:, 1] - ends[:, 0]
        share = (-(first * along).sum(axis=1) / (along * along).sum(axis=1)).clip(0, 1)
        nearest = first + share[:, None] * along
        gap = np.linalg.norm(nearest, axis=1) - state.radius[row]
        way = state.direction[row]
        aside = way[:, None, 0] * ends[..., 1] - way[:, None, 1] * ends[..., 0]
        aims_at = (aside.prod(axis=1) <= 0) | (gap < _AT_THE_LINE)
        wants = aims_at & ((way * nearest).sum(axis=1) > 0) & (state.free_speed[row] > 0)
        return row, self._of_gate[space.gate[wall]], gap, wants
