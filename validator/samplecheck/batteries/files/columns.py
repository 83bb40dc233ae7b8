"""The columns of a file's draws, and their counts in samples of any sizes."""

import reprlib
from collections.abc import Iterator, Sequence

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.files.tallies import Column
from samplecheck.batteries.vectors.tallies.two_samples import Cuts, Slack
from samplecheck.draws import Encoding
from samplecheck.draws.labels import in_order
from samplecheck.kinds import Rng

CELLS = 128
PILOT = 2**15


def columns_of(rows: Array) -> list[Array]:
    if rows.dtype.names:
        return [column for name in rows.dtype.names for column in columns_of(rows[name])]
    return list(rows.reshape(len(rows), -1).T)


def as_codes(column: Array) -> tuple[Array, list[str]]:
    """The column as numbers, and the labels that these stand for, if any."""
    if column.dtype.kind in "biuf":
        return column, []
    labels = in_order(set(values := column.tolist()))
    numbers = {label: k for k, label in enumerate(labels)}
    return np.array(list(map(numbers.get, values))), list(map(reprlib.repr, labels))


def split(columns: Sequence[Array], names: Sequence[str], lengths: Ints, rng: Rng) -> list[Column]:
    """Count each column in samples of these `lengths`, which lie end to end in it."""
    total = int(lengths.sum())
    pilot = rng.choice(total, min(total, PILOT), replace=False)
    names, ends = names if len(columns) > 1 else [], np.cumsum(lengths)[:-1]
    found = []
    for k, column in enumerate(columns):
        for name, x, cuts in _viewed(column, names[k] if names else "", pilot):
            below = np.array([_below(sample, cuts) for sample in np.split(x, ends)])
            found.append(Column(name, cuts, below[:, 0], below[:, 1]))
    return found


def _viewed(column: Array, name: str, pilot: Ints) -> Iterator[tuple[str, Floats, Cuts]]:
    """The values, and for large integers their remainders too."""
    codes, labels = as_codes(column)
    if labels:
        yield name, codes, Cuts.categories(labels)
        return
    encoding = Encoding.fit(np.nan_to_num(codes[pilot]))
    schema = encoding.schema
    for k, x in enumerate(encoding(codes)):
        rounding = Slack(float(schema.absolute[k]), float(schema.relative[k]))
        shown = schema.names[k].replace("the value", name or "the value")
        yield "" if shown == "the value" else shown, x, Cuts.fit(x[pilot], CELLS, rounding)


def _below(values: Floats, cuts: Cuts) -> list[Ints]:
    """How many values are surely below each edge, and how many possibly."""
    ordered, slack = np.sort(values), cuts.rounding.at(cuts.edges)
    return [ordered.searchsorted(cuts.edges + side * slack) for side in (-1, 1)]
