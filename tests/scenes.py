"""Small buildings that many tests use."""

from pathlib import Path

import numpy as np
import pytest

import evac

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "buildings"


def shared(path):
    """A file from the folder of outside material beside the checkout."""
    file = ROOT.parent / "shared" / path
    if not file.exists():
        pytest.skip(f"needs {path}, which is not part of the project")
    return file


def box(*corners):
    return {"box": list(corners)}


def opening(name, x0, y0, x1, y1):
    return {"name": name, "line": [[x0, y0], [x1, y1]]}


def walker(x, y, **keys):
    return {"positions": [[x, y]], "speed": 1.0, **keys}


def room(people, width=1.0, size=8.0, events=(), **plan):
    """A square room with an exit in the middle of its east wall."""
    exit = opening("east", size, (size - width) / 2, size, (size + width) / 2)
    floor = {"name": "ground", "walkable": [box(0, 0, size, size)], "exits": [exit]} | plan
    return evac.Scenario(floors=[floor], people=people, events=list(events))


def straight(x=4.0, width=1.2):
    return {
        "flights": [{"bottom": [[x, 2], [x + width, 2]], "top": [[x, 7], [x + width, 7]]}],
    }


def dog_leg(x=4.0, width=1.2, well=0.0):
    inner, outer = x + width + well, x + 2 * width + well
    return {
        "flights": [
            {"bottom": [[x, 3], [x + width, 3]], "top": [[x, 5.5], [x + width, 5.5]]},
            {"bottom": [[inner, 5.5], [outer, 5.5]], "top": [[inner, 3], [outer, 3]]},
        ],
        "landings": [box(x, 5.5, outer, 5.5 + width)],
    }


def spiral(degrees, treads, inner=0.15, outer=1.3, centre=(5, 5)):
    """One flight a tread, with no landings."""
    edges = [
        [[centre[0] + r * np.cos(a), centre[1] + r * np.sin(a)] for r in (inner, outer)]
        for a in np.radians(np.linspace(0, degrees, treads + 1))
    ]
    return {"flights": [{"bottom": edges[k], "top": edges[k + 1]} for k in range(treads)]}


def winder():
    """Two straight flights, and three treads that fan round a sharp inner corner."""
    edges = [
        [[4, 2], [5, 2]],
        [[4, 4], [5, 4]],
        [[4, 4.577], [5, 4]],
        [[4.423, 5], [5, 4]],
        [[5, 5], [5, 4]],
        [[7, 5], [7, 4]],
    ]
    return {"flights": [{"bottom": edges[k], "top": edges[k + 1]} for k in range(5)]}


def storeys(stairs, people, count=2, rise=3.0, events=(), **ground):
    """Floors of 10 by 10 m named 0, 1 and so on, with an exit on floor 0."""
    floors = [
        {"name": str(k), "elevation": k * rise, "walkable": [box(0, 0, 10, 10)]}
        for k in range(count)
    ]
    floors[0] |= {"exits": [opening("street", 0, 1, 0, 2.5)]} | ground
    names = [floor["name"] for floor in floors]
    stairs = [{"name": f"stair {k}", "floors": names} | stair for k, stair in enumerate(stairs)]
    return evac.Scenario(floors=floors, stairs=stairs, people=people, events=list(events))
