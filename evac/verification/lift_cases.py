"""Lifts and escalators."""

import math

import numpy as np

import evac
from evac.verification.shorthand import Keys, across, box, flight_along_x, two_floors
from evac.verification.trial import Trial

_STOREY = 3.2  # metres; this and the car are those of Klote's example
_CAR = {"capacity": 16, "speed": 3.0, "acceleration": 1.2, "door_time": 5.3}


def lobbies(heights: list[float], cars: int, loads: list[int], **lift: object) -> evac.Scenario:
    """A lobby on each floor, with a row of cars of 2.1 by 1.7 m opposite a wide exit."""
    names, depth = [str(k) for k in range(len(heights))], 2.5 * max(cars, 3)
    plan = {"walkable": [box(0, 0, 6, depth)]}
    floors = [{"name": name, "elevation": z} | plan for name, z in zip(names, heights, strict=True)]
    floors[0]["exits"] = [across("out", 0, depth / 2, depth - 1)]
    lifts = [
        {"floors": names, "bank": "all", "car": box(6, y - 1.05, 7.7, y + 1.05)}
        | {"door": across("", 6, y, 1.2)["line"]}
        | _CAR
        | lift
        for y in depth / 2 + 2.5 * (np.arange(cars) - (cars - 1) / 2)
    ]
    people = [
        {"floor": name, "count": count, "uses": "all"}
        for name, count in zip(names[1:], loads, strict=True)
    ]
    return evac.Scenario(floors=floors, lifts=lifts, people=people)


def one_rider(trial: Trial) -> None:
    person = {"floor": "1", "positions": [[1, 3.75]], "speed": 1.0, "uses": "all"}
    scenario = lobbies([0, 3.5], 1, [0], speed=1.0).replace(people=[person])
    track = np.array([[*s.position[0], s.height[0]] for s in trial.steps(scenario) if len(s.id)])
    between = track[(track[:, 2] > 0) & (track[:, 2] < 3.5)]
    dt = scenario.settings.dt
    trial.between("x while between floors, least", between[:, 0].min(), 6.19, 7.51, "m")
    trial.near("time between floors", len(between) * dt, 3.5 / 1.0 + 1.0 / 1.2, 0.03, "s")
    trial.near("fastest descent", -np.diff(track[:, 2]).min() / dt, 1.0, 0.01, "m/s")
    trial.between("height on leaving", track[-1, 2], 0, 0, "m")


def _round_trip(metres: float, people: int) -> float:
    """Klote's formula, for a flight that reaches full speed."""
    travel = metres / _CAR["speed"] + _CAR["speed"] / _CAR["acceleration"] + 0.5
    standing = (4 + 1.0 * (people - 2)) + (4 + 0.6 * (people - 2)) + 2 * _CAR["door_time"]
    return 2 * travel + 1.1 * standing


def round_trip(trial: Trial) -> None:
    for metres, capacity in ((16, 8), (35, 12), (64, 16)):
        scenario = lobbies([0, metres], 1, [5 * capacity], capacity=capacity)

        def period(result: evac.Result) -> float:
            (car,) = result.summary["lifts"].values()
            return float(np.diff([time for time, start, _ in car["moves"] if start == 0]).mean())

        what, formula = f"{capacity} people over {metres} m", _round_trip(metres, capacity)
        trial.near(what, trial.mean(scenario, period), formula, 0.05, "s")


def klote(trial: Trial) -> None:
    heights = [_STOREY * k for k in range(21)]
    examples = {"the top 11 floors": ([3] * 9 + [90] * 11, 1258), "every floor": ([90] * 20, 1842)}
    for what, (loads, seconds) in examples.items():
        result = trial.run(lobbies(heights, 5, loads))
        trial.near(f"90 people on {what}", result.evacuation_time or 0, seconds, 0.1, "s")


def escalator(trial: Trial) -> None:
    """3 m up or down at 45 degrees, at a walk of 1 m/s along the slope."""
    for runs, rise in (("up", 3.0), ("down", -3.0)):
        for belt, is_stopped in ((0.5, False), (0.75, False), (0.5, True)):
            flight = flight_along_x(*((2, 5) if rise > 0 else (5, 2)), 1, 2)
            stair = {"name": "it", "flights": [flight], "escalator": {"speed": belt, "runs": runs}}
            pace = 1 / math.sqrt(2)
            person: Keys = {"positions": [[1, 1]], "speed": 1, "speed_up": pace, "speed_down": pace}
            end = {"walkable": [box(5, 0, 7, 2)], "exits": [across("out", 7, 1, 2)]}
            scenario = two_floors({"walkable": [box(0, 0, 2, 2)]}, end, rise, stair, person)
            scenario = scenario.replace(events=[{"time": 0.5, "stop": "it"}] * is_stopped)
            steps = sum(2 < s.position[0, 0] < 5 for s in trial.steps(scenario) if len(s.id))
            what = f"time going {runs}, " + ("stopped" if is_stopped else f"at {belt} m/s")
            expected = 3 * math.sqrt(2) / (1 + belt * (not is_stopped))
            trial.near(what, steps * scenario.settings.dt, expected, 0.03, "s")
