"""Means of bounded features and of their products, beside those of exact draws."""

from collections.abc import Sequence

import numpy as np

from samplecheck.arrays import Floats

LARGEST = 5.0  # no feature is further from 0
FEW = 12  # rows, whose products BLAS finds faster one by one
CACHED = 2**17  # numbers that are multiplied at once


class Moments:
    """Sums products of features. Those of a draw and an exact one differ by a symmetric D.

    `sums[side, i, j]` adds up feature i times feature j, and `squares[i, j]` adds up D². Feature
    0 is the constant 1, and rounding may move feature i by `slack[i]`.
    """

    other = "exact draws"  # what findings call the second sample

    def __init__(self, names: Sequence[str], slack: Floats, label: str = "") -> None:
        self.names, self.slack, self.label, self.n = names, slack, label, 0
        self.sums = np.zeros((2, len(names), len(names)))
        self.squares = np.zeros((len(names), len(names)))

    def blank(self, label: str = "") -> "Moments":
        return Moments(self.names, self.slack, label)

    def add(self, features: Floats, exact: Floats) -> None:
        """Both have a row for each feature. float32 is enough, and twice as fast."""
        for start in range(0, features.shape[1], step := max(CACHED // len(features), 256)):
            ours, theirs = features[:, start : start + step], exact[:, start : start + step]
            self.sums += [gram(ours), gram(theirs)]
            self.squares += squared_differences(ours, theirs)
        self.n += features.shape[1]


def gram(rows: Floats) -> Floats:
    """The dot product of each row with each other."""
    if len(rows) > FEW:
        return rows @ rows.T
    lower = np.zeros((len(rows), len(rows)))
    for k, row in enumerate(rows, 1):
        lower[k - 1, :k] = rows[:k] @ row
    return lower + np.tril(lower, -1).T


def squared_differences(a: Floats, b: Floats) -> Floats:
    """For each i and j, the sum over the columns of (a[i] a[j] − b[i] b[j])²."""
    return gram(a**2) + gram(b**2) - 2 * gram(a * b)
