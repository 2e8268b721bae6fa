"""What `evac.testing.check` asks of a behaviour, a route or a feature."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from evac.building.schema import Scenario
from evac.errors import InputError, PluginError
from evac.importers.loading import load
from evac.plugins.feature import Feature
from evac.plugins.interface import Route
from evac.plugins.parameters import name_of
from evac.results.result import Result
from evac.running.simulation import Simulation
from evac.verdict.fates import SHELTERED

_PATIENCE = 600.0  # seconds; `orderly` needs about one minute


def check_in_runs(rule: Any, samples: Sequence[Any]) -> None:
    scenarios = [it if isinstance(it, Scenario) else load(it) for it in samples]
    for scenario in scenarios or _scenarios():
        try:
            tried = _with(rule, scenario, None if scenarios else _PATIENCE)
            first, second = _run(tried), _run(tried)
            watched = _run(tried, first.summary["simulated_time"] / 2)
        except (InputError, PluginError) as error:
            raise AssertionError(f"with {scenario.name}: {error}") from error
        inside = [it for it in first.summary["remaining"] if not it["reason"].startswith(SHELTERED)]
        if inside:
            raise AssertionError(
                f"with {scenario.name}, {len(inside)} of {first.people} did not get out "
                f"({inside[0]['reason']})"
            )
        if not _are_alike(first, second):
            raise AssertionError(
                f"with {scenario.name}, one seed gave two results. Draw random numbers from "
                "crowd.rng or run.rng, and keep state in crowd.memory() or on self"
            )
        if not _are_alike(first, watched):
            raise AssertionError(
                f"with {scenario.name}, asking for a result half-way changed the last. "
                "Let `report` change nothing"
            )


def _with(rule: Any, scenario: Scenario, max_time: float | None) -> Scenario:
    """A feature takes the place of any of its name in the file, and keeps their parameters."""
    kind, settings = rule if isinstance(rule, type) else type(rule), scenario.settings
    settings = settings.replace(max_time=max_time or settings.max_time)
    if not issubclass(kind, Feature):
        key = "route" if issubclass(kind, Route) else "behaviour"
        return scenario.replace(settings=settings.replace(**{key: rule}))
    name, listed = name_of(rule).casefold(), scenario.features
    features = [
        {"name": rule, **it.parameters} if it.name.casefold() == name else it for it in listed
    ]
    if all(it.name.casefold() != name for it in listed):
        features.append(rule)
    return scenario.replace(features=features, settings=settings)


def _run(scenario: Scenario, look_at: float | None = None) -> Result:
    """Given a time, it also asks for a result at the start and then."""
    simulation = Simulation(scenario)
    for time in (np.inf,) if look_at is None else (0, look_at, np.inf):
        while not simulation.done and simulation.time < time:
            simulation.step()
        result = simulation.result()
    return result


def _are_alike(first: Result, second: Result) -> bool:
    one, other = (
        json.dumps([it.summary.get("features"), *(column.tolist() for column in it.table.values())])
        for it in (first, second)
    )
    return one == other


def _scenarios() -> Iterator[Scenario]:
    exits = [{"name": name, "line": [[x, 1], [x, 2.5]]} for name, x in (("west", 0), ("east", 8))]
    room = {"name": "ground", "walkable": {"box": [0, 0, 8, 8]}, "exits": exits}
    yield Scenario(name="one person alone", floors=room, people={"positions": [[3, 6]]})
    yield Scenario(
        name="other behaviours, late starters and late arrivals",
        floors=room,
        people=[
            {"count": 5, "behaviour": "orderly"},
            {"count": 20, "radius": {"uniform": [0.17, 0.22]}, "premovement": {"uniform": [0, 8]}},
            {"count": 3, "arrival": 12, "exits": "west"},
        ],
    )
    yield Scenario(
        name="people who have no way out for a while",
        floors=room | {"exits": exits[:1]},
        people={"count": 5},
        events=[{"time": 0, "close": "west"}, {"time": 3, "open": "west"}],
    )
    yield Scenario(
        name="a stair",
        floors=[room, {"name": "first", "like": "ground"}],
        stairs={
            "floors": ["ground", "first"],
            "flights": {"bottom": [[3, 2], [4.6, 2]], "top": [[3, 6], [4.6, 6]]},
        },
        people={"floor": "first", "count": 10},
    )
