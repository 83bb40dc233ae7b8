"""A Monte Carlo estimator."""

from collections.abc import Callable
from dataclasses import dataclass

from samplecheck.kinds.subject import Rng, Subject


@dataclass(frozen=True)
class Estimator(Subject):
    """`estimate(rng, n)` gives one Monte Carlo estimate of `truth` from n points."""

    kind = "estimator"
    estimate: Callable[[Rng, int], float]
    truth: float
