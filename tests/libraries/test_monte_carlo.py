"""Monte Carlo output and kernels from JAX, BlackJAX, NumPyro and PyTorch."""

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Mean

jax = pytest.importorskip("jax")
blackjax = pytest.importorskip("blackjax")
numpyro = pytest.importorskip("numpyro")
jnp = jax.numpy


def judged(subject, target=None, **options):
    return sc.validate(subject, target, seed=1, level="quick", **options).subjects[0]


def test_a_law_of_numpyro_gives_a_kernel_exact_draws():
    law = numpyro.distributions.MultivariateNormal(jnp.zeros(2), jnp.eye(2))
    kernel = sc.Kernel(lambda rng, x: 0.6 * x + 0.8 * rng.standard_normal(x.shape), law)
    result = judged(kernel, draws=2**11)
    assert (result.verdict, "ks" in {check.check for check in result.checks}) == ("pass", True)


@pytest.mark.parametrize(("power", "verdict"), [(1, "pass"), (2, "fail")])
def test_a_step_of_one_key_and_one_state_is_mapped(power, verdict):
    def step(key, x):
        first, second = jax.random.split(key)
        y = x + jax.random.normal(first, x.shape)
        gain = power * jnp.sum(x * x - y * y) / 2
        return jnp.where(jnp.log(jax.random.uniform(second)) < gain, y, x)

    kernel = sc.Kernel(step, stats.multivariate_normal([0, 0]), generator="jax")
    assert judged(kernel, draws=2**12).verdict == verdict


def test_numpyro_is_read_as_chains():
    def model():
        numpyro.sample("mu", numpyro.distributions.Normal(1, 2))

    nuts = numpyro.infer.NUTS(model)
    mcmc = numpyro.infer.MCMC(nuts, num_warmup=200, num_samples=3000, progress_bar=False)
    mcmc.run(jax.random.key(0))
    assert judged(sc.Chains(mcmc), "norm(1, 2)").verdict == "pass"
    assert judged(sc.Chains(mcmc.get_samples()), Mean({"mu": 2})).verdict == "fail"


@pytest.mark.parametrize(("last", "verdict"), [(1.0, "pass"), (0.5, "fail")])
def test_tempered_smc_must_reach_the_posterior(last, verdict):
    """The prior is N(0, 1) and y = 2 is N(x, 1), so the posterior is N(1, 1/2)."""
    walk = blackjax.additive_step_random_walk.build_kernel()
    noise = blackjax.mcmc.random_walk.normal(jnp.ones(1))
    smc = blackjax.tempered_smc(
        lambda x: -jnp.sum(x * x) / 2,
        lambda x: -jnp.sum((x - 2) ** 2) / 2,
        lambda key, state, logdensity: walk(key, state, logdensity, noise),
        blackjax.additive_step_random_walk.init,
        {},
        blackjax.smc.resampling.systematic,
        num_mcmc_steps=2,
    )
    step = jax.jit(smc.step)

    def draw(key, n):
        first, *keys = jax.random.split(key, 4)
        state = smc.init(jax.random.normal(first, (n, 1)))
        for own, temperature in zip(keys, np.array([0.25, 0.5, 1]) * last, strict=True):
            state, _ = step(own, state, temperature)
        return sc.Weighted(state.particles, state.weights)

    sampler = sc.Sampler(draw, stats.norm(1, 0.5**0.5), generator="jax", batch=256, dependent=True)
    assert judged(sampler).verdict == verdict
