"""Targets as people write them. Means and variances are those of the textbooks."""

import re
from math import e, inf, pi, sqrt
from pathlib import Path
from statistics import NormalDist

import pytest

from samplecheck.errors import UsageError
from samplecheck.targets import resolve
from samplecheck.targets.text import parse

EULER = 0.5772156649015329
LOGNORMAL = (e**1.125, (e**0.25 - 1) * e**2.25)


@pytest.mark.parametrize(
    ("text", "mean", "variance"),
    [
        ("Normal(3, 2)", 3, 4),
        ("NORMAL(mean=3, sd=2)", 3, 4),
        ("norm(3, var=2)", 3, 2),
        ("N(3, sd=2)", 3, 4),
        ("N(3, 1)", 3, 1),
        ("gaussian(precision=4)", 0, 1 / 4),
        ("std::normal_distribution<double>(3, 2)", 3, 4),
        ("norm(1, sqrt(4))", 1, 4),
        ("norm(1 + 2^3*2, 2^-1)", 17, 1 / 4),
        ("norm(-2^2, 2^3^0)", -4, 4),
        ("norm(log(e^2), exp(0))", 2, 1),
        ("uniform(min=2, max=5)", 3.5, 9 / 12),
        ("unif(2, 5)", 3.5, 9 / 12),
        ("Uniform(0, 3)", 1.5, 9 / 12),
        ("exponential(rate=2)", 1 / 2, 1 / 4),
        ("Exp(lambda=2)", 1 / 2, 1 / 4),
        ("expon(mean=2)", 2, 4),
        ("exponential(1)", 1, 1),
        ("gamma(shape=2, rate=3)", 2 / 3, 2 / 9),
        ("gamma(2, rate=3)", 2 / 3, 2 / 9),
        ("Gamma(shape=2, scale=3)", 6, 18),
        ("gamma(mean=6, sd=2)", 6, 4),
        ("inv_gamma(3, 2)", 1, 1),
        ("Beta(2, 3)", 2 / 5, 1 / 25),
        ("beta(shape1=2, shape2=3)", 2 / 5, 1 / 25),
        ("lognormal(1, 0.5)", *LOGNORMAL),
        ("lnorm(meanlog=1, sdlog=0.5)", *LOGNORMAL),
        ("lognorm(0.5, scale=exp(1))", *LOGNORMAL),
        ("chisq(df=3)", 3, 6),
        ("chi_squared_distribution(3)", 3, 6),
        ("student_t(5)", 0, 5 / 3),
        ("student_t(5, 1, 2)", 1, 20 / 3),
        ("F(4, 6)", 3 / 2, 9 / 2),
        ("Weibull(2, 3)", 1.5 * sqrt(pi), 9 * (1 - pi / 4)),
        ("Pareto(shape=3, min=2)", 3, 3),
        ("rayleigh(sigma=2)", sqrt(2 * pi), 8 - 2 * pi),
        ("half_normal(2)", sqrt(8 / pi), 4 - 8 / pi),
        ("triangular(min=0, mode=1, max=5)", 2, 21 / 18),
        ("Logistic(1, 2)", 1, 4 * pi**2 / 3),
        ("Laplace(1, 2)", 1, 8),
        ("Gumbel(1, 2)", 1 + 2 * EULER, 4 * pi**2 / 6),
        ("Bernoulli(0.3)", 0.3, 0.21),
        ("binomial(10, 0.5)", 5, 2.5),
        ("Binomial(10, 0.5)", 5, 2.5),
        ("binom(size=10, prob=0.2)", 2, 1.6),
        ("Poisson(lambda=3)", 3, 3),
        ("geometric(0.25, min=0)", 3, 12),
        ("geometric(p=0.25, min=1)", 4, 12),
        ("nbinom(size=3, prob=0.25)", 9, 36),
        ("negative_binomial(size=3, mu=9)", 9, 36),
        ("hyper(m=2, n=2, k=2)", 1, 1 / 3),
        ("std::uniform_int_distribution<>(1, 6)", 3.5, 35 / 12),
        # What scipy takes keeps scipy's meaning.
        ("uniform(2, 5)", 4.5, 25 / 12),
        ("gamma(2, 3)", 5, 2),
        ("expon(2)", 3, 1),
        ("geom(0.25)", 4, 12),
    ],
)
def test_a_law_is_read_as_the_books_read_it(text, mean, variance):
    assert parse(text).stats() == pytest.approx((mean, variance))


def test_a_law_without_moments_has_its_quartiles():
    assert parse("Cauchy(1, 2)").ppf([0.25, 0.75, 1]) == pytest.approx([-1, 3, inf])


