"""`Chains`: the layouts of MCMC output, its weights, and the claims that it takes."""

import emcee
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import samplecheck as sc
from samplecheck.targets import Always, Density, Mean
from samplecheck.thinning import effective_sizes, rank_series


def judged(chains, target, **keywords):
    return sc.validate(sc.Chains(chains, **keywords), target, seed=1).subjects[0]


def autoregression(chains, draws, *shape, correlation=0.7):
    noise = np.random.default_rng(0).standard_normal((chains, draws + 50, *shape))
    return signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=1)[:, 50:]


X, PAIRS = autoregression(4, 3000), autoregression(4, 3000, 2)
NUMBERS = {
    "one chain": X.ravel(),
    "a list of numbers": X.ravel().tolist(),
    "chain and draw": X,
    "step and walker": X.T,
    "many short chains": autoregression(200, 60),
    "chains of several lengths": [X[0], X[1, :2000], X[2, :2500]],
    "a record": {"mu": X},
    "a long table": pd.DataFrame({"chain": np.tile(range(4), 3000), "mu": X.T.ravel()}),
}
VECTORS = {
    "chain, draw and entry": PAIRS,
    "step, walker and entry": PAIRS.swapaxes(0, 1),
    "one chain": PAIRS.reshape(-1, 2),
    "many short chains": autoregression(600, 10, 2),
    "a record": {"a": PAIRS[..., 0], "b": PAIRS[..., 1]},
    "a record of one chain": {"a": PAIRS[..., 0].ravel(), "b": PAIRS[..., 1].ravel()},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NUMBERS)
def test_chains_of_numbers_are_read_in_any_layout(name):
    assert [judged(NUMBERS[name], f"norm({mean})").verdict for mean in (0, 1)] == ["pass", "fail"]


@pytest.mark.parametrize("name", VECTORS)
@pytest.mark.slow
def test_so_are_chains_of_vectors(name):
    laws = (stats.multivariate_normal([0, mean]) for mean in (0, 1))
    assert [judged(VECTORS[name], law).verdict for law in laws] == ["pass", "fail"]


def test_a_mean_is_tested_on_the_thinned_draws_and_an_invariant_on_all():
    assert [judged({"mu": X}, Mean({"mu": mean})).verdict for mean in (0, 0.5)] == ["pass", "fail"]
    broken = X.copy()
    broken[2, 0] = 99
    assert [judged(x, Always(lambda x: x < 9)).verdict for x in (X, broken)] == ["pass", "fail"]


def test_weights_say_how_long_each_state_was_held():
    """A Metropolis chain for expon() with uniform proposals, stored without its repeats."""
    rng, states, held = np.random.default_rng(0), [1.0], [0]
    for y, chance in zip(rng.uniform(0, 12, 20_000), rng.random(20_000), strict=True):
        if chance < np.exp(states[-1] - y):
            states.append(y)
            held.append(0)
        held[-1] += 1
    assert judged(states, "expon()").verdict == "fail"
    for scale in (1, 1e-3):
        assert judged(states, "expon()", weights=scale * np.array(held)).verdict == "pass"


@pytest.mark.slow
def test_emcee_is_read_as_it_comes():
    def run(power):
        sampler = emcee.EnsembleSampler(32, 2, lambda x: power * logpdf(x), vectorize=True)
        sampler.random_state = np.random.RandomState(0).get_state()
        sampler.run_mcmc(np.random.default_rng(0).normal(5, 0.01, (32, 2)), 3000)
        return sampler

    def logpdf(x):
        return -(x * x).sum(axis=1) / 2

    sampler, target = run(1), stats.multivariate_normal([0, 0])
    assert judged(sampler, target).verdict == "pass"
    assert judged(sampler.get_chain(discard=300), Density(logpdf)).verdict == "pass"
    assert judged(run(3), target).verdict == "fail"


@pytest.mark.parametrize(
    ("chains", "weights", "cause"),
    [(X, np.ones(5), "one number for each"), (X, 0 * X, "Every weight"), (X[:, :0], None, "none")],
)
def test_bad_input_is_refused(chains, weights, cause):
    with pytest.raises(ValueError, match=cause):
        judged(chains, "norm()", weights=weights)


def test_the_effective_size_is_that_of_an_autoregression():
    """Its autocorrelation time is (1 + r) / (1 − r), and that of its ranks is nearly the same."""
    sizes = effective_sizes(rank_series(autoregression(8, 20_000, correlation=0.8)))
    assert np.mean(sizes) == pytest.approx(20_000 / 9, rel=0.1)
