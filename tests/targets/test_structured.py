from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Finite, Joint, Permutations, Reference, ScalarTarget, resolve

SCALE = np.array([[2.0, 0.5], [0.5, 1.0]])


def uniform(rng, n):
    return rng.random(n)


@pytest.mark.parametrize(
    ("target", "kind"),
    [
        (uniform, Reference),
        (sc.Sampler(uniform, "uniform()"), Reference),
        ({"a", "b"}, Finite),
        ({(0, 1): 1, (1, 0): 3}, Finite),
        ({1, 2, 3}, ScalarTarget),
        (stats.ortho_group(3), Joint),
    ],
)
def test_what_resolves_to_what(target, kind):
    assert isinstance(resolve(target), kind)


@pytest.mark.parametrize(
    ("law", "layout"),
    [
        (stats.multivariate_normal([1, 2], SCALE), np.asarray),
        (stats.multivariate_t([1, 2], SCALE, df=3), np.asarray),
        (stats.dirichlet([1, 2, 3]), np.transpose),
        (stats.vonmises_fisher([0, 0.6, 0.8], 5), np.asarray),
        (stats.wishart(4, SCALE), lambda x: np.moveaxis(x, 0, -1)),
        (stats.invwishart(4, SCALE), lambda x: np.moveaxis(x, 0, -1)),
    ],
)
def test_logdensity_is_scipys_up_to_a_constant(law, layout):
    target = resolve(law)
    x = target.sample(np.random.default_rng(1), 20)
    assert np.ptp(target.logdensity(x) - law.logpdf(layout(x))) < 1e-9


@pytest.mark.parametrize(
    ("law", "shape"),
    [
        (stats.multivariate_normal([1, 2]), (2,)),
        (stats.wishart(4, SCALE), (2, 2)),
        (stats.random_correlation([0.5, 1.5]), (2, 2)),
        (stats.dirichlet_multinomial([1, 2, 3], 4), (3,)),
        (stats.normal_inverse_gamma(0, 1, 2, 3), (2,)),
        (stats.matrix_normal(np.zeros((2, 3))), (2, 3)),
    ],
)
def test_a_single_draw_is_still_a_row(law, shape):
    assert resolve(law).sample(np.random.default_rng(1), 1).shape == (1, *shape)


def test_finite_numbers_its_members_in_sorted_order():
    target = Finite({"b": Fraction(1, 4), "never": 0, "a": 0.75})
    assert target.probabilities.tolist() == [0.75, 0.25]
    assert target.index(np.array(["b", "a", "never", "ab"])).tolist() == [1, 0, -1, -1]


def test_finite_knows_tuples_that_numpy_turned_into_text():
    assert Finite({("a", 1), ("b", 2)}).index(np.array([("b", 2), ("a", 2)])).tolist() == [1, -1]


def test_permutations_know_their_items():
    logs = Permutations("abc").logdensity(np.array([list("cab"), list("aab"), list("abd")]))
    assert logs.tolist() == [0, -np.inf, -np.inf]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (Joint, "needs conditionals"),
        (lambda: Joint(sample=3), "are functions"),
        (lambda: Joint(logdensity=sum).sample(None, 5), "supply exact draws"),
        (lambda: Permutations(0), "at least 1"),
        (lambda: Permutations([1, 1]), "distinct"),
        (lambda: Finite({"a": -1}), "weight of 'a'"),
        (lambda: Finite({"a": float("nan")}), "weight of 'a'"),
        (lambda: resolve(set()), "positive weight"),
        (lambda: resolve(stats.ortho_group), "needs its parameters"),
        (lambda: Reference(lambda rng, n: [1]).sample(None, 5), "asked for 5"),
        (lambda: Reference(lambda rng, n: 1 / 0).sample(None, 5), "ZeroDivisionError"),
        (lambda: Reference(lambda rng, n: [np.nan] * n).sample(None, 5), "NaN"),
    ],
)
def test_bad_targets_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
