"""Chooses the encoder for a part of the draws, which may hold values of several kinds."""

from collections.abc import Sequence, Set
from decimal import Decimal
from functools import partial
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws.columns import Schema, indicator
from samplecheck.draws.encoding.base import Encoder
from samplecheck.draws.encoding.categories import Categories
from samplecheck.draws.encoding.numbers import Numbers
from samplecheck.draws.encoding.structures import Field, Records, Sequences, are_sparse
from samplecheck.draws.encoding.times import TIMES, Times
from samplecheck.draws.encoding.trees import Trees
from samplecheck.draws.foreign import as_array, is_array
from samplecheck.draws.records import fields
from samplecheck.draws.rows import NUMERIC, as_rows, boxed, unboxed_rows
from samplecheck.errors import UsageError

NUMBER, LABEL, TIME, MISSING = "a number", "a label", "a time", "missing"
RECORD, SEQUENCE = "a record", "a sequence"
ARRAY, ROW = "an array", "a row"  # sequences of one shape: of numbers, and of anything
MAX_COLUMNS = 2**17
# A sequence has a dozen columns for each of an entry's, and a record that may be absent doubles
# them. So these add to a part's depth, and beyond the deepest the whole is read as a tree.
SEQUENCE_DEPTH, DEEPEST = 3, 6


class _TooDeep(Exception):
    pass


