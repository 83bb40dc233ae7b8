"""Rejection: propose from what is easy, and keep each proposal with the right probability."""

from math import e, pi, sqrt

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Floats
from samplecheck.claims import Flips
from samplecheck_plugins import regions
from samplecheck_plugins.inverse import Inversion, quantiles
from samplecheck_plugins.rejection.envelope import Proposal, Rejection
from samplecheck_plugins.rejection.restriction import Restriction

__all__ = ["Proposal", "Rejection", "Restriction"]

LAPLACE = Proposal(Inversion(quantiles.laplace).draw, lambda y: np.exp(-abs(y)) / 2)
NORMAL_OVER_LAPLACE = sqrt(2 * e / pi)
NORMAL_OVER_CAUCHY = sqrt(2 * pi / e)


def cauchy(scale: float) -> Proposal:
    draw = Inversion(lambda u: scale * quantiles.cauchy(u)).draw
    return Proposal(draw, lambda y: scale / pi / (scale**2 + y * y))


def normal_density(x: Floats) -> Floats:
    return np.exp(-x * x / 2) / sqrt(2 * pi)


def _normal_squeeze(x: Floats) -> Floats:
    """A lower bound of the normal density, from e^−t ≥ (1 − t/2)² for t ≤ 2."""
    return np.maximum(1 - x * x / 4, 0) ** 2 / sqrt(2 * pi)


def _logistic_density(x: Floats) -> Floats:
    tail = np.exp(-abs(x))
    return tail / (1 + tail) ** 2


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    envelopes = {
        "beta": (
            Rejection.box(lambda x: 20 * x * (1 - x) * (1 - x) ** 2, 0, 1, maximum=135 / 64),
            "beta(2, 4)",
            "20x(1 − x)³ by the box method",
        ),
        "triangular": (
            Rejection.box(lambda x: 2 * (1 - x), 0, 1, maximum=2),
            "triang(0)",
            "2(1 − x) by the box method",
        ),
        "logistic-laplace": (
            Rejection(_logistic_density, LAPLACE, 2),
            "logistic()",
            "the logistic from Laplace proposals",
        ),
        "logistic-cauchy": (
            Rejection(_logistic_density, cauchy(2), pi / 2),
            "logistic()",
            "the logistic from Cauchy proposals of scale 2",
        ),
        "normal-laplace": (
            Rejection(normal_density, LAPLACE, NORMAL_OVER_LAPLACE),
            "norm()",
            "the normal from Laplace proposals",
        ),
        "normal-cauchy": (
            Rejection(normal_density, cauchy(1), NORMAL_OVER_CAUCHY),
            "norm()",
            "the normal from Cauchy proposals",
        ),
        "squeeze": (
            Rejection(normal_density, LAPLACE, NORMAL_OVER_LAPLACE, _normal_squeeze),
            "norm()",
            "the normal from Laplace proposals, most of them kept by a squeeze",
        ),
        "box-2d": (
            Rejection.box(regions.ramp_density, [0, 0], [1, 1], maximum=3),
            regions.ramp(),
            "the density 3(x + y) on a triangle, by the box method",
        ),
    }
    die, square = Restriction.die(7), Proposal.uniform([-1, -1], [1, 1])
    return {
        **{
            f"rejection/{name}": method.sampler(target, mass=1, description=f"Rejection: {text}")
            for name, (method, target, text) in envelopes.items()
        },
        # With only one number in eight left over, rejection happens to be Knuth and Yao's tree.
        "rejection/die-7": die.sampler(
            "randint(0, 7)",
            cost=[die.cost, Flips(7 * [1])],
            description="Rejection: a seven-sided die from three coin flips",
        ),
        "rejection/disc": Restriction(square.draw, regions.in_ball, 4 / pi).sampler(
            regions.ball(2), description="Rejection: the unit disc from the square around it"
        ),
    }
