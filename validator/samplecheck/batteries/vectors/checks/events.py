"""Checks of counted events: an exact test of the most surprising, with Bonferroni's rule."""

import reprlib
from dataclasses import replace

import numpy as np
from scipy.special import rel_entr

from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.vectors.checks.splits import split_pvalue
from samplecheck.batteries.vectors.checks.two_samples import critical_gap
from samplecheck.batteries.vectors.tallies.events import (
    Doubts,
    Events,
    Frequencies,
    Impossible,
    Octiles,
    OnlyMarginals,
    Patterns,
)
from samplecheck.finding import Finding


def support(tally: Impossible) -> Finding:
    if tally.first is None:
        return Finding(f"None of {tally.n:,} draws is known to be impossible.", 1.0)
    place, draw = tally.first
    rule = f" A draw must be {tally.rule}." if tally.rule else ""
    return Finding(
        f"{tally.count:,} of {tally.n:,} draws are impossible under the target. "
        f"The first is draw {place:,}: {reprlib.repr(draw)}.{rule}",
        0.0,
        observed=tally.count,
        expected=0,
    )


def frequencies(tally: Frequencies) -> Finding:
    tries = np.broadcast_to(tally.n * tally.tries, tally.counts.shape)
    expected = tries * tally.chances
    surprise = rel_entr(tally.counts, expected) + rel_entr(tries - tally.counts, tries - expected)
    k = int(surprise.argmax())
    count, events = int(tally.counts[k]), int((tally.chances > 0).sum())
    pvalue = float(binomial_pvalue(count, int(tries[k]), tally.chances[k]))
    return Finding(
        f"{count:,} of {tally.n:,} draws {tally.spell(k)}, where {expected[k]:,.1f} were "
        f"expected: the most surprising of {events:,} counts.",
        min(1.0, events * pvalue),
        observed=count,
        expected=float(expected[k]),
    )


def dependence(tally: Patterns) -> Finding:
    return _most_unequal(tally, "patterns")


def octiles(tally: Octiles) -> Finding:
    def excludes(threshold: float) -> float:
        tests = tally.counts.shape[1]
        return critical_gap(tally.n, threshold / tests) + critical_gap(tally.n, 0.01) + 0.2

    return replace(_most_unequal(tally, "counts"), excludes=excludes)


def precision(tally: Doubts) -> Finding:
    return Finding(" ".join(tally.reasons[:3]), doubt=True)


def _most_unequal(tally: Events, what: str) -> Finding:
    n, (ours, theirs) = tally.n, tally.counts.astype(float)
    both = ours + theirs
    scores = (ours - theirs) / np.sqrt((both * (1 - both / (2 * n))).clip(min=1))
    k = int(abs(scores).argmax())
    fewer, more = np.sort(tally.counts[:, k])
    return Finding(
        f"{ours[k]:,.0f} of {n:,} draws {tally.spell(k)}, against {theirs[k]:,.0f} {tally.other}: "
        f"the most unequal of {len(scores):,} {what}.",
        min(1.0, 2 * len(scores) * float(split_pvalue(more, fewer, n))),
        statistic=float(scores[k]),
        note=tally.note,
    )


def unclaimed(tally: OnlyMarginals) -> Finding:
    return Finding(
        "Not tested: marginals do not say how coordinates depend on each other. If they do not, "
        "say so with Joint(independent=True).",
        note="The dependence between coordinates was not tested.",
    )
