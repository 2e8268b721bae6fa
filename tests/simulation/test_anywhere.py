"""A result depends on the building and the seed, and not on where or how it is run."""

import os
import subprocess
import sys

import numpy as np
import pytest
from shapely import LineString, affinity, box

import evac
from evac import threads
from tests.audit import Audit
from tests.scenes import EXAMPLES, opening


def corner(count, degrees=0, shift=0.0):
    def placed(shape):
        return affinity.translate(affinity.rotate(shape, degrees, (0, 0)), shift, shift)

    floor = evac.Floor(
        name="a",
        walkable=placed(box(0, 0, 12, 2).union(box(10, 0, 12, 12))),
        exits=[evac.Exit(name="out", line=placed(LineString([(10, 12), (12, 12)])))],
    )
    start = placed(LineString([(1 + 0.5 * k, 0.5 + k % 2) for k in range(16)])).coords[:count]
    return evac.Scenario(floors=[floor], people=[evac.Group(positions=start, speed=1.3)])


@pytest.mark.parametrize(
    ("degrees", "shift"), [(0, 1e-4), (0, 0.05), (17, 0), (45, 0), (17, 500_000)]
)
def test_a_corner_is_the_same_however_it_is_placed(degrees, shift):
    plain, placed = (evac.simulate(s) for s in (corner(1), corner(1, degrees, shift)))
    assert placed.evacuation_time == pytest.approx(plain.evacuation_time, rel=0.02)
    assert Audit(corner(16, degrees, shift)).result.evacuated == 16


def test_a_floor_of_300_by_300_metres_runs():
    floor = {
        "name": "a",
        "walkable": {"box": [0, 0, 300, 300]},
        "exits": opening("out", 300, 0, 300, 2),
    }
    people = {"positions": [[20, 211]], "speed": 2}
    result = evac.simulate(evac.Scenario(floors=floor, people=people))
    assert result.evacuation_time == pytest.approx(350 / 2, rel=0.01)


@pytest.mark.slow
def test_hash_seeds_and_threads_change_nothing(tmp_path):
    for number in "12":
        names = "PYTHONHASHSEED", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"
        command = ["run", EXAMPLES / "school.yaml", "--no-report", "--out", tmp_path / number]
        environment = os.environ | dict.fromkeys(names, number)
        subprocess.run([sys.executable, "-m", "evac", *command], env=environment, check=True)
    for name in ("people.csv", "summary.json", "building-as-run.yaml"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


def test_a_step_shared_between_threads_is_the_same_step(monkeypatch):
    monkeypatch.setattr(threads, "LEAST_ROWS", 4)
    tables = []
    for count in (1, 3):
        with threads.threads(count):
            tables.append(evac.simulate(evac.load(EXAMPLES / "office.yaml"), max_time=90).table)
    np.testing.assert_equal(*map(dict, tables))
