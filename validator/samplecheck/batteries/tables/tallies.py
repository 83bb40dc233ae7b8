"""How often each member of a table was drawn, from the likeliest to the least likely."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws import Rounding, as_numbers, shaped, unboxed_rows, unnamed
from samplecheck.draws.floats import FLOAT32
from samplecheck.draws.formats import EXACT
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Tally
from samplecheck.targets import Distribution, Finite
from samplecheck.targets.table import Table
from samplecheck.wording import brief

MIN_MEMBERS = 8  # of fewer, every one has a test of its own anyway
MAX_STRAYS, MAX_MARGINALS = 64, 256
SINGLE_RANKS, GROUPS = 64, 256
GRAIN = 2 * FLOAT32.eps  # the least probability that a sampler's float32 uniforms resolve


@dataclass(frozen=True, eq=False)
class Ranking:
    """A table's members in `order` of probability, which rounding may move by a log of `error`."""

    target: Table | Finite
    order: Ints
    probabilities: Floats
    error: float

    @classmethod
    def of(cls, target: Table | Finite) -> "Ranking":
        masses = target.masses if isinstance(target, Table) else target.probabilities
        order = np.argsort(-masses, kind="stable")
        error = getattr(target, "log_error", 0.0) + getattr(
            getattr(target, "source", None), "error", 0.0
        )
        return cls(target, order, masses[order], 2 * error + 1e-9)

    def __len__(self) -> int:
        return len(self.order)

    @cached_property
    def are_tokens(self) -> bool:
        """Whether the members are numbered from 0, as a vocabulary is."""
        target = self.target
        return isinstance(target, Table) and target.integer and bool(target.values[0] >= 0)

    @property
    def noun(self) -> str:
        return "token" if self.are_tokens else "value"

    @cached_property
    def starts(self) -> Ints:
        """The first ranks of groups: single members at both ends, and alike ones between."""
        size, logs = len(self), -np.log(self.probabilities.clip(1e-300))
        ends = np.arange(min(SINGLE_RANKS, size))
        by_mass = np.cumsum(self.probabilities).searchsorted(np.arange(GROUPS) / GROUPS)
        by_size = logs.searchsorted(np.linspace(logs[0], min(logs[-1], logs[0] + 40), GROUPS))
        return np.unique(
            np.concatenate([ends, size - 1 - ends, by_mass, by_size]).clip(max=size - 1)
        )

    @cached_property
    def masses(self) -> Floats:
        """Of the groups."""
        return np.add.reduceat(self.probabilities, self.starts)

    @cached_property
    def scores(self) -> Floats:
        """The mean log-probability within each group."""
        terms = self.probabilities * np.log(self.probabilities.clip(1e-300))
        return np.asarray(np.add.reduceat(terms, self.starts) / self.masses)

    def room(self, masses: Array | float, members: Array | int) -> Floats:
        """How far float32 uniforms may move the mass of so many members. Their errors cancel."""
        return np.asarray(GRAIN + np.minimum(GRAIN * np.sqrt(members), 2 * np.sqrt(GRAIN * masses)))

    def name(self, rank: int) -> str:
        place, target = self.order[rank], self.target
        if isinstance(target, Finite):
            return brief(target.members[place])
        return f"{self.noun} {target.values[place]:{'d' if target.integer else '.9g'}}"

    def survives(self, first: Block) -> bool:
        """Whether the rounding of the draws keeps the members apart."""
        target = self.target
        if isinstance(target, Finite):
            return target.rows.dtype.kind != "f"
        x = as_numbers(unnamed(first.rows).ravel())
        if x.dtype.kind != "f":
            return target.integer
        rounding = replace(first, rows=x).rounding()
        values, gaps = target.values[1:].astype(float), np.diff(target.values)
        if target.integer:
            stored = Rounding(
                rounding.stored,
                rounding.stored,
                format=first.formats[0] if first.formats else EXACT,
            )
            return bool((stored.step(np.append(values, target.values[0])) <= 1).all())
        return bool((4 * rounding.reach(values) < gaps).all())

    def places(self, rows: Array) -> tuple[Ints, Array]:
        """Where the draws are in the table, or −1, and the draws as they were read."""
        target = self.target
        if isinstance(target, Finite):
            shape = None if target.rows.dtype == object else target.rows.shape[1:]
            return target.index(rows := shaped(unboxed_rows(rows), shape)), rows
        x = as_numbers(unnamed(rows).ravel())
        if self._lookup is not None and x.dtype.kind in "iu":
            return self._lookup.take(x.astype(np.int64) + 1, mode="clip"), x
        if target.integer and x.dtype.kind in "iu":  # floats would merge large whole numbers
            nearest = target.values[:-1].searchsorted(x.astype(np.int64))
        else:
            nearest = (target.values[:-1] / 2 + target.values[1:] / 2).searchsorted(x)
        is_member = target.values[nearest] == x if target.integer else np.isfinite(x)
        return np.where(is_member, nearest, -1), x

    @cached_property
    def _lookup(self) -> Ints | None:
        """The place of each id, after one entry and before another for the ids beyond them."""
        target = self.target
        if not (isinstance(target, Table) and self.are_tokens and target.values[-1] < 2**22):
            return None
        lookup = np.full(target.values[-1] + 3, -1)
        lookup[target.values + 1] = np.arange(len(self))
        return lookup


@dataclass(eq=False)
class TokenCounts(Tally):
    """The `counts` of the draws, or of one `column`, and the first `strays` that the table lacks.

    There is no `ranking` where the draws are rounded too coarsely to tell its members apart.
    """

    ranking: Ranking | None
    counts: Ints
    column: int | None = None
    strays: Counter[object] = field(default_factory=Counter)
    is_last: bool = False

    def add(self, block: Block) -> None:
        if self.column is not None:
            rows = unnamed(unboxed_rows(block.rows)).reshape(len(block), -1)
            formats = block.formats[self.column : self.column + 1]
            block = replace(block, rows=rows[:, self.column], formats=formats)
        if self.ranking and not block.start and not self.ranking.survives(block):
            self.ranking = None
        if not self.ranking:
            return
        places, values = self.ranking.places(block.rows)
        if (outside := places < 0).any():
            if values.ndim == 1 and values.dtype.kind in "iuf" and len(self.strays) < MAX_STRAYS:
                self.strays.update(values[outside][:4096].tolist())
            places = places[~outside]
        np.add.at(self.counts, places, 1)

    def merge(self, later: "TokenCounts") -> None:
        self.counts += later.counts
        self.strays.update(later.strays)

    def _blanks(self) -> Callable[[], Tally]:
        return partial(_blank, self.ranking, len(self.counts), self.column)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        self.is_last = is_last
        return [self]


def _blank(ranking: Ranking | None, size: int, column: int | None) -> TokenCounts:
    tally = TokenCounts(ranking, np.zeros(size, np.int64), column)
    tally.label = "" if column is None else f"Coordinate {column}"
    return tally


def tallies_for(target: Distribution) -> list[Tally]:
    """A tally for each table that is large and uneven enough: the target, or its marginals."""
    laws: dict[int | None, object] = {None: target}
    if len(target.marginals) <= MAX_MARGINALS:
        laws |= {k: law for k, law in enumerate(target.marginals) if isinstance(law, Table)}
    rankings = {k: Ranking.of(law) for k, law in laws.items() if isinstance(law, Table | Finite)}
    return [
        _blank(ranking, len(ranking), column)
        for column, ranking in rankings.items()
        if len(ranking) >= MIN_MEMBERS
        and ranking.probabilities[0] > 1.01 * ranking.probabilities[-1]
    ]
