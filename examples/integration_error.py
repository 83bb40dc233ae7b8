"""Plots error against n for plain and stratified Monte Carlo and for the midpoint rule.

    python examples/integration_error.py reports/integration-error.svg

The integrand is exp(x₁ + … + x_d) on the unit cube, whose integral is (e − 1)^d. The error of a
random method is the root mean square over 64 estimates, relative to the integral.
"""

import math
import sys

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from samplecheck_plugins.integral import Integral, Plain, Stratified, midpoint

REPLICATES = 64
SIZES = 64 * 2 ** np.arange(11)
STRATA = {1: 64, 6: 2}  # along each side: 64 in all


def integrand(x: np.ndarray) -> np.ndarray:
    return np.exp(x.sum(axis=1))


def rms_errors(method: Integral, truth: float, rng: np.random.Generator) -> np.ndarray:
    estimates = np.array([[method.estimate(rng, n) for _ in range(REPLICATES)] for n in SIZES])
    return np.sqrt(((estimates / truth - 1) ** 2).mean(axis=1))


def plot(axes: Axes, d: int, rng: np.random.Generator) -> None:
    box, truth = (integrand, np.zeros(d), np.ones(d)), (math.e - 1) ** d
    grids = SIZES if d == 1 else np.arange(2, 7) ** d
    curves = {
        "plain": (SIZES, rms_errors(Plain(*box), truth, rng)),
        "64 strata": (SIZES, rms_errors(Stratified(*box, STRATA[d]), truth, rng)),
        "midpoint rule": (grids, [abs(midpoint(*box, n) / truth - 1) for n in grids]),
    }
    for (label, (sizes, errors)), marker in zip(curves.items(), "os^", strict=True):
        slope = np.polyfit(np.log(sizes), np.log(errors), 1)[0]
        axes.loglog(sizes, errors, marker=marker, label=f"{label}: slope {slope:.2f}")
    sigma = math.sqrt(((math.e**2 - 1) / 2) ** d / truth**2 - 1)
    axes.loglog(SIZES, sigma / np.sqrt(SIZES), "k--", linewidth=1, label="σ/√n, in theory")
    axes.set(title=f"d = {d}", xlabel="points n", ylabel="relative error")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")


def main(path: str = "integration-error.svg") -> None:
    rcParams.update({"svg.hashsalt": "samplecheck", "svg.fonttype": "none"})  # the same bytes
    figure, rng = Figure(figsize=(10, 4.4), layout="constrained"), np.random.default_rng(1)
    figure.suptitle("Integrating exp(x₁ + … + x_d) over the unit cube")
    for axes, d in zip(figure.subplots(1, 2), STRATA, strict=True):
        plot(axes, d, rng)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main(*sys.argv[1:])
