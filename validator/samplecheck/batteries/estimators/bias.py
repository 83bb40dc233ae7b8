"""Is there an error that more points do not remove?"""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from samplecheck.batteries.common.bounds import bernstein_pvalue
from samplecheck.batteries.estimators.tallies import LAST, Estimates, Replicates
from samplecheck.batteries.means.comparison import rounded, rounded_up
from samplecheck.batteries.means.onesample import FADING, MeanTest, reach_from
from samplecheck.batteries.means.summary import Summary
from samplecheck.finding import Finding
from samplecheck.wording import apart

APPROXIMATE = " (alpha is approximate)"


@dataclass(frozen=True)
class Limit:
    """The finding on one entry, and how far from the truth its limit may still lie."""

    finding: Finding
    unexcluded: float = math.inf


def bias(tally: Estimates) -> Finding:
    count = len(tally.entries)
    test = _approximate if tally.entries[0].entry.bounds is None else _bounded
    limits = [test(one, tally.alpha / count) for one in tally.entries]
    findings = [limit.finding for limit in limits]
    pvalues = [1.0 if finding.pvalue is None else count * finding.pvalue for finding in findings]
    k = int(np.argmin(pvalues))
    pvalue = min(1.0, pvalues[k]) if any(f.pvalue is not None for f in findings) else None
    if pvalues[k] > tally.alpha:
        k = next((j for j, finding in enumerate(findings) if finding.doubt), k)
    widest = max(range(count), key=lambda j: limits[j].unexcluded)
    note = ""
    if pvalues[k] > tally.alpha and math.isfinite(error := limits[widest].unexcluded):
        truth = "the truth in every entry" if count > 1 else f"{tally.entries[0].entry.truth:.10g}"
        note = f"The estimates settle within {rounded_up(error)} of {truth}"
        note += f"{APPROXIMATE * (test is _approximate)}."
    name = tally.entries[k].entry.name
    detail = f"{name and f'{name}: '}{findings[k].detail}"
    return replace(findings[k], detail=detail, pvalue=pvalue, note=note)


def _bounded(tally: Replicates, alpha: float) -> Limit:
    """Bernstein's inequality over the terms of all estimates, which holds at every n.

    The terms are not seen, so their variance is the largest that the bounds and `sigma` allow.
    """
    truth, sigma, (low, high) = tally.entry.truth, tally.entry.sigma, tally.entry.bounds or (0, 0)
    outside = abs(tally.estimates - tally.estimates.clip(low, high)) > tally.rounding
    if outside.any():
        stray = float(tally.estimates[outside][0])
        return Limit(Finding(f"The estimate {stray:.6g} is outside [{low:.6g}, {high:.6g}].", 0.0))
    error = float(np.average(tally.errors.mean(axis=1), weights=tally.sizes))
    sigma = sigma if sigma and tally.entry.order == 0.5 else math.inf
    deviation = min(math.sqrt(high - truth) * math.sqrt(truth - low), sigma)
    unit = max(high - truth, truth - low) or 1.0  # squares of the terms need not fit in floats
    n, excess = tally.points, max(0.0, abs(error) - tally.rounding)
    pvalue = float(bernstein_pvalue(excess / unit * n, (deviation / unit) ** 2 * n, 1))
    rate = math.log(2 / alpha) / n
    margin = deviation * math.sqrt(2 * rate) + 3 * unit * rate
    detail = (
        f"Over {n:,} points the estimates average {truth + error:.8g}, which is {error:+.2g} from "
        f"the truth; the standard error is at most {deviation / math.sqrt(n):.2g}."
    )
    opening = settling(tally, error, margin) if pvalue <= alpha else ""
    return Limit(_finding(tally, error, f"{opening} {detail}", pvalue), abs(error) + margin)


def _approximate(tally: Replicates, alpha: float) -> Limit:
    truth, error, test = tally.entry.truth, float(tally.errors[-1].mean()), limit_test(tally)
    detail = (
        f"At n = {tally.sizes[-1]:,}, {test.summary.n} estimates average {truth + error:.8g}, "
        f"which is {error:+.2g} from the truth"
    )
    if tally.has_unseen_event:
        cause = "All are equal: a rare event may not have been seen."
        return Limit(Finding(f"{detail}. {cause}", doubt=True))
    limits = truth - tally.rounding, truth + tally.rounding
    pvalue, (lower, upper) = float(test.pvalues(*limits)[0]), np.ravel(test.interval(alpha))
    detail += f"; one estimate varies by {tally.spread:.2g}."
    is_far = bool(test.is_far(*limits)[0]) and not tally.fixed
    if pvalue <= alpha:
        detail = (
            f"{settling(tally, error, min(upper - truth - error, truth + error - lower))} {detail}"
        )
    elif is_far:
        cause = "a bias that still fades" if np.any(test.drifts) else "rare, large terms"
        detail += f" That is far off, but may come from {cause}. Use more draws."
    finding = replace(_finding(tally, error, detail, pvalue), doubt=is_far)
    return Limit(finding, max(upper - truth, truth - lower, tally.rounding))


def limit_test(tally: Replicates) -> MeanTest:
    """The test of the largest estimates, with the bias that those 16 times smaller imply."""
    small, middle, large = (Summary.of(tally.estimates[k]) for k in (-LAST, -3, -1))
    test = MeanTest.fading(small, large, 16, min(FADING, 1.2 * tally.entry.order))
    luck = _unrest(tally) if tally.fixed else tally.rare_part
    side = np.sign(tally.errors[-1].mean())
    return replace(
        test,
        bias=test.bias if not luck else side * (np.maximum(side * test.bias, 0) + luck),
        terms=float(tally.sizes[-1]),
        reach=reach_from(middle),
    )


def _unrest(tally: Replicates) -> float:
    """Where all runs agree, only the moves from size to size show how far luck may go."""
    errors, sizes = tally.errors[-LAST:, 0], tally.sizes[-LAST:]
    return 8 * float((abs(errors - errors[-1]) * np.sqrt(sizes / sizes[-1])).max())


def _finding(tally: Replicates, error: float, detail: str, pvalue: float) -> Finding:
    truth = tally.entry.truth
    return Finding(detail.strip(), pvalue, statistic=error, observed=truth + error, expected=truth)


def settling(tally: Replicates, error: float, margin: float) -> str:
    """Where the estimates settle, beside the truth, and the likeliest cause."""
    truth, limit = tally.entry.truth, tally.entry.truth + error
    value = apart(limit, truth)[0] if abs(error) > 0.1 * abs(truth) else rounded(limit, abs(error))
    opening = f"The estimates settle at {value}, not at {truth:.10g}."
    _, digits, exponent = Decimal(repr(truth)).as_tuple()
    is_typed = 3 <= len(digits) <= 8 and truth * 1024 % 1 != 0
    if is_typed and abs(error) < 10.0 ** int(exponent) / 2 + margin / 2 < 10.0 ** int(exponent):
        return f"{opening} The truth looks rounded: give it to full precision."
    if not truth or abs(limit) < margin:
        return opening
    if abs(limit + truth) < margin:
        return f"{opening} The sign is wrong."
    if limit / truth > 0 and abs(math.log(limit / truth)) > math.log(1.4):
        return f"{opening} That is a factor of {max(limit / truth, truth / limit):.3g}."
    percent = 100 * abs(error / truth)
    return f"{opening} That is {rounded(percent, percent)}% too {'high' if error > 0 else 'low'}."
