"""The checks of weighted and dependent draws."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.means import claimed
from samplecheck.batteries.means.comparison import Comparison
from samplecheck.batteries.weighted.means import MeanTerms
from samplecheck.batteries.weighted.metropolis import Metropolis
from samplecheck.batteries.weighted.replicates import Evidence
from samplecheck.batteries.weighted.shares import Shares
from samplecheck.batteries.weighted.weights import MAX_TAIL_INDEX, Evenness
from samplecheck.finding import Figure, Finding, Series
from samplecheck.wording import amount, counted

MIN_REPLICATES = 8
MAX_UNSEEN, MIN_MOBILITY = 0.5, 0.05
TOO_UNEVEN = "Not judged, since the weights are too few or too uneven."


def weights(tally: Evenness) -> Finding:
    calls = len(tally.rows) + tally.empty
    if tally.is_often_empty:
        detail = f"In {tally.empty:,} of {counted(calls, 'call')}, every weight is 0."
        return Finding(f"{detail} Use more draws in a call.", doubt=True)
    detail = _summary(tally)
    if tally.tail > MAX_TAIL_INDEX:
        detail += (
            f" That is too uneven to judge by (the limit is {MAX_TAIL_INDEX}). Use a wider "
            "proposal, or check the weights: wrong ones are often uneven."
        )
    elif tally.is_too_uneven:
        detail += " That is too few to judge by. Use more draws, or a better proposal."
    return Finding(
        detail, statistic=tally.tail, observed=sum(tally.effective), doubt=tally.is_too_uneven
    )


def _summary(tally: Evenness) -> str:
    whose = "" if tally.is_array else " of a typical call"
    return (
        f"The effective sample size{whose} is {amount(float(np.median(tally.effective)))} of "
        f"{counted(round(np.median(tally.rows)), 'draw')}, and the weights have a tail index of "
        f"{tally.tail:.2f}."
    )


def shares(evidence: Evidence) -> Finding | None:
    measure, test = evidence.measure, evidence.test
    if not isinstance(measure, Shares | Metropolis):
        return None
    if unjudged := _unjudged(evidence):
        return unjudged
    if not len(measure.sets):
        detail = measure.doubt or "The target is one point, so only the support is tested."
        return Finding(detail, doubt=bool(measure.doubt))
    pvalues = evidence.pvalues()
    mean, errors = test.summary.mean, test.summary.standard_error
    gaps = abs(mean - np.clip(mean, *measure.limits()))
    # Among the sets that are clearly off, a column's largest error on one side says most.
    is_off = pvalues <= max(evidence.alpha / 100, pvalues.min())
    is_plain = is_off & measure.is_column
    shown = next(x for x in (is_plain & (measure.sets.first == 0), is_plain, is_off) if x.any())
    surprise = gaps if pvalues.min() < 1 else gaps / (errors + evidence.allowance)
    k = int(np.where(shown, surprise, -1).argmax())
    doubt = _doubt(evidence, measure)
    among = "calls" if not evidence.is_array else "groups of rows"
    return Finding(
        doubt
        if doubt and pvalues[k] > evidence.alpha
        else _sentence(evidence, measure, k, pvalues[k] < 1e-3),
        float(pvalues.min()),
        statistic=float(gaps.max()),
        observed=float(mean[k]),
        expected=float(np.clip(mean, *measure.limits())[k]),
        doubt=bool(doubt),
        note=_note(measure, f"{test.summary.n:,} {among}"),
        excludes=partial(_excludes, evidence, measure) if isinstance(measure, Shares) else None,
        figure=lambda threshold: _figure(evidence, measure, k, threshold),
    )


def mean(evidence: Evidence) -> Finding | None:
    if not isinstance(measure := evidence.measure, MeanTerms):
        return None
    terms, test = measure.terms, evidence.test
    if terms.own.n and (stray := terms.stray(terms.own)):
        return Finding(stray, 0.0)
    if unjudged := _unjudged(evidence):
        return unjudged
    allowance, has_sampler = evidence.allowance, terms.claim._has_sampler
    if terms.bounds and not (evidence.evenness or has_sampler):
        test, allowance = replace(test, bounds=terms.bounds), 0 * allowance
    comparison = _Allowing(
        test,
        *measure.limits(),
        alpha=evidence.alpha,
        name=lambda k: terms.name(k).replace("the ", "the weighted ", bool(evidence.evenness)),
        rounding=allowance
        + claimed.rounding(terms.own) * abs(test.summary.mean)
        + terms._printing(),
        reference=terms.other.mean if has_sampler else None,
        sd=measure.reach() / 2,
    )
    return comparison.finding()


@dataclass(frozen=True, eq=False)
class _Allowing(Comparison):
    """A comparison whose intervals hold the allowance too. One draw's term has about this `sd`."""

    sd: Floats | float = 0.0

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        lower, upper = self.test.interval(self.alpha / len(self.low))
        return lower - self.rounding, upper + self.rounding

    @cached_property
    def term_sd(self) -> Floats:
        return np.where(np.greater(self.sd, 0), np.maximum(self.sd, self.test.summary.sd), 0)


