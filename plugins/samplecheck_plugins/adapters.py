"""The scalar distributions of numpy and of the standard library, under their methods' names.

Each is registered at ordinary parameters, and knows the ranges over which a sweep takes it.
"""

import math
import random
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array


class Method(NamedTuple):
    """Each parameter has its lowest, its ordinary and its highest value. `fixed` are not swept."""

    target: Callable[..., sc.Target] | str
    parameters: Mapping[str, tuple[float, float, float]] = {}
    fixed: Mapping[str, object] = {}


SHAPE = (1e-6, 2.5, 1e18)
FREEDOM = (1e-3, 5.0, 1e12)
NONCENTRALITY = (0.0, 2.0, 1e6)
LOCATION = (-1e9, 1.0, 1e9)
SCALE = (1e-100, 2.0, 1e100)
# Beside a location, a smaller scale would be lost in rounding.
WIDTH = (1e-3, 2.0, 1e100)
LOG_MEAN, LOG_SCALE = (-500.0, 0.5, 500.0), (1e-12, 0.75, 20.0)
KAPPA = (1e-12, 4.0, 1e12)
COUNT = (1, 10, 2**62)
CHANCE = (1e-18, 0.3, 1 - 1e-12)
PLACED = {"loc": LOCATION, "scale": WIDTH}


def _lognormal(mu: float, sigma: float) -> str:
    return f"lognorm({sigma}, scale={math.exp(mu)})"


def _hypergeometric(ngood: int, nbad: int, nsample: int) -> str | None:
    return f"hypergeom({ngood + nbad}, {ngood}, {nsample})" if nsample <= ngood + nbad else None


NUMPY = {
    "beta": Method("beta(a, b)", {"a": (1e-6, 2.0, 1e12), "b": (1e-6, 3.0, 1e12)}),
    "binomial": Method("binom(n, p)", {"n": (1, 20, 10**18), "p": CHANCE}),
    "chisquare": Method("chi2(df)", {"df": SHAPE}),
    "choice": Method("randint(0, a)", {"a": COUNT}),
    "exponential": Method("expon(scale=scale)", {"scale": SCALE}),
    "f": Method("f(dfnum, dfden)", {"dfnum": FREEDOM, "dfden": FREEDOM}),
    "gamma": Method("gamma(shape, scale=scale)", {"shape": SHAPE, "scale": SCALE}),
    "geometric": Method("geom(p)", {"p": (1e-17, 0.3, 1.0)}),
    "gumbel": Method("gumbel_r(loc, scale)", PLACED),
    "hypergeometric": Method(
        _hypergeometric,
        {"ngood": (1, 30, 10**6), "nbad": (1, 50, 10**6), "nsample": (1, 20, 10**4)},
    ),
    "laplace": Method("laplace(loc, scale)", PLACED),
    "logistic": Method("logistic(loc, scale)", PLACED),
    "lognormal": Method(
        lambda mean, sigma: _lognormal(mean, sigma), {"mean": LOG_MEAN, "sigma": LOG_SCALE}
    ),
    "logseries": Method("logser(p)", {"p": (1e-12, 0.6, 1 - 1e-6)}),
    "negative_binomial": Method(
        "nbinom(n, p)", {"n": (1e-6, 5.0, 1e9), "p": (1e-9, 0.3, 1 - 1e-9)}
    ),
    "noncentral_chisquare": Method(
        "ncx2(df, nonc)", {"df": (1e-3, 5.0, 1e9), "nonc": NONCENTRALITY}
    ),
    "noncentral_f": Method(
        "ncf(dfnum, dfden, nonc)",
        {"dfnum": (0.1, 5.0, 1e6), "dfden": (0.1, 8.0, 1e6), "nonc": (1e-6, 2.0, 1e4)},
    ),
    "normal": Method("norm(loc, scale)", PLACED),
    "pareto": Method("lomax(a)", {"a": (0.01, 2.5, 1e18)}),
    "poisson": Method("poisson(lam)", {"lam": (1e-9, 4.0, 1e18)}),
    "power": Method("powerlaw(a)", {"a": SHAPE}),
    "random": Method("uniform()"),
    "rayleigh": Method("rayleigh(scale=scale)", {"scale": SCALE}),
    "standard_cauchy": Method("cauchy()"),
    "standard_exponential": Method("expon()"),
    "standard_gamma": Method("gamma(shape)", {"shape": SHAPE}),
    "standard_normal": Method("norm()"),
    "standard_t": Method("t(df)", {"df": FREEDOM}),
    "triangular": Method("triang(mode)", {"mode": (0.0, 0.3, 1.0)}, {"left": 0, "right": 1}),
    "uniform": Method("uniform(0, high)", {"high": SCALE}),
    "vonmises": Method("vonmises_line(kappa)", {"kappa": KAPPA}, {"mu": 0}),
    "wald": Method(
        lambda mean, scale: f"invgauss({mean / scale}, scale={scale})",
        {"mean": (1e-6, 1.5, 1e12), "scale": (1e-6, 2.25, 1e6)},
    ),
    "weibull": Method("weibull_min(a)", {"a": (0.01, 2.5, 1e12)}),
    "zipf": Method("zipf(a)", {"a": (1.01, 2.5, 1e4)}),
}
INTEGERS = Method("randint(0, high)", {"high": COUNT}, {"low": 0})
GENERATOR = NUMPY | {"integers": INTEGERS}
LEGACY = NUMPY | {
    "rand": NUMPY["random"],
    "randint": INTEGERS,
    "randn": NUMPY["standard_normal"],
    "random_integers": Method(lambda high: f"randint(1, {high + 1})", {"high": COUNT}, {"low": 1}),
    "random_sample": NUMPY["random"],
    # Without the largest value, of mass 2^-63: scipy's formulas overflow with it.
    "tomaxint": Method(f"randint(0, {2**63 - 1})"),
}
NORMAL = Method("norm(mu, sigma)", {"mu": LOCATION, "sigma": WIDTH})
STDLIB = {
    "betavariate": Method(
        "beta(alpha, beta)", {"alpha": (1e-6, 2.0, 1e12), "beta": (1e-6, 3.0, 1e12)}
    ),
    "binomialvariate": NUMPY["binomial"],
    "choice": Method("randint(0, length)", {"length": COUNT}),
    "choices": Method("randint(0, length)", {"length": COUNT}),
    "expovariate": Method(lambda lambd: f"expon(scale={1 / lambd})", {"lambd": SCALE}),
    "gammavariate": Method("gamma(alpha)", {"alpha": SHAPE}, {"beta": 1.0}),
    "gauss": NORMAL,
    "getrandbits": Method(lambda k: f"randint(0, {2**k})", {"k": (1, 8, 62)}),
    "lognormvariate": Method(_lognormal, {"mu": LOG_MEAN, "sigma": LOG_SCALE}),
    "normalvariate": NORMAL,
    "paretovariate": Method("pareto(alpha)", {"alpha": (0.01, 2.5, 1e12)}),
    "randint": Method(lambda b: f"randint(1, {b + 1})", {"b": COUNT}, {"a": 1}),
    "random": Method("uniform()"),
    "randrange": Method("randint(0, stop)", {"stop": COUNT}, {"start": 0}),
    "triangular": Method("triang(mode)", {"mode": (0.0, 0.3, 1.0)}),
    "uniform": Method("uniform(0, b)", {"b": SCALE}, {"a": 0}),
    "vonmisesvariate": Method(
        f"vonmises_line(kappa, loc={math.pi})", {"kappa": KAPPA}, {"mu": math.pi}
    ),
    "weibullvariate": Method("weibull_min(beta)", {"beta": (0.01, 2.5, 1e12)}, {"alpha": 1.0}),
}


