"""Tests that sums and differences of nearby words are uniform modulo 3.

This catches generators made of rotations and additions. A rotation multiplies a word by a power of
two modulo 2^w − 1, which 3 divides, and an addition differs from addition modulo 2^w − 1 only by a
carry. So such a generator nearly satisfies a linear relation modulo 3.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from samplecheck.arrays import Array
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.prngs.blocks import Block, Span, WordTally, written_sum
from samplecheck.finding import Finding

WINDOW = 9


class Residues(WordTally):
    """Counts of the overlapping tuples of words modulo 3.

    For fixed coefficients, each tuple's sum includes a new word, so the sums are independent.
    """

    needs = 2**10

    def __init__(self, span: Span) -> None:
        self.span = span
        self.counts = np.zeros(3**WINDOW, dtype=np.int64)

    def add(self, block: Block) -> None:
        tuples = _tuples(ternary(block.words, self.span))
        self.counts += np.bincount(tuples, minlength=len(self.counts))


def ternary(words: Array, span: Span) -> Array:
    """The words modulo 3, without the one or two largest, which would favour the small residues."""
    largest = span.modulus // 3 * 3 - 1
    if words.max() > largest:
        words = words[words <= largest]
    return words.astype(np.uint8) - 3 * (words // 3).astype(np.uint8)


def tallies(span: Span) -> Iterator[Residues]:
    if span.modulus >= 3:
        yield Residues(span)


def modulo_3(tally: Residues) -> Finding | None:
    """Test every signed sum of a window's words for uniformity modulo 3.

    One Fourier transform gives the three counts of every sum. The most extreme count gets an exact
    binomial test, with a Bonferroni correction.
    """
    if not (n := int(tally.counts.sum())):
        return None
    # Every other sum is a shift or a negation of one that starts with +x[i].
    terms = fft.fftn(tally.counts.reshape((3,) * WINDOW))[1]
    turns = np.exp(2j * np.pi * np.arange(3) / 3)
    counts = np.rint((n + 2 * np.multiply.outer(terms, turns).real) / 3)
    extremes = np.array([counts.argmin(), counts.argmax()])
    pvalues = binomial_pvalue(counts.flat[extremes], n, 1 / 3)
    worst = extremes[pvalues.argmin()]
    *factors, residue = np.unravel_index(worst, counts.shape)
    text = written_sum({place: (0, 1, -1)[factor] for place, factor in enumerate([1, *factors])})
    share = counts.flat[worst] / n
    return Finding(
        f"With x[i] for word i, {text} is {residue} modulo 3 for {share:.3%} of {n:,} places i, "
        "where 33.333% was expected.",
        min(1.0, counts.size * pvalues.min()),
        statistic=(3 * share - 1) * np.sqrt(n / 2),
        observed=share,
        expected=1 / 3,
    )


def _tuples(residues: Array) -> Array:
    """Each run of WINDOW residues as a number in base 3, with the first residue highest."""
    threes = (9 * residues[:-2] + 3 * residues[1:-1] + residues[2:]).astype(np.uint16)
    return 27**2 * threes[:-6] + 27 * threes[3:-3] + threes[6:]
