"""Splits two samples of rows into variables, each under the name that its author would use."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import replace
from datetime import date, timedelta
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.differences.difference import Tier
from samplecheck.differences.shuffles import are_shuffles, of_shuffles
from samplecheck.differences.variable import MIN_ROWS, VALUE, Variable, Word, count_distinct
from samplecheck.draws import FloatType, as_array, as_rows, coordinate_names, hashables, unnamed
from samplecheck.draws.columns import flat_rows
from samplecheck.draws.foreign import is_array
from samplecheck.draws.labels import in_order
from samplecheck.draws.records import are_records, fields
from samplecheck.draws.rows import boxed, unboxed_rows
from samplecheck.wording import brief

MAX_DEPTH, MAX_COUNTED, MAX_TUPLE = 4, 64, 16


def variables(ours: Array, theirs: Array, name: str = "", depth: int = 0) -> Iterator[Variable]:
    """Nothing is yielded for parts that the samples do not share, or that cannot be read."""
    if depth > MAX_DEPTH or min(len(ours), len(theirs)) < MIN_ROWS:
        return
    ours, theirs = unboxed_rows(ours), unboxed_rows(theirs)
    if are_records(ours) or are_records(theirs):
        yield from _records(ours, theirs, name, depth)
    elif ours.shape[1:] != theirs.shape[1:]:
        if ours.ndim + theirs.ndim == 3 and ours[0:1].size == theirs[0:1].size and not _nests(ours):
            yield from variables(ours.ravel(), theirs.ravel(), name, depth + 1)
        elif _nests(ours) and _nests(theirs):
            yield from _sequences(ours, theirs, name, depth)
    elif ours.ndim == 2 and are_shuffles(theirs):
        yield from of_shuffles(ours, theirs, name)
        yield from (replace(one, tier=Tier.DERIVED) for one in _tuples(ours, theirs, name))
    elif {ours.dtype.kind, theirs.dtype.kind} <= set("biufc"):
        yield from _numbers(ours, theirs, name)
    elif ours.dtype.kind in "mM" or theirs.dtype.kind in "mM":
        yield from _times(ours, theirs, name)
    elif ours.ndim > 1:
        flat = [rows.reshape(len(rows), -1) for rows in (ours, theirs)]
        for k, entry in enumerate(coordinate_names(np.empty((0, *theirs.shape[1:])), name)):
            a, b = (as_rows(rows[:, k].tolist()) for rows in flat)
            yield from _as(
                "entry", variables(a, b, entry.replace("coordinate", "entry"), depth + 1)
            )
        yield from _tuples(ours, theirs, name)
    else:
        yield from _objects(ours, theirs, name, depth)


def named(rows: Array, names: Sequence[str]) -> Array:
    """Plain rows as records, if there is a distinct name for each column."""
    if rows.dtype.names or not len(set(names)) == len(names) == rows[:1].size or not all(names):
        return rows
    flat = rows.reshape(len(rows), -1)
    return as_rows({name: flat[:, k] for k, name in enumerate(names)})


def _as(part: str, found: Iterator[Variable]) -> Iterator[Variable]:
    return (replace(one, part=part) if one.part == "value" else one for one in found)


def _records(ours: Array, theirs: Array, name: str, depth: int) -> Iterator[Variable]:
    a, b = _fields(ours), _fields(theirs)
    if not a.keys() & b.keys():  # they are matched by position, under the names that there are
        flat = [unnamed(rows).reshape(len(rows), -1) for rows in (ours, theirs)]
        names = [n for key, rows in (a or b).items() for n in coordinate_names(rows, key)]
        if not flat[0].shape[1] == flat[1].shape[1] == len(names):
            return
        a, b = ({key: rows[:, k] for k, key in enumerate(names)} for rows in flat)
    for key in (key for key in b if key in a):
        inner = f"{name}.{key}" if name else key
        yield from _as("field", variables(a[key], b[key], inner, depth + 1))


def _fields(rows: Array) -> dict[str, Array]:
    if rows.dtype.names:
        return {key: rows[key] for key in rows.dtype.names}
    if not are_records(rows):
        return {}
    records = [fields(row) or {} for row in rows]
    counts = Counter(chain.from_iterable(records))
    common = [key for key, count in counts.items() if count > len(rows) / 100]
    return {str(key): as_rows([record.get(key) for record in records]) for key in common}


def _numbers(ours: Array, theirs: Array, name: str) -> Iterator[Variable]:
    if "c" in (ours.dtype.kind, theirs.dtype.kind):
        ours, theirs = ours.astype(complex), theirs.astype(complex)
    rounding = max(1e-12, *(FloatType.of(rows.dtype).eps for rows in (ours, theirs)))
    a, b = (np.ascontiguousarray(flat_rows(rows).T, dtype=float) for rows in (ours, theirs))
    part = "value" if len(a) == 1 else "entry" if name or ours.ndim > 2 else "coordinate"
    is_boolean = "b" in (ours.dtype.kind, theirs.dtype.kind) and np.isin(np.c_[a, b], (0, 1)).all()
    labels = [False, True] if is_boolean else None
    for own, x, y in zip(coordinate_names(theirs, name), a, b, strict=True):
        yield Variable(own, x, y, labels, part, rounding=rounding)
    if len(a) == 1:
        return
    whole = name or ("the coordinates" if part == "coordinate" else "the entries")
    norm = f"the norm of {name or 'a draw'}"
    summaries = [
        _summary(f"the sum of {whole}", lambda x: x.sum(axis=0), a, b, abs(b).sum(axis=0)),
        _summary(norm, lambda x: np.linalg.norm(x, axis=0), a, b, np.linalg.norm(b, axis=0)),
    ]
    rows = min(a.shape[1], b.shape[1], 1024)
    is_rounded = (count_distinct(a[:, :rows].T) < 0.9 * count_distinct(b[:, :rows].T)).any()
    yield from (one for one in summaries if one.tier == Tier.BROKEN or not is_rounded)
    if (b == b.round()).all():
        distinct = f"the number of distinct values among {whole}"
        yield _summary(distinct, count_distinct, a, b, np.zeros(1))
        yield from _tuples(ours, theirs, name)


def _summary(
    name: str, of: Callable[[Floats], Array], a: Floats, b: Floats, size: Floats
) -> Variable:
    """One that should be constant is told first, unless its terms' rounding may have moved it."""
    x, y, slack = of(a).astype(float), of(b).astype(float), 0.02 * float(size.mean())
    if np.ptp(y) > slack / 10:
        return Variable(name, x, y, tier=Tier.DERIVED, rounding=1e-6)
    due = float(f"{y.mean():.4g}") if abs(y.mean()) > slack else 0.0
    x = np.where(abs(x - due) <= slack, due, x)
    return Variable(name, x, np.full(len(y), due), tier=Tier.BROKEN)


