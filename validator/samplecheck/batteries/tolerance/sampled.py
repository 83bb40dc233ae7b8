"""Counts the draws beside exact draws of the target, in coordinates, projections and labels."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.tolerance import projections
from samplecheck.batteries.tolerance.known import PROBABILITIES, Counter, too_rare
from samplecheck.batteries.tolerance.shares import Shares
from samplecheck.draws import Encoding, draw_size, shaped, unboxed_rows
from samplecheck.draws.formats import EXACT
from samplecheck.errors import UsageError
from samplecheck.sampling.block import Block
from samplecheck.sampling.run import Run
from samplecheck.wording import brief

PILOT, MIN_PILOT, PILOT_NUMBERS = 2**13, 256, 2**21
MIN_CUTS, MAX_CUTS, ALL_CUTS = 32, 1024, 2**17
USUAL_GAP = 0.03  # cuts resolve a quarter of this, or of the tolerance if that is less

Sample = Callable[[np.random.Generator, int], Array]


class Sampled(Counter):
    """`sample(rng, n)` gives up to n draws of the target, whose draws have this `shape` if known.

    The subject's pilot chooses some projections. Where it is tested too, its first quarter does,
    and is left out of those.
    """

    def __init__(
        self, sample: Sample, shape: tuple[int, ...] | None, pilot: Block, run: Run
    ) -> None:
        self._sample, self._shape, self._run = sample, shape, run.portable()
        size = min(PILOT, max(MIN_PILOT, PILOT_NUMBERS // draw_size(pilot.rows)))
        exact = sample(
            run.rng("exact pilot"), min(size, max(MIN_PILOT, run.settings.draws or size))
        )
        first = shaped(unboxed_rows(pilot.rows[:size]), shape)
        self._encoding = Encoding.fit(exact, first)
        self._columns = np.array(
            [start + k for start, array in self._encoding.arrays for k in range(array.size)], int
        )
        self._labels = self._encoding.schema.labels
        if not (len(self._columns) or self._labels):
            raise UsageError(
                "A tolerance holds for numbers, arrays of one shape and labels that recur, and "
                f"these draws have none: {brief(first[0])}."
            )
        self._spent = 0 if pilot.origin == "function" else min(len(pilot) // 4, size)
        own = first if pilot.origin == "function" else first[: self._spent]
        x, y = (self._encoding(rows)[self._columns] for rows in (exact, first))
        names = [self._encoding.names[k] for k in self._columns]
        self._centres = np.median(x, axis=1, keepdims=True)
        self._weights, more = projections.chosen(x, y[:, : len(own)], names, run.rng("directions"))
        self._names = [*names, *more]
        slack = self._rounding(x, pilot)
        # The rounding errors of many coordinates mostly cancel.
        parts = abs(self._weights) * slack
        summed = np.minimum(parts.sum(axis=1), 3 * np.hypot.reduce(parts, axis=1, initial=0))
        slack = np.concatenate([slack, summed])[:, None]
        self._cuts, self._is_new = _cuts(self._views(x), slack, run.settings.tolerance or 1)
        self._edges = np.array([self._cuts - slack, self._cuts + slack])
        self._is_projection = np.arange(len(self._names)) >= len(names)
        self._label_sets = [
            (k, j) for k, members in self._labels.items() for j in range(-1, len(members))
        ]
        # Rows: the fewest and the most draws in each set, and the exact draws.
        self.counts = np.zeros((3, self._cuts.size + len(self._label_sets)), np.int64)
        self.exact = 0

    def add(self, block: Block) -> None:
        x = self._encoding(shaped(unboxed_rows(block.rows), self._shape))
        spent = min(max(self._spent - block.start, 0), len(block))
        self.counts[:2] += self._count(x, self._edges, spent)
        self.n += len(block)
        if len(exact := self._sample(self._run.rng("exact", block.start), len(block))):
            self.counts[2] += self._count(self._encoding(exact), self._cuts[None], 0)[0]
            self.exact += len(exact)

    def merge(self, later: Self) -> None:
        super().merge(later)
        self.exact += later.exact

    def shares(self) -> list[Shares]:
        width, total = self._cuts.shape[1], self._cuts.size
        plain = len(self._columns) * width
        parts = [(0, plain, self.n), (plain, total, max(self.n - self._spent, 0))]
        found = [self._below(*part) for part in parts if part[1] > part[0]]
        if self._label_sets:
            labels = self._shares(total, self.counts.shape[1], self.n)
            found.append(replace(labels, what=PROBABILITIES))
        return found

    def doubts(self, tolerance: float) -> list[str]:
        if len(self._columns) or not self.exact:
            return []
        return too_rare(self.counts[2].max() / self.exact, tolerance)

    def _shares(self, start: int, end: int, n: int) -> Shares:
        return Shares(
            n,
            self.counts[:2, start:end].copy(),
            self.counts[2, start:end] / max(self.exact, 1),
            lambda k: self._spell(start + k),
            exact=self.exact,
        )

    def _below(self, start: int, end: int, n: int) -> Shares:
        shares, width = self._shares(start, end, n), self._cuts.shape[1]
        steps = np.diff(shares.expected.reshape(-1, width), prepend=0, axis=1).ravel()
        return replace(
            shares,
            unseen=float(steps[self._is_new.ravel()[start:end]].max(initial=0)),
            run=lambda k: slice(k // width * width, (k // width + 1) * width),
        )

    def _views(self, x: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.vstack([x, self._weights @ (x - self._centres)])

    def _count(self, encoded: Floats, edges: Floats, spent: int) -> Ints:
        views = self._views(encoded[self._columns])
        views[self._is_projection, :spent] = np.nan  # which is sorted past every edge
        views.sort(axis=1)
        parts = [row.searchsorted(edges[:, k], side="right") for k, row in enumerate(views)]
        for k, members in self._labels.items():
            places = np.where(np.isin(encoded[k], range(len(members))), encoded[k], -1) + 1
            counts = np.bincount(places.astype(int), minlength=len(members) + 1)
            parts.append(np.tile(counts, (len(edges), 1)))
        return np.hstack(parts)

    def _rounding(self, x: Floats, pilot: Block) -> Floats:
        """How far rounding may have moved a typical value of each coordinate."""
        schema, size = self._encoding.schema, np.quantile(np.nan_to_num(abs(x)), 0.9, axis=1)
        slack = np.maximum(schema.absolute[self._columns], schema.relative[self._columns] * size)
        if pilot.origin == "function" or len(self._columns) != draw_size(pilot.rows):
            return slack
        for k in np.flatnonzero(~schema.whole[self._columns]):
            rounding = replace(pilot, rows=pilot.rows[:MIN_PILOT]).rounding(int(k))
            slack[k] += (
                0 if rounding.format == EXACT else rounding.format.step(size[k : k + 1])[0] / 2
            )
        return slack

    def _spell(self, k: int) -> str:
        if k >= self._cuts.size:
            column, j = self._label_sets[k - self._cuts.size]
            name = self._encoding.names[column]
            label = brief(self._labels[column][j]) if j >= 0 else "none of the usual labels"
            return f"are {label}" if name == "the value" else f"have {name} = {label}"
        view, j = divmod(k, self._cuts.shape[1])
        cut, name = self._cuts[view, j], self._names[view]
        if self._is_projection[view]:
            cut += float(self._weights[view - len(self._columns)] @ self._centres[:, 0])
        return f"lie below {cut:.6g}" if name == "the value" else f"have {name} below {cut:.6g}"


def _cuts(views: Floats, slack: Floats, tolerance: float) -> tuple[Floats, Array]:
    """Points beside quantiles of each view, and whether each leaves the value of the one before.

    They lie below and above in turn, so that an atom has one on either side, clear of its rounding.
    """
    count = min(math.ceil(4 / min(tolerance, USUAL_GAP)), MAX_CUTS, ALL_CUTS // max(len(views), 1))
    ranks = np.linspace(0, views.shape[1] - 1, max(count, MIN_CUTS) // 2 * 2).round().astype(int)
    values = np.sort(np.nan_to_num(views), axis=1)[:, ranks]
    cuts = values + 2 * slack * np.resize([-1, 1], len(ranks))
    order = np.argsort(cuts, axis=1, kind="stable")
    cuts, values = (np.take_along_axis(x, order, axis=1) for x in (cuts, values))
    return cuts, np.diff(values, axis=1, prepend=-np.inf) > 2 * slack
