"""The tasks that a feature can give people."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

Place = str | tuple[str, float, float] | int
"""An exit, a `floor/name` of a lift, refuge, room, door or stair, a point, or a person's id."""

Places = Place | Sequence[Place]
"""Of several, the nearest counts, and one that can be reached without stairs comes first."""


@dataclass(frozen=True)
class Go:
    """Walk to a place. Whoever has no way there stands, until there is one.

    It is done `within` so many metres of the place, or of the middle of a room or a refuge, or
    when they are held up inside that. With `within=0` they keep making for it.
    """

    to: Places
    within: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "to", as_places(self.to))
        _check("within", self.within)


@dataclass(frozen=True)
class Queue:
    """Walk up to a place, and stand in line there until given other tasks."""

    at: Places

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", as_places(self.at))


@dataclass(frozen=True)
class Wait:
    """Stand, and make room for others: for some `seconds`, or `until` a time, if that is sooner.

    With neither, it lasts until they are given other tasks.
    """

    seconds: float = math.inf
    until: float = math.inf

    def __post_init__(self) -> None:
        _check("seconds", self.seconds)
        _check("until", self.until)


@dataclass(frozen=True)
class Follow:
    """Take the way that a person takes, and wait for them when ahead, until that person is out."""

    person: int

    def __post_init__(self) -> None:
        if not _is_id(self.person):
            raise TypeError(f"Follow takes one person's id, not {self.person!r}")


@dataclass(frozen=True)
class Leave:
    """Leave the building, by `exit` while that can be reached. So do those who have no tasks."""

    exit: str | None = None


Task = Go | Queue | Wait | Follow | Leave


def places_of(task: Go | Queue) -> tuple[Place, ...]:
    return as_places(task.to if isinstance(task, Go) else task.at)


def as_places(given: Any) -> tuple[Place, ...]:
    """One place or several, in a form that can be compared and hashed."""
    is_one = isinstance(given, str) or not hasattr(given, "__iter__") or _is_point(given)
    places = tuple(map(_as_place, [given] if is_one else given))
    if not places:
        raise ValueError("the list of places is empty")
    if len(places) > 1 and any(isinstance(place, int) for place in places):
        raise ValueError(
            "write a point as (floor, x, y). A number alone is a person, and is in no list"
        )
    return places


def _as_place(given: Any) -> Place:
    if isinstance(given, str):
        return str(given)
    if _is_id(given):
        return int(given)
    if _is_point(given):
        return str(given[0]), float(given[1]), float(given[2])
    raise TypeError(f"{given!r} is no place. Give a name, a (floor, x, y) or a person's id")


def _is_id(given: Any) -> bool:
    return isinstance(given, Integral) and not isinstance(given, bool)


def _is_point(given: Any) -> bool:
    match given:
        case (str(), Real(), Real()):
            return True
    return False


def _check(name: str, value: Any) -> None:
    if not isinstance(value, Real) or not float(value) >= 0:
        raise ValueError(f"{name} is {value!r}, but must be one number, 0 or more")
