"""Draws for a claim about a mean, beside other tools.

Each figure is the number of draws that catch the given error 99 times in 100, at an alpha of 1e-6.
Those of samplecheck are simulated, with one look. The peers' follow from their acceptance rules,
with a normal approximation for the mean. TensorFlow Probability's `assert_true_mean_equal_by_dkwm`
needs bounds. pytest-stochastic 0.1.0 is given the bounds, the claim's variance and the sub-Gaussian
parameter where they exist, and the widest `atol` that catches the error.
"""

import math
from typing import Any

import numpy as np
from scipy import stats

from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary

ALPHA, POWER, RUNS = 1e-6, 0.99, 1000
LOG = math.log(2 / ALPHA)
# The law of the draws, and by how much the claim exceeds their mean.
CASES = {
    "booleans, rate 0.04": (stats.bernoulli(0.04), 0.02),
    "uniform": (stats.uniform(), 0.03),
    "beta(1, 30)": (stats.beta(1, 30), 0.005),
    "normal": (stats.norm(), 0.1),
    "exponential": (stats.expon(), 0.1),
}


def ours(law: Any, error: float, bounds: tuple[float, float] | None) -> str:
    rng, summary = np.random.default_rng(1), Summary()
    while True:
        draws = law.rvs((max(summary.n // 32, 64), RUNS), random_state=rng)
        summary.add(draws.astype(bool) if law.dist.name == "bernoulli" else draws)
        if np.mean(MeanTest(summary, bounds).pvalues(law.mean() + error) <= ALPHA) >= POWER:
            return rounded(summary.n)


def dkwm_margin(law: Any, error: float, n: float) -> float:
    """The mean's rise when the lowest draws, as many as the DKW band allows, move to the top."""
    band = min(1.0, math.sqrt(LOG / (2 * n)))
    return band * (law.support()[1] - law.ppf(np.linspace(0, band, 65)[1:]).mean())


def stochastic_margin(law: Any, error: float, n: float) -> float:
    """The least `atol` for which one of its bounds asks for no more than n draws."""
    width = np.ptp(law.support())
    variance = law.dist.var(law.mean() + error) if law.dist.name == "bernoulli" else law.var()
    margins = [math.sqrt(16 * variance * LOG / n)]  # the median of means
    if np.isfinite(width):
        third = width * LOG / (3 * n)
        margins += [
            width * math.sqrt(LOG / (2 * n)),
            third + math.sqrt(third**2 + 2 * variance * LOG / n),
        ]
    if law.dist.name in ("norm", "uniform"):
        margins.append(math.sqrt(2 * variance * LOG / n))
    return min(margins)


def theirs(margin: Any, law: Any, error: float) -> str:
    n, z = 64.0, stats.norm.ppf(POWER)
    while margin(law, error, n) + z * law.std() / math.sqrt(n) > error:
        n *= 1.02
    return rounded(n)


def rounded(n: float) -> str:
    return f"{float(f'{n:.2g}'):,.0f}"


def measure() -> list[dict[str, str]]:
    rows = []
    for name, (law, error) in CASES.items():
        is_bounded = np.isfinite(law.support()).all()
        rows.append(
            {
                "draws": name,
                "error": f"{error:g}",
                "samplecheck": ours(law, error, None),
                "with bounds": ours(law, error, (0, 1)) if is_bounded else "",
                "TensorFlow Probability": theirs(dkwm_margin, law, error)
                if is_bounded
                else "cannot",
                "pytest-stochastic": theirs(stochastic_margin, law, error),
            }
        )
    return rows
