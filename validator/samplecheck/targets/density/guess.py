"""The `Density` that a `Joint` with a log-density stands for. Its support is read from draws."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.base import Distribution
from samplecheck.targets.density.claim import Density
from samplecheck.targets.density.constrained import NAMED
from samplecheck.targets.density.soundness import require_integrable
from samplecheck.targets.density.summed import NotIntegrable
from samplecheck.targets.density.supports import Box, each_row
from samplecheck.targets.joint import Joint

MIN_ROWS, MAX_ROWS, MAX_COLUMNS, MAX_PAIRED = 32, 2**12, 256, 16
# The smallest expected count at which a value that the pilot lacks counts as excluded.
MIN_EXPECTED = 30
DECLARE = (
    "Declare the support, as in Density(logpdf, (0, 1)) or Density(logpdf, 'simplex'), or give the "
    "draws in free coordinates."
)


def as_density(target: Distribution, pilot: Array) -> Density | None:
    """None if the target is neither a `Density` nor a `Joint` with a log-density."""
    if isinstance(target, Density):
        _refuse_surface(target, pilot)
        return target.for_draws(pilot)
    if not (isinstance(target, Joint) and target.has_logdensity):
        return None
    if pilot.dtype.kind not in "biuf":
        return _doubted(target, "The draws are not real numbers")
    rows = pilot[each_row(np.all, np.isfinite(pilot))]
    rows = rows[:: max(1, len(rows) // MAX_ROWS)]
    if len(rows) < MIN_ROWS:
        return _doubted(target, "There are too few draws to show the support")
    with quietly():
        is_whole = (rows == np.rint(rows.astype(float))).all()
        density = (_on_integers if is_whole else _on_reals)(target, rows).for_draws(pilot)
        try:
            if rows[0].size == 1:
                density.located(rows)
            elif not density.doubt:
                require_integrable(density, rows)
        except NotIntegrable:
            return _doubted(target, "The density is not integrable on the support that draws show")
    return density


def undeclared(density: Density, pilot: Array) -> str:
    """A hint, where the draws lie on a surface that the density was not said to live on."""
    if name := _surface(density, pilot):
        return f"The first draws are all {NAMED[name].rule}. If so meant, declare support={name!r}."
    return ""


def _surface(density: Density, pilot: Array) -> str:
    """The named support that holds these draws, though the density was declared on a box."""
    if density.guessed or not isinstance(density.support, Box) or pilot[:1].size < 2:
        return ""
    for name in NAMED:
        surface = Density(density.logpdf, name)
        if surface.support.fits(pilot.shape[1:]) and surface.holds(pilot[:MAX_COLUMNS]).all():
            return name
    return ""


def _refuse_surface(density: Density, pilot: Array) -> None:
    """Shares on (0, 1) are the target's slip. Against all of space, they are the sampler's."""
    name = _surface(density, pilot)
    if not name or len(np.unique(pilot[:MAX_COLUMNS], axis=0)) < MIN_ROWS:
        return
    if density.support.rule or NAMED[name].axes == 2 or not _is_integrable(density, pilot):
        raise UsageError(
            f"The draws lie on a surface: each is {NAMED[name].rule}. The target is a density of "
            f"the space around it, which has no mass there. Declare Density(logpdf, {name!r})."
        )


def _is_integrable(density: Density, pilot: Array) -> bool:
    try:
        require_integrable(density, pilot)
    except NotIntegrable:
        return False
    return True


def exact_law(joint: Joint, pilot: Array) -> Distribution | None:
    """The law with exact draws that a `Joint`'s log-density implies, if there is one."""
    density = as_density(joint, pilot)
    if density is None or density.doubt:
        return None
    law = density.located(pilot)
    return law if law.can_sample else None


def _density(
    joint: Joint,
    support: Any = None,
    discrete: bool = False,
    reading: str = "",
    within: Callable[[Array], Bools] | None = None,
) -> Density:
    def logpdf(x: Array) -> Floats:
        logs, asked = np.full(len(x), -np.inf), joint.admits(x)
        if within:
            asked &= within(x)
        if asked.any():
            logs[asked] = joint.logdensity(x if asked.all() else x[asked], lenient=True)
        return logs

    density = Density(logpdf, support, discrete=discrete, name=str(joint))
    density.guessed = True
    if reading:
        density.reading = f"That each draw is {reading} was read from the draws, and not tested."
    return density


def _doubted(joint: Joint, cause: str) -> Density:
    density = _density(joint)
    density.doubt = f"{cause}, so the log-density was not used. {DECLARE}"
    return density


def _on_integers(joint: Joint, rows: Array) -> Density:
    x = rows.reshape(len(rows), -1).astype(float)
    within, fixed = None, ""
    sums = x.sum(axis=1)
    if x.shape[1] > 1 and not np.ptp(sums) and np.ptp(x, axis=0).any():
        within, fixed = (lambda y: each_row(np.sum, y) == sums[0]), f" with the sum {sums[0]:g}"
    if _relations(x, rows.ndim > 2, Rounding(), squares=False) > bool(within):
        return _doubted(joint, "The draws obey a linear constraint")
    lattice = _density(joint, None, True, f"made of whole numbers{fixed}", within)
    for values, others in (({0, 1}, (-1, 2)), ({-1, 1}, (0, 3))):
        if np.isin(x, list(values)).all():
            due = 0 if rows.dtype == bool else _expected(lattice, rows, others)
            if not 0 < due < MIN_EXPECTED:
                reading = "made of {} and {}".format(*sorted(values)) + fixed
                return _density(joint, values, True, reading if due or fixed else "", within)
    return lattice


