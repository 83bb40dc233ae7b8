"""Samplers with the mistakes that the scalar battery looks for, one for each of its checks."""

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats


def sticky(rng: sc.Rng, n: int) -> Floats:
    fresh = np.where(rng.random(n) < 0.03, 0, np.arange(n))
    return rng.standard_normal(n)[np.maximum.accumulate(fresh)]


def redrawn(rng: sc.Rng, n: int, lower: float, upper: float) -> Floats:
    """Normal draws, drawn again while their size is between `lower` and `upper`."""
    x = rng.standard_normal(n)
    while (again := (lower < np.abs(x)) & (np.abs(x) < upper)).any():
        x[again] = rng.standard_normal(again.sum())
    return x


def antithetic(rng: sc.Rng, n: int) -> Floats:
    half = rng.standard_normal((n + 1) // 2)
    return rng.permutation(np.concatenate([half, -half]))[:n]


def rare_nan(rng: sc.Rng, n: int) -> Floats:
    return np.where(rng.random(n) < 1e-4, np.nan, rng.standard_normal(n))


def through_float(rng: sc.Rng, n: int) -> Array:
    return (rng.random(n) * (3 * 2**51)).astype(np.int64)


def specimens() -> dict[str, sc.Subject]:
    table = {
        "sticky": (sticky, "norm()", sc.Flaw("3% of the draws repeat the one before")),
        "cut-tails": (
            lambda rng, n: redrawn(rng, n, 3.5, np.inf),
            "norm()",
            sc.Flaw("draws beyond ±3.5 are drawn again"),
        ),
        "narrow-hole": (
            lambda rng, n: redrawn(rng, n, 0.7, 0.704),
            "norm()",
            sc.Flaw("no draw has a size between 0.7 and 0.704"),
        ),
        "stretched": (
            lambda rng, n: 1.015 * rng.standard_normal(n),
            "norm()",
            sc.Flaw("the scale is 1.5% too large"),
        ),
        "rare-nan": (rare_nan, "norm()", sc.Flaw("one draw in 10,000 is NaN")),
        "antithetic": (antithetic, "norm()", sc.Flaw("each call holds each draw's mirror image")),
        "stratified": (
            lambda rng, n: (rng.permutation(n) + rng.random(n)) / n,
            "uniform()",
            sc.Flaw("each call puts one draw in each of n strata"),
        ),
        "reseeded": (
            lambda rng, n: np.random.default_rng(0).poisson(4, n),
            "poisson(4)",
            sc.Flaw("each call starts from the same seed"),
        ),
        "through-float": (
            through_float,
            "randint(0, 3 * 2**51)",
            sc.Flaw("huge integers are rounded through a float, which biases the low digits"),
        ),
        "coarse": (
            lambda rng, n: rng.integers(2**28, size=n) / 2**28,
            "uniform()",
            sc.Flaw("float64 draws are made from 28 bits", "warn"),
        ),
    }
    return {
        f"specimen/{name}": sc.Sampler(draw, target, flaw=flaw, description=flaw.reason)
        for name, (draw, target, flaw) in table.items()
    }
