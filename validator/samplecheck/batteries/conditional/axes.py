"""What the draws are sorted by, to find where they fit badly: bands of an input, rows, places."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.conditional.inputs import UNNAMED, Inputs
from samplecheck.targets.rowwise.base import flat

MAX_BANDS, MIN_PER_BAND, MIN_PILOT_PER_BAND = 64, 256, 4
MAX_FEATURES, MAX_COLUMNS, MAX_LABELS = 12, 8, 1024
# Places in a call, or coordinates, have a band each up to here. Later bands double.
SINGLE_PLACES = 64
ROW, PLACE, COORDINATE = "row of the inputs", "place in the call", "coordinate"


@dataclass(frozen=True, eq=False)
class Axis:
    """Sorts entries into bands by the feature of this `name`.

    `words(start, end)` says where a run of bands lies. Only `ordered` bands are joined into runs.
    `centres` has a value for each band, for a figure.
    """

    name: str
    band: Callable[[Array], Array]
    centres: Array
    words: Callable[[int, int], str]
    ordered: bool = True

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def is_log(self) -> bool:
        """Whether the bands are about evenly spaced on a log scale."""
        first, middle, last = self.centres[[0, len(self) // 2, -1]]
        return bool(first > 0 and last > 4 * middle > 16 * first)


@cache
def runs(size: int, ordered: bool = True) -> tuple[Ints, Ints]:
    """The starts and ends of runs of 1, 2, 4, … bands, which overlap by half. None is the whole."""
    found = {(start, start + 1) for start in range(size)}
    for width in (1 << k for k in range(1, (size - 1).bit_length() * ordered)):
        found |= {(k, k + width) for k in [*range(0, size - width, width // 2), size - width]}
    if ordered and size > 2:
        found |= {(0, size - 1), (1, size)}
    starts, ends = np.array(sorted(found)).T
    return starts, ends


def features(inputs: Inputs, shape: tuple[int, ...]) -> dict[str, Array]:
    """What is known of each entry of draws of this shape before they are made, as flat arrays."""
    column = (-1, *[1] * (len(shape) - 1))
    found: dict[str, Array] = {}
    for name, array in inputs.fields.items():
        if array.shape == shape:
            found[name] = array.ravel()
        elif (size := array[:1].size) <= MAX_COLUMNS:
            stem = "x" if name == UNNAMED else name
            for k, values in enumerate(array.reshape(len(array), size).T):
                found[f"{stem}[:, {k}]" if size > 1 else name] = flat(values.reshape(column), shape)
    if inputs.rows is not None:
        found[ROW] = flat(inputs.rows.reshape(column), shape)
    return found | places(shape)


def places(shape: tuple[int, ...]) -> dict[str, Array]:
    """The last row of a call is marked with −1, wherever it is."""
    n, size = shape[0], int(np.prod(shape[1:]))
    rows = np.append(np.arange(n - 1), -1 if n > 1 else 0)
    return (
        {PLACE: rows.repeat(size), COORDINATE: np.tile(np.arange(size), n)}
        if size > 1
        else {PLACE: rows}
    )


def axes_for(
    pilot: Mapping[str, Array], entries: int, batch: int, rows: int = 0, noun: str = "coordinate"
) -> list[Axis]:
    """An axis for each feature that varies in the pilot, unless it only repeats an earlier one.

    The run will have so many `entries`, in calls of up to `batch`, from so many fixed `rows`.
    """
    found, orders = list[Axis](), list[Floats]()
    for name, values in _plain(pilot):
        count = min(MAX_BANDS, entries // MIN_PER_BAND, len(values) // MIN_PILOT_PER_BAND)
        axis = (
            _of_numbers(name, values, count) if _are_numbers(values) else _of_labels(name, values)
        )
        if len(axis) > 1 and len(found) < MAX_FEATURES:
            order = np.unique(values if axis.ordered else axis.band(values), return_inverse=True)[1]
            if all(abs(np.corrcoef(order, other)[0, 1]) < 1 - 1e-7 for other in orders):
                found.append(axis)
                orders.append(order.astype(float))
    if 1 < rows <= MAX_LABELS:
        found.insert(0, Axis(ROW, np.asarray, np.arange(rows) * 1.0, _row_words, ordered=False))
    if COORDINATE in pilot and np.ptp(pilot[COORDINATE]):
        found.append(_of_places(COORDINATE, int(pilot[COORDINATE].max()) + 1, noun, ""))
    return [*found, *[_of_places(PLACE, batch, "row", " of a call")] * (batch > 1)]


def _plain(pilot: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    for name, values in pilot.items():
        if name not in (ROW, PLACE, COORDINATE) and values.dtype.kind in "biufUSO":
            yield name, values


def _are_numbers(values: Array) -> bool:
    return values.dtype.kind in "iuf"


def _row_words(start: int, end: int) -> str:
    return f"in row {start:,} of the inputs"


def _of_numbers(name: str, pilot: Array, count: int) -> Axis:
    """Bands of equal probability. A value that fills half a band has one to itself."""
    ordered = np.sort(pilot[pilot == pilot].astype(float))
    values, repeats = np.unique(ordered, return_counts=True)
    # Comparisons are twice as fast in float32, where that tells the values apart.
    kind = np.float32 if len(np.unique(values.astype(np.float32))) > 0.99 * len(values) else float
    atoms = values[repeats >= max(len(ordered) / (2 * max(count, 2)), 2)].astype(kind)
    quantiles = (
        ordered[len(ordered) * np.arange(1, count) // max(count, 1)] if len(values) else values
    )
    edges = np.union1d(np.array(quantiles, kind), [*atoms, *np.nextafter(atoms, -np.inf)]).astype(
        kind
    )
    # Keep only edges with values on both sides, and of several in one gap the first.
    passed, first = np.unique(ordered.astype(kind).searchsorted(edges, "right"), return_index=True)
    kept = (passed > 0) & (passed < len(ordered))
    edges, passed = edges[first[kept]], np.concatenate([[0], passed[kept], [len(ordered)]])
    centres = ordered[(passed[:-1] + passed[1:]) // 2] if len(ordered) else np.zeros(1)
    return Axis(
        name, partial(_count_below, edges), centres, partial(_range_words, name, ordered, passed)
    )


def _count_below(edges: Array, values: Array) -> Array:
    """Much faster than a binary search, whose branches cannot be predicted."""
    bands, x = np.zeros(len(values), np.uint8), values.astype(edges.dtype, copy=False)
    if len(x) < 2048:
        return np.asarray((x > edges[:, None]).sum(axis=0))
    for edge in edges:
        bands += (x > edge).view(np.uint8)
    return bands


def _range_words(name: str, ordered: Floats, passed: Ints, start: int, end: int) -> str:
    low, high = ordered[passed[start]], ordered[passed[end] - 1]
    if low == high:
        return f"where {name} is {low:.6g}"
    digits = 3
    while digits < 17 and abs(float(f"{low:.{digits}g}") - low) > (high - low) / 8:
        digits += 1
    first, last = (
        f"{float(f'{x:.3g}'):,.0f}" if 100 <= abs(x) < 1e7 and digits == 3 else f"{x:.{digits}g}"
        for x in (low, high)
    )
    if start == 0 or end == len(passed) - 1:
        return f"where {name} is {f'at most {last}' if start == 0 else f'at least {first}'}"
    return f"where {name} is between {first} and {last}"


def _of_labels(name: str, pilot: Array) -> Axis:
    """Labels that the pilot lacks share the first band, which they can only dilute."""
    labels = list(dict.fromkeys(map(repr, pilot.tolist())))
    labels = labels if len(labels) <= min(MAX_BANDS, len(pilot) // 2) else labels[:1]
    band = partial(_label_bands, {label: k for k, label in enumerate(labels)})
    return Axis(
        name, band, np.arange(len(labels)) * 1.0, partial(_label_words, name, labels), False
    )


def _label_bands(known: Mapping[str, int], values: Array) -> Ints:
    if values.dtype == object:
        return np.array([known.get(repr(value), 0) for value in values], np.int64)
    labels, inverse = np.unique(values, return_inverse=True)
    return np.array([known.get(repr(label), 0) for label in labels.tolist()], np.int64)[inverse]


def _label_words(name: str, labels: Sequence[str], start: int, end: int) -> str:
    return f"where {name} is {labels[start][:60]}"


def _of_places(name: str, size: int, noun: str, of: str) -> Axis:
    starts = np.union1d(
        np.arange(min(size, SINGLE_PLACES)), 2 ** np.arange((size - 1).bit_length())
    )
    table = starts.searchsorted(np.arange(size), side="right") - 1
    if name == PLACE:  # the last row has a band of its own, which −1 selects
        starts = starts[starts < size - 1]
        table = np.append(table.clip(max=len(starts) - 1), len(starts))
        starts = np.append(starts, size - 1)
    words = partial(_place_words, noun, of, np.append(starts, size))
    return Axis(name, table.__getitem__, starts * 1.0, words)


def _place_words(noun: str, of: str, starts: Ints, start: int, end: int) -> str:
    first, last = starts[start], starts[end] - 1
    if of and end == len(starts) - 1:
        return f"in the last row{of}" if first == last else f"from row {first:,}{of} on"
    return f"in {noun} {first:,}{of}" if first == last else f"in {noun}s {first:,} to {last:,}{of}"
