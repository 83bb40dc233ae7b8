"""The claim, tally and check of `Always`."""

import math
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.means.claimed import for_user
from samplecheck.entries import as_numeric
from samplecheck.errors import UsageError
from samplecheck.finding import Finding
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Run
from samplecheck.targets.expectations import Always, name_of
from samplecheck.targets.reference import ask
from samplecheck.wording import brief, counted


@dataclass(frozen=True)
class AlwaysClaim(Claim):
    """An `Always`, as the loop takes it."""

    always: Always

    def tallies(self, pilot: Block, run: Run) -> list[Tally]:
        return [Violations(self.always, run.settings.alpha)]

    def __str__(self) -> str:
        return str(self.always)


@dataclass(eq=False)
class Violations(Tally):
    """How many draws broke the invariant, and a description of the first."""

    claim: Always
    alpha: float
    n: int = 0
    count: int = 0
    first: str = ""

    def add(self, block: Block) -> None:
        holds = self._holds(block.rows)
        self.n += len(block)
        if holds.all():
            return
        broken = np.flatnonzero(~holds.reshape(len(block), -1).all(axis=1))
        row, index = broken[0], np.argwhere(~holds[broken[0]])[0].tolist()
        self.count += len(broken)
        self.first = self.first or (
            f"The first is draw {block.start + row + 1:,}{f', at entry {index}' if index else ''}: "
            f"{_shown(block.rows[row])}."
        )

    def merge(self, later: "Violations") -> None:
        self.n, self.count = self.n + later.n, self.count + later.count
        self.first = self.first or later.first

    def _holds(self, rows: Array) -> Bools:
        result = ask("the predicate", self.claim.predicate, for_user(rows))
        holds = as_numeric(result)
        if holds is None or holds.shape[:1] != (len(rows),) or not holds.size:
            got = f"shape {holds.shape}" if holds is not None and holds.ndim else brief(result)
            raise UsageError(
                f"The predicate gets a batch of draws, one a row, and must give a boolean for "
                f"each. For {len(rows):,} draws it gave {got}. Use np.isclose for np.allclose, "
                f"axis=1 in sums, or [holds(row) for row in x]."
            )
        if holds.dtype != bool:
            raise UsageError(f"The predicate must give booleans, not {holds.dtype}.")
        return holds


def _shown(draw: object) -> str:
    if isinstance(draw, np.void) and draw.dtype.names:
        return brief({name: np.asarray(draw[name]).tolist() for name in draw.dtype.names})
    if isinstance(draw, np.ndarray) and draw.size > 6:
        return " ".join(np.array2string(draw, threshold=6, edgeitems=2, separator=", ").split())
    return brief(draw.tolist() if isinstance(draw, np.ndarray | np.generic) else draw)


def always(tally: Violations) -> Finding | None:
    if not tally.n:
        return None
    name, draws = name_of(tally.claim.predicate), counted(tally.n, "draw")
    name = f"The predicate {name}".strip()
    if tally.count:
        detail = f"{name} is false for {tally.count:,} of {draws}. {tally.first}"
        return Finding(detail, 0.0, observed=tally.count, expected=0)
    # A higher rate of violations would have shown, except with probability alpha.
    unseen = -math.expm1(math.log(tally.alpha) / tally.n)
    if unseen > 0.5:
        detail = f"{name} holds for {draws}: too few to show that it mostly does."
        return Finding(detail, 1.0, doubt=True)
    note = f"{name} holds for all but at most 1 draw in {math.floor(1 / unseen):,}."
    return Finding(f"{name} holds for all {draws}.", 1.0, observed=0, expected=0, note=note)
