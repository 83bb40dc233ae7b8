"""The smallest defect that each level catches.

A defect shrinks in steps of √2 for as long as every seed exposes it at the default alpha: five
seeds at the quick and standard levels, and two at the deep one. The target is the standard normal
unless the row says otherwise.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

import samplecheck as sc
from samplecheck.arrays import Floats, Ints
from samplecheck.settings import Level

SEEDS = {"quick": 5, "standard": 5, "deep": 2}


def correlated(rng: sc.Rng, n: int, rho: float) -> Floats:
    z = rng.standard_normal(n + 5)
    return (z[5:] + rho * z[:-5]) / np.hypot(1, rho)


def correlated_in_size(rng: sc.Rng, n: int, rho: float) -> Floats:
    """The squares have the correlation rho, to first order."""
    z = correlated(rng, n, np.sqrt(rho))
    return np.copysign(z, rng.random(n) - 0.5)


def without(rng: sc.Rng, n: int, start: float, mass: float) -> Floats:
    """Normal draws that avoid the part of the mass from the quantile `start` on."""
    lower, upper = special.ndtri([start, start + mass])
    x = rng.standard_normal(n)
    while len(again := np.flatnonzero((lower < x) & (x < upper))):
        x[again] = rng.standard_normal(len(again))
    return x


def too_even(rng: sc.Rng, n: int, excess: float) -> Ints:
    return 2 * rng.integers(2**50, size=n) + (rng.random(n) > 0.5 + excess)


def normal(draw: Callable[[sc.Rng, int, float], Floats]) -> Callable[[float], sc.Sampler]:
    return lambda size: sc.Sampler(lambda rng, n: draw(rng, n, size), "norm()")


# Each defect gives the sampler for a size, and starts from a size that the quick level catches.
DEFECTS = {
    "shift, in σ": (normal(lambda rng, n, size: rng.normal(size, 1, n)), 0.04),
    "scale, relative": (normal(lambda rng, n, size: rng.normal(0, 1 + size, n)), 0.03),
    "heavy tails, 1/ν of Student's t": (normal(lambda r, n, size: r.standard_t(1 / size, n)), 0.03),
    "missing lower tail, mass": (normal(lambda rng, n, size: without(rng, n, 0, size)), 4e-4),
    "hole at the upper quartile, mass": (
        normal(lambda r, n, size: without(r, n, 0.75, size)),
        4e-3,
    ),
    "correlation at lag 5": (normal(correlated), 0.04),
    "correlation of squares at lag 5": (normal(correlated_in_size), 0.06),
    "missing category among 300, mass": (
        lambda size: sc.Sampler(
            lambda rng, n: rng.integers(300, size=n),
            dict.fromkeys(range(300), (1 - size) / 300) | {300: size},
        ),
        4e-4,
    ),
    "excess of even numbers below 2^51": (
        lambda size: sc.Sampler(lambda rng, n: too_even(rng, n, size), "randint(0, 2**51)"),
        0.02,
    ),
    "step of a uniform (a warning)": (
        lambda size: sc.Sampler(lambda rng, n: np.floor(rng.random(n) / size) * size, "uniform()"),
        2.0**-28,
    ),
}


def caught(sampler: sc.Sampler, level: Level) -> bool:
    reports = (sc.validate(sampler, seed=seed, level=level) for seed in range(SEEDS[level]))
    return all(report.verdict != "pass" for report in reports)


def smallest(defect: Callable[[float], sc.Sampler], size: float) -> Iterator[tuple[str, str]]:
    for level in SEEDS:
        while not caught(defect(size), level):
            size *= 2**0.5
        while caught(defect(size / 2**0.5), level):
            size /= 2**0.5
        yield level, f"{size:.2g}"


def measure() -> list[dict[str, str]]:
    return [{"defect": name} | dict(smallest(*defect)) for name, defect in DEFECTS.items()]
