"""scipy's distribution objects as subjects, each judged by its own density."""

import time

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.draws import Rounding
from samplecheck.harness import workers
from samplecheck_plugins.adapters.laws import charts

SMALL = {"seed": 1, "draws": 2**13}


def judged(*arguments, **settings):
    (subject,) = sc.validate(*arguments, **SMALL | settings).subjects
    return subject


def said(subject):
    return " ".join(check.detail for check in subject.troubles)


class Logistic(stats.rv_continuous):
    def _pdf(self, x):
        return special.expit(x) * special.expit(-x)

    def _rvs(self, size=None, random_state=None):
        return random_state.logistic(size=size)


class OnlyCdf(stats.rv_continuous):
    _rvs = Logistic._rvs

    def _cdf(self, x):
        return special.expit(x)


SOUND = {
    "frozen": lambda: stats.gamma(2.5, loc=1, scale=3),
    "without parameters": lambda: stats.cauchy,
    "heavy tail": lambda: stats.pareto(1.5),
    "counts": lambda: stats.nbinom(3.5, 0.2),
    "table": lambda: stats.rv_discrete(values=([0.5, 2], [0.25, 0.75])),
    "circle": lambda: stats.vonmises(2, loc=1),
    "batch": lambda: stats.poisson([[1], [30]]),
    "new style": lambda: 2 * stats.Normal() + 1,
    "new-style counts": lambda: stats.Binomial(n=10, p=0.3),
    "new-style batch": lambda: stats.Uniform(a=[0, 1], b=3),
    "mixture": lambda: stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=0.5)]),
    "normal vectors": lambda: stats.multivariate_normal([0, 1], [[1, 1], [1, 1]], True),
    "simplex": lambda: stats.dirichlet([2, 3, 4]),
    "count vectors": lambda: stats.multinomial(5, [0.2, 0.3, 0.5]),
    "sphere": lambda: stats.vonmises_fisher([0, 0, 1], 3),
    "subclass": Logistic,
    "subclass without a density": OnlyCdf,
}


@pytest.mark.slow
@pytest.mark.parametrize("make", SOUND.values(), ids=SOUND)
def test_a_sound_law_passes_alone(make):
    subject = judged(make())
    assert subject.verdict == "pass", said(subject)


def test_a_sampler_that_disagrees_with_the_density_fails_though_the_cdf_is_on_its_side():
    class Wide(Logistic):
        def _rvs(self, size=None, random_state=None):
            return random_state.logistic(0, 1.2, size)

        def _cdf(self, x):
            return special.expit(x / 1.2)

    assert judged(Wide()).verdict == "fail"


@pytest.mark.parametrize(
    ("method", "formula", "named"),
    [
        ("_cdf", lambda self, x: special.expit(1.01 * x), "cdf("),
        ("_ppf", lambda self, q: 1.01 * special.logit(q), "ppf("),
        ("_stats", lambda self: (0.01, np.pi**2 / 3, None, None), "mean is 0.01,"),
        ("_stats", lambda self: (0, 3.3, None, None), "var is 3.3, but logpdf makes it 3.28987"),
        ("_stats", lambda self: (0, np.inf, None, None), "var is inf"),
        ("_entropy", lambda self: 1.99, "entropy is 1.99, but logpdf makes it 2."),
    ],
)
def test_a_method_that_disagrees_with_the_density_is_a_warning(method, formula, named):
    subject = judged(type("Mine", (Logistic,), {method: formula})())
    assert subject.verdict == "warn"
    assert said(subject).startswith(named)


def test_against_another_target_its_own_methods_do_not_count():
    law = type("Mine", (Logistic,), {"_entropy": lambda self: 1.0})()
    assert judged(law, "logistic()").verdict == "pass"
    assert judged(law, "norm()").verdict == "fail"


def test_a_sampler_that_hangs_is_ended_by_the_timeout(monkeypatch):
    class Stuck(Logistic):
        def _rvs(self, size=None, random_state=None):
            time.sleep(600)

    monkeypatch.setattr(workers, "GRACE", 0.1)
    assert "It hung" in said(judged(Stuck(), timeout=0.2))


@pytest.mark.parametrize(
    ("support", "shape", "free", "measured"),
    [
        (charts.Correlation(), (4, 4), 6, np.tril_indices(4, -1)),
        (charts.LowerCholesky(), (3, 3), 6, np.tril_indices(3)),
        (charts.ZeroSum(2), (3, 4), 6, np.nonzero(np.ones((3, 4)))),
    ],
)
def test_a_chart_has_an_inverse_and_the_volume_of_its_jacobian(support, shape, free, measured):
    u = np.random.default_rng(1).normal(size=(1, free))
    x = support.rows(u, shape)
    assert support.holds(x, Rounding()).all()
    assert not support.holds(x + 0.01, Rounding()).any()
    assert support.free(x) == pytest.approx(u)
    after, before = (support.rows(u + h * np.eye(free), shape)[:, *measured] for h in (1e-6, -1e-6))
    jacobian = (after - before) / 2e-6
    volume = np.linalg.slogdet(jacobian @ jacobian.T)[1] / 2
    assert support.log_volume(x) == pytest.approx(volume, abs=1e-6)
