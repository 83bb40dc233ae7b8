"""Views that hold encoded draws against exact ones."""

import reprlib
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Ints, Words
from samplecheck.batteries.vectors.tallies.events import Octiles
from samplecheck.batteries.vectors.tallies.moments import LARGEST, Moments
from samplecheck.batteries.vectors.tallies.order import digests
from samplecheck.batteries.vectors.tallies.two_samples import MAX_ATOMS, Cuts, TwoSamples
from samplecheck.batteries.vectors.views.geometry import Geometry, measured_rounding, standardise
from samplecheck.batteries.vectors.views.orders import order_views
from samplecheck.batteries.vectors.views.patterns import patterns, thresholds
from samplecheck.batteries.vectors.views.pilot import PilotSummary
from samplecheck.batteries.vectors.views.sets import CELLS, ViewSet, compared, single
from samplecheck.draws import columns, hashables
from samplecheck.draws.encoding.numbers import MODULUS
from samplecheck.errors import UsageError
from samplecheck.targets import Distribution, Permutations

MAX_COORDINATES = 1024  # beyond this, evenly spaced ones get a tally of their own
MAX_CORRELATED = 256
MAX_SIZED = 32
SCALAR_CELLS = 512
OCTILES = np.arange(1, 8) / 8


def vector_views(
    summary: PilotSummary, rng: np.random.Generator, skip: Collection[int] = ()
) -> list[ViewSet]:
    """Each coordinate that is not in `skip`, and how the coordinates depend on each other."""
    d = len(summary.names)
    spaced = np.linspace(0, d - 1, min(d, MAX_COORDINATES)).round().astype(int).tolist()
    view_sets = [_coordinates(summary, [k for k in spaced if k not in skip]), *_digits(summary)]
    if d > MAX_COORDINATES:
        view_sets.append(_octiles(summary, np.setdiff1d(np.arange(d), spaced)))
    if d > 1 or not summary.schema.labels:
        view_sets.append(_moments(summary))
    if d > 1 and not _is_scalar(summary):
        geometry = Geometry(summary, rng)
        rounding = measured_rounding(geometry, summary.pilot, summary.jittered(rng))
        view_sets += [compared(geometry, summary.pilot, rounding), single(patterns(summary, rng))]
        view_sets += _as_orders(summary)
    return view_sets


def _is_scalar(summary: PilotSummary) -> bool:
    """One number, perhaps beside its remainder."""
    arrays = [numbers for _, numbers in summary.encoding.arrays]
    return len(arrays) == 1 and arrays[0].size == 1 and arrays[0].schema.names == summary.names


def _coordinates(summary: PilotSummary, chosen: list[int]) -> ViewSet:
    x, cells = columns(summary.pilot), SCALAR_CELLS if _is_scalar(summary) else CELLS
    tallies = []
    for k in chosen:
        if labels := summary.schema.labels.get(k):
            cuts = Cuts.categories([*map(reprlib.repr, labels)])
        else:
            cuts = Cuts.fit(x[k], cells, summary.rounding(k))
        tallies.append(
            TwoSamples(cuts, "" if summary.names[k] == "the value" else summary.names[k])
        )
    return ViewSet(tallies, lambda draws: map(columns(draws).__getitem__, chosen))


def _digits(summary: PilotSummary) -> list[ViewSet]:
    """Parity and other small remainders, which their common multiple would dilute."""
    ending = f" modulo {MODULUS}"
    found = {name: k for k, name in enumerate(summary.names) if name.endswith(ending)}

    def views(draws: Array) -> dict[str, Array]:
        return {
            f"{name.removesuffix(ending)} modulo {m}": draws[:, k].astype(np.int16) % m
            for name, k in found.items()
            for m in (2, 16, 15)
        }

    return [compared(views, summary.pilot)] if found else []


def _octiles(summary: PilotSummary, chosen: Ints) -> ViewSet:
    levels = np.array([thresholds(summary, level)[chosen] for level in OCTILES])

    def count(draws: Array) -> Ints:
        x = columns(draws)[chosen]
        return np.concatenate([np.count_nonzero(x < at[:, None], axis=1) for at in levels])

    def spell(event: int) -> str:
        level, k = divmod(event, len(chosen))
        return f"have {summary.names[chosen[k]]} below {levels[level, k]:.6g}"

    return single(Octiles(count, spell))


