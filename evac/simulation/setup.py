"""Gets a scenario ready to run: settings applied, building compiled, people given their maps."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from evac.building.derived import kept_with, layout_of
from evac.building.schema import Building, Scenario, Settings
from evac.compiled import Ints
from evac.errors import InputError, Problem
from evac.navigation.model import Model
from evac.navigation.router import Router, Traveller
from evac.navigation.travel import Walk, longest_walks
from evac.placing.population import Population
from evac.placing.regions import size_of
from evac.simulation.state.gates import Gates
from evac.simulation.state.periods import periods_of

_LIKE_SIZE = 1.3  # bodies share fields while the largest is at most this times the smallest
_WALKS: weakref.WeakKeyDictionary[Model, dict[frozenset[int], dict[str, Walk | None]]]
_WALKS = weakref.WeakKeyDictionary()


@contextmanager
def located(scenario: Scenario) -> Iterator[None]:
    """Add the file and line to any problem that is raised."""
    try:
        yield
    except InputError as error:
        raise InputError(map(scenario.locate, error.problems)) from None


def with_settings(scenario: Scenario, **settings: Any) -> Scenario:
    """The scenario with those settings replaced that are not None."""
    given = {name: value for name, value in settings.items() if value is not None}
    if not given:
        return scenario
    return scenario.replace(settings=Settings(**dict(scenario.settings) | given))


def model_of(building: Building) -> Model:
    """The compiled building. Runs of one building share it, fields and all, while that lives."""
    if "model" not in (kept := kept_with(building)):
        layout = layout_of(building)
        errors = layout.errors
        if not any(floor.exits for floor in building.floors):
            message = "the building has no exit. Add `exits` to a floor"
            errors = [*errors, Problem(message, ("floors",))]
        if errors:
            raise InputError(errors)
        kept["model"] = Model(layout)
    return kept["model"]


def travel_distances(scenario: Scenario) -> dict[str, Walk | None]:
    """The longest walk on each floor, past what is closed from the start."""
    model = model_of(scenario.building)
    closed, known = periods_of(scenario, model)[0].closed, _WALKS.setdefault(model, {})
    if closed not in known:
        known[closed] = longest_walks(model, closed)
    return known[closed]


def assign_maps(people: Population, router: Router, gates: Gates, cell: float | None) -> Ints:
    """The route map that each person follows, given the exits and stairs that they do not use."""
    model = router.model
    maps = np.full(len(people), -1)
    unused = [thresholds for by_body in gates.unused for thresholds in by_body]
    for exits in dict.fromkeys(unused):
        is_theirs = np.array([thresholds == exits for thresholds in unused])
        rest = np.flatnonzero(is_theirs[2 * people.group + people.is_wheeled])
        while len(rest):
            radius = people.radius[rest]
            alike = radius >= radius.max() / _LIKE_SIZE
            size = size_of(model, radius[alike].min(), radius.max(), cell)
            # Whoever has no way out at this size tries again among the next smaller.
            largest = radius > size.largest - 0.01 + 1e-6
            zoning, has_way_out = model.zoning(size), model.has_way_out(size, exits)
            for surface in np.unique(people.surface[rest]):
                here = alike & ~largest & (people.surface[rest] == surface)
                alike[here] = has_way_out[zoning.zone_at(surface, people.position[rest[here]])]
            maps[rest[alike]] = router.map_for(Traveller(size, exits))
            rest = rest[~alike]
    return maps
