"""Features for tests, made from functions, and a building to try them in."""

import numpy as np
import shapely
from shapely import affinity

import evac


def feature(start=None, step=None, report=None, name="test", priority=0):
    methods = {"start": start, "step": step, "report": report}
    methods = {key: _without_self(it) for key, it in methods.items() if it}
    return type("Scripted", (evac.Feature,), {"name": name, "priority": priority, **methods})


def _without_self(function):
    def method(self, *arguments):
        function(*arguments)

    return method


def giving(ids, *tasks, at=0, **keys):
    """Gives these tasks once, at this time."""

    def step(run):
        if abs(run.time - at) < run.dt / 2:
            run.assign(ids, *tasks)

    return feature(step=step, **keys)


class Flat:
    """Rooms a, b and c along a corridor with an exit at each end, turned and shifted at random."""

    def __init__(self, seed, corridor=(1.6, 2.4)):
        self.rng = rng = np.random.default_rng(seed)
        self.angle, self.shift = rng.uniform(0, 360), rng.uniform(-40, 40, 2)
        self.wide, self.side = wide, side = rng.uniform(*corridor), rng.uniform(4, 6)
        deep, door = wide + side, rng.uniform(0.85, 1.2)
        walls = [self.line((0, wide), (3 * side, wide))]
        walls += [self.line((k * side, wide), (k * side, deep)) for k in (1, 2)]
        self.floor = {
            "name": "ground",
            "walkable": self.box(0, 0, 3 * side, deep),
            "walls": walls,
            "doors": [
                {"name": f"to {name}", "line": self.line((x, wide), (x + door, wide))}
                for name, x in zip("abc", side * np.arange(3) + rng.uniform(0.3, 2.5), strict=True)
            ],
            "rooms": [
                {"name": name, "area": self.box(k * side, wide, (k + 1) * side, deep)}
                for k, name in enumerate("abc")
            ],
            "exits": [
                {"name": name, "line": self.line((x, 0.1), (x, min(wide - 0.1, 1.4)))}
                for name, x in (("west", 0), ("east", 3 * side))
            ],
        }

    def placed(self, shape):
        return affinity.translate(affinity.rotate(shape, self.angle, (0, 0)), *self.shift)

    def line(self, *points):
        return self.placed(shapely.LineString(points))

    def box(self, *corners):
        return self.placed(shapely.box(*corners))

    def point(self, x, y):
        return self.placed(shapely.Point(x, y)).coords[0]

    def middle(self, room):
        return np.array(
            self.point(("abc".index(room) + 0.5) * self.side, self.wide + self.side / 2)
        )

    def at(self, x, y, **keys):
        return {"positions": [self.point(x, y)], "speed": 1.0, **keys}

    def within(self, room, **keys):
        return {"positions": [self.middle(room)], "speed": 1.0, **keys}

    def scenario(self, people, *features, **keys):
        return evac.Scenario(floors=[self.floor], people=people, features=list(features), **keys)
