"""What the harness asks of a target on the real line."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Floats
from samplecheck.targets.base import Distribution


class ScalarTarget(Distribution):
    """A continuous, discrete or mixed law. Its functions give NaN where they cannot be computed."""

    discrete = False
    #: All values are whole numbers, so the functions are asked about int64.
    integer = False
    #: The functions turn whole numbers into floats, which rounds those above 2^53.
    rounds_integers = False
    #: The masses of neighbouring whole numbers are known to be alike, whatever the functions say.
    gapless = False
    #: One value of the distribution function takes milliseconds.
    slow = False
    #: Values are computed as this plus something, so they are no finer than its last digit.
    offset = 0.0

    @abstractmethod
    def tails(self, x: Array) -> tuple[Floats, Floats]:
        """P(X ≤ x) and P(X > x), each as precisely as the target knows it."""

    @abstractmethod
    def pieces(self, integer: bool) -> tuple[Array, Array]:
        """The starts and ends of the closed intervals that make up the support.

        An atom starts where it ends. If `integer`, an interval stands for its whole numbers.
        """

    def density(self, x: Array) -> Floats | None:
        """A density or mass function that is computed apart from `tails`, if there is one."""
        return None

    def cdf(self, x: ArrayLike) -> Floats:
        return self.tails(np.ravel(x))[0].reshape(np.shape(x))

    def sf(self, x: ArrayLike) -> Floats:
        return self.tails(np.ravel(x))[1].reshape(np.shape(x))
