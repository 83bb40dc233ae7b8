"""The checks of an inference, and the words for each way in which ranks go wrong."""

from functools import partial

import numpy as np
from scipy import stats

from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.inference.ranks import CELLS
from samplecheck.batteries.inference.tallies import (
    DataRanks,
    Kept,
    LikelihoodRanks,
    ParameterRanks,
    ProductRanks,
    Ranks,
)
from samplecheck.batteries.inference.uniformity import LEVELS, Uniformity
from samplecheck.finding import Figure, Finding, Series

# A departure is named from so many standard errors, and a second one if it is not far smaller.
CLEAR, LESSER = 3.0, 0.6
# A plainer quantity is offered as the cause of a failure at this p-value.
SUSPECT = 0.002
# One draw cannot show a width at all, and two hardly.
MIN_KEPT = 3
BAND = 0.99


def ranks(tally: Ranks) -> Finding:
    test, row = _worst(tally)
    pvalue = min(1.0, float(test.pvalues[row]))
    if pvalue <= tally.threshold:
        words = [_explained(tally, test, row), tally.slip]
    else:
        words = [tally.doubt, _summary(tally, test, row)]
    return Finding(
        " ".join(filter(None, words)),
        pvalue,
        statistic=float(abs(test.below[row] / test.n - LEVELS).max()),
        doubt=bool(tally.doubt),
        note=tally.note,
        excludes=test.excludes if isinstance(tally, ParameterRanks) else None,
        figure=partial(_histogram, tally, row),
    )