def _unjudged(evidence: Evidence) -> Finding | None:
    if evidence.evenness and evidence.evenness.is_too_uneven:
        return Finding(TOO_UNEVEN)
    if (n := evidence.test.summary.n) < MIN_REPLICATES:
        what = counted(n, "draw" if evidence.is_array else "call")
        return Finding(f"Too few to judge: {what}. Raise draws.", doubt=True)
    return None


def _sentence(evidence: Evidence, measure: Shares | Metropolis, k: int, is_off: bool) -> str:
    mean = evidence.test.summary.mean[k]
    if isinstance(measure, Metropolis):
        pair = np.array([measure.shares[k], measure.shares[k] + mean])
    else:
        pair = np.array([mean, np.mean(measure.limits(), axis=0)[k]])
    is_upper = bool(measure.sets.first[k] == 0 and pair.mean() > 0.5)
    first, second = _percent(*(1 - pair if is_upper else pair))
    where = measure.sets.spell(k, is_upper)
    share = f"{'weighted ' * bool(evidence.evenness)}share of the draws where {where}"
    rest = f"That is one of {len(measure.sets):,} sets."
    if isinstance(measure, Metropolis):
        return (
            f"Metropolis steps on the density take the {share} from {first} to {second}. They "
            f"would not change it for draws that follow the density. {rest}"
        )
    return f"The {share} is {first}, {'and should be' if is_off else 'against'} {second}. {rest}"


def _percent(first: float, second: float) -> tuple[str, str]:
    decimals = int(np.clip(-np.log10(abs(first - second) + 1e-9), 2, 7)) - 1
    return f"{max(first, 0):.{decimals}%}", f"{max(second, 0):.{decimals}%}"


def _doubt(evidence: Evidence, measure: Shares | Metropolis) -> str:
    test, (low, high) = evidence.test, measure.limits()
    if measure.doubt or not evidence.is_last:
        return measure.doubt
    if (
        test.is_far(low - evidence.allowance, high + evidence.allowance) & np.asarray(test.drifts)
    ).any():
        return "The shares are off, but still move as the calls grow: use more draws in a call."
    if isinstance(measure, Shares):
        is_blind = _excludes(evidence, measure, evidence.alpha / 4) >= MAX_UNSEEN
    elif measure.mobility < MIN_MOBILITY:
        return "Metropolis steps hardly move the draws on this density, so little was tested."
    else:
        # The steps close about this part of a gap between distribution functions.
        lower, upper = evidence.band(evidence.alpha)
        is_blind = float(np.median(upper - lower)) / 2 / measure.mobility >= MAX_UNSEEN
    if not is_blind:
        return ""
    if evidence.evenness:
        cause = "Even a gross error would go unseen: use more draws, or a better proposal."
        return f"{_summary(evidence.evenness)} {cause}"
    return f"In {counted(test.summary.n, 'call')}, even a gross error would go unseen: raise draws."


def _note(measure: Shares | Metropolis, replicates: str) -> str:
    note = f"Alpha is approximate: it rests on {replicates}."
    if isinstance(measure, Metropolis):
        return f"Metropolis steps may not find a mode that the draws miss. {note}"
    return note


def _excludes(evidence: Evidence, measure: Shares, threshold: float) -> float:
    """The largest gap between a column's distribution function and the law's that is left open."""
    (lower, upper), (low, high) = evidence.band(threshold), measure.limits()
    is_lower_part = measure.is_column & (measure.sets.first == 0)
    gaps = np.maximum(upper.clip(max=1) - low, high - lower.clip(min=0))
    return float(gaps[is_lower_part].max(initial=0) + measure.coarseness)


def _figure(evidence: Evidence, measure: Shares | Metropolis, k: int, threshold: float) -> Figure:
    sets, view = measure.sets, measure.sets.view[k]
    shown, x = (sets.view == view) & (sets.first == 0), sets.edges[view].tolist()
    mean, claim = evidence.test.summary.mean, np.mean(measure.limits(), axis=0)
    lower, upper = evidence.band(threshold)
    is_drift, name = isinstance(measure, Metropolis), sets.names[view].rstrip(",")
    return Figure(
        f"The share of the draws up to each value of {name}",
        name,
        "change under Metropolis steps" if is_drift else "observed − expected",
        [
            Series(
                "interval", "band", x, *((end - claim)[shown].tolist() for end in (lower, upper))
            ),
            Series("observed", "line", x, (mean - claim)[shown].tolist()),
            Series("expected", "guide", [x[0], x[-1]], [0, 0]),
        ],
    )
