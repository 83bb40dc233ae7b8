"""What every resolved target can do. Callers ask these questions, and never for its class."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from samplecheck.arrays import Array, Bools, Floats

# A scipy distribution, a text such as "gamma(2.5)", a mapping from value to weight, a reference
# sampler, or a Distribution.
Target: TypeAlias = Any

# The most numbers in a vector or a matrix, and the most values in a finite target.
MAX_NUMBERS, MAX_VALUES = 2**16, 2**24


class Distribution(ABC):
    """A target in the form that trials use. `str` gives its name in reports."""

    #: `sample` gives exact draws. A `Density` has them only once it is `located`, if ever.
    can_sample: bool = True
    #: It is a `ScalarTarget`: a law of one number, with a distribution function.
    is_scalar: bool = False
    #: The shape of one draw, or None if only draws can show it.
    shape: tuple[int, ...] | None = None
    #: The law of each coordinate, or None for one that is unknown. Empty if all are.
    marginals: Sequence[Target | None] = ()
    #: The law of each coordinate given those before it, as `Joint` takes them, or none.
    conditionals: Sequence[Any] = ()
    #: `located` may make more of it, so call that before choosing a test.
    needs_pilot: bool = False
    #: It reads a record as one vector, field after field.
    flattens_records: bool = False
    #: Some values are angles, so `folded` may change them.
    has_angles: bool = False

    @abstractmethod
    def sample(self, rng: np.random.Generator, n: int) -> Array:
        """n exact draws, one a row."""

    def logdensity(self, x: Array) -> Floats | None:
        """The log-density or log-mass of each row, up to a constant; None if it is unknown."""
        return None

    @cached_property
    def has_logdensity(self) -> bool:
        """Whether `logdensity` gives values."""
        return type(self).logdensity is not Distribution.logdensity

    def contains(self, x: Array) -> Bools:
        """Which rows are possible. All are, as far as a target without a log-density knows."""
        with np.errstate(all="ignore"):
            logs = self.logdensity(x)
        return np.ones(len(x), bool) if logs is None else ~np.isneginf(logs)

    def located(self, pilot: Array) -> "Distribution":
        """The same law, for draws like these. They show its shape, and where to look for mass."""
        return self

    def for_records(self, rows: Array) -> "Distribution":
        """The same law. If `rows` are records, its functions may be handed records like them."""
        return self

    def folded(self, draws: Array) -> Array:
        """The draws with each angle moved into the turn that the target's functions cover."""
        return draws

    def notes(self) -> list[str]:
        """Sentences for the report on how the target was read, where that is not obvious."""
        return []

    def _parts(self) -> list["Distribution"]:
        """This law, and those among its marginals and components, each once."""
        laws = {id(law): law for law in self.marginals if isinstance(law, Distribution)}
        return [self, *(part for law in laws.values() for part in law._parts())]

    def _as_scalar(self) -> "Distribution":
        """The same law where one of a single number must stand, as in a mixture."""
        return self

    def scipy_equivalent(self) -> Target | None:
        """A target of scipy's, or a text, that may be the same law. A diagnosis varies it."""
        return None

    def namesake(self) -> Target | None:
        """The earlier name of `scipy_equivalent`."""
        return self.scipy_equivalent()
