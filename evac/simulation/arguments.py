"""Checks what a feature passes to its view of a run."""

from numbers import Real
from typing import Any

import numpy as np

from evac.building.entry import unknown_name
from evac.compiled import Floats, Ints, loop
from evac.errors import InputError
from evac.plugins.tasks import Go, Leave, Place, Queue, places_of
from evac.simulation.places import Places
from evac.simulation.state.tasks import KINDS, person_of


def as_ids(given: Any, population: int) -> Ints:
    """A copy, so that the feature cannot change it afterwards."""
    ids = np.array([*given] if isinstance(given, set | frozenset) else given, ndmin=1)
    if ids.dtype != np.int64 or ids.ndim > 1:
        if ids.size and (ids.dtype.kind not in "iu" or ids.ndim > 1):
            raise TypeError(
                "people are named by id, as in crowd.id[is_chosen], and not by an array of "
                f"{ids.dtype} with shape {ids.shape}"
            )
        ids = ids.astype(np.int64).ravel()
    if (k := _first_outside(ids, 0, population - 1)) >= 0:
        raise ValueError(f"there is no person {ids[k]}. Ids go from 0 to {population - 1}")
    return ids


def as_number(name: str, given: Any, most: float, least: float = 0.0) -> float:
    if not isinstance(given, float | Real) or not least <= float(given) <= most:
        raise ValueError(f"{name} is {given!r}, but must be a number from {least:g} to {most:g}")
    return float(given)


def as_values(name: str, given: Any, count: int, most: float, least: float = 0.0) -> Floats | float:
    """One number, or a copy of one for each of so many people."""
    if isinstance(given, float) or np.ndim(given) == 0:
        return as_number(name, given if isinstance(given, float) else float(given), most, least)
    values = np.array(given, float)
    if values.shape != (count,):
        raise ValueError(f"{name} has shape {values.shape}, but there are {count} people")
    if (k := _first_outside(values, least, most)) >= 0:
        as_number(name, float(values[k]), most, least)
    return values


def check_task(task: Any, ids: Ints, places: Places, population: int) -> None:
    if type(task) not in KINDS:
        raise TypeError(
            f"{task!r} is no task. Give each as an argument: assign(ids, Go(...), Wait())"
        )
    if isinstance(task, Go | Queue):
        check_places(places_of(task), places, population)
    if isinstance(task, Leave) and task.exit not in (None, *places.exits):
        raise InputError(unknown_name("exit", str(task.exit), places.exits))
    if (person := person_of(task)) is not None and as_ids(person, population) in ids:
        raise ValueError(f"person {person} cannot go to or follow themselves")


def check_places(given: tuple[Place, ...], places: Places, population: int) -> None:
    if isinstance(given[0], int):
        as_ids(given[0], population)
    else:
        places.goals(given)


@loop
def _first_outside(values: Floats | Ints, least: float, most: float) -> int:
    for k in range(len(values)):
        if not least <= values[k] <= most:
            return k
    return -1
