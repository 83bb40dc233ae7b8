"""Log-densities are called as they were written."""

import math

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.draws import as_rows
from samplecheck.targets import Density, Joint

QUICK = {"level": "quick", "seed": 1, "draws": 2**13}
ROWS = np.random.default_rng(0).normal(size=(40, 2))


def looped(x):
    total = 0
    for value in x:
        total -= value**2 / 2
    return total


def branching(x):
    if np.any(abs(x) > 50):
        return -np.inf
    return -(x[0] ** 2 + x[1] ** 2) / 2


@pytest.mark.parametrize("count", [1, 2, 7, 40])
@pytest.mark.parametrize(
    "logpdf",
    [
        lambda x: -(x[0] ** 2) / 2 - x[1] ** 2 / 2,
        lambda x: -np.sum(x**2) / 2,
        lambda x: -x @ x / 2,
        lambda x: math.log(math.exp(-(math.hypot(*x) ** 2) / 2)),
        lambda x: -np.sum(x**2) / 2 + 0 * x[..., 0],  # the right shape for a batch, by accident
        lambda x, y: -(x**2 + y**2) / 2,
        lambda x, y: -(math.pow(x, 2) + math.pow(y, 2)) / 2,
        np.vectorize(lambda x: -(x[0] ** 2 + x[1] ** 2) / 2),
        lambda x: (-x @ x / 2, -x),
        looped,
        branching,
    ],
)
def test_a_function_of_one_point_gives_the_value_of_each_row(logpdf, count):
    for target in (Density(logpdf), Joint(logdensity=logpdf)):
        for rows in (ROWS[:count], ROWS):
            assert target.logdensity(rows) == pytest.approx(-(rows**2).sum(axis=1) / 2)


def test_a_branch_that_the_first_rows_did_not_take_acts_on_its_own_row_alone():
    target = Density(branching)
    target.logdensity(ROWS)
    assert target.logdensity(np.array([[0, 2.0], [99, 0], [2, 0]])).tolist() == [-2, -np.inf, -2]
    assert target.notes() == ["The target's logpdf is given one draw at a time."]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("logpdf", "law"),
    [
        (np.vectorize(lambda x: -x - math.exp(-x)), stats.gumbel_r()),
        (lambda x: math.log(math.exp(-x * x / 2)), stats.norm()),
        (lambda x: 2 * np.log(x) - x, stats.gamma(3)),
        (lambda x: math.log(x) + 3 * math.log(1 - x), stats.beta(2, 4)),
        (lambda x: -x if x > 0 else -math.inf, stats.expon()),
        (lambda theta: -((theta[0] - 3) ** 2) / 2, stats.norm(3)),
        (lambda x: -np.sum((x - np.arange(7)) ** 2) / 2, stats.norm(3, 7**-0.5)),
    ],
)
def test_one_number_is_integrated_to_its_law(logpdf, law):
    pilot, x = law.rvs(256, random_state=0), law.ppf([0.001, 0.3, 0.9])
    assert Density(logpdf).located(pilot).cdf(x) == pytest.approx(law.cdf(x), rel=1e-5)


@pytest.mark.parametrize(
    ("logpmf", "law"),
    [
        (lambda k: math.log(3**k / math.factorial(k)), stats.poisson(3)),
        (lambda k: k * math.log(40) - math.log(math.factorial(k)), stats.poisson(40)),
        (lambda k: math.log(math.comb(20, k) * 0.3**k * 0.7 ** (20 - k)), stats.binom(20, 0.3)),
    ],
)
def test_counts_may_use_factorials(logpmf, law):
    target, x = Density(logpmf, discrete=True), law.ppf([0.01, 0.5, 0.99])
    assert target.located(law.rvs(256, random_state=0)).cdf(x) == pytest.approx(law.cdf(x))


def test_an_overflow_that_would_cut_off_mass_is_refused():
    target = Density(lambda k: math.log(110.0**k / math.factorial(k)), discrete=True)
    with pytest.raises(ValueError, match=r"raised OverflowError.* at 15\d"):
        target.located(np.arange(90, 130))


@pytest.mark.parametrize("kind", [Density, lambda f: Joint(logdensity=f)])
def test_a_domain_error_at_a_draw_shows_the_draw(kind):
    target = kind(lambda x: math.log(x[0]) - x[0] - x[1] ** 2)
    with pytest.raises(ValueError, match=r"raised ValueError: .* at \[-\d"):
        sc.validate(lambda rng, n: rng.normal(size=(n, 2)), target, **QUICK)


