"""Draws are judged alike in any container and any units, each part at its own precision."""

from collections import namedtuple
from dataclasses import dataclass

import ml_dtypes
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.errors import UsageError

T = 1_700_000_000_000_000_000
Point = namedtuple("Point", "mu tau")


@dataclass
class Parameters:
    mu: float
    tau: float


class Exported:
    """An array that offers DLPack alone."""

    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class Evens(stats.rv_discrete):
    def _pmf(self, k):
        return np.where(k % 2 == 0, 1e-4, 0.0)


def judged(draw, target=None, **options):
    return sc.validate(draw, target, **{"seed": 1, "draws": 2**13} | options).subjects[0]


def objections(result):
    return " ".join(check.detail for check in result.checks if check.verdict != "pass")


def mixed_scales(factor):
    return lambda r, n: np.c_[r.normal(1e9, 1e8, n), factor * r.exponential(1e-6, n)]


def times(squeeze):
    def one(r):
        t = np.sort(r.random(r.poisson(5)))
        return np.append(t[:1], t[:1] + (t[1:] - t[:1]) / squeeze)

    return lambda r, n: [one(r) for _ in range(n)]


def tuples(length):
    return lambda r, n: [tuple(r.normal(size=k)) for k in r.poisson(length, n)]


def wide(stuck):
    return lambda r, n: r.normal(size=(n, 2048)) * (np.arange(2048) != stuck)


def labelled(tie):
    def draw(r, n):
        heads = r.random(n) < 0.5
        shift = np.where(heads if tie else r.random(n) < 0.5, 1.0, -1.0)
        return {"side": np.where(heads, "heads", "tails"), "x": r.normal(shift)}

    return draw


def levels(low, high):
    return lambda r, n: np.c_[r.normal(1e7, 1e6, n), r.integers(low, high, n)]


PAIRS = {
    "small beside large": (mixed_scales(1), mixed_scales(1000), "coordinate 1"),
    "whole beside large": (levels(1, 2), levels(2, 5), "coordinate 1"),
    "far integers": (lambda r, n: T + r.poisson(40, n), lambda r, n: np.full(n, T), ""),
    "lengths": (tuples(3), tuples(9), "length"),
    "event times": (times(1), times(10), ""),
    "one of many": (wide(-1), wide(1), "coordinate 1 "),
    "a label and a number": (labelled(False), labelled(True), "side"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PAIRS)
def test_a_changed_part_fails_and_its_twin_passes(name):
    right, wrong, part = PAIRS[name]
    assert judged(right, right, draws=2**10).verdict == "pass"
    assert (failed := judged(wrong, right, draws=2**10)).verdict == "fail"
    assert part in objections(failed)


CONTAINERS = {
    "dict of arrays": lambda mu, tau: {"mu": mu, "tau": tau},
    "data frame": lambda mu, tau: pd.DataFrame({"mu": mu, "tau": tau}),
    "named tuple of arrays": Point,
    "dicts": lambda mu, tau: [{"mu": m, "tau": t} for m, t in zip(mu, tau, strict=True)],
    "dataclasses": lambda mu, tau: list(map(Parameters, mu, tau)),
    "named tuples": lambda mu, tau: list(map(Point, mu, tau)),
    "nested": lambda mu, tau: {"mu": mu, "prior": {"tau": tau}},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CONTAINERS)
def test_a_field_is_judged_under_its_name(name):
    def sampler(factor):
        return lambda r, n: CONTAINERS[name](r.normal(size=n), factor * r.gamma(3, size=n))

    assert judged(sampler(1), sampler(1), draws=2**11).verdict == "pass"
    assert (failed := judged(sampler(100), sampler(1), draws=2**11)).verdict == "fail"
    assert "tau" in objections(failed)


def test_what_cannot_be_seen_into_is_refused():
    def graphs(p):
        return lambda r, n: [nx.gnp_random_graph(4, p, seed=r) for _ in range(n)]

    with pytest.raises(UsageError, match="adjacency matrix"):
        judged(graphs(0.2), graphs(0.9))


@pytest.mark.parametrize(
    "hold", [Exported, list, pd.Series, lambda x: x[:, None], lambda x: {"x": x}]
)
def test_scalars_get_the_same_findings_in_any_container(hold):
    plain = judged(lambda r, n: r.normal(size=n), "norm()")
    assert judged(lambda r, n: hold(r.normal(size=n)), "norm()").checks == plain.checks


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "dtype"),
    [(stats.norm(101325, 10), "f4"), (stats.norm(), "f2"), (stats.norm(), ml_dtypes.bfloat16)],
)
def test_a_precision_that_only_the_values_show_is_a_note(law, dtype):
    def draw(r, n):
        return law.rvs(n, random_state=r).astype(dtype)

    assert judged(draw, law, draws=2**20).verdict == "pass"
    widened = judged(lambda r, n: draw(r, n).astype(float), law, draws=2**20)
    assert widened.verdict == "pass"
    assert any(np.dtype(dtype).name in check.note for check in widened.checks)


