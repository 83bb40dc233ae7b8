"""Metropolis-Hastings kernels on continuous targets."""

import math

import numpy as np
from scipy import special

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck_plugins.mh.step import MetropolisHastings

# The normal with unit variances that the two-dimensional kernels share.
MEAN = np.array([1.0, 2.0])
CORRELATION = 0.9
BIVARIATE = f"multivariate_normal({MEAN.tolist()}, [[1, {CORRELATION}], [{CORRELATION}, 1]])"


def normals(rng: sc.Rng, size: int | tuple[int, ...]) -> Floats:
    """Standard normal draws by inversion, so that any source of uniforms can drive a kernel."""
    return special.ndtri(np.maximum(rng.random(size), 2.0**-54))


def random_walk(scale: float = 2.4) -> sc.Kernel:
    return sc.Kernel(
        MetropolisHastings(lambda x: -x * x / 2, lambda rng, x: x + scale * normals(rng, len(x))),
        "norm()",
        reversible=True,
        acceptance=2 / math.pi * math.atan(2 / scale),
        description=f"x + {scale:g} Z on a standard normal",
    )


def random_walk_2d() -> sc.Kernel:
    return sc.Kernel(
        MetropolisHastings(_log_bivariate, lambda rng, x: x + 2 * rng.random(x.shape) - 1),
        BIVARIATE,
        reversible=True,
        description="x + a uniform step in a square, on a normal with correlation 0.9",
    )


def independence(rate: float = 0.5) -> sc.Kernel:
    """An independence sampler for the exponential distribution.

    π/g falls with x, so the acceptance rate is 2 P(Y < X) = 2 rate / (1 + rate).
    """
    step = MetropolisHastings(
        logdensity=lambda x: -x,
        propose=lambda rng, x: -np.log1p(-rng.random(len(x))) / rate,
        logproposal=lambda x, y: -rate * y,
    )
    return sc.Kernel(
        step,
        "expon()",
        reversible=True,
        acceptance=2 * rate / (1 + rate),
        description="an exponential, from proposals that are twice as wide",
    )


def multiplicative(power: float = 1.0) -> sc.Kernel:
    """A kernel for gamma(3) that proposes y = x e^Z.

    Its Hastings correction is (y / x)^power, which is right only for a power of 1.
    """
    step = MetropolisHastings(
        logdensity=lambda x: 2 * np.log(x) - x,
        propose=lambda rng, x: x * np.exp(normals(rng, len(x))),
        logproposal=lambda x, y: -power * np.log(y),
    )
    return sc.Kernel(
        step, "gamma(3)", reversible=True, description="x e^Z on gamma(3): not a symmetric proposal"
    )


def accept_reject(c: float = 0.9) -> sc.Kernel:
    """A kernel whose proposals come from rejection sampling (Tierney 1994).

    The envelope c g need not dominate f, so the proposal density is proportional to min(f, c g).
    """

    def log_envelope(y: Floats) -> Floats:
        return (
            math.log(c / (4 * math.pi)) - ((y[:, 0] - MEAN[0]) ** 2 + (y[:, 1] - MEAN[1]) ** 2) / 4
        )

    def propose(rng: sc.Rng, x: Floats) -> Floats:
        kept = np.empty((0, 2))
        while len(kept) < len(x):
            y = MEAN + math.sqrt(2) * normals(rng, (2 * (len(x) - len(kept)) + 16, 2))
            passed = rng.random(len(y)) <= np.exp(_log_bivariate(y) - log_envelope(y))
            kept = np.concatenate([kept, y[passed]])
        return kept[: len(x)]

    step = MetropolisHastings(
        _log_bivariate, propose, lambda x, y: np.minimum(_log_bivariate(y), log_envelope(y))
    )
    return sc.Kernel(
        step,
        BIVARIATE,
        reversible=True,
        description="proposals by rejection, under an envelope that does not dominate",
    )


def _log_bivariate(x: Floats) -> Floats:
    u, v, rest = x[:, 0] - MEAN[0], x[:, 1] - MEAN[1], 1 - CORRELATION**2
    square = (u * u - 2 * CORRELATION * u * v + v * v) / rest
    return -square / 2 - math.log(2 * math.pi * math.sqrt(rest))
