"""How often an interval holds the truth, and how often a search finds it."""

import math
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Bools
from samplecheck.batteries.estimators.tallies import Coverage, Intervals, Searches, Shape
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary
from samplecheck.finding import Finding
from samplecheck.wording import brief

# Intervals from the central limit theorem miss too often at any finite n. They may miss so many
# times as often as they claim, plus so much.
ALLOWED = {"near normal": (1.4, 0.01), "heavy-tailed": (2.0, 0.15), "skewed": (2.0, 0.3)}
# Lognormal, gamma, Pareto and rare terms lose up to this much coverage for each unit of tilt. A
# slight tilt loses less, in proportion to its square.
LOST_BY_TILT, SLIGHT_TILT = 0.4, 0.2
NOISE = 0.02  # a smaller allowance is no sign of skew
# More intervals are made until a coverage this far below the limit is unlikely, or shown.
SHORTFALL, UNLIKELY = 0.02, 0.001


def coverage(tally: Coverage) -> Finding:
    """One-sided: an interval that is wider than it needs to be keeps its promise."""
    tests = len(tally.entries) * tally.stages
    findings = [_coverage(one) for one in tally.entries]
    k = int(np.argmin([finding.pvalue or 0 for finding in findings]))
    pvalue = min(1.0, tests * (findings[k].pvalue or 0))
    if pvalue > tally.alpha:
        k = next((j for j, finding in enumerate(findings) if finding.doubt), k)
    least = min(_held(one).interval(2 * tally.alpha / tally.stages)[0][0] for one in tally.entries)
    note = f"The intervals hold the truth at least {_percent(least)} of the time."
    name = tally.entries[k].replicates.entry.name
    detail = f"{name and f'{name}: '}{findings[k].detail}"
    return replace(findings[k], detail=detail, pvalue=pvalue, note=note * (pvalue > tally.alpha))


def is_undecided(tally: Coverage) -> bool:
    """Whether more intervals could still show that too few of them hold the truth."""
    certain = tally.alpha / 100 / len(tally.entries)
    is_open = False
    for one in tally.entries:
        test, strict = _held(one), _limit("near normal", one.confidence)
        least = _lenient_limit(one, strict)[0]
        if test.pvalues(least, np.inf)[0] < certain:
            return False
        is_open |= any(
            test.pvalues(-np.inf, limit - SHORTFALL)[0] > UNLIKELY
            and test.pvalues(limit, np.inf)[0] > certain
            for limit in (strict, least)
        )
    return is_open


def _held(tally: Intervals) -> MeanTest:
    return _rate_test(~np.logical_or(*tally.misses))


def _rate_test(hits: Bools) -> MeanTest:
    return MeanTest(Summary.of(hits))


def _coverage(tally: Intervals) -> Finding:
    test, claimed, count = _held(tally), tally.confidence, len(tally.ends)
    above, below = map(np.count_nonzero, tally.misses)
    held, strict = count - above - below, _limit("near normal", claimed)
    least, cause = _lenient_limit(tally, strict)
    detail = (
        f"{held / count:.1%} of the intervals hold the truth, where {claimed:.1%} is claimed. Of "
        f"{count:,} from {tally.n:,} points each, {above:,} lie above it and {below:,} below."
    )
    doubt = bool(least < strict - NOISE and test.pvalues(strict, np.inf)[0] < 1e-6)
    if doubt:
        detail += f" The estimates are {cause}, so the interval may need a larger n."
    pvalue = float(test.pvalues(least, np.inf)[0])
    return Finding(detail, pvalue, observed=held / count, expected=claimed, n=count, doubt=doubt)


def _limit(shape: Shape, claimed: float) -> float:
    factor, extra = ALLOWED[shape]
    return max(0.0, 1 - factor * (1 - claimed) - extra)


def _lenient_limit(tally: Intervals, strict: float) -> tuple[float, Shape]:
    """The lower of the limits that the estimates and the intervals call for, and its cause."""
    replicates = tally.replicates
    shaped = _limit(replicates.shape, tally.confidence)
    lost = LOST_BY_TILT * tally.tilt * min(1, tally.tilt / SLIGHT_TILT)
    tilted = 0.0 if replicates.has_unseen_event else strict - lost
    return (max(0.0, tilted), "skewed") if tilted < shaped else (shaped, replicates.shape)


def success_rate(tally: Searches) -> Finding:
    search, count = tally.estimator, len(tally.results)
    truth = search._each("truth", search.truth)
    are_whole = (tally.results % 1 == 0) & (truth % 1 == 0)
    rounding = np.where(are_whole, 0, np.where(truth == 0, 1e-12, 1e-9 * abs(truth)))
    solved = np.asarray((abs(tally.results - truth) <= rounding).all(axis=1))
    goal = f"{truth[0]:.15g}" if len(truth) == 1 else brief(truth.tolist())
    detail = (
        f"{solved.sum()} of {count} runs reach {goal} within a budget of "
        f"{search.budget:,}, where at least {search.confidence:.0%} should."
    )
    if len(truth) == 1 and not solved.all():
        detail += f" The median of the others is {np.median(tally.results[~solved]):.15g}."
    test = _rate_test(solved)
    pvalue, least = test.pvalues(search.confidence, np.inf)[0], test.interval(2 * tally.alpha)[0][0]
    if is_blind := (1 - search.confidence) ** count > tally.alpha / 4:
        detail += " The runs are too few to tell that from a search that never succeeds."
    return Finding(
        detail,
        float(pvalue),
        observed=solved.mean(),
        expected=search.confidence,
        doubt=bool(is_blind),
        note=f"At least {_percent(least)} of the runs succeed." * bool(pvalue > tally.alpha),
    )


def _percent(least: float) -> str:
    return f"{math.floor(1000 * least) / 1000:.1%}"
