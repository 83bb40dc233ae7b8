"""The support of a law that declares none.

Outside its support, a library's formula may give anything. The draws suggest where it ends, and the
total mass of 1 confirms that. So a sampler that omits a part of the support still fails.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck.targets import Density, Joint
from samplecheck.targets.density.guess import MAX_COLUMNS, MIN_EXPECTED, as_density
from samplecheck.targets.foreign import are_counts
from samplecheck_plugins.adapters.laws.base import MASS_TOLERANCE, Law
from samplecheck_plugins.adapters.laws.supports import Declared, not_understood

# So many members of a batch are integrated to find its support. The others follow the narrowest.
MAX_MEMBERS = 4
MAX_ATOMS = 8


def support(law: Law, ends: tuple[Any, Any] | None = None) -> Declared:
    """`ends` are those that a law of numbers declares, if it does."""
    if law.pilot is None:
        raise not_understood("none is declared, and it gives no draws")
    if law.event:
        return _of_vectors(law, law.pilot)
    discrete = are_counts(law.pilot)
    if ends is not None:
        low, high = (np.asarray(as_array(end), float) for end in ends)
        is_turn = np.allclose(high - low, 2 * np.pi) and "vonmises" in law.name.lower()
        return Declared(low, high, discrete, circular=bool(is_turn))
    with suppress(UsageError):
        if not discrete and (circle := on_circle(law, Declared())).circular:
            return circle
    pairs = list(product(*_possible_ends(law, law.pilot, discrete)))
    members = np.unique(np.linspace(0, law.members - 1, MAX_MEMBERS).astype(int))
    low, high = pairs[max(_choice(law, k, pairs, discrete) for k in members)]
    return Declared(low, high, discrete)


def on_circle(law: Law, declared: Declared) -> Declared:
    """torch's VonMises declares the whole line. A periodic density is one on the circle."""
    is_line = np.isinf(declared.low).all() and np.isinf(declared.high).all()
    if not is_line or not declared.is_box or declared.discrete or law.pilot is None:
        return declared
    x = law.pilot[:64].astype(float)
    if x.min() < -np.pi - 1e-3 or x.max() > 2 * np.pi + 1e-3:
        return declared
    here, turned = law.log_prob(x), law.log_prob(x + 4 * np.pi)
    slack = 1e-4 if here.dtype == float else 1e-2
    if not (np.isfinite(here).all() and np.allclose(here, turned, rtol=1e-6, atol=slack)):
        return declared
    start = 0.0 if law.pilot.min() >= 0 and law.pilot.max() > np.pi + 1e-3 else -np.pi
    return Declared(start, start + 2 * np.pi, circular=True)


def atom_at_zero(law: Law) -> Floats | None:
    """The mass at 0 of a law of one number whose density gives a mass there, as a hurdle's does.

    A value counts as an atom if it is drawn again and again, and the density jumps at it from both
    sides. A sampler that merely piles its draws up is not excused.
    """
    if law.pilot is None or law.shape or are_counts(law.pilot):
        return None
    values, counts = np.unique(law.pilot, return_counts=True)
    values = values[np.argsort(-counts)[: min(np.sum(counts > 2), MAX_ATOMS)]].astype(float)
    if not len(values):
        return None
    step = 1e-6 * abs(values) + 1e-30
    try:
        here, *beside = (law.log_prob(values + k * step) for k in (0, -1, 1))
    except UsageError:
        return None
    is_atom = np.isfinite(here) & (here < 0) & ~(abs(here - beside) < 1e-2).any(axis=0)
    shares = np.array([np.mean(law.pilot == value) for value in values])
    is_atom &= abs(np.log(shares) - here) < 1.5
    if (others := values[is_atom & (values != 0)]).size:
        raise UsageError(
            f"{law.name} has an atom at {others[0]:.6g} beside its density, so it is not "
            "understood. Describe it with sc.targets.Mixture."
        )
    return np.exp(here[is_atom][0]) if is_atom.any() else None


