import re

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Always, Mean, Statistic


def judged(subject, target, **options):
    return sc.validate(subject, target, **{"seed": 1, "draws": 2**13} | options).subjects[0]


def check(subject, target, **options):
    result = judged(subject, target, **options)
    return next(c for c in result.checks if c.check in ("mean", "statistic", "always"))


def normals(rng, n):
    return rng.normal(3, 10, n)


def records(rng, n):
    return {"name": ["a"] * n, "mu": rng.normal(size=(n, 3)), "tau": rng.gamma(3.3, size=n)}


def constant(value):
    return lambda rng, n: np.full(n, value)


def rate(p):
    return lambda rng, n: rng.random(n) < p


def spoiled(rng, n):
    return np.where(np.arange(n) == 700, np.nan, rng.random(n))


@pytest.mark.parametrize(
    ("draw", "target", "verdict"),
    [
        (normals, [Mean(3), Statistic(np.std, 10), Always(np.isfinite), "norm(3, 10)"], "pass"),
        (normals, [Mean(4), "norm(3, 10)"], "fail"),
        (normals, "[mean(3), sd(10)]", "pass"),
        (normals, "sd(11)", "fail"),
        (normals, Mean(4, atol=1), "pass"),
        (normals, Mean(5, rtol=0.2), "fail"),
        (normals, Mean(at_least=-5, at_most=3), "pass"),
        (normals, Mean(at_least=4), "fail"),
        (normals, [Mean(normals), Statistic(np.std, stats.norm(0, 10))], "pass"),
        (normals, Mean(stats.norm(5, 10)), "fail"),
        (normals, Statistic(np.std, lambda rng, n: rng.normal(0, 12, n)), "fail"),
        (rate(0.01), "mean(at_most=0.05)", "pass"),
        (rate(0.07), "mean(at_most=0.05)", "fail"),
        (rate(0.2), Mean(rate(0.3)), "fail"),
        (records, Mean({"tau": 3.3, "mu": 0}), "pass"),
        (records, Statistic(lambda x: {"v": x["tau"].var()}, {"v": 3.3}), "pass"),
        (lambda rng: {"a": rng.random()}, Mean(0.25, of=lambda x: x["a"] / 2), "pass"),
        (normals, Mean(np.exp(0.3j - 0.5), of=lambda x: np.exp(0.1j * x)), "pass"),
        (normals, Mean(np.exp(-0.5), of=lambda x: np.exp(0.1j * x)), "fail"),
        (lambda rng, n: 1e-200 * normals(rng, n), Mean(3e-200), "pass"),
        (lambda rng, n: 1e200 * normals(rng, n), Mean(5e200), "fail"),
        (lambda rng, n: rng.random(n), Mean(0.5, bounds=(0, 0.999)), "fail"),
        (normals, Mean([3, 109], of=lambda x: (x, x**2)), "pass"),
        # No entry by itself shows so small a shift.
        (lambda rng, n: rng.normal(0.015, 1, (n, 64)), Mean(0), "fail"),
        (lambda rng, n: rng.dirichlet(np.ones(20), n).astype("f"), Mean(0.05), "pass"),
        (spoiled, Mean(0.5), "fail"),
        (spoiled, Statistic(np.mean, 0.5), "fail"),
        (constant(np.float32(0.1)), Mean(0.1), "pass"),
        (constant(np.float16(1)), Mean(1.02), "fail"),
        (constant(0.5), Statistic(np.std, 0.1), "fail"),
        # Neither has a variance, so Student's test sees nothing.
        (lambda rng, n: 1 / rng.random(n), Mean(3), "fail"),
        (lambda rng, n: rng.standard_cauchy(n), Statistic(np.std, 1), "fail"),
        # These are biased on every batch.
        (lambda rng, n: rng.random(n), Statistic(np.max, 1), "pass"),
        (lambda rng, n: rng.random(n), Statistic(np.max, 1.1), "fail"),
        (lambda rng, n: rng.integers(2000, size=n), Statistic(lambda x: len(set(x)), 2000), "warn"),
    ],
)
def test_verdicts(draw, target, verdict):
    assert judged(draw, target).verdict == verdict


def test_a_median_that_goes_either_way_in_a_batch_is_not_accused():
    def draw(rng, n):
        return rng.random(n) < 0.49

    claims = [Statistic(np.median, claimed) for claimed in (0, 0.5, 1, 3)]
    verdicts = [judged(draw, claim, draws=2**16).verdict for claim in claims]
    assert verdicts == ["pass", "warn", "warn", "fail"]


def test_statistics_of_a_covariance_matrix():
    def draw(rng, n):
        return rng.normal(size=(n, 30))

    def eigenvalues(x):
        return np.linalg.eigvalsh(np.cov(x.T))

    assert judged(draw, Statistic(eigenvalues, 1)).verdict != "fail"
    assert judged(draw, Statistic(eigenvalues, 2)).verdict == "fail"
    assert judged(draw, Statistic(lambda x: np.corrcoef(x[:, :3].T), np.eye(3))).verdict == "pass"


def test_a_files_columns_are_claimed_by_their_headers(cli, tmp_path):
    x = np.random.default_rng(0).normal([1, 3], 1, (1000, 2))
    np.savetxt(path := tmp_path / "draws.csv", x, "%.2f", ",", header="a,b", comments="")
    arguments = ["data", str(path), "--column", "a", "--column", "b", "--target"]
    right, wrong = (cli(*arguments, f'[mean({{"b": {b}}}), sd({{"a": 1}})]') for b in (3, 4))
    assert (right.exit_code, wrong.exit_code) == (0, 1)
    assert "The mean of b is" in wrong.output


