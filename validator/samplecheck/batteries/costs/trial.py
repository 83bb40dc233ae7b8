"""Measures the cost of a sampler's draws, on separate draws from those whose values are tested."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from samplecheck.arrays import Ints
from samplecheck.batteries.costs.coins import Coins
from samplecheck.batteries.costs.tallies import Flipped, Proposed, Squeezed
from samplecheck.claims import Flips, Proposals
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Sampler
from samplecheck.sampling.run import Look, Run, call

BLOCK = 2**16
MAX_DRAWS = 2**24
# Counting one draw's flips takes a call of its own, which is slow. So only one draw in ALONE_ONE_IN
# is made singly, within these limits.
ALONE_ONE_IN, MIN_ALONE, MAX_ALONE = 256, 64, 2**14


def with_costs(looks: Iterator[Look], sampler: Sampler, run: Run) -> Iterator[Look]:
    """Add to each look the tallies of the costs that `sampler` claims."""
    claims = sampler.cost if isinstance(sampler.cost, list | tuple) else [sampler.cost]
    meters = [_meter(claim, sampler, run) for claim in claims if claim is not None]
    most = min(run.settings.size(2**18, 2**20, MAX_DRAWS), MAX_DRAWS)
    for look in looks:
        tallies = [tally for meter in meters for tally in meter(min(look.n, most))]
        yield replace(look, tallies=[*look.tallies, *tallies])


def _meter(claim: object, sampler: Sampler, run: Run) -> Callable[[int], list[object]]:
    """Make a function that extends the claim's tallies to n draws and returns them."""
    if isinstance(claim, Proposals):
        return _ProposalMeter(claim, run)
    if isinstance(claim, Flips):
        return _FlipMeter(claim, sampler, run)
    raise UsageError(f"cost must be a claims.Proposals or a claims.Flips, not {claim!r}")


class _Blocks:
    """Cuts a growing amount of work into blocks, each with a generator of its own."""

    def __init__(self, purpose: str, run: Run, size: int = BLOCK) -> None:
        self._rngs = (run.rng(purpose, k) for k in count())
        self._run, self._size, self._done = run, size, 0

    def up_to(self, n: int) -> Iterator[tuple[np.random.Generator, int]]:
        while self._done < n:
            self._run.tick()
            size = min(self._size, n - self._done)
            self._done += size
            yield next(self._rngs), size


class _ProposalMeter:
    """Fills the tallies of a claim of proposals, up to each look's size."""

    def __init__(self, claim: Proposals, run: Run) -> None:
        self._claim, self._blocks = claim, _Blocks("proposals", run)
        self._proposed, self._squeezed = Proposed(claim), Squeezed()

    def __call__(self, n: int) -> list[object]:
        for rng, size in self._blocks.up_to(n):
            self._proposed.each.add(self._count(rng, size))
            if self._claim.saved:
                self._squeezed.saved += int(call("saved", self._claim.saved, rng, size))
                self._squeezed.n += size
        return [self._proposed, self._squeezed] if self._squeezed.n else [self._proposed]

    def _count(self, rng: np.random.Generator, n: int) -> Ints:
        counts = call("count", lambda: np.asarray(self._claim.count(rng, n), dtype=float))
        if counts.shape != (n,):
            raise SubjectError(
                f"count gave the shape {counts.shape} for {n} draws, not a number each."
            )
        bad = ~((counts >= 1) & (counts < 2**53) & (counts == np.floor(counts)))
        if bad.any():
            raise SubjectError(
                f"count says that a draw took {counts[bad][0]:g} proposals, "
                "where a whole number is needed that includes the one accepted."
            )
        return counts.astype(np.int64)


class _FlipMeter:
    """Fills the tally of a claim of flips, up to each look's size."""

    def __init__(self, claim: Flips, sampler: Sampler, run: Run) -> None:
        self._draw, self._flipped = sampler.draw, Flipped(claim)
        self._bulk, self._alone = _Blocks("flips", run), _Blocks("flips alone", run, size=256)

    def __call__(self, n: int) -> list[object]:
        for rng, size in self._bulk.up_to(n):
            self._flipped.total += self._flips(Coins(rng), size)
            self._flipped.n += size
        for rng, size in self._alone.up_to(min(max(n // ALONE_ONE_IN, MIN_ALONE), MAX_ALONE)):
            coins = Coins(rng)
            self._flipped.each.add(np.array([self._flips(coins, 1) for _ in range(size)]))
        return [self._flipped]

    def _flips(self, coins: Coins, n: int) -> int:
        before = coins.used
        call("draw, given a source that counts flips,", self._draw, coins, n)
        return coins.used - before
