"""Rounding to 16 bits neither hides a gross fault against a density, nor is taken for one."""

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.targets import Density

NORMAL = Density(lambda x: -((x - 1000) ** 2).sum(axis=1) / 200)
WEDGE = Density(lambda x: np.log(11 - x).sum(axis=1), (10, 11))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "target", "verdict"),
    [
        (lambda rng, shape: rng.normal(1000, 10, shape), NORMAL, "pass"),
        (lambda rng, shape: rng.normal(1000, 20, shape), NORMAL, "fail"),
        (lambda rng, shape: 10 + rng.beta(1, 2, shape), WEDGE, "pass"),
        (lambda rng, shape: 10 + rng.beta(1, 3, shape), WEDGE, "fail"),
    ],
    ids=["normal", "too wide", "bounded", "too steep"],
)
def test_float16_against_a_density(draw, target, verdict):
    def halves(rng, n):
        return draw(rng, (n, 2)).astype(np.float16)

    assert sc.validate(halves, target, seed=1, level="quick").verdict == verdict
