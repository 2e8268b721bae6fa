"""For the tests of plugins: a crowd to call one on, and a check of what every one must do."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evac.behaviours.crowd import Crowd
from evac.behaviours.interface import Behaviour, Route
from evac.building.schema import Scenario
from evac.errors import PluginError
from evac.results.result import Result
from evac.simulation.run import simulate
from evac.simulation.simulation import Simulation

__all__ = ["check", "crowd"]

_MARGIN = 10.0  # metres of floor round the people of `crowd`
_PATIENCE = 600.0  # seconds; `orderly` needs about one minute


def crowd(
    positions: ArrayLike,
    *,
    speed: float = 1.0,
    radius: float = 0.2,
    walls: Sequence[ArrayLike] = (),
    seed: int = 0,
) -> Crowd:
    """People at rest on an open floor, whose east side is the exit "east" and is their route.

    The west side is the exit "west". `walls` are polylines, 0.1 m thick.
    """
    points = np.asarray(positions, dtype=float).reshape(-1, 2)
    drawn = np.concatenate([points, *(np.reshape(wall, (-1, 2)) for wall in walls)])
    (west, south), (east, north) = drawn.min(axis=0) - _MARGIN, drawn.max(axis=0) + _MARGIN
    west -= east - west
    sides = {"east": east, "west": west}
    floor = {
        "name": "floor",
        "walkable": {"box": [west, south, east, north]},
        "walls": [{"line": wall} for wall in walls],
        "exits": [{"name": name, "line": [[x, south], [x, north]]} for name, x in sides.items()],
    }
    people = {"positions": points, "speed": speed, "radius": radius}
    simulation = Simulation(Scenario(floors=floor, people=people), seed, route="nearest")
    return simulation._plugins.crowd(0, simulation._moment(), None)


def check(rule: Behaviour | Route | type[Behaviour] | type[Route]) -> None:
    """Run a behaviour or a route through small buildings. Raises AssertionError at a fault.

    Its answers must be valid throughout, all who can leave must do so, and a seed must repeat.
    """
    is_route = issubclass(rule if isinstance(rule, type) else type(rule), Route)
    settings: dict[str, Any] = {"route" if is_route else "behaviour": rule, "max_time": _PATIENCE}

    def run(scenario: Scenario) -> Result:
        try:
            return simulate(scenario, **settings)
        except PluginError as error:
            raise AssertionError(f"with {scenario.name}: {error}") from error

    for scenario in _scenarios():
        first, second = run(scenario), run(scenario)
        if remaining := first.summary["remaining"]:
            raise AssertionError(
                f"with {scenario.name}, {len(remaining)} of {first.people} did not get out "
                f"({remaining[0]['reason']})"
            )
        if not np.array_equal(first.table["exit_time"], second.table["exit_time"], equal_nan=True):
            raise AssertionError(
                f"with {scenario.name}, one seed gave two results. Draw random numbers from "
                "crowd.rng, and keep state in crowd.memory() or on self"
            )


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
