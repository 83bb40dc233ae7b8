import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.reporting.results import CheckResult, SubjectResult
from samplecheck_plugins.rejection import Rejection


def report(*checks, alpha=1e-6, kind="sampler"):
    subjects = (SubjectResult("s", kind, checks),) if checks else ()
    return sc.Report(subjects, seed=1, alpha=alpha, level="quick")


def judged(verdict):
    return report(CheckResult("ks", verdict, "")) if verdict else report()


def rate(observed, n=2**18):
    return CheckResult("acceptance-rate", "pass", "", n, observed=observed, expected=observed)


def flips(observed, expected, deviation, n=2**18):
    z = (observed - expected) / (deviation / math.sqrt(n)) if deviation else None
    return CheckResult("coin-flips", "pass", "", n, z, observed=observed, expected=expected)


def labels(compared):
    return [change.change for change in compared.changes]


@pytest.mark.parametrize(
    ("old", "new", "change", "regression", "if_strict"),
    [
        ("pass", "pass", None, False, False),
        ("warn", "warn", None, False, False),
        ("fail", "fail", None, False, False),
        ("error", "error", None, False, False),
        ("pass", "warn", "worse", False, True),
        ("pass", "fail", "worse", True, True),
        ("warn", "fail", "worse", True, True),
        ("fail", "error", "worse", True, True),
        ("fail", "pass", "fixed", False, False),
        ("warn", "pass", "fixed", False, False),
        ("error", "fail", "better", False, False),
        (None, "pass", "new", False, False),
        (None, "warn", "new", False, True),
        (None, "fail", "new", True, True),
        (None, "error", "new", True, True),
        ("pass", None, "missing", False, False),
    ],
)
def test_which_changes_of_verdict_are_regressions(old, new, change, regression, if_strict):
    compared = judged(new).against(judged(old))
    assert labels(compared) == ([change] if change else [])
    assert compared.regressed == regression
    assert judged(new).against(judged(old), strict=True).regressed == if_strict


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rate(0.76), rate(0.75)),
        (rate(1.0), rate(0.999)),
        (rate(0.0025), rate(0.0024, n=2**16)),
        (flips(3.668, 11 / 3, 4 / 3), flips(3.701, 3.7, 4 / 3)),
        (flips(3.0, 3.0, 0), flips(4.0, 4.0, 0)),
    ],
)
def test_a_cost_that_grew_with_its_claim_is_a_regression(old, new):
    assert report(new).against(report(old)).regressed
    assert labels(report(old).against(report(new))) == ["better"]
    assert not report(old).against(report(new)).regressed


def test_a_loosened_envelope_passes_its_own_check_and_is_a_regression():
    def measured(maximum, seed):
        box = Rejection.box(lambda x: 2 * x, 0, 1, maximum=maximum)
        return sc.validate(box.sampler("beta(2, 1)", mass=1), seed=seed, level="quick")

    tight, loose = measured(2, seed=1), measured(2.1, seed=2)
    assert (tight.verdict, loose.verdict) == ("pass", "pass")
    assert loose.against(tight).regressed


def test_a_kernels_acceptance_rate_is_no_cost():
    old, new = (report(rate(observed), kind="kernel") for observed in (0.9, 0.44))
    assert new.against(old).changes == ()


@pytest.mark.parametrize("sizes", [(1000, 1000), (2**18, 1000), (1000, 2**18)])
def test_chance_alone_is_a_regression_within_alpha(sizes):
    rng, alpha, pairs = np.random.default_rng(1), 0.02, 1500

    def run(n):
        # A three-sided die takes two flips for each try, and three tries of four succeed.
        tries = n + rng.negative_binomial(n, 0.75, size=2)
        costs = rate(n / tries[0], n), flips(2 * tries[1] / n, 8 / 3, 4 / 3, n)
        return report(*costs, alpha=alpha)

    alarms = sum(run(sizes[0]).against(run(sizes[1])).regressed for _ in range(pairs))
    assert alarms <= alpha * pairs


def test_another_seed_is_no_change(format_1):
    old = sc.Report.load(format_1)
    for subject in old.subjects[:2]:
        new = sc.validate(subject.name, seed=2, level="quick")
        assert new.against(replace(old, subjects=(subject,))).changes == ()


@pytest.mark.parametrize(
    ("name", "check", "cheaper"),
    [("rejection/normal-laplace", "acceptance-rate", 0.8), ("ddg/die-6", "coin-flips", 3.5)],
)
def test_the_command_exits_1_for_a_cost_and_its_json_stays_json(
    cli, format_1, name, check, cheaper
):
    old = json.loads(format_1.read_text())
    for entry in (entry for subject in old["subjects"] for entry in subject["checks"]):
        if entry["check"] == check:
            entry["observed"] = cheaper
    Path("old.json").write_text(json.dumps(old))
    result = cli("run", name, "--level", "quick", "--baseline", "old.json", "--format", "json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["verdict"]) == (1, "pass")
    assert [change["change"] for change in document["changes"]] == ["worse", *["missing"] * 3]


@pytest.mark.parametrize("format", ["table", "markdown", "html"])
def test_changes_are_shown(format):
    text = judged("fail").against(judged("pass")).render(format)
    assert "1 regression since the baseline" in text
    assert "Was pass, now fail (ks)." in text
    assert "No change since the baseline" in judged("fail").against(judged("fail")).render(format)
