"""`Conditional` with laws of numbers, means and invariants."""

from collections import namedtuple

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Always, Mean


def judged(draw, target, inputs, draws=2**13, **settings):
    subject = sc.Conditional(draw, target, inputs)
    return sc.validate(subject, **{"seed": 1, "draws": draws} | settings).subjects[0]


def failed(result):
    return {check.check for check in result.checks if check.verdict == "fail"}


def means(rng, n):
    return rng.uniform(-100, 100, n)


def shapes(rng, n):
    return 10 ** rng.uniform(-3, 4, n)


def normal(rng, m):
    return rng.normal(m)


def stochastic(rng, x):
    return np.floor(x + rng.random(x.shape))


CORRECT = {
    "gamma": (lambda rng, a: rng.gamma(a), stats.gamma, shapes),
    "gamma in float32": (
        lambda rng, a: rng.standard_gamma(a, dtype="f4"),
        stats.gamma,
        lambda rng, n: shapes(rng, n).astype("f4"),
    ),
    "beta at its poles": (lambda rng, a: rng.beta(a, 0.01), lambda a: stats.beta(a, 0.01), shapes),
    "poisson up to 1e12": (
        lambda rng, m: rng.poisson(m),
        stats.poisson,
        lambda rng, n: 10 ** rng.uniform(-3, 12, n),
    ),
    "normal in float16": (lambda rng, m: rng.normal(m).astype("f2"), stats.norm, means),
    "angles": (lambda rng, m: rng.vonmises(m, 2), lambda m: stats.vonmises(2, loc=m), means),
    "new style": (normal, lambda m: stats.Normal(mu=m, sigma=1), means),
    "booleans": (lambda rng, p: rng.random(len(p)) < p, stats.bernoulli, [0, 0.3, 1]),
    "coordinates": (normal, stats.norm, lambda rng, n: rng.normal(size=(n, 3))),
    "one narrow row": (
        lambda rng, s: rng.lognormal(0, s).astype("f4"),
        stats.lognorm,
        [1e-9] + [1.0] * 99,
    ),
    "stochastic rounding": (stochastic, Mean, means),
    "stochastic rounding of tiny numbers": (
        stochastic,
        Mean,
        lambda rng, n: 10 ** rng.uniform(-12, 2, n),
    ),
    "gamma by its mean": (lambda rng, a: rng.gamma(a), Mean, lambda rng, n: shapes(rng, n) / 10),
    "a rate below its limit": (
        lambda rng, p: rng.random(len(p)) < 0.9 * p,
        lambda p: Mean(at_most=p),
        [0.1, 0.5],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_sampler_passes(name):
    assert judged(*CORRECT[name], draws=2**11).verdict == "pass"


@pytest.mark.calibration
@pytest.mark.parametrize(
    "name",
    ["gamma", "poisson up to 1e12", "normal in float16", "coordinates", "stochastic rounding"],
)
def test_false_alarms_stay_within_alpha(name):
    verdicts = [judged(*CORRECT[name], 2**10, seed=seed, alpha=0.2).verdict for seed in range(40)]
    assert set(verdicts) <= {"pass", "fail"}
    assert verdicts.count("fail") <= stats.binom.isf(0.01, 40, 0.2)


@pytest.mark.slow
def test_correct_gamma_draws_pass_a_standard_run():
    assert judged(*CORRECT["gamma"], draws=None).verdict == "pass"


def test_a_failure_names_the_band_and_draws_the_misfit_against_it():
    def draw(rng, x):
        return rng.normal(x["mean"] + (abs(x["rate"] - 30) < 10))

    result = judged(
        draw,
        lambda x: stats.norm(x["mean"]),
        lambda rng, n: {"mean": means(rng, n), "rate": rng.uniform(0, 200, n)},
    )
    words = result.diagnosis.replace(",", " ").split()
    assert words[:4] == ["Where", "rate", "is", "between"]
    assert (float(words[4]), float(words[6])) == pytest.approx((20, 40), abs=7)
    assert "too large" in result.diagnosis
    assert "One such input is" in result.diagnosis
    assert result.telling.figure.xlabel == "rate"


@pytest.mark.slow
def test_small_batches_get_as_many_bands():
    subject = sc.Conditional(
        lambda rng, m: rng.normal(m + (abs(m - 30) < 6)), stats.norm, means, batch=8
    )
    result = sc.validate(subject, seed=1, draws=4096).subjects[0]
    assert result.diagnosis.startswith("Where the input is between")


def test_the_rows_that_are_left_over_after_whole_tiles_are_tried():
    def draw(rng, m):
        tiled = len(m) // 16 * 16
        return np.append(rng.normal(m[:tiled]), rng.normal(m[tiled:] + 3))

    assert judged(draw, stats.norm, means).verdict == "fail"


def test_a_failure_names_a_corner():
    point = namedtuple("Point", "a b")
    result = judged(
        lambda rng, x: rng.normal(2.0 * ((x.a > 0.75) & (x.b < 0.25))),
        lambda x: stats.norm(),
        lambda rng, n: point(rng.random(n), rng.random(n)),
    )
    assert result.diagnosis.startswith("Where a is at least 0.7")
    assert "and b is at most 0.2" in result.diagnosis


def test_a_failure_names_the_fixed_row():
    result = judged(lambda rng, m: rng.poisson(m + 2 * (m == 10)), stats.poisson, [1, 5, 10, 20])
    assert result.diagnosis.startswith("In row 2 of the inputs, the draws are too large")


def test_a_failure_names_the_place_in_the_call():
    def draw(rng, m):
        return np.append(rng.normal(m[:-1]), m[-1])

    assert judged(draw, stats.norm, means, 2**15).diagnosis.startswith("In the last row of a call")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda rng, m: m + rng.normal(), "share their noise"),
        (lambda rng, m: m + np.resize(rng.normal(size=100), len(m)), "those 100 apart"),
        (
            lambda rng, m: (
                m + stats.norm.ppf((rng.permutation(len(m)) + rng.random(len(m))) / len(m))
            ),
            "balance",
        ),
        (lambda rng, m: np.random.default_rng(0).normal(m), "reseeds itself"),
    ],
)
def test_dependent_rows_fail(draw, words):
    assert words in judged(draw, stats.norm, means, 2**15).diagnosis


