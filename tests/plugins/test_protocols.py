"""Laws of any library, known only by their methods."""

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc

SMALL = {"seed": 1, "draws": 2**13}


def judged(*arguments):
    (subject,) = sc.validate(*arguments, **SMALL).subjects
    return subject


def law(**methods):
    return type("Law", (), {name: staticmethod(method) for name, method in methods.items()})()


def like_scipys(frozen, *names, **others):
    def rvs(size=None, random_state=None):
        return frozen.rvs(size=size, random_state=random_state)

    return law(**{"rvs": rvs} | {name: getattr(frozen, name) for name in names} | others)


def with_log_prob(draw, log_prob):
    def sample(sample_shape=(), seed=None):
        return draw(np.random.default_rng(int(seed)), sample_shape[0])

    return law(sample=sample, log_prob=log_prob)


RIGHT = {
    "logpdf": like_scipys(stats.gamma(2.5), "logpdf"),
    "cdf alone": like_scipys(stats.gamma(2.5), "cdf"),
    "logpmf": like_scipys(stats.poisson(3), "logpmf", "cdf", "mean"),
    "a batch": like_scipys(stats.norm([0, 5], [1, 2]), "logpdf", "var"),
    "a simplex": like_scipys(stats.dirichlet([2, 3, 4]), "logpdf"),
    "a formula that goes on below 0": with_log_prob(
        lambda r, n: r.exponential(size=n), lambda x: -x
    ),
    "counts as floats": with_log_prob(
        lambda r, n: r.poisson(3, n).astype(float),
        lambda x: x * np.log(3) - 3 - special.gammaln(x + 1),
    ),
    "bits": with_log_prob(
        lambda r, n: r.binomial(1, 0.1, (n, 2)),
        lambda x: (x * np.log(0.1) + (1 - x) * np.log(0.9)).sum(axis=-1),
    ),
    "a hurdle": with_log_prob(
        lambda r, n: r.exponential(size=n) * (r.random(n) < 0.6),
        lambda x: np.where(x == 0, np.log(0.4), np.where(x > 0, np.log(0.6) - x, -np.inf)),
    ),
    "one draw from the global generator": law(
        sample=lambda: np.random.normal(), log_prob=stats.norm.logpdf
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_a_law_that_follows_its_own_density_passes(name):
    assert judged(RIGHT[name]).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    "subject",
    [
        like_scipys(stats.gamma(2.5), logpdf=stats.gamma(2.8).logpdf),
        like_scipys(stats.poisson(3), logpmf=lambda k: stats.poisson.logpmf(k, 3) + 0.1),
        with_log_prob(lambda r, n: abs(r.normal(size=n)), stats.norm.logpdf),
        with_log_prob(lambda r, n: r.normal(size=n).clip(0), stats.norm.logpdf),
        with_log_prob(
            lambda r, n: abs(r.normal(size=(n, 2))), stats.multivariate_normal([0, 0]).logpdf
        ),
    ],
)
def test_one_that_does_not_fails_even_where_its_draws_suggest_a_smaller_support(subject):
    assert judged(subject).verdict == "fail"


def test_its_other_methods_are_held_against_its_density():
    subject = judged(like_scipys(stats.expon(scale=3), "logpdf", "ppf", var=lambda: 3.0))
    assert [check.detail for check in subject.troubles] == ["var is 3, but logpdf makes it 9."]


@pytest.mark.parametrize("name", ["logpmf", "counts as floats"])
def test_as_a_target_it_is_discrete_if_its_draws_are(name):
    assert judged(lambda rng, n: rng.poisson(3, n), RIGHT[name]).verdict == "pass"
    assert judged(lambda rng, n: rng.poisson(3.3, n), RIGHT[name]).verdict == "fail"


def test_a_sampler_that_cannot_be_called_is_refused():
    with pytest.raises(ValueError, match="not understood"):
        sc.targets.resolve(law(sample=lambda n, context: None, log_prob=np.negative))


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "verdict"), [("", "pass"), ("draws", "fail"), ("var", "warn")])
def test_one_member_of_a_large_batch_is_found(fault, verdict):
    shapes, is_faulty = np.geomspace(0.3, 50, 70), np.arange(70) == 37
    drawn = stats.gamma(shapes * (1 + 0.3 * is_faulty * (fault == "draws")))
    variances = shapes * (1 + 0.01 * is_faulty * (fault == "var"))
    subject = judged(like_scipys(drawn, logpdf=stats.gamma(shapes).logpdf, var=lambda: variances))
    assert subject.verdict == verdict
    assert all("37" in check.detail for check in subject.troubles[:1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "frozen", [stats.t(np.linspace(1, 9, 70)), stats.poisson(np.arange(1, 71))]
)
def test_the_exact_draws_of_a_large_batch_follow_its_members(frozen):
    method = "logpmf" if hasattr(frozen.dist, "pmf") else "logpdf"
    rng = np.random.default_rng(0)
    x = sc.targets.resolve(like_scipys(frozen, method)).sample(rng, 2**14)
    below = frozen.cdf(x - (method == "logpmf"))
    u = below + rng.random(x.shape) * (frozen.cdf(x) - below)
    assert stats.kstest(u.ravel(), "uniform").pvalue > 1e-3
