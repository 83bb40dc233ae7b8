"""Draws with importance weights, and draws that depend on each other within a call."""

from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import samplecheck as sc
from samplecheck.batteries.weighted.weights import normalised, tail_index
from samplecheck.targets import Always, Density, Joint, Mean, Statistic
from samplecheck_plugins.specimens import monte_carlo as models


def judged(subject, target=None, **options):
    result = sc.validate(subject, target, **{"seed": 1, "level": "quick", **options}).subjects[0]
    return result.verdict, {check.check: check for check in result.checks}


def importance(rng, n, mean=0.0, shape=(), proposal=1.5):
    """For independent normals of this mean."""
    x = rng.normal(0, proposal, (n, *shape))
    logs = (x / proposal) ** 2 / 2 - (x - mean) ** 2 / 2
    return sc.Weighted(x, log_weights=logs.reshape(n, -1).sum(axis=1))


def sample(*arguments, **keywords):
    return importance(np.random.default_rng(0), *arguments, **keywords)


TARGETS = {
    "scalar": ((), "norm()"),
    "density of one number": ((), Density(lambda x: -x * x / 2)),
    "old draws": ((), np.random.default_rng(1).standard_normal(8000)),
    "mean": ((), Mean(0)),
    "another sampler's mean": ((), Mean(lambda rng, n: rng.standard_normal(n))),
    "vector": ((2,), stats.multivariate_normal([0, 0])),
    "reference": ((2,), lambda rng, n: rng.standard_normal((n, 2))),
    "conditionals": (
        (2,),
        Joint(conditionals=[lambda x, k=k: stats.norm.cdf(x[:, k]) for k in (0, 1)]),
    ),
    "density": ((2,), Density(lambda x: -(x * x).sum(axis=1) / 2)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_an_array_is_judged_against_any_target(name):
    shape, target = TARGETS[name]
    assert [judged(sample(8000, mean, shape), target)[0] for mean in (0, 0.4)] == ["pass", "fail"]


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_so_is_a_function(name):
    shape, target = TARGETS[name]
    draws = (partial(importance, mean=mean, shape=shape) for mean in (0, 0.4))
    assert [judged(draw, target, draws=2**15)[0] for draw in draws] == ["pass", "fail"]


def test_only_the_checks_that_know_of_weights_see_them():
    weighted = sample(2000)
    _, found = judged(weighted, "norm()")
    assert set(found) <= {"support", "weighted-shares", "weights", "input"}
    w = np.exp(weighted.log_weights)
    assert found["weights"].observed == pytest.approx(w.sum() ** 2 / (w * w).sum())


def test_the_scale_of_the_weights_and_the_order_of_the_rows_do_not_matter():
    weighted = sample(4000)
    order = np.argsort(weighted.draws)
    moved = sc.Weighted(
        weighted.draws[order].round(2), log_weights=weighted.log_weights[order] - 1e4
    )
    assert judged(moved, "norm()")[0] == "pass"
    assert judged(moved, "norm(0.5)")[0] == "fail"


def test_wrong_dependence_between_right_marginals_fails():
    target = stats.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]])
    assert judged(sample(8000, shape=(2,)), target)[0] == "fail"


def test_labels_and_records_may_have_weights():
    rng = np.random.default_rng(0)
    labels = rng.choice(["a", "b", "c"], 4000)
    weighted = sc.Weighted(labels, np.where(labels == "a", 2, 1))
    assert judged(weighted, {"a": 2, "b": 1, "c": 1})[0] == "pass"
    assert judged(weighted, {"a": 1, "b": 1, "c": 1})[0] == "fail"
    pairs = sample(4000, shape=(2,))
    record = sc.Weighted(dict(zip("uv", pairs.draws.T, strict=True)), log_weights=pairs.log_weights)
    assert judged(record, Mean({"u": 0, "v": 0}))[0] == "pass"
    assert "of v is" in judged(record, Mean({"u": 0, "v": 1}))[1]["mean"].detail


@pytest.mark.parametrize("target", ["expon()", "expon(0, 5)", Mean(5)])
def test_uneven_weights_warn_and_never_fail(target):
    x = np.random.default_rng(0).exponential(0.05, 20_000)
    verdict, found = judged(sc.Weighted(x, log_weights=19 * x), target)
    assert (verdict, "tail index" in found["weights"].detail) == ("warn", True)


@pytest.mark.parametrize("index", [0.25, 0.5, 0.9])
def test_the_tail_index_is_that_of_a_pareto_law(index):
    weights = normalised(index * np.random.default_rng(0).standard_exponential((40, 20_000)))
    found = [tail_index(row / row.sum()) for row in weights]
    assert np.median(found) == pytest.approx(index, abs=0.1)


def test_only_draws_with_weight_must_be_possible():
    x = np.append(np.random.default_rng(0).exponential(size=2000), [-1, np.nan])
    claims = ["expon()", Always(lambda x: x >= 0)]
    assert judged(sc.Weighted(x, x >= 0), claims)[0] == "pass"
    found = judged(sc.Weighted(x, ~np.isnan(x)), claims)[1]
    assert found["support"].verdict == found["always"].verdict == "fail"