def test_dependent_coordinates_fail():
    result = judged(
        lambda rng, m: m + rng.normal(size=m.shape)[:, [0, 1, 2, 1]],
        stats.norm,
        lambda rng, n: rng.normal(size=(n, 4)),
    )
    assert result.diagnosis.startswith("Coordinates 1 and 3 depend")


def test_a_wrong_law_is_not_taken_for_dependence():
    result = judged(
        lambda rng, m: rng.normal(m + m[0]), stats.norm, lambda rng, n: rng.normal(size=n)
    )
    assert result.verdict == "fail"
    assert "rows" not in failed(result)


def test_one_wild_draw_fails():
    result = judged(
        lambda rng, m: rng.normal(m) + 9 * (rng.random(len(m)) < 3e-4), stats.norm, means
    )
    assert "outliers" in failed(result)


def test_a_value_that_piles_up_fails():
    result = judged(
        lambda rng, s: np.where(rng.random(len(s)) < 0.004, 0.25, rng.normal(0, s)),
        lambda s: stats.norm(0, s),
        lambda rng, n: 1 + rng.random(n),
    )
    assert "draws equal 0.25" in result.diagnosis


@pytest.mark.parametrize("step", [2, 3, 5])
def test_whole_numbers_on_a_lattice_fail(step):
    def draw(rng, rates):
        return step * np.floor(rng.poisson(rates) / step + rng.random(len(rates)))

    result = judged(draw, stats.poisson, lambda rng, n: 10 ** rng.uniform(3, 6, n), 2**11)
    assert "digits" in failed(result)


def test_a_bias_that_no_band_shows_fails_by_twins():
    result = judged(lambda rng, m: rng.normal(m + 0.5 * np.sin(1e4 * m), 0.93), stats.norm, means)
    assert failed(result) == {"twins"}


