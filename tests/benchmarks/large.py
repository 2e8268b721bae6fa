"""Buildings of any size."""

import numpy as np
import shapely

import evac
from tests.scenes import EXAMPLES, box, opening


def tower(storeys, each=200):
    """The example tower, carried up or cut down to this many storeys."""
    example = evac.load(EXAMPLES / "tower.yaml")
    lobby, first = example.building.floors[:2]
    floors = [lobby, first]
    floors += [{"name": str(k), "elevation": 3.6 * k, "like": "1"} for k in range(2, storeys)]
    names = ["lobby", *map(str, range(1, storeys))]
    stairs = [stair.replace(floors=names) for stair in example.building.stairs]
    people = example.people[0].replace(floor=names, count=each)
    return evac.Scenario(floors=floors, stairs=stairs, people=people, settings={"max_time": 2e4})


def arena(side, people, columns=0, corners=4, **group):
    """A square floor with an exit 8 m wide in every 30 m of its edge, and columns in a grid."""
    exits = []
    for at in np.arange(11, side - 8, 30).tolist():
        for edge in (0, side):
            exits.append(opening(f"x {edge} {at}", edge, at, edge, at + 8))
            exits.append(opening(f"y {edge} {at}", at, edge, at + 8, edge))
    grid = (np.arange(columns) + 0.5) * side / max(columns, 1)
    obstacles = [shapely.Point(x, y).buffer(0.8, corners // 4) for x in grid for y in grid]
    floor = {"name": "a", "walkable": box(0, 0, side, side), "obstacles": obstacles, "exits": exits}
    return evac.Scenario(floors=floor, people={"count": people} | group)
