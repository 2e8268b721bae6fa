import numpy as np
import pytest

from evac.walking.lanes import swings
from evac.walking.surroundings import Nearby, People


@pytest.mark.parametrize("seed", range(10))
def test_nobody_in_a_corner_is_turned_into_the_wall_ahead(seed):
    """A neighbour to the left presses them towards a door's jamb, with a wall at their back."""
    rng = np.random.default_rng(seed)
    route = rng.uniform(0, 2 * np.pi)

    def towards(degrees):
        return np.array([np.cos(route + np.radians(degrees)), np.sin(route + np.radians(degrees))])

    def wall(degrees, distance):
        return np.r_[[distance * towards(degrees) + k * towards(degrees + 90) for k in (-1, 1)]]

    jamb = rng.uniform(-75, -50)
    walls = np.array([wall(jamb, 0.2005), wall(jamb - 90, 0.2)]).reshape(2, 4)[rng.permutation(2)]
    ways = np.array([towards(0), towards(-45)])
    position = np.array([[0, 0], 0.5 * towards(80)])
    people = People(position, np.full(2, 0.2), np.ones(2, bool), ways, ways)
    near = Nearby(np.array([0, 1]), np.array([1]), np.array([0, 2]), walls)
    angle = np.zeros(1)
    swings(people, np.array([0]), near, np.empty((6, 2)), angle)
    assert towards(np.degrees(angle[0])) @ towards(jamb) < 0.1
