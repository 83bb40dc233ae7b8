"""Finds impossible draws among those that carry weight."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.vectors.tallies.events import Impossible
from samplecheck.batteries.weighted.views import as_the_law_reads, printed_formats
from samplecheck.batteries.weighted.weights import normalised
from samplecheck.draws import Rounding, columns
from samplecheck.draws.formats import EXACT
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Tally
from samplecheck.targets import Distribution, ScalarTarget

# Code often stands in for a log-weight of −∞ with a large number, or adds a little to a weight.
NEGLIGIBLE = 1e-12


def with_weight(block: Block) -> Block:
    """The rows that count, without their weights: for claims that every draw must meet."""
    if block.log_weights is None:
        return block
    weights = normalised(block.log_weights)
    kept = weights > NEGLIGIBLE * weights.max(initial=0)
    return replace(block, rows=block.rows[kept], log_weights=None)


class EveryDraw(Tally):
    """Shows a tally only the rows that carry weight."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally

    def add(self, block: Block) -> None:
        if len(block := with_weight(block)):
            self._tally.add(block)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        return self._tally._readings(n, is_last)


class Support(Tally):
    """Counts the draws that the law rules out, however they were rounded."""

    def __init__(self, law: Distribution) -> None:
        self._law, self._impossible = law, Impossible()
        self._impossible.rule = getattr(law, "rule", "")

    def add(self, block: Block) -> None:
        rows = as_the_law_reads(self._law, block.rows)
        with np.errstate(all="ignore"):
            self._impossible.add(rows, self._possible(rows, block))

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        return [self._impossible] * bool(self._impossible.n)

    def _possible(self, rows: Array, block: Block) -> Bools:
        law = self._law
        if rows.dtype.kind not in "iuf":
            return law.contains(rows)
        x = columns(rows)
        formats, possible = printed_formats(block, x), np.asarray(np.isfinite(x).all(axis=0))
        if isinstance(law, ScalarTarget):
            is_exact = law.discrete and formats[0].decimals == 0
            reach = Rounding.of(rows, EXACT if is_exact else formats[0], whole=law.integer).reach(
                x[0]
            )
            low, high = x[0] - reach, x[0] + reach
            starts, ends = (np.asarray(end, float) for end in law.pieces(law.integer))
            order = np.argsort(starts)  # an atom may lie inside an interval
            starts, ends = starts[order], np.maximum.accumulate(ends[order])
            piece = ends.searchsorted(low).clip(max=len(ends) - 1)
            possible &= (starts[piece] <= high) & (low <= ends[piece])
            return np.asarray(possible & ((x[0] == np.rint(x[0])) | (not law.integer)))
        # Printing moves a draw off a surface, or over an edge.
        if rows.dtype.kind != "f" or all(form == EXACT or form.decimals == 0 for form in formats):
            possible[possible] = law.contains(rows[possible])
        return possible