def test_a_narrow_type_does_not_excuse_missing_tails():
    def draw(r, n):
        return stats.norm.ppf((r.integers(256, size=n) + 0.5) / 256).astype(ml_dtypes.bfloat16)

    assert judged(draw, "norm()", draws=2**18).verdict == "fail"


def test_coarse_uniforms_are_a_warning():
    coarse = judged(
        lambda r, n: (r.integers(1024, size=n) / 1024).astype("f2"), "uniform()", draws=2**20
    )
    assert coarse.verdict == "warn"


def test_atoms_may_be_rounded():
    def atoms(r, n):
        return r.choice([0.1, 0.2], n)

    assert judged(lambda r, n: atoms(r, n).astype("f4").astype(float), atoms).verdict == "pass"
    assert judged(lambda r, n: atoms(r, n).astype("f4"), atoms).verdict == "pass"
    table = dict.fromkeys([-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3], 1)
    assert judged(lambda r, n: r.integers(7, size=n) * 0.1 - 0.3, table).verdict == "pass"
    assert judged(lambda r, n: r.integers(7, size=n) * 0.1 - 0.299, table).verdict == "fail"


def test_a_remote_end_hides_no_outliers():
    draws = np.random.default_rng(1).normal(size=10_000).astype("f4")
    assert judged(draws, "truncnorm(-2000, 2000)", draws=None).verdict == "pass"
    draws[::2000] = -100
    assert judged(draws, "truncnorm(-2000, 2000)", draws=None).verdict == "fail"


def test_a_target_may_have_gaps():
    class Walk(stats.rv_discrete):
        def _pmf(self, k):
            return stats.binom.pmf(k / 2 + 500_000, 10**6, 0.5)

    evens, walk = Evens(a=0, b=19_998)(), Walk(a=-(10**6), b=10**6)()
    assert judged(lambda r, n: 2 * r.integers(10_000, size=n), evens, draws=2**18).verdict == "pass"
    ends = judged(lambda r, n: 2 * r.binomial(10**6, 0.5, n) - 10**6, walk, draws=2**18)
    assert ends.verdict == "pass"
    assert "no mass" in objections(judged(lambda r, n: r.integers(19_999, size=n), evens))


@pytest.mark.parametrize(("weight", "verdict"), [(0.5, "pass"), (0.55, "fail")])
def test_unordered_draws_are_shuffled(weight, verdict):
    def grouped(r, n):
        k = r.binomial(n, weight)
        return np.append(r.normal(0, 1, k), r.normal(5, 1, n - k))

    target = sc.targets.Mixture(["norm()", "norm(5)"])
    assert judged(sc.Sampler(grouped, target, unordered=True), draws=2**17).verdict == verdict
    assert judged(sc.Sampler(grouped, target)).verdict == "fail"


def tree(r, p, depth=0):
    return (tree(r, p, depth + 1), tree(r, p, depth + 1)) if r.random() < p and depth < 3 else ()


ODD = {
    "trees": lambda p: lambda r, n: [tree(r, p) for _ in range(n)],
    "a generator": lambda p: lambda r, n: (x for x in r.normal(4 * p, size=n)),
    "gaps in a frame": lambda p: (
        lambda r, n: pd.DataFrame({"x": r.random(n)}).where(lambda x: x > p)
    ),
    "a late entry": lambda p: (
        lambda r, n: [r.normal(4 * p * (np.arange(k) == 70)) for k in 80 + r.poisson(2, n)]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD)
def test_odd_structures_are_seen_into(name):
    right, wrong = ODD[name](0.3), ODD[name](0.6)
    assert judged(right, right, draws=2**10).verdict == "pass"
    assert judged(wrong, right, draws=2**10).verdict == "fail"


def test_records_that_were_drawn_already_are_a_subject():
    def draw(r, n):
        return {"mu": r.normal(size=n), "tau": r.gamma(3, size=n)}

    drawn = draw(np.random.default_rng(5), 3000)
    assert judged(drawn, draw, draws=None).verdict == "pass"
    failed = judged(pd.DataFrame(drawn) * [1, 1.3], draw, draws=None)
    assert next(c.detail for c in failed.checks if c.check == "ks").startswith("tau")
