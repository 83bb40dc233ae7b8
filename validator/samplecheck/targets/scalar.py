"""What the harness asks of a target on the real line."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Floats
from samplecheck.targets.base import Distribution

TURN = 2 * np.pi


class ScalarTarget(Distribution):
    """A continuous, discrete or mixed law. Its functions give NaN where they cannot be computed."""

    is_scalar = True
    shape = ()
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
    #: Values are angles, and the functions cover the turn that starts here.
    circle: float | None = None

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

    def uncertainty(self, x: Array) -> Floats:
        """A bound on the error of `tails`, where they come from numerical integration."""
        return np.zeros(len(x))

    def _located_among(self, pilot: Array) -> Distribution:
        """Like `located`, for draws of which only some follow this law."""
        return self

    @cached_property
    def has_logdensity(self) -> bool:
        with np.errstate(all="ignore"):
            return self.logdensity(np.ones(1)) is not None

    @property
    def has_angles(self) -> bool:  # type: ignore[override]
        return self.circle is not None

    def folded(self, draws: Array) -> Array:
        if self.circle is None or draws.dtype.kind != "f":
            return draws
        x, (low, high) = draws.astype(float), self._angles()
        slack = 4 * np.finfo(draws.dtype).eps * (high - low)
        is_angle = (low - slack <= x) & (x <= high + slack)
        is_moved = is_angle & ((x < self.circle) | (x > self.circle + TURN))
        if not is_moved.any():
            return draws
        with np.errstate(invalid="ignore"):
            return np.where(is_moved, self.circle + (x - self.circle) % TURN, x).astype(draws.dtype)

    def _angles(self) -> tuple[float, float]:
        """The range in which libraries give angles. A value outside it is not taken for one."""
        return -np.pi, TURN

    def cdf(self, x: ArrayLike) -> Floats:
        return self.tails(np.ravel(x))[0].reshape(np.shape(x))

    def sf(self, x: ArrayLike) -> Floats:
        return self.tails(np.ravel(x))[1].reshape(np.shape(x))