def _moments(summary: PilotSummary) -> ViewSet:
    """The standardised coordinates and, in few dimensions, their sizes."""
    chosen = slice(None, None, -(-len(summary.names) // MAX_CORRELATED))
    names, centre, spread = summary.names[chosen], summary.centre[chosen], summary.spread[chosen]
    slack = summary.slack(summary.centre)[chosen] / spread
    d, sized = len(names), len(names) if len(names) <= MAX_SIZED else 0

    def features(draws: Array) -> Array:
        rows = np.empty((1 + d + sized, len(draws)), np.float32)
        rows[0], z, sizes = 1, rows[1 : 1 + d], rows[1 + d :]
        standardise(columns(draws)[chosen], centre, spread, out=z)
        z.clip(-LARGEST, LARGEST, out=z)
        np.subtract(np.abs(z[:sized], out=sizes), 0.8, out=sizes)
        return rows

    names = ["1", *names, *(f"the excess size of {name}" for name in names[:sized])]
    return single(Moments(names, np.concatenate([[0], slack, slack[:sized]])), features)


def logdensity_views(
    target: Distribution, summary: PilotSummary, rng: np.random.Generator
) -> list[ViewSet]:
    """The log-density as a view, unless rounding alone moves it far, as beside a pole."""
    arrays = [numbers for _, numbers in summary.encoding.arrays]
    if len(arrays) != 1 or arrays[0].name:
        return []

    # Most vectors of floats are encoded as they are, and need not be transposed back.
    few = arrays[0].decoded(columns(summary.pilot[:64]))
    is_plain = few.dtype == float and np.array_equal(few, summary.pilot[:64])

    def logdensity(draws: Array) -> Array | None:
        return target.logdensity(draws if is_plain else arrays[0].decoded(columns(draws)))

    def views(draws: Array) -> dict[str, Array]:
        return {"the log-density": np.asarray(logdensity(draws))}

    try:
        if logdensity(summary.pilot[:2]) is None:
            return []
        rounding = measured_rounding(views, summary.pilot, summary.jittered(rng))
    except UsageError:  # it refuses points that are a few ulps off its support
        return []
    # An arbitrary constant in the log-density must not widen the allowance.
    relative = float(summary.relative.max())
    steady = {k: replace(r, relative=relative) for k, r in rounding.items() if r.absolute < 0.2}
    return [compared(views, summary.pilot, steady)]


def whole_rows(summary: PilotSummary, pilot: Array) -> list[ViewSet]:
    """A cell for each draw of the pilot, if few are possible, and one for all others."""
    d = len(summary.names)
    if not summary.schema.whole.all() or not 1 < d <= 256 or _is_scalar(summary):
        return []

    def keys(draws: Array) -> Words:
        return digests(np.rint(columns(draws)) + 0.0)

    seen, first = np.unique(keys(summary.pilot), return_index=True)
    if len(seen) > min(MAX_ATOMS, 0.6 * len(pilot)):
        return []

    def number(draws: Array) -> Ints:
        places = seen.searchsorted(found := keys(draws)).clip(max=len(seen) - 1)
        return np.where(seen[places] == found, places, -1)

    names = list(map(reprlib.repr, hashables(pilot[first])))
    return [single(TwoSamples(Cuts.categories(names)), number)]


def _as_orders(summary: PilotSummary) -> list[ViewSet]:
    """The views of permutations, if each pilot draw is an order of the same items."""
    rows = [(k, numbers) for k, numbers in summary.encoding.arrays if len(numbers.shape) == 1]
    if len(rows) != 1 or rows[0][1].is_complex or (size := rows[0][1].size) < 5:
        return []
    entries = slice(rows[0][0], rows[0][0] + size)
    items = np.unique(summary.pilot[0, entries])
    if len(items) < size or (np.sort(summary.pilot[:, entries], axis=1) != items).any():
        return []

    def views(draws: Array) -> dict[str, Array]:
        orders = np.ascontiguousarray(draws[:, entries])
        proper = (np.sort(orders, axis=1) == Permutations(size).items).all()
        return order_views(orders.astype(np.int64) if proper else orders.argsort(1).argsort(1))

    return [compared(views, summary.pilot)]
