"""Puts posterior draws into the form of the prior's, whatever container `fit` chose."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws import NUMERIC, FloatType, are_records, as_rows, unboxed_rows, unnamed
from samplecheck.draws.floats import FLOAT32
from samplecheck.draws.records import Container, fields, packed
from samplecheck.draws.rows import boxed
from samplecheck.errors import SubjectError

MAX_NAMES = 8


@dataclass(frozen=True)
class Layout:
    """A part of the prior's draws: an array of one `shape` and `dtype`, or a record of `parts`.

    `each` is the container of one record, where the prior gives a list of them.
    """

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    parts: Mapping[str, "Layout"] = field(default_factory=dict)
    each: Container | None = None

    @classmethod
    def of(cls, pilot: Array, name: str = "") -> "Layout":
        named = _by_field(pilot) if _has_fixed_fields(pilot) else {}
        parts = {
            key: cls.of(as_rows(part), f"{name}.{key}" if name else key)
            for key, part in (named or {}).items()
        }
        is_list = parts and pilot.dtype == object
        each = Container(type(pilot[0]), tuple(fields(pilot[0]) or ())) if is_list else None
        return cls(name, pilot.shape[1:], pilot.dtype, parts, each)

    def pooled(self, truth: Any, draws: Any) -> Array:
        """The one row of `truth`, then the draws, as the prior would give them."""
        if not self.parts:
            return self._joined(as_rows(truth), draws)
        true, drawn = _by_field(truth) or {}, self._fields(draws)
        arrays = {key: part.pooled(true[key], drawn[key]) for key, part in self.parts.items()}
        if len({len(array) for array in arrays.values()}) > 1:
            counts = ", ".join(f"{len(array) - 1:,} of {key}" for key, array in arrays.items())
            raise SubjectError(f"fit gave unequal numbers of draws: {counts}")
        if self.each:
            rows = zip(*arrays.values(), strict=True)
            return boxed([self.each.holding(list(row)) for row in rows])
        records = packed(arrays, arrays, np.asarray)
        metadata = dict(self.dtype.metadata or {})
        layout = np.dtype([(key, records.dtype[key]) for key in arrays])
        return records.view(np.dtype(layout, metadata=metadata) if metadata else layout)

    @property
    def _size(self) -> int:
        return sum(part._size for part in self.parts.values()) if self.parts else prod(self.shape)

    def _fields(self, draws: Any) -> Mapping[str, Any]:
        """Fields that the prior lacks, such as a sampler's diagnostics, are left aside."""
        named = _by_field(draws)
        if named is None:
            return self._by_position(as_rows(draws))
        if missing := [part.name for key, part in self.parts.items() if key not in named]:
            given = ", ".join(list(named)[:MAX_NAMES]) + (", …" if len(named) > MAX_NAMES else "")
            raise SubjectError(
                f"fit gave no draws of {missing[0]}, but of {given or 'nothing'}. A latent "
                "variable that it does not draw belongs in simulate, and not in the prior"
            )
        return named

    def _by_position(self, rows: Array) -> Mapping[str, Array]:
        rows = self._shaped(rows, (self._size,))
        ends = np.cumsum([part._size for part in self.parts.values()])
        split = zip(self.parts.items(), np.split(rows, ends[:-1], axis=1), strict=True)
        return {k: x if p.parts else x.reshape(len(x), *p.shape) for (k, p), x in split}

    def _joined(self, truth: Array, draws: Any) -> Array:
        rows = as_rows(draws)
        if self.dtype == object and not self.shape and rows.ndim:  # of any length or kind
            return boxed([*truth, *rows])
        rows = self._shaped(unboxed_rows(unnamed(rows)), self.shape)
        if self.dtype.kind not in NUMERIC:
            return np.concatenate([truth, rows], dtype=object if rows.dtype.kind in "iuf" else None)
        kind = type(rows.flat[0]).__name__ if rows.size else ""
        if rows.dtype.kind not in NUMERIC or (rows.dtype.kind == "c" != self.dtype.kind):
            raise SubjectError(f"fit gave a {kind}{self._of}, where the prior has real numbers")
        if rows.dtype.kind in "fc" and np.isnan(rows).any():
            raise SubjectError(f"fit gave NaN{self._of}")
        return _rounded_alike(truth, rows)

    def _shaped(self, rows: Array, shape: tuple[int, ...]) -> Array:
        if rows.ndim and not len(rows):
            raise SubjectError(f"fit gave no draws{self._of}")
        if rows.ndim and _squeezed(rows.shape[1:]) == _squeezed(shape):
            return rows.reshape(len(rows), *shape)
        if rows.ndim > 1 and rows.shape[2:] == shape and len(rows) < rows.shape[1]:  # by chain
            return rows.reshape(-1, *shape)
        if rows.ndim > 2 and _squeezed(rows.shape[2:]) == _squeezed(shape):  # as emcee's walkers
            by_chain = rows.swapaxes(0, 1) if len(rows) > rows.shape[1] else rows
            return by_chain.reshape(-1, *shape)
        found = f"shape {rows.shape}" if rows.ndim else f"one {type(rows.item()).__name__}"
        wanted = ", ".join(["draws", *map(str, shape)]) + ("" if shape else ",")
        chains = ", or (chains, draws)" * (rows.ndim == 2 and not shape)
        raise SubjectError(
            f"fit gave {found}{self._of}, where shape ({wanted}) is expected{chains}"
        )

    @property
    def _of(self) -> str:
        return f" for {self.name}" if self.name else ""


def _rounded_alike(truth: Array, draws: Array) -> Array:
    """An atom at 0.1 must equal the draws of it in float32, whichever type holds them."""
    pool = np.concatenate([truth, draws])
    with np.errstate(all="ignore"):
        if truth.dtype.kind == draws.dtype.kind == "f":
            pool = min(FloatType.of(truth.dtype), FloatType.of(draws.dtype)).rounded(pool)
            single = FLOAT32.rounded(pool)
            return np.where((single == pool)[1:].all(axis=0), single, pool).astype(truth.dtype)
        same = pool.astype(truth.dtype)  # whole numbers stay fit to index with
    return same if (same == pool).all() else pool


def _has_fixed_fields(pilot: Array) -> bool:
    if not are_records(pilot) or pilot.ndim > 1:
        return False
    return pilot.dtype != object or len({frozenset(fields(row) or ()) for row in pilot}) == 1


def _by_field(batch: Any) -> Mapping[str, Any] | None:
    """The values of each field, from a record of arrays or from a list of records."""
    if isinstance(batch, np.ndarray) and batch.dtype.names:
        return {name: batch[name] for name in batch.dtype.names}
    if (named := fields(batch)) is not None:
        return {str(key): part for key, part in named.items()}
    rows = as_rows(batch)
    if rows.dtype != object or not are_records(rows):
        return None
    records = [fields(row) or {} for row in rows]
    shared = [key for key in records[0] if all(key in record for record in records)]
    return {str(key): [record[key] for record in records] for key in shared}


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]