def _expected(lattice: Density, rows: Array, others: tuple[int, ...]) -> float:
    """How many of the rows should have had one of the `others` somewhere, by the density."""
    x, rng = rows.astype(float), np.random.default_rng(0)
    here, due = lattice.logdensity(x), 0.0
    for other in others:
        moved = x.reshape(len(x), -1).copy()
        moved[np.arange(len(x)), rng.integers(moved.shape[1], size=len(x))] = other
        try:
            ratios = np.exp(lattice.logdensity(moved.reshape(x.shape)) - here)
        except UsageError:  # it has no table for them
            continue
        due += float(np.nansum(ratios)) * moved.shape[1] / 2
    return due


def _on_reals(joint: Joint, rows: Array) -> Density:
    for name, kind in NAMED.items():
        density = _density(joint, name, reading=kind.rule)
        fits = density.support.fits(rows.shape[1:]) and rows.shape[-1] > 1
        if fits and density.holds(rows).all() and (name, rows.ndim) != ("sphere", 3):
            if name == "sphere" and _ignores_direction(joint, density, rows):
                return _doubted(joint, "All draws have length 1, which nothing declares")
            return density
    x, density = rows.reshape(len(rows), -1).astype(float), _density(joint)
    varying = x[:, np.ptp(x, axis=0) > 0]
    if (varying == np.rint(varying)).all(axis=0).any():
        return _doubted(joint, "Some coordinates are whole numbers, and some are not")
    if _relations(x, rows.ndim > 2, Rounding.of(rows)) or _is_thin(density, rows):
        return _doubted(joint, "The draws lie on a surface")
    if rows[0].size == 1:
        return density
    return _density(joint, (_end(density, rows, 0.0, -1), _end(density, rows, 1.0, 1)))


def _end(density: Density, rows: Array, end: float, side: int) -> Floats:
    """`end` for each coordinate whose draws it bounds, if their mirror images are impossible."""
    x = rows.reshape(len(rows), -1).astype(float)
    ends = np.full(x.shape[1], side * np.inf)
    for k in np.flatnonzero((side * (x - end) <= 0).all(axis=0))[:MAX_COLUMNS]:
        mirrored = x[:MIN_ROWS].copy()
        mirrored[:, k] = 2 * end - mirrored[:, k] + side * 1e-9
        with suppress(UsageError):  # to raise there is to say so too
            if (density.logdensity(mirrored.reshape(-1, *rows.shape[1:])) > -np.inf).any():
                continue
        ends[k] = end
    return ends.reshape(rows.shape[1:])


def _ignores_direction(joint: Joint, density: Density, rows: Array) -> bool:
    """Such a density is meant for the whole space, as far as one can tell."""
    on, off = density.logdensity(rows), _density(joint).logdensity(1.5 * rows.astype(float))
    return bool(np.ptp(on) < 1e-4 and np.isfinite(off).all() and abs(off - on).max() > 1e-2)


def _is_thin(density: Density, rows: Array) -> bool:
    """Whether the least step leaves the support."""
    x = rows.astype(float)
    steps = 1e-3 * x.std(axis=0) * np.random.default_rng(0).standard_normal(x.shape)
    before, after = (np.isfinite(density.logdensity(y)).sum() for y in (x, x + steps))
    return bool(after < before / 16)


def _relations(x: Floats, is_matrix: bool, rounding: Rounding, squares: bool = True) -> int:
    """The number of linear, or quadratic, equations that all rows obey.

    A matrix may have fixed and mirrored entries. In a vector they are faults, and do not count.
    """
    distinct = np.unique(x[:, np.ptp(x, axis=0) > 0], axis=1)
    if is_matrix and squares and distinct.shape[1] < x.shape[1]:
        return 1
    x = np.unique(distinct, axis=0)
    if not 1 < x.shape[1] <= min(MAX_COLUMNS, len(x) / 4):
        return 0
    centre = np.median(x, axis=0)
    spread = abs(x - centre).mean(axis=0)
    z = (x - centre) / spread
    features = [np.ones((len(z), 1)), z]
    if squares:
        is_few = z.shape[1] <= MAX_PAIRED and z.shape[1] ** 2 < len(z) / 2
        i, j = np.triu_indices(z.shape[1]) if is_few else np.diag_indices(z.shape[1])
        features.append(z[:, i] * z[:, j])
    table = np.hstack(features)
    table /= np.linalg.norm(table, axis=1, keepdims=True)
    table /= np.linalg.norm(table, axis=0).clip(1e-300)
    noise = 8 * rounding.eps * (1 + abs(centre) / spread).max()
    return int((np.linalg.svd(table, compute_uv=False) < min(max(noise, 1e-11), 1e-4)).sum())