def _tuples(ours: Array, theirs: Array, name: str) -> Iterator[Variable]:
    """Whole rows as labels, where they are short and recur."""
    if theirs[0].size <= MAX_TUPLE and _recur(list(hashables(theirs[:4096]))):
        whole = _labels(list(hashables(ours)), list(hashables(theirs)), name)
        yield replace(whole, part="")


def _labels(ours: list[Any], theirs: list[Any], name: str) -> Variable:
    places = {label: k for k, label in enumerate(dict.fromkeys(chain(theirs, ours)))}
    a, b = (np.fromiter(map(places.get, side), float, len(side)) for side in (ours, theirs))
    return Variable(name or VALUE, a, b, list(places), "value")


def _recur(labels: list[Any]) -> bool:
    return len(set(labels)) < 0.8 * len(labels)


def _objects(ours: Array, theirs: Array, name: str, depth: int) -> Iterator[Variable]:
    a, b = ours.tolist(), theirs.tolist()
    absent = [np.array([value is None for value in side]) for side in (a, b)]
    if any(side.any() for side in absent):
        x, y = (side.astype(float) for side in absent)
        yield Variable(name or VALUE, x, y, [Word("present"), Word("missing")], "value")
        present = (as_rows([value for value in side if value is not None]) for side in (a, b))
        yield from variables(next(present), next(present), name, depth + 1)
        return
    for kind, dtype in ((date, "M8[us]"), (timedelta, "m8[us]")):
        if all(isinstance(value, kind) for value in chain(a, b)):
            yield from _times(ours.astype(dtype), theirs.astype(dtype), name)
            return
    nested = [np.array([isinstance(value, list | tuple) for value in side]) for side in (a, b)]
    if 0 < nested[1].mean() < 1:  # such as a tree, which may be a leaf
        x, y = (side.astype(float) for side in nested)
        yield Variable(name or VALUE, x, y, [Word("single"), Word("a sequence")])
    a, b = list(hashables(ours)), list(hashables(theirs))
    if _recur(b):
        yield replace(_labels(a, b, name), part="" if _nests(theirs) else "value")
    is_text = not _recur(b) and all(type(value) is str for value in chain(a, b))
    if is_text or (_nests(ours) and _nests(theirs)):
        yield from _sequences(ours, theirs, name, depth)


