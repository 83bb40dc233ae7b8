"""Shuffles, rotations and vectors that look right."""

from functools import cmp_to_key

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.targets import Joint, Permutations


def _swap_with_any(rng: sc.Rng, n: int) -> Array:
    orders, rows = np.tile(np.arange(4), (n, 1)), np.arange(n)
    for place in range(4):
        other = rng.integers(4, size=n)
        orders[rows, place], orders[rows, other] = orders[rows, other], orders[rows, place]
    return orders


def _sort_by_coin(rng: sc.Rng, n: int) -> list[list[int]]:
    coin = cmp_to_key(lambda a, b: rng.random() - 0.5)
    return [sorted(range(6), key=coin) for _ in range(n)]


def _plain_qr(rng: sc.Rng, n: int) -> Floats:
    return np.linalg.qr(rng.standard_normal((n, 3, 3))).Q


def _signed_qr(rng: sc.Rng, n: int) -> Floats:
    """Uniform orthogonal matrices, by QR with the signs fixed so that R's diagonal is positive."""
    q, r = np.linalg.qr(rng.standard_normal((n, 3, 3)))
    return q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None, :]


def _shared_size(rng: sc.Rng, n: int) -> Floats:
    """Normal and uncorrelated, but one pair in twenty has the same size."""
    x = rng.standard_normal((n, 2))
    x[:, 1] = np.where(rng.random(n) < 0.05, np.copysign(x[:, 0], x[:, 1]), x[:, 1])
    return x


def _tied_signs(rng: sc.Rng, n: int) -> Floats:
    """Every two coordinates are independent, but the product of all three is positive."""
    x = rng.standard_normal((n, 3))
    x[:, 2] = np.copysign(x[:, 2], x[:, 0] * x[:, 1])
    return x


def _normals(d: int) -> Joint:
    return Joint(
        marginals=["norm()"] * d,
        sample=lambda rng, n: rng.standard_normal((n, d)),
        name=f"{d} independent normals",
    )


def specimens() -> dict[str, sc.Subject]:
    return {
        "specimen/shuffle-any-place": sc.Sampler(
            _swap_with_any,
            Permutations(4),
            description="a shuffle that swaps each place with any place",
            flaw=sc.Flaw("256 equally likely paths cannot fall evenly on 24 orders"),
        ),
        "specimen/shuffle-by-sorting": sc.Sampler(
            _sort_by_coin,
            Permutations(6),
            description="a shuffle by sorting with a random comparison",
            flaw=sc.Flaw("a sort compares too little to mix: items stay near their places"),
        ),
        "specimen/rotation-unsigned-qr": sc.Sampler(
            _plain_qr,
            Joint(sample=_signed_qr, name="uniform orthogonal 3×3 matrices"),
            description="Q from the QR factorisation of a Gaussian matrix",
            flaw=sc.Flaw("without the sign correction, Q[0, 0] is always negative"),
        ),
        "specimen/dependent-sizes": sc.Sampler(
            _shared_size,
            _normals(2),
            description="two uncorrelated normals",
            flaw=sc.Flaw("the marginals are right, but one pair in twenty has the same size"),
        ),
        "specimen/dependent-triples": sc.Sampler(
            _tied_signs,
            _normals(3),
            description="three normals, every two of them independent",
            flaw=sc.Flaw("the sign of the third is the product of the other two"),
        ),
    }
