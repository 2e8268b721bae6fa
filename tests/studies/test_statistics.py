import numpy as np
import pytest
from scipy import stats

from evac.studies import statistics

KNOWN = [stats.norm(200, 20), stats.gumbel_r(200, 15), stats.lognorm(0.3, scale=200)]
TRIALS = 3000
CHANCE = 3 * (0.05 * 0.95 / TRIALS) ** 0.5  # three standard errors of a measured coverage


def coverage(interval, distribution, truth, n):
    samples = distribution.rvs((TRIALS, n), random_state=0)
    return np.mean([low <= truth <= high for low, high in map(interval, samples)])


@pytest.mark.parametrize(("distribution", "n"), [(KNOWN[0], 5), *((d, 100) for d in KNOWN)])
def test_the_interval_of_the_mean_covers_at_its_rate(distribution, n):
    covered = coverage(statistics.mean_interval, distribution, distribution.mean(), n)
    assert covered == pytest.approx(0.95, abs=CHANCE)


@pytest.mark.parametrize("n", [100, 1000])
@pytest.mark.parametrize("distribution", KNOWN)
def test_the_interval_of_the_percentile_covers_at_least_at_its_rate(distribution, n):
    covered = coverage(statistics.percentile_interval, distribution, distribution.ppf(0.95), n)
    assert 0.95 - CHANCE < covered < 0.99


@pytest.mark.parametrize("n", [1, 7, 20, 21, 100, 333])
def test_the_percentile_is_that_of_numpy(n):
    times = np.random.default_rng(n).random(n)
    assert times[statistics.percentile_run(times)] == np.quantile(
        times, 0.95, method="inverted_cdf"
    )


def test_too_few_runs_give_no_upper_bound():
    enough = statistics.ENOUGH_RUNS
    assert statistics.percentile_interval(np.arange(enough - 1.0))[1] == np.inf
    assert statistics.percentile_interval(np.arange(enough + 0.0))[1] == enough - 1
