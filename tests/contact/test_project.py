import numpy as np
import pytest
from scipy.spatial.distance import pdist

import evac


def test_two_disks_meeting_head_on_share_the_difference():
    solution = evac.project([[0, 0], [0.4, 0]], [0.2, 0.2], [[1, 0.3], [-0.5, 0]], dt=0.05)
    np.testing.assert_allclose(solution.velocities, [[0.25, 0.3], [0.25, 0]], atol=1e-4)
    np.testing.assert_allclose(solution.forces, [0.75, 0.75], atol=1e-4)


def test_a_disk_in_a_corner_feels_both_walls():
    walls = [[[0, 0], [5, 0]], [[0, 0], [0, 5]]]
    solution = evac.project([[0.2, 0.2]], [0.2], [[-1, -2]], walls=walls)
    np.testing.assert_allclose(solution.velocities, 0, atol=1e-4)
    np.testing.assert_allclose(sorted(solution.contacts.force), [1, 2], atol=1e-4)


def test_a_disk_squeezed_out_faster_than_anyone_walks_still_meets_the_next():
    # Two long files press on the wedged disk from the sides, and shoot it at the far one.
    files = [[side * (0.395 + 0.4 * k), -0.063] for side in (-1, 1) for k in range(40)]
    position = np.array([[0, 0], [0, 0.55], *files])
    wanted = np.c_[-np.sign(position[:, 0]), np.zeros(len(position))]
    rail = [[[-20, -0.263], [20, -0.263]]]
    velocities = evac.project(position, np.full(82, 0.2), wanted, walls=rail).velocities
    assert velocities[0, 1] > 3
    assert pdist(position + 0.05 * velocities).min() > 0.4 - 1e-4


def test_nothing_to_project():
    assert evac.project(np.empty((0, 2)), [], np.empty((0, 2))).velocities.shape == (0, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radii": [0.2]}, "radii must have shape"),
        ({"positions": [[0, 0], [0, 0]]}, "same centre"),
        ({"velocities": [[0, 0], [np.nan, 0]]}, "finite"),
        ({"walls": [[0, 0], [1, 1]]}, r"walls must have shape \(n, 2, 2\)"),
        ({"dt": 0}, "dt must be above 0"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    good = {"positions": [[0, 0], [1, 0]], "radii": [0.2, 0.2], "velocities": [[0, 0], [0, 0]]}
    with pytest.raises(evac.InputError, match=message):
        evac.project(**good | change)
