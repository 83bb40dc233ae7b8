"""The trial of samplers whose target is not a scalar law."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.scalars.trial import SIZES
from samplecheck.batteries.vectors.tallies.events import OnlyMarginals
from samplecheck.batteries.vectors.tallies.order import LEAST_DRAWS, DrawOrder
from samplecheck.batteries.vectors.tallies.thinning import Overlap
from samplecheck.batteries.vectors.thinning import Thinning
from samplecheck.batteries.vectors.views import BLOCK, ViewTallies
from samplecheck.draws import as_rows, draw_size, unboxed_rows, unnamed
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Rng, Sampler
from samplecheck.sampling.run import Look, Run, call, schedule
from samplecheck.targets import Density, Distribution, Joint, Permutations

FIRST_LOOK = 2**13
DOUBLINGS = 2  # from one look to the next: with so many views, a look costs as much as a block
LARGEST_BLOCK = 2**15
# Against a density, a part of the draws is spent on fitting a law to them. So more are made.
PILOT_SHARE, PILOT_ROWS, PILOT_ROWS_FOR_EACH, PILOT_NUMBERS = 4, 7 * 2**10, 256, 2**22
LEAST_THINNED, LEAST_THINNED_NUMBERS = 2**15, 2**21

# Gives the blocks of these sizes, in order. One that falls short is the last.
Source = Callable[[Iterable[int]], Iterable[Array]]


@dataclass(frozen=True)
class Blocks:
    """A sampler's draws. Each block has its own seed, so any process can draw it."""

    draw: Callable[[Rng, int], Any]
    unordered: bool
    shape: tuple[int, ...]
    run: Run

    def __call__(self, block: tuple[int, int]) -> Array:
        number, n = block
        rows = as_rows(call("draw(rng, n)", self.draw, self.run.rng("draws", number), n))
        rows = rows[None] if n == 1 and self.shape and rows.shape == self.shape else rows
        if rows.shape[:1] != (n,):
            wanted = f"shape {(n, *self.shape)}" if self.shape else f"{n} draws"
            raise SubjectError(f"draw(rng, {n}) must give {wanted}, but gave shape {rows.shape}.")
        return rows[self.run.rng("shuffle", number).permutation(n)] if self.unordered else rows


def looks(sampler: Sampler, run: Run) -> Iterator[Look]:
    """`sampler.target` is already resolved."""
    shape, size = _shape_and_size(sampler, run)
    blocks = Blocks(sampler.draw, sampler.unordered, shape, replace(run, spread=map, progress=None))
    last = planned((size,), run, _is_thinned(sampler.target))
    return _looks(
        lambda sizes: run.spread(blocks, enumerate(sizes)), sampler.target, size, last, run
    )


