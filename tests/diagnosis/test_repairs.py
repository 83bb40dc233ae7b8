"""A failure names its slip, and offers only a target that the draws pass."""

import shlex
import shutil

import numpy as np
import pytest
from scipy import signal, stats

import samplecheck as sc
from samplecheck.diagnosis.spelling import number
from samplecheck.targets import Density, Mixture, resolve


def judged(subject, target=None, **settings):
    return sc.validate(subject, target, **{"seed": 1, "draws": 2**15, **settings}).subjects[0]


def sampler(law):
    return lambda rng, n: law.rvs(size=n, random_state=rng)


def is_law(text, law):
    x = law.ppf(np.linspace(0.001, 0.999, 41))
    return np.allclose(resolve(text).cdf(x), law.cdf(x), rtol=0, atol=1e-12)


# What R draws, the target as its user writes it, and a word of the slip's name.
FROM_R = [
    (stats.uniform(2, 3), "uniform(2, 5)", "upper end"),
    (stats.expon(scale=1 / 2), "expon(2)", "2 meant as the rate"),
    (stats.expon(scale=1 / 2), "expon(1/2)", "0.5 meant as the scale"),
    (stats.gamma(2, scale=1 / 3), "gamma(2, 3)", "3 meant as the rate"),
    (stats.gamma(2, scale=1 / 3), "gamma(2, 1/3)", "1/3 meant as the scale"),
    (stats.lognorm(0.5, scale=np.e), "lognorm(1, 0.5)", "mean and sd of the logarithm"),
    (stats.geom(0.3, loc=-1), "geom(0.3)", "from 0"),
    (stats.randint(1, 7), "randint(1, 6)", "6 meant to be included"),
]
SLIPS = [
    (stats.gamma(2, scale=1 / 3), "gamma(2, scale=3)", "Is 3 a rate"),
    (stats.expon(scale=4), "exponential(rate=4)", "Is 4 a scale"),
    (stats.norm(1, 2**0.5), "norm(1, 2)", "2 a variance"),
    (stats.norm(1, 9), "normal(mean=1, var=9)", "9 a standard deviation"),
    (stats.norm(1, 2), stats.Normal(mu=1, sigma=4), "4 a variance"),
    (stats.binom(10, 0.7), "binom(10, 0.3)", "1 − p"),
    (stats.bernoulli(0.3), "{0: 3, 1: 7}", "1 − p"),
    (stats.beta(5, 2), "beta(2, 5)", "swapped"),
    (stats.norm(-3), "norm(3)", "sign"),
    (stats.gumbel_l(-1), "gumbel_r(1)", "sign"),
    (stats.randint(0, 6), "{1, 2, 3, 4, 5, 6}", "start at 0"),
    (stats.randint(1, 6), "{1, 2, 3, 4, 5, 6}", "6, left out"),
    (stats.nbinom(3, 0.4, loc=3), "nbinom(3, 0.4)", "all trials"),
    (stats.lognorm(0.5, scale=np.exp(2)), "lognorm(0.5, scale=2)", "mean of the logarithm"),
    (stats.truncnorm(-0.5, 1, 2, 2), "truncnorm(1, 4, 2, 2)", "as the ends"),
    (stats.hypergeom(20, 13, 5), "hypergeom(13, 7, 5)", "the good and the bad"),
    (stats.norm(1, 0.5), "lognormal(1, 0.5)", "exponential left out"),
    (stats.lognorm(2), "norm(0, 2)", "logarithm left out"),
    (stats.chi(3), "chi2(3)", "square left out"),
    (stats.chi2(2, scale=9), "rayleigh(sigma=3)", "root left out"),
    (stats.gamma(3, scale=0.5), "invgamma(3, scale=2)", "reciprocal"),
    (stats.uniform(1, 99), "loguniform(1, 100)", "their logs"),
    (stats.norm(), "truncnorm(-1, 2)", "beyond an end kept"),
]
FITS = [
    (stats.norm(0.3, 1.2), "norm()", "norm(0.3, 1.2)"),
    (stats.gamma(7, scale=0.2), "gamma(2.5)", "gamma(7, scale=0.2)"),
    (stats.poisson(3.3), "poisson(3)", "poisson(3.3)"),
    (stats.binom(20, 0.4), "binom(10, 0.3)", "binom(20, 0.4)"),
    (stats.uniform(-1, 2), "uniform()", "uniform(loc=-1, scale=2)"),
    (stats.expon(0.25), "expon()", "expon(loc=0.25)"),
    (stats.randint(5, 50), "randint(0, 10)", "randint(5, 50)"),
    (stats.truncnorm(-2, 2), "norm()", "truncnorm(-2, 2)"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("law", "target", "slip"), FROM_R)
def test_the_slip_in_the_target_of_a_file_is_named(cli, law, target, slip):
    np.savetxt("x.txt", law.rvs(size=1000, random_state=7), "%.7g")
    run = cli("data", "x.txt", "--target", target, "--seed", 1, "--out", "report.json")
    (result,) = (report := sc.Report.load("report.json")).subjects
    assert run.exit_code == 1
    assert slip in result.diagnosis and is_law(result.fits, law)
    assert len(str(report).splitlines()) <= 20
    assert cli("data", "x.txt", "--target", result.fits).exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize(("law", "target", "slip"), SLIPS)
def test_the_slip_of_a_sampler_is_named(law, target, slip):
    result = judged(sampler(law), target)
    assert slip in result.diagnosis and result.fits in result.diagnosis
    assert is_law(result.fits, law)


@pytest.mark.parametrize(("law", "target", "text"), FITS)
def test_fitted_parameters_are_round(law, target, text):
    assert judged(sampler(law), target).fits == text


def test_a_fitted_end_leaves_room_for_every_draw_of_an_array():
    for seed in range(6):
        draws = np.random.default_rng(seed).uniform(0, np.pi, 2000)
        assert draws.max() <= resolve(judged(draws, "uniform()").fits).end <= 3.2


def test_a_parameter_that_is_not_round_gets_the_digits_that_the_run_can_tell():
    draw = sampler(stats.norm(0.31234, np.pi))
    fits = judged(draw, "norm()", draws=2**19).fits
    assert judged(draw, fits, draws=2**19, seed=2).verdict == "pass"


@pytest.mark.parametrize(
    ("draw", "target", "words"),
    [
        (lambda r, n: -r.gamma(2, size=n), "gamma(2)", "mirrored"),
        (lambda r, n: r.normal(size=n).clip(max=2), "norm()", "clipped above at 2"),
        (lambda r, n: r.poisson(3, n).clip(1, 6), "poisson(3)", "below at 1 and above at 6"),
        (
            lambda r, n: stats.logistic.ppf(r.uniform(stats.logistic.cdf(-3), 1, n)),
            "logistic()",
            "truncated below at -3",
        ),
        (
            lambda r, n: 1 + 2 * r.normal(4 * r.integers(2, size=n)),
            Mixture(["norm()", "norm(4)"]),
            "stretched by 2 and then shifted by 1",
        ),
    ],
)
def test_a_repair_that_no_text_spells_is_only_described(draw, target, words):
    result = judged(draw, target)
    assert words in result.diagnosis and result.fits is None


def test_another_family_gets_its_plainest_difference():
    result = judged(sampler(stats.t(4)), "norm()")
    assert result.fits is None and result.diagnosis.startswith("The value is below -")


def test_a_repair_that_later_draws_reject_is_not_offered():
    """The first look fits norm(0, 2). A whole run shows a few wild draws."""

    def draw(rng, n):
        return np.where(rng.random(n) < 2e-5, 30, rng.normal(0, 2, n))

    assert {judged(draw, "norm(0, 4)", draws=2**19, seed=seed).fits for seed in range(3)} == {None}


def test_a_repair_of_the_law_is_not_offered_to_dependent_draws():
    result = judged(lambda rng, n: np.sort(rng.normal(0, 2, n)), "norm(0, 4)")
    assert result.fits is None


def test_a_pass_makes_no_draw_beyond_its_own_and_a_slip_one_more_run():
    sizes = []

    def draw(rng, n):
        sizes.append(n)
        return rng.normal(0, 2, n)

    assert judged(draw, "norm(0, 2)").diagnosis is None and sum(sizes) == 2**15
    sizes.clear()
    result = judged(draw, "norm(0, 4)")
    assert result.fits and 0 <= sum(sizes) - result.n - 2**15 < 1000


def test_a_sampler_that_breaks_during_the_diagnosis_keeps_its_verdict():
    answers = [np.random.default_rng(0).normal(0, 2, 2**13)]
    result = judged(lambda rng, n: answers.pop(), "norm(0, 4)")
    assert (result.verdict, result.fits) == ("fail", None)


def test_the_seed_decides_the_diagnosis():
    draw = sampler(stats.gamma(2.7183))
    here, in_a_worker = judged(draw, "gamma(2)"), judged(draw, "gamma(2)", timeout=60)
    assert here.fits and here.diagnosis == in_a_worker.diagnosis


@pytest.mark.skipif(not shutil.which("awk"), reason="needs awk")
def test_a_program_is_diagnosed():
    script = "BEGIN { srand(s); for (i = 0; i < n; i++) print -log(1 - rand()) / 2 }"
    script = shlex.quote(script.replace("{", "{{").replace("}", "}}"))
    result = judged(sc.Program(f"awk -v s={{seed}} -v n={{n}} {script}"), "expon(scale=2)")
    assert result.fits == "expon(scale=0.5)" and "rate" in result.diagnosis


@pytest.mark.parametrize(
    ("value", "text"),
    [(2.0, "2"), (1 - 0.7, "0.3"), (1 / 3, "1/3"), (2**0.5, "sqrt(2)"), (np.e**2, "exp(2)")],
)
def test_numbers_are_spelt_as_people_write_them(value, text):
    assert number(value) == text


def test_any_number_is_read_back():
    values = np.random.default_rng(0).normal(size=50) * 10.0 ** np.arange(-25, 25)
    read = [resolve(f"norm({number(value)})").law.args[0] for value in values]
    np.testing.assert_allclose(read, values, rtol=3e-15)


COV = np.array([[4, 1.2], [1.2, 1]])
FACTOR = np.linalg.cholesky(COV)


@pytest.mark.parametrize(
    ("matrix", "slip"),
    [(FACTOR, "transposed"), (COV, "for its Cholesky factor"), (np.diag([2, 1]), "independently")],
)
def test_the_slip_with_a_covariance_is_named(matrix, slip):
    def draw(rng, n):
        return rng.normal(size=(n, 2)) @ matrix + np.array([1, 2])

    for subject in (draw, draw(np.random.default_rng(0), 3000)):
        result = judged(subject, stats.multivariate_normal([1, 2], COV))
        assert slip in result.diagnosis
        np.testing.assert_allclose(resolve(result.fits).origin.cov, matrix.T @ matrix)


def test_no_slip_is_named_for_vectors_of_another_shape():
    """Their covariance is that of a transposed factor, but they are not normal."""
    target = stats.multivariate_normal([0, 0], COV)
    assert judged(lambda r, n: r.laplace(0, 0.5**0.5, (n, 2)) @ FACTOR, target).fits is None


def test_a_table_of_counts_and_a_chain_are_diagnosed(cli):
    rng = np.random.default_rng(0)
    table = np.column_stack(np.unique(rng.poisson(4, 5000), return_counts=True))
    np.savetxt("table.csv", table, "%d", ",", header="k,Freq", comments="")
    np.savetxt("chain.txt", signal.lfilter([0.6 * 2], [1, -0.8], rng.normal(size=20_000)))
    counted = cli(
        "data", "table.csv", "--column=k", "--counts=Freq", "--target=poisson(3)", "--seed=1"
    )
    assert "The draws fit poisson(4)" in counted.stdout
    assert (
        "fit norm(0, 2)"
        in cli("data", "chain.txt", "--chain", "--target=norm(0, 4)", "--seed=1").stdout
    )


@pytest.mark.parametrize(("rate", "fits"), [(3, "gamma(2.5, scale=3)"), (4, None)])
def test_a_foreign_law_gets_the_slips_of_its_name_only_if_it_is_that_law(rate, fits):
    name = f"Gamma(concentration=2.5, rate={rate})"
    target = Density(lambda x: 1.5 * np.log(x) - 3 * x, (0, np.inf), name=name)
    result = judged(lambda rng, n: rng.gamma(2.5, 3, n), target)
    assert result.fits == fits and ("a rate" if fits else "stretched by 9") in result.diagnosis


def test_clipping_is_told_from_truncation():
    result = judged(lambda rng, n: rng.normal(size=n).clip(-1, 2), "truncnorm(-1, 2)")
    assert "norm(0, 1) clipped below at -1 and above at 2" in result.diagnosis
    assert result.fits is None