@pytest.mark.parametrize(
    ("text", "spellings"),
    [
        ("exponential(2)", ["exponential(rate=2)", "exponential(scale=2)"]),
        ("N(3, 2)", ["N(mean=3, sd=2)", "N(mean=3, var=2)"]),
        ("Gamma(2, 3)", ["Gamma(shape=2, rate=3)", "Gamma(shape=2, scale=3)"]),
        ("Uniform(2, 5)", ["Uniform(min=2, max=5)", "Uniform(loc=2, scale=5)"]),
        ("geometric(0.3)", ["geometric(p=0.3, min=0)", "geometric(p=0.3, min=1)"]),
        ("geom(prob=0.3)", ["geom(p=0.3, min=0)", "geom(p=0.3, min=1)"]),
        ("LogNorm(1, 0.5)", ["LogNorm(meanlog=1, sdlog=0.5)", "lognorm(s=1, loc=0.5)"]),
        ("Rayleigh(2)", ["Rayleigh(scale=2)", "rayleigh(loc=2)"]),
        ("Pareto(2, 3)", ["Pareto(shape=2, scale=3)", "Pareto(scale=2, shape=3)"]),
    ],
)
def test_a_call_with_two_meanings_is_refused_with_a_spelling_for_each(text, spellings):
    with pytest.raises(UsageError) as refusal:
        parse(text)
    assert all(spelling in str(refusal.value) for spelling in spellings)
    one, other = (parse(spelling).stats() for spelling in spellings)
    assert one != other


def test_sets_and_labels_are_tables():
    assert resolve("{1, 2, 3, 4, 5, 6}").cdf([0, 2, 6]) == pytest.approx([0, 1 / 3, 1])
    assert parse('{"heads": 1, "tails": 3}') == {"heads": 1, "tails": 3}
    assert parse("""{'a^b', "std::−", 'lambda='}""") == {"a^b": 1, "std::−": 1, "lambda=": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("normal(0, sd=1, var=1)", r"normal takes \(mean, sd\)"),
        ("normal(0, mean=1)", "normal takes"),
        ("normal(sd=1, sigma=2)", "normal takes"),
        ("Normal(0, 1, 2)", "Normal takes"),
        ("gamma(2, beta=3)", "rate.*As in scipy, gamma takes a"),
        ("lognormal(mean=1, sd=2)", "meanlog"),
        ("normal(0, var=-1)", "out of range"),
        ("normal([0, 1], 1)", "takes numbers"),
        ("exponential(rate=0)", "division by zero"),
        ("norm(sqrt(-1))", "domain|nonnegative"),
        ("norm(9^9^9)", "range"),
        ("norm(open('x'))", "is not a number"),
        ("norm(loc=1, loc=2)", "twice"),
        ("rnorm(10, 0, 1)", "Did you mean norm"),
        ("{1, 1, 2}", "twice"),
        ("{heads, tails}", "in quotes"),
    ],
)
def test_a_text_that_cannot_be_read_names_the_cause(text, cause):
    with pytest.raises(UsageError, match=cause):
        resolve(text)


def rows_of_the_manual(heading):
    page = (Path(__file__).parents[2] / "docs" / "text.md").read_text("utf-8")
    section = page.split(heading)[1].split("\n## ")[0]
    rows = (re.findall(r"`(.*?[)}])`", line) for line in section.splitlines() if line[:1] == "|")
    return list(filter(None, rows))


def test_the_manuals_texts_are_read_or_refused_as_it_says():
    assert all(resolve(text) for row in rows_of_the_manual("# Targets as text") for text in row)
    for row in rows_of_the_manual("## The common laws"):
        first, *others = (resolve(text).cdf([0.5, 1, 3, 4]) for text in row)
        assert all(other == pytest.approx(first) for other in others), row
    for row in rows_of_the_manual("## Arguments without keywords"):
        for text in row:
            with pytest.raises(ValueError, match="disagree"):
                resolve(text)


@pytest.mark.parametrize(
    ("text", "mean", "variance"),
    [
        ("X ~ N(μ=1, σ²=4)", 1, 4),
        ("Normal(mu=1, sigma^2=3²)", 1, 9),
        ("Gamma(k=2, θ=3)", 6, 18),
        ("Beta(α=1, β=1)", 1 / 2, 1 / 12),
        ("χ²(3)", 3, 6),
        ("U(0, 2*π)", pi, pi**2 / 3),
        ("InverseGaussian(2, 3)", 2, 8 / 3),
        ("truncated_normal(mean=1, sd=2, min=1)", 1 + sqrt(8 / pi), 4 - 8 / pi),
        ("LogUniform(1, e)", e - 1, (e**2 - 1) / 2 - (e - 1) ** 2),
    ],
)
def test_a_books_symbols_are_read(text, mean, variance):
    assert parse(text).stats() == pytest.approx((mean, variance))


@pytest.mark.slow
@pytest.mark.parametrize("text", ["HalfCauchy(5)", "VonMises(1, 2)", "Wald(2, 3)"])
def test_a_capital_does_not_lead_to_scipys_shift(text):
    with pytest.raises(UsageError, match="disagree"):
        parse(text)


def test_laws_of_vectors_have_any_letter_case():
    assert parse("Dirichlet([1, 3])").mean() == pytest.approx([0.25, 0.75])
    assert parse("MVN([0, 1], [[1, 0], [0, 4]])").cov[1, 1] == 4


def test_the_standard_librarys_normal_is_a_target():
    assert resolve(NormalDist(1, 2)).cdf(3) == pytest.approx(NormalDist().cdf(1))


@pytest.mark.parametrize("holder", [list, lambda laws: dict(zip("ab", laws, strict=True))])
def test_several_laws_are_sent_to_joint(holder):
    with pytest.raises(UsageError, match="independent=True"):
        resolve(holder([parse("norm()"), parse("expon()")]))
