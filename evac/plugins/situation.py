"""What a run hands to a crowd. The simulation provides it; plugins see it only through that."""

from dataclasses import dataclass
from typing import Protocol

from evac.compiled import Flags, Floats, Ints, Names
from evac.contact.neighbours import Bodies, Cells, sort_into_cells
from evac.contact.space import Space


class Present(Protocol):
    """The arrays of everyone in the building."""

    id: Ints
    position: Floats
    surface: Ints
    radius: Floats
    spacing: Floats
    velocity: Floats
    free_speed: Floats
    is_waiting: Flags
    direction: Floats
    distance: Floats
    force: Floats
    map: Ints
    leg: Ints


class Directory(Protocol):
    """The names of people and of the places where they are."""

    group: Names  # by id
    profile: Names
    visibility: Floats
    dose: Floats

    def is_going_back(self, ids: Ints) -> Flags: ...

    def task(self, ids: Ints) -> Names: ...

    def owner(self, ids: Ints) -> Names: ...

    @property
    def floor(self) -> Names: ...  # by surface

    @property
    def kind(self) -> Names: ...

    def height(self, surface: Ints, position: Floats) -> Floats: ...

    def room(self, surface: Ints, position: Floats) -> Names: ...

    def next_passage(self, map: Ints, leg: Ints) -> tuple[Names, Names]: ...


class Ways(Protocol):
    """The exits, and everyone's direction and distance to each."""

    exits: tuple[str, ...]

    def to_exit(self, exit: str) -> tuple[Floats, Floats]: ...

    def heading_for(self) -> Ints: ...


@dataclass(slots=True)
class Situation:
    """The state at the start of a step, which all crowds share."""

    time: float
    dt: float
    present: Present
    directory: Directory
    ways: Ways
    space: Space
    bodies: Bodies
    id: Ints  # as it was then: the rows of `present` change when people come or go
    _cells: Cells | None = None

    def cells(self) -> Cells:
        if self._cells is None:
            self._cells = sort_into_cells(self.space, self.bodies)
        return self._cells
