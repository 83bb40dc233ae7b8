"""Brings two samples to one layout and one precision."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.files.printing import has_few_distinct
from samplecheck.draws.columns import leaf_columns
from samplecheck.draws.floats import FLOAT32, FLOAT64, origin
from samplecheck.draws.formats import EXACT, Format, joined
from samplecheck.errors import UsageError
from samplecheck.kinds import Rng
from samplecheck.sampling.block import Block
from samplecheck.targets.snapshots.parts import Path
from samplecheck.targets.snapshots.plain import plain, record, stacked

WITNESSES = 2**13
COLUMN = re.compile(r"column '(.+)'")
WEIGHTED = "Weighted draws cannot be compared with old draws, or recorded. Resample them first."


@dataclass(frozen=True, eq=False)
class Sample:
    """Plain `rows`, with the printed format of each of their columns, if they were printed."""

    rows: Array
    formats: Sequence[Format] = ()
    origin: str = "function"

    @classmethod
    def of(
        cls, rows: Array, names: Sequence[str], formats: Sequence[Format], origin: str
    ) -> "Sample":
        """A file's columns become fields, so that each keeps its name and its type."""
        is_table = origin == "program" and rows.ndim == 2 and rows.dtype == object
        if len(names) > 1 or is_table:
            columns = leaf_columns(rows)
            if len(set(names)) != len(columns):
                names = [f"column {k + 1}" for k in range(len(columns))]
            rows = record(dict(zip(names, columns, strict=True)))
        rows = plain(rows)
        if origin == "array":  # its values show how it was rounded, as the text of a file does
            shown = zip_longest(map(Format.of, leaf_columns(rows)), formats, fillvalue=EXACT)
            formats = [Format.coarsest(pair) for pair in shown]
        return cls(rows, formats, origin)

    @classmethod
    def of_block(cls, block: Block) -> "Sample":
        if block.log_weights is not None:
            raise UsageError(WEIGHTED)
        return cls.of(block.rows, block.names, block.formats, block.origin)

    @property
    def printed(self) -> dict[Path, Format]:
        """The format at each path, where it is not exact."""
        if not self.formats:
            return {}
        formats = zip(_column_paths(self.rows, ()), self.formats, strict=False)
        return {path: format for path, format in formats if format != EXACT}

    def with_exact_integers(self) -> "Sample":
        """Whole numbers no longer count as rounded fractions."""
        return self._with_exact(f.decimals is not None and f.decimals <= 0 for f in self.formats)

    def with_exact_atoms(self) -> "Sample":
        """A column of a few distinct values no longer counts as rounded."""
        pairs = zip(self.formats, leaf_columns(self.rows), strict=True)
        return self._with_exact(format != EXACT and has_few_distinct(x) for format, x in pairs)

    def _with_exact(self, chosen: Iterable[bool]) -> "Sample":
        pairs = zip(chosen, self.formats, strict=True)
        return replace(self, formats=[EXACT if is_chosen else f for is_chosen, f in pairs])

    def like(self, old: "Sample") -> "Sample":
        """In the layout of `old`, where only the container differs.

        Fields are matched by name. They are matched by position if one side has no names, or if
        the names are of a file or an array and the sides share none.
        """
        rows, model = self.rows, old.rows
        names, old_names = rows.dtype.names, model.dtype.names
        if names and old_names:
            bare = {COLUMN.sub(r"\1", name): name for name in old_names}
            if set(names) != set(old_names) and bare.keys() & {COLUMN.sub(r"\1", n) for n in names}:
                named = {bare.get(COLUMN.sub(r"\1", name), name): rows[name] for name in names}
                return replace(self, rows=record(named))
            if set(names) & set(old_names) or self.origin == old.origin == "function":
                return self
        elif not (names or old_names) and rows.shape[1:] == model.shape[1:]:
            return self
        columns = leaf_columns(rows)
        if len(columns) != len(leaf_columns(model[:1])):
            return self
        if any(x.dtype == object and type(x[0]) in (list, dict) for x in (rows, model)):
            return self  # sequences or records that vary have no fixed columns
        if (
            not (names or old_names)
            and self.origin == old.origin == "function"
            and len(columns) > 1
        ):
            return self  # a new shape is a change
        return replace(self, rows=_laid_out(iter(columns), model))


def _column_paths(rows: Array, path: Path) -> Iterator[Path]:
    if not rows.dtype.names:
        yield from ((*path, *index) for index in np.ndindex(rows.shape[1:]))
    for name in rows.dtype.names or ():
        yield from _column_paths(rows[name], (*path, name))


def _laid_out(columns: Iterator[Array], model: Array) -> Array:
    if model.dtype.names:
        return record({name: _laid_out(columns, model[name]) for name in model.dtype.names})
    entries = [next(columns) for _ in np.ndindex(model.shape[1:])]
    return plain(np.stack(entries, axis=1).reshape(-1, *model.shape[1:]))


class Pooled:
    """The `rows` of both samples, the new above the old, rounded as the coarser of the two was.

    `formats` are those that changed a value, and `is_coarse` says that one hides the shape.
    """

    def __init__(self, new: Sample, old: Sample, rng: Rng) -> None:
        self.formats: list[Format] = []
        self.is_coarse, self._rng = False, rng
        ours, theirs = new.printed, old.printed
        self._printed: Mapping[Path, Format] = {
            path: Format.coarsest([ours.get(path, EXACT), theirs.get(path, EXACT)])
            for path in ours | theirs
        }
        self.rows = self._pooled(new.rows, old.rows, ())

    def _pooled(self, new: Array, old: Array, path: Path) -> Array:
        if new.dtype.names and set(new.dtype.names) == set(old.dtype.names or ()):
            names = sorted(new.dtype.names)
            return record({k: self._pooled(new[k], old[k], (*path, k)) for k in names})
        if {new.dtype.kind, old.dtype.kind} - set("biuf") or new.shape[1:] != old.shape[1:]:
            return stacked([new, old])
        pairs = zip(_column_paths(new, path), leaf_columns(new), leaf_columns(old), strict=True)
        columns = [self._column(*pair) for pair in pairs]
        return np.stack(columns, axis=1).reshape(-1, *new.shape[1:])

    def _column(self, path: Path, new: Array, old: Array) -> Array:
        before, format = joined(_narrowed(new, old)), self._printed.get(path, EXACT)
        after = format.alike(before, self._rng)
        if after is not before and (after != before).any():
            self.formats.append(format)
            self.is_coarse |= has_few_distinct(after) > has_few_distinct(before)
            x = after[np.isfinite(after)].astype(float)
            self.is_coarse |= bool(np.median(format.step(abs(x))) > x.std() / 2)
        return after


def _narrowed(first: Array, second: Array) -> list[Array]:
    """Both in the narrower float type, if the values show that one of them has been in it."""
    if not first.dtype.kind == second.dtype.kind == "f":
        return [first, second]
    kinds = [FLOAT64]
    for values, others in (first, second), (second, first):
        if FLOAT32.holds(values[:64][np.isfinite(values[:64])]):
            atoms = np.unique(others[:WITNESSES]) if has_few_distinct(others) else None
            # 1.0 is also what 16 bits make of 1.001, so atoms show no type below float32.
            shown = origin(values[:WITNESSES], atoms)
            kinds.append(shown if shown >= FLOAT32 else max(shown, origin(values[:WITNESSES])))
    if min(kinds) == FLOAT64:
        return [first, second]
    return [min(kinds).rounded(x).astype(np.float32) for x in (first, second)]
