"""Values with too many levels, or too many rare fields, for each place to have its own columns."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws.columns import Schema
from samplecheck.draws.encoding.base import Encoder, Fit
from samplecheck.draws.encoding.structures import Sequences
from samplecheck.draws.foreign import as_array, is_array
from samplecheck.draws.labels import in_order
from samplecheck.draws.records import fields
from samplecheck.draws.rows import MAX_NESTED, PLAIN, boxed
from samplecheck.errors import SubjectError

MAX_NAMED = 8
# Stand beside the names of fields, which are text.
CHILDREN, DEPTHS, LEAVES = 0, 1, 2
TITLES: dict[int | str, str] = {
    CHILDREN: "the nodes' numbers of children",
    DEPTHS: "the nodes' depths",
    LEAVES: "the leaves",
}


class Trees(Encoder):
    """Flat sequences, in preorder: each node's depth and number of children, and the leaves.

    The commonest fields have a sequence of leaves each. Other fields' names count as leaves.
    """

    def __init__(self, samples: list[Array], name: str, fit: Fit) -> None:
        counts = Counter(key for value in samples[0] for key in _keys(value))
        self._named = sorted(sorted(counts), key=lambda key: -counts[key])[:MAX_NAMED]
        titles = TITLES | {key: f"the leaves in the fields {key}" for key in self._named}
        flat, within = list(map(self._flattened, samples)), f" in {name}" if name else ""
        self._parts = {
            key: Sequences([_column(rows, key) for rows in flat], title + within, fit)
            for key, title in titles.items()
        }
        note = (
            f"The nesting{within} was read as a tree, node by node. How a deep node depends on "
            "its place shows only in sums and gaps."
        )
        schema = Schema.joined(part.schema for part in self._parts.values())
        self.schema = replace(schema, notes=(note,))

    def __call__(self, values: Array) -> Floats:
        flat = self._flattened(values)
        return np.vstack([part(_column(flat, key)) for key, part in self._parts.items()])

    def _flattened(self, values: Array) -> list[dict[int | str, list[Any]]]:
        flat: list[dict[int | str, list[Any]]] = [defaultdict(list) for _ in values]
        for value, lists in zip(values, flat, strict=True):
            self._visit(value, 0, LEAVES, lists)
        return flat

    def _visit(
        self, value: Any, depth: int, field: int | str, lists: dict[int | str, list[Any]]
    ) -> None:
        if depth > MAX_NESTED:
            raise SubjectError(f"A draw is nested more than {MAX_NESTED} deep.")
        lists[DEPTHS].append(depth)
        if type(value) in (list, tuple):  # the usual case, at half the cost
            lists[CHILDREN].append(len(value))
            for child in value:
                self._visit(child, depth + 1, field, lists)
            return
        children = _children(value)
        lists[CHILDREN].append(-1 if children is None else len(children))
        if children is None:
            lists[field].append(value)
        for key, child in children or ():
            if key is not None and key not in self._named:
                lists[LEAVES].append(key)
            self._visit(child, depth + 1, key if key in self._named else field, lists)


def _children(value: Any) -> list[tuple[Any, Any]] | None:
    """Each with the name of its field, or None. A leaf has no list."""
    if type(value) in (list, tuple):
        return [(None, child) for child in value]
    if type(value) in PLAIN or isinstance(value, str | bytes | np.number | np.bool_):
        return None
    if (named := fields(value)) is not None:
        return sorted(((str(key), child) for key, child in named.items()), key=lambda pair: pair[0])
    if is_array(value):
        return _children(list(array)) if (array := as_array(value)).ndim else None
    if isinstance(value, Set):
        return _children(in_order(value))
    return _children(list(value)) if isinstance(value, Sequence) else None


def _keys(value: Any, depth: int = 0) -> Iterator[str]:
    for key, child in (_children(value) or ()) if depth <= MAX_NESTED else ():
        if key is not None:
            yield key
        yield from _keys(child, depth + 1)


def _column(flat: list[dict[int | str, list[Any]]], key: int | str) -> Array:
    return boxed([lists[key] for lists in flat])
