"""Short chains from starts that rejection sampling keeps: a test of any kernel by its density.

A draw of q is kept with probability min(1, p/cq). Every c gives an exact test. A high one keeps
few starts, and a low one leaves much of p outside the region G = {p ≤ cq} that is tested.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.batteries.kernels.checks.flows import pvalue
from samplecheck.batteries.kernels.tallies.flows import Flows, Grid, flow_counts
from samplecheck.batteries.kernels.trial.batch import Batch, blame
from samplecheck.batteries.kernels.trial.densities import Untestable
from samplecheck.batteries.kernels.trial.sizes import NUMBERS
from samplecheck.batteries.kernels.trial.starts import NO_STARTS, Starts
from samplecheck.batteries.kernels.trial.views import Views
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings

CHAINS, SLOW_CHAINS = (2**16, 2**19, 2**23), (2**13, 2**16, 2**20)
LONG_STATE = 32  # numbers: the chains halve with each doubling beyond
HORIZONS = (1, 8)
TRIES = 8  # draws of q that may be spent for each chain that is wanted
MIN_KEPT, MIN_SHARE_KEPT = 64, 2**-9
# A gain of so many standard errors gets more chains, up to so many times as many.
SUSPICIOUS, FURTHER = 3.5, 6
PILOT_STEPS, PILOT_KEPT = 24, 16


def planned(views: Views, settings: Settings) -> int:
    """The number of chains that are wanted."""
    halvings = min((views.size // LONG_STATE).bit_length(), 4)
    sizes = [n >> halvings for n in CHAINS]
    return settings.size(*(map(min, sizes, SLOW_CHAINS) if views.chains.kernel.slow else sizes))


def fan_out(states: Array, calls: int, views: Views, run: Run, _item: object = None) -> Array:
    """Many chains that branch off the long ones, as (times, chains, …): enough to fit q to.

    Rows that share their noise would run together, and are moved in many separate `calls`.
    """
    rng, chains = run.rng("fan"), views.chains
    n = int(np.clip(planned(views, run.settings) // 16, 256, 2048))
    roots = np.array_split(states[rng.integers(len(states), size=n)], calls)
    batches, path = [Batch(chains, rng, x) for x in roots], []
    for step in range(PILOT_STEPS):
        run.tick()
        path.append(np.concatenate([batch.after(step + 1) for batch in batches]))
    blame("outside the support", PILOT_STEPS, path[-2], path[-1], chains.outside(path[-1]))
    return np.array(path[-PILOT_KEPT:])


@dataclass(frozen=True)
class Envelope:
    """cq, where `log_c` is log c. About a `share` of the draws of q are kept."""

    starts: Starts
    log_c: float
    share: float

    def draw(self, rng: np.random.Generator, n: int) -> tuple[Array, Floats]:
        """n states of the density min(p, cq), and their views."""
        found, count, largest = [], 0, max(NUMBERS // 4 // self.starts.chains.size, 64)
        for _ in range(64 + int(8 * n / self.share / largest)):
            x, seen = self.starts.propose(rng, min(int((n - count) / self.share) + 256, largest))
            # p may be less than it seems by its error, and the starts must never exceed it.
            logs = seen[-1] - self.log_c - self.starts.errors(x, seen)
            kept = logs > -rng.standard_exponential(len(x))
            found.append((x[kept], seen[:, kept].T))
            if (count := count + kept.sum()) >= n:
                x, seen = (np.concatenate(parts)[:n] for parts in zip(*found, strict=True))
                return x, seen.T
        raise Untestable(NO_STARTS)

    def covers(self, seen: Floats) -> Bools:
        return seen[-1] <= self.log_c


@dataclass(frozen=True)
class Blocks:
    """Runs one block of `size` chains, in any process. It gives their flows, starts and ends."""

    envelope: Envelope
    grid: Grid
    size: int
    settings: Settings

    def __call__(self, number: int) -> tuple[Ints, Array, Array]:
        rng, starts = Run(self.settings).rng("flows", number * self.size), self.envelope.starts
        x, seen = self.envelope.draw(rng, self.size)
        before = self.grid.cells(seen, self.envelope.covers(seen))
        batch, counts = Batch(starts.chains, rng, x), []
        for steps in HORIZONS:
            seen, _ = starts.view(y := batch.after(steps))
            if not np.isfinite(seen[-2]).all():
                blame("outside the support", steps, x, y, starts.chains.outside(y))
            # In G the starts may fall short of p by twice its error, so as many ends are dropped.
            inside = self.envelope.covers(seen)
            inside &= 2 * starts.errors(y, seen) <= rng.standard_exponential(len(y))
            counts.append(flow_counts(before, self.grid.cells(seen, inside)))
        return np.array(counts), x, y


class FlowTest:
    """`held_out` are states of the chains that q was not fitted to. They choose c."""

    def __init__(self, views: Views, starts: Starts, held_out: Array, run: Run, note: str) -> None:
        rng, self._run = run.rng("envelope"), run
        wanted = planned(views, run.settings)
        ratios = starts.view(held_out)[0][-1]
        envelope, self._planned = _envelope(starts, ratios, wanted, rng)
        size = min(self._planned, 2**13, max(NUMBERS // 4 // views.size, MIN_KEPT))
        size = min(size, 2**10) if views.chains.kernel.slow else size
        size = -(-self._planned // -(-self._planned // size))
        pilot = envelope.draw(rng, min(max(size, MIN_KEPT), 2**12))[1]
        grid = Grid(starts.names, views.coordinates, pilot)
        self._blocks = Blocks(envelope, grid, size, run.settings)
        self.flows = Flows.empty(grid, HORIZONS, float(np.mean(ratios > envelope.log_c)), note)

    def blocks(self, threshold: float) -> Iterator[tuple[Array, Array]]:
        """Fills `flows` until they are significant or enough, and yields the starts and ends."""
        run, count = self._run, -(-self._planned // self._blocks.size)
        for stage in range(1 if run.settings.draws else FURTHER):
            for counts, x, y in run.spread(self._blocks, range(stage * count, (stage + 1) * count)):
                self.flows = self.flows.plus(counts)
                yield x, y
                if pvalue(self.flows) <= threshold:
                    return
                run.tick(min(self.flows.n / self._planned, 1))
            if self.flows.gains.errors.max() < SUSPICIOUS + stage / 4:
                return


def _envelope(
    starts: Starts, ratios: Floats, wanted: int, rng: np.random.Generator
) -> tuple[Envelope, int]:
    """The c at which least can hide, given log p/q along the chains, and the chains it allows."""
    tried = max(min(2**14, NUMBERS // starts.chains.size), 2**11)
    proposed = starts.propose(rng, tried)[1][-1]
    if len(proposed) < 8:
        raise Untestable(NO_STARTS)
    levels = 1 - np.geomspace(1, 1e-4, 48)
    known = [values for values in (ratios[np.isfinite(ratios)], proposed) if len(values)]
    log_c = np.concatenate([np.quantile(values, levels) for values in known])[:, None] + 1e-6
    shares = np.exp(np.minimum(proposed - log_c, 0)).sum(axis=1) / tried
    chains = np.clip(TRIES * shares, 0, 1) * wanted
    lacking = -np.expm1(np.minimum(log_c - ratios, 0)).mean(axis=1)
    hidden = lacking + (ratios > log_c).mean(axis=1) / 2 + 8 / np.sqrt(chains.clip(min=1e-9))
    # Where q fits badly, the chains of a wrong kernel still pile up in a low region.
    is_usable = shares >= min(MIN_SHARE_KEPT, shares.max())
    k = int(np.where(is_usable, hidden, np.inf).argmin())
    n = min(wanted, max(int(chains[k]), MIN_KEPT))
    return Envelope(starts, float(log_c[k, 0]), float(shares[k])), n
