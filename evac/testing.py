"""For the tests of plugins: a crowd to call one on, and a check of what every one must do."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from evac.building import values
from evac.building.schema import Scenario
from evac.compiled import Floats
from evac.errors import InputError, PluginError
from evac.importer_check import Sample, check_importer
from evac.plugins.crowd import Crowd
from evac.plugins.interface import Importer, Route, Rule
from evac.results.result import Result
from evac.running.simulate import simulate
from evac.simulation.start import start_run

__all__ = ["check", "crowd"]

_MARGIN = 10.0  # metres of floor round the people of `crowd`
_PITCH = 0.17 / 0.28  # a usual riser over a usual going
_PATIENCE = 600.0  # seconds; `orderly` needs about one minute


def crowd(
    positions: ArrayLike,
    *,
    speed: float = 1.0,
    radius: float = 0.2,
    walls: Sequence[ArrayLike] = (),
    seed: int = 0,
    surface: Literal["floor", "flight", "landing"] = "floor",
) -> Crowd:
    """People at rest, whose route leads east to the exit "east". There is also an exit "west".

    They stand on an open floor, with `walls` as polylines 0.1 m thick. With another `surface`
    they stand on a stair called "stair", on their way down from floor "upper" to floor "floor".
    """
    points = np.asarray(positions, dtype=float).reshape(-1, 2)
    if values.choice(surface, "floor", "flight", "landing") == "floor":
        building = _open_floor(points, walls)
    elif walls:
        raise InputError("a stair has no walls but its sides. Leave out `walls`")
    else:
        building = _stair(points, surface)
    people = {"floor": "floor", "positions": points, "speed": speed, "radius": radius}
    scenario = Scenario(**building, people=people, settings={"route": "nearest"})
    run = start_run(scenario, seed, plugins=None, partial=False)
    return run.rules.crowd(0, run.situation(), None)


def _open_floor(points: Floats, walls: Sequence[ArrayLike]) -> dict[str, Any]:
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
    return {"floors": floor}


def _stair(points: Floats, surface: str) -> dict[str, Any]:
    """A straight stair of two flights, with the people on the lower one or on the landing."""
    (west, south), (east, north) = points.min(axis=0) - 1, points.max(axis=0) + 1
    # From east to west: the foot, the landing's two ends, and the head.
    x = (
        [east, west, west - 2, west - 5]
        if surface == "flight"
        else [east + 3, east, west, west - 3]
    )
    edges = [[[at, south], [at, north]] for at in x]
    far = x[3] - 2 * (x[0] - x[3]) - _MARGIN

    def floor(name: str, near: float, end: float, exit: str) -> dict[str, Any]:
        exits = {"name": exit, "line": [[end, south], [end, north]]}
        return {"name": name, "walkable": {"box": [near, south, end, north]}, "exits": exits}

    rise = _PITCH * (x[0] - x[1] + x[2] - x[3])
    return {
        "floors": [
            floor("floor", x[0], x[0] + _MARGIN, "east"),
            floor("upper", x[3], far, "west") | {"elevation": rise},
        ],
        "stairs": {
            "name": "stair",
            "floors": ["floor", "upper"],
            "flights": [{"bottom": edges[k], "top": edges[k + 1]} for k in (0, 2)],
            "landings": {"box": [x[2], south, x[1], north]},
        },
    }


def check(rule: Rule | type[Rule], *samples: Sample) -> None:
    """Run a behaviour or a route through small buildings. Raises AssertionError at a fault.

    Its answers must be valid throughout, all who can leave must do so, and a seed must repeat.
    An importer must make a building that runs of each sample plan, and refuse damaged copies.
    """
    if isinstance(rule, Importer) or (isinstance(rule, type) and issubclass(rule, Importer)):
        check_importer(rule, samples)
        return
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
