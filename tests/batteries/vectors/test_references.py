"""A reference sampler is asked for few draws, and its fields are matched by name."""

import numpy as np
import pytest

import samplecheck as sc


def record(rng, n, order="abc"):
    fields = {"a": rng.normal(size=n), "b": rng.poisson(3, n), "c": rng.choice(["x", "y"], n)}
    return {key: fields[key] for key in order}


def listed(rng, n, order="abc"):
    fields = record(rng, n, order)
    return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]


@pytest.mark.parametrize("draw", [record, listed])
def test_the_order_of_keys_changes_no_finding(draw):
    def findings(ours, theirs):
        subject, reference = (lambda r, n: draw(r, n, ours)), (lambda r, n: draw(r, n, theirs))
        return sc.validate(subject, reference, seed=1, draws=512).subjects[0].checks

    assert findings("abc", "abc") == findings("cab", "abc") == findings("abc", "bca")


@pytest.mark.parametrize("draw", [lambda rng, n: rng.normal(size=n), listed])
def test_a_reference_makes_at_most_about_twice_the_draws(draw):
    def reference(rng, n):
        asked.append(n)
        return draw(rng, n)

    asked = []
    assert sc.validate(draw, reference, seed=1, draws=300).verdict == "pass"
    assert sum(asked) <= 2.2 * 300


@pytest.mark.parametrize(("wild", "verdict"), [(0, "pass"), (2, "warn"), (40, "fail")])
def test_far_outliers_that_are_too_few_to_fail_are_no_pass(wild, verdict):
    def draw(rng, n):
        return np.append(rng.normal(size=n - wild), np.full(wild, -100.0) + rng.random(wild))

    report = sc.validate(draw, lambda rng, n: rng.normal(size=n), seed=1, draws=2**15)
    assert report.verdict == verdict
