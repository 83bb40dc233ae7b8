"""Views of permutations. Each function takes the ranks 0, 1, …, one permutation a row."""

import math
from itertools import permutations

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.vectors.tallies.events import Frequencies
from samplecheck.batteries.vectors.views.sets import (
    Plan,
    TransformedViews,
    ViewSet,
    compared,
    counts,
    single,
)
from samplecheck.targets import Permutations

MAX_LISTED = 7  # up to this size, every order is counted
MAX_PLACES = 128  # beyond this size, neighbouring places and items are counted together


def permutations_plan(target: Permutations, rng: np.random.Generator, most: int) -> Plan:
    size, ranks = target.size, Permutations(target.size)
    known = [_places(target), _followers(target)] if size > 2 else []
    if 1 < size <= MAX_LISTED:
        known.append(_orders(target, most))
    pilot = ranks.sample(rng, max(16, min(2**12, 2**18 // size)))
    paired = [compared(order_views, pilot)] if size > 4 else []
    group = TransformedViews(known, paired, ranks.sample, lambda rng, draws: target.ranks(draws))
    rule = f"the items {_span(target.items)}, each once"
    return Plan((size,), lambda draws: target.logdensity(draws) == 0, [group], rule)


def order_views(ranks: Array) -> dict[str, Array]:
    places, steps = np.arange(ranks.shape[1]), np.diff(ranks, axis=1)
    cycles = _cycles(ranks)
    return {
        "the rank of the first item": ranks[:, 0],
        "the rank of the last item": ranks[:, -1],
        "the place of the smallest item": ranks.argmin(axis=1),
        "the place of the largest item": ranks.argmax(axis=1),
        "the number of items left in place": (ranks == places).sum(axis=1),
        "the number of ascents": (steps > 0).sum(axis=1),
        "the number of neighbours that stay neighbours": (abs(steps) == 1).sum(axis=1),
        "the sum of the gaps between neighbours": abs(steps).sum(axis=1),
        "the sum of the distances moved": abs(ranks - places).sum(axis=1),
        "the sum of place × rank": ranks @ places,
        "the number of cycles": cycles,
        "the parity (1 is odd)": (len(places) - cycles) % 2,
    }


def _cycles(ranks: Ints) -> Ints:
    """By pointer doubling, each place learns the least place on its cycle."""
    n, size = ranks.shape
    places = np.arange(n * size, dtype=np.int32)
    ahead, least = (ranks + size * np.arange(n)[:, None]).ravel(), places
    for _ in range((size - 1).bit_length()):
        least = np.minimum(least, least.take(ahead))
        ahead = ahead.take(ahead)
    return (least == places).reshape(n, size).sum(axis=1)


def _places(target: Permutations) -> ViewSet:
    """Which item lands where.

    For groups the count is a sum of hypergeometric counts, whose tails lie within the binomial's.
    """
    size, groups = target.size, min(target.size, MAX_PLACES)
    group = np.arange(size) * groups // size
    widths = np.bincount(group)

    def spell(event: int) -> str:
        places, items = (np.flatnonzero(group == k) for k in divmod(event, groups))
        return f"have item {_span(target.items[items])} in place {_span(places)}"

    tally = Frequencies(np.tile(widths / size, groups), spell, np.repeat(widths, groups))
    return single(tally, lambda ranks: group * groups + group[ranks])


def _span(values: Array) -> str:
    first, last = values[[0, -1]].tolist()
    return repr(first) if len(values) == 1 else f"{first!r} to {last!r}"


def _followers(target: Permutations) -> ViewSet:
    """Which item comes right after which. A long order is thinned to its smallest items."""
    size = min(target.size, MAX_PLACES)
    items = target.items[:size].tolist()

    def spell(event: int) -> str:
        among = f", among the {size} smallest" if size < target.size else ""
        return f"have item {items[event % size]!r} right after {items[event // size]!r}{among}"

    def read(ranks: Ints) -> Ints:
        kept = ranks[ranks < size].reshape(-1, size)
        return kept[:, :-1] * size + kept[:, 1:]

    return single(Frequencies((1 - np.eye(size)).ravel() / size, spell), read)


def _orders(target: Permutations, most: int) -> ViewSet:
    size, count = target.size, math.factorial(target.size)
    orders = np.array(list(permutations(range(size))))
    digits = size ** np.arange(size)
    number = np.zeros(size**size, np.int16)
    number[orders @ digits] = np.arange(count)
    tallies = [
        Frequencies(np.full(count, 1 / count), lambda k: f"are {target.items[orders[k]].tolist()}"),
        counts(f"randint(0, {count})", most, "orders, numbered lexicographically from 0"),
    ]
    return ViewSet(tallies, lambda ranks: [number[ranks @ digits].astype(np.int64)] * 2)
