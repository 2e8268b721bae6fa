"""Gets a scenario ready to run: settings applied, building compiled, people given their maps."""

import weakref
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from evac.building.layout import lay_out
from evac.building.schema import Building, Scenario, Settings
from evac.building.surface import Threshold, spot
from evac.compiled import Flags, Ints
from evac.errors import InputError, Place, Problem
from evac.navigation.model import Model
from evac.navigation.router import Router, Traveller
from evac.navigation.travel import Walk, longest_walks
from evac.navigation.zones import OUT
from evac.placing.population import Population
from evac.placing.regions import size_of
from evac.simulation.state.gates import Gates
from evac.simulation.state.present import State

_LIKE_SIZE = 1.3  # bodies share fields while the largest is at most this times the smallest
_NARROWEST_IN_CODES = 0.8  # metres
_MODELS: dict[int, Model] = {}  # by the identity of the building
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
    if id(building) not in _MODELS:
        layout = lay_out(building)
        errors = layout.errors
        if not any(floor.exits for floor in building.floors):
            message = "the building has no exit. Add `exits` to a floor"
            errors = [*errors, Problem(message, ("floors",))]
        if errors:
            raise InputError(errors)
        _MODELS[id(building)] = Model(layout)
        weakref.finalize(building, _MODELS.pop, id(building), None)
    return _MODELS[id(building)]


def travel_distances(scenario: Scenario) -> dict[str, Walk | None]:
    """The longest walk on each floor, past what is closed from the start."""
    model = model_of(scenario.building)
    closed, known = Gates(scenario, model).closed, _WALKS.setdefault(model, {})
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


def narrow_openings(model: Model) -> Iterator[Problem]:
    """One warning for all the doors and exits that are narrower than design codes cover."""
    parts: dict[Place, list[Threshold]] = defaultdict(list)
    for threshold in model.thresholds:
        if threshold.kind in ("door", "exit") and threshold.flow is None:
            parts[threshold.place].append(threshold)
    widths = [(sum(t.width for t in same), same[0]) for same in parts.values()]
    narrow = [(width, t) for width, t in widths if round(width, 2) < _NARROWEST_IN_CODES]
    if narrow:
        width, first = min(narrow, key=lambda opening: (opening[1].kind != "exit", opening[0]))
        others = f", and {len(narrow) - 1} more are under {_NARROWEST_IN_CODES} m" * (
            len(narrow) > 1
        )
        yield Problem(
            f"{first.kind} '{first.name}' on floor '{first.floor}' is {width:.2f} m wide{others}. "
            f"Design codes stop at {_NARROWEST_IN_CODES} m, so the flow through a narrower opening "
            "is an extrapolation. Widen it, or give it a measured `flow`",
            first.place,
        )


def unusable_exits(router: Router) -> Iterator[Problem]:
    """A warning for each exit that even the smallest people cannot get through."""
    model = router.model
    size = min((traveller.size for traveller in router.travellers), key=lambda size: size.largest)
    legs = model.zoning(size).legs
    usable = {model.thresholds[leg.threshold].name for leg in legs if leg.next_zone == OUT}
    exits = {t.name: t for t in model.thresholds if t.kind == "exit" and t.name not in usable}
    for exit in exits.values():
        yield Problem(
            f"nobody fits through exit '{exit.name}' at {spot(exit.ends)} on floor "
            f"'{exit.floor}': it is {exit.width:.2f} m wide, and a body needs "
            f"{2 * size.largest:.2f} m clear of walls",
            exit.place,
        )


def trapped_at_start(model: Model, state: State, is_helped: Flags) -> Iterator[Problem]:
    """A warning for each surface with people who have no route as things stand."""
    trapped = ~state.direction.any(axis=1) & ~is_helped[state.id]
    for surface in np.unique(state.surface[trapped]):
        rows = np.flatnonzero(trapped & (state.surface == surface))
        yield Problem(
            f"{len(rows)} on floor '{model.surfaces[surface].floor}' start with no way out, "
            f"for example at {spot(state.position[rows[0]])}"
        )
