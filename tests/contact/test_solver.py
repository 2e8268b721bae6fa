import numpy as np
import pytest

import evac
from evac.contact import cholesky, uzawa
from evac.contact.constraints import Constraints, gradient_of
from evac.contact.ordering import pattern_of
from evac.contact.solver import solve_or_hold
from tests.contact.reference import exact_velocities


def jam(seed, count=150):
    """Disks of mixed sizes that have pressed into a funnel for three seconds."""
    rng = np.random.default_rng(seed)
    grid = np.stack(np.divmod(np.arange(count), 10), axis=1)
    position = [-1.2, -2.07] + grid * [-0.46, 0.46] + rng.uniform(-0.005, 0.005, (count, 2))
    radius = rng.uniform(0.17, 0.22, count)
    walls = [[[0, 0.25], [-1, 3]], [[0, -0.25], [-1, -3]]]
    speed = rng.uniform(0.8, 1.6, (count, 1))
    for _ in range(60):
        wanted = [1, 0] - position
        wanted *= speed / np.linalg.norm(wanted, axis=1, keepdims=True)
        position += 0.05 * evac.project(position, radius, wanted, walls=walls).velocities
    return position, radius, wanted, walls


def crystal(seed, side=12):
    """A triangular packing pressed into a corner: three contacts a disk, and two unknowns."""
    row, column = np.divmod(np.arange(side * side), side)
    position = np.c_[0.2 + 0.4 * column + 0.2 * (row % 2), 0.2 + 0.2 * 3**0.5 * row]
    wanted = np.random.default_rng(seed).normal([-0.7, -0.7], 0.5, position.shape)
    return position, np.full(side * side, 0.2), wanted, [[[0, 0], [9, 0]], [[0, 0], [0, 9]]]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [jam, crystal])
def test_the_projection_matches_piqp(make, seed):
    position, radius, wanted, walls = make(seed)
    ours = evac.project(position, radius, wanted, walls=walls, tolerance=1e-8)
    exact = exact_velocities(position, radius, wanted, walls=walls)
    assert len(ours.contacts.force) > len(position)
    assert np.abs(ours.velocities - exact).max() < 1e-3


@pytest.mark.parametrize("case", [lambda: jam(0, 40), lambda: crystal(0, 6)])
def test_the_projection_matches_uzawa(case):
    position, radius, wanted, walls = case()
    ours, theirs = (
        evac.project(position, radius, wanted, walls=walls, tolerance=1e-8, solver=solver)
        for solver in ("gauss-seidel", "uzawa")
    )
    assert np.abs(ours.velocities - theirs.velocities).max() < 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_the_sparse_factor_solves_as_a_dense_one_does(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 200))
    pairs = np.unique(np.sort(rng.integers(-1, n, (3 * n, 2))), axis=0).astype(np.int32)
    second, first = pairs[pairs[:, 0] != pairs[:, 1]].T.copy()
    rows = Constraints(first, second, rng.normal(size=(len(first), 2)), np.zeros(len(first)))
    pattern, weight = pattern_of(rows, n), rng.uniform(0, 100, len(first))
    place = np.append(pattern.place, -1).astype(np.int32)
    rows = rows._replace(first=place[first], second=place[second])
    factor, b = cholesky.factor_for(pattern, rows), rng.normal(size=(n, 2))
    cholesky.factorise(factor, rows, weight)
    cholesky.substitute(factor, x := b.copy())
    gradient = gradient_of(rows, n).toarray()
    matrix = np.eye(2 * n) + gradient.T * weight @ gradient
    np.testing.assert_allclose(x.ravel(), np.linalg.solve(matrix, b.ravel()), atol=1e-9)


@pytest.mark.parametrize("dt", [0.01, 0.1])
@pytest.mark.parametrize(("solver", "n"), [("gauss-seidel", 200), ("uzawa", 10)])
def test_force_adds_up_along_a_chain_against_a_wall(solver, n, dt):
    position = np.c_[0.2 + 0.4 * np.arange(n), np.zeros(n)]
    wall, wanted = [[[0, -1], [0, 1]]], np.tile([-1.0, 0.0], (n, 1))
    solution = evac.project(position, 0.2, wanted, dt, wall, tolerance=1e-9, solver=solver)
    np.testing.assert_allclose(solution.velocities, 0, atol=1e-4)
    np.testing.assert_allclose(np.sort(solution.contacts.force), np.arange(1, n + 1), rtol=1e-3)


@pytest.mark.parametrize("solver", ["gauss-seidel", "uzawa"])
def test_a_problem_with_no_solution_is_not_passed_off_as_solved(solver, monkeypatch):
    monkeypatch.setattr(uzawa, "MAX_ITERATIONS", 1000)
    too_narrow = [[[0, -1], [0, 1]], [[0.3, -1], [0.3, 1]]]
    with pytest.raises(evac.SimulationError, match="did not converge"):
        evac.project([[0.15, 0]], 0.2, [[0, 1]], walls=too_narrow, solver=solver)


@pytest.mark.parametrize("seed", range(5))
def test_bodies_in_a_neck_just_too_narrow_walk_on_and_sink_no_deeper(seed):
    rng = np.random.default_rng(seed)
    angle, dt, tolerance = rng.uniform(0, 2 * np.pi), 0.05, 5e-4
    across, along = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    first, second = np.array([[0, 0, 1], [-1, 1, -1]], np.int32)  # wall, body, body, wall
    gap = -rng.uniform(0.6, 1, 3) * tolerance
    wanted = along + np.outer(rng.uniform(-1, 1, 2), across)
    for _ in range(3):
        rows = Constraints(first, second, np.outer([-1, 1, 1], across), gap)
        solved = solve_or_hold(rows, wanted, dt, tolerance, np.zeros(3), "gauss-seidel")
        gap = gap + dt * gradient_of(rows, 2) @ solved.velocities.ravel()
        assert gap.min() >= -1.1 * tolerance
        np.testing.assert_allclose(solved.velocities @ along, 1)


def test_a_long_chain_is_not_left_to_the_sweeps():
    position = np.c_[0.2 + 0.4 * np.arange(2000), np.zeros(2000)]
    solution = evac.project(position, 0.2, [[-1, 0]] * 2000, walls=[[[0, -1], [0, 1]]])
    assert solution.iterations < 200 and np.abs(solution.velocities).max() < 1e-3