def _generator(method: str, rng: sc.Rng, size: int, /, **parameters: Any) -> Array:
    return getattr(rng, method)(size=size, **parameters)


def _legacy(method: str, rng: sc.Rng, size: int, /, **parameters: Any) -> Array:
    state = np.random.RandomState(rng.bit_generator)
    if method in ("rand", "randn"):
        return getattr(state, method)(size)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # random_integers
        return _generator(method, state, size, **parameters)


def _stdlib(method: str, rng: sc.Rng, size: int, /, **parameters: Any) -> list[float]:
    draw = getattr(random.Random(rng.bytes(32)), method)
    if method == "choices":
        return draw(range(parameters["length"]), k=size)
    if method == "choice":
        draw = partial(draw, range(parameters["length"]))
    elif method == "getrandbits":
        draw = partial(draw, parameters["k"])
    else:
        draw = partial(draw, **parameters)
    return [draw() for _ in range(size)]


def _adapt(
    prefix: str, library: type, call: Callable[..., Any], methods: Mapping[str, Method]
) -> Iterator[tuple[str, sc.Subject]]:
    for name, (target, parameters, fixed) in methods.items():
        if hasattr(library, name):
            ranges = {key: (low, high) for key, (low, _, high) in parameters.items()}
            ordinary = {key: value for key, (_, value, _) in parameters.items()}
            family = sc.Family(partial(call, name, **fixed), target, ranges, ordinary=ordinary)
            shown = ", ".join(f"{key}={value:g}" for key, value in {**fixed, **ordinary}.items())
            description = f"{library.__name__}.{name}({shown})"
            yield f"{prefix}/{name}", family.at(ordinary, description=description, default=False)


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    return {
        **dict(_adapt("numpy", np.random.Generator, _generator, GENERATOR)),
        **dict(_adapt("numpy-legacy", np.random.RandomState, _legacy, LEGACY)),
        **dict(_adapt("stdlib", random.Random, _stdlib, STDLIB)),
    }
