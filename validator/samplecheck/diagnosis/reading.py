"""How a target was read: its parameters by name, its support, its mean and its sd."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from samplecheck.arrays import Floats
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.diagnosis.attempt import Seen
from samplecheck.diagnosis.repairs.families import DEFAULTS, Named
from samplecheck.diagnosis.spelling import number
from samplecheck.draws import columns
from samplecheck.kinds.data import OtherDraws
from samplecheck.targets import (
    Distribution,
    Finite,
    Mixture,
    Reference,
    ScalarTarget,
    Target,
    resolve,
)
from samplecheck.targets.claims import Claims
from samplecheck.targets.table import Table

# Cells with no more probability than this give three digits of a moment.
FINE_CELL = 2**-6
FAR_TAIL = 1e-10
SAMPLED, MAX_COORDINATES, MAX_LISTED = 2**12, 64, 4
MIN_SAMPLED = 32


def reading(claimed: Target, seen: Seen, n: int) -> str:
    """For example "gamma(a=2, scale=3): support 0 to inf, mean 6, sd 4.24"."""
    target = resolve(claimed)
    if isinstance(target, Claims):
        return str(target)
    cells = seen.counts.cells if seen.counts else None
    scalar = target if isinstance(target, ScalarTarget) else cells and cells.target
    facts = _of_scalar(scalar, cells) if scalar else _of_vectors(target, min(SAMPLED, n // 8))
    named = Named.of(target) if isinstance(target, ScalarTarget) else None
    said = ": ".join(filter(None, [_call(named) if named else str(target), ", ".join(facts)]))
    return ". ".join([said, *(note.removesuffix(".") for note in (scalar or target).notes())])


def _call(law: Named) -> str:
    shown = {name for name in law.names if law[name] != DEFAULTS.get(name)}
    if "loc" in shown or not law.shapes:
        shown = set(law.names)
    values = DEFAULTS | law.stated
    pairs = (f"{name}={_given(values[name])}" for name in law.names if name in shown)
    return f"{law.name}({', '.join(pairs)})"


def _of_scalar(target: ScalarTarget, cells: Cells | None) -> list[str]:
    if isinstance(target, Table) and str(target).startswith("Categorical over"):
        top, entropy = target.masses.argmax(), special.entr(target.masses).sum()
        likeliest = f"likeliest {target.values[top]} ({_short(target.masses[top], 3)})"
        return [likeliest, f"entropy {_short(entropy, 3)} nats"]  # tokens have no mean
    starts, ends = target.pieces(target.integer)
    low, high = (_given(end) for end in (starts.min(), ends.max()))
    support = f"support {low} to {high}" + " in whole numbers" * target.integer
    if exact := _moments(target):
        return [support, *_spelt(*exact, about="")]
    if cells is None:
        return [support]
    estimated = _moments_of_cells(cells)
    digits = 3 if cells.masses[~cells.atomic].max(initial=0) <= FINE_CELL else 2
    return [support, *(_spelt(*estimated, "about ", digits) if estimated else ())]


def _given(value: float) -> str:
    """Whole numbers are exact, however large."""
    text = str(value) if isinstance(value, int | np.integer) else number(value)
    return text if len(text) < 12 or "." not in text else f"{value:.10g}"


def _moments(target: ScalarTarget) -> tuple[float, float] | None:
    """The mean and the sd, where a formula gives them."""
    if isinstance(target, Table):
        mean = float(target.masses @ target.values)
        return mean, math.sqrt(target.masses @ (target.values - mean) ** 2)
    if isinstance(target, Mixture):
        parts = [_moments(part) for part in target.components]
        if None in parts:
            return None
        means, sds = np.array(parts).T
        mean = float(target.weights @ means)
        return mean, float(np.sqrt(target.weights @ (sds**2 + (means - mean) ** 2)))
    named = Named.of(target)
    if named and named.name == "randint":  # scipy's formula overflows int64
        width = int(named.stated["high"]) - int(named.stated["low"])
        return named["low"] + named["loc"] + (width - 1) / 2, math.sqrt(max(width**2 - 1, 0) / 12)
    if named and (named.has("_stats") or named.has("_munp")):
        # Unscaled, since the square of a scale may overflow.
        mean, variance = named.scipy.stats(*named.given[: len(named.shapes)])
        scale = 1 if named.discrete else named["scale"]
        return float(named["loc"] + scale * mean), float(scale * np.sqrt(variance))
    return None


def _moments_of_cells(cells: Cells) -> tuple[float, float] | None:
    """None if the far tails decide them, since they may then be infinite."""
    lower, upper = cells.boundaries[:-1], cells.boundaries[1:]
    middle = np.where(cells.atomic, upper, (lower + cells.axis.integer + upper) / 2)
    kept = np.isfinite(middle) & (cells.masses > 0)
    masses, middle = cells.masses[kept], middle[kept]
    mean = float(masses @ middle)
    squares = masses * (middle - mean) ** 2
    tail = np.minimum(cells.below[1:], cells.above[:-1])[kept]
    far = tail <= max(FAR_TAIL, 100 * (1 - masses.sum()))
    is_settled = masses.sum() > 1 - 1e-6 and squares[far].sum() < 0.005 * squares.sum()
    return (mean, math.sqrt(squares.sum())) if is_settled else None


def _spelt(mean: float, sd: float, about: str, digits: int = 3) -> list[str]:
    if math.isnan(mean):
        return ["no mean", "no sd"]
    sd = math.inf if math.isnan(sd) else sd
    centre = _mean(mean, sd, digits, exact=not about)
    return [f"mean {about}{centre}", f"sd {about}{_short(sd, digits)}"]


def _mean(mean: float, sd: float, digits: int, exact: bool = False) -> str:
    """To the last place that the sd is given to."""
    if not (0 < sd < math.inf and math.isfinite(mean)):
        return _short(mean, 6)
    places = digits - 1 - math.floor(math.log10(sd))
    is_small = exact and 1e-12 * sd < abs(mean) < sd
    return _short(mean, digits) if is_small else _short(round(mean, places) + 0.0, 15)


def _short(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    return (
        f"{rounded:.0f}"
        if 1000 <= abs(rounded) < 1e6 and not rounded % 1
        else f"{value:.{digits}g}"
    )


def _of_vectors(target: Distribution, size: int) -> list[str]:
    """Facts about the target, from `size` of its draws if need be. A reference may be slow."""
    if isinstance(target, Finite):
        chances = [_short(chance, 3) for chance in target.probabilities[:MAX_COORDINATES]]
        return [f"probability {_row(chances)}"] * (len(target.probabilities) <= MAX_COORDINATES)
    rule = getattr(target, "rule", "")
    facts = [f"a draw must be {rule}"] if rule and rule != "inside the support" else []
    marginals = getattr(target, "marginals", ())
    if 0 < len(marginals) <= MAX_COORDINATES and all(m is not None for m in marginals):
        laws = map(resolve, marginals)
        moments = [_moments(law) if isinstance(law, ScalarTarget) else None for law in laws]
        if None not in moments:
            means, sds = np.array(moments).T
            return [*facts, *_listed(means, sds, 3)]
    can_sample = isinstance(target, Reference | OtherDraws) or getattr(target, "can_sample", False)
    if not (size >= MIN_SAMPLED and can_sample):
        return facts
    rng = np.random.default_rng(0)
    if (few := target.sample(rng, 2)).dtype.kind not in "biuf" or few[0].size > MAX_COORDINATES:
        return facts
    if isinstance(target, OtherDraws):
        draws, counts = columns(target.data.values), target.data.counts
        means = np.average(draws, axis=1, weights=counts)
        variances = np.average((draws - means[:, None]) ** 2, axis=1, weights=counts)
        return _listed(means, np.sqrt(variances), 2)
    draws = columns(target.sample(rng, size))
    mean, sd = _listed(draws.mean(axis=1), draws.std(axis=1), 2)
    return [*facts, f"{mean} and {sd} in {size:,} of its draws"]


def _listed(means: Floats, sds: Floats, digits: int) -> list[str]:
    spelt = [_mean(mean, sd, digits) for mean, sd in zip(means, sds, strict=True)]
    return [f"mean {_row(spelt)}", f"sd {_row([_short(sd, digits) for sd in sds])}"]


def _row(numbers: Sequence[str]) -> str:
    if len(set(numbers)) == 1:
        return numbers[0]
    if len(numbers) <= MAX_LISTED:
        return f"({', '.join(numbers)})"
    return f"{min(numbers, key=float)} to {max(numbers, key=float)}"
