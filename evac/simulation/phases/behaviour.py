"""Asks the behaviours and the route of a run what people want, and checks their answers."""

import math

import numpy as np

from evac.building.schema import Choice, Scenario
from evac.compiled import Flags, Floats, Ints, Names, loop
from evac.contact.neighbours import visible_neighbours
from evac.errors import InputError, PluginError
from evac.plugins.crowd import Crowd
from evac.plugins.faults import fault, written_at
from evac.plugins.interface import Behaviour, Route
from evac.plugins.memory import Arrays, Memory, SharedMemory
from evac.plugins.parameters import name_of
from evac.plugins.registry import Registry
from evac.plugins.situation import Situation
from evac.simulation.state.condition import Condition
from evac.simulation.state.present import State

MAX_SPEED = 6.0
"""The highest spontaneous speed that a behaviour may return, in m/s."""

_MAKING_ROOM, _ELBOW = 0.5, 0.3  # m/s at most for those who wait, and the gap in metres to do so at
_HOLDING = 3.0  # m/s with which someone who has fallen resists being pushed along


class Rules:
    """The behaviours, the route and the observers of a run. Groups that choose alike share."""

    def __init__(self, scenario: Scenario, registry: Registry, seed: int) -> None:
        self._observers, self._building = registry.observers, scenario.building
        choices: list[Choice] = []
        self.behaviours: list[Behaviour] = []
        of_group = []
        for index, group in enumerate(scenario.people):
            choice = group.behaviour or scenario.settings.behaviour
            if choice not in choices:
                owner = ("people", index) if group.behaviour else ("settings",)
                self.behaviours.append(registry.create("behaviour", choice, (*owner, "behaviour")))
                choices.append(choice)
            of_group.append(choices.index(choice))
        self._of_group = np.array(of_group, dtype=np.int64)
        self.route: Route = registry.create("route", scenario.settings.route, ("settings", "route"))
        self.all = [*self.behaviours, self.route]
        self._rngs = np.random.default_rng([seed]).spawn(len(self.all))
        self.chooses_passages = type(self.route).passage is not Route.passage
        self._memories: list[Memory] = []
        self._of_person = np.empty(0, int)

    def give_memories(self, group: Ints) -> None:
        """For people of these groups. Behaviours that build on the same class see each other's."""
        self._of_person, families = self._of_group[group], [*map(_family, self.behaviours)]
        boards: dict[type, Arrays] = {family: {} for family in families}
        for index, family in enumerate(families):
            if families.count(family) > 1:
                self._memories.append(SharedMemory(self._of_person == index, boards[family]))
            else:
                self._memories.append(Memory(len(group)))
        self._memories.append(Memory(len(group)))

    def spontaneous(self, situation: Situation, state: State) -> Floats:
        """Everyone's spontaneous velocity, shape (n, 2)."""
        if len(self.behaviours) == 1 and len(state.id):
            velocity = self._velocity(0, situation, None)
        else:
            velocity = np.empty((len(state.id), 2))
            behaviour = self._of_person[state.id]
            for index in range(len(self.behaviours)):
                if len(rows := np.flatnonzero(behaviour == index)):
                    velocity[rows] = self._velocity(index, situation, rows)
            for memory in self._memories:
                memory.publish()
        row, any_make_room = _hold_and_check(velocity, state.free_speed, state.is_waiting)
        if row >= 0:
            raise _wrong(
                self.behaviours[self._of_person[state.id[row]]],
                "velocity",
                f"gave person {state.id[row]} the velocity {velocity[row].tolist()} at "
                f"{situation.time:.2f} s. It must be finite, and at most {MAX_SPEED:g} m/s",
            )
        if any_make_room:
            _stand_unless_crowded(situation, state, velocity)
        return velocity

    def choices(self, situation: Situation) -> tuple[Ints | None, Names | None]:
        """The index of the exit that the route sends each person to, and the name of a passage."""
        crowd, route = self.crowd(-1, situation, None), self.route
        if not len(crowd):  # plugins are never asked about nobody
            return None, None
        if (exits := _answer(route, "exit", crowd)) is not None:
            last = len(crowd.exits) - 1
            if exits.dtype.kind not in "iuf" or not np.isin(exits, range(-1, last + 1)).all():
                message = f"must return whole numbers from -1 to {last}: see crowd.exits"
                raise _wrong(route, "exit", message)
            exits = exits.astype(np.int64)
        return exits, self._passages(crowd) if self.chooses_passages else None

    def _passages(self, crowd: Crowd) -> Names:
        if (names := _answer(self.route, "passage", crowd)) is None:
            return np.full(len(crowd), "", object)
        if not all(isinstance(name, str) for name in names.tolist()):
            raise _wrong(self.route, "passage", 'must return names, or "" for the usual way')
        for name in sorted(set(names.tolist()) - {""}):
            try:
                if self._building.resolve(name).kind == "lift":
                    raise InputError("that is a lift. Give a group `uses` for those")
            except InputError as error:
                raise _wrong(self.route, "passage", f"chose '{name}', but {error}") from None
        return names.astype(object)

    def observe(self, simulation: object) -> None:
        for hook in self._observers:
            try:
                hook.function(*[simulation] * len(hook.argnames))
            except (Exception, SystemExit) as error:
                raise fault("the hook evac_observe", error, hook.function) from error

    def crowd(self, rule: int, situation: Situation, rows: Ints | None) -> Crowd:
        return Crowd(situation, rows, self._rngs[rule], self._memories[rule])

    def _velocity(self, index: int, situation: Situation, rows: Ints | None) -> Floats:
        crowd, behaviour = self.crowd(index, situation, rows), self.behaviours[index]
        try:
            velocity = np.array(behaviour.velocity(crowd), dtype=np.float64, order="C")
        except (Exception, SystemExit) as error:
            raise fault(_who(behaviour), error, behaviour.velocity) from error
        if velocity.shape != (len(crowd), 2):
            raise _wrong(
                behaviour, "velocity", f"returned shape {velocity.shape}, not ({len(crowd)}, 2)"
            )
        return velocity


