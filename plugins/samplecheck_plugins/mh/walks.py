"""Metropolis-Hastings on discrete states, by proposing a uniform neighbour."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.claims.functions import require_functions, rows_from
from samplecheck.errors import UsageError
from samplecheck_plugins.mh.step import MetropolisHastings


def _flat(x: Array) -> Floats:
    return np.zeros(len(x))


@dataclass(frozen=True)
class NeighbourWalk:
    """A step to one of the N(x) neighbours of x, accepted with the ratio π(y) N(x) / π(x) N(y).

    `allowed(x)` says, in a row for each chain, which of a fixed list of moves lead to a neighbour.
    `move(x, k)` gives new states, by the move `k[i]` for chain i. Every move must have a way back.
    """

    allowed: Callable[[Array], Bools]
    move: Callable[[Array, Ints], Array]
    logdensity: Callable[[Array], Floats] = _flat

    def __post_init__(self) -> None:
        require_functions(allowed=self.allowed, move=self.move, logdensity=self.logdensity)

    def __call__(self, rng: sc.Rng, x: Array) -> Array:
        return self._step(rng, x)

    def propose(self, rng: sc.Rng, x: Array) -> Array:
        so_far = self._allowed(x).T.cumsum(axis=0, dtype=np.int32)
        choice = (rng.random(len(x)) * so_far[-1]).astype(np.int32)
        moves = (so_far <= choice).sum(axis=0)
        # A state with no neighbour proposes the last move, and its NaN ratio refuses it.
        return self._move(x, np.minimum(moves, len(so_far) - 1))

    def logproposal(self, x: Array, y: Array) -> Floats:
        return -np.log(self._allowed(x).sum(axis=1))

    def transitions(self, states: Array) -> sc.claims.Transitions:
        """The exact transition probabilities among `states`, which must be all that there are."""
        return sc.claims.Transitions(states, partial(self._matrix, np.asarray(states)))

    def _allowed(self, x: Array) -> Bools:
        allowed = rows_from("allowed", self.allowed, x, n=len(x))
        if allowed.ndim != 2:
            raise UsageError(
                f"allowed gave shape {allowed.shape}, but needs a column for each move"
            )
        return allowed.astype(bool, copy=False)

    def _move(self, x: Array, k: Ints) -> Array:
        return rows_from("move", self.move, x, k, n=len(x), shape=x.shape[1:])

    @cached_property
    def _step(self) -> MetropolisHastings:
        return MetropolisHastings(self.logdensity, self.propose, self.logproposal)

    def _matrix(self, states: Array) -> Floats:
        allowed = self._allowed(states)
        origins, moves = np.nonzero(allowed)
        proposed = self._move(states[origins], moves).astype(states.dtype)
        places = {state.tobytes(): place for place, state in enumerate(states)}
        if strays := [state for state in proposed if state.tobytes() not in places]:
            raise UsageError(f"a move leads to {strays[0]}, which is not among the states")
        ends = np.array([places[state.tobytes()] for state in proposed])
        taken = self._step.acceptance(states[origins], proposed) / allowed.sum(axis=1)[origins]
        matrix = np.zeros((len(states), len(states)))
        np.add.at(matrix, (origins, ends), taken)
        return matrix + np.diag(np.maximum(1 - matrix.sum(axis=1), 0))


def neighbours() -> sc.Kernel:
    """Six vertices with one to four neighbours each, and unequal weights."""
    edges = np.array([(0, 1), (0, 2), (0, 3), (0, 4), (1, 2), (2, 3), (4, 5)])
    adjacent = np.zeros((6, 6), bool)
    adjacent[edges[:, 0], edges[:, 1]] = adjacent[edges[:, 1], edges[:, 0]] = True
    weights = [2, 5, 1, 4, 3, 6]
    walk = NeighbourWalk(lambda x: adjacent[x], lambda x, k: k, lambda x: np.log(weights)[x])
    return sc.Kernel(
        walk,
        dict(enumerate(weights)),
        reversible=True,
        tables=[walk.transitions(np.arange(6))],
        description="a uniform neighbour, on a graph with unequal degrees",
    )


def permutations(size: int, least: int, kind: type[NeighbourWalk] = NeighbourWalk) -> sc.Kernel:
    """Uniform on the permutations σ of 1…size with Σ k σ(k) > least."""
    every = np.array(list(itertools.permutations(range(1, size + 1))), dtype=np.int8)
    return _uniform(
        _swaps(size, least, kind),
        every[_score(every) > least],
        f"uniform on the permutations of {size} with Σ k σ(k) > {least}, by swaps",
    )


def large_permutations(size: int, least: int) -> sc.Kernel:
    """Like `permutations`, for a set too large to list and too rare to draw by rejection."""
    walk, identity = _swaps(size, least), np.arange(1, size + 1)

    def start(rng: sc.Rng, n: int) -> Ints:
        """Half of the chains start at the identity, and half as far away as proposals go."""
        x = np.tile(identity, (n, 1))
        for _ in range(5 * size):
            x[n // 2 :] = walk.propose(rng, x[n // 2 :])
        return x

    def support(x: Ints) -> Bools:
        return (np.sort(x) == identity).all(axis=1) & (_score(x) > least)

    name = f"uniform on the permutations of {size} with Σ k σ(k) > {least}"
    return sc.Kernel(
        walk,
        sc.targets.Joint(support=support, name=name),
        reversible=True,
        start=start,
        description=f"{name}; no exact draws, so weaker checks",
    )


def connected_graphs(vertices: int) -> sc.Kernel:
    """Uniform on connected labelled graphs. A state has a 0 or a 1 for each possible edge."""
    pairs = np.triu_indices(vertices, 1)
    bits = 1 << np.arange(len(pairs[0]))
    every = (np.arange(2 ** len(bits))[:, None] & bits > 0).astype(np.int8)
    links = np.tile(np.eye(vertices), (len(every), 1, 1))
    links[:, pairs[0], pairs[1]] = links[:, pairs[1], pairs[0]] = every
    connected = np.linalg.matrix_power(links, vertices - 1)[:, 0].min(axis=1) > 0
    allowed = connected[np.arange(len(every))[:, None] ^ bits]
    toggles = np.eye(len(bits), dtype=np.int8)
    return _uniform(
        NeighbourWalk(lambda x: allowed[x @ bits], lambda x, k: x ^ toggles[k]),
        every[connected],
        f"uniform on the connected graphs with {vertices} vertices, by toggling an edge",
    )


def _uniform(walk: NeighbourWalk, states: Array, description: str) -> sc.Kernel:
    return sc.Kernel(
        walk,
        frozenset(map(tuple, states.tolist())),
        reversible=True,
        tables=[walk.transitions(states)],
        description=description,
    )


def _swaps(size: int, least: int, kind: type[NeighbourWalk] = NeighbourWalk) -> NeighbourWalk:
    left, right = np.triu_indices(size, 1)
    apart = (right - left).astype(np.int32)[:, None]

    def allowed(x: Array) -> Bools:
        places = np.ascontiguousarray(x.T)
        return ((places[right] - places[left]) * apart < _score(x) - least).T

    def swap(x: Array, k: Ints) -> Array:
        y, rows, i, j = x.copy(), np.arange(len(x)), left[k], right[k]
        y[rows, i], y[rows, j] = x[rows, j], x[rows, i]
        return y

    return kind(allowed, swap)


def _score(x: Array) -> Ints:
    return x @ np.arange(1, x.shape[1] + 1, dtype=np.int32)
