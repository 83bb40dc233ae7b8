"""The target that a law's density implies, or the best that is left where that is noise."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import elementwise

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets import Density, Joint, Mixture, ScalarTarget, resolve
from samplecheck.targets.deferred import Deferred
from samplecheck.targets.density.enumerated import Tabulated
from samplecheck.targets.density.integrated import Integrated
from samplecheck_plugins.adapters.laws import noise
from samplecheck_plugins.adapters.laws.base import Law, NoDensity
from samplecheck_plugins.adapters.laws.grid import Grid
from samplecheck_plugins.adapters.laws.supports import Declared

MAX_MEMBERS = 1024
# A larger batch is integrated on a grid, and only so many of its members one by one.
MAX_SEPARATE, MIN_EXAMINED = 64, 4
MAX_TABLE = 2**20
# Even a float64 copy keeps constants that were worked out in float32, such as normalised weights.
NARROW_CONSTANTS, WIDE_CONSTANTS = 1e-5, 1e-7
# A typical error of the log-density above this is too much to judge by.
USABLE = 1e-3
# The largest error among many values, for each unit of the typical one.
LARGEST = 6


@dataclass(frozen=True)
class Member:
    """The target of one number in a draw.

    `integral` is the density's own law, if it could be used, and `excuse` says why if not.
    """

    target: sc.Target
    integral: Integrated | Tabulated | None = None
    excuse: str = ""


class Judgement:
    """A law's `target`, and what was learnt of its density on the way, which `claims` reports."""

    def __init__(self, law: Law) -> None:
        self.law = law
        #: Those that have been examined, by number. Others may be known only from the `grid`.
        self.members: dict[int, Member] = {}
        self.grid: Grid | None = None
        self.narrow_error = np.zeros(law.members)
        if not math.prod(law.shape):
            raise UsageError(f"{law.name} has draws of the shape {law.shape}, with no numbers.")
        with quietly():
            self.support = law.support()
            self.target = self._of_vectors() if law.event else self._of_numbers()

    @property
    def rounding(self) -> float:
        return max(NARROW_CONSTANTS if self.law.is_narrow else WIDE_CONSTANTS, 2 * self.law.eps)

    def _of_vectors(self) -> sc.Target:
        law, support = self.law, self.support
        if law.prefers_known():
            return law.known(0)
        self.narrow_error = noise.narrow_error(law)
        density = Density(
            partial(_joint_log_prob, law, support),
            support.surface or (support.low, support.high),
            discrete=support.discrete,
            normalised=True,
            error=float(np.sum(self.rounding + LARGEST * self.narrow_error)),
            name=law.name,
        )
        density.start, density.lookup = law.draw, partial(law.scipy_equivalent, 0)
        return density

    def _of_numbers(self) -> sc.Target:
        law = self.law
        if law.members > MAX_MEMBERS:
            raise UsageError(
                f"{law.name} is a batch of {law.members:,} laws, and the limit is "
                f"{MAX_MEMBERS:,}. Build it from a slice of its parameters."
            )
        if law.prefers_known():
            self.members = {k: Member(law.known(k)) for k in range(law.members)}
        else:
            self._examine()
        if self.grid:
            return self._gridded(self.grid)
        if not law.batch:
            return resolve(self.members[0].target)
        marginals = [member.target for member in self.members.values()]
        return Joint(marginals=marginals, independent=True, shape=law.batch, name=law.name)

    def member(self, k: int) -> Member:
        if k not in self.members:
            with quietly():
                self.members[k] = self._member(k, self._errors[k])
        return self.members[k]

    def _examine(self) -> None:
        """Fill in the members: all, or in a large batch a few and those that the grid fails."""
        law, needed = self.law, np.ones(self.law.members, bool)
        try:
            self.narrow_error = noise.narrow_error(law)
            self._errors = noise.wide_error(law, self.support)
        except NoDensity as error:
            self.members = {k: self._stand_in(k, error, "") for k in range(law.members)}
            return
        is_plain = law.atom_at_zero() is None and not self.support.circular
        if law.members > MAX_SEPARATE and is_plain and law.pilot is not None:
            with suppress(UsageError):
                self.grid = Grid(law, self.support)
                needed = ~self.grid.is_sound | (self._errors > USABLE)
                needed[:: law.members // MIN_EXAMINED] = True
        for k in np.flatnonzero(needed).tolist():
            self.member(k)

    def _gridded(self, grid: Grid) -> Joint:
        law, support = self.law, self.support
        marginals = [
            self._law_of(k)
            if k in self.members
            else Deferred(partial(self._law_of, k), f"{law.name}[{k}]", support.discrete)
            for k in range(law.members)
        ]
        examined = list(self.members)

        def sample(rng: sc.Rng, n: int) -> Array:
            rows = grid.sample(rng, n)
            for k in examined:
                rows[:, k] = marginals[k].sample(rng, n)
            return rows.reshape(n, *law.batch)

        def is_inside(x: Array) -> Array:
            is_whole = x == np.rint(x) if support.discrete else True
            return np.asarray((support.low <= x) & (x <= support.high) & is_whole)

        is_usable = all(member.integral for member in self.members.values())
        logdensity = partial(_joint_log_prob, law, support) if is_usable else None
        return Joint(
            marginals=marginals,
            sample=sample,
            support=is_inside,
            logdensity=logdensity,
            name=law.name,
        )

    def _law_of(self, k: int) -> Any:
        return resolve(self.member(k).target)

    def _member(self, k: int, error: float) -> Member:
        law = self.law
        try:
            if error <= USABLE:
                return self._integrated(k, error)
            if table := self._rough_table(k):
                return table
            cause = f"is too noisy to use: even in float64 it is off by about {error:.2g}."
        except UsageError as refusal:
            # The rest is advice on how to write a Density.
            cause = f"cannot be integrated. {str(refusal).split('. ')[0].removesuffix('.')}."
        excuse = f"{law.spelt('log_prob')} {cause}"
        refused = UsageError(f"{law.name} cannot be its own target. Its {excuse}")
        return self._stand_in(k, refused, excuse)

    def _rough_table(self, k: int) -> Member | None:
        """A long table of weights looks like noise, but adds up to 1."""
        if not self.support.discrete or np.ptp(np.asarray(self.law.pilot, float)) > MAX_TABLE:
            return None
        with suppress(UsageError):
            member = self._integrated(k, 0.0)
            if not member.integral or abs(member.integral.log_mass) <= 3 * max(
                NARROW_CONSTANTS, 4 * self.law.eps
            ):
                return member
        return None

    def _integrated(self, k: int, error: float) -> Member:
        law, support = self.law, self.support
        low, high = (law.of_member(end, k) for end in (support.low, support.high))
        atoms = None if support.discrete else law.atom_at_zero()
        atom = 0.0 if atoms is None else law.of_member(atoms, k)
        if atom == 1:
            return Member({0: 1})
        density = Density(
            partial(_beside_atom, law, k, atom) if atom else partial(law.member_log_prob, k),
            (low, high),
            discrete=support.discrete,
            normalised=not atom,  # which `mass_beside_atom` checks
            error=self.rounding + LARGEST * error,
            name=f"{law.name}{list(law.index(k))}" if law.batch else law.name,
        )
        density.lookup = partial(law.scipy_equivalent, k)
        integral = law.summed(density, k)
        # Constants that were rounded before the copy was made may spoil the total alone.
        if self.rounding < abs(integral.log_mass) <= LARGEST * (self.narrow_error[k] + 2 * law.eps):
            density.normalised = False
        integral.circle = low if support.circular else None
        if atom:
            return Member(Mixture([{0: 1}, integral], [atom, 1 - atom]), integral)
        return Member(integral, integral)

    def _stand_in(self, k: int, refusal: UsageError, excuse: str) -> Member:
        if (known := self.law.known(k)) is not None:
            target, by = known, f"scipy's distribution function of {resolve(known)}"
        elif (target := ByCdf(self.law, k, self.support, self.rounding)).is_offered():
            by = "its cdf"
        else:
            raise refusal
        return Member(target, excuse=excuse and f"{excuse} The draws were judged by {by}.")


class ByCdf(ScalarTarget):
    """A member of a law, known by its `cdf` alone."""

    def __init__(self, law: Law, member: int, support: Declared, rounding: float) -> None:
        self._law, self._member, self._rounding = law, member, rounding
        self._ends = law.of_member(support.low, member), law.of_member(support.high, member)
        self.discrete = self.integer = self.rounds_integers = support.discrete

    def __str__(self) -> str:
        return self._law.name

    def is_offered(self) -> bool:
        try:
            return bool(np.isfinite(self._cdf(np.ones(1).clip(*self._ends))).all())
        except Exception:
            return False

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        x, (low, high) = x.astype(float), self._ends
        below = self._cdf((np.floor(x) if self.discrete else x).clip(low, high))
        below = np.where(x < low, 0, np.where(x >= high, 1, below))
        return below, 1 - below

    def uncertainty(self, x: Array) -> Floats:
        return np.full(len(x), self._rounding)

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        return np.array(self._ends[:1]), np.array(self._ends[1:])

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        def gap(x: Floats, u: Floats) -> Floats:
            return self.cdf(x) - u

        u = rng.random(n)
        around = elementwise.bracket_root(gap, -1.0, 1.0, args=(u,)).bracket
        x = elementwise.find_root(gap, around, args=(u,)).x.clip(*self._ends)
        return np.rint(x) if self.discrete else x

    def _cdf(self, x: Floats) -> Floats:
        with quietly():
            values = self._law.call("cdf", self._law.among_others(self._member, x))
        return values.reshape(len(x), self._law.members)[:, self._member].astype(float)


def _beside_atom(law: Law, member: int, atom: float, x: Floats) -> Floats:
    beside = np.where(x == 0, np.finfo(float).tiny, x)
    return law.member_log_prob(member, beside) - math.log1p(-atom)


def _joint_log_prob(law: Law, support: Declared, x: Floats) -> Floats:
    """The members of a batch are independent, so their log-densities add up."""
    if x.shape[1:] != law.shape:
        raise UsageError(f"The draws have the shape {x.shape[1:]}, and {law.name}'s {law.shape}.")
    logs, asked = np.full(len(x), -np.inf), np.ones(len(x), bool)
    if support.admits:
        asked &= support.admits(x).reshape(len(x), -1).all(axis=1)
    if asked.any():
        logs[asked] = law.log_prob(x[asked]).reshape(asked.sum(), -1).sum(axis=1)
    return logs
