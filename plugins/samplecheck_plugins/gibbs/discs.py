"""Hard discs: points in the unit disc, uniform given that any two are at least `gap` apart.

A batch has the shape (chains, points, 2).
"""

from functools import partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Bools, Floats, Ints
from samplecheck_plugins.gibbs.step import Gibbs

MAX_ROUNDS = 10_000
MIN_TRIED = 96  # points in one round of rejection, so that few chains need few rounds


def few(points: int, gap: float) -> sc.Kernel:
    """A Gibbs kernel for few enough points that rejection sampling gives exact reference draws."""
    name = f"{points} points in the unit disc, at least {gap} apart"
    return sc.Kernel(
        Gibbs(partial(redraw, gap)),
        sc.targets.Joint(
            sample=partial(by_rejection, points, gap), support=partial(legal, gap), name=name
        ),
        reversible=True,
        description=name,
    )


def many(points: int, gap: float) -> sc.Kernel:
    """A Gibbs kernel for too many points to draw exactly. A step is several random updates."""
    name = f"{points} points in the unit disc, at least {gap} apart"
    update = Gibbs(partial(redraw, gap))

    def step(rng: sc.Rng, x: Floats) -> Floats:
        for _ in range(max(points // 12, 1)):
            x = update(rng, x)
        return x

    def start(rng: sc.Rng, n: int) -> Floats:
        """Half of the chains are spread out, and half are crowded into the middle."""
        crowded = one_by_one(points, gap / 0.6, rng, n // 2) * 0.6
        return np.concatenate([crowded, one_by_one(points, gap, rng, n - n // 2)])

    return sc.Kernel(
        step,
        sc.targets.Joint(support=partial(legal, gap), name=name),
        reversible=True,
        start=start,
        description=f"{name}; no exact draws, so weaker checks",
    )


def redraw(gap: float, rng: sc.Rng, x: Floats, k: Ints) -> Floats:
    """Redraw point k uniformly from the space that the other points leave free."""
    others = _complex(x).copy()
    others[np.arange(len(x)), k] = np.inf
    return _real(_in_free_room(gap, rng, others))


def one_by_one(points: int, gap: float, rng: sc.Rng, n: int) -> Floats:
    """Place the points one at a time, which gives legal configurations but not uniform ones."""
    placed = np.empty((n, points), complex)
    for k in range(points):
        placed[:, k] = _in_free_room(gap, rng, placed[:, :k])
    return _real(placed)


def by_rejection(points: int, gap: float, rng: sc.Rng, n: int) -> Floats:
    kept = np.empty((0, points), complex)
    for _ in range(MAX_ROUNDS):
        tried = _in_disc(rng, 2 * (n - len(kept) + 64) * points).reshape(-1, points)
        kept = np.concatenate([kept, tried[_apart(gap, tried)]])
        if len(kept) >= n:
            return _real(kept[:n])
    raise ValueError(f"{points} points are too rarely {gap} apart to be drawn by rejection")


def legal(gap: float, x: Floats) -> Bools:
    z = _complex(x)
    return (_square(z) <= 1).all(axis=1) & _apart(gap, z)


def _in_free_room(gap: float, rng: sc.Rng, others: np.ndarray) -> np.ndarray:
    found, waiting = np.empty(len(others), complex), np.arange(len(others))
    for _ in range(MAX_ROUNDS):
        tries = -(-MIN_TRIED // max(len(waiting), 1))
        tried = _in_disc(rng, tries * len(waiting)).reshape(-1, tries)
        free = _square(others[waiting].T[:, :, None] - tried).min(axis=0, initial=np.inf) >= gap**2
        found[waiting] = tried[np.arange(len(waiting)), free.argmax(axis=1)]
        waiting = waiting[~free.any(axis=1)]
        if not len(waiting):
            return found
    raise ValueError(f"found no room for a point that is {gap} away from the others")


def _apart(gap: float, z: np.ndarray) -> Bools:
    apart = np.ones(len(z), bool)
    for k in range(1, z.shape[1]):
        apart &= (_square(z[:, :k] - z[:, k, None]) >= gap**2).all(axis=1)
    return apart


def _in_disc(rng: sc.Rng, n: int) -> np.ndarray:
    """Uniform points as complex numbers. Rejection from the square is faster than a sine."""
    z = _complex(2 * rng.random((n + n // 3 + 16, 2)) - 1)
    z = z[_square(z) <= 1]
    return z[:n] if len(z) >= n else np.concatenate([z, _in_disc(rng, n - len(z))])


def _square(z: np.ndarray) -> Floats:
    return z.real**2 + z.imag**2


def _complex(x: Floats) -> np.ndarray:
    return np.ascontiguousarray(x, dtype=float).view(complex)[..., 0]


def _real(z: np.ndarray) -> Floats:
    return np.stack([z.real, z.imag], axis=-1)
