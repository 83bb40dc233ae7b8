"""Where draws come from. A program's source is in `batteries/programs/`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from samplecheck.draws import as_rows, draw_size
from samplecheck.sampling.block import Block
from samplecheck.sampling.calling import Draw, has_weights, joined_rows, rows_of
from samplecheck.sampling.claim import Claim
from samplecheck.sampling.plan import Request
from samplecheck.sampling.run import Run, call

FEW, MAX_PILOT_NUMBERS = 8, 2**17


class Source(ABC):
    """Gives draws in blocks."""

    #: Any process can make any block, so a run can be split over jobs.
    is_divisible = False

    @abstractmethod
    def pilot(self, claims: Sequence[Claim], run: Run) -> Block:
        """Draws that show the claims what to expect."""

    @abstractmethod
    def blocks(self, requests: Iterable[Request], run: Run) -> Iterator[Block]:
        """A block for each request, in order. One without weights that falls short is the last."""

    def after(self, pilot: Block, claims: Sequence[Claim]) -> "Source":
        """The source of the run itself, once the pilot has been taken."""
        return self


class UnexpectedWeights(Exception):
    """A function returned draws with weights, which the claims so far would ignore."""


@dataclass(frozen=True)
class Function(Source):
    """`draw(rng, n)`, with a seed for each block.

    Draws that are `unordered` are shuffled. With `call_size`, even the pilot has just that size.
    Weights are refused unless the source is marked as `weighted`. A run begins with the draws
    in `first`.
    """

    draw: Callable[..., Any]
    unordered: bool = False
    call_size: int | None = None
    weighted: bool = False
    first: Block | None = None
    is_divisible = True

    def pilot(self, claims: Sequence[Claim], run: Run) -> Block:
        if not any(claim.pilot_size for claim in claims):
            return Block(np.empty(0))
        few = self.sample(run.rng("pilot"), self.call_size or FEW)
        wanted = max(claim._pilot_rows(few, run) for claim in claims)
        size = min(wanted, MAX_PILOT_NUMBERS // draw_size(few.rows))
        if self.call_size or size <= FEW:
            return few
        if not _shares_its_pilot(claims):
            return self.sample(run.rng("pilot", 1), size)
        rest = self.sample(run.rng("pilot", 1), size - FEW)
        return Block(joined_rows([few.rows, rest.rows]))

    def after(self, pilot: Block, claims: Sequence[Claim]) -> Source:
        """Begin with the pilot, where that is allowed, so that no call goes untested."""
        is_tested = len(pilot) > FEW and _shares_its_pilot(claims)
        return replace(self, first=pilot) if is_tested else self

    def blocks(self, requests: Iterable[Request], run: Run) -> Iterator[Block]:
        return iter(run.spread(partial(self._block, run.portable()), requests))

    def sample(self, rng: np.random.Generator, n: int, start: int | None = None) -> Block:
        """n draws, or as many weighted ones as the function gives when asked for n."""
        numbered = [start] if isinstance(self.draw, Draw) else []
        result = call("draw", self.draw, rng, n, *numbered)
        if not has_weights(result):
            return Block(rows_of(result, n), start=start or 0)
        if not self.weighted:
            raise UnexpectedWeights
        log_weights = np.asarray(result.log_weights, float)
        return Block(as_rows(result.draws), start=start or 0, log_weights=log_weights)

    def _block(self, run: Run, request: Request) -> Block:
        key, start, size = request
        parts = [] if self.first is None else [self.first.rows[start : start + size]]
        if not (parts and len(parts[0])):
            block = self.sample(run.rng("draws", key), size, start)
        else:
            if lacking := size - len(parts[0]):
                parts.append(self.sample(run.rng("draws", key), lacking, start).rows)
            block = Block(joined_rows(parts), start=start)
        if not self.unordered:
            return block
        return _part(block, run.rng("order", key).permutation(len(block)), block.start)


@dataclass(frozen=True)
class Stored(Source):
    """An array, or the draws of a file. All of them serve as the pilot."""

    draws: Block

    def pilot(self, claims: Sequence[Claim], run: Run) -> Block:
        return self.draws

    def blocks(self, requests: Iterable[Request], run: Run) -> Iterator[Block]:
        return (_part(self.draws, slice(start, start + n), start) for _, start, n in requests)


def _shares_its_pilot(claims: Sequence[Claim]) -> bool:
    return all(claim._may_test_pilot or not claim.pilot_size for claim in claims)


def _part(block: Block, chosen: Any, start: int) -> Block:
    weights = None if block.log_weights is None else block.log_weights[chosen]
    return replace(block, rows=block.rows[chosen], start=start, log_weights=weights)
