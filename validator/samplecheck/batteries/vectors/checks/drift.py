"""Tests that Metropolis steps on the target's density leave the draws' distribution unchanged."""

import math

from samplecheck.batteries.vectors.checks.splits import fair_signs_pvalue
from samplecheck.batteries.vectors.tallies.drift import STEPS, Drift
from samplecheck.finding import Finding


def density(tally: Drift) -> Finding | None:
    if not tally.n:
        return None
    scores = {
        label: change / math.sqrt(tally.squares[label] or 1)
        for label, change in tally.changes.items()
    }
    label = max(scores, key=lambda label: abs(scores[label]))
    score = scores[label]
    detail = (
        f"{STEPS} Metropolis steps on the target's log-density moved {tally.moved:,} of "
        f"{tally.n:,} draws, and {'raised' if score > 0 else 'lowered'} {label} "
        f"by {abs(score):.1f} standard errors: the most of {len(scores):,} views, "
        "none of which should change."
    )
    pvalue = fair_signs_pvalue(score, len(scores))
    return Finding(detail, pvalue, statistic=score, n=tally.n)
