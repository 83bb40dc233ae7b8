"""Monte Carlo output with weights, or with draws that depend on each other.

Each function gives correct draws by default, and flawed ones for other arguments.
"""

from dataclasses import replace
from functools import partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.targets import Density, Mean

TEMPERATURES = np.linspace(0, 1, 9)


def log_scale(rng: sc.Rng, n: int, jacobian: float = 1.0) -> sc.Weighted:
    """gamma(3) by importance sampling of its logarithm, whose Jacobian has this power."""
    u = rng.normal(0.5, 1.5, n)
    x = np.exp(u)
    return sc.Weighted(x, log_weights=2 * u - x + jacobian * u + ((u - 0.5) / 1.5) ** 2 / 2)


def banana(x: Floats) -> Floats:
    return -(x[:, 0] ** 2 + (x[:, 1] - x[:, 0] ** 2 / 2) ** 2) / 2


def annealed(rng: sc.Rng, n: int, power: float = 1.0) -> sc.Weighted:
    """Annealed importance sampling (Neal, 2001) from a wide normal to a `power` of the banana."""

    def base(x: Floats) -> Floats:
        return np.asarray(-(x * x).sum(axis=1) / 18)

    def gap(x: Floats) -> Floats:
        return power * banana(x) - base(x)

    x, log_weights = 3 * rng.standard_normal((n, 2)), np.zeros(n)
    for beta, rise in zip(TEMPERATURES[1:], np.diff(TEMPERATURES), strict=True):
        log_weights += rise * gap(x)
        y = x + rng.standard_normal(x.shape)
        taken = np.log(rng.random(n)) < base(y) - base(x) + beta * (gap(y) - gap(x))
        x[taken] = y[taken]
    return sc.Weighted(x, log_weights=log_weights)


def latin_hypercube(rng: sc.Rng, n: int, unused: int = 0) -> Floats:
    """One draw from each of n strata of the unit interval, but for the last `unused` ones."""
    return np.asarray((rng.permutation(n) % max(n - unused, 1) + rng.random(n)) / n)


def systematic(rng: sc.Rng, n: int, offset: float | None = None) -> Floats:
    """Systematic resampling of the particles 0, 1 and 2, whose weights are 0.26, 0.4 and 0.34."""
    start = rng.random() if offset is None else offset
    return np.searchsorted([0.26, 0.66], (np.arange(n) + start) / n).astype(float)


def _narrow(rng: sc.Rng, n: int) -> sc.Weighted:
    x = rng.exponential(0.05, n)
    return sc.Weighted(x, log_weights=19 * x)


def specimens() -> dict[str, sc.Subject]:
    flawed = {
        "importance-jacobian": (
            sc.Sampler(partial(log_scale, jacobian=-1), "gamma(3)"),
            sc.Flaw("the Jacobian in the importance weights has the wrong sign"),
        ),
        "annealing-overshoots": (
            sc.Sampler(partial(annealed, power=1.5), Density(banana)),
            sc.Flaw("annealed importance sampling ends at too low a temperature"),
        ),
        "uneven-weights": (
            sc.Sampler(_narrow, "expon()"),
            sc.Flaw("the proposal is twenty times too narrow to be of use", "warn"),
        ),
        "unused-stratum": (
            sc.Sampler(partial(latin_hypercube, unused=1), "uniform()", dependent=True),
            sc.Flaw("a Latin hypercube never uses its last stratum"),
        ),
        "fixed-offset": (
            sc.Sampler(partial(systematic, offset=0.5), Mean(1.08), batch=10, dependent=True),
            sc.Flaw("systematic resampling always starts from one half"),
        ),
    }
    return {
        f"specimen/{name}": replace(subject, flaw=flaw, description=flaw.reason)
        for name, (subject, flaw) in flawed.items()
    }
