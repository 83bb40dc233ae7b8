"""The Metropolis-Hastings step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats


@dataclass(frozen=True)
class MetropolisHastings:
    """A step that accepts y = propose(rng, x) with probability min(1, π(y) q(y, x) / π(x) q(x, y)).

    `logdensity(x)` is ln π, and `logproposal(x, y)` is ln q for the move from x to y; both are
    needed only up to a constant, and a symmetric proposal needs no q. Each function takes a batch,
    one chain a row.
    """

    logdensity: Callable[[Array], Floats]
    propose: Callable[[sc.Rng, Array], Array]
    logproposal: Callable[[Array, Array], Floats] | None = None

    def __call__(self, rng: sc.Rng, x: Array) -> Array:
        y = self.propose(rng, x)
        accepted = rng.random(len(x)) < self.acceptance(x, y)
        return np.where(accepted.reshape((-1,) + (1,) * (x.ndim - 1)), y, x)

    def acceptance(self, x: Array, y: Array) -> Floats:
        """The probability of accepting y. It is 0 where the ratio is NaN, as outside a support."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.logdensity(y) - self.logdensity(x)
            if self.logproposal:
                ratio = ratio + self.logproposal(y, x) - self.logproposal(x, y)
            return np.fmax(np.exp(np.minimum(ratio, 0)), 0)
