"""Shorthands for targets, laws in the place of others, and what is refused."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.targets import Density, Finite, Joint, Mixture, Permutations, resolve

QUICK = {"level": "quick", "seed": 1, "draws": 2**13}


@pytest.mark.parametrize(
    "target",
    [
        [0.1, 0.2, 0.7],
        (Fraction(1, 10), Fraction(1, 5), Fraction(7, 10)),
        np.float16([0.1, 0.2, 0.7]),
        np.float32([0.1, 0.2, 0.7]).tolist(),
        pd.Series([0.7, 0.1, 0.2], [2, 0, 1]),
        "[0.1, 0.2, 0.7]",
        "Categorical(logits=[0, log(2), log(7)])",
    ],
)
def test_probabilities_are_a_law_wherever_one_may_stand(target):
    marginal = Joint(marginals=[target], independent=True).marginals[0]
    for law in (resolve(target), Mixture([target]), marginal):
        assert law.cdf([-1, 0, 1, 2]) == pytest.approx([0, 0.1, 0.3, 1], abs=1e-3)


@pytest.mark.parametrize("values", [range(1, 8), range(7, 0, -1), range(-3, 20, 5)])
def test_the_values_of_a_range_are_equally_likely(values):
    assert resolve(values).cdf(sorted(values)) == pytest.approx(
        np.arange(1, len(values) + 1) / len(values)
    )


@pytest.mark.parametrize("target", [[1, 2, 7], [0.1, 0.2, 0.6], [0.0, 1.0], [-0.5, 1.5], []])
def test_a_short_list_is_refused_with_both_spellings(target):
    with pytest.raises(ValueError, match=r"Categorical\(weights\).*set\(values\)"):
        resolve(target)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Mixture([list(range(10**5))]),
        lambda: resolve(b"x" * 10**5),
        lambda: resolve("norm(" + "1, " * 3000 + ")"),
        lambda: Density(np.arange(10**5).tolist()),
        lambda: Density(np.sum, (np.ones(10**5), np.zeros(10**5))),
    ],
)
def test_a_refusal_is_short_however_long_the_input(build):
    with pytest.raises(ValueError) as refusal:
        build()
    assert len(str(refusal.value)) < 400


@pytest.mark.parametrize(
    "build",
    [
        lambda: Permutations(10**9),
        lambda: Finite(range(10**30)),
        lambda: resolve(range(0, 10**12, 2)),
        lambda: resolve("ortho_group(10^5)"),
        lambda: resolve(stats.uniform_direction(10**11)),
        lambda: sc.validate(stats.unitary_group(10**5)),
    ],
)
def test_a_size_past_the_limit_is_refused_before_memory_is_taken(build):
    with pytest.raises(ValueError, match=r"(at most|the limit is) \d"):
        build()


@pytest.mark.parametrize(
    ("text", "mean", "variance"),
    [
        ("NegativeBinomial(total_count=3, probs=0.2)", 3 * 0.2 / 0.8, 3 * 0.2 / 0.8**2),
        ("NegativeBinomial(3, logits=log(1/4))", 3 * 0.2 / 0.8, 3 * 0.2 / 0.8**2),
        ("negative_binomial(size=3, prob=0.2)", 12, 60),
        ("Geometric(probs=0.2)", 4, 20),
        ("Binomial(total_count=8, logits=0)", 4, 2),
        ("neg_binomial(alpha=6, beta=2)", 3, 4.5),
        ("neg_binomial_2(3, 6)", 3, 4.5),
        ("hypergeometric(N=5, a=4, b=16)", 1, 5 * 0.2 * 0.8 * 15 / 19),
    ],
)
def test_torchs_and_stans_parameters_keep_their_meaning(text, mean, variance):
    assert resolve(text).law.stats() == pytest.approx((mean, variance))


def test_stans_order_is_among_the_readings_that_are_offered():
    with pytest.raises(ValueError, match=r"sample=5, good=4, bad=16"):
        resolve("hypergeometric(5, 4, 16)")
    with pytest.raises(ValueError, match=r"alpha=3, beta=0.5"):
        resolve("neg_binomial(3, 0.5)")


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "verdict"), [(3, "pass"), (3.5, "fail")])
def test_a_density_stands_in_a_mixture_and_as_a_marginal(shape, verdict):
    density = Density(lambda x: 2 * np.log(x) - x)

    def pairs(rng, n):
        return np.column_stack([rng.gamma(shape, size=n), rng.normal(size=n)])

    def mixed(rng, n):
        return pairs(rng, n)[np.arange(n), rng.integers(2, size=n)]

    assert sc.validate(mixed, Mixture([density, "norm()"]), **QUICK).verdict == verdict
    for independent in (False, True):
        target = Joint(marginals=[density, "norm()"], independent=independent)
        assert sc.validate(pairs, target, **QUICK).verdict == verdict


def test_a_hole_in_a_table_is_impossible_among_many_coordinates():
    target = Joint(marginals=[{0, 1, 5}] * 100, independent=True)
    rows = np.zeros((3, 100), int)
    rows[1:, 7] = 5, 3
    assert target.contains(rows).tolist() == [True, True, False]


def with_cdf(cdf, **attributes):
    return type("Law", (), {"cdf": staticmethod(cdf), **attributes})()


@pytest.mark.parametrize(
    ("cdf", "discrete"),
    [
        (special.ndtr, False),
        (lambda x: 1 - math.exp(-x) if x > 0 else 0, False),
        (lambda x: special.ndtr(np.float32(x - 100)), False),
        (stats.beta(0.002, 0.05).cdf, False),
        (stats.poisson(3).cdf, True),
    ],
)
def test_an_object_with_a_cdf_is_read_by_its_steps(cdf, discrete):
    assert resolve(with_cdf(cdf)).discrete == discrete


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        with_cdf(special.ndtr, event_shape=(2,)),
        with_cdf(stats.multivariate_normal([0, 0]).cdf),
        with_cdf(stats.norm.pdf),
        with_cdf(lambda x: stats.poisson(3).cdf(2 * x)),
        with_cdf(lambda x: (special.ndtr(x) + (x >= 0)) / 2),
    ],
)
def test_an_object_that_is_not_understood_is_refused(law):
    with pytest.raises(ValueError, match="not understood"):
        resolve(law)


@pytest.mark.parametrize(
    ("target", "remedy"),
    [
        ("0.3*N(-2, 0.5) + 0.7*N(3, 1)", r"Mixture\(\[N\(-2, 0.5\), N\(3, 1\)\], \[0.3, 0.7\]\)"),
        ("norm() + 3", "Shift or scale"),
        (np.array([[0.1, 0.9]]), r"1 row of probabilities.*target\[0\]"),
        ("ACGT", r"set\('ACGT'\)"),
        (0.25, r"Mean\(0.25\)"),
        ("1/4", r"mean\(0.25\)"),
    ],
)
def test_a_refusal_names_what_would_work(target, remedy):
    with pytest.raises(ValueError, match=remedy):
        resolve(target)


def test_a_mixture_is_read_from_text():
    assert resolve("Mixture([{0}, uniform()], weights=[1, 3])").cdf(0.5) == pytest.approx(5 / 8)


def test_a_table_tells_large_unsigned_values_apart():
    table, x = resolve({2**62 + k for k in range(4)}), np.uint64([2**62 + 1, 2**62 + 9, 2**63 + 1])
    assert table.cdf(x).tolist() == [0.5, 1, 1]
    assert np.exp(table.logdensity(x)) == pytest.approx([0.25, 0, 0])
