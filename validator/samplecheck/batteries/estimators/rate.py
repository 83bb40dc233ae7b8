"""Does the error fall like n^−order, or faster?

No finite run can prove a rate, so the slope is held against a margin that widens as the estimates
get further from normal, and its p-value is approximate.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from samplecheck.arrays import Bools, Floats, Ints
from samplecheck.batteries.common.bounds import bernstein_pvalue
from samplecheck.batteries.estimators.bias import limit_test, settling
from samplecheck.batteries.estimators.tallies import LAST, Replicates, Shape, log_typical
from samplecheck.finding import Figure, Finding, Series

# How much slower than n^-0.5 the error may seem to fall.
MARGINS = {"near normal": 0.08, "heavy-tailed": 0.25, "skewed": 0.4}
SETTLED = 1e-9  # the p-value at which the error is said to level off at a wrong value
MIN_LEVEL = 0.75
CLIP = 9.0


@dataclass(frozen=True)
class Slope:
    """The fitted power at which the error falls, for `mc_rate`."""

    value: float
    error: float

    def pvalue(self, slowest: float) -> float:
        return float(special.ndtr((slowest - self.value) / self.error))


def mc_rate(tally: Replicates) -> Finding:
    findings = [_rate(tally), *([_level(tally, s)] if (s := tally.entry.sigma) else [])]
    if tally.refusal:
        left_out = f"Sizes below {tally.sizes[0]:,} are left out: {tally.refusal}."
        findings.append(Finding(left_out, doubt=True))
    pvalues = [finding.pvalue for finding in findings if finding.pvalue is not None]
    return replace(
        findings[0],
        detail=" ".join(finding.detail for finding in findings),
        pvalue=min(1.0, len(pvalues) * min(pvalues)) if pvalues else None,
        expected=-tally.entry.order,
        doubt=any(finding.doubt for finding in findings),
        figure=partial(_figure, tally),
    )


def _slowest(tally: Replicates, shape: Shape) -> float:
    """The slope that the error must be shown to exceed."""
    order = tally.entry.order
    return max(MARGINS[shape] * min(1, 2 * order), MARGINS["near normal"] * 2 * order) - order


def _rate(tally: Replicates) -> Finding:
    if abs(tally.errors[-1]).max() <= 16 * tally.rounding:
        return Finding(f"The estimates are exact up to rounding at n = {tally.sizes[-1]:,}.", 1.0)
    if tally.fixed and (np.diff(tally.typical) > tally.rounding).any():
        return _one_run(tally)
    fit = _settled(tally) & (tally.typical > 2 * tally.rounding)
    short = abs(float(np.median(tally.errors[-1])))
    if fit.sum() < LAST or tally.typical[-1] / 2 < short < tally.rare_part:
        return _rare_event(tally)
    return _judge_slopes(tally, fit)


def _one_run(tally: Replicates) -> Finding:
    """Errors that go up and down, without replicates, give no slope that could accuse."""
    return Finding(
        f"The error is {tally.typical[-1]:.2g} at n = {tally.sizes[-1]:,}, but it goes up and down "
        "with n and every run gives the same estimate, so the rate cannot be judged. Draw from "
        "rng: do not seed a generator, or reuse points.",
        doubt=True,
    )


def _rare_event(tally: Replicates) -> Finding:
    """The typical error says nothing yet. The mean square does, but too noisily to accuse."""
    varied = np.ptp(tally.errors, axis=1) > tally.rounding
    cause = _fading_bias(tally) or (
        f"Up to n = {tally.sizes[-1]:,} many estimates are equal or lopsided, as for a rare event"
    )
    if varied.sum() < 3:
        return Finding(f"{cause}, and they show no rate. Use more draws.", doubt=True)
    rms = np.sqrt(((tally.errors[varied] / tally.rounding) ** 2).mean(axis=1))
    slope = float(np.polyfit(np.log(tally.sizes[varied]), np.log(rms), 1)[0])
    expected = f"n^{-tally.entry.order:g} is expected"
    detail = f"{cause}. The root mean square error goes like n^{slope:.2f}; {expected}."
    is_slow = slope > _slowest(tally, "heavy-tailed")
    return Finding(detail, statistic=slope, observed=slope, doubt=is_slow)


def _fading_bias(tally: Replicates) -> str:
    """Words for a mean error that starts large and shrinks, as that of a queue that starts empty.

    An estimator of a rare event is unbiased at every size, but most of its estimates fall short.
    """
    means = tally.errors.mean(axis=1)
    errors = tally.errors.std(axis=1) / math.sqrt(tally.errors.shape[1])
    is_tied = len(np.unique(tally.estimates[0])) < tally.estimates.shape[1] / 2
    is_steady = (abs(means[:3]) > 5 * errors[:3]).all() and abs(np.sign(means[:3]).sum()) == 3
    if (
        is_tied
        or not is_steady
        or abs(means[-1]) > abs(means[0]) / 2
        or tally.rare_part > abs(means[0])
    ):
        return ""
    return (
        f"The estimates have a bias that fades, from {means[0]:+.2g} at n = {tally.sizes[0]:,} to "
        f"{means[-1]:+.2g} at {tally.sizes[-1]:,}"
    )


def _judge_slopes(tally: Replicates, fit: Bools) -> Finding:
    sizes, errors, end = tally.sizes[fit], abs(tally.errors[fit]), tally.typical[fit][-1]
    order, strictest = tally.entry.order, _slowest(tally, "near normal")
    early, whole, late = (
        _slope(sizes[part], errors[part], tally.rounding, strictest)
        for part in (slice(LAST), slice(None), slice(-LAST, None))
    )
    # An estimate from a Markov chain starts slowly, and is forgiven if it then picks up.
    picks_up = early.value - late.value > 3 * math.hypot(early.error, late.error)
    slopes = [late] if picks_up or late.value < -0.74 * order else [late, whole]
    pvalue, strict = (
        min(1.0, 2 * min(slope.pvalue(slowest) for slope in slopes))
        for slowest in (0 if picks_up else _slowest(tally, tally.shape), strictest)
    )
    doubt = _excuse(tally, picks_up) if strict < 1e-6 else ""
    opening = (strict < 1e-6 and _levelling(tally)) or doubt * (pvalue > SETTLED)
    detail = (
        f"{opening} The error goes like n^{whole.value:z.2f} "
        f"from n = {sizes[0]:,} to {sizes[-1]:,} (n^{late.value:z.2f} from {sizes[-LAST]:,}), "
        f"where n^{-order:g} is expected. It ends at about {end:.2g}, or "
        f"{_level_words(tally, end * sizes[-1] ** order)}."
    ).strip()
    return Finding(detail, pvalue, statistic=whole.value, observed=whole.value, doubt=bool(doubt))


def _levelling(tally: Replicates) -> str:
    """Where the estimates settle, if that is not at the truth."""
    test, truth = limit_test(tally), tally.entry.truth
    if test.pvalues(truth - tally.rounding, truth + tally.rounding)[0] > SETTLED:
        return ""
    margin = 5 * float(test.summary.standard_error[0]) + tally.rounding
    return settling(tally, float(tally.errors[-1].mean()), margin)


def _level_words(tally: Replicates, level: float) -> str:
    order = tally.entry.order
    return f"{level:.3g}/{ {0.5: '√n', 1: 'n'}.get(order, f'n^{order:g}') }"


def _excuse(tally: Replicates, picks_up: bool) -> str:
    """Why a slope that is too slow for normal estimates may be no flaw."""
    if fading := _fading_bias(tally) * picks_up:
        return f"{fading}. Use more draws."
    if tally.shape != "near normal":
        return f"The estimates are {tally.shape}: the variance is infinite, or n is too small."
    if picks_up:
        return "The rate is gathering pace, as for a slowly mixing Markov chain. Use more draws."
    return ""


def _settled(tally: Replicates) -> Bools:
    """Sizes that are past the stage where most estimates miss a rare, large term."""
    ties = np.array([np.unique(row, return_counts=True)[1].max() for row in tally.estimates])
    share = ties / tally.estimates.shape[1]
    if (share == 1).all():
        return np.full(len(share), not tally.has_unseen_event)
    # Most estimates then lie on one side of the truth, and their long tail on the other.
    side = np.sign(tally.errors).mean(axis=1)
    return (share < 0.3) & ~((abs(side) > 0.6) & (np.sign(side) * tally.lean < -0.5))


def _slope(sizes: Ints, errors: Floats, rounding: float, steep: float) -> Slope:
    """Least squares on log-log axes, with a bootstrap standard error that errs on the high side.

    A slope below `steep` accuses nothing, and gets the error that normal estimates would give.
    """
    x = np.log(sizes) - np.log(sizes).mean()
    weights, count = x / (x @ x), errors.shape[1]
    if (value := float(weights @ log_typical(errors, rounding))) < steep:
        return Slope(value, max(math.sqrt(weights @ weights / count), 0.01))
    picks = np.random.default_rng(0).integers(count, size=(200, count))
    variances = log_typical(errors[:, picks], rounding).var(axis=1)
    error = math.sqrt(weights**2 @ np.maximum(variances, variances.mean()))
    return Slope(value, max(error, 0.01))


def _level(tally: Replicates, sigma: float) -> Finding:
    """Clipped squares have mean at most 1 whatever the shape, so too large a level is exact."""
    squares = (tally.errors / sigma) ** 2 * tally.sizes[:, None] ** (2 * tally.entry.order)
    late = squares[-LAST:]
    excess = max(0.0, float((squares.clip(max=CLIP) - 1).sum()))
    too_large = float(bernstein_pvalue(excess, (CLIP - 1) * squares.size, CLIP))
    too_small = float(special.chdtr(late.size / 2, late.sum() / MIN_LEVEL**2 / 2))
    return Finding(
        f"The root mean square error is {_level_words(tally, sigma * math.sqrt(squares.mean()))}, "
        f"and {_level_words(tally, sigma)} is claimed.",
        min(1.0, 2 * min(too_large, too_small if tally.shape == "near normal" else 1.0)),
    )


def _figure(tally: Replicates, threshold: float) -> Figure:
    sizes, typical, order = tally.sizes.tolist(), tally.typical, tally.entry.order
    sigma = tally.entry.sigma or typical[0] * sizes[0] ** order
    series = [
        Series("typical error", "points", sizes, typical.tolist()),
        Series(f"slope −{order:g}", "guide", sizes, (sigma / tally.sizes**order).tolist()),
    ]
    return Figure("Error against n", "points n", "error", series, xlog=True, ylog=True)
