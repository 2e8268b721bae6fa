"""A lone walker against the exact shortest path for a disk."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely import affinity

import evac
from evac.navigation import marching
from evac.threads import threads
from tests.audit import Audit
from tests.scenes import box, opening, room, walker

RADIUS = 0.2
OBSTACLES = [
    shapely.box(3, 0, 3.3, 6),
    shapely.box(6, 3, 7, 10),
    shapely.Point(9.5, 4).buffer(1.2),
    shapely.Polygon([(11, 5), (13, 3.5), (12.5, 8)]),
]


def turned(geometry, angle, shift=0.0):
    return affinity.translate(affinity.rotate(geometry, angle, origin=(0, 0)), shift, shift)


def maze(angle=0.0, shift=0.0, **settings):
    def place(geometry):
        return turned(geometry, angle, shift)

    floor = evac.Floor(
        name="ground",
        walkable=[place(shapely.box(0, 0, 15, 10))],
        obstacles=[place(obstacle) for obstacle in OBSTACLES],
        exits=[evac.Exit(name="out", line=place(shapely.LineString([(15, 7), (15, 8)])))],
    )
    start = place(shapely.Point(1, 1))
    return evac.Scenario(floors=[floor], people=[walker(start.x, start.y)], settings=settings)


@pytest.fixture(scope="module")
def exact():
    """The length in metres, by a visibility graph on the area that a centre can reach."""
    area = (shapely.box(0, 0, 15, 10) | shapely.box(15, 7, 17, 8)) - shapely.union_all(OBSTACLES)
    free = area.buffer(-RADIUS)
    goals = [(15.0, y) for y in np.linspace(7 + RADIUS, 8 - RADIUS, 7)]
    pairs = list(combinations([(1, 1), *goals, *map(tuple, shapely.get_coordinates(free))], 2))
    lines = shapely.linestrings(pairs)
    free = free.buffer(1e-6)
    shapely.prepare(free)
    graph = nx.Graph()
    for pair, line, clear in zip(pairs, lines, shapely.covers(free, lines), strict=True):
        if clear:
            graph.add_edge(*pair, weight=line.length)
    return nx.multi_source_dijkstra(graph, goals, (1, 1))[0]


@pytest.mark.parametrize("behaviour", ["shortest-path", "orderly"])
@pytest.mark.parametrize("angle", [0, 17, 30, 45, 71, 200])
def test_a_lone_walker_is_within_3_percent_at_any_angle(exact, angle, behaviour):
    result = evac.simulate(maze(angle), behaviour=behaviour)
    assert exact - 0.01 < result.evacuation_time < 1.03 * exact
    assert result.free_time == pytest.approx(exact, rel=0.03)


def test_the_error_falls_as_the_grid_is_refined(exact):
    def error(cell):
        runs = (maze(a, cell=cell, dt=0.01, behaviour="shortest-path") for a in (0, 17, 45))
        return np.mean([evac.simulate(run).evacuation_time - exact for run in runs])

    coarse, middling, fine = map(error, (0.16, 0.08, 0.02))
    assert coarse > middling > fine > 0
    assert fine < coarse / 3


def test_positions_converge_as_dt_shrinks():
    def positions(dt):
        people = [{"positions": [[1, 1], [1.5, 1.1], [1.1, 1.6]], "speed": {"uniform": [0.8, 1.6]}}]
        scenario = room(people, obstacles=[{"circle": [4, 2.6, 0.8]}])
        simulation = evac.Simulation(scenario, behaviour="shortest-path", dt=dt)
        for _ in range(round(4 / dt)):
            simulation.step()
        return simulation.position

    reference = positions(0.001)
    steps = [0.2, 0.1, 0.05, 0.025, 0.0125]
    errors = [np.abs(positions(dt) - reference).max() for dt in steps]
    order, _ = np.polyfit(np.log(steps), np.log(errors), 1)
    assert order > 0.7  # the scheme is of first order


@pytest.mark.parametrize("shift", [1e-4, 0.05, 500_000])
def test_a_shift_of_the_plan_changes_next_to_nothing(shift):
    here, there = (evac.simulate(maze(17, s)).evacuation_time for s in (0, shift))
    assert there == pytest.approx(here, rel=0.02)


def test_a_wide_door_does_not_bend_the_path():
    doors = [opening("count", 10, 0, 10, 20)]
    plain, counted = (
        evac.simulate(room([walker(1, 1)], size=20, **plan)) for plan in ({}, {"doors": doors})
    )
    assert counted.evacuation_time == pytest.approx(plain.evacuation_time, rel=0.005)
    assert counted.summary["doors"]["ground/count"]["count"] == 1


@pytest.mark.parametrize("angle", [0, 20, 45])
@pytest.mark.parametrize(("gap", "fits"), [(0.39, False), (0.42, True)])
def test_routes_use_exactly_the_gaps_that_a_body_fits(angle, gap, fits):
    walls = [[(4, 0), (4, 1)], [(4, 1 + gap), (4, 7)]]
    floor = {
        "name": "ground",
        "walkable": [turned(shapely.box(0, 0, 8, 8), angle)],
        "walls": [{"line": turned(shapely.LineString(w), angle), "thickness": 0.01} for w in walls],
        "exits": [{"name": "out", "line": turned(shapely.LineString([(8, 0.5), (8, 2)]), angle)}],
    }
    start = turned(shapely.Point(1, 1.2), angle)
    time = Audit(evac.Scenario(floors=[floor], people=[walker(start.x, start.y)])).result
    assert time.evacuation_time < 8 if fits else time.evacuation_time > 13


def test_a_narrow_diagonal_corridor_is_walked():
    floor = {
        "name": "ground",
        "walkable": [turned(shapely.box(0, 0, 10, 0.45), 40)],
        "exits": [{"name": "out", "line": turned(shapely.LineString([(10, 0), (10, 0.45)]), 40)}],
    }
    start = turned(shapely.Point(1, 0.225), 40)
    result = evac.simulate(evac.Scenario(floors=[floor], people=[walker(start.x, start.y)]))
    assert result.evacuation_time == pytest.approx(9, rel=0.03)


@pytest.mark.parametrize("behaviour", ["shortest-path", "orderly"])
@pytest.mark.parametrize("column", [{"circle": [4, 4, 0.3]}, box(3.7, 3.7, 4.3, 4.3)])
@pytest.mark.parametrize("size", [8, 8.1])
def test_someone_dead_in_line_with_a_column_picks_a_side(size, column, behaviour):
    offset = (size - 8) / 2
    scenario = room([walker(1, 4 + offset)], size=size, obstacles=[column])
    assert evac.simulate(scenario, behaviour=behaviour).evacuation_time < 7.6


def test_nearest_means_by_the_way_there():
    exits = [opening("behind the wall", 0, 3, 0, 4), opening("in view", 8, 3, 8, 4)]
    scenario = room([walker(2, 3.5)], exits=exits, walls=[{"line": [[1, 0], [1, 7]]}])
    assert evac.simulate(scenario, route="nearest").table["exit"][0] == "in view"


def test_fields_that_are_marched_by_workers_are_the_same(monkeypatch):
    def exit_times():
        exits = [opening("a", 8, 3, 8, 4), opening("b", 0, 1, 0, 2)]
        with threads(2):
            return evac.simulate(room([{"count": 9}], exits=exits)).table["exit_time"].tolist()

    alone = exit_times()
    monkeypatch.setattr("evac.navigation.fields._WORTH_WORKERS", 1)
    assert exit_times() == alone


def test_a_long_march_says_that_it_is_going_on(monkeypatch, capfd):
    monkeypatch.setattr(marching, "SLOW_NODES", 1)
    monkeypatch.setattr(marching, "_TICK", 0.01)
    level_set = np.ones((1500, 1500))
    level_set[0] = -1
    distance = marching.march(level_set, level_set != 0, 1.0, np.inf)
    assert distance.max() == pytest.approx(1498.5) and "still marching" in capfd.readouterr().err
