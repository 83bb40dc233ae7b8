"""Functions of the state that differ between chains, and that no chain changes.

Each function reads a batch of the shape (views, times, chains), and gives (times, chains).
"""

from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.kernels.tallies.chains import Paths, noise

Read: TypeAlias = Callable[[Floats], Array]

FEW = 8  # fewer chains than this may be left alone by chance
DRIFT = 1e-4  # of a quantity's spread: the rounding of thousands of steps in float32 stays below
MAX_LINEAR, MAX_SQUARED, MAX_CROSSED = 128, 64, 12  # coordinates in a fitted function
FITTED_STEPS = 2**12
MAX_TERMS = 4


def varies(values: Floats, slack: float) -> bool:
    return bool((abs(values - np.median(values)) > slack).sum() >= FEW)


def views(paths: Paths, chosen: list[int]) -> Iterator[str]:
    """Coordinates and the log-density. Other views are sums of coordinates, with clumsy names."""
    plain = (k for k in chosen if k < paths.coordinates or paths.names[k] == "the log-density")
    return (f"{paths.names[k]} never changes" for k in plain if _kept(paths, itemgetter(k)))


def marks(paths: Paths, chosen: list[int]) -> Iterator[str]:
    return (f"{name} never changes" for name, read in _marks(paths, chosen) if _kept(paths, read))


def alternating(paths: Paths, chosen: list[int]) -> Iterator[str]:
    for name, read in _marks(paths, chosen):
        values = map(read, paths.consecutive)
        if all((seen[1:] != seen[:-1]).all() for seen in values):
            yield f"{name} flips at every step, so the chain is periodic"


def quantities(paths: Paths) -> Iterator[str]:
    """The first one is enough: those that are fitted would only find it again."""
    for name, read in _quantities(paths):
        if _kept(paths, read):
            yield f"{name} never changes"
            return


def _kept(paths: Paths, read: Read) -> bool:
    starts = np.concatenate([read(batch[:, :1])[0] for batch in paths.batches]).astype(float)
    slack, middle = noise(starts[None])[0], np.median(starts)
    # A far value is rounded more coarsely than a usual one.
    usual = np.quantile(abs(starts - middle), 0.8)
    return varies(starts, slack) and all(
        (np.ptp(seen, axis=0) <= slack + DRIFT * np.maximum(usual, abs(seen[0] - middle))).all()
        for seen in map(read, paths.batches)
    )


def _marks(paths: Paths, chosen: list[int]) -> Iterator[tuple[str, Read]]:
    """Properties that split the support in two."""
    d, whole = paths.coordinates, 0
    for k in (k for k in chosen if k < d):
        starts = paths.starts(k)
        if starts.min() < 0:
            yield f"the sign of {paths.names[k]}", partial(_of_view, np.sign, k)
        if (starts == np.round(starts)).all() and abs(starts).max() < 2**53 / d:
            whole += 1
            yield f"the parity of {paths.names[k]}", partial(_of_view, _parity, k)
    if whole == d > 1 and not _kept(paths, lambda batch: batch[:d].sum(axis=0)):
        yield "the parity of the coordinates' sum", lambda batch: _parity(batch[:d].sum(axis=0))
    items = np.sort(paths.states[0][:, 0], axis=0)
    if 1 < d <= MAX_LINEAR and (items == items[:, :1]).all() and np.diff(items[:, 0]).all():
        yield "the sign of the permutation", lambda batch: _parity(_inversions(batch[:d]))


def _of_view(function: Read, k: int, batch: Floats) -> Array:
    return function(batch[k])


def _parity(values: Floats) -> Floats:
    return values % 2


def _inversions(x: Floats) -> Array:
    return np.sum([(x[:k] > x[k]).sum(axis=0) for k in range(len(x))], axis=0)


def _quantities(paths: Paths) -> Iterator[tuple[str, Read]]:
    d = paths.coordinates
    if d > 1:
        yield "the sum of the coordinates", lambda batch: batch[:d].sum(axis=0)
        yield "the length of the state", lambda batch: np.linalg.norm(batch[:d], axis=0)
    for k in range(min(d, MAX_LINEAR)):
        yield f"the size of {paths.names[k]}", partial(_of_view, abs, k)
    if d <= MAX_LINEAR:
        yield from _polynomials(paths)


def _polynomials(paths: Paths) -> Iterator[tuple[str, Read]]:
    """The linear and the quadratic function that change least, where that is next to nothing."""
    d = paths.coordinates
    before, after = _steps(paths)
    low, centre, high = np.quantile(before, [0.1, 0.5, 0.9], axis=1, keepdims=True)
    spread = np.where(high > low, high - low, 1)
    typical = (np.maximum(abs(before - centre), abs(after - centre)) < 8 * spread).all(axis=0)

    def terms(x: Floats, pairs: tuple[Array, Array]) -> Floats:
        z = (x[:d].reshape(d, -1) - centre) / spread
        return np.vstack([z, z[pairs[0]] * z[pairs[1]]]).reshape(-1, *x.shape[1:])

    def value(weights: Floats, pairs: tuple[Array, Array], batch: Floats) -> Floats:
        return np.tensordot(weights, terms(batch, pairs), 1)

    first, second = np.triu_indices(d)
    quadratic = (first == second) & (d <= MAX_SQUARED) | (d <= MAX_CROSSED)
    for used in (np.zeros_like(quadratic), quadratic) if typical.sum() > d else ():
        pairs = first[used], second[used]
        weights = _steadiest(terms(before[:, typical], pairs), terms(after[:, typical], pairs))
        if weights is not None:
            name = "a quadratic function of the state"
            if not used.any():
                name = _linear(paths.names, weights, spread[:, 0])
            yield name, partial(value, weights, pairs)


def _steps(paths: Paths) -> tuple[Floats, Floats]:
    """States of the first short chains and of the long ones, beside later states of each."""
    ends = paths.states[:1] + paths.states[1:][-1:]
    pairs = [[x[:, :-1], x[:, 1:]] for x in ends]
    before, after = (
        np.hstack([x.reshape(len(x), -1)[:, -FITTED_STEPS:] for x in side])
        for side in zip(*pairs, strict=True)
    )
    return before, after


def _steadiest(before: Floats, after: Floats) -> Floats | None:
    """The weights of the terms whose sum changes least, relative to how much it varies."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(before)))
    free = variances > 1e-9  # the target itself may hold some sums fixed
    white = (axes[:, free] / np.sqrt(variances[free])).T
    changes = white @ (after - before)
    squares, directions = np.linalg.eigh(changes @ changes.T / changes.shape[1])
    return directions[:, 0] @ white if len(squares) and squares[0] < DRIFT**2 else None


def _linear(names: list[str], weights: Floats, spread: Floats) -> str:
    used = np.flatnonzero(abs(weights) > 1e-3 * abs(weights).max())
    if len(used) > MAX_TERMS:
        return f"a weighted sum of {len(used)} coordinates"
    factors = weights / spread / (weights / spread)[used[0]]
    later = (f" {'−+'[int(factors[k] > 0)]} {abs(factors[k]):.3g} × {names[k]}" for k in used[1:])
    return names[used[0]] + "".join(later).replace(" 1 ×", "")
