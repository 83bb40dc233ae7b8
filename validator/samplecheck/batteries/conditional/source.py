"""The calls of a `Conditional`: inputs, and a draw for each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from samplecheck.arrays import Ints
from samplecheck.batteries.conditional.inputs import Inputs
from samplecheck.draws import as_rows
from samplecheck.errors import SubjectError
from samplecheck.kinds.conditional import Conditional
from samplecheck.sampling.block import Block
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.claim import Claim
from samplecheck.sampling.plan import Request
from samplecheck.sampling.run import Run, call
from samplecheck.sampling.sources import Source
from samplecheck.targets.reference import ask

FEW = 5


@dataclass(frozen=True, eq=False)
class Call(Block):
    """A block, with the `result` as it was returned. A twin has the inputs of the call before."""

    result: Any = None
    is_twin: bool = False


@dataclass(frozen=True)
class Calls(Source):
    """Each batch of inputs serves two calls, which shows what one draw for each input cannot."""

    subject: Conditional

    @cached_property
    def fixed(self) -> Inputs | None:
        return None if callable(self.subject.inputs) else Inputs.of(self.subject.inputs)

    def pilot(self, claims: Sequence[Claim], run: Run) -> Block:
        few = self._sample(min(FEW, self.subject.batch or FEW), 0, run)
        size = max(claim._pilot_rows(few, run) for claim in claims)
        return self._sample(size, 1, run) if size > len(few) else few

    def blocks(self, requests: Iterable[Request], run: Run) -> Iterator[Block]:
        order = self._order(run)
        inputs, used = None, 0
        for key, start, size in requests:
            if is_twin := inputs is not None and inputs.n == size:
                twin, inputs = inputs, None
            else:
                twin = inputs = self.inputs(run.rng("inputs", key), size, order, used)
                used += size
            assert twin is not None
            yield self._call(run.rng("draws", key), twin, start, is_twin)

    def inputs(
        self, rng: np.random.Generator, n: int, order: Ints | None = None, start: int = 0
    ) -> Inputs:
        """Fixed rows take turns, in their `order`, and are shuffled within the call."""
        if self.fixed is None:
            return Inputs.of(ask("inputs(rng, n)", self.subject.inputs, rng, n), n)
        order = rng.permutation(self.fixed.n) if order is None else order
        return self.fixed.take(rng.permutation(order[(start + np.arange(n)) % len(order)]))

    def _order(self, run: Run) -> Ints | None:
        return None if self.fixed is None else run.rng("rows").permutation(self.fixed.n)

    def _sample(self, n: int, k: int, run: Run) -> Call:
        return self._call(run.rng("pilot", k), self.inputs(run.rng("pilot inputs", k), n), 0, False)

    def _call(self, rng: np.random.Generator, inputs: Inputs, start: int, is_twin: bool) -> Call:
        result = call("draw", seeded(self.subject.draw, self.subject.generator), rng, inputs.copy())
        rows = as_rows(result)
        if inputs.n == 1 and rows.shape[:1] != (1,):  # scipy drops the first axis of a single draw
            rows = as_rows([result])
        if rows.shape[:1] != (inputs.n,):
            got = f"an array of shape {rows.shape}" if rows.ndim else f"one {type(result).__name__}"
            raise SubjectError(
                f"draw(rng, x) must give a draw for each of the {inputs.n} rows of x, but returned "
                f"{got}."
            )
        return Call(rows, result, is_twin, start=start, inputs=inputs)
