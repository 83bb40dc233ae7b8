"""Kernels whose target is known by its log-density alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.batteries.kernels.checks.precedence import which_came_first
from samplecheck.batteries.kernels.tallies.precedence import Directions, Precedence
from samplecheck.targets import Density, Joint
from samplecheck_plugins.mh import MetropolisHastings


def judged(kernel, draws=2**13, seed=1, **options):
    return sc.validate(kernel, seed=seed, level="quick", draws=draws, **options).subjects[0]


def rows(result):
    return {check.check: check for check in result.checks}


def log_normal(x):
    return -(x.reshape(len(x), -1) ** 2).sum(axis=1) / 2


def normals(*shape):
    return lambda rng, n: rng.standard_normal((n, *shape))


def walk(logdensity, scale=1.5, power=1.0):
    return MetropolisHastings(
        lambda x: power * logdensity(x), lambda rng, x: x + scale * rng.standard_normal(x.shape)
    )


@pytest.mark.parametrize("start", [None, normals(), normals(1)], ids=["none", "numbers", "column"])
def test_in_one_dimension_any_kernel_starts_from_exact_draws(start):
    def kernel(power):
        return sc.Kernel(walk(log_normal, power=power), Density(log_normal), start=start)

    result = judged(kernel(1))
    assert result.verdict == "pass"
    assert {"ks", "invariance"} <= set(rows(result))
    assert judged(kernel(1.3)).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(), (2,)])
def test_draws_from_far_away_do_not_pass_for_a_joint_with_a_log_density(shape):
    def step(rng, x):
        return rng.normal(50, 1, x.shape)

    kernel = sc.Kernel(step, Joint(logdensity=log_normal), True, start=normals(*shape))
    assert judged(kernel).verdict == "fail"


def energy(spins):
    return -0.4 * (spins * np.roll(spins, 1, axis=1)).sum(axis=1)


def heat_bath(coupling, sites):
    """A sweep of a ring of spins."""

    def step(rng, x):
        for k in sites(rng, x.shape[1]):
            field = coupling * (x[:, k - 1] + x[:, (k + 1) % x.shape[1]])
            x[:, k] = np.where(rng.random(len(x)) < special.expit(2 * field), 1, -1)

    return step


def ising(size, coupling, sites=lambda rng, n: range(n), **options):
    target = Density(lambda x: -energy(x), {-1, 1})
    start = lambda rng, n: rng.choice([-1, 1], (n, size))  # noqa: E731
    return sc.Kernel(heat_bath(coupling, sites), target, start=start, **options)


def test_a_small_ising_model_is_enumerated():
    assert judged(ising(8, 0.4)).verdict == "pass"
    assert judged(ising(8, 0.45)).verdict == "fail"


@pytest.mark.slow
def test_a_large_one_may_claim_reversibility():
    def shuffled(rng, n):
        return rng.permutation(n)

    assert judged(ising(24, 0.4, shuffled, reversible=True)).verdict == "pass"
    assert judged(ising(24, 0.5, shuffled, reversible=True)).verdict == "fail"


def log_pair(x):
    return -(x[:, 0] ** 2 - 1.2 * x[:, 0] * x[:, 1] + x[:, 1] ** 2) / (2 * 0.64)


def scan(order):
    def step(rng, x):
        for k in order(rng):
            x[:, k] = 0.6 * x[:, 1 - k] + 0.8 * rng.standard_normal(len(x))

    return sc.Kernel(step, Density(log_pair), reversible=True, start=normals(2))


def test_all_rows_may_share_the_order_of_a_scan_but_it_must_be_random():
    assert judged(scan(lambda rng: rng.permutation(2)), 2**16).verdict == "pass"
    found = rows(judged(scan(lambda rng: (0, 1))))
    assert (found["invariance"].verdict, found["reversibility"].verdict) == ("pass", "fail")
    assert "not reversible, though it keeps its target" in found["reversibility"].detail


def unit(x):
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def on_the_sphere(kappa):
    return MetropolisHastings(
        lambda x: kappa * x[:, 0], lambda rng, x: unit(x + rng.standard_normal(x.shape))
    )


def on_the_simplex(power):
    def propose(rng, x):
        return rng.dirichlet([1, 1, 1], len(x))

    return MetropolisHastings(lambda x: power * np.log(x) @ [1, 2, 3], propose)


def log_counts(x):
    return (x * np.log(4) - special.gammaln(x + 1)).sum(axis=1)


def on_counts(power):
    def propose(rng, x):
        return x + rng.integers(-2, 3, x.shape)

    return MetropolisHastings(lambda x: power * log_counts(x), propose)


SUPPORTS = {
    "sphere": (on_the_sphere, lambda x: x[:, 0], lambda rng, n: unit(normals(3)(rng, n))),
    "simplex": (
        on_the_simplex,
        lambda x: np.log(x) @ [1, 2, 3],
        lambda r, n: r.dirichlet([9] * 3, n),
    ),
    "counts": (on_counts, log_counts, lambda rng, n: np.full((n, 2), 3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("is_declared", [True, False], ids=["Density", "Joint"])
@pytest.mark.parametrize("name", SUPPORTS)
def test_a_support_is_declared_or_read_from_the_chains(name, is_declared):
    step, logpdf, start = SUPPORTS[name]
    support = {"support": (0, np.inf), "discrete": True} if name == "counts" else {"support": name}
    target = Density(logpdf, **support) if is_declared else Joint(logdensity=logpdf)
    verdicts = [judged(sc.Kernel(step(k), target, True, start=start)).verdict for k in (1, 1.5)]
    assert verdicts == ["pass", "fail"]


def test_records_go_to_the_log_density_as_they_go_to_the_step():
    def kernel(spread):
        def draw(rng, n):
            return {"b": rng.normal(0, spread, n), "a": rng.standard_normal((n, 2))}

        target = Density(lambda x: log_normal(x["a"]) + log_normal(x["b"] / 3))
        return sc.Kernel(lambda rng, x: draw(rng, len(x["b"])), target, True, start=draw)

    assert judged(kernel(3)).verdict == "pass"
    assert ", b lies outside" in rows(judged(kernel(5)))["invariance"].detail


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-3, 300], ids=["tiny steps", "seldom moves"])
def test_a_correct_kernel_that_mixes_badly_only_warns(scale):
    kernel = sc.Kernel(walk(log_normal, scale), Density(log_normal), True, start=normals(3))
    assert judged(kernel).verdict == "warn"


@pytest.mark.slow
@pytest.mark.parametrize("allowed", [lambda x: x > 0, lambda x: abs(x) < 1], ids=["half", "middle"])
def test_keeping_to_a_part_of_a_declared_support_fails(allowed):
    step = walk(lambda x: np.where(allowed(x).all(axis=1), log_normal(x), -np.inf))
    kernel = sc.Kernel(step, Density(log_normal), True, start=lambda rng, n: rng.random((n, 2)))
    assert judged(kernel).verdict == "fail"
    assert judged(replace(kernel, target=Joint(logdensity=log_normal))).verdict == "pass"


def tenths(rng, n):
    return np.rint(rng.normal(0, 10, n)) / 10


def spike_or_slab(rng, n):
    is_slab = rng.integers(2, size=n)
    return np.column_stack([is_slab, is_slab * rng.standard_normal(n)])


def redrawing(draw, target, **options):
    return sc.Kernel(lambda rng, x: draw(rng, len(x)), target, start=draw, **options)


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        (redrawing(normals(2), Density(log_normal), reversible=True, ensemble=True), "interact"),
        (redrawing(normals(2), Joint(support=lambda x: x[:, 0] < 9)), "no log-density"),
        (redrawing(tenths, Joint(logdensity=log_normal), reversible=True), "keep to a grid"),
        (
            redrawing(spike_or_slab, Density(lambda x: log_normal(x[:, 1])), reversible=True),
            "atoms",
        ),
    ],
)
def test_what_cannot_be_tested_says_why_and_what_would_help(kernel, cause):
    result = judged(kernel)
    detail = rows(result)["invariance"].detail
    assert (result.verdict, rows(result)["invariance"].verdict) == ("warn", "warn")
    assert all(words in detail for words in (cause, "Kernel.posterior"))


def test_a_pass_says_what_it_could_not_see():
    plain = redrawing(normals(2), Density(log_normal), reversible=True)
    carried = replace(plain, init=lambda rng, x: x, position=lambda x: x)
    assert "Only the region" in rows(judged(plain))["reversibility"].note
    assert "carried state" in rows(judged(carried))["reversibility"].note


@pytest.mark.parametrize(
    ("logpdf", "start", "cause"),
    [
        (lambda x: x[:, 0], None, "unless Kernel.*start=draw"),
        (lambda x: 0 * x, normals(), "integra"),
        (lambda x: 1 / 0, normals(2), "logpdf raised ZeroDivisionError"),
        (lambda x: -x * x / 2, normals(2), "one value for each row"),
    ],
)
def test_a_bad_log_density_is_not_laid_to_the_kernel(logpdf, start, cause):
    with pytest.raises(ValueError, match=cause):
        judged(sc.Kernel(walk(log_normal), Density(logpdf), True, start=start))


@pytest.mark.slow
def test_exact_starts_have_the_far_mode_of_a_law_with_a_pdf_and_a_cdf():
    class TwoModes(stats.rv_continuous):
        def _pdf(self, x):
            return 0.7 * stats.norm.pdf(x) + 0.3 * stats.norm.pdf(x, 30)

        def _cdf(self, x):
            return 0.7 * special.ndtr(x) + 0.3 * special.ndtr(x - 30)

    law = TwoModes()()
    assert judged(sc.Kernel(walk(law.logpdf), law), 2**11).verdict == "warn"  # it never crosses


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha():
    """Each call scans in one order, which is far from reversible, from starts that fit badly."""
    calls, together, step = 128, 16, scan(lambda rng: rng.permutation(2)).step

    def viewed(x):
        logw = log_normal(x - 0.5) - log_pair(x)
        return np.vstack([x.T, log_pair(x), -logw]), logw

    def pvalue(rng):
        x = rng.normal(0.5, 1, (calls * together, 2))
        y = x.copy()
        for batch in np.split(y, calls):
            step(rng, batch)
        (before, first), (after, second) = viewed(x), viewed(y)
        tally = Precedence(Directions(list("abcd"), np.zeros((4, 1))), np.arange(16))
        tally.add(before, after, special.expit(second - first), together)
        return which_came_first(tally).pvalue

    assert sum(pvalue(np.random.default_rng(seed)) <= 0.05 for seed in range(200)) <= 0.05 * 200


@pytest.mark.slow
@pytest.mark.parametrize("fault", [False, True])
def test_a_stale_cache_fails(fault):
    def step(rng, state):
        x, here = state
        there = log_normal(y := x + rng.standard_normal(x.shape))
        taken = np.log(rng.random(len(x))) < there - here
        return np.where(taken[:, None], y, x), np.where(taken | fault, there, here)

    carried = {"init": lambda rng, x: (x, log_normal(x)), "position": lambda state: state[0]}
    kernel = sc.Kernel(step, Density(log_normal), True, start=normals(3), **carried)
    result = judged(kernel, 2**14)
    assert result.verdict == rows(result)["invariance"].verdict == ("fail" if fault else "pass")
