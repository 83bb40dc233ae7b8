"""A distribution of vectors or matrices, given by whatever is known about it."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import FloatType, are_records, unboxed_rows, unnamed
from samplecheck.draws.records import fields
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.circle import folded_columns
from samplecheck.targets.families import CIRCULAR, Classic
from samplecheck.targets.functions import RowFunction
from samplecheck.targets.independent import Independent
from samplecheck.targets.reference import Draw, ask, exact_draws
from samplecheck.targets.rowwise import rosenblatt
from samplecheck.targets.scalar import ScalarTarget

OfRows = Callable[[Array], ArrayLike]
MIN_SLACK = 1e-6
LOGDENSITY, SUPPORT = "the target's logdensity", "the target's support"


@dataclass(frozen=True)
class Constraint:
    """A support that no float meets exactly, such as a sphere. `test(x, slack)` allows for that."""

    test: Callable[[Array, float], Bools]

    def __call__(self, x: Array, eps: float = 0.0) -> Bools:
        return self.test(x, max(MIN_SLACK, 64 * max(eps, FloatType.of(x.dtype).eps)))


class Joint(Distribution):
    """A target for vectors. Give any of these; each function takes a batch `x`, one draw a row.

    `conditionals[k](x)` gives the law of coordinate k, given the coordinates before it: a batch of
    laws with one member for each row, or the values of its distribution function at `x[:, k]`.
    `marginals[k]` is the scalar target of coordinate k, or None.
    `sample(rng, n)` gives exact draws. `logdensity(x)` need not be normalised. `support(x)` says
    which rows are possible, and `rule` says so in words: "A draw must be …".

    `independent` says that the marginals are the whole law; with `shape`, they fill an array of
    that shape, row by row. Without it, `marginals` alone leave dependence untested. If a
    log-density is all you have, `Density` lets you declare more of it.
    """

    #: scipy's law, if the target was made from one.
    origin: object = None
    flattens_records = True

    def __init__(
        self,
        *,
        conditionals: Sequence[Callable[[Array], Any]] = (),
        marginals: Sequence[Target | None] = (),
        sample: Draw | None = None,
        logdensity: OfRows | None = None,
        support: OfRows | None = None,
        name: str = "",
        rule: str = "inside the support",
        independent: bool = False,
        shape: tuple[int, ...] | None = None,
    ) -> None:
        self.conditionals, self.marginals = tuple(conditionals), tuple(map(_marginal, marginals))
        self.independent = bool(independent)
        if shape is not None and not (independent and math.prod(shape) == len(self.marginals)):
            raise UsageError("Joint's shape needs independent=True, and a marginal for each entry")
        # The user's functions expect angles in the user's turn, so those are left as they are.
        self._may_fold = not (conditionals or sample or logdensity or support)
        if independent:
            if conditionals or sample or logdensity or support or not self.marginals:
                raise UsageError("independent=True says that marginals are all: give only those")
            self.shape = tuple(shape or [len(self.marginals)])
            whole = Independent(self.marginals, self.shape)
            self.marginals = whole.laws
            sample, support = whole.sample, whole.support
            logdensity = whole.logdensity if whole.has_logdensity else None
            name = name or f"{len(self.marginals)} independent coordinates"
        self._sample = sample
        self._logdensity = None if logdensity is None else RowFunction(logdensity, LOGDENSITY)
        self._support = None if support is None else RowFunction(support, SUPPORT, True)
        self.can_sample, self.has_logdensity = sample is not None, logdensity is not None
        self._is_bare = self.has_logdensity and not (sample or conditionals or self.marginals)
        self.needs_pilot = self._is_bare or any(map(_needs_pilot, self.marginals))
        self._name, self.rule = name or "a joint distribution", rule
        functions = [f for f in (*self.conditionals, sample, logdensity, support) if f is not None]
        if not functions and not self.marginals:
            raise UsageError("Joint needs conditionals, marginals, sample, logdensity or support")
        if not all(map(callable, functions)):
            raise UsageError("Joint's conditionals, sample, logdensity and support are functions")
        if self.conditionals and self.marginals and len(conditionals) != len(marginals):
            raise UsageError(f"{len(conditionals)} conditionals, but {len(marginals)} marginals")

    def __str__(self) -> str:
        return self._name

    def scipy_equivalent(self) -> Target | None:
        return self.origin

    def located(self, pilot: Array) -> Distribution:
        """Integrates densities among the marginals, and a bare log-density where that can be."""
        from samplecheck.targets.density.guess import exact_law  # which imports this module

        if are_records(pilot):
            return self.for_records(pilot).located(unnamed(unboxed_rows(pilot)))
        if self._is_bare:
            return exact_law(self, pilot) or self
        if not self.needs_pilot or pilot[:1].size != len(self.marginals):
            return self
        marginals = _located(self.marginals, pilot.reshape(len(pilot), -1))
        if self.independent:
            return Joint(marginals=marginals, independent=True, shape=self.shape, name=self._name)
        twin = copy.copy(self)
        twin.marginals, twin.needs_pilot = marginals, False
        vars(twin).pop("_circles", None)
        return twin

    def for_records(self, rows: Array) -> "Joint":
        if not are_records(rows):
            return self
        twin = copy.copy(self)
        twin._logdensity = self._logdensity and self._logdensity.for_records(rows)
        twin._support = self._support and self._support.for_records(rows)
        if self.shape is None:
            twin.shape = unnamed(rows[:1]).shape[1:]
        return twin

    def notes(self) -> list[str]:
        laws = {id(law): law for law in self.marginals if isinstance(law, Distribution)}
        notes = {note for law in laws.values() for note in law.notes()}
        return sorted(notes | (self._logdensity.notes if self._logdensity else set()))

    @property
    def has_angles(self) -> bool:  # type: ignore[override]
        return bool(self._circles)

    def folded(self, draws: Array) -> Array:
        return folded_columns(draws, self._circles) if self._circles else draws

    @cached_property
    def _circles(self) -> dict[int, ScalarTarget]:
        """The circular marginals, by coordinate."""
        from samplecheck.targets.laws import resolve_scalar  # which imports this module

        given = {id(law): law for law in self.marginals if law is not None and self._may_fold}
        resolved = {key: resolve_scalar(law) for key, law in given.items()}
        laws = (resolved.get(id(law)) for law in self.marginals)
        return {k: law for k, law in enumerate(laws) if law and law.has_angles}

    @cached_property
    def shape(self) -> tuple[int, ...] | None:  # type: ignore[override]
        """The shape of one draw, if the target tells it."""
        size = len(self.conditionals or self.marginals)
        if not self.can_sample:
            return (size,) if size else None
        draw = self.sample(np.random.default_rng(0), 1)[0]
        if fields(draw) is not None:
            raise UsageError(
                "Joint's sample must give rows of numbers. For records, give that function itself "
                "as the target."
            )
        if size and draw.size != size:
            raise UsageError(f"{self} has {size} coordinates, but its sampler gives {draw.size}")
        return draw.shape

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        if self._sample is None:
            raise UsageError(
                f"cannot draw from {self}: supply exact draws, as in Joint(sample=draw), "
                "where draw(rng, n) gives n rows"
            )
        return exact_draws("the target's sampler", self._sample, rng, n)

    def logdensity(self, x: Array, lenient: bool = False) -> Floats | None:
        """If `lenient`, an overflow or a domain error gives NaN and is no error."""
        if self._logdensity is None:
            return None
        logs = self._logdensity(x)
        if not lenient and len(undefined := x[np.isnan(logs)]):
            error = self._logdensity.error_at(undefined[0])
            if not isinstance(error, FloatingPointError | None):
                raise UsageError(self._logdensity.undefined(undefined[0])) from error
        return logs

    def contains(self, x: Array, eps: float = 0.0) -> Bools:
        """Which rows are possible: by `support`, and by the log-density where that is needed.

        `eps` is the relative spacing of the values, where that is coarser than their type shows.
        """
        possible = self.admits(x, eps)
        is_needed = self._support is None or not (self.can_sample or self.conditionals)
        if self._logdensity and is_needed and possible.any():
            rows = x if possible.all() else x[possible]
            possible[possible] = np.asarray(self.logdensity(rows)) > -np.inf
        return possible

    def admits(self, x: Array, eps: float = 0.0) -> Bools:
        """The rows for which `support` is true, if it is given."""
        if self._support is None:
            return np.ones(len(x), bool)
        if isinstance(constraint := self._support.function, Constraint):
            return np.array(ask(SUPPORT, constraint, x, eps), bool)
        return self._support(x).astype(bool)

    def uniforms(self, x: Array, rng: np.random.Generator | None = None) -> Floats:
        """Rosenblatt's transform: under the target, its columns are independent uniforms.

        Beside a pole, one float holds a lump of mass. With `rng`, each value stands for a short run
        of floats, and gets a random point of that run's probability.
        """
        return rosenblatt.uniforms(self.conditionals, x, rng)


def _marginal(law: Target) -> Target | None:
    if getattr(getattr(law, "dist", None), "name", "") in CIRCULAR and np.size(law.support()) == 2:
        return Classic(law)
    return law._as_scalar() if isinstance(law, Distribution) else law


def _needs_pilot(law: Target | None) -> bool:
    return isinstance(law, Distribution) and law.needs_pilot


def _located(marginals: Sequence[Target], pilot: Array) -> tuple[Target | None, ...]:
    """A law that serves several coordinates is located once, by the draws of all."""
    places: dict[int, list[int]] = defaultdict(list)
    for k, law in enumerate(marginals):
        places[id(law)] += [k] * _needs_pilot(law)
    found = {
        key: marginals[at[0]].located(pilot[:, at].ravel()) for key, at in places.items() if at
    }
    return tuple(found.get(id(law), law) for law in marginals)
