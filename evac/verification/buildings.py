"""Cases in whole buildings."""

import csv
from collections import defaultdict

import numpy as np

import evac
from evac.verification.plans import Keys, box, flight_along_x, opening, wall
from evac.verification.trial import Series, Trial


def _storey(name: str, elevation: float, ground: bool) -> tuple[Keys, list[list[float]]]:
    """A floor of RiMEA's three-storey building, and where its people stand."""
    north_end = 18 if ground else 22
    walls = [
        wall(0, y, end, y) for y, end in ((3, 22), (4, 22), (7, 16), (10, 22), (11, north_end))
    ]
    doors, positions = [opening("south stair", 20.9, 4, 21.9, 4)], []
    for y, door_y, end in ((0, 3, 22), (4, 4, 16), (7, 10, 16), (11, 11, north_end)):
        for x in range(0, end, 2):
            walls.append(wall(x + 2, y, x + 2, y + 3))
            doors.append(opening(f"room {x} {y}", x + 0.9, door_y, x + 1.9, door_y))
            positions += [[x + dx, y + dy] for dx in (0.6, 1.4) for dy in (1, 2)]
    floor = {"name": name, "elevation": elevation, "walkable": [box(0, 0, 22, 14)]}
    floor |= {"obstacles": [box(16, 8, 20, 10)], "walls": walls, "doors": doors}
    if ground:
        doors.append(opening("hall", 20, 10, 22, 10))
        floor["exits"] = [opening("street", 19, 14, 21, 14)]
    else:
        doors.append(opening("north stair", 20.9, 10, 21.9, 10))
    return floor, positions


def parameter_study(trial: Trial) -> None:
    storeys = [_storey(str(k), 3 * k, k == 0) for k in range(3)]
    flights = [flight_along_x(20, 18, 7, 2), flight_along_x(18, 20, 5.025, 1.95)]
    stair = {"floors": ["0", "1", "2"], "flights": flights, "landings": [box(16.05, 4.05, 18, 8)]}
    building = evac.Building(floors=[floor for floor, _ in storeys], stairs=[stair])

    def time(speed: object) -> float:
        people = [{"floor": f["name"], "positions": at, "speed": speed} for f, at in storeys]
        return trial.run(evac.Scenario(building=building, people=people)).table["exit_time"].max()

    speeds = [1.0, 0.75, 0.5]
    times = [time(speed) for speed in speeds]
    trial.rising("time at 1.0, 0.75 and 0.5 m/s", times, "s")
    spread = [times[1], time({"uniform": [0.25, 1.25]})]
    trial.rising("time at 0.75 m/s, then at 0.25 to 1.25", spread, "s")
    trial.plot("Speed, m/s", "Evacuation time, s", Series(trial.behaviour, speeds, times))


def _helsinki_building() -> evac.Building:
    """The stair of Hostikka and others, VTT Working Papers 85, as the FDS+Evac guide models it."""
    hall = {
        "name": "1",
        "walkable": [box(0.5, 1, 3.25, 11.5), box(-0.5, 1.25, 4.25, 2.25)],
        "obstacles": [box(1.75, 2.25, 2, 3), box(1.75, 3.5, 2, 4.25)],
        "exits": [opening("street", 1.75, 11.5, 2.82, 11.5)],
    }
    landing = {
        "walkable": [
            box(0, 0, 3.25, 2.5),
            box(0.5, -0.25, 3.25, 0),
            box(-1, 1, 0, 2),
            box(3.25, 0.75, 4.25, 1.75),
        ],
        "obstacles": [box(1.75, -0.25, 2, 0.25)],
    }
    floors = [{"name": str(k + 2), "elevation": 4 + 3.5 * k} | landing for k in range(5)]

    def flight(x: float, bottom: float, top: float, rise: float) -> Keys:
        edges = {"bottom": bottom, "top": top}
        return {key: [[x, y], [x + 1.25, y]] for key, y in edges.items()} | {"rise": rise}

    flights = [flight(2, -0.25, -3.5, 1.75), flight(0.5, -3.5, -0.25, 1.75)]
    half = box(0.5, -4.75, 3.25, -3.5)
    lowest = {
        "flights": [flight(2, 1, 0, 0.5), *flights],
        "landings": [half, box(2, -0.25, 3.25, 0)],
    }
    storeys = [
        {"floors": ["1", "2"]} | lowest,
        {"floors": list("23456"), "flights": flights, "landings": [half]},
    ]
    return evac.Building(floors=[hall, *floors], stairs=[{"storeys": storeys}])


def helsinki(trial: Trial) -> None:
    entries = defaultdict(list)
    with trial.file("helsinki-stair-entries.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            entries[row["floor"], row["door"]].append(float(row["t_s"]))
    doorways = {"west": box(-1, 0, 0, 3), "east": box(3.25, 0, 4.25, 3)}
    people = [
        {"floor": floor, "area": doorways[door], "arrival": times}
        for (floor, door), times in entries.items()
    ]
    scenario = evac.Scenario(building=_helsinki_building(), people=people)
    curve = trial.mean(scenario, lambda result: np.sort(result.table["exit_time"]))
    for share, measured in ((0.5, 215), (0.9, 304)):
        trial.near(f"{share:.0%} out", np.quantile(curve, share), measured, 0.1, "s")
    ours = Series(trial.behaviour, curve.tolist(), range(1, len(curve) + 1))
    measured_points = Series("measured", [215, 304], [0.5 * len(curve), 0.9 * len(curve)])
    trial.plot("Time, s", "People out", ours, measured_points)