@pytest.mark.parametrize(
    "logpdf",
    [
        lambda p: -(p["a"] ** 2) / 2 - p["b"] ** 2 / 8,
        lambda p: -math.pow(p["a"], 2) / 2 - p["b"] ** 2 / 8,
        lambda a, b: -(a**2) / 2 - b**2 / 8,
        lambda x: -(x[:, 1] ** 2) / 2 - x[:, 0] ** 2 / 8,
    ],
)
def test_records_reach_a_function_that_reads_them(logpdf):
    records = as_rows({"b": ROWS[:, 0], "a": ROWS[:, 1]})
    for target in (Density(logpdf), Joint(logdensity=logpdf)):
        logs = target.for_records(records).logdensity(ROWS)
        assert logs == pytest.approx(-(ROWS[:, 1] ** 2) / 2 - ROWS[:, 0] ** 2 / 8)


def test_a_support_may_take_one_point():
    target = Density(lambda x: 0, lambda x: x[0] > 0 and x[1] > x[0])
    assert target.logdensity(np.array([[1, 2.0], [2, 1], [-1, 0]])).tolist() == [0, *[-np.inf] * 2]


def test_a_random_logpdf_is_refused_unless_its_error_is_declared():
    rng = np.random.default_rng(0)

    def logpdf(x):
        return -(x**2).sum(axis=1) / 2 + rng.uniform(-0.01, 0.01, len(x))

    with pytest.raises(ValueError, match="different values for the same rows"):
        Density(logpdf).logdensity(ROWS)
    assert np.isfinite(Density(logpdf, error=0.01).logdensity(ROWS)).all()


def test_a_logpdf_that_is_normalised_within_its_batch_is_refused():
    def logpdf(x):
        return -(x**2).sum(axis=-1) - np.max(-(x**2).sum(axis=-1))

    with pytest.raises(ValueError, match="depend on the other rows"):
        Density(logpdf).logdensity(ROWS)


@pytest.mark.slow
@pytest.mark.parametrize(("sd", "verdict"), [(1, "pass"), (1.2, "fail")])
def test_a_sampler_is_judged_by_a_function_of_one_point(sd, verdict):
    def draw(rng, n):
        return np.column_stack([rng.gamma(3, size=n), rng.normal(0, sd, n)])

    target = Density(lambda x: 2 * math.log(x[0]) - x[0] - x[1] ** 2 / 2)
    assert sc.validate(draw, target, **QUICK).verdict == verdict


def records(rng, n, shape=3):
    return {"mu": rng.normal(size=n), "tau": rng.gamma(shape, size=n)}


def of_a_record(p):
    return -(p["mu"] ** 2) / 2 + 2 * np.log(p["tau"]) - p["tau"]


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "verdict"), [(3, "pass"), (4, "fail")])
def test_a_joint_judges_records(shape, verdict):
    target = Joint(logdensity=of_a_record)
    assert sc.validate(lambda rng, n: records(rng, n, shape), target, **QUICK).verdict == verdict


def test_a_logpdf_with_a_parameter_is_told_to_fix_it():
    with pytest.raises(ValueError, match="needs the arguments x and mu"):
        Density(lambda x, mu: -((x - mu) ** 2)).logdensity(ROWS[:, 0])


@pytest.mark.parametrize("floor", [-1e3, -1e10])
def test_a_large_negative_number_stands_for_no_mass(floor):
    law = Density(lambda x: -x if x > 0 else floor).located(np.linspace(0.1, 3, 64))
    assert law.cdf([-1, 1]) == pytest.approx([0, 1 - math.exp(-1)])


@pytest.mark.parametrize("logpmf", [stats.poisson(4).logpmf, lambda k: math.log(math.comb(9, k))])
def test_a_mass_that_is_not_declared_discrete_is_told_so(logpmf):
    with pytest.raises(ValueError, match="discrete=True"):
        Density(logpmf).located(np.arange(9))


def test_a_density_in_place_of_its_log_is_noted():
    law = Density(lambda x: 6 * x * (1 - x), (0, 1)).located(np.linspace(0.1, 0.9, 64))
    assert "not its log" in law.notes()[0]
