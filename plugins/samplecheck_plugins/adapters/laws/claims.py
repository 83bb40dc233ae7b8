"""Holds what a law's other methods say against its density. The draws play no part in this."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.quiet import quietly
from samplecheck.targets.density.enumerated import Tabulated
from samplecheck.targets.density.integrated import Integrated
from samplecheck_plugins.adapters.laws import Claim
from samplecheck_plugins.adapters.laws.targets import LARGEST, Judgement

METHODS = ("cdf", "icdf", "mean", "variance", "entropy")
LEVELS = np.array([0.001, 0.01, 0.05, *np.arange(0.1, 0.91, 0.1), 0.95, 0.99, 0.999]) + 1 / 7e4
# A log_prob that is typically off by more has the density wrong by 1%.
NOISY = 0.01
# What lies beyond these quantiles is too far out for its integral to be trusted.
FAR = 1e-12
MASS_TOLERANCE = 2e-3
MAX_SUSPECTS = 3


def precision(claim: Claim) -> sc.Finding | None:
    """Says so where `log_prob` as the user has it is not what the draws were judged by."""
    judgement = claim.judgement
    for k, member in judgement.members.items():
        if member.excuse:
            return sc.Finding(_label(judgement, k) + member.excuse, doubt=True)
    worst = int(np.argmax(judgement.narrow_error))
    if (error := float(judgement.narrow_error[worst])) <= NOISY:
        return None
    size = f"off by about {error:.2g}" if np.isfinite(error) else "not finite"
    return sc.Finding(
        f"{_label(judgement, worst)}log_prob is too noisy to use in its own precision: at a "
        f"typical draw it is {size}. The draws were judged by a copy in float64.",
        observed=error,
        doubt=True,
    )


def mass_beside_atom(claim: Claim) -> sc.Finding | None:
    """The battery tests the total of any other density, but a mixture's weights hide this one's."""
    judgement = claim.judgement
    for k, member in judgement.members.items():
        if (rest := member.integral) is None or rest is member.target:
            continue
        if abs(rest.log_mass) > MASS_TOLERANCE + LARGEST * rest.mass_error:
            said = f"log_prob adds up to {np.exp(rest.log_mass):.6g} times 1 − gate beside 0."
            return sc.Finding(_label(judgement, k) + said, 0.0)
    return None


def methods(claim: Claim) -> sc.Finding | None:
    judgement, law = claim.judgement, claim.law
    if not judgement.members or not all(member.integral for member in judgement.members.values()):
        return None
    offered, faults = [], []
    for method in METHODS:
        try:
            with quietly():
                found = list(_disagreements(judgement, method))
        except (NotImplementedError, ImportError):
            continue
        offered.append(law.spelt(method))
        faults += found[:1]
    if faults:
        return sc.Finding(" ".join(faults), 0.0)
    if not offered:
        return None
    return sc.Finding(f"These agree with {law.spelt('log_prob')}: {', '.join(offered)}.", 1.0)


def _disagreements(judgement: Judgement, method: str) -> Iterator[str]:
    law, name = judgement.law, judgement.law.spelt(method)
    examined = sorted({*judgement.members, *_suspects(judgement, method)})
    views = {k: _Implied(judgement, k) for k in examined if judgement.member(k).integral}
    if not all(view.defines(method) for view in views.values()):
        raise NotImplementedError
    asked = np.tile(LEVELS, (law.members, 1)) if method in ("cdf", "icdf") else None
    if asked is not None and method == "cdf":
        asked[:] = 0 if law.pilot is None else law.pilot[0].reshape(-1, 1)
        asked[list(views)] = [view.points for view in views.values()]
    arguments = [] if asked is None else [np.transpose(asked).reshape(-1, *law.batch)]

    def answers(wide: bool) -> Floats:
        values = law.call(method, *arguments, wide=wide).astype(float)
        shape = (len(LEVELS) if arguments else 1, *law.batch)
        return np.broadcast_to(values, shape).reshape(-1, law.members).T

    try:
        said = answers(wide=True)
    except (NotImplementedError, ImportError):
        raise
    except Exception as error:
        yield f"{name} raises {type(error).__name__}: {str(error).partition(chr(10))[0]}"
        return
    if np.isnan(said).all():
        raise NotImplementedError
    for k, view in views.items():
        right, low, high = getattr(view, method)(said[k])
        excess = np.fmax(low - said[k], said[k] - high)
        if (excess > 0).any() and law.is_narrow:
            # What rounding does to the method shows how far its rounded constants may be off.
            excess -= np.nan_to_num(abs(answers(wide=False)[k] - said[k]), posinf=0)
        if (excess > 0).any():
            at = np.nanargmax(excess)
            call = name if asked is None else f"{name}({asked[k][at]:.6g})"
            yield (
                f"{_label(judgement, k)}{call} is {said[k][at]:.6g}, but "
                f"{law.spelt('log_prob')} makes it {np.ravel(right)[at]:.6g}."
            )


def _suspects(judgement: Judgement, method: str) -> list[int]:
    """The members of a large batch whose method is farthest from what the grid makes of it."""
    if (grid := judgement.grid) is None:
        return []
    law, mean = judgement.law, grid.expect(grid.x)
    variance = grid.expect((grid.x - mean) ** 2)
    points, levels = grid.cdf_points(LEVELS)
    given, right, unit = {
        "cdf": ([points], levels, 1),
        "icdf": ([levels - 1e-9], points, np.ptp(points, axis=0)),
        "mean": ([], mean, np.sqrt(variance)),
        "variance": ([], variance, variance),
        "entropy": ([], -grid.expect(grid.logs), 1),
    }[method]
    try:
        said = law.call(method, *(x.reshape(-1, *law.batch) for x in given)).reshape(
            -1, law.members
        )
    except Exception:
        return []  # `_disagreements` meets the same error
    gaps = np.nan_to_num(abs(said - right) / unit).max(axis=0) * grid.is_sound
    return [k for k in np.argsort(-gaps)[:MAX_SUSPECTS].tolist() if gaps[k] > 1e-4]


Answer = tuple[Array | float, Array | float, Array | float]


class _Implied:
    """What one member's density makes of each method: its value, and the least and most it allows.

    Each is given what the object said, since an angle is right on any turn of the circle.
    """

    def __init__(self, judgement: Judgement, k: int) -> None:
        member, law = judgement.members[k], judgement.law
        assert member.integral
        self._integral: Integrated | Tabulated = member.integral
        self._target, self._is_circular = member.target, judgement.support.circular
        atoms = None if member.target is member.integral else law.atom_at_zero()
        self._atom = 0.0 if atoms is None else law.of_member(atoms, k)
        self._slack = 1e-5 + LARGEST * (judgement.rounding + self._integral.mass_error)
        self.points = self._integral.ppf(LEVELS).astype(float)

    def defines(self, method: str) -> bool:
        """A law with both an atom and a density has no entropy, and a circle no first point."""
        if self._is_circular:
            return method not in ("cdf", "icdf")
        return not self._atom or method not in ("icdf", "entropy")

    def cdf(self, _said: Floats) -> Answer:
        step = 0 if self._integral.discrete else 8 * np.spacing(abs(self.points))
        right, low, high = (self._target.cdf(self.points + sign * step) for sign in (0, -1, 1))
        return right, low - self._slack, high + self._slack

    def icdf(self, _said: Floats) -> Answer:
        low, high = (self._integral.ppf(LEVELS + sign * self._slack) for sign in (-1, 1))
        step = 8 * np.spacing(abs(self.points)) + np.finfo(np.float32).tiny
        return self.points, low - step, high + step

    def mean(self, said: Floats) -> Answer:
        if self._is_circular:
            resultant = self._resultant()
            angle = np.angle(resultant * np.exp(-1j * said)) + said
            slack = self._slack / max(abs(resultant), 1e-300)
            return angle, angle - slack, angle + slack
        centre = self._centre
        right, low, high = self._expect(lambda x: x - centre)
        step = 8 * np.spacing(abs(centre))
        return centre + right, centre + low - step, centre + high + step

    def variance(self, _said: Floats) -> Answer:
        if self._is_circular:
            right = 1 - abs(self._resultant())
            return right, right - self._slack, right + self._slack
        centre = self._centre
        shift, *shifts = self._expect(lambda x: x - centre)
        right, low, high = self._expect(lambda x: (x - centre) ** 2)
        if not np.isfinite(shifts).all():
            return np.inf, 0.0, np.inf
        squares = np.square(shifts)
        return right - shift**2, low - squares.max(), high - squares.min() * (np.prod(shifts) > 0)

    def entropy(self, _said: Floats) -> Answer:
        right, low, high = self._expect(partial(_surprise, self._integral))
        if not self._integral.discrete and self._mass_at_poles() > 1e-7:
            low = -np.inf
        return right, low - self._slack, high + self._slack

    def _mass_at_poles(self) -> float:
        """What lies within rounding of an end, where the density is more than floats can show."""
        starts, ends = self._integral.pieces(False)
        edges = np.array([starts[0], ends[-1]], float)
        steps = np.nan_to_num(64 * np.spacing(abs(edges))) + np.finfo(float).tiny
        below, above = self._integral.tails(edges + [1, -1] * steps)
        return float(below[0] + above[1])

    @property
    def _centre(self) -> float:
        return float(self.points[len(LEVELS) // 2])

    def _resultant(self) -> complex:
        return complex(self._expect(np.cos)[0], self._expect(np.sin)[0])

    def _expect(self, function: Callable[[Floats], Floats]) -> tuple[float, float, float]:
        """Where the far tails make up a part of the mean, they might make it infinite."""
        first, last = self._integral.ppf([FAR, 1 - FAR])

        def part(sign: int, far: bool) -> float:
            def values(x: Floats) -> Floats:
                is_far = (x < first) | (x > last)
                return np.where(is_far == far, (sign * function(x)).clip(0), 0)

            at_atom = self._atom and self._atom * values(np.zeros(1))[0]
            return (1 - self._atom) * self._integral.expect(values) + at_atom

        (up, far_up), (down, far_down) = ([part(s, far) for far in (False, True)] for s in (1, -1))
        size = up + down
        more, less = (4 * far if far <= 1e-3 * size else np.inf for far in (far_up, far_down))
        slack = 10 * self._slack * size
        return up + far_up - down - far_down, up - down - less - slack, up - down + more + slack


def _surprise(integral: Integrated | Tabulated, x: Floats) -> Floats:
    """Wide stretches of whole numbers are summed as integrals, whose nodes lie between them."""
    below = np.floor(x) if integral.discrete else x
    logs = integral.logdensity(below)
    if (between := x > below).any():
        share = (x - below)[between]
        logs[between] = (1 - share) * logs[between] + share * integral.logdensity(
            below[between] + 1
        )
    return -np.nan_to_num(logs, posinf=0, neginf=0)


def _label(judgement: Judgement, member: int) -> str:
    index = list(judgement.law.index(member))
    return f"Member {index}: " if judgement.law.batch else ""


BATTERY = (
    sc.Check("mass", reads=Claim, judge=mass_beside_atom, weight=0),
    sc.Check("log-prob", reads=Claim, judge=precision, weight=0),
    sc.Check("methods", reads=Claim, judge=methods, weight=0, severity="warn"),
)
