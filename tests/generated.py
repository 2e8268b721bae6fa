"""Random buildings that everyone can leave, for the search for deadlocks.

    python -m tests.generated [everything] [FIRST LAST]

runs that range of seeds (500 by default) with both behaviours, and exits 1 if any does not empty.
With `everything`, they are 5,000 buildings with lifts, helpers and the rest. Each 50th is audited.
"""

import sys
from itertools import pairwise

import numpy as np
import shapely
from shapely import LineString, affinity

import evac
from tests.audit import Audit


def building(seed):
    """Rooms along a corridor on one to four floors, with a stair hall at one end or both."""
    return _drawn(seed)[0]


def _drawn(seed, narrowest=0.7):
    """The scenario, the way in which its plan is placed, and the bounds of its southern rooms."""
    rng = np.random.default_rng(seed)
    angle, shift = rng.uniform(0, 360), rng.uniform(-50, 50, 2)

    def placed(shape):
        return affinity.translate(affinity.rotate(shape, angle, (0, 0)), *shift)

    def line(*points):
        return placed(LineString(points))

    def gap(low, high, widest=1.4):
        width = rng.choice(
            [narrowest, rng.uniform(narrowest, max(min(widest, high - low - 0.3), narrowest))]
        )
        start = rng.uniform(low + 0.1, high - 0.1 - width)
        return start, start + width

    half, depth = rng.uniform(0.55, 1.3), rng.uniform(6.5, 8)
    edges = np.cumsum([4.2, *rng.uniform(2.5, 7, rng.integers(1, 5))])
    length = edges[-1] + 4.2
    walls = [line((x, side * half), (x, side * depth)) for x in edges for side in (-1, 1)]
    walls += [line((0, side * half), (length, side * half)) for side in (-1, 1)]
    doors, columns = [], []
    for low, high in zip([0, *edges], [*edges, length], strict=True):
        for side in (-1, 1):
            doors.append(line(*((x, side * half) for x in gap(low, high))))
        if rng.random() < 0.4:
            column = shapely.Point((low + high) / 2, -rng.uniform(3, 5))
            columns.append(placed(column.buffer(rng.uniform(0.1, 0.35), rng.integers(1, 5))))

    count = rng.integers(1, 5)
    names, rise = [str(k) for k in range(count)], rng.uniform(2.8, 4)
    plan = {"walkable": [placed(shapely.box(0, -depth, length, depth))], "obstacles": columns}
    plan |= {"walls": walls, "doors": doors}
    floors = [{"name": name, "elevation": k * rise} | plan for k, name in enumerate(names)]
    exits = [
        {"name": name, "line": line(*((x, y) for y in gap(-half + 0.05, half - 0.05, 2)))}
        for name, x in [("west", 0), ("east", length)][: rng.integers(1, 3)]
    ]
    floors[rng.integers(min(count, 2))]["exits"] = exits  # floor 0 may be a basement
    halls = [0, edges[-1] + 0.05][: rng.integers(1, 3) if count > 1 else 0]
    stairs = [{"floors": names} | _stair(rng, x, half + 1.5, line, placed) for x in halls]

    people = [
        {
            "floor": names,
            "density": rng.uniform(0.02, 0.5 / (count + 1)),
            "radius": {"uniform": [0.16, rng.uniform(0.18, 0.26)]},
            "profile": rng.choice(["adult", "rimea-standard", "imo-passengers"]),
            "premovement": {"uniform": [0, rng.choice([0, 30, 90])]},
            "exits": exits[rng.integers(len(exits))]["name"] if rng.random() < 0.3 else None,
        }
        for _ in range(rng.integers(1, 3))
    ]
    scenario = evac.Scenario(name=f"seed {seed}", floors=floors, stairs=stairs, people=people)
    return scenario, placed, [(a, -depth, b, -half) for a, b in pairwise([0, *edges, length])]


