"""How even importance weights are: their effective sample size, and the index of their tail."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints

# Beyond this tail index no sample of a practical size is reliable (Vehtari et al., 2024).
MAX_TAIL_INDEX = 0.7
MIN_EFFECTIVE, MIN_TAIL = 8, 10
# A sample that has missed its largest weights shows nearly the same one at this rank as at the top.
RANK = 6
MAX_EMPTY = 0.1  # the share of the calls that may have no weight at all


def normalised(log_weights: Floats) -> Floats:
    """Weights that add up to 1, or are all 0."""
    top = log_weights.max(initial=-np.inf)
    weights = np.exp(log_weights - top) if top > -np.inf else np.zeros(len(log_weights))
    return weights / (weights.sum() or 1)


def effective_size(weights: Floats) -> float:
    """Kish's (1965), for weights that add up to 1."""
    return 1 / float((weights**2).sum())


def tail_index(weights: Floats) -> float:
    """The Pareto shape k of the largest weights, whose moments are finite below 1/k.

    It is the smaller of Hill's estimate and the one of Pareto smoothed importance sampling. The
    first is too high for weights that are bounded, and the second for ones that hardly differ.
    """
    weights = weights[weights > 0]
    n = len(weights)
    size = int(min(n / 5, 3 * math.sqrt(n), max(effective_size(weights), 64)))
    if size < MIN_TAIL:
        return 0.0
    cut, *_ = top = np.sort(np.partition(weights, n - size - 1)[n - size - 1 :])
    hill = float(np.log(top[1:]).mean() - np.log(cut))
    excess = top[top > cut] - cut
    return min(hill, _pareto_shape(excess)) if len(excess) >= MIN_TAIL else hill


def _pareto_shape(excess: Floats) -> float:
    """The estimate of Zhang and Stephens (2009), for sorted values above 0."""
    n, points = len(excess), 30 + math.isqrt(len(excess))
    x = excess / excess[-1]
    quartile = max(x[int(n / 4 + 0.5) - 1], 1e-300)
    rates = 1 + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * x).mean(axis=1)
    with np.errstate(all="ignore"):
        likelihoods = np.nan_to_num(n * (np.log(-rates / shapes) - shapes - 1), nan=-np.inf)
    return float(np.log1p(-(special.softmax(likelihoods) @ rates) * x).mean())


def resampled(weights: Floats, n: int, rng: np.random.Generator) -> Ints:
    """n rows in random order, by systematic resampling."""
    ends = np.cumsum(weights)
    chosen = ends.searchsorted((np.arange(n) + rng.random()) / n * ends[-1], side="right")
    return rng.permutation(chosen.clip(max=np.flatnonzero(weights)[-1]))


@dataclass
class Evenness:
    """What the weights of an array, or of each call, are like.

    `largest` are the largest of all. The `empty` calls had none above 0.
    """

    is_array: bool
    rows: list[int] = field(default_factory=list)
    effective: list[float] = field(default_factory=list)
    tails: list[float] = field(default_factory=list)
    largest: list[float] = field(default_factory=list)
    empty: int = 0

    def add(self, weights: Floats) -> None:
        if not weights.any():
            self.empty += 1
            return
        self.rows.append(len(weights))
        self.effective.append(effective_size(weights))
        self.tails.append(tail_index(weights))
        self.largest = sorted([*self.largest, *np.sort(weights)[-RANK:].tolist()])[-RANK:]

    @property
    def heaviest(self) -> float:
        """How heavy the weights may be that the sample has missed.

        A Pareto tail would give a factor of 1 / (1 − k). The rest is for k being estimated too
        low, and was set by simulating normal proposals that are too narrow or off centre.
        """
        rank, k = min(RANK, -(-sum(self.rows) // 16)), min(max(self.tail, 0), MAX_TAIL_INDEX)
        return self.largest[-rank] * min(1 + 5 * k, 2.2) / (1 - k) ** 2 if rank else 0.0

    @property
    def tail(self) -> float:
        return float(np.median(self.tails or [0]))

    @property
    def is_often_empty(self) -> bool:
        return self.empty > MAX_EMPTY * (self.empty + len(self.rows))

    @property
    def is_too_uneven(self) -> bool:
        if self.is_often_empty or not self.rows:
            return True
        return self.tail > MAX_TAIL_INDEX or float(np.median(self.effective)) < MIN_EFFECTIVE
