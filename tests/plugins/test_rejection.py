from math import e, pi, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck_plugins.rejection import Proposal, Rejection, Restriction, loop


def checks(subject):
    report = sc.validate(subject, seed=1, draws=2**13)
    return {check.check: check for check in report.subjects[0].checks}


@pytest.mark.parametrize(("mass", "rate"), [(sqrt(2 * pi), sqrt(pi / 2 / e)), (None, None)])
def test_an_unnormalised_density_under_a_scipy_proposal(mass, rate):
    method = Rejection(lambda x: np.exp(-x * x / 2), Proposal.of(stats.laplace()), 2 * sqrt(e))
    found = checks(method.sampler("norm()", mass))
    assert {check.verdict for check in found.values()} == {"pass"}
    assert found["acceptance-rate"].expected == pytest.approx(rate)


@pytest.mark.parametrize(("target", "verdict"), [("norm()", "fail"), ("truncnorm(-6, 6)", "pass")])
def test_a_box_must_hold_all_of_the_target(target, verdict):
    method = Rejection.box(lambda x: np.exp(-x * x / 2), -6, 6, maximum=1)
    assert checks(method.sampler(target))["envelope"].verdict == verdict


def test_a_scipy_distribution_is_a_proposal_and_a_function_is_not():
    assert len(Rejection(stats.norm.pdf, stats.cauchy(), 2).draw(np.random.default_rng(1), 3)) == 3
    with pytest.raises(ValueError, match="a proposal is"):
        Rejection(stats.norm.pdf, stats.cauchy.pdf, 2)


def test_a_discrete_proposal():
    method = Rejection(stats.poisson(2).pmf, Proposal.of(stats.geom(1 / 3, loc=-1)), 2)
    found = checks(method.sampler("poisson(2)", mass=1))
    assert {check.verdict for check in found.values()} == {"pass"}
    assert found["envelope"].observed == pytest.approx(13.5 / e**2)


def test_rare_acceptance_is_counted_across_batches():
    method = Restriction(lambda rng, n: rng.random(n), lambda y: y < 0.01, c=100)
    found = checks(method.sampler("uniform(0, 0.01)"))
    assert {check.verdict for check in found.values()} == {"pass"}


def test_proposals_are_counted_from_one_acceptance_to_the_next():
    stream = iter([0, 0, 1, 1, 0, 1, 0, 0, 0, 1])
    method = Restriction(lambda rng, n: [next(stream) for _ in range(n)], lambda y: y == 1)
    assert method.count(None, 4).tolist() == [3, 1, 2, 4]


def test_a_uniform_of_zero_keeps_no_point_of_density_zero():
    method = Rejection.box(lambda x: 2 * x, 0, 1, maximum=2)
    assert not method.attempt(SimpleNamespace(random=np.zeros), 5)[1].any()


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_sampler_that_can_never_accept_ends_with_an_error(value, monkeypatch):
    monkeypatch.setattr(loop, "PATIENCE", 2**16)
    method = Rejection.box(lambda x: value * x, 0, 1, maximum=1)
    with pytest.raises(RuntimeError, match="proposals in a row"):
        method.draw(np.random.default_rng(1), 1)
    assert checks(method.sampler("uniform()"))["run"].verdict == "error"


@pytest.mark.parametrize("sides", [1, 2, 6, 1000, 2**62 + 1, 2**63])
def test_a_die_of_any_size(sides):
    faces = Restriction.die(sides).draw(np.random.default_rng(1), 4000)
    assert 0 <= faces.min() <= faces.max() <= sides - 1
    assert (faces.mean() + 0.5) / sides == pytest.approx(0.5, abs=0.025)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Rejection.box(abs, 1, 0, maximum=1), "low below high"),
        (lambda: Rejection.box(abs, 0, np.inf, maximum=1), "finite corners"),
        (lambda: Rejection.box(abs, 0, 1, maximum=0), "c must be"),
        (lambda: Restriction.die(0), "sides"),
    ],
)
def test_bad_arguments_are_refused(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
