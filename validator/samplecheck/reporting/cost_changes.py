"""Tests whether a subject's measured cost differs between two reports by more than chance.

It compares measurements, not claims: a claim that was loosened along with the code still passes its
own check.
"""

import math
from collections.abc import Callable, Iterator

from samplecheck.reporting.results import Change, CheckResult, SubjectResult
from samplecheck.settings import MAX_DRAWS

# Below this many draws, a mean of costs is too skewed for a bound from its variance.
MIN_DRAWS = 1000


def cost_changes(old: SubjectResult, new: SubjectResult, alpha: float) -> Iterator[Change]:
    if "kernel" in (old.kind, new.kind):
        return  # its acceptance rate is no cost: bolder steps lower it, and may mix faster
    # exp(-z²/2) in place of the normal tail leaves a factor of about ten for skewness.
    limit = math.sqrt(2 * (math.log(len(COSTS)) - math.log(alpha)))
    for name, (words, rise) in COSTS.items():
        before, after = _measured(old, name), _measured(new, name)
        if before and after and abs(z := rise(before, after)) > limit:
            detail = f"{words} went from {before.observed:.5g} to {after.observed:.5g} ({name})."
            yield Change(new.name, "worse" if z > 0 else "better", detail, regression=z > 0)


def _measured(subject: SubjectResult, name: str) -> CheckResult | None:
    usable = (c for c in subject.checks if MIN_DRAWS <= c.n <= MAX_DRAWS and (c.observed or 0) > 0)
    return next((check for check in usable if check.check == name), None)


def _rise_in_proposals(old: CheckResult, new: CheckResult) -> float:
    """A z-score for a fall in the acceptance rate: the signed root of the likelihood ratio test."""
    assert old.observed and new.observed
    runs = [(check.n, min(rate, 1)) for check, rate in ((old, old.observed), (new, new.observed))]
    pooled = sum(n for n, _ in runs) / sum(n / rate for n, rate in runs)
    if not 0 < pooled < 1:
        return 0.0
    ratio = sum(n / rate * _divergence(rate, pooled) for n, rate in runs)
    return math.copysign(math.sqrt(2 * max(ratio, 0)), old.observed - new.observed)


def _divergence(p: float, q: float) -> float:
    """The Kullback–Leibler divergence of Bernoulli(p) from Bernoulli(q)."""
    return p * math.log(p / q) + ((1 - p) * (math.log1p(-p) - math.log1p(-q)) if p < 1 else 0)


def _rise_in_flips(old: CheckResult, new: CheckResult) -> float:
    """The difference of the means, in standard errors."""
    assert old.observed and new.observed
    spread = _deviation(new) or _deviation(old) or new.observed
    # A file may have been rounded or edited, which makes nonsense of a small statistic.
    old_spread = min(_deviation(old) or spread, max(spread, old.observed))
    error = math.hypot(old_spread / math.sqrt(old.n), spread / math.sqrt(new.n))
    return (new.observed - old.observed) / error


def _deviation(check: CheckResult) -> float | None:
    """The standard deviation of the flips per draw, recovered from the check's z-score."""
    if check.observed is None or check.expected is None or not check.statistic:
        return None
    return abs((check.observed - check.expected) / check.statistic) * math.sqrt(check.n)


COSTS: dict[str, tuple[str, Callable[[CheckResult, CheckResult], float]]] = {
    "acceptance-rate": ("The acceptance rate", _rise_in_proposals),
    "coin-flips": ("Flips for a draw", _rise_in_flips),
}
