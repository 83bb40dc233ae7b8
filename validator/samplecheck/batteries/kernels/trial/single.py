"""Single steps from starts of a known density, which test a reversible kernel without exact draws.

All rows of a call may share a choice, so only calls are independent. A screen of few large calls
looks for a departure cheaply. What it suspects is tested on many fresh calls of few rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from samplecheck.batteries.kernels.tallies.precedence import Precedence
from samplecheck.batteries.kernels.trial.batch import Batch, blame
from samplecheck.batteries.kernels.trial.sizes import CALLS, NUMBERS
from samplecheck.batteries.kernels.trial.starts import Starts
from samplecheck.sampling.run import Look, Run, schedule
from samplecheck.settings import Settings

STEPS, SLOW_STEPS = (2**16, 2**19, 2**23), (2**14, 2**17, 2**20)  # in the screen, at each level
LONG_STATE = 32  # numbers: the steps halve with each doubling beyond
SUSPECTS, SUSPICIOUS = 3, 0.01
PLAIN, FADED = 6.0, 2.0  # standard errors that end the screen, and the test that follows it
FIRST_CALLS, LONGER = 2**9, 4
BLOCKS = 16


@dataclass(frozen=True)
class Calls:
    """Calls of `together` rows, which fill copies of a `blank` tally, in any process."""

    starts: Starts
    blank: Precedence
    together: int
    settings: Settings

    def __call__(self, block: range) -> Precedence:
        purpose = "confirming steps" if self.blank.confirming else "single steps"
        rng, chains = Run(self.settings).rng(purpose, block.start), self.starts.chains
        x, before, first = self.starts.draw(rng, len(block) * self.together)
        batches = (Batch(chains, rng, rows) for rows in np.split(x, len(block)))
        y = np.concatenate([batch.after(1) for batch in batches])
        after, second = self.starts.view(y)
        inside = np.isfinite(second)
        if not inside.all():
            blame("outside the support", 1, x, y, chains.outside(y))
        tally, backwards = replace(self.blank), special.expit(second - first)
        tally.add(before, np.where(inside, after, before), backwards, self.together)
        return tally

    def blocks(self, ends: list[int], numbers: int) -> Iterator[range]:
        most = max(NUMBERS // (4 * max(numbers, 16) * self.together), 1)
        for start, end in zip([0, *ends], ends, strict=False):
            size = min(max(end // BLOCKS, 1), most)
            yield from (range(k, min(k + size, end)) for k in range(start, end, size))


def single_steps(starts: Starts, keeps_target: bool, note: str, run: Run) -> Iterator[Look]:
    numbers, is_slow = starts.chains.size, starts.chains.kernel.slow
    halvings = min((numbers // LONG_STATE).bit_length(), 4)
    steps = run.settings.size(*(SLOW_STEPS if is_slow else (n >> halvings for n in STEPS)))
    blank = Precedence(starts.directions, note=note, keeps_target=keeps_target)
    together = min(-(-steps // CALLS), max(NUMBERS // 16 // numbers, 1))
    calls, screen = Calls(starts, blank, together, run.settings), replace(blank)
    for part in run.spread(calls, calls.blocks([-(-steps // together)], numbers)):
        screen.merge(part)
        if abs(screen.errors).max() > PLAIN:
            break
        run.tick(min(screen.n / steps, 1))
    errors = abs(screen.errors)
    if 2 * len(errors) * special.ndtr(-errors.max()) > SUSPICIOUS:
        yield Look(screen.n, 1.0, [screen])
        return
    suspects = replace(blank, functions=screen.suspects(SUSPECTS))
    # With this many rows in a call, its bound costs little power at the edge of what is seen.
    few = replace(calls, blank=suspects, together=max(math.isqrt(steps) // 16, 1))
    yield from _confirm(few, steps, numbers, run)


def _confirm(calls: Calls, steps: int, numbers: int, run: Run) -> Iterator[Look]:
    shares = dict(schedule(FIRST_CALLS, -(-LONGER * steps // calls.together)))
    tally = replace(calls.blank)
    for part in run.spread(calls, calls.blocks(list(shares), numbers)):
        tally.merge(part)
        if share := shares.get(tally.n // calls.together):
            yield Look(tally.n, share, [tally])
            if tally.n >= steps / 2 and abs(tally.errors).max() < FADED:
                return
        run.tick(1.0)
