"""The tallies of draws whose target is not a scalar law."""

import math
from collections.abc import Sequence

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.vectors.rejection import Rejection
from samplecheck.batteries.vectors.tallies.events import OnlyMarginals
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.batteries.vectors.tallies.rejection import Overlap
from samplecheck.batteries.vectors.views import ViewTallies
from samplecheck.draws import draw_size, unboxed_rows, unnamed
from samplecheck.errors import SubjectError, UsageError
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Tally
from samplecheck.sampling.plan import planned, vector_plan
from samplecheck.sampling.run import Run
from samplecheck.targets import Density, Distribution, Permutations

# Against a density, a part of the draws is spent on fitting a law to them. So more are made.
PILOT_SHARE, PILOT_ROWS, PILOT_ROWS_FOR_EACH, PILOT_NUMBERS = 4, 7 * 2**10, 256, 2**22
MIN_TRIED, MIN_TRIED_NUMBERS = 2**15, 2**21


def rows_for(target: Distribution, size: int, run: Run) -> int:
    """The size of the last look, for draws of `size` numbers each."""
    least = min(MIN_TRIED, MIN_TRIED_NUMBERS // size) if _needs_rejection(target) else 0
    return planned(size, run, least)


def needs_example(target: Distribution) -> bool:
    """Whether only the subject's draws can show how many numbers one of them has."""
    return not (_is_exact(target) or target.shape)


def _size(target: Distribution, pilot: Block, run: Run) -> int:
    """How many numbers a draw has."""
    if pilot.origin != "function" or needs_example(target):
        return draw_size(pilot.rows)
    if target.shape:
        return math.prod(target.shape)
    if (rows := target.sample(rng := run.rng("shape"), 2)).dtype.hasobject:
        rows = target.sample(rng, 32)
    return draw_size(rows)


def _is_exact(target: Distribution) -> bool:
    """Whether it has exact draws or conditionals, which show how coordinates are related."""
    return target.can_sample or bool(target.conditionals)


def _needs_rejection(target: Distribution) -> bool:
    return target.has_logdensity and not _is_exact(target)


class VectorTallies(Tally):
    """The views, the order of the draws, and rejection sampling where only a density is known."""

    def __init__(self, target: Distribution, pilot: Block, run: Run) -> None:
        size = _size(target, pilot, run)
        most = rows_for(target, size, run)
        self.plan = vector_plan(size, most)
        self._first_look = min(self.plan.looks)
        is_bare = isinstance(target, Density)  # it checks its own support, and has no other views
        self._views = None if is_bare else ViewTallies(target, run.rng("exact"), most)
        self._orders = target if isinstance(target, Permutations) else None
        likeliest = math.exp(-math.lgamma(self._orders.size + 1)) if self._orders else 1.0
        self._order = DrawOrder(likeliest)
        self._against_density = (
            _AgainstDensity(target, size, most, run) if _needs_rejection(target) else None
        )
        self._untested: list[object] = []
        if not (_is_exact(target) or target.has_logdensity):
            if all(marginal is None for marginal in target.marginals):
                raise UsageError(
                    f"a support alone does not say what {target} is: give Joint its conditionals, "
                    "marginals, sample or logdensity too"
                )
            self._untested.append(OnlyMarginals())

    def add(self, block: Block) -> None:
        draws = self._views.add(block.rows) if self._views else unnamed(unboxed_rows(block.rows))
        if self._against_density:
            draws = self._against_density.add(draws)
        self._order.add(self._orders.ranks(draws) if self._orders else draws)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        in_order = is_last or n == self._first_look
        views = self._views.tallies if self._views else []
        kept = self._against_density.tallies if self._against_density else []
        return [*views, *kept, *[self._order] * in_order, *self._untested]


class _AgainstDensity:
    """Gathers the first draws as a pilot, and hands those that follow to rejection sampling."""

    def __init__(self, target: Distribution, size: int, most: int, run: Run) -> None:
        self._target, self._rng = target, run.rng("thinning")  # another name would change seeds
        wanted = max(PILOT_ROWS, min(PILOT_ROWS_FOR_EACH * size, PILOT_NUMBERS // size))
        self._lacking = max(1, min(wanted, most // PILOT_SHARE))
        self._pilot: list[Array] = []
        self._rejection: Rejection | None = None

    @property
    def tallies(self) -> list[object]:
        return self._rejection.tallies if self._rejection else [Overlap(None)]

    def add(self, block: Array) -> Array:
        """Gives back the finite draws."""
        if isinstance(self._target, Density) and block.dtype.kind not in "biuf":
            raise SubjectError("Draws that are held against a density must be real numbers.")
        draws = block
        if self._rejection is None:
            self._pilot.append(block[: self._lacking])
            draws, self._lacking = block[self._lacking :], self._lacking - len(self._pilot[-1])
            if not self._lacking:
                pilot = np.concatenate(self._pilot, dtype=block.dtype)
                self._rejection = Rejection(self._target, pilot, self._rng)
        if self._rejection and len(draws):
            self._rejection.add(draws)
        if block.dtype.kind != "f" or np.isfinite(block).all():
            return block
        return block[np.isfinite(block).reshape(len(block), -1).all(axis=1)]
