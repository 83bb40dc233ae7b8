"""Independent draws are as likely to come in any order as in the one seen, whatever their law."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, special

from samplecheck.arrays import Bools, Floats, Ints, Words
from samplecheck.batteries.vectors.checks.splits import hypergeometric_tail
from samplecheck.batteries.vectors.tallies import order
from samplecheck.batteries.vectors.tallies.order import MIN_DRAWS, DrawOrder
from samplecheck.finding import Finding

LAGS = range(1, 9)
MAX_COORDINATES = 128
# Every lag is tried on so many features, in so many draws.
FAR_FEATURES, FAR_DRAWS = 6, 2**16


def serial(tally: DrawOrder) -> Finding | None:
    """The exact runs test (Wald and Wolfowitz, 1940), on yes-or-no features at each lag."""
    n = tally.kept.shape[1] if tally.names else 0
    if n < MIN_DRAWS:
        return Finding(f"{n:,} draws are too few to judge.", doubt=True) if n else None
    names, features = zip(*_features(tally), strict=True)
    bits = np.array(features)
    near = _runs(names, bits, np.tile(LAGS, (len(bits), 1)), len(LAGS))
    few = bits[-FAR_FEATURES:, :FAR_DRAWS]
    far = _runs(names[-FAR_FEATURES:], few, _strongest_lags(few), few.shape[1])
    pvalue, detail = min(near, far, key=lambda finding: finding[0])
    return Finding(detail, min(1.0, 2 * pvalue), n=n)


def _runs(names: Sequence[str], bits: Bools, lags: Ints, tried: int) -> tuple[float, str]:
    """Test row k of `bits` at `lags[k]`, which were picked from `tried` lags."""
    n, ones = bits.shape[1], np.array([np.count_nonzero(row) for row in bits])[:, None]
    pairs = np.array([[_pairs(row, lag) for lag in lags[k]] for k, row in enumerate(bits)])
    # Ones that follow a one, in a random order: as if `ones` of n were drawn, `ones` − 1 marked.
    marked = (ones - 1).clip(min=0)
    more = hypergeometric_tail(pairs, ones, marked, n)
    fewer = hypergeometric_tail(ones - pairs, ones, n - marked, n)
    pvalues, tests = 2 * np.minimum(more, fewer), len(bits) * tried
    k, j = divmod(int(pvalues.argmin()), lags.shape[1])
    return tests * float(pvalues.min()), (
        f"In {pairs[k, j]:,} pairs of draws at lag {lags[k, j]:,}, both have {names[k]}, where "
        f"{(ones * marked)[k, 0] / n:,.0f} were expected: the most surprising of {tests:,} counts."
    )


def _strongest_lags(bits: Bools) -> Ints:
    """For each row, the lag of the largest covariance: that of a mirrored half, for one."""
    n = bits.shape[1]
    centred = (bits - bits.mean(axis=1, keepdims=True)).astype(np.float32)
    spectrum = fft.rfft(centred, size := fft.next_fast_len(2 * n, real=True))
    products = fft.irfft(spectrum.real**2 + spectrum.imag**2, size)
    return 1 + abs(products[:, 1:n]).argmax(axis=1, keepdims=True)


def _pairs(bits: Bools, lag: int) -> int:
    """Neighbouring ones, when the strands bits[0::lag], bits[1::lag], … are laid end to end."""
    n, strand = len(bits), np.arange(lag - 1)
    lasts = bits[n - 1 - (n - 1 - strand) % lag]
    return int(np.count_nonzero(bits[lag:] & bits[:-lag]) + np.count_nonzero(lasts & bits[1:lag]))


def _features(tally: DrawOrder) -> Iterator[tuple[str, Bools]]:
    step = -(-len(tally.kept) // MAX_COORDINATES)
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
    """Which values lie above their row's median, and which outside its quartiles.

    These do not depend on the order of the draws, so the test stays exact.
    """
    first, second, third = (k * x.shape[1] // 4 for k in (1, 2, 3))
    # One rank at a time: only that way is numpy's partition faster than its sort.
    parted = np.partition(x, second)
    parted[:, :second].partition(first)
    parted[:, second + 1 :].partition(third - second - 1)
    low, middle, high = (parted[:, k, None] for k in (first, second, third))
    at_top = middle == parted[:, third:].max(axis=1, keepdims=True)
    return x > np.where(at_top, np.nextafter(middle, -np.inf), middle), (x < low) | (x > high)


def repeats(tally: DrawOrder) -> Finding | None:
    """Whole draws that come again: at once, or later as a stretch, as from a seed used twice."""
    n = tally.kept.shape[1]
    if n < MIN_DRAWS:
        return None
    digests = order.digests(tally.kept)
    copies = np.unique(digests, return_counts=True)[1]
    twins = int(copies.max()) - 1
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
    if n * tally.likeliest < 1:
        findings.append(_birthdays(n, n - len(copies), tally.likeliest))
    pvalue, detail = min(findings, key=lambda finding: finding[0])
    return Finding(detail, min(1.0, len(findings) * pvalue), n=n)


def _birthdays(n: int, again: int, likeliest: float) -> tuple[float, str]:
    """Draw k equals an earlier one with a chance of at most k × `likeliest`, or its digest does."""
    chance = n / 2 * (likeliest + 2.0**-64)  # the mean over k, whose binomial has the longer tail
    detail = f"{again:,} of {n:,} draws equal an earlier one, where {n * chance:.2g} were expected"
    if again < n * chance + 1:
        return 1.0, f"{detail}."
    bits = math.log2(n * (n - again) / (2 * again) + n - again)
    cause = f"as if each came from about {bits:.0f} random bits, such as a short seed"
    return float(special.bdtrc(again - 1, n, chance)), f"{detail}: {cause}."


def _stretch(kept: Floats, digests: Words, chance: float) -> tuple[float, str]:
    """Look for a stretch of draws that recurs, and is too long to do so by chance."""
    n, length = len(digests), 1
    while n * n * chance**length > 1e-30:
        if 8 * length > n:
            return 1.0, "The draws take too few values for a repeated stretch to show."
        digests, length = order.mixed(digests[:-length]) + digests[length:], 2 * length
    ordered = np.sort(digests)
    for digest in ordered[1:][ordered[1:] == ordered[:-1]][:4]:
        first, again = np.flatnonzero(digests == digest)[:2].tolist()
        if np.array_equal(kept[:, first : first + length], kept[:, again : again + length]):
            return math.exp(2 * math.log(n) + length * math.log(chance)), (
                f"The {length} draws from number {first:,} on come again from number {again:,}: "
                "is a seed used twice?"
            )
    return 1.0, f"No stretch of {n:,} draws comes twice."