@pytest.mark.parametrize("wrong", [-1.0, 2.5, np.nan, np.inf])
def test_an_impossible_draw_fails_and_is_shown(wrong):
    result = judged(
        lambda rng, m: np.where(m == 7, wrong, rng.poisson(m)), stats.poisson, [3, 7], 64
    )
    assert f"The first is {wrong:g} under poisson(mu=7)" in result.telling.detail


@pytest.mark.parametrize("nearest", [np.rint, np.float16, np.float32])
def test_rounding_to_the_nearest_is_not_stochastic_rounding(nearest):
    assert "a bias of its own" in judged(lambda rng, x: nearest(x), Mean, means).diagnosis


@pytest.mark.parametrize("seed", range(3))
def test_a_mean_that_rests_on_unseen_jackpots_is_not_accused(seed):
    def chances(rng, n):
        return 10 ** rng.uniform(-7, 0, n)

    def weighted(rng, p):
        return (rng.random(len(p)) < p) / p

    assert judged(weighted, lambda p: Mean(1), chances, 2**11, seed=seed).verdict in (
        "pass",
        "warn",
    )


def test_a_mean_speaks_in_its_own_units():
    result = judged(lambda rng, x: rng.exponential(1.5 * x), Mean, [2.0])
    assert "and should be 2 " in result.diagnosis
    assert "too large" in result.diagnosis


def test_every_claim_of_a_list_is_tested():
    def target(x):
        return [Mean(x), Always(lambda y: abs(y - x) < 1)]

    assert judged(stochastic, target, means).verdict == "pass"
    wide = judged(lambda rng, x: stochastic(rng, x) + rng.integers(-1, 2, len(x)), target, means)
    assert failed(wide) == {"support"}


def test_draw_and_target_may_change_their_inputs():
    def draw(rng, x):
        x["m"] += rng.normal(size=len(x["m"]))
        return x["m"]

    def target(x):
        law = stats.norm(x["m"].copy())
        x["m"][:] = 0
        return law

    fixed = {"m": np.arange(5.0)}
    assert judged(draw, target, fixed, 1024).verdict == "pass"
    assert fixed["m"].tolist() == [0, 1, 2, 3, 4]


def test_no_call_exceeds_the_batch_and_the_generator_is_as_asked():
    sizes = []

    def draw(seed, m):
        sizes.append(len(m))
        return np.random.RandomState(seed).normal(m)

    subject = sc.Conditional(draw, stats.norm, means, generator="seed", batch=50)
    assert sc.validate(subject, seed=1, draws=1000).verdict == "pass"
    assert max(sizes) == 50


@pytest.mark.parametrize(
    ("target", "inputs", "draws", "words"),
    [
        (stats.norm, means, 7, "Too few draws"),
        (Mean, means, 7, "Too few draws"),
        (stats.norm, np.arange(5000.0), 1000, "of the 5,000 rows"),
        (stats.norm, [1e20, 1e21], 1000, "rounding"),
    ],
)
def test_what_was_not_tested_warns(target, inputs, draws, words):
    result = judged(normal, target, inputs, draws)
    assert result.verdict == "warn"
    assert words in result.diagnosis


@pytest.mark.parametrize(
    ("target", "inputs", "words"),
    [
        (lambda m: m, means, "not a law"),
        (stats.gamma, [-1.0], "out of range"),
        (stats.norm, lambda rng, n: np.zeros(3), "must give 5 rows"),
        (stats.norm, {"a": [1, 2], "b": [1]}, "2 in a, 1 in b"),
        (lambda m: stats.multivariate_normal([0, 0]), means, "law of vectors"),
    ],
)
def test_a_wrong_call_is_refused(target, inputs, words):
    with pytest.raises(ValueError, match=words):
        judged(normal, target, inputs)


def test_a_draw_of_the_wrong_length_is_an_error():
    result = judged(lambda rng, m: rng.normal(m[:1]), stats.norm, means)
    assert result.verdict == "error"
    assert "for each of the 5 rows" in result.diagnosis
