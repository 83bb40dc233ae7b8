"""What the diagnosis takes a target's draws to be does not differ from correct draws."""

import numpy as np
import pytest
from scipy import stats

from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.diagnosis.expected import expected, quantiles
from samplecheck.differences import compare
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings
from samplecheck.targets import Density, Mixture, resolve

LAWS = [
    stats.norm(1e9, 0.01),
    stats.cauchy(),
    stats.gamma(0.02),
    stats.beta(0.1, 0.1),
    stats.pareto(0.5),
    stats.poisson(3),
    stats.poisson(1e6),
    stats.zipf(1.5),
    stats.randint(0, 5000),
    {0.1: 0.5, 0.25: 0.499, 7: 0.001},
    Mixture([{0: 1}, {2.5: 1}, "expon()"], [3, 1, 6]),
    Mixture(["uniform(0, 1)", "uniform(5, 1)"], [1, 1]),
]


@pytest.mark.slow
@pytest.mark.parametrize("n", [200, 2**16])
@pytest.mark.parametrize("law", LAWS, ids=lambda law: str(resolve(law)))
def test_the_quantiles_of_a_law_agree_with_its_draws(law, n):
    draws = resolve(law).sample(np.random.default_rng(0), n)
    counts = Counts(resolve(law), n)
    counts.add(draws)
    with np.errstate(all="ignore"):
        due = quantiles(counts.cells, n)
    assert str(compare(due.represented(draws), due.rows, exact=True)) == ""


@pytest.mark.slow
def test_metropolis_steps_reach_a_density_from_wrong_draws():
    rng, alphas = np.random.default_rng(0), np.array([2, 3, 4])
    target = Density(lambda x: np.log(x) @ (alphas - 1), "simplex")
    found = expected(target, rng.dirichlet([9, 9, 1], 2000), Run(Settings(seed=1)))
    assert found.hedge == "about "
    assert str(compare(found.rows, rng.dirichlet(alphas, 2**15))) == ""
