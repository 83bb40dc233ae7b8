"""The variables of a shuffle."""

from collections.abc import Callable, Iterator

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.differences.difference import Tier
from samplecheck.differences.variable import MIN_ROWS, Variable, Word, count_distinct
from samplecheck.draws import hashables
from samplecheck.draws.labels import in_order
from samplecheck.wording import brief


def are_shuffles(rows: Array) -> bool:
    """Whether each row holds the same distinct items."""
    if rows.shape[1] < 3 or rows.dtype.kind == "c":
        return False
    first = set(hashables(rows[0]))
    return len(first) == rows.shape[1] and all(set(hashables(row)) == first for row in rows[:64])


def of_shuffles(ours: Array, theirs: Array, name: str) -> Iterator[Variable]:
    """The place of each item in a shuffle, and the traces that poor shuffles leave."""
    items, within = in_order(hashables(theirs[0])), f" in {name}" * bool(name)
    size, ranks = len(items), {item: k for k, item in enumerate(items)}
    a, b = (
        np.array([ranks.get(item, -1) for item in hashables(rows.ravel())]).reshape(-1, size)
        for rows in (ours, theirs)
    )
    held = [(count_distinct(np.c_[rows, np.full(len(rows), -1)].T) - 1.0) for rows in (a, b)]
    yield Variable(
        f"the number of different items{within}",
        held[0].astype(float),
        held[1].astype(float),
        tier=Tier.BROKEN,
    )
    a, b = a[held[0] == size], b[held[1] == size]
    if len(a) < max(MIN_ROWS, 0.99 * len(ours)):
        return
    for item, x, y in zip(items, a.argsort(axis=1).T, b.argsort(axis=1).T, strict=True):
        yield Variable(
            f"the place of {brief(item)}{within}", x.astype(float), y.astype(float), part="item"
        )
    traces: dict[str, Callable[[Ints], Array]] = {
        "items that keep their sorted place": lambda x: x == np.arange(size),
        "items that are followed by their successor": lambda x: np.diff(x) == 1,
        "items that are followed by a larger one": lambda x: np.diff(x) > 0,
    }
    for what, holds in traces.items():
        x, y = (holds(rows).sum(axis=1) * 1.0 for rows in (a, b))
        yield Variable(f"the number of {what}{within}", x, y)
    parities = [Word("even"), Word("odd")]
    yield Variable(f"the permutation{within}", _parity(a), _parity(b), parities, tier=Tier.DERIVED)


def _parity(orders: Ints) -> Floats:
    """Counts the swaps that sort each row, modulo 2."""
    items, places, rows = orders.copy(), orders.argsort(axis=1), np.arange(len(orders))
    swaps = np.zeros(len(orders))
    for k in range(orders.shape[1]):
        here, there = items[:, k].copy(), places[:, k].copy()
        swaps += here != k
        items[rows, there], places[rows, here] = here, there
    return swaps % 2
