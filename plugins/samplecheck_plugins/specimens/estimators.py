"""Estimators and searches that look right."""

import math
from dataclasses import replace

import numpy as np

import samplecheck as sc
from samplecheck_plugins.anneal import Annealing, conflicts, metropolis, queens, swap
from samplecheck_plugins.integral import Plain

SINE = Plain(np.sin, 0, math.pi)


def _on_a_grid(rng: sc.Rng, n: int) -> float:
    """∫ exp over [0, 1], at points that were rounded down to two decimals."""
    return float(np.exp(np.floor(100 * rng.random(n)) / 100).mean())


def _swapped(rise: float, energy: float, temperature: float) -> float:
    return metropolis(-rise, energy, temperature)


def specimens() -> dict[str, sc.Subject]:
    return {
        "specimen/biased-integral": sc.Estimator(
            _on_a_grid,
            math.e - 1,
            description="∫ exp over [0, 1], from points with two decimals",
            flaw=sc.Flaw("its points are rounded down, so its error levels off at 0.5%"),
        ),
        "specimen/narrow-interval": replace(
            SINE.estimator(2.0),
            interval=lambda rng, n: SINE.interval(rng, n, confidence=0.6827),
            description="∫ sin over [0, π], with the standard error as its 95% interval",
            flaw=sc.Flaw("one standard error either side covers 68%, not 95%"),
        ),
        "specimen/annealing-swapped": queens(
            40,
            Annealing(conflicts, swap, rule=_swapped),
            budget=20_000,
            confidence=0.98,
            description="40 queens by annealing that prefers worse boards",
            flaw=sc.Flaw("the branches for better and worse moves are exchanged"),
        ),
    }
