"""Values that are made of others: records, and sequences of varying length."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from itertools import accumulate, chain
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws.columns import Schema
from samplecheck.draws.encoding.base import Encoder, Fit
from samplecheck.draws.encoding.numbers import Numbers
from samplecheck.draws.foreign import as_array, is_array
from samplecheck.draws.labels import in_order
from samplecheck.draws.records import fields
from samplecheck.draws.rows import as_rows, boxed
from samplecheck.errors import UsageError

MAX_FIELDS = 4096
MANY_FIELDS, RARE = 128, 0.05
MAX_ENTRIES = 512  # columns for entries that are counted from the start
FROM_THE_END = 3
LARGEST = 1e100  # entries are cut off here, so that their sums stay finite


class Field(Enum):
    """Stands where a record lacks a field that others have."""

    MISSING = "missing"


class Records(Encoder):
    """Each field's columns, under its name. Rows of mixed entries are records by position."""

    def __init__(self, samples: list[Array], name: str, fit: Fit) -> None:
        found = [_keys(sample) for sample in samples]
        self._keys = list(dict.fromkeys(chain(*found)))
        if samples[0].ndim == 1:  # the order of a record's keys must change no finding
            self._keys.sort()
        if len(self._keys) > MAX_FIELDS:
            raise UsageError(f"a draw may have {MAX_FIELDS:,} fields, not {len(self._keys):,}")
        by_field = zip(*map(self._split, samples), strict=True)
        self._parts = [
            fit(list(values), _field_name(name, key, samples[0].ndim > 1))
            for key, values in zip(self._keys, by_field, strict=True)
        ]
        self.schema = Schema.joined(part.schema for part in self._parts)

    def __call__(self, values: Array) -> Floats:
        parts = zip(self._parts, self._split(values), strict=True)
        return np.vstack([np.empty((0, len(values))), *(part(field) for part, field in parts)])

    @property
    def arrays(self) -> list[tuple[int, Numbers]]:
        starts = accumulate((len(part.schema.names) for part in self._parts), initial=0)
        placed = zip(starts, self._parts, strict=False)
        return [(start + k, array) for start, part in placed for k, array in part.arrays]

    def _split(self, values: Array) -> Iterator[Array]:
        records = _mappings(values) if values.dtype == object and values.ndim == 1 else None
        own = set(_keys(values)) if records is None else set()
        for key in self._keys:
            if records is not None:
                yield as_rows([record.get(key, Field.MISSING) for record in records])
            elif key not in own:
                yield boxed([Field.MISSING] * len(values))
            else:
                yield values[key] if values.dtype.names else as_rows(values[:, int(key)].tolist())


def are_sparse(values: Array) -> bool:
    """Whether each record has a few of very many fields, as counts of words do."""
    if values.dtype != object or values.ndim > 1 or (count := len(_keys(values))) <= MANY_FIELDS:
        return False
    return sum(map(len, _mappings(values))) < RARE * count * len(values)


def _mappings(values: Array) -> list[Any]:
    """Keys are compared as text, since a structured array has no others."""
    records = [value if type(value) is dict else fields(value) or {} for value in values]
    if all(type(key) is str for key in set(chain.from_iterable(records))):
        return records
    return [{str(key): value for key, value in record.items()} for record in records]


def _keys(values: Array) -> list[str]:
    if values.dtype.names or values.ndim > 1:
        return list(values.dtype.names or map(str, range(values.shape[1])))
    return list(dict.fromkeys(chain.from_iterable(_mappings(values))))


def _field_name(parent: str, key: str, by_position: bool) -> str:
    if by_position:
        return f"{parent}[{key}]" if parent else f"entry {key}"
    return f"{parent}.{key}" if parent else key


