"""All that a feature can see and do. The simulation provides it."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from evac.building.schema import Scenario
from evac.compiled import Flags, Floats, Ints, Names
from evac.plugins.crowd import Crowd
from evac.plugins.tasks import Places, Task


class People(Protocol):
    """Everyone in the run, inside or not. Each member is a read-only array, indexed by id."""

    group: Names
    floor: Names  # on which they start
    position: Floats  # (n, 2) at which they start
    radius: Floats  # metres
    speed: Floats  # their own, in m/s on the level
    is_wheeled: Flags
    arrival: Floats  # seconds; 0 for those who are there from the start
    set_off: Floats  # seconds at which their pre-movement is over
    leader: Ints  # of their party; their own id if they are in none
    exit: Names  # by which they left, or ""
    exit_time: Floats  # seconds, or NaN
    sheltered_time: Floats  # seconds since when they have been sheltered, or NaN
    is_incapacitated: Flags
    tasks_left: Ints  # of those that this feature gave them, with the one in hand
    is_free: Flags  # whether this feature's tasks would come first

    def __len__(self) -> int: ...


class Way(NamedTuple):
    """The shortest way of each of some people."""

    distance: Floats  # metres; inf if there is none
    delay: Floats  # seconds that it seems to take longer, for what they avoid
    floor: Names  # on which it ends, or ""


class Ahead(NamedTuple):
    """Points along people's routes. Person k's are from `start[k]` up to `start[k + 1]`."""

    start: Ints
    position: Floats  # (points, 2); each person's first is where they stand
    surface_index: Ints
    stretch: Ints  # a number for the part of the route up to the next door, stair or exit
    spacing: float  # metres from one point to the next


class RunView(ABC):
    """A run as a feature sees it. People are named by id: one, or a list or array of them.

    Commands take effect once every feature has been called, so all see the same run.
    """

    __slots__ = ()

    @property
    @abstractmethod
    def scenario(self) -> Scenario:
        """The building and all else in its file."""

    @property
    @abstractmethod
    def time(self) -> float:
        """Seconds since the alarm."""

    @property
    @abstractmethod
    def dt(self) -> float:
        """The length of a step in seconds."""

    @property
    @abstractmethod
    def is_review(self) -> bool:
        """True in one step of each second, for work that need not be done in every step."""

    @property
    @abstractmethod
    def rng(self) -> np.random.Generator:
        """This feature's own random numbers, which follow from the run's seed."""

    @property
    @abstractmethod
    def people(self) -> People:
        """Everyone in the run, by id."""

    @property
    @abstractmethod
    def closed(self) -> frozenset[str]:
        """The exits, stairs, lifts and doors that are closed now, named as in events."""

    @property
    @abstractmethod
    def stopped(self) -> frozenset[str]:
        """The escalators that are stopped now."""

    @abstractmethod
    def ids_of(self, group: str) -> Ints:
        """Everyone in a group of the building file, inside or not."""

    @abstractmethod
    def crowd(self, ids: ArrayLike | None = None) -> Crowd:
        """Those who are in the building: all, or those among `ids`, in that order.

        Its `free_speed` is that before any limit.
        """

    @abstractmethod
    def way(
        self,
        ids: ArrayLike,
        to: Places | None = None,
        *,
        start: tuple[str, float, float] | None = None,
        carried: bool = False,
    ) -> Way:
        """On foot to a place, or else out, from where each stands or from a `(floor, x, y)`.

        With `carried`, steps stop nobody.
        """

    @abstractmethod
    def ahead(self, ids: ArrayLike, metres: float) -> Ahead:
        """What these people can see of their route, up to so far along it."""

    @abstractmethod
    def assign(self, ids: ArrayLike, *tasks: Task) -> None:
        """Replace the tasks that this feature has given them. With no tasks, let them go."""

    @abstractmethod
    def alert(self, ids: ArrayLike, delay: ArrayLike = 0.0) -> None:
        """They set off `delay` seconds from now, with their parties, unless they would sooner."""

    @abstractmethod
    def limit(
        self,
        ids: ArrayLike,
        speed: ArrayLike = math.inf,
        *,
        share: ArrayLike = 1.0,
        spacing: ArrayLike = 1.0,
    ) -> None:
        """For this step, hold them to `speed` m/s and to a `share` of that. At 0, they wait.

        `spacing` is a factor on the time gap that they keep.
        """

    @abstractmethod
    def close(self, name: str, seconds: float = math.inf) -> None:
        """Close an exit, a stair, a lift or a `floor/door` for so long. 0 opens it again."""

    @abstractmethod
    def expect(self, time: float) -> None:
        """Say that this feature will act then, so that a standstill does not end the run."""

    @abstractmethod
    def warn(self, text: str) -> None:
        """Add a sentence to the warnings that are shown with the result."""

    @abstractmethod
    def push(self, ids: ArrayLike, velocity: ArrayLike) -> None:
        """For this step, add to how they would like to move. Bodies and walls still stop them."""

    @abstractmethod
    def equip(self, ids: ArrayLike, speed: float | None, stair_speed: float | None = None) -> None:
        """From now on they move at a device's m/s, and take steps only if it has a speed for them.

        A `speed` of None takes the device away.
        """

    @abstractmethod
    def join(self, ids: ArrayLike) -> None:
        """In `start`, make them a party, who set off together and take the same way."""

    @abstractmethod
    def avoid(self, ids: ArrayLike, stretch: int, seconds: float) -> None:
        """From now on they and their parties take a detour of up to `seconds` round a stretch."""

    @abstractmethod
    def shelter(self, ids: ArrayLike) -> None:
        """For this step, they count as in a refuge, unless they are on their way out."""

    @abstractmethod
    def mark(
        self,
        ids: ArrayLike,
        *,
        is_incapacitated: bool = False,
        visibility: ArrayLike | None = None,
        dose: ArrayLike | None = None,
    ) -> None:
        """Note what has become of them. Whoever is incapacitated lies where they are, for good."""

    @abstractmethod
    def open_car(self, lift: str, ids: ArrayLike) -> None:
        """For this step, the door at which a lift's car stands is open to these people."""

    @abstractmethod
    def send_car(self, lift: str, floor: str) -> None:
        """The car goes there at its own speed, with whoever is in it. Its door must be clear."""