def _possible_ends(law: Law, x: Array, discrete: bool) -> Iterator[list[Any]]:
    """The lower ends that the draws allow, and then the upper ones, each from the widest."""
    lows: list[Any] = [-np.inf, 0, *[1] * discrete]
    highs: list[Any] = [np.inf, 1]
    for name in ("logits", "probs") if discrete else ():
        with suppress(Exception):
            highs.append(np.shape(getattr(law.given, name))[len(law.batch) :][-1] - 1)
    with suppress(Exception):
        highs.append(np.asarray(as_array(law.given.total_count), float))
    with suppress(Exception):
        levels = np.array([np.zeros(law.batch), np.ones(law.batch)])
        least, greatest = law.call("icdf", levels).reshape(levels.shape).astype(float)
        lows, highs = [*lows, least], [*highs, greatest]
    for ends, side in ((lows, -1), (highs, 1)):
        allowed = {np.mean(end): end for end in ends if np.all(side * (end - x.astype(float)) >= 0)}
        yield [allowed[mean] for mean in sorted(allowed, reverse=side > 0)]


def _choice(law: Law, member: int, pairs: list[Any], discrete: bool) -> int:
    """The first of the ranges on which the mass is 1, or else as near to 1 as on any."""
    gaps = np.full(len(pairs), np.inf)
    for k, pair in enumerate(pairs if len(pairs) > 1 else ()):
        with suppress(UsageError):
            ends = tuple(law.of_member(end, member) for end in pair)
            density = Density(partial(law.member_log_prob, member), ends, discrete=discrete)
            summed = law.summed(density, member)
            gaps[k] = abs(summed.log_mass)
            if gaps[k] <= MASS_TOLERANCE + min(summed.mass_error, 1e-3):
                return k
    return int(np.argmax(gaps <= 2 * gaps.min())) if np.isfinite(gaps).any() else 0


def _of_vectors(law: Law, pilot: Array) -> Declared:
    x = pilot.astype(float)

    def logpdf(rows: Array) -> Floats:
        return law.log_prob(rows).reshape(len(rows), -1).sum(axis=1, dtype=float)

    low, high = (_bound(logpdf, x[:1024], end, side) for end, side in ((0, -1), (1, 1)))
    is_fixed = are_counts(pilot) and not np.ptp(x.sum(axis=-1), axis=0).any()
    admits = partial(_adds_up_to, x[0].sum(axis=-1)) if is_fixed else None
    if are_counts(pilot):
        # A Bernoulli formula goes on smoothly on both sides, where one for counts stops at 0.
        with suppress(UsageError):
            if np.isin(x, (0, 1)).all() and np.isfinite(logpdf(x[:8] - 2)).any():
                high = np.ones_like(high)
        return Declared(low, high, discrete=True, admits=admits)
    joint = Joint(logdensity=logpdf, support=lambda rows: (low <= rows) & (rows <= high))
    density = as_density(joint, pilot)
    if density is None or density.doubt:
        raise not_understood("none is declared, and its draws do not show one")
    return Declared(surface=density.support) if density.support.axes else Declared(low, high)


def _bound(logpdf: Any, x: Floats, end: int, side: int) -> Floats:
    """`end` for each coordinate whose draws never cross it, though by the formula many would.

    That includes a formula that is undefined there.
    """
    flat, here = x.reshape(len(x), -1), logpdf(x)
    bounds = np.full(flat.shape[1], side * np.inf)
    for k in np.flatnonzero((side * (flat - end) <= 0).all(axis=0))[:MAX_COLUMNS]:
        mirrored = flat.copy()
        mirrored[:, k] = 2 * end - flat[:, k] + side * are_counts(x)
        with suppress(UsageError):
            there = logpdf(mirrored.reshape(x.shape))
            if np.isfinite(there).any() and np.nansum(np.exp(there - here)) < MIN_EXPECTED:
                continue
        bounds[k] = end
    return bounds.reshape(x.shape[1:])


def _adds_up_to(total: Floats, x: Array) -> Bools:
    return np.asarray(x.sum(axis=-1) == total)
