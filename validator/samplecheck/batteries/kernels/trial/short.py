"""Many short chains from exact draws, tested across chains and never along one.

A kernel that keeps its target turns independent exact draws into independent exact draws. So does
an ensemble kernel, whose target is the product of its rows' targets; but there a row's next state
depends on the other rows' last ones, so pairs of states are independent only between ensembles.

Plain kernels often make one random choice for all rows, such as the order of a scan. Each order
keeps the target, but only their mixture is reversible. So reversibility is judged over many calls.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.kernels.tallies.chains import Moves, noise
from samplecheck.batteries.kernels.tallies.pairs import Changes, Reversals, Scores
from samplecheck.batteries.kernels.tallies.transitions import Matrix, Steps
from samplecheck.batteries.kernels.trial.batch import Batch
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.batteries.kernels.trial.drift import Drift
from samplecheck.batteries.kernels.trial.sizes import NUMBERS, Sizes
from samplecheck.batteries.kernels.trial.views import Views
from samplecheck.batteries.vectors.views import ViewTallies
from samplecheck.draws import rounded_like
from samplecheck.sampling.run import Look, Run
from samplecheck.settings import Settings

MAX_FOLLOWED = 2**16  # chains whose paths are kept, to see what is stuck
SLOW_PILOT = 2**10
SUSPICIOUS = 5.0  # standard errors


@dataclass(frozen=True)
class Block:
    """Chains that have been run, perhaps in another process, for `ShortRuns` to count.

    `states` are by the number of steps. `onward` is one fresh step from the first and from the last
    of them, and is taken only for a posterior.
    """

    start: Array
    data: tuple[Array, ...]
    states: dict[int, Array]
    onward: list[Array]


def run_block(chains: Chains, sizes: Sizes, settings: Settings, item: tuple[int, int]) -> Block:
    """The chains from one number to another. Each block has its own seed."""
    rng = Run(settings).rng(f"chains of {sizes.horizons[-1]} steps", item[0])
    start, data = chains.draw(rng, item[1] - item[0])
    kernel, horizons = chains.kernel, sizes.horizons
    # Ensembles and carried states cannot be joined, and each is run to its end.
    apart = horizons if kernel.ensemble or kernel.init else horizons[:1]
    walks = []
    for row in range(0, len(start), sizes.together):
        rows = slice(row, row + sizes.together)
        batch = Batch(chains, rng, start[rows], tuple(values[rows] for values in data))
        walks.append([batch.after(t) for t in apart])
    states = dict(zip(apart, map(np.concatenate, zip(*walks, strict=True)), strict=True))
    if apart != horizons:
        batch = Batch(chains, rng, states[1], data, done=1, origin=start)
        states |= {t: batch.after(t) for t in horizons[1:]}
    ends = [(start, 0, None), (states[horizons[-1]], horizons[-1], start)] if data else []
    onward = [Batch(chains, rng, x, data, t, origin).after(t + 1) for x, t, origin in ends]
    return Block(start, data, states, onward)


class ShortRuns:
    """The tallies of the short chains, which `looks` fills block by block."""

    def __init__(self, views: Views, sizes: Sizes, matrix: Matrix | None, run: Run) -> None:
        self._views, self._chains, self._sizes, self._run = views, views.chains, sizes, run
        kernel, horizons = self._chains.kernel, sizes.horizons
        self.n, self.paths, self.latest = 0, list[Floats](), views.pilot
        blank = ViewTallies(self._chains.target, run.rng("watch", horizons[0]), sizes.last)
        self._tallies = {t: blank.blank(_after(t)) for t in horizons}
        known = views.of_data(views.data)
        pilot = np.vstack([views.seen, *known.values()])
        self._scores = scores = Scores([*views.names, *known], pilot, noise(pilot))
        paired = () if kernel.ensemble else (horizons[0], horizons[-1])
        self.changes = [Changes(scores, _after(t), sizes.unseen) for t in paired]
        self._single = horizons[0] == 1
        reversible = kernel.reversible and self._single
        self._reversals = Reversals(scores, sizes.together, self.changes) if reversible else None
        self._steps = Steps(matrix) if matrix else None
        self._drift = Drift(self._chains, horizons[-1])
        self._moves = Moves(kernel.acceptance)
        self._jumps = self._fit_jumps() if kernel.simulate else None

    def looks(self) -> Iterator[Look]:
        yield from self._looks(self._sizes.last)
        for _ in range(self._sizes.further):
            if any((abs(changes.errors) > SUSPICIOUS).any() for changes in self.changes):
                yield from self._looks(2 * self.n)

    def _looks(self, until: int) -> Iterator[Look]:
        sizes, run = self._sizes, self._run
        shares = sizes.shares()
        work = partial(run_block, self._chains, sizes, run.settings)
        for block in run.spread(work, sizes.blocks(self.n, until)):
            possible = self._add(block)
            self.n += len(block.start)
            if self.n in shares or not possible:
                share = next(share for n, share in shares.items() if n >= self.n)
                own = [*self.changes, self._jumps, self._reversals, self._steps, self._moves]
                viewed = [tally for one in self._tallies.values() for tally in one.tallies]
                filled = [tally for tally in own if tally and tally.n]
                yield Look(self.n, share, [*viewed, *filled, *self._drift.samples()])
            run.tick(sizes.done(self.n))

    def _add(self, block: Block) -> bool:
        """False if some chains became impossible, which ends the trial."""
        n, data, horizons = len(block.start), block.data, self._sizes.horizons
        for t, x in block.states.items():
            if len(self._tallies[t].add(x)) < n:
                return False
        first, last = block.states[horizons[0]], block.states[horizons[-1]]
        start = rounded_like(block.start, first)
        self.latest = last
        self._drift.add(start, last)
        if self._single:
            ensemble = self._chains.kernel.ensemble
            pair = [self._views.columns(x).T if self._views.rounds else x for x in (start, first)]
            self._moves.add(pair[0], pair[1], units=n // self._sizes.together if ensemble else n)
        if self._steps:
            self._steps.add(start, first)
        self._add_pairs([self._views(x, data) for x in (start, first, last)], data)
        if self._jumps:
            pairs = zip((start, last), block.onward, strict=True)
            self._jumps.add(*(self._jumps.scores(self._jump(*pair, data)) for pair in pairs))
        return True

    def _add_pairs(self, seen: list[Floats], data: tuple[Array, ...]) -> None:
        if self.n < min(MAX_FOLLOWED, NUMBERS / self._views.size):
            self.paths.append(np.stack(seen, axis=1))
        known = self._views.of_data(data).values()
        before, *later = (self._scores(np.vstack([values, *known])) for values in seen)
        for changes, after in zip(self.changes, later, strict=False):
            changes.add(before, after)
        if self._reversals:
            self._reversals.add(before, later[0])

    def _fit_jumps(self) -> Changes:
        """A posterior can be so narrow beside its prior that a wrong width shows only in how far
        a step goes. That has the same law at the start and at the end, if the state has."""
        views, rng = self._views, self._run.rng("jumps")
        rows = slice(SLOW_PILOT if self._chains.kernel.slow else None)
        x, data = views.pilot[rows], tuple(values[rows] for values in views.data)
        (moved,) = self._run.spread(partial(_one_step, self._chains, x, data), [rng])
        jumps = self._jump(x, moved, data)
        names = [f"the length of a step in {name}" for name in views.names]
        return Changes(Scores(names, jumps, noise(jumps)), _after(self._sizes.horizons[-1]))

    def _jump(self, x: Array, moved: Array, data: tuple[Array, ...]) -> Floats:
        return abs(self._views(moved, data) - self._views(rounded_like(x, moved), data))


def _one_step(chains: Chains, x: Array, data: tuple[Array, ...], rng: np.random.Generator) -> Array:
    return Batch(chains, rng, x, data).after(1)


def _after(steps: int) -> str:
    return f"After {steps} step{'s' * (steps > 1)}"
