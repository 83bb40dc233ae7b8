"""Simulation-based calibration catches wrong posteriors, names the fault, and spares right ones."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

import samplecheck as sc
from samplecheck.batteries.inference.ranks import CELLS, KEPT, thinned_ranks
from samplecheck.batteries.inference.thinning import Mixing
from samplecheck.batteries.inference.uniformity import Uniformity
from samplecheck.reporting import html
from samplecheck_plugins.specimens.inference import ROOT, Fit, specimens

SPECIMENS = specimens()
EXACT = SPECIMENS["posterior/exact"]


def judged(inference, **settings):
    return sc.validate(inference, **{"seed": 1, "level": "quick", **settings}).subjects[0]


def notes(result):
    return " ".join(check.note for check in result.checks)


def normal(noise):
    """One observation of a normal mean. `noise(rng)` should be standard normal."""
    return sc.Inference(lambda rng, y: y / 2 + noise(rng) / 2**0.5, "norm()", normal_data)


def normal_data(rng, x):
    return rng.normal(x)


def chain(rng, correlation, *shape):
    z = rng.standard_normal(shape)
    z[1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], z, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("narrow", r"posterior of (slope|intercept) is too narrow\."),
        ("wide", r"posterior of (slope|intercept) is too wide\."),
        ("narrow-chain", r"posterior of (slope|intercept) is too narrow\."),
        ("shifted", r"posterior of slope is biased upwards\."),
        ("uncorrelated", "correlation of intercept and slope is too high"),
        ("ignores-data", "log-likelihood of the draws is too low: the fit ignores data"),
    ],
)
def test_a_wrong_posterior_is_caught_early_and_named(name, words):
    specimen, calls = SPECIMENS[f"specimen/posterior-{name}"], []
    result = judged(replace(specimen, fit=lambda rng, y: calls.append(1) or specimen.fit(rng, y)))
    assert (result.verdict, len(calls) == result.n < 256) == ("fail", True)
    assert re.search(words, result.diagnosis)


def test_products_show_a_dropped_correlation_without_a_loglikelihood():
    result = judged(replace(SPECIMENS["specimen/posterior-uncorrelated"], loglikelihood=None))
    assert [check.check for check in result.troubles] == ["product-ranks"]


def test_a_wrong_shape_is_caught_though_centre_and_width_are_right():
    result = judged(normal(lambda rng: rng.choice([-0.8, 0.8], 99) + rng.normal(0, 0.01, 99)))
    assert result.verdict == "fail"


def test_an_exact_fit_passes_with_no_note_and_no_fit_to_spare():
    calls = []
    result = judged(replace(EXACT, fit=lambda rng, y: calls.append(1) or EXACT.fit(rng, y)))
    assert (result.verdict, result.n, len(calls), notes(result).strip()) == ("pass", 256, 256, "")
    assert 0 < result.excludes < 0.35


def test_a_fit_that_ignores_its_data_fails_without_a_loglikelihood_too():
    result = judged(replace(SPECIMENS["specimen/posterior-ignores-data"], loglikelihood=None))
    assert (result.verdict, "ignores its data" in result.diagnosis) == ("fail", True)
    assert judged(replace(EXACT, loglikelihood=None)).verdict == "pass"


@pytest.mark.parametrize(("weight", "verdict"), [(0, "warn"), (1, "pass")])
def test_data_that_are_no_numbers_are_swapped_under_the_fit(weight, verdict):
    """The data say little: y = x + 10 z, so the posterior is N(y / 101, 100 / 101)."""

    def fit(rng, text):
        return rng.normal(weight * float(text) / 101, (100 / 101) ** 0.5, 50)

    inference = sc.Inference(fit, "norm()", lambda rng, x: [str(y) for y in rng.normal(x, 10)])
    assert judged(inference, draws=80).verdict == verdict


def test_a_fit_may_take_a_seed():
    seeds = []

    def fit(seed, y):
        seeds.append(seed)
        return np.random.RandomState(seed).normal(y / 2, 0.5**0.5, 50)

    inference = sc.Inference(fit, "norm()", lambda rng, x: rng.normal(x), generator="seed")
    assert judged(inference, draws=80).verdict == "pass"
    assert len(set(seeds[:80])) == 80


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_loglikelihood_that_tells_nothing_is_a_warning(value):
    result = judged(replace(EXACT, loglikelihood=lambda x, y: np.full(len(y), value)), draws=80)
    assert [(c.check, c.verdict) for c in result.troubles] == [("likelihood-ranks", "warn")]


@pytest.mark.slow
@pytest.mark.parametrize(("correlation", "draws"), [(0.9, 100), (0.9, 2000), (-0.9, 200)])
def test_a_correct_chain_passes_with_a_note(correlation, draws):
    result = judged(replace(EXACT, fit=Fit(ROOT, correlation=correlation, draws=draws)))
    assert result.verdict == "pass"
    assert "alpha is approximate" in notes(result)


def test_interleaved_walkers_are_seen_to_be_chains():
    result = judged(normal(lambda rng: chain(rng, 0.95, 40, 10).ravel()))
    assert (result.verdict, "thinned" in notes(result)) == ("pass", True)


def test_a_few_slow_fits_among_fast_ones_are_thinned_more():
    result = judged(normal(lambda rng: chain(rng, 0.9999 if rng.random() < 0.3 else 0, 200)))
    assert result.verdict == "pass"


@pytest.mark.parametrize("noise", [lambda r: chain(r, 0.995, 100), lambda r: r.normal(size=1)])
def test_too_few_effective_draws_are_a_warning(noise):
    result = judged(normal(noise))
    assert (result.verdict, "width" in result.diagnosis) == ("warn", True)


def test_a_point_estimate_is_too_narrow():
    assert "too narrow" in judged(normal(lambda rng: np.zeros(50))).diagnosis


def test_sorted_draws_are_no_chain():
    result = judged(normal(lambda rng: np.sort(rng.normal(size=99))))
    assert (result.verdict, "thinned" in notes(result)) == ("pass", False)


def test_too_few_fits_earn_no_pass():
    assert judged(EXACT, draws=4).verdict == "warn"


def test_a_failure_mentions_that_the_fit_has_its_own_seed():
    result = judged(normal(lambda rng: np.random.default_rng(0).normal(size=50) / 3))
    assert "never drew from rng" in result.telling.detail


def test_the_page_shows_the_ranks_in_their_band():
    for name, is_inside in [("posterior/exact", True), ("specimen/posterior-shifted", False)]:
        report = sc.validate(SPECIMENS[name], seed=1, draws=64)
        band, bars, _ = report.subjects[0].checks[0].figure.series
        assert sum(bars.y) == report.subjects[0].n
        assert (band.y[0] <= min(bars.y) and max(bars.y) <= band.upper[0]) == is_inside
        assert re.search(r'Ranks of the true value.*class="band', html.render(report), re.DOTALL)


def test_ranks_are_uniform_whatever_the_ties_and_the_number_of_draws():
    rng = np.random.default_rng(1)
    for draws in (2, 20):
        pool = rng.poisson(0.4, (2**14, 1 + draws)).astype(float)
        ranks = thinned_ranks(pool, np.arange(2**14).reshape(2, -1), rng)
        for part in (ranks[: 2**14], ranks[2**14 :]):
            for level in range(len(KEPT)):
                assert stats.chisquare(np.bincount(part[:, level], minlength=CELLS)).pvalue > 1e-4


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_effective_sample_size_is_that_of_an_autoregression(correlation):
    mixing = Mixing.of(chain(np.random.default_rng(1), correlation, 4000, 50).T)
    expected = 4000 * (1 - correlation) / (1 + correlation)
    assert np.median(mixing.effective) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("fits", [16, 256])
def test_the_pvalues_of_uniform_ranks_are_valid(fits):
    tables = np.random.default_rng(1).multinomial(fits, np.full(CELLS, 1 / CELLS), (500, 2))
    pvalues = np.array([Uniformity(counts, fits).pvalues.min() for counts in tables])
    assert all((pvalues <= alpha).mean() <= alpha for alpha in (0.5, 0.1, 0.02))


def test_the_gap_that_a_pass_excludes_is_caught():
    gap = Uniformity(np.zeros((1, CELLS)), 256).excludes(1e-7)
    cdf = np.linspace(0, 1, CELLS + 1)
    cdf = np.where((cdf >= 0.3) & (cdf < 0.3 + gap), 0.3 + gap, cdf)
    tables = np.random.default_rng(1).multinomial(256, np.diff(cdf), (100, 1))
    assert sum(Uniformity(counts, 256).pvalues[0] <= 1e-7 for counts in tables) >= 99


@pytest.mark.calibration
@pytest.mark.parametrize("fit", [Fit(ROOT, draws=20), Fit(ROOT, correlation=0.9)])
def test_false_alarms_stay_within_alpha(fit):
    runs = [judged(replace(EXACT, fit=fit), seed=s, draws=32, alpha=0.2) for s in range(30)]
    assert sum(run.verdict in ("fail", "error") for run in runs) <= 6


def test_slow_chains_that_take_turns_do_not_fail():
    flat = normal(lambda rng: chain(rng, 0.999, 128, 4).ravel())
    assert judged(flat).verdict in ("pass", "warn")