def planned(shape: tuple[int, ...], run: Run, thinned: bool = False) -> int:
    """The size of the last look, for draws of this shape."""
    size = math.prod(shape) or 1
    least = min(LEAST_THINNED, LEAST_THINNED_NUMBERS // size) if thinned else 0
    return run.settings.size(*(_rows(numbers, size, least) for numbers in SIZES))


def stream_looks(
    take: Callable[[int], Array], shape: tuple[int, ...], last: int, target: Distribution, run: Run
) -> Iterator[Look]:
    """`take(n)` gives the next n rows, or all that are left: the last look is then taken there."""
    return _looks(partial(map, take), target, math.prod(shape) or 1, last, run)


def array_looks(values: Array, target: Distribution, run: Run) -> Iterator[Look]:
    """Judges draws that were made elsewhere, one a row."""
    rows = values if isinstance(values, np.ndarray) else as_rows(values)
    if not rows.ndim or not rows.size:
        raise UsageError("there are no draws to judge")

    def source(sizes: Iterable[int]) -> Iterator[Array]:
        return (rows[start:end] for start, end in pairwise(np.cumsum([0, *sizes])))

    last = min(len(rows), run.settings.draws or len(rows))
    return _looks(source, target, draw_size(rows), last, run)


def _shape_and_size(sampler: Sampler, run: Run) -> tuple[tuple[int, ...], int]:
    """Of one draw. A density does not tell them, and then the sampler does."""
    target, rng = sampler.target, run.rng("shape")
    if isinstance(target, Joint) and target.shape:
        return target.shape, math.prod(target.shape)
    if isinstance(target, Density) or _is_vague(target):
        rows = as_rows(call("draw(rng, n)", sampler.draw, rng, 8))
    elif (rows := target.sample(rng, 2)).dtype.hasobject:
        rows = target.sample(rng, 32)
    return rows.shape[1:], draw_size(rows) if rows.ndim else 1


def _is_vague(target: Distribution) -> bool:
    """A `Joint` that gives no exact test of how its coordinates depend on each other."""
    return isinstance(target, Joint) and not (target.can_sample or target.conditionals)


def _is_thinned(target: Any) -> bool:
    return isinstance(target, Density) or (_is_vague(target) and target.has_logdensity)


def _rows(numbers: int, size: int, least: int) -> int:
    """A level sets how many numbers are drawn. Long draws get up to eight times as many."""
    size = max(size, 4) if size > 1 else 1  # a pair has nearly as many views as four coordinates
    rows = max(numbers // size, min(numbers // 32, 8 * numbers // size), LEAST_DRAWS, least)
    return 1 << rows.bit_length() - 1


def _looks(source: Source, target: Distribution, size: int, last: int, run: Run) -> Iterator[Look]:
    tallies = _Tallies(target, size, last, run)
    largest = max(2, min(LARGEST_BLOCK, BLOCK // size))
    first = min(FIRST_LOOK, max(LEAST_DRAWS, BLOCK // size))
    shares = dict(schedule(first, last, DOUBLINGS))
    sizes = [
        min(largest, end - start)
        for begin, end in pairwise([0, *dict(schedule(first, last))])
        for start in range(begin, end, largest)
    ]
    run.tick(0)
    done = 0
    for rows, count in zip(source(sizes), sizes, strict=True):
        if len(rows):
            tallies.add(rows)
        done += len(rows)
        if len(rows) < count:
            yield Look(done, shares[last], tallies.all())
            return
        if done in shares:
            yield Look(done, shares[done], tallies.all(in_order=done in (first, last)))
        if done < last:
            run.tick(done / last)


class _Tallies:
    """The views, the order of the draws, and their thinning where only a density is known."""

    def __init__(self, target: Distribution, size: int, most: int, run: Run) -> None:
        is_bare = isinstance(target, Density)
        self._views = None if is_bare else ViewTallies(target, run.rng("exact"), most)
        self._orders = target if isinstance(target, Permutations) else None
        likeliest = math.exp(-math.lgamma(self._orders.size + 1)) if self._orders else 1.0
        self._order = DrawOrder(likeliest)
        self._thinned = _Thinned(target, size, most, run) if _is_thinned(target) else None
        self._untested: list[object] = []
        if _is_vague(target) and not self._thinned:
            if all(marginal is None for marginal in getattr(target, "marginals", ())):
                raise UsageError(
                    f"a support alone does not say what {target} is: give Joint its conditionals, "
                    "marginals, sample or logdensity too"
                )
            self._untested.append(OnlyMarginals())

    def add(self, block: Array) -> None:
        draws = self._views.add(block) if self._views else unnamed(unboxed_rows(block))
        if self._thinned:
            draws = self._thinned.add(draws)
        self._order.add(self._orders.ranks(draws) if self._orders else draws)

    def all(self, in_order: bool = True) -> list[object]:
        views = self._views.tallies if self._views else []
        thinned = self._thinned.tallies if self._thinned else []
        return [*views, *thinned, *[self._order] * in_order, *self._untested]


class _Thinned:
    """Gathers the first draws as a pilot, and thins those that follow."""

    def __init__(self, target: Distribution, size: int, most: int, run: Run) -> None:
        self._target, self._rng = target, run.rng("thinning")
        wanted = max(PILOT_ROWS, min(PILOT_ROWS_FOR_EACH * size, PILOT_NUMBERS // size))
        self._lacking = max(1, min(wanted, most // PILOT_SHARE))
        self._pilot: list[Array] = []
        self._thinning: Thinning | None = None

    @property
    def tallies(self) -> list[object]:
        return self._thinning.tallies if self._thinning else [Overlap(None)]

    def add(self, block: Array) -> Array:
        """Gives back the finite draws."""
        if isinstance(self._target, Density) and block.dtype.kind not in "biuf":
            raise SubjectError("Draws that are held against a density must be real numbers.")
        draws = block
        if self._thinning is None:
            self._pilot.append(block[: self._lacking])
            draws, self._lacking = block[self._lacking :], self._lacking - len(self._pilot[-1])
            if not self._lacking:
                pilot = np.concatenate(self._pilot, dtype=block.dtype)
                self._thinning = Thinning(self._target, pilot, self._rng)
        if self._thinning and len(draws):
            self._thinning.add(draws)
        if block.dtype.kind != "f" or np.isfinite(block).all():
            return block
        return block[np.isfinite(block).reshape(len(block), -1).all(axis=1)]