def _times(ours: Array, theirs: Array, name: str) -> Iterator[Variable]:
    """Durations, and dates since their first day, in a unit that suits their spread."""
    if ours.dtype.kind != theirs.dtype.kind or ours.ndim > 1:
        return
    since = ""
    if ours.dtype.kind == "M":
        start = np.nanmin(theirs).astype("M8[D]")
        ours, theirs, since = ours - start, theirs - start, f" since {start}"
    a, b = (side.astype("m8[us]") / np.timedelta64(1, "s") for side in (ours, theirs))
    unit, size = ("days", 86400) if np.nanstd(b) > 86400 else ("seconds", 1)
    yield Variable(f"{name or VALUE} (in {unit}{since})", a / size, b / size, part="value")


def _nests(rows: Array) -> bool:
    def is_nested(value: object) -> bool:
        return isinstance(value, list | tuple | Set) or (is_array(value) and np.ndim(value) > 0)  # type: ignore[arg-type]

    return rows.ndim > 1 or (rows.dtype == object and all(map(is_nested, rows)))


def _sequences(ours: Array, theirs: Array, name: str, depth: int) -> Iterator[Variable]:
    """Of varying length: that length, the entries at both ends, and how often each item comes."""
    sides, of = [list(map(_entries, rows)) for rows in (ours, theirs)], f" of {name}" * bool(name)

    def each(what: str, read: Callable[[list[Any]], Any], min_length: int) -> Iterator[Variable]:
        a, b = (as_rows([read(row) for row in side if len(row) >= min_length]) for side in sides)
        return (replace(one, part="") for one in variables(a, b, what, depth + 2))

    yield from each(f"the length{of}", len, 0)
    yield from each(f"the first entry{of}", lambda row: row[0], 1)
    yield from each(f"the last entry{of}", lambda row: row[-1], 1)
    entries = list(chain.from_iterable(sides[0][:2048] + sides[1][:2048]))
    if all(isinstance(entry, Real) for entry in entries):
        derived = each(f"the sum of the entries{of}", sum, 0)
        yield from (replace(one, tier=Tier.DERIVED) for one in derived)
    if len(items := set(hashables(boxed(entries)))) <= MAX_COUNTED:
        for item in in_order(item for item in items if isinstance(item, str | Real)):
            what = f"the count of {brief(item)} in {name or 'a draw'}"
            yield from each(what, lambda row, item=item: row.count(item), 0)  # type: ignore[misc]


def _entries(row: Any) -> list[Any]:
    if isinstance(row, Set):
        return in_order(row)
    return as_array(row).tolist() if is_array(row) and not isinstance(row, str) else list(row)
