"""What the adapters need to know of a library's distribution object."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets import Density
from samplecheck.targets.exceptions import describe_error
from samplecheck_plugins.adapters.laws.supports import Declared

PILOT, MIN_PILOT = 2**11, 2**7
MAX_FINELY_SCANNED, COARSE_STEP, MASS_TOLERANCE = 8, 64, 2e-5


class NoDensity(UsageError):
    """The object has no density that it could be judged by."""


class WithoutCaches:
    """Travels to a worker without its cached properties, which may hold compiled code."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


class Law(WithoutCaches, ABC):
    """One object, `given`, behind the same few methods whatever its library.

    A draw has the shape `batch + event`. The members of a batch are independent, each with its own
    parameters, and are numbered in C's order. Methods are named as in torch, and `spelling` has the
    names that differ.
    """

    spelling: Mapping[str, str] = {}
    #: The relative spacing of the floats that hold its parameters, where that is below float32's.
    eps = 0.0

    def __init__(self, given: Any, name: str, batch: Any, event: Any) -> None:
        self.given, self.name = given, name
        self.batch, self.event = tuple(batch), tuple(event)

    @abstractmethod
    def draw(self, rng: sc.Rng, n: int) -> Any:
        """n draws, with all their randomness from `rng`."""

    @abstractmethod
    def call(self, method: str, *x: Array, wide: bool = True) -> Array:
        """The object's method or property; if `wide`, that of a copy in float64."""

    @abstractmethod
    def support(self) -> Declared:
        """Raises UsageError for a law that cannot be tested."""

    def known(self, member: int) -> sc.Target | None:
        """scipy's law for a member, where the class is one that the adapter knows."""
        return None

    def scipy_equivalent(self, member: int) -> sc.Target | None:
        """A guess at `known`, from the class that the object inherits from. It is not trusted."""
        return None

    def prefers_known(self) -> bool:
        """Whether `known` is the object itself, and says more than its density could."""
        return False

    def atom_at_zero(self) -> Floats | None:
        """Its mass, for each member, where the rest of the law is continuous."""
        return None

    @property
    def is_narrow(self) -> bool:
        """Whether the object computes in less than float64."""
        return False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.batch + self.event

    @property
    def members(self) -> int:
        return math.prod(self.batch)

    @cached_property
    def pilot(self) -> Array | None:
        """Finite draws that show where to look for the mass. None if it cannot be sampled."""
        n = max(PILOT // self.members, MIN_PILOT)
        try:
            with quietly():
                rows = as_array(self.draw(np.random.default_rng(0), n)).reshape(n, *self.shape)
                rows = rows[np.isfinite(rows).reshape(n, -1).all(axis=1)]
        except Exception:
            return None  # for a subject, the trial meets the same error and reports it
        return rows if len(rows) else None

    def log_prob(self, x: Array, wide: bool = True) -> Array:
        """For each row of `x`, a value for each member."""
        try:
            with quietly():
                return self.call("log_prob", x, wide=wide).reshape(len(x), *self.batch)
        except NotImplementedError:
            raise NoDensity(
                f"{self.name} has no {self.spelt('log_prob')}, so it cannot be a target, nor be "
                "judged without one."
            ) from None
        except Exception as error:
            if isinstance(error, UsageError):
                raise
            cause = describe_error(error)
            raise UsageError(f"{self.spelt('log_prob')} of {self.name} raised {cause}") from error

    def member_log_prob(self, member: int, x: Floats) -> Array:
        """Of one member of a batch of numbers."""
        return self.log_prob(self.among_others(member, x)).reshape(len(x), -1)[:, member]

    def summed(self, density: Density, member: int) -> Any:
        """A member's density as an exact law. In a batch, a coarse scan with mass 1 serves."""
        pilot = None if self.pilot is None else self.pilot.reshape(len(self.pilot), -1)[:, member]
        if self.members > MAX_FINELY_SCANNED and pilot is not None:
            density._scan_step = COARSE_STEP
            law: Any = density.exact((), pilot)
            if abs(law.log_mass) < MASS_TOLERANCE:
                return law
            density._scan_step = 1
        return density.exact((), pilot)

    def among_others(self, member: int, x: Floats) -> Floats:
        """Rows in which one member takes the values `x`, and each other a value that it can."""
        if not self.batch:
            return x
        rows = np.empty((len(x), self.members))
        rows[:] = x[:, None] if self.pilot is None else self.pilot[0].ravel()
        rows[:, member] = x
        return rows.reshape(len(x), *self.batch)

    def index(self, member: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(member, self.batch))) if self.batch else ()

    def of_member(self, values: Any, member: int) -> float:
        return float(np.broadcast_to(values, self.batch).flat[member])

    def spelt(self, method: str) -> str:
        return self.spelling.get(method, method)
