"""The calculation that confirms the failures on the map tells right draws from wrong ones."""

import math
import random
import runpy
from pathlib import Path

import pytest

confirm = runpy.run_path(str(Path(__file__).parents[2] / "reports" / "confirm.py"))["confirm"]
METHODS = {
    "beta": [2.0, 3.0],
    "binomial": [10**7, 0.3],
    "f": [5.0, 8.0],
    "geometric": [0.01],
    "lognormal": [0.5, 0.75],
    "negative_binomial": [1e5, 0.3],
    "poisson": [1e6],
    "standard_t": [3.0],
    "wald": [1.5, 2.25],
    "zipf": [2.5],
}


@pytest.mark.slow
@pytest.mark.parametrize(("method", "parameters"), METHODS.items())
def test_only_wrong_draws_are_confirmed(method, parameters):
    def draws(first):
        return lambda rng, n: getattr(rng, method)(first, *parameters[1:], size=n)

    assert confirm(method, parameters, draws(parameters[0]), 2**16) is None
    assert "should be" in confirm(method, parameters, draws(parameters[0] * 2), 2**16)


@pytest.mark.slow
def test_the_law_of_von_mises_tells_concentrations_apart():
    def draws(kappa):
        variate = random.Random(1).vonmisesvariate
        return lambda rng, n: [variate(math.pi, kappa) for _ in range(n)]

    assert confirm("vonmisesvariate", [1e5], draws(1e5), 2**15) is None
    assert "should be" in confirm("vonmisesvariate", [1e5], draws(2e5), 2**15)


def test_draws_that_overflow_as_often_as_they_should_are_not_confirmed():
    assert confirm("f", [1e8, 0.01], lambda rng, n: rng.f(1e8, 0.01, n), 2**16) is None


def test_a_scaled_float_is_told_from_uniform_integers():
    size = 4 * 10**15
    assert confirm("choices", [size], lambda rng, n: rng.integers(size, size=n), 2**17) is None
    assert confirm("choices", [size], lambda rng, n: (rng.random(n) * size).astype(int), 2**17)