def with_everything(seed):
    """Such a building, with some of each: lifts, escalators, refuges, helpers, parties, strangers.

    Not everyone need have a way out.
    """
    scenario, placed, rooms = _drawn(seed, narrowest=0.7 if seed % 10 == 0 else 0.8)
    rng = np.random.default_rng([seed, 1])
    floors, stairs = scenario.building.floors, scenario.building.stairs
    names, exits = [f.name for f in floors], [e.name for f in floors for e in f.exits]

    def sometimes(value, chance=0.5):
        return value if rng.random() < chance else None

    (left, south, _, _), lifts = rooms[0], []
    for k in range(rng.integers(1, 3) if len(floors) > 1 else 0):
        width, depth, x = rng.uniform(1.1, 2), rng.uniform(1.4, 2.2), left + 1.05 + 2.1 * k
        door = rng.uniform(0.8, min(width - 0.1, 1.3)) / 2
        lifts.append(
            {
                "floors": names,
                "car": placed(shapely.box(x - width / 2, south - depth, x + width / 2, south)),
                "door": placed(LineString([(x - door, south), (x + door, south)])),
                "capacity": rng.integers(2, int(6 * width * depth)),
                "speed": rng.uniform(0.6, 2.5),
                "start": sometimes(rng.uniform(0, 90), 0.3),
                "bank": sometimes("bank", 0.7),
            }
        )
    _, south, right, _ = rooms[-1]
    refuge = placed(
        shapely.box(right - rng.uniform(1.2, 4), south, right, south + rng.uniform(1.4, 3))
    )
    floors = [floor.replace(refuges=sometimes([{"area": refuge}], 0.7)) for floor in floors]
    belt = {"speed": rng.uniform(0.4, 0.75), "runs": rng.choice(["up", "down"])}
    stairs = stairs[:1] + [stair.replace(escalator=sometimes(belt)) for stair in stairs[1:]]
    cars = [f"lift {k + 1}" for k in range(len(lifts))]
    ways = [stair.name for stair in stairs] + cars

    people = [
        group.replace(
            uses=sometimes([way for way in ways if rng.random() < 0.8], 0.7),
            knows=sometimes({exit: rng.random() for exit in exits}),
            party=sometimes(rng.integers(2, 7)),
            alarm=sometimes(rng.uniform(0, 60), 0.3),
        )
        for group in scenario.people
    ]
    hall = placed(shapely.box(*rooms[rng.integers(len(rooms))]).buffer(-0.4))
    somewhere = {"floor": names, "area": hall, "count": 1}
    helpers = rng.integers(1, 4)
    help = {"group": "staff", "helpers": helpers, "preparation": rng.uniform(0, 40)}
    people += [
        somewhere | {"profile": "wheelchair", "uses": sometimes(ways)},
        somewhere
        | {"profile": rng.choice(["wheelchair", "reduced-mobility"]), "helped_by": help}
        | {"uses": sometimes(ways, 0.3)},
        {"name": "staff", "floor": rng.choice(names), "count": helpers + rng.integers(4)},
    ]
    events = []
    for way in (way for way in ways[1:] + exits[1:] if rng.random() < 0.25):
        time, can_stop = rng.uniform(0, 150), way in (s.name for s in stairs if s.escalator)
        events.append({"time": time, "stop" if can_stop else "close": way})
        events += [{"time": time + rng.uniform(5, 120), "open": way}] * (rng.random() < 0.4)
    return scenario.replace(floors=floors, stairs=stairs, lifts=lifts, people=people, events=events)


def faults_with_everything(seed, is_audited=True):
    """What went wrong. The audit, which is slow, fails on an overlap, a jump or a lost person."""
    scenario = with_everything(seed)
    summary = (
        Audit(scenario, seed).result if is_audited else evac.simulate(scenario, seed)
    ).summary
    assert summary["max_overlap"] <= 1e-3
    assert summary["evacuated"] + len(summary["remaining"]) == summary["people"]
    fair = ("trapped", "in a refuge", "could not get into a refuge")
    return [person for person in summary["remaining"] if not person["reason"].startswith(fair)]


def narrow_spiral(seed):
    """The likeliest place for a deadlock: two can enter abreast, but may not pass each other."""
    rng = np.random.default_rng(seed)
    turns = np.radians(np.linspace(0, rng.uniform(180, 270), 13) + rng.uniform(0, 360))
    rim = 0.15 + rng.choice([0.8, rng.uniform(0.8, 0.95)])
    stair = _spiral(turns, rim, (3, 3), lambda *ends: LineString(ends))
    plan = {"walkable": [shapely.box(0, 0, 8, 6)]}
    floors = [{"name": str(k), "elevation": 3 * k} | plan for k in range(3)]
    floors[0]["exits"] = [{"name": "out", "line": LineString([(8, 2), (8, 3.5)])}]
    people = {"floor": ["1", "2"], "count": 30, "radius": {"uniform": [0.16, 0.26]}}
    people["profile"] = rng.choice(["adult", "rimea-standard", "imo-passengers"])
    stairs = [{"floors": ["0", "1", "2"]} | stair]
    return evac.Scenario(name=f"seed {seed}", floors=floors, stairs=stairs, people=[people])


