"""An object that is not scipy's, but has a `cdf`. What kind of law it is must be found out."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.families import NewStyle, safely

PILOT = 256
# The distribution function is searched for jumps at these levels. A smaller one may be rounding.
LEVELS, MIN_JUMP = (np.arange(128) + 0.382) / 128, 1e-4
SIGN_BIT = np.int64(-(2**63))


class Foreign(NewStyle):
    """It is discrete if its draws are whole or, without draws, if `cdf` steps at whole numbers."""

    def __init__(self, law: Any) -> None:
        self.law, self.name = law, name_of(law)
        draws = self._pilot()
        if any(np.size(getattr(law, shape, ())) for shape in ("event_shape", "batch_shape")):
            raise self._refusal("is not a law of one number")
        if draws is not None and (draws.size != PILOT or draws.dtype.kind not in "biuf"):
            raise self._refusal("does not draw single numbers")
        with quietly():
            discrete = (draws is not None and are_counts(draws)) or self._has_whole_steps()
        super().__init__(law, self.name, discrete)

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        """A formula may go on below 0, as 1 − exp(−x) does."""
        below, above = super().tails(x)
        return below.clip(0, 1), above.clip(0, 1)

    def notes(self) -> list[str]:
        kind = "law of whole numbers" if self.discrete else "continuous law"
        return [f"The target is read by its cdf, as a {kind}."]

    def _median(self) -> float:
        return float(np.rint(_floats_at(self._quantile_places())[len(LEVELS) // 2]))

    def _pilot(self) -> Array | None:
        with suppress(Exception), quietly():
            return as_array(self.sample(np.random.default_rng(0), PILOT))
        return None

    def _has_whole_steps(self) -> bool:
        """False if `cdf` is continuous. Any other function is refused."""
        places = self._quantile_places()
        x = _floats_at(places)
        at, before, earlier = (self._cdf(_floats_at(places - k)) for k in (0, 1, 2**30))
        if not (np.isfinite(x).all() and (abs(at - 0.5) < 0.501).all() and (at >= LEVELS).all()):
            raise self._refusal("has a cdf that does not rise from 0 to 1, one number at a time")
        # Beside a pole the floats before a jump hold mass too, and beside an atom they do not.
        is_atom = at - before > np.maximum(MIN_JUMP, 16 * (before - earlier))
        if is_atom.all() and (abs(x - np.rint(x)) < 1e-6).all():
            return True
        if (
            is_atom.any()
            and not ((is_atom & (before < LEVELS[0])) & (abs(x) < 1e-300) & (x != 0)).any()
        ):
            raise self._refusal(f"has an atom at {x[is_atom][0]:.6g}, but not only whole values")
        return False

    def _quantile_places(self) -> Array:
        """The place among all floats of the first at which `cdf` reaches each level."""
        low, high = (
            np.full(len(LEVELS), sign * np.float64(np.inf).view(np.int64)) for sign in (-1, 1)
        )
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            x = _floats_at(middle)
            values = self._cdf(x)
            is_past = np.where(np.isnan(values), x > 1, values >= LEVELS)
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return high

    def _cdf(self, x: Floats) -> Floats:
        """0 and 1 outside the declared support, where a formula may give anything."""
        start, end = self._declared_support()
        return np.where(x < start, 0, np.where(x >= end, 1, safely(self.law.cdf, x)))

    def _refusal(self, cause: str) -> UsageError:
        return UsageError(
            f"The target {self.name} {cause}, so it is not understood. Give it the methods rvs and "
            "logpdf, or describe it with sc.targets.Density, Mixture or Joint."
        )


def are_counts(draws: Array) -> bool:
    """Whether the values are whole, and not merely too large to have a fraction."""
    if draws.dtype.kind != "f":
        return draws.dtype.kind in "biu"
    could_have_fractions = np.spacing(abs(draws)) < 1 / 8
    return bool((draws == np.rint(draws)).all() and could_have_fractions.mean() > 0.5)


def _floats_at(places: Array) -> Floats:
    """Floats by their places in order, counted from 0."""
    return np.where(places < 0, -places | SIGN_BIT, places).view(float)


def name_of(law: object) -> str:
    """The object's own description if it is short, without the colours of a terminal."""
    is_described = (
        type(law).__str__ is not object.__str__ or type(law).__repr__ is not object.__repr__
    )
    text = " ".join(re.sub(r"\x1b\[[\d;]*m", "", str(law)).split())
    return (
        text if is_described and len(text) <= 100 and " at 0x" not in text else type(law).__name__
    )
