import math

import pytest

import samplecheck as sc
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.harness.judge import judge
from samplecheck.registry import Registry
from samplecheck.sampling.run import Run, schedule
from samplecheck.settings import Settings

UNIFORM = sc.Sampler(lambda rng, n: rng.random(n), "uniform()")


def judged(*checks, draws=2**15, seed=1):
    return judge("subject", UNIFORM, checks, Run(Settings(seed, 0.01, draws=draws)))


def giving(pvalue, name="mine", **options):
    return sc.Check(name, Counts, lambda tally: sc.Finding("seen", pvalue), **options)


@pytest.mark.parametrize("last", [1, 8, 9, 1000, 2**20])
def test_looks_double_and_share_all_of_alpha(last):
    sizes, shares = zip(*schedule(8, last), strict=True)
    assert sizes == (*(2**k for k in range(3, 21) if 2**k < last), last)
    assert sum(shares) == pytest.approx(1)


def test_checks_share_a_look_by_weight():
    result = judged(giving(1, "light"), giving(1, "heavy", weight=3))
    assert [check.threshold for check in result.checks] == pytest.approx([0.00125, 0.00375])


def test_findings_of_one_name_are_joined_by_bonferroni():
    (check,) = judged(giving(0.3), giving(0.2)).checks
    assert check.pvalue == pytest.approx(0.4)


def test_the_first_failure_ends_the_subject():
    result = judged(giving(1e-9), draws=2**30)
    assert (result.verdict, result.n) == ("fail", 2**13)


@pytest.mark.parametrize("check", [giving(math.nan), sc.Check("mine", Counts, lambda tally: 1 / 0)])
def test_a_broken_check_is_an_error(check):
    assert judged(check).verdict == "error"


@pytest.mark.parametrize("late", ["figure", "excludes"])
def test_a_check_that_breaks_after_the_last_look_costs_only_its_own_result(late):
    finding = sc.Finding("seen", 1.0, **{late: lambda threshold: 1 / 0})
    result = judged(sc.Check("mine", Counts, lambda tally: finding), giving(1, "other"))
    assert [check.verdict for check in result.checks] == ["error", "pass"]
    assert "ZeroDivisionError" in result.checks[0].detail


def test_the_seed_decides_the_findings():
    checks = Registry().checks
    assert judged(*checks) == judged(*checks) != judged(*checks, seed=2)