@pytest.mark.parametrize("unit", [1, 1e-6 / 3, 700])
def test_rare_counts_get_the_same_verdict_in_any_unit(unit):
    rates = np.geomspace(1e-5, 1, 12)

    def draw(rng, n):
        return unit * rng.poisson(rates, (n, 12))

    assert judged(draw, Mean(unit * rates)).verdict == "pass"
    assert judged(draw, Mean(unit * np.append(0.01, rates[1:]))).verdict == "fail"


def test_a_failure_names_the_entry_with_its_value_interval_and_claim():
    result = check(records, Mean({"mu": [0, 0, 0], "tau": 3}))
    found = re.fullmatch(
        r"The mean of tau is (\S+) \(between (\S+) and (\S+)\), and should be 3\.", result.detail
    )
    value, low, high = map(float, found.groups())
    assert 3 < low < value < high and low < 3.3 < high
    assert (result.observed, result.expected) == (pytest.approx(3.3, abs=0.1), 3)
    assert [s.y[-1] for s in result.figure.series if s.style == "points"] == [
        pytest.approx(0.3, abs=0.1)
    ]


def test_a_pass_says_what_it_excludes_and_whether_alpha_is_exact():
    note = check(lambda rng, n: rng.random(n), Mean(0.505)).note
    excluded = float(re.search(r"within (\S+) of 0.505", note)[1])
    assert 0.005 < excluded < 0.04
    assert "approximate" in note
    for draw, claim in [(rate(0.5), Mean(0.5)), (stats.uniform(), Mean(0.5, bounds=(0, 1)))]:
        assert re.fullmatch(r"The \w+ is within \S+ of 0.5\.", check(draw, claim).note)


def test_a_broken_invariant_shows_the_first_such_draw():
    result = check(np.arange(300).reshape(100, 3), Always(lambda x: x % 100 != 61))
    assert "3 of 100 draws. The first is draw 21, at entry [1]: [60, 61, 62]" in result.detail


@pytest.mark.parametrize("n", [1, 2, 10])
@pytest.mark.parametrize("claim", [Mean(3), Statistic(np.std, 10), Always(np.isfinite)], ids=str)
def test_a_handful_of_draws_earns_no_pass(n, claim):
    assert judged(normals(np.random.default_rng(0), n), claim).verdict == "warn"


def test_a_few_draws_from_one_of_two_modes_are_not_accused():
    assert judged(np.random.default_rng(0).normal(0, 0.01, 8), Mean(0.5)).verdict == "warn"
    assert judged(np.random.default_rng(0).normal(0, 0.01, 32), Mean(0.5)).verdict == "fail"


def test_a_mean_that_only_a_long_tail_excuses_is_no_pass():
    result = check(lambda rng, n: rng.lognormal(0, 3, n), Mean(5000), draws=256)
    assert result.verdict == "warn"
    assert "far off" in result.detail


def test_draws_that_depend_on_each_other_earn_no_pass():
    result = check(np.repeat(np.linspace(-1, 1, 100), 10), Mean(0))
    assert result.verdict == "warn"
    assert "sc.Chains" in result.detail


def test_a_users_function_cannot_change_the_draws_of_other_claims():
    def doubled(x):
        x *= 2
        return x

    assert judged(normals, [Mean(6, of=doubled), Mean(3)]).verdict == "pass"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (Mean, "either a value"),
        (lambda: Mean(1, at_most=2), "either a value"),
        (lambda: Mean(np.nan), "NaN"),
        (lambda: Mean("three"), "must be a number"),
        (lambda: Mean(1, atol=-1), "atol"),
        (lambda: Mean(at_least=2, at_most=1), "at_least is above"),
        (lambda: Mean(3, bounds=(0, 1)), "bounds"),
        (lambda: Mean([1, 2]), r"shape \(2,\)"),
        (lambda: Mean({"tau": 1}), "no fields"),
        (lambda: Mean(1, of=np.std), "use Statistic"),
        (lambda: Statistic(10, np.std), "function first"),
        (lambda: Always(lambda x: np.allclose(x, 1)), "np.isclose"),
        (lambda: Always(lambda x: x), "booleans"),
    ],
)
def test_claims_that_cannot_be_tested_are_refused(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        judged(normals, make())


@pytest.mark.slow
def test_jobs_change_nothing():
    claims = [Mean(3), Statistic(lambda x: x.std(), 10), Always(lambda x: x < 1000)]
    one, two = (judged(normals, claims, draws=2**23 + 1000, jobs=jobs) for jobs in (None, 2))
    assert one.verdict == "pass"
    assert one.checks == two.checks


@pytest.mark.calibration
@pytest.mark.parametrize(
    "claim",
    [Mean(1), Statistic(np.std, 1), Statistic(np.median, np.log(2)), Mean(stats.norm(1))],
    ids=str,
)
def test_false_alarms_stay_within_alpha(claim):
    """More than 44 of 100 has a chance of 0.001 at alpha, and of 0.999 at twice alpha."""

    def draw(rng, n):
        return rng.exponential(size=n)

    verdicts = [judged(draw, claim, seed=k, alpha=0.3, draws=2048).verdict for k in range(100)]
    assert verdicts.count("fail") <= 44
