"""The claim, tally and check of `Statistic`. Its value on each batch of draws is a replicate.

A statistic is biased on a finite batch. So it is also taken on the first quarter and the first
sixteenth of each, which show how much bias may be left.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.means import claimed
from samplecheck.batteries.means.comparison import Clipped, Comparison
from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws import draw_size
from samplecheck.draws.forms import with_nan
from samplecheck.entries import named_parts
from samplecheck.errors import SubjectError, UsageError
from samplecheck.finding import Finding
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Run
from samplecheck.targets.expectations import Statistic, name_of
from samplecheck.targets.reference import ask
from samplecheck.wording import capitalised, counted

BATCHES = 64  # a batch is this small a part of the draws so far, or of all if their number is known
FIRST_LOOK = 2**13
MIN_SIZE, MIN_PART, MAX_NUMBERS = 8, 4, 2**22
MIN_BATCHES, MIN_EARLY_BATCHES = 8, 32
LONG_TAIL, KEPT = 1.5, 0.8  # the skewness from which replicates are also clipped, and where


@dataclass(frozen=True)
class StatisticClaim(Claim):
    """A `Statistic`, as the loop takes it."""

    statistic: Statistic

    def tallies(self, pilot: Block, run: Run) -> list[Tally]:
        return [Batches(self.statistic, pilot, run)]

    def __str__(self) -> str:
        return str(self.statistic)


@dataclass(frozen=True)
class Batch:
    """The statistic of each sampler (first axis) on the whole batch and its parts (second axis)."""

    size: int
    values: Floats
    has_nan: bool


class Batches(Tally):
    """Cuts the draws into batches at fixed places, whatever blocks and jobs they come in."""

    def __init__(self, claim: Statistic, pilot: Block, run: Run) -> None:
        self.claim, self.run, self.names = claim, run.portable(), tuple(pilot.names)
        self.max_size = max(MAX_NUMBERS // draw_size(pilot.rows), 16 * MIN_PART)
        self.edges = [0]
        self.pieces: dict[int, list[list[Array]]] = {}
        self.done: dict[int, Batch] = {}
        self.is_last = False
        self.dependence = claimed.dependence_in(pilot.rows)
        first = self._value(pilot.rows[: min(FIRST_LOOK, self.max_size)])
        self.entries = claimed.entries_of(claim, first, "the statistic's values")
        claimed.limits(claim, self.entries)

    def add(self, block: Block) -> None:
        if block.log_weights is not None:
            raise UsageError(f"{self.claim} cannot be claimed of weighted draws in this way.")
        samples = [block.rows]
        if self.claim._has_sampler:
            samples.append(claimed.other_rows(self.claim, self.run, block))
        start = 0
        while start < len(block):
            k = self._batch_at(block.start + start)
            end = self.edges[k + 1] - block.start
            self._extend(k, [[rows[start:end].copy() for rows in samples]])
            start = end

    def merge(self, later: "Batches") -> None:
        self.edges = max(self.edges, later.edges, key=len)
        self.done |= later.done
        for k, pieces in later.pieces.items():
            self._extend(k, pieces)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        self.is_last = is_last
        return [self]

    def _batch_at(self, draw: int) -> int:
        while self.edges[-1] <= draw:
            total = self.run.settings.draws or max(self.edges[-1], FIRST_LOOK)
            size = max(total // BATCHES, math.isqrt(total), MIN_SIZE)
            self.edges.append(self.edges[-1] + min(size, self.max_size))
        return bisect_right(self.edges, draw) - 1

    def _extend(self, k: int, more: list[list[Array]]) -> None:
        pieces, size = self.pieces.setdefault(k, []), self.edges[k + 1] - self.edges[k]
        pieces += more
        if sum(len(piece[0]) for piece in pieces) < size:
            return
        samples = [_joined(parts) for parts in zip(*self.pieces.pop(k), strict=True)]
        values = [[self._entries(x[:m], m < size) for m in _sizes(size)] for x in samples]
        self.done[k] = Batch(size, np.array(values), bool(with_nan(samples[0]).any()))

    def _entries(self, rows: Array, is_part: bool) -> Array:
        try:
            return self.entries.flat(self._value(rows)).astype(float)
        except (UsageError, SubjectError) as error:
            if is_part or len(rows) < FIRST_LOOK // BATCHES:  # it may need more draws
                return np.full(len(self.entries), np.nan)
            raise UsageError(f"On a batch of {len(rows):,} draws: {error}") from error

    def _value(self, rows: Array) -> Any:
        # Sums in narrow floats would add errors of their own.
        rows = rows.astype(float) if rows.dtype.kind == "f" else rows
        value = ask("the statistic", self.claim.function, claimed.for_user(rows))
        parts = named_parts(value) or {}
        if "statistic" in parts and "pvalue" in parts:  # the result of one of scipy's tests
            return parts["statistic"]
        is_by_column = isinstance(value, np.ndarray) and value.shape == (len(self.names),)
        is_by_column &= len(self.names) > 1 and rows.shape[1:] == (len(self.names),)
        return dict(zip(self.names, value, strict=True)) if is_by_column else value

    @property
    def recent(self) -> list[Batch]:
        """The batches that are at least a quarter as large as the last."""
        batches = [self.done[k] for k in sorted(self.done)]
        return [batch for batch in batches if 4 * batch.size >= batches[-1].size]

    def name(self, k: int) -> str:
        whole, entry = f"the {name_of(self.claim.function) or 'statistic'}", self.entries.name(k)
        if entry.startswith(("entry ", "the ")):
            return f"{entry} of {whole}"
        return claimed.of_entry(whole, self.entries, k)


def _sizes(size: int) -> tuple[int, int, int]:
    small = max(size // 16, MIN_PART)
    return size, math.isqrt(size * small), small


def _joined(parts: Sequence[Array]) -> Array:
    """`concatenate` would forget the container that records came in."""
    is_alike = all(part.dtype == parts[0].dtype for part in parts)
    return np.concatenate(parts, dtype=parts[0].dtype if is_alike else None)


def statistic(tally: Batches) -> Finding:
    batches, whole = (
        tally.recent,
        capitalised(f"the {name_of(tally.claim.function) or 'statistic'}"),
    )
    undefined = [
        batch for batch in tally.done.values() if not np.isfinite(batch.values[:, 0]).all()
    ]
    if any(batch.has_nan for batch in undefined):
        return Finding(f"{whole} is undefined: some draws are NaN.", 0.0)
    if len(batches) < (MIN_BATCHES if tally.is_last else MIN_EARLY_BATCHES):
        detail = f"{whole} was not tested: too few draws came to make several batches."
        return Finding(detail, doubt=True)
    values = np.array([batch.values for batch in batches])
    if missing := int((~np.isfinite(values[:, :, 0])).any(axis=(1, 2)).sum()):
        is_hopeless = missing == len(batches) and tally.is_last and batches[-1].size >= 1024
        detail = f"{whole} is NaN or infinite on {missing} of {len(batches)} batches of up to"
        more = "" if is_hopeless else " Use more draws."
        size = counted(batches[-1].size, "draw")
        return Finding(f"{detail} {size}.{more}", 0.0 if is_hopeless else None, doubt=True)
    return _comparison(tally, batches, values).finding()


def _comparison(tally: Batches, batches: list[Batch], values: Floats) -> Comparison:
    own, other = Summary.of(values[:, 0, 0]), Summary.of(values[:, -1, 0])
    is_paired = tally.claim._has_sampler
    replicates = values[:, 0] - values[:, 1] if is_paired else values[:, 0]
    size, _, small = _sizes(batches[-1].size)
    terms = float(np.mean([batch.size for batch in batches]))
    low, high = claimed.limits(tally.claim, tally.entries, other)
    rounding = claimed.rounding(own) * abs(own.mean) * 64
    test = _limit_test(replicates, size / small, terms)
    # The median of counts may go either way in a batch, so that its mean is neither value.
    hits = (abs(replicates[:, 0] - low) <= rounding) | (abs(replicates[:, 0] - high) <= rounding)
    is_hit = hits.mean(axis=0) >= 1 / 16
    gap = test.summary.mean - np.clip(test.summary.mean, low, high)
    test = replace(test, bias=np.where(is_hit, gap, test.bias), drifts=test.drifts | is_hit)
    clipped = None
    if (abs(test.summary.skew) > LONG_TAIL).any():
        above, (start, end) = (
            test.summary.skew > 0,
            np.quantile(replicates, [1 - KEPT, KEPT], axis=0),
        )
        cut = np.where(above, np.minimum(replicates, end), np.maximum(replicates, start))
        shorter = _limit_test(cut, size / small, terms)
        clipped = Clipped(replace(shorter, bias=np.where(is_hit, gap, shorter.bias)), above)
    return Comparison(
        test,
        low,
        high,
        alpha=tally.run.settings.alpha,
        name=tally.name,
        rounding=rounding,
        clipped=clipped,
        reference=other.mean if is_paired else None,
        hint=tally.dependence,
    )


def _limit_test(replicates: Floats, ratio: float, terms: float) -> MeanTest:
    """The test of the whole batches, with the bias that their parts imply."""
    large, middle, small = (Summary.of(replicates[:, k]) for k in range(3))
    test, late = MeanTest.fading(small, large, ratio), MeanTest.fading(middle, large, ratio**0.5)
    first, second = abs(middle.mean - small.mean), abs(large.mean - middle.mean)
    # If the second move is plainly the smaller, the bias fades no slower than they show.
    noise = np.hypot(large.standard_error, middle.standard_error)
    decay = np.clip(((second + 2.5 * noise) / first) ** 2, ratio**-0.5, 0.99)
    shown = (small.mean - large.mean) * decay / (1 - decay)
    bias = np.where(abs(shown) < np.abs(test.bias), shown, test.bias)
    # If it is plainly there and not much smaller, the limit may lie anywhere ahead.
    bias = np.where(late.drifts & (second > 0.7 * first), np.copysign(np.inf, late.bias), bias)
    has_small = np.isfinite(small.mean)
    return MeanTest(
        large,
        bias=np.where(has_small, bias, late.bias),
        drifts=np.logical_or(test.drifts, late.drifts),
        likely_bias=np.where(has_small, test.likely_bias, late.likely_bias),
        terms=terms,
    )
