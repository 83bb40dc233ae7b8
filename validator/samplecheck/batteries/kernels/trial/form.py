"""Finds out whether a step was written for a batch of chains, or for a single state."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.kernels.tallies.slips import OneAtATime
from samplecheck.batteries.kernels.trial.batch import Batch, OneState, Strayed
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.draws import rounded_like
from samplecheck.draws.forms import differing
from samplecheck.errors import SubjectError
from samplecheck.kinds import Kernel
from samplecheck.kinds.loops import EachStep, Extras, Loop, MappedByJax
from samplecheck.sampling.run import Run
from samplecheck.sampling.signatures import STANDARD, generator_form
from samplecheck.targets import Finite

STARTS, COPIES, CALLS = 8, 16, 4
# A step for one vector may run on a batch, and take its first rows for coordinates.
WATCHED = 32
SELDOM = 0.1  # a share of the rows that move


def with_form(chains: Chains, run: Run) -> tuple[Chains, OneAtATime | None]:
    """The chains of the kernel as it was meant. The user's code runs where the blocks do."""
    kernel = chains.kernel
    if kernel.init or kernel.ensemble or isinstance(kernel.step, Loop):
        return chains, None
    (found,) = run.spread(_Trial(chains), [run.rng("form")])
    if found is None:
        return chains, None
    return Chains(list(_readings(chains))[found[0]]), OneAtATime(found[1])


@dataclass(frozen=True)
class _Trial:
    """Gives the place of the reading that works better than a batch does, and the cause."""

    chains: Chains

    def __call__(self, rng: np.random.Generator) -> tuple[int, str] | None:
        x, data = self.chains.draw(rng, STARTS)
        x, data = x.repeat(COPIES, axis=0), tuple(part.repeat(COPIES, axis=0) for part in data)
        try:
            cause, to_beat = self._complaint(rng, x, data)
        except (Strayed, Extras):
            return None
        except SubjectError as error:
            if not (isinstance(error, OneState) or error.__cause__):
                return None
            cause, to_beat = "raises, or gives a single state", -1.0
        for place, kernel in enumerate(_readings(self.chains)) if cause else ():
            try:
                moved = Batch(Chains(kernel), rng, x, data).after(1)
            except (SubjectError, Strayed):
                continue
            if differing(rounded_like(x, moved), moved).mean() > to_beat:
                return place, cause
        return None

    def _complaint(
        self, rng: np.random.Generator, x: Array, data: tuple[Array, ...]
    ) -> tuple[str, float]:
        """What is odd about steps of the batch, and the share that single steps must move."""
        kernel, shares = self.chains.kernel, []
        for _ in range(CALLS):
            moved = Batch(self.chains, rng, x, data).after(1)
            shares.append(differing(rounded_like(x, moved), moved)[-WATCHED:].mean())
            if np.mean(shares) > SELDOM:
                # Whoever writes step(rng, x) was told of batches, and is told of shared noise.
                is_shared = not differing(moved, moved[::COPIES].repeat(COPIES, axis=0)).any()
                is_told = generator_form(kernel.step) == STANDARD
                return "gives all rows the same noise" * (is_shared and not is_told), 0.0
        return "hardly moves", SELDOM + 3 * float(np.mean(shares))


def _readings(chains: Chains) -> Iterator[Kernel]:
    kernel = chains.kernel
    if (kernel.generator or generator_form(kernel.step).kind) == "jax":
        yield replace(kernel, step=MappedByJax(kernel.step))
    members = isinstance(chains.target, Finite)
    yield replace(kernel, step=EachStep(kernel.step, members, drops_extras=True), slow=True)
