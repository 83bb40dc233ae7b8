"""The claim, tally and check of `Statistic`. Its value on each batch of draws is a replicate.

A statistic is biased on a finite batch. So it is also taken on the quarters of a batch, and on the
quarters of the first of those. As in the jackknife, the noise cancels from their differences, and
what remains shows how the bias fades.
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
from samplecheck.batteries.means.limits import limit_test, rival_values, with_overshoot, with_pooled
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws import as_array, draw_size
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
MIN_SIZE, MIN_PART, MAX_NUMBERS = 12, 3, 2**22
ALL_SPLIT = 64  # of larger batches, only every other one is split
MIN_BATCHES, MIN_EARLY_BATCHES = 8, 32
POOLED, MIN_POOLED, POOLED_NUMBERS = 16, 4, 2**21  # the last batches, kept to be taken together
LOST = 64  # times the rounding of one number, in a statistic's long sums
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
    """`values` has the statistic of the whole batch, then perhaps of its 4 and 4 more parts.

    Where there is another sampler, they are differences from that one's, which is `other`.
    """

    size: int
    values: Floats
    other: Floats
    has_nan: bool


class Batches(Tally):
    """Cuts the draws into batches at fixed places, whatever blocks and jobs they come in."""

    def __init__(self, claim: Statistic, pilot: Block, run: Run) -> None:
        self.claim, self.run, self.names = claim, run.portable(), claimed.column_names(pilot)
        self.width = draw_size(pilot.rows)
        self.max_size = max(MAX_NUMBERS // self.width, 16 * MIN_PART)
        self.edges = [0]
        self.pieces: dict[int, list[list[Array]]] = {}
        self.done: dict[int, Batch] = {}
        self.kept: dict[int, list[Array]] = {}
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
        self._keep(later.kept)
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
        is_split = size <= ALL_SPLIT or k % 2 == 0
        own, *others = (self._values(rows, is_split) for rows in samples)
        other = others[0] if others else np.zeros_like(own)
        self.done[k] = Batch(size, own - other, other[0], bool(with_nan(samples[0]).any()))
        self._keep({k: samples})

    def _keep(self, batches: dict[int, list[Array]]) -> None:
        self.kept |= batches
        if self.kept:
            rows = self.kept[max(self.kept)][0]
            room = min(POOLED, POOLED_NUMBERS // (len(rows) * self.width))
            self.kept = {k: x for k, x in self.kept.items() if k > max(self.kept) - room}

    def pooled(self) -> tuple[Floats, int] | None:
        """By how much the last batches' values exceed that of all their draws, and their number."""
        if len(last := sorted(self.kept)) < MIN_POOLED:
            return None
        samples = zip(*(self.kept[k] for k in last), strict=True)
        own, *others = (self._entries(_joined(parts), True) for parts in samples)
        apart = np.mean([self.done[k].values[0] for k in last], axis=0)
        return apart - (own - sum(others)), len(last)

    def _values(self, rows: Array, is_split: bool) -> Floats:
        quarters = np.array_split(rows, 4)
        parts = [*quarters, *np.array_split(quarters[0], 4)] if is_split else []
        return np.array([self._entries(rows, False), *(self._entries(x, True) for x in parts)])

    def _entries(self, rows: Array, is_optional: bool) -> Array:
        unknown = np.full(len(self.entries), np.nan)
        if len(rows) < MIN_PART:
            return unknown
        try:
            return self.entries.flat(self._value(rows)).astype(float)
        except (UsageError, SubjectError) as error:
            if is_optional or len(rows) < FIRST_LOOK // BATCHES:  # it may need more draws
                return unknown
            raise UsageError(f"On a batch of {len(rows):,} draws: {error}") from error

    def _value(self, rows: Array) -> Any:
        # Sums in narrow floats would add errors of their own.
        rows = rows.astype(float) if rows.dtype.kind == "f" else rows
        value = ask("the statistic", self.claim.function, claimed.for_user(rows))
        given = self.claim.value, self.claim.at_least, self.claim.at_most
        if hasattr(value, "columns") and all(named_parts(part) is None for part in given):
            return as_array(value)  # a data frame, such as one of correlations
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


