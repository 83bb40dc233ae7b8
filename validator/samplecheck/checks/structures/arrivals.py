"""Independent draws are as likely to come in any order as in the one seen, whatever their law."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from samplecheck.arrays import Bools, Floats, Words
from samplecheck.checks.structures.splits import hypergeometric_tail
from samplecheck.finding import Finding
from samplecheck.tallies.arrivals import LEAST_DRAWS, Arrivals

LAGS = range(1, 9)
MOST_COORDINATES = 128
MIXER = np.uint64(0x9E3779B97F4A7C15)


def serial(tally: Arrivals) -> Finding:
    """Wald and Wolfowitz's runs test, with its exact law, on yes-or-no features at each lag."""
    n = tally.kept.shape[1]
    if n < LEAST_DRAWS:
        return Finding(f"{n:,} draws are too few to judge.", doubt=True)
    names, features = zip(*_features(tally), strict=True)
    bits = np.array(features)
    ones = np.array([np.count_nonzero(row) for row in bits])[:, None]
    pairs = np.array([[_pairs(row, lag) for lag in LAGS] for row in bits])
    # Ones that follow a one, in a random order: as if `ones` of n were drawn, `ones` − 1 marked.
    marked = (ones - 1).clip(min=0)
    more = hypergeometric_tail(pairs, ones, marked, n)
    fewer = hypergeometric_tail(ones - pairs, ones, n - marked, n)
    pvalues = 2 * np.minimum(more, fewer)
    k, lag = np.unravel_index(pvalues.argmin(), pvalues.shape)
    return Finding(
        f"In {pairs[k, lag]:,} pairs of draws at lag {LAGS[lag]}, both have {names[k]}, where "
        f"{(ones * marked)[k, 0] / n:,.0f} were expected: "
        f"the most surprising of {pairs.size:,} counts.",
        min(1.0, pvalues.size * float(pvalues.min())),
        n=n,
    )


def _pairs(bits: Bools, lag: int) -> int:
    """Neighbouring ones, when the strands bits[0::lag], bits[1::lag], … are laid end to end."""
    joints = sum(int(bits[k::lag][-1] & bits[k + 1]) for k in range(lag - 1))
    return int(np.count_nonzero(bits[lag:] & bits[:-lag])) + joints


def _features(tally: Arrivals) -> Iterator[tuple[str, Bools]]:
    step = -(-len(tally.kept) // MOST_COORDINATES)
    x, names = tally.kept[::step], tally.names[::step]
    high, outer = _halves(x)
    for name, above, outside in zip(names, high, outer, strict=True):
        yield f"{name} in its upper half", above
        yield f"{name} outside its middle half", outside
    if len(x) > 1:
        more = _halves(np.array([high.sum(axis=0), outer.sum(axis=0)], float))[0]
        yield "many coordinates in their upper half", more[0]
        yield "many coordinates outside their middle half", more[1]


def _halves(x: Floats) -> tuple[Bools, Bools]:
    """Quantiles of all the draws do not depend on their order, so the test stays exact."""
    n = x.shape[1]
    ordered = np.sort(x, axis=1)
    low, middle, high = (ordered[:, k * n // 4, None] for k in (1, 2, 3))
    at_top = middle == ordered[:, -1:]
    return x > np.where(at_top, np.nextafter(middle, -np.inf), middle), (x < low) | (x > high)


def repeats(tally: Arrivals) -> Finding | None:
    """Whole draws that come again: at once, or later as a stretch, as from a seed used twice."""
    n = tally.kept.shape[1]
    if n < LEAST_DRAWS:
        return None
    digests = np.zeros(n, np.uint64)
    for row in tally.kept:
        digests = _mixed(digests ^ row.view(np.uint64))
    twins = int(np.unique(digests, return_counts=True)[1].max()) - 1
    # Up to the middle of a random order, a draw equals a given one with at most this chance.
    chance = min(1.0, twins / (n // 2))
    stuck = int(np.count_nonzero(np.diff(digests[: n // 2]) == 0))
    findings = [
        _stretch(tally.kept, digests, chance),
        (
            float(special.bdtrc(stuck - 1, n // 2, chance)),
            f"{stuck:,} of the first {n // 2:,} draws equal the draw before them.",
        ),
    ]
    pvalue, detail = min(findings, key=lambda finding: finding[0])
    return Finding(detail, min(1.0, 2 * pvalue), n=n)


def _stretch(kept: Floats, digests: Words, chance: float) -> tuple[float, str]:
    """Stretches are made so long that no two of them should ever be equal."""
    n, length = len(digests), 1
    while n * n * chance**length > 1e-30:
        if 8 * length > n:
            return 1.0, "The draws take too few values for a repeated stretch to show."
        digests, length = _mixed(digests[:-length]) + digests[length:], 2 * length
    ordered = np.sort(digests)
    for digest in ordered[1:][ordered[1:] == ordered[:-1]][:4]:
        first, again = np.flatnonzero(digests == digest)[:2].tolist()
        if np.array_equal(kept[:, first : first + length], kept[:, again : again + length]):
            return math.exp(2 * math.log(n) + length * math.log(chance)), (
                f"The {length} draws from number {first:,} on come again from number {again:,}: "
                "is a seed used twice?"
            )
    return 1.0, f"No stretch of {n:,} draws comes twice."


def _mixed(words: Words) -> Words:
    words = (words ^ (words >> np.uint64(32))) * MIXER
    return (words ^ (words >> np.uint64(29))) * MIXER
