"""A Bayesian network of tables, for rows of whole numbers.

Each coordinate falls into a bin, by a table that depends on a few of the coordinates before it, or
on their sum. That follows neighbours on a grid, a mean field, and counts with a fixed total.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Floats, Ints

MAX_VALUES, BINS = 64, 48
CLASSES, SUM_CLASSES, MAX_CONTEXTS, CANDIDATES, NEIGHBOURS = 6, 16, 256, 8, 256
FARTHEST = 2.0**52
# The share of the rows in which some coordinate goes where no pilot draw went.
STRAYING = 0.05
FEW_EDGES = 16


def count_below(edges: Floats, values: Floats) -> Array:
    """How many of the sorted edges lie below each value. For a few, comparing beats searching."""
    if len(edges) > FEW_EDGES:
        return edges.searchsorted(values)
    counts = np.zeros(len(values), np.uint8)
    for edge in edges:
        counts += (values > edge).view(np.uint8)
    return counts


@dataclass(frozen=True)
class Parent:
    """A coordinate, or None for the sum so far, and where its values are cut into classes."""

    column: int | None
    cuts: Floats

    def refined(self, context: Ints, u: Floats, total: Floats) -> Ints:
        values = total if self.column is None else u[self.column]
        return context * (len(self.cuts) + 1) + count_below(self.cuts, values)


@dataclass(frozen=True)
class Node:
    """Bin b holds the whole numbers from `edges[b]` to just before `edges[b + 1]`, equally likely.

    `table` has a row of the bins' chances for each context, which is a class of each parent.
    """

    edges: Floats
    parents: list[Parent]
    table: Floats

    def sample(self, rng: np.random.Generator, u: Floats, total: Floats) -> Floats:
        context, bins = _context(self.parents, u, total), self.table.shape[1]
        chance, widths = rng.random(len(total)), np.diff(self.edges)
        if bins <= FEW_EDGES:
            passed = np.cumsum(self.table, axis=1).T[:-1]
            found = sum((row[context] <= chance for row in passed), np.zeros(len(total), np.uint8))
        else:
            found = np.cumsum(self.table).searchsorted(context + chance, side="right")
            found = (found - context * bins).clip(0, bins - 1)
        if widths.max() == 1:
            return self.edges[0] + found
        return self.edges[found] + np.floor(widths[found] * rng.random(len(total)))

    def chances(self, values: Floats, u: Floats, total: Floats) -> Floats:
        found = count_below(np.nextafter(self.edges[1:-1], -np.inf), values)
        each = self.table / np.diff(self.edges)
        cells = _context(self.parents, u, total) * each.shape[1] + found
        return each.ravel()[cells] * self.holds(values)

    def holds(self, values: Floats) -> Floats:
        return (self.edges[0] <= values) & (values < self.edges[-1])


class Network:
    """Fitted to the rows `pilot`, whose coordinates lie from `low` to `high`.

    If they all have one sum, the last coordinate nearly always makes it up.
    """

    def __init__(self, pilot: Floats, low: Floats, high: Floats) -> None:
        u = np.ascontiguousarray(pilot.T)
        totals = np.cumsum(u, axis=0) - u
        z = (u - u.mean(axis=1, keepdims=True)) / u.std(axis=1, keepdims=True).clip(1e-9)
        parents = [Parent(k, _cuts(row, CLASSES)) for k, row in enumerate(u)]
        self._nodes = []
        for k, row in enumerate(u):
            start = max(0, k - NEIGHBOURS)
            nearest = start + np.argsort(-abs(z[start:k] @ z[k]), kind="stable")[:CANDIDATES]
            sums = [Parent(None, _cuts(totals[k], count)) for count in (4, SUM_CLASSES)]
            candidates = [*(parents[j] for j in nearest), *sums]
            self._nodes.append(_node(row, low[k], high[k], candidates, u, totals[k]))
        sums = u.sum(axis=0)
        self._sum = sums[0] if len(u) > 1 and not np.ptp(sums) else np.nan

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        u, total = np.zeros((len(self._nodes), n)), np.zeros(n)
        for k, node in enumerate(self._nodes):
            u[k] = node.sample(rng, u, total)
            total += u[k]
        rest = self._sum - (total - u[-1])
        u[-1] = np.where(rng.random(n) < self._making_up(rest), rest, u[-1])
        return u.T

    def logdensity(self, u: Floats) -> Floats:
        u = np.ascontiguousarray(u.T)
        logs, total = np.zeros((2, u.shape[1]))
        for k, node in enumerate(self._nodes):
            chances = node.chances(u[k], u, total)
            if k == len(u) - 1:
                rest = self._sum - total
                chances += self._making_up(rest) * ((u[k] == rest) - chances)
            logs += np.log(chances)
            total += u[k]
        return logs

    def _making_up(self, rest: Floats) -> Floats:
        return (1 - STRAYING) * self._nodes[-1].holds(rest)


def _node(
    values: Floats, low: float, high: float, candidates: list[Parent], u: Floats, total: Floats
) -> Node:
    edges, prior = _bins(values, low, high)
    found, bins = edges[1:-1].searchsorted(values, side="right"), len(prior)
    marginal = np.bincount(found, minlength=bins) / len(found)
    used = np.count_nonzero(marginal)

    def counted(parents: list[Parent]) -> Floats:
        contexts = int(np.prod([len(parent.cuts) + 1 for parent in parents]))
        cells = _context(parents, u, total) * bins + found
        return np.bincount(cells, minlength=contexts * bins).reshape(contexts, bins).astype(float)

    def score(parents: list[Parent]) -> float:
        """The log-likelihood, less the number of parameters."""
        counts = counted(parents)
        rows = counts.sum(axis=1)
        fit = special.xlogy(counts, counts).sum() - special.xlogy(rows, rows).sum()
        return float(fit - np.count_nonzero(rows) * (used - 1) - 4 * len(parents))

    parents: list[Parent] = []
    while len(counted(parents)) * 2 <= MAX_CONTEXTS:
        options = [parents, *([*parents, more] for more in candidates)]
        if (best := max(options, key=score)) is parents:
            break
        parents = best
    counts = counted(parents) + 2 * marginal
    straying = STRAYING / len(u)
    table = (1 - straying) * counts / counts.sum(axis=1, keepdims=True) + straying * prior
    return Node(edges, parents, table)


def _bins(values: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """The edges, and the chances of a straying draw. Beyond the pilot, widths double."""
    seen = np.unique(values)
    inner = np.union1d(seen, seen + 1)
    if len(seen) > MAX_VALUES:
        levels = special.ndtr(np.linspace(-3.5, 3.5, BINS))
        inner = np.union1d(np.quantile(values, levels, method="lower"), inner[[0, -1]])
    steps = max(1, np.floor((inner[-1] - inner[0]) / 16)) * 2.0 ** np.arange(40)
    low, high = max(low, min(-FARTHEST, inner[0])), min(high + 1, max(FARTHEST, inner[-1]))
    edges = np.unique(np.concatenate([inner[0] - steps, inner, inner[-1] + steps]).clip(low, high))
    beyond = np.maximum(inner[0] - edges[:-1], edges[1:] - inner[-1]).clip(0) / steps[0]
    prior = np.where(beyond > 0, 1 / (1 + beyond / 4) ** 2, 4 / len(inner))
    return edges, prior / prior.sum()


def _cuts(values: Floats, classes: int) -> Floats:
    seen = np.unique(values)
    if len(seen) > classes:
        seen = np.unique(np.quantile(values, np.arange(1, classes + 1) / classes, method="lower"))
    return seen[:-1]


def _context(parents: list[Parent], u: Floats, total: Floats) -> Ints:
    context = np.zeros(len(total), np.int64)
    for parent in parents:
        context = parent.refined(context, u, total)
    return context
