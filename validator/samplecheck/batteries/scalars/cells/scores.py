"""Bounded scores of a cell. Unlike raw draws, they have light tails under any target."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from samplecheck.arrays import Floats

# Integer scores this small keep the float32 sums of a block of 2^16 exact on any machine.
LARGEST = 15
FARTHEST_Z = 4.5


@dataclass(frozen=True, eq=False)
class Scores:
    """Scores by cell: `value` rises with its rank, and `size` with its distance from the median.

    Both end with an extra 0 for impossible draws. `normal` is the normal quantile of the cell's
    rank.
    """

    value: NDArray[np.float32]
    size: NDArray[np.float32]
    normal: Floats

    @classmethod
    def of(cls, below: Floats, masses: Floats) -> "Scores":
        rank = (below[:-1] + below[1:]) / 2
        normal = ndtri(rank.clip(0, 1)).clip(-FARTHEST_Z, FARTHEST_Z)
        return cls(_whole(rank, masses), _whole((rank - 0.5) ** 2, masses), normal)


def _whole(scores: Floats, masses: Floats) -> NDArray[np.float32]:
    """Centre the scores, scale them to ±LARGEST and round them to integers."""
    centred = np.where(masses > 0, scores - (scores * masses).sum(), 0)
    scaled = centred * LARGEST / max(np.abs(centred).max(), 1e-9)
    return np.append(np.round(scaled), 0).astype(np.float32)
