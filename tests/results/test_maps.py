"""Density is over walkable area, and stays on its own side of a wall."""

import numpy as np
import pytest
import shapely
from shapely import affinity

import evac
from evac.results.grid import grid_over
from evac.results.maps import REACH, STAIR_LEVELS, WALKWAY_LEVELS
from evac.results.stored import StoredRun
from tests.scenes import box, opening, room, storeys, straight, walker


def maps_of(scenario, folder, **options):
    return evac.simulate(scenario, out=folder, report=False, **options).maps()


def value_at(maps, measure, x, y):
    return getattr(maps, measure)[abs(maps.y - y).argmin(), abs(maps.x - x).argmin()]


def lattice(x0, y0, x1, y1, spacing):
    xs, ys = np.arange(x0 + spacing / 2, x1, spacing), np.arange(y0 + spacing / 2, y1, spacing)
    return [[x, y] for x in xs.tolist() for y in ys.tolist()]


def test_the_levels_are_fruins():
    assert (1 / WALKWAY_LEVELS).round(2).tolist() == [3.25, 2.32, 1.39, 0.93, 0.46]
    assert (1 / STAIR_LEVELS).round(2).tolist() == [1.86, 1.39, 0.93, 0.65, 0.37]


@pytest.mark.parametrize("degrees", [0, 17, 45])
def test_cells_add_up_to_the_walkable_area(degrees):
    area = shapely.box(0, 0, 30, 1.37).difference(shapely.Point(9, 0.6).buffer(0.3))
    area = affinity.translate(affinity.rotate(area, degrees), 500_000, 4_000_000)
    assert grid_over(area, 0.25).area.sum() == pytest.approx(area.area, rel=0.03)


@pytest.mark.parametrize(("degrees", "radius"), [(0, 0.2), (30, 0.2), (45, 0.1)])
def test_nothing_shows_through_a_thin_wall(tmp_path, degrees, radius):
    along = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    across = np.array([-along[1], along[0]])
    line = [4 + (k * along + (radius + 0.012) * across) for k in np.arange(-3, 3, 0.43)]
    people = [{"positions": np.array(line).tolist(), "radius": radius, "premovement": 9}]
    wall = {"line": [(4 - 9 * along).tolist(), (4 + 9 * along).tolist()], "thickness": 0.02}
    scenario = room(people, walls=[wall], exits=[opening("north", 1, 8, 2, 8)])
    maps = maps_of(scenario, tmp_path, max_time=2)["ground"]
    side = (np.stack(np.meshgrid(maps.x, maps.y), axis=-1) - 4) @ across
    assert np.nanmax(maps.density[side < 0]) == 0
    assert np.nanmax(maps.density[side > 0]) > 1.5


def test_an_even_crowd_is_as_dense_at_walls_and_in_corners_as_in_the_middle(tmp_path):
    people = [{"positions": lattice(0, 0, 8, 8, 0.5), "premovement": 9}]
    maps = maps_of(room(people), tmp_path, max_time=3)["ground"]
    assert np.nanmean(maps.density) == pytest.approx(4, rel=0.02)
    for spot in ((4, 4), (0.1, 4), (0.1, 0.1), (7.9, 7.9)):
        assert value_at(maps, "density", *spot) == pytest.approx(4, rel=0.15)
    assert np.nanmax(maps.congested) == 0  # they are close, but nobody is trying to move


def test_a_jam_agrees_with_counting_heads_in_circles(tmp_path):
    crowd = [{"count": 90, "radius": {"uniform": [0.18, 0.22]}}]
    result = evac.simulate(
        room(crowd, width=0.5), out=tmp_path, report=False, behaviour="shortest-path", max_time=20
    )
    maps, run = result.maps()["ground"], StoredRun(tmp_path)
    rows = np.concatenate(list(run.batches()))
    rows = rows[rows["surface"] == 0]
    for x, y in ((6.125, 4.125), (7.875, 3.125), (5.125, 4.125)):
        area = shapely.Point(x, y).buffer(REACH).intersection(shapely.box(0, 0, 8, 8)).area
        near = np.hypot(rows["x"] - x, rows["y"] - y) <= REACH
        density = np.bincount(rows["frame"][near] // 10) / 10 / area
        assert value_at(maps, "density", x, y) == pytest.approx(density.max(), rel=0.1)
    assert 16 <= value_at(maps, "congested", 7.5, 4) <= 20
    assert value_at(maps, "congested", 1, 1) == 0
    assert np.nanmax(maps.force) == rows["force"].max() > 10


def test_floors_and_stairs_keep_their_own_people(tmp_path):
    scenario = storeys([straight()], [walker(4.6, 9, floor="1")], obstacles=[box(8, 8, 9, 9)])
    maps = maps_of(scenario, tmp_path)
    assert value_at(maps["1"], "density", 4.6, 9) > 0
    assert value_at(maps["0"], "density", 4.6, 9) == 0
    assert np.isnan(value_at(maps["0"], "density", 8.5, 8.5))
    assert maps["0"].stairs["stair 0"].density == pytest.approx(1 / (1.2 * 5))
