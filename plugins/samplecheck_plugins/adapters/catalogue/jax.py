"""The functions of jax.random, against scipy's laws."""

import numpy as np
from scipy import stats

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.targets import Permutations
from samplecheck_plugins.adapters.catalogue.recipes import (
    CHANCE,
    COVARIANCE,
    FREEDOM,
    MEANS,
    POWER,
    RATE,
    SHAPE,
    SHARES,
    SIGMA,
    TRIALS,
    Swept,
)
from samplecheck_plugins.adapters.methods import Method


def _ball(rng: sc.Rng, n: int) -> Floats:
    """Draw uniformly from the unit ball: a direction times the cube root of a uniform."""
    directions = stats.uniform_direction(3).rvs(n, random_state=rng)
    return directions * np.cbrt(rng.random((n, 1)))


def _double_maxwell(rng: sc.Rng, n: int) -> Floats:
    return 1 + 2 * stats.maxwell.rvs(size=n, random_state=rng) * rng.choice([-1, 1], n)


FUNCTIONS = {
    "ball": Method(lambda: _ball, fixed={"d": 3}),
    "bernoulli": Method("bernoulli(p)", {"p": CHANCE}),
    "beta": Method("beta(a, b)", {"a": SHAPE, "b": SHAPE}),
    "binomial": Method("binom(n, p)", {"n": TRIALS, "p": CHANCE}),
    "bits": Method(f"randint(0, {2**32})"),
    "categorical": Method(lambda: dict(enumerate(np.exp(MEANS).tolist())), fixed={"logits": MEANS}),
    "cauchy": Method("cauchy()"),
    "chisquare": Method("chi2(df)", {"df": FREEDOM}),
    "choice": Method("randint(0, a)", {"a": Swept(2, 10, 2**31 - 1)}),
    "dirichlet": Method(lambda: stats.dirichlet([2, 3, 0.5]), fixed={"alpha": [2, 3, 0.5]}),
    "double_sided_maxwell": Method(lambda: _double_maxwell, fixed={"loc": 1, "scale": 2}),
    "exponential": Method("expon()"),
    "f": Method("f(dfnum, dfden)", {"dfnum": FREEDOM, "dfden": FREEDOM}),
    "gamma": Method("gamma(a)", {"a": SHAPE}),
    "generalized_normal": Method("gennorm(p)", {"p": POWER}),
    "geometric": Method("geom(p)", {"p": CHANCE}),
    "gumbel": Method("gumbel_r()"),
    "laplace": Method("laplace()"),
    "loggamma": Method("loggamma(a)", {"a": SHAPE}),
    "logistic": Method("logistic()"),
    "lognormal": Method("lognorm(sigma)", {"sigma": SIGMA}),
    "maxwell": Method("maxwell()"),
    "multinomial": Method(lambda: stats.multinomial(10, SHARES), fixed={"n": 10, "p": SHARES}),
    "multivariate_normal": Method(
        lambda: stats.multivariate_normal(MEANS, COVARIANCE),
        fixed={"mean": MEANS, "cov": COVARIANCE},
    ),
    "normal": Method("norm()"),
    "orthogonal": Method(lambda: stats.ortho_group(3), fixed={"n": 3}),
    "pareto": Method("pareto(b)", {"b": POWER}),
    "permutation": Method(lambda: Permutations(5), fixed={"x": 5}),
    "poisson": Method("poisson(lam)", {"lam": RATE}),
    "rademacher": Method(lambda: {-1: 1, 1: 1}),
    "randint": Method("randint(0, maxval)", {"maxval": Swept(2, 10, 2**31 - 1)}, {"minval": 0}),
    "rayleigh": Method("rayleigh(scale=2)", fixed={"scale": 2}),
    "t": Method("t(df)", {"df": FREEDOM}),
    "triangular": Method("triang(mode)", {"mode": Swept(0.0, 0.3, 1.0)}, {"left": 0, "right": 1}),
    "truncated_normal": Method(
        "truncnorm(lower, 8)", {"lower": Swept(-8.0, -2.0, 6.0)}, {"upper": 8}
    ),
    "uniform": Method("uniform()"),
    "wald": Method("invgauss(mean)", {"mean": Swept(0.01, 1.5, 1e3)}),
    "weibull_min": Method(
        "weibull_min(concentration, scale=2)", {"concentration": POWER}, {"scale": 2}
    ),
}