class Kinds(Encoder):
    """The columns of each kind of value and, where there are several, which kind a value is.

    A value has the typical numbers in the columns of other kinds. One of a kind that no sample
    showed lies beyond them all, where the comparison of tails finds it if it is common.
    """

    def __init__(self, samples: list[Array], name: str = "", depth: int = 0) -> None:
        if depth > DEEPEST:
            raise _TooDeep
        samples = list(map(unboxed_rows, samples))
        shapes = {sample.shape[1:] for sample in samples if len(sample)}
        self._shape = shapes.pop() if len(shapes) == 1 and all(min(shapes)) else None
        self._is_numeric = all(s.dtype.kind in NUMERIC + "mM" for s in samples if len(s))
        self._has_gaps = samples[0].ndim == 1 and _is_missing(samples[0]).any()
        split = [self._split(sample) for sample in samples]
        kinds = sorted({kind for parts in split for kind in parts})
        self._parts = {
            kind: _encoder(
                kind, [parts[kind][1] for parts in split if kind in parts], name, depth, len(kinds)
            )
            for kind in kinds
            if kind in split[0] and kind != MISSING
        }
        self._shown = kinds if len(kinds) > 1 or kinds == [MISSING] else []
        own = Schema.exact(*(indicator(name or "the value", kind) for kind in self._shown))
        self.schema = Schema.joined([own, *(part.schema for part in self._parts.values())])
        if len(self.schema.names) > MAX_COLUMNS:
            raise UsageError(f"a draw may give {MAX_COLUMNS:,} columns, and these give more")
        self._pilot = {kind: split[0][kind][1] for kind in self._parts}
        self._fillers: dict[str, Floats] = {}

    def __call__(self, values: Array) -> Floats:
        split = self._split(unboxed_rows(values))
        if not self._shown and len(split) == 1 and split.keys() == self._parts.keys():
            ((kind, (_, part)),) = split.items()
            return self._parts[kind](part)
        n, nothing = len(values), np.zeros(len(values), bool)
        rows = [np.array([split[k][0] if k in split else nothing for k in self._shown], float)]
        rows = rows if self._shown else [np.empty((0, n))]
        for kind, encoder in self._parts.items():
            x = np.repeat(self._filler(kind), n, axis=1)
            if kind in split:
                x[:, split[kind][0]] = encoder(split[kind][1])
            rows.append(x)
        return np.vstack(rows)

    @property
    def arrays(self) -> list[tuple[int, Numbers]]:
        return [] if self._shown else [a for part in self._parts.values() for a in part.arrays]

    def _filler(self, kind: str) -> Floats:
        if kind not in self._fillers:
            x = np.sort(np.nan_to_num(self._parts[kind](self._pilot[kind])), axis=1)
            beyond = x[:, -1] + abs(x).max(axis=1) + 1
            self._fillers[kind] = (x[:, x.shape[1] // 2] if self._shown else beyond)[:, None]
        return self._fillers[kind]

    def _split(self, values: Array) -> dict[str, tuple[Bools, Array]]:
        """For each kind of value: where they are, and the values."""
        everywhere = np.ones(len(values), bool)
        if not len(values):
            return {}
        if _are_text(values):
            return {LABEL: (everywhere, values)}
        if values.dtype.names and values.ndim == 1:
            return {RECORD: (everywhere, values)}
        if values.ndim > 1 and values.shape[1:] == self._shape:
            return {ARRAY if self._is_numeric else ROW: (everywhere, values)}
        if values.ndim > 1:
            return {SEQUENCE: (everywhere, values)}
        code = values.dtype.kind
        plain = NUMBER if code in NUMERIC else TIME if code in "mM" else LABEL
        if values.dtype != object and not self._has_gaps:
            return {plain: (everywhere, values)}
        shape = self._shape if self._is_numeric else None
        kinds = np.array(_kinds(values, shape) if values.dtype == object else [plain] * len(values))
        if self._has_gaps:  # as a data frame marks what is missing
            kinds = np.where(_is_missing(values), MISSING, kinds)
        chosen = {str(kind): kinds == kind for kind in np.unique(kinds)}
        return {kind: (at, _gathered(kind, values[at])) for kind, at in chosen.items()}


def _are_text(values: Array) -> bool:
    is_boxed = values.dtype == object and values.ndim == 1 and len(values) > 0
    return is_boxed and type(values[0]) is str and set(map(type, values.tolist())) == {str}


def _is_missing(values: Array) -> Bools:
    if _are_text(values):
        return np.zeros(len(values), bool)
    if values.dtype == object:
        undefined = (isinstance(x, (float, *TIMES)) and x != x for x in values)
        return np.fromiter(undefined, bool) | (np.array(_kinds(values, None), str) == MISSING)
    return np.isnan(values) if values.dtype.kind in "fcmM" else np.zeros(len(values), bool)


def _kinds(values: Array, shape: tuple[int, ...] | None) -> list[str]:
    by_type = {type(value): value for value in values}
    kinds = {kind: _kind(value) for kind, value in by_type.items()}
    found = list(map(kinds.__getitem__, map(type, values)))
    if shape:  # a rare draw of another shape must not hide the rest
        for k, value in enumerate(values):
            if found[k] == SEQUENCE and (rows := as_rows(value)).shape == shape:
                found[k] = ARRAY if rows.dtype.kind in NUMERIC else SEQUENCE
    return found


def _kind(value: Any) -> str:
    if value is Field.MISSING or value is None or type(value).__name__ == "NAType":
        return MISSING
    if isinstance(value, TIMES):
        return TIME
    if isinstance(value, Complex | Decimal | np.bool_):
        return NUMBER
    if fields(value) is not None:
        return RECORD
    if isinstance(value, str | bytes | np.generic):
        return LABEL
    if is_array(value):
        return SEQUENCE if as_array(value).ndim else NUMBER
    return SEQUENCE if isinstance(value, Sequence | Set) else LABEL


def _gathered(kind: str, values: Array) -> Array:
    """Numbers of any Python type as an array. Only integers beyond 64 bits stay objects."""
    if kind not in (NUMBER, ARRAY) or values.dtype != object:
        return values
    numbers = as_rows(values.tolist())
    if numbers.dtype != object or all(isinstance(value, Integral) for value in numbers.flat):
        return numbers
    is_real = all(isinstance(value, Real | Decimal) for value in numbers.flat)
    return numbers.astype(float if is_real else complex)


def _encoder(kind: str, samples: list[Array], name: str, depth: int, kinds: int) -> Encoder:
    if kind == TIME or (kind == ARRAY and samples[0].dtype.kind in "mM"):
        return Times(samples, name)
    if kind in (NUMBER, ARRAY):
        return Numbers(samples, name)
    if kind == LABEL:
        return _labels(samples, name)
    step = SEQUENCE_DEPTH if kind == SEQUENCE else int(kinds > 1)
    try:
        if kind == RECORD and are_sparse(samples[0]):
            raise _TooDeep
        nested = Sequences if kind == SEQUENCE else Records
        return nested(samples, name, partial(Kinds, depth=depth + step))
    except _TooDeep:
        if depth:
            raise
        return Trees(samples, name, Kinds)


def _labels(samples: list[Array], name: str) -> Encoder:
    """Sorted order shows only the first few characters, so rare labels are read as text too."""
    labels = Categories(samples, name)
    is_spelled = all(kind.__repr__ is not object.__repr__ for kind in set(map(type, samples[0])))
    if labels.recur or not is_spelled:
        return labels
    return _WithText(labels, Sequences(list(map(_texts, samples)), name or "the text", Kinds))


def _texts(values: Array) -> Array:
    return boxed([v if isinstance(v, str | bytes) else str(v) for v in values.tolist()])


class _WithText(Encoder):
    """The columns of labels, and those of their characters."""

    def __init__(self, labels: Encoder, text: Encoder) -> None:
        self._labels, self._text = labels, text
        self.schema = Schema.joined([labels.schema, text.schema])

    def __call__(self, values: Array) -> Floats:
        return np.vstack([self._labels(values), self._text(_texts(values))])
