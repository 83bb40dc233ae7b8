"""The old draws that stand as a target: a snapshot, an array or a file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.comparisons.samples import Sample
from samplecheck.draws.formats import EXACT
from samplecheck.errors import UsageError
from samplecheck.kinds import Data
from samplecheck.kinds.data import OtherDraws
from samplecheck.targets import Distribution
from samplecheck.targets.claims import Claims
from samplecheck.targets.old_draws import OldDraws
from samplecheck.targets.snapshots import Snapshot
from samplecheck.targets.snapshots.contents import Histogram
from samplecheck.targets.snapshots.parts import MISSING, NUMBER, Path, parts

OldTarget: TypeAlias = Snapshot | OldDraws | OtherDraws
# Draws this large may as well overflow.
HUGE = 1e30


def old_draws_in(target: Distribution) -> OldTarget | None:
    """The old draws, if they are all that a resolved target claims."""
    is_one = isinstance(target, Claims) and target.law is None and len(target.others) == 1
    only = target.others[0] if is_one and isinstance(target, Claims) else target
    return only if isinstance(only, OldTarget) else None


@dataclass(frozen=True, eq=False)
class Old:
    """The n old draws, of which `data` has all, or those that a snapshot keeps whole.

    `accept` is the command that would replace a snapshot.
    """

    name: str
    n: int
    data: Data
    origin: str = "array"
    histograms: Mapping[Path, Histogram] = field(default_factory=dict)
    is_snapshot: bool = False
    accept: str = ""

    @classmethod
    def of(cls, target: OldTarget) -> "Old":
        if isinstance(target, Snapshot):
            stored = target._contents
            data = Data(stored.rows, None, formats=stored.formats)
            name, long = "the snapshot", stored.histograms
            return cls(name, stored.n, data, stored.origin, long, True, target._accept)
        data = target.data if isinstance(target, OtherDraws) else Data(target.rows, None)
        if data.log_weights is not None:
            raise UsageError(f"Weighted draws cannot serve as a target, as {target.name} would.")
        is_table = data.values.dtype.names and not data.columns  # in which NaN marks a gap
        if not is_table and any(np.isnan(x).any() for x in _floats(data.values)):
            raise UsageError(f"There is NaN in {target.name}, which so cannot serve as a target.")
        return cls(target.name, data.n, data)

    @cached_property
    def sample(self) -> Sample:
        """A snapshot's whole numbers, and an array's integers and atoms, are not rounded."""
        sample = as_sample(self.data, self.origin)
        is_printed = bool(self.data.formats) or self.data.format() != EXACT
        if self.origin == "array" and not is_printed:
            sample = sample.with_exact_atoms()
        has_integers = not is_printed and not list(_floats(sample.rows))
        return sample.with_exact_integers() if self.is_snapshot or has_integers else sample


def as_sample(data: Data, origin: str = "array") -> Sample:
    formats = data.formats or [data.format()] * bool(data.decimals is not None or data.digits)
    return Sample.of(data.values, data.columns, formats, origin)


class Support:
    """Rules out NaN and infinity, unless the old draws have them."""

    def __init__(self, old: Old, rows: Array) -> None:
        floats, long = list(_floats(rows)), old.histograms.values()
        counted = [*long, *(parts(rows).values() if rows.dtype.hasobject else ())]
        self._has_nan = any(found.kinds[MISSING] for found in counted)
        self._has_nan |= any(np.isnan(x).any() for x in floats)
        self._has_inf = any(found.finite < found.kinds[NUMBER] for found in long)
        self._has_inf |= rows.dtype.hasobject or any((abs(x) > HUGE).any() for x in floats)

    def contains(self, rows: Array) -> Bools:
        possible = np.ones(len(rows), bool)
        for x in _floats(rows):
            if not (is_fine := np.isfinite(x)).all():
                is_fine |= np.where(np.isnan(x), self._has_nan, self._has_inf)
                possible &= is_fine.reshape(len(x), -1).all(axis=1)
        return possible


def _floats(rows: Array) -> Iterator[Array]:
    if rows.dtype.kind in "fc":
        yield rows
    for name in rows.dtype.names or ():
        yield from _floats(rows[name])
