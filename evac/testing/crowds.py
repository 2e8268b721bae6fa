"""A small crowd to call a plugin on."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from evac.building import values
from evac.building.schema import Scenario
from evac.compiled import Floats
from evac.errors import InputError
from evac.plugins.crowd import Crowd
from evac.simulation.start import start_run

_MARGIN = 10.0  # metres of floor round the people of `crowd`
_PITCH = 0.17 / 0.28  # a usual riser over a usual going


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
