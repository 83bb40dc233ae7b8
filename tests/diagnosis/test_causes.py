"""Causes that are not in the law: order, rounding, and an ignored generator."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Mixture

MIXTURE = Mixture(["norm()", "norm(5)"], [3, 7])


def judged(subject, target=None):
    return sc.validate(subject, target, seed=1, draws=2**15).subjects[0]


def grouped(rng, n):
    first = rng.binomial(n, 0.3)
    return np.concatenate([rng.normal(0, 1, first), rng.normal(5, 1, n - first)])


def test_a_mixture_grouped_by_component_is_told_of_unordered():
    result = judged(grouped, MIXTURE)
    assert (result.verdict, result.fits) == ("fail", None)
    assert "Only the order" in result.diagnosis and "unordered=True" in result.diagnosis
    assert judged(sc.Sampler(grouped, MIXTURE, unordered=True)).verdict == "pass"


def test_sorted_vectors_are_told_of_unordered():
    def draw(rng, n):
        rows = rng.normal(size=(n, 2))
        return rows[rows[:, 0].argsort()]

    assert "unordered=True" in judged(draw, stats.multivariate_normal([0, 0])).diagnosis


def test_a_grouped_array_is_told_to_shuffle():
    result = judged(grouped(np.random.default_rng(0), 5000), MIXTURE)
    assert "Only the order" in result.diagnosis and "call" not in result.diagnosis


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: np.sort(rng.standard_t(5, n)),
        lambda rng, n: rng.normal(size=n)[np.arange(n) - (rng.random(n) < 0.1)],
        lambda rng, n: np.repeat(rng.normal(size=n // 8), 8),
    ],
)
def test_the_order_is_not_blamed_where_shuffling_does_not_help(draw):
    result = judged(draw, "norm()")
    assert "serial" in {check.check for check in result.troubles}
    assert "order" not in result.diagnosis


@pytest.mark.parametrize(
    ("rounded", "words"),
    [
        (lambda x: x.round(1), "rounded to 1 decimal,"),
        (lambda x: x.round(5), "rounded to 5 decimals"),
        (lambda x: (4 * x).round() / 4, "rounded to multiples of 0.25"),
        (np.floor, "rounded down to whole numbers"),
        (lambda x: x.astype(int), "rounded towards 0 to whole numbers"),
        (lambda x: np.char.mod("%.2g", x).astype(float), "rounded to 2 significant digits"),
    ],
)
def test_rounding_is_named(rounded, words):
    result = judged(lambda rng, n: rounded(rng.normal(0, 3, n)), "norm(0, 3)")
    assert words in result.diagnosis and result.fits is None


def test_rounding_is_not_blamed_for_a_wrong_law():
    assert "rounded" not in judged(lambda r, n: r.laplace(size=n).round(2), "norm()").diagnosis


def test_a_generator_of_its_own_is_named_beside_the_slip():
    own = np.random.default_rng(0)
    result = judged(lambda rng, n: own.normal(0, 2, n), "norm(0, 4)")
    assert result.fits == "norm(0, 2)" and "variance" in result.diagnosis
    assert "ignores `rng`" in result.diagnosis and "will not" in result.diagnosis
    assert 'generator="global"' in result.diagnosis


def test_a_generator_of_its_own_is_named_for_records_of_a_local_class():
    @dataclass
    class Point:
        x: float
        y: float

    def points(rng, n, scale=1):
        return [Point(*row) for row in rng.normal(0, scale, (n, 2)).tolist()]

    own = np.random.default_rng(0)
    assert "ignores `rng`" in judged(lambda rng, n: points(own, n, 2), points).diagnosis


def test_a_constant_is_named():
    assert judged(np.full(500, 3), "poisson(3)").diagnosis == "All 500 draws are 3."


def test_a_fixed_seed_is_named():
    result = judged(lambda rng, n: np.random.default_rng(0).normal(size=n), "norm()")
    assert "ignores `rng`, and gives the same draws" in result.diagnosis


def test_a_sampler_that_reuses_its_buffer_follows_rng():
    buffer = np.empty(2**16)
    result = judged(lambda rng, n: rng.standard_normal(out=buffer[:n]), "t(3)")
    assert result.verdict == "fail" and "rng" not in result.diagnosis