class Sequences(Encoder):
    """The length, entries counted from both ends, and sums and gaps. A set is read in order.

    What a short sequence lacks is filled with a constant.
    """

    def __init__(self, samples: list[Array], name: str, fit: Fit) -> None:
        flat = [_flattened(sample) for sample in samples]
        of = f" of {name}" if name else ""
        self._entries = fit([entries for entries, _ in flat], "{}") if len(flat[0][0]) else None
        self.schema = Schema.exact(f"the length{of}")
        if self._entries is None:
            return
        inner, lengths = self._entries.schema, flat[0][1]
        x = np.nan_to_num(self._entries(flat[0][0])).clip(-LARGEST, LARGEST)
        self._filler = np.sort(x, axis=1)[:, x.shape[1] // 2, None]
        reach = max(1, min(int(np.quantile(lengths, 0.98)), MAX_ENTRIES // max(len(x), 1)))
        self._places = [*range(reach), *range(-1, -1 - min(reach, FROM_THE_END), -1)]
        entries = [f"entry {k}" if k >= 0 else f"entry {-k} from the end" for k in self._places]
        parts = [_renamed(inner, entry + of) for entry in (*entries, "the middle entry")]
        # Sums and gaps have the rounding of all their terms.
        error = np.maximum(inner.absolute, inner.relative * np.quantile(abs(x), 0.95, axis=1))
        for what in SUMMARIES:
            terms = max(2, lengths.max()) if "sum" in what else 2
            summary = replace(inner, absolute=terms * error, labels={})
            parts.append(_renamed(summary, what + of))
        self.schema = Schema.joined([self.schema, *parts])
        is_longer = np.quantile(lengths, 0.5) > reach + FROM_THE_END
        note = f"Past the first {reach:,}, most entries{of} were seen only in sums and gaps."
        doubts = _renamed(inner, f"an entry{of}").doubts
        self.schema = replace(self.schema, doubts=doubts, notes=(note,) * bool(is_longer))

    def __call__(self, values: Array) -> Floats:
        entries, lengths = _flattened(values)
        if self._entries is None:
            return lengths[None].astype(float)
        x = self._entries(entries) if len(entries) else self._filler[:, :0]
        x = np.hstack([x.clip(-LARGEST, LARGEST), self._filler])
        starts = np.cumsum(lengths) - lengths
        places = [k if k >= 0 else lengths + k for k in self._places] + [lengths // 2]
        picked = [x[:, np.where((k >= 0) & (k < lengths), starts + k, -1)] for k in places]
        return np.vstack([lengths, *picked, *self._summaries(x[:, :-1], lengths)])

    def _summaries(self, x: Floats, lengths: Ints) -> list[Floats]:
        is_first = np.zeros(x.shape[1] + 1, bool)
        is_first[np.cumsum(lengths) - lengths] = True
        gaps, between = np.diff(x, axis=1)[:, ~is_first[1:-1]], (lengths - 1).clip(min=0)
        zero = np.zeros_like(self._filler)
        return [
            _reduced(np.add, x, lengths, zero),
            _reduced(np.add, abs(x - self._filler), lengths, zero),
            _reduced(np.minimum, x, lengths, self._filler),
            _reduced(np.maximum, x, lengths, self._filler),
            _reduced(np.add, abs(gaps), between, zero),
            _reduced(np.minimum, gaps, between, zero),
            _reduced(np.maximum, gaps, between, zero),
        ]


SUMMARIES = (
    "the sum of the entries",
    "the sum of the distances from the median",
    "the least entry",
    "the greatest entry",
    "the sum of the gaps between neighbours",
    "the least gap",
    "the greatest gap",
)


def _reduced(join: np.ufunc, x: Floats, lengths: Ints, empty: Floats) -> Floats:
    result, filled = np.repeat(empty, len(lengths), axis=1), lengths > 0
    if filled.any():
        result[:, filled] = join.reduceat(x, (np.cumsum(lengths) - lengths)[filled], axis=1)
    return result


def _renamed(schema: Schema, name: str) -> Schema:
    """An entry's columns are fitted under the name {}."""

    def spell(text: str) -> str:
        return text.replace("{}.", f"{name}, field ").replace("{}", name)

    return replace(
        schema, names=list(map(spell, schema.names)), doubts=tuple(map(spell, schema.doubts))
    )


def _flattened(values: Array) -> tuple[Array, Ints]:
    """All the entries, one a row, and how many of them each sequence has."""
    if values.ndim > 1:
        entries = values.reshape(len(values) * values.shape[1], *values.shape[2:])
        return entries, np.full(len(values), values.shape[1])
    items = values.tolist()
    if set(map(type, items)) == {str}:
        codes = np.frombuffer("".join(items).encode("utf-32-le", "surrogatepass"), "<u4")
        return codes.astype(np.int64), np.fromiter(map(len, items), np.int64, len(items))
    items = [item if type(item) in (list, tuple) else _entries(item) for item in items]
    lengths = np.fromiter(map(len, items), np.int64, len(items))
    filled = [item for item in items if len(item)]
    layouts = {(x.dtype, x.shape[1:]) if isinstance(x, np.ndarray) else None for x in filled}
    if len(layouts) == 1 and None not in layouts:
        return np.concatenate(filled, dtype=filled[0].dtype), lengths
    return as_rows(list(chain.from_iterable(filled))), lengths


def _entries(item: Any) -> Any:
    if isinstance(item, str):
        return list(map(ord, item))
    if isinstance(item, set | frozenset):
        return in_order(item)
    return as_array(item) if is_array(item) else list(item)
