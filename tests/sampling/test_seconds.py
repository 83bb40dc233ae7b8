"""Slow code is judged on as many draws as fit. The clock here moves only as the subject says."""

import time

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.api import as_subject
from samplecheck.harness.installed import installed
from samplecheck.harness.judge import judge
from samplecheck.reproduce import with_draws
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings


@pytest.fixture
def clock(monkeypatch):
    """A list whose sum is the time that has passed."""
    spent, real = [], time.time
    monkeypatch.setattr(time, "time", lambda: real() + sum(spent))
    return spent


def slow(clock, each, shift=0.0, setup=0.0):
    def draw(rng, n):
        clock.append(n * each + setup * (not clock))
        return rng.normal(shift, 1, n)

    return draw


def pvalues(report):
    return [check.pvalue for check in report.subjects[0].checks if check.pvalue is not None]


@pytest.mark.parametrize(("each", "setup"), [(1, 0), (0.1, 0), (1e-2, 0), (1e-3, 0), (0.1, 60)])
def test_a_run_uses_its_seconds_and_its_draws_repeat_it(clock, each, setup):
    report = sc.validate(slow(clock, each, setup=setup), "norm()", seed=1, seconds=300)
    assert 0.6 * 300 < sum(clock) < 1.25 * 300
    assert report.verdict == "pass"
    assert report.draws == report.subjects[0].n > 0.4 * 300 / each
    assert report.subjects[0].reproduce.endswith(f"draws={report.draws})")
    assert pvalues(report) == pvalues(
        sc.validate(slow([], 0), "norm()", seed=1, draws=report.draws)
    )


def test_the_diagnosis_of_a_failure_keeps_to_the_seconds_too(clock):
    assert sc.validate(slow(clock, 0.1, shift=1), "norm()", seed=1, seconds=300).verdict == "fail"
    assert sum(clock) < 1.25 * 300


def test_fast_code_gets_just_its_level():
    timed, plain = (
        sc.validate(slow([], 0), "norm()", seed=1, level="quick", seconds=s) for s in (1e4, None)
    )
    assert (timed.draws, pvalues(timed)) == (None, pvalues(plain))


def test_a_slow_kernel_keeps_to_its_seconds(clock):
    def step(rng, x):
        clock.append(len(x) * 1e-2)
        return 0.6 * x + 0.8 * rng.normal(size=len(x))

    report = sc.validate(sc.Kernel(step, "norm()"), seed=1, seconds=3000)
    assert report.ok and report.draws
    assert sum(clock) < 1.25 * 3000


def test_a_slow_sampler_is_judged_before_its_timeout(clock):
    subject = as_subject(slow(clock, 0.1), "norm()")
    result = judge("slow", subject, installed().checks, Run(Settings(1, timeout=30)))
    assert (result.verdict, result.telling.check) == ("warn", "run")
    assert "seconds" in result.telling.detail
    assert result.n > 100 and sum(clock) < 30


def test_a_command_line_gets_its_draws_in_place_of_its_seconds():
    line = "samplecheck run 'a --seconds 1' --seed 3 --level quick --draws 99 --seconds 2.5"
    assert with_draws(line, 7) == "samplecheck run 'a --seconds 1' --seed 3 --level quick --draws 7"


def test_an_array_takes_no_time_to_draw():
    draws = np.random.default_rng(1).normal(size=5000)
    assert sc.validate(draws, "norm()", seconds=1e-3).subjects[0].n == 5000