def data_ranks(tally: DataRanks) -> Finding:
    """A fit that ignores its data is calibrated on average, but not given the data."""
    test, row = _worst(tally)
    pvalue, name, summary = (
        min(1.0, float(test.pvalues[row])),
        tally.names[row],
        tally.summaries[row],
    )
    share = 1 - test.below[row, len(LEVELS) // 2] / test.n
    sides = "above" if share > 0.5 else "below", "below" if share > 0.5 else "above"
    detail = (
        f"In {max(share, 1 - share):.0%} of {test.n:,} fits, the true value of {name} lay "
        f"{sides[0]} the median draw where {summary} was high, or {sides[1]} it where that was "
        "low. A correct fit gives 50%."
    )
    if pvalue <= tally.threshold:
        cause = "The fit ignores its data, or gives it the wrong weight."
        for plainer in tally.plainer:
            other, worst = _worst(plainer)
            cause = _fault(plainer, other, worst)[0] if other.pvalues[worst] <= SUSPECT else cause
        detail = f"{cause} {detail}"
    return Finding(detail, pvalue, statistic=float(abs(share - 0.5)))


def thinning(kept: Kept) -> Finding | None:
    draws = f"{kept.draws} draw{'s' * (kept.draws != 1)}"
    note = "The draws come from a chain, and were thinned by their effective sample size, so alpha "
    note = f"{note}is approximate." if kept.is_chain else ""
    if kept.is_chain:
        detail = f"Thinning leaves {draws} of {kept.slowest} in a typical fit"
        cure = "Run the chain for longer"
    else:
        detail, cure = f"A typical fit gives {draws}", "Return more"
    if kept.draws < MIN_KEPT:
        detail += f", so the width of the posterior is not tested. {cure}."
        return Finding(detail, observed=kept.draws, doubt=True, note=note)
    return Finding(f"{detail}, and no fewer of any other.", note=note) if note else None


def _worst(tally: Ranks) -> tuple[Uniformity, int]:
    test = Uniformity(tally.counts, tally.fits)
    return test, int(test.pvalues.argmin())


def _quantity(tally: Ranks, row: int) -> str:
    return f"the product of {tally.names[row]}" if type(tally) is ProductRanks else tally.names[row]


def _summary(tally: Ranks, test: Uniformity, row: int) -> str:
    among = f", the least even of {len(tally.names):,}," if len(tally.names) > 1 else ""
    return (
        f"The true value of {_quantity(tally, row)}{among} lay in the central 90% of the draws in "
        f"{_central(test, row, 0.9):.0%} of {test.n:,} fits."
    )


def _fault(tally: Ranks, test: Uniformity, row: int) -> tuple[str, str]:
    """What is wrong, and the count that shows it."""
    shift, width = test.departures(row)
    least = max(CLEAR, LESSER * max(abs(shift), abs(width)))
    shift, width = (value if abs(value) >= least else 0.0 for value in (shift, width))
    if abs(shift) > abs(width):
        side, share = ("above", 1) if shift > 0 else ("below", 0)
        where = f"{side} the median"
        seen, expected = abs(share - test.below[row, len(LEVELS) // 2] / test.n), 0.5
    elif width > 0:
        where, seen, expected = "outside the central 90%", 1 - _central(test, row, 0.9), 0.1
    elif width < 0:
        where, seen, expected = "in the central 50%", _central(test, row, 0.5), 0.5
    else:
        k = int(binomial_pvalue(test.below[row], test.n, LEVELS).argmin())
        seen, expected = test.below[row, k] / test.n, LEVELS[k]
        where = f"in the lowest {expected:.0%}"
    count = (
        f"true value lay {where} of the draws in {seen:.0%} of {test.n:,} fits, against "
        f"{expected:.0%} for a correct fit."
    )
    return _cause(tally, row, shift, width), count


def _cause(tally: Ranks, row: int, shift: float, width: float) -> str:
    name = tally.names[row]
    if isinstance(tally, LikelihoodRanks) and shift > 0:
        return (
            "The log-likelihood of the draws is too low: the fit ignores data, drops a "
            "correlation, or is too wide or biased."
        )
    if isinstance(tally, LikelihoodRanks) and shift < 0:
        return (
            "The log-likelihood of the draws is too high: the fit is too narrow, or gives the "
            "prior too little weight."
        )
    if isinstance(tally, LikelihoodRanks):
        return "The log-likelihood of the draws varies too much or too little."
    if isinstance(tally, ProductRanks) and abs(shift) > abs(width):
        return f"The posterior correlation of {name} is too {'low' if shift > 0 else 'high'}."
    if isinstance(tally, ParameterRanks) and row in tally.labels:
        return f"The posterior of {name} is biased: its labels have the wrong probabilities."
    bias = f"biased {'downwards' if shift > 0 else 'upwards'}" if shift else ""
    breadth = f"too {'narrow' if width > 0 else 'wide'}" if width else ""
    faults = " and ".join(filter(None, (bias, breadth))) or "of the wrong shape"
    return f"The posterior of {_quantity(tally, row)} is {faults}."


def _explained(tally: Ranks, test: Uniformity, row: int) -> str:
    """A biased parameter upsets its products and the log-likelihood too, and is named first."""
    cause, count = _fault(tally, test, row)
    for plainer in tally.plainer:
        other, worst = _worst(plainer)
        if other.pvalues[worst] <= SUSPECT:
            cause = _fault(plainer, other, worst)[0]
            return f"{cause} That shows in {_quantity(tally, row)}, whose {count}"
    return f"{cause} The {count}"


def _central(test: Uniformity, row: int, mass: float) -> float:
    edge = round(CELLS * (1 - mass) / 2)
    return float(test.counts[row, edge:-edge].sum() / test.n)


def _histogram(tally: Ranks, row: int, _threshold: float) -> Figure:
    bins = 8 if tally.fits < 256 else 16 if tally.fits < 2048 else 32
    middles = ((np.arange(bins) + 0.5) / bins).tolist()
    inside = 1 - (1 - BAND) / (bins * len(tally.counts))
    low, high = stats.binom.interval(inside, tally.fits, 1 / bins)
    return Figure(
        f"Ranks of the true value of {_quantity(tally, row)} among the draws",
        "rank, as a share of the draws",
        "fits",
        [
            Series(f"{BAND:.0%} band", "band", middles, [low] * bins, [high] * bins),
            Series("ranks", "bars", middles, tally.counts[row].reshape(bins, -1).sum(1).tolist()),
            Series("a correct fit", "guide", [0, 1], [tally.fits / bins] * 2),
        ],
    )
