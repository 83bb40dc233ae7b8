"""Promises that must hold for every kind of subject. benchmarks/generated_subjects.py runs more."""

import pytest

from generated import Case, outcomes

SEEDS = range(100)
# An atom that rounds to a tie in bfloat16; tables near 2^62; a few decimals held in float16.
AWKWARD = (2000113, 3000756, 3001497, 3000605, 3000902)
# A known miss. Its changed coordinate spans 17 floats, within the 64 that a vector's entry may
# lose to rounding, so the report says that it was not tested.
UNRESOLVED = 58


def broken(found):
    """The cases with a false failure or a false pass. A warning on a gross change is the latter."""
    return [
        (Case(seed), verdicts)
        for seed, verdicts in found.items()
        if verdicts.twin not in ("pass", "warn") or {*verdicts[1:]} - {"fail", None}
    ]


@pytest.mark.slow
def test_twins_pass_and_their_changes_fail():
    found = {seed: outcomes(seed) for seed in (*SEEDS[:5], *AWKWARD)}
    assert not broken(found)
    assert {verdicts.twin for verdicts in found.values()} == {"pass"}


@pytest.mark.calibration
def test_only_the_known_verdict_is_false_and_few_twins_get_a_warning():
    found = {seed: outcomes(seed) for seed in SEEDS}
    assert [(case.seed, it.changed) for case, it in broken(found)] == [(UNRESOLVED, "warn")]
    assert sum(verdicts.twin == "warn" for verdicts in found.values()) < 0.05 * len(SEEDS)
    assert sum(verdicts.changed is not None for verdicts in found.values()) > 0.8 * len(SEEDS)