def _who(rule: Behaviour | Route) -> str:
    return f"the {'route' if isinstance(rule, Route) else 'behaviour'} '{name_of(rule)}'"


def _wrong(rule: Behaviour | Route, method: str, message: str) -> PluginError:
    return PluginError(f"{written_at(getattr(rule, method))}: {_who(rule)} {message}")


def _answer(route: Route, method: str, crowd: Crowd) -> np.ndarray | None:
    """Of a route: None, or something for each person."""
    try:
        if (answer := getattr(route, method)(crowd)) is None:
            return None
        chosen = np.asarray(answer)
    except (Exception, SystemExit) as error:
        raise fault(_who(route), error, getattr(route, method)) from error
    if chosen.shape != (len(crowd),):
        raise _wrong(route, method, f"returned shape {chosen.shape}, not ({len(crowd)},)")
    return chosen


def _family(behaviour: Behaviour) -> type:
    """The first class below `Behaviour` that it derives from."""
    below = [it for it in type(behaviour).__mro__ if issubclass(it, Behaviour)]
    return below[max(len(below) - 2, 0)]


@loop
def _hold_and_check(velocity: Floats, free_speed: Floats, is_waiting: Flags) -> tuple[int, bool]:
    """Stop those who have not set off, and slow those who wait.

    Returns the first row that is not a speed, or -1, and whether any who wait want to move.
    """
    any_make_room = False
    for i in range(len(velocity)):
        speed = math.sqrt(velocity[i, 0] ** 2 + velocity[i, 1] ** 2)
        if free_speed[i] == 0 and not (is_waiting[i] and 0 < speed < math.inf):
            velocity[i, 0], velocity[i, 1] = 0.0, 0.0
        elif free_speed[i] == 0:
            any_make_room, share = True, min(_MAKING_ROOM / speed, 1.0)
            velocity[i, 0], velocity[i, 1] = share * velocity[i, 0], share * velocity[i, 1]
        elif not speed <= MAX_SPEED:
            return i, False
    return -1, any_make_room


def _stand_unless_crowded(situation: Situation, state: State, velocity: Floats) -> None:
    """So that no behaviour can walk off with someone who waits."""
    rows = state.is_waiting.nonzero()[0]
    rows = rows[velocity[rows].any(axis=1)]
    reach = state.radius[rows] + state.radius.max() + _ELBOW
    start, _ = visible_neighbours(situation.space, situation.bodies, situation.cells(), rows, reach)
    velocity[rows[np.diff(start) == 0]] = 0


@loop
def add_push(spontaneous: Floats, rows: Ints, velocity: Floats) -> None:
    """No sum of pushes is over the highest speed. A row of -1 is nobody."""
    for k in range(len(rows)):
        i = rows[k]
        if i >= 0:
            x, y = spontaneous[i, 0] + velocity[k, 0], spontaneous[i, 1] + velocity[k, 1]
            share = MAX_SPEED / max(math.sqrt(x * x + y * y), MAX_SPEED)
            spontaneous[i, 0], spontaneous[i, 1] = share * x, share * y


def hold_the_fallen(condition: Condition, state: State, dt: float, spontaneous: Floats) -> None:
    if len(condition.fallen):
        rows = state.find(condition.fallen)
        back = (condition.fell_at - state.position[rows])[rows >= 0] / dt
        spontaneous[rows[rows >= 0]] = back.clip(-_HOLDING, _HOLDING)