def _joined(parts: Sequence[Array]) -> Array:
    """`concatenate` would forget the container that records came in."""
    is_alike = all(part.dtype == parts[0].dtype for part in parts)
    return np.concatenate(parts, dtype=parts[0].dtype if is_alike else None)


def statistic(tally: Batches) -> Finding:
    batches, whole = (
        tally.recent,
        capitalised(f"the {name_of(tally.claim.function) or 'statistic'}"),
    )
    undefined = [batch for batch in tally.done.values() if not np.isfinite(batch.values[0]).all()]
    if any(batch.has_nan for batch in undefined):
        return Finding(f"{whole} is undefined: some draws are NaN.", 0.0)
    if len(batches) < (MIN_BATCHES if tally.is_last else MIN_EARLY_BATCHES):
        detail = f"{whole} was not tested: too few draws came to make several batches."
        return Finding(detail, doubt=True)
    if missing := sum(not np.isfinite(batch.values[0]).all() for batch in batches):
        is_hopeless = missing == len(batches) and tally.is_last and batches[-1].size >= 1024
        detail = f"{whole} is NaN or infinite on {missing} of {len(batches)} batches of up to"
        more = "" if is_hopeless else " Use more draws."
        size = counted(batches[-1].size, "draw")
        return Finding(f"{detail} {size}.{more}", 0.0 if is_hopeless else None, doubt=True)
    return _comparison(tally, batches).finding()


def _comparison(tally: Batches, batches: list[Batch]) -> Comparison:
    values, others = np.array([(batch.values[0], batch.other) for batch in batches]).swapaxes(0, 1)
    own, other = Summary.of(values + others), Summary.of(others)
    low, high = claimed.limits(tally.claim, tally.entries, other)
    rounding = LOST * claimed.rounding(own) * abs(own.mean)
    split = np.array([batch.values for batch in batches if len(batch.values) > 1])
    test = limit_test(values, split, float(np.mean([batch.size for batch in batches])))
    gap = test.summary.mean - np.clip(test.summary.mean, low - rounding, high + rounding)
    test = with_overshoot(test, np.sign(gap), split)
    if test.is_far(low - rounding, high + rounding).any() and (pooled := tally.pooled()):
        test = with_pooled(test, np.sign(gap), *pooled)
    # The median of counts may go either way in a batch, so that its mean is neither value.
    first, last = rival_values(values, rounding)
    is_hit = (first - rounding <= high) & (low <= last + rounding)
    has_rivals, commonest = np.isfinite(first), np.quantile(values, 0.5, axis=0, method="lower")
    is_usual = is_hit & (low - rounding <= commonest) & (commonest <= high + rounding)
    test = replace(
        test,
        bias=np.where(is_hit, gap, test.bias),
        likely_bias=np.where(has_rivals, test.summary.mean - commonest, test.likely_bias),
        reach=(np.where(has_rivals, 0, test.reach[0]), np.where(has_rivals, 0, test.reach[1])),
    )
    doubt = ""
    for k in np.flatnonzero(has_rivals & ~is_usual)[:1]:
        doubt = (
            f"{capitalised(tally.name(k))} is {first[k]:.6g} in some batches and {last[k]:.6g} in "
            "others. Claim the rate of draws on one side with Mean, or use more draws."
        )
    clipped = None
    if (abs(test.summary.skew) > LONG_TAIL).any() and not has_rivals.any():
        above, (start, end) = test.summary.skew > 0, np.quantile(values, [1 - KEPT, KEPT], axis=0)
        cut = np.where(above, np.minimum(values, end), np.maximum(values, start))
        clipped = Clipped(replace(test, summary=Summary.of(cut)), above)
    return Comparison(
        test,
        low,
        high,
        alpha=tally.run.settings.alpha,
        name=tally.name,
        rounding=rounding,
        clipped=clipped,
        reference=other.mean if tally.claim._has_sampler else None,
        candidates=(first, last),
        doubt=doubt,
        hint=tally.dependence,
    )