@pytest.mark.slow
def test_the_bias_of_small_calls_is_no_failure():
    """Normalising 32 weights moves the mean by about 5%, which 16,000 draws would show."""

    def draw(rng, n):
        return importance(rng, n, mean=2, proposal=2)

    assert judged(sc.Sampler(draw, Mean(2), batch=32), draws=2**14)[0] in ("pass", "warn")


@pytest.mark.slow
def test_a_call_may_give_any_number_of_rows():
    assert judged(lambda rng, n: importance(rng, rng.integers(200, 400)), "norm()")[0] == "pass"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"weights": [1, 2]}, "one number for each of the 3 draws"),
        ({"weights": [1, -2, 3]}, "give them as log_weights"),
        ({"log_weights": [0, np.nan, 0]}, "entry 1 is nan"),
        ({"weights": [1, 1, 1], "log_weights": [0, 0, 0]}, "not both"),
    ],
)
def test_bad_weights_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sc.Weighted([1.0, 2.0, 3.0], **arguments)


def test_a_claim_that_would_ignore_the_weights_is_refused():
    with pytest.raises(ValueError, match="without weights"):
        judged(sample(100), Statistic(np.std, 1))


def test_a_handful_of_draws_only_warns():
    assert judged(sample(5), "norm()")[0] == judged(importance, "norm()", draws=5)[0] == "warn"


def dependent(draw, target, **options):
    return sc.Sampler(draw, target, dependent=True, **options)


@pytest.mark.parametrize(("unused", "verdict"), [(0, "pass"), (1, "fail")])
def test_a_latin_hypercube_must_use_every_stratum(unused, verdict):
    sampler = dependent(partial(models.latin_hypercube, unused=unused), "uniform()", batch=100)
    assert judged(sampler, draws=2**14)[0] == verdict


@pytest.mark.parametrize("target", [Mean(1.08), {0: 0.26, 1: 0.4, 2: 0.34}], ids=["mean", "law"])
@pytest.mark.parametrize(("offset", "verdict"), [(None, "pass"), (0.5, "fail")])
@pytest.mark.slow
def test_systematic_resampling_needs_a_random_offset(target, offset, verdict):
    sampler = dependent(partial(models.systematic, offset=offset), target, batch=10)
    assert judged(sampler, draws=2**13)[0] == verdict


@pytest.mark.slow
def test_every_call_asks_for_the_batch():
    sizes = set()

    def degrees(rng, n):
        sizes.add(n)
        edges = np.triu(rng.random((n, n)) < 0.2, 1)
        return (edges | edges.T).sum(axis=1)

    assert judged(dependent(degrees, "binom(29, 0.2)", batch=30), draws=5000)[0] == "pass"
    assert judged(dependent(degrees, "poisson(5)", batch=30), draws=5000)[0] == "fail"
    assert sizes == {30}


@pytest.mark.slow
@pytest.mark.parametrize(("scramble", "verdict"), [(True, "pass"), (False, "fail")])
def test_sobol_points_must_be_scrambled(scramble, verdict):
    def draw(rng, n):
        return qmc.Sobol(2, scramble=scramble, rng=rng).random(n)

    assert judged(dependent(draw, stats.uniform(np.zeros(2))))[0] == verdict


CORRECT = {
    "wide": lambda rng: (importance(rng, 2000), "norm()"),
    "narrow": lambda rng: (importance(rng, 4000, proposal=0.6), "norm()"),
    "narrow, a mean": lambda rng: (importance(rng, 4000, proposal=0.75), Mean(1, of=np.square)),
    "density": lambda rng: (models.annealed(rng, 2000), Density(models.banana)),
    "small calls": lambda _: (sc.Sampler(models.log_scale, "gamma(3)", batch=32), None),
    "one value a call": lambda _: (dependent(lambda r, n: np.full(n, r.normal()), "norm()"), None),
}


@pytest.mark.calibration
@pytest.mark.parametrize("name", CORRECT)
def test_false_alarms_stay_within_alpha(name):
    cases = (CORRECT[name](np.random.default_rng([2, seed])) for seed in range(20))
    verdicts = [judged(*case, seed=k, alpha=0.05, draws=2**12)[0] for k, case in enumerate(cases)]
    assert verdicts.count("pass") + verdicts.count("warn") >= 19


def test_calls_too_small_for_their_weights_to_count_only_warn():
    draw = partial(importance, mean=2)
    assert judged(sc.Sampler(draw, "norm(2)", batch=1))[0] == "warn"


@pytest.mark.parametrize(("source", "verdict"), [(17, "pass"), (5, "fail")])
@pytest.mark.slow
def test_a_column_that_is_copied_far_away_fails(source, verdict):
    def draw(rng, n):
        x = rng.random((n, 20))
        x[:, 17] = x[:, source]
        return x

    target = stats.uniform(np.zeros(20))
    assert judged(sc.Weighted(draw(np.random.default_rng(0), 2000)), target)[0] == verdict
    assert judged(dependent(draw, target), draws=2**12)[0] == verdict


def test_rounding_that_hides_the_shape_is_no_pass():
    x = np.random.default_rng(0).standard_normal(4000)
    assert judged(sc.Weighted(x.round()), "norm()")[0] == "warn"
