"""No sum of three words, at any lags and with any signs, favours some values.

`spectral` finds relations that always hold. This finds those that only tend to: a lagged Fibonacci
generator with rotations, with discarded words, or with a second generator added. As there, a search
proposes one sum, and it is judged on words that the search never saw.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from samplecheck.arrays import Array
from samplecheck.batteries.prngs.blocks import Block, Excerpts, Span, written_sum
from samplecheck.batteries.prngs.checks.nulls import CLEAR
from samplecheck.batteries.prngs.checks.residues import ternary
from samplecheck.finding import Finding

TRIALS = 2**14
MIN_BITS = 8
LAGS_AT_ONCE = 32
MATTERS = (
    "Two words help to predict a third. That matters where one result rests on all three, as in a "
    "long random walk or the update of a large cluster."
)


@dataclass(frozen=True)
class Tendency:
    """The sum of `terms[k]` · x[i+k], as an angle, has a mean of this `strength` and direction."""

    strength: float
    turn: float
    terms: dict[int, int]


class Triples(Excerpts):
    """Words as digits of a `base`: modulo 3, or their high 8 bits. Lags are below `reach`."""

    def __init__(self, span: Span, base: int, reach: int, places: int) -> None:
        self.base, self.reach, self.searched = base, reach, places + reach
        super().__init__(span, self.searched + reach + TRIALS, None if base == 3 else "high")

    @cached_property
    def digits(self) -> tuple[Array, Array]:
        """Those for the search, and those for the trial."""
        parts = np.split(self.values, [self.searched])
        if self.base == 3:
            return ternary(parts[0], self.span), ternary(parts[1], self.span)
        return parts[0] >> self.span.width() - 8, parts[1] >> self.span.width() - 8

    @cached_property
    def tendency(self) -> Tendency | None:
        if min(map(len, self.digits)) < 2 * self.reach:  # Nearly every word was left out.
            return None
        points = np.exp(2j * np.pi / self.base * self.digits[0]).astype(np.complex64)
        return max(_tendencies(points, self.reach), key=lambda found: found.strength)

    def feed(self, block: Block) -> None:
        super().feed(block)
        if self.full:
            _ = self.tendency  # Search now, while the tallies share the cores.


def tallies(reach: int, places: int, span: Span) -> Iterator[Triples]:
    if span.bits >= MIN_BITS:
        yield from (Triples(span, base, reach, places) for base in (3, 256))


def _tendencies(points: Array, reach: int) -> Iterator[Tendency]:
    """For each lag j, one correlation of z[i] · z[i+j]^±1 with z^±1 gives every other lag."""
    size, places = fft.next_fast_len(len(points)), len(points) - reach
    signed = {1: points, -1: points.conj()}
    spectra = {sign: fft.fft(values, size) for sign, values in signed.items()}
    for first, seconds in ((1, (1, -1)), (-1, (-1,))):
        for start in range(1, reach, LAGS_AT_ONCE):
            lags = np.arange(start, min(reach, start + LAGS_AT_ONCE))
            pairs = points[:places] * sliding_window_view(signed[first], places)[lags]
            backwards = fft.ifft(pairs, size, norm="forward")
            for second in seconds:
                sums = fft.ifft(backwards * spectra[second], overwrite_x=True)[:, :reach]
                sums[:, 0] = sums[np.arange(len(lags)), lags] = 0  # The three words must differ.
                row, k = divmod(int(np.abs(sums).argmax()), reach)
                terms = dict(sorted({0: 1, int(lags[row]): first, k: second}.items()))
                yield Tendency(abs(sums[row, k]), np.angle(sums[row, k]) / (2 * np.pi), terms)


def triples(tally: Triples) -> Finding | None:
    """Each sum has a word that no earlier sum has, so all are independent and uniform."""
    if not (tendency := tally.tendency):
        return None
    unseen, base = tally.digits[1].astype(np.int64), tally.base
    n, favoured = len(unseen) - tally.reach, base // 2
    sums = sum(sign * unseen[place : place + n] for place, sign in tendency.terms.items())
    least = round(tendency.turn * base - (favoured - 1) / 2) % base
    hits = np.count_nonzero((sums - least) % base < favoured)
    pvalue = float(special.bdtrc(hits - 1, n, favoured / base))
    meaning = "word i" if base == 3 else "the high 8 bits of word i"
    values = f"{least} to {least + favoured - 1}" if favoured > 1 else least
    return Finding(
        f"With x[i] for {meaning}, {written_sum(tendency.terms)} is {values} modulo {base} in "
        f"{hits / n:.1%} of {n:,} places that the search never saw, where {favoured / base:.1%} "
        "was expected." + (f" {MATTERS}" if pvalue < CLEAR else ""),
        pvalue,
        observed=hits / n,
        expected=favoured / base,
        n=tally.needs,
    )