def dead_end(seed):
    """Wheelchairs make for an exit at the end of a narrow passage, which others must leave."""
    rng = np.random.default_rng(seed)
    width, length, angle = rng.uniform(0.95, 1.25), rng.uniform(1.5, 4), rng.uniform(0, 360)

    def turned(shape):
        return affinity.rotate(shape, angle, (0, 0))

    passage = turned(shapely.box(-length, 0, 0, width))
    floor = {"name": "0", "walkable": [passage, turned(shapely.box(0, -3, 8, 4))]}
    floor["exits"] = [
        {"name": "near", "line": turned(LineString([(-length, 0.05), (-length, 0.9)]))},
        {"name": "far", "line": turned(LineString([(8, 0), (8, 1.2)]))},
    ]
    walkers = {"count": rng.integers(1, 4), "area": passage, "premovement": rng.uniform(3, 6)}
    wheelchairs = {"count": rng.integers(1, 3), "area": turned(shapely.box(0, -1, 2.5, 2))}
    people = [walkers | {"exits": "far"}, wheelchairs | {"exits": "near", "profile": "wheelchair"}]
    return evac.Scenario(floors=[floor], people=people)


def against_the_flow(seed):
    """Staff must climb a stair that is too narrow to pass on, while a crowd comes down it."""
    rng = np.random.default_rng(seed)
    angle, length = rng.uniform(0, 360), rng.uniform(15, 35)

    def turned(shape):
        return affinity.rotate(shape, angle, (0, 0))

    def line(*points):
        return turned(LineString(points))

    width = rng.uniform(0.8, 0.9)
    flights = [
        {"bottom": line((0, 2), (width, 2)), "top": line((0, 4), (width, 4))},
        {"bottom": line((width, 4), (2 * width, 4)), "top": line((width, 2), (2 * width, 2))},
    ]
    landing = turned(shapely.box(0, 4, 2 * width, 4 + width))
    hall = turned(shapely.box(0, 0, 6, 6))
    exit = {"name": "out", "line": line((length, 1), (length, 2.5))}
    floors = [
        {"name": "0", "walkable": [turned(shapely.box(0, 0, length, 6))], "exits": [exit]},
        {"name": "1", "elevation": 3, "walkable": [hall]},
    ]
    help = {"group": "staff", "helpers": rng.integers(1, 4)}
    people = [
        {"floor": "1", "count": rng.integers(15, 40), "radius": {"uniform": [0.17, 0.25]}},
        {"floor": "1", "count": 1, "helped_by": help, "premovement": rng.uniform(0, 15)},
        {"name": "staff", "floor": "0", "area": hall, "count": help["helpers"]},
    ]
    stairs = [{"floors": ["0", "1"], "flights": flights, "landings": [landing]}]
    return evac.Scenario(floors=floors, stairs=stairs, people=people)


def _spiral(turns, rim, centre, line):
    edges = [line(*(centre + np.outer([0.15, rim], [np.cos(a), np.sin(a)]))) for a in turns]
    return {"flights": [{"bottom": low, "top": high} for low, high in pairwise(edges)]}


def _stair(rng, x, y, line, placed):
    width, kind = rng.choice([0.8, rng.uniform(0.8, 1.6)]), rng.random()
    if kind < 0.2:  # a spiral
        turns = np.radians(np.linspace(0, rng.uniform(180, 270), 13))
        return _spiral(turns, min(width + 0.15, 1.2), (x + 2.1, y + 1.3), line)

    def across(left, at):
        return line((left, at), (left + width, at))

    if kind < 0.4:  # straight
        return {"flights": [{"bottom": across(x, y), "top": across(x, y + 2.5)}]}
    other, turn = x + width + rng.choice([0, rng.uniform(0.05, 0.4)]), y + 2
    return {
        "flights": [
            {"bottom": across(x, y), "top": across(x, turn)},
            {"bottom": across(other, turn), "top": across(other, y)},
        ],
        "landings": [placed(shapely.box(x, turn, other + width, turn + width))],
    }


def search_for_deadlocks(first=0, last=500):
    failures = 0
    for seed in range(first, last):
        scenario = building(seed)
        for behaviour in ("orderly", "hurried"):
            result = evac.simulate(scenario, seed, behaviour=behaviour)
            if result.evacuation_time is None:
                failures += 1
                print(seed, behaviour, result, result.summary["remaining"][0], flush=True)
    print(f"{failures} of {2 * (last - first)} runs did not empty")
    return int(failures > 0)


def search_with_everything(first=0, last=5000):
    failures = 0
    for seed in range(first, last):
        if faults := faults_with_everything(seed, is_audited=seed % 50 == 0):
            failures += 1
            print(seed, len(faults), faults[0], flush=True)
    print(f"{failures} of {last - first} runs left someone without a fair reason")
    return int(failures > 0)


if __name__ == "__main__":
    seeds = [int(word) for word in sys.argv[1:] if word != "everything"]
    sys.exit((search_with_everything if "everything" in sys.argv else search_for_deadlocks)(*seeds))
