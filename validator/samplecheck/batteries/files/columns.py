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
    """Numbers as they are. Labels are numbered, and come with their spellings."""
    if column.dtype.kind in "biuf":
        return column, []
    labels = in_order(set(values := column.tolist()))
    numbers = {label: k for k, label in enumerate(labels)}
    return np.array(list(map(numbers.get, values))), list(map(reprlib.repr, labels))


def split(
    columns: Sequence[Array],
    names: Sequence[str],
    lengths: Ints,
    rng: Rng,
    counts: Ints | None = None,
) -> list[Column]:
    """The samples lie one after another, and have so many rows. Rows may have `counts`."""
    total = int(lengths.sum())
    if counts is None:
        pilot, counts = rng.choice(total, min(total, PILOT), replace=False), np.ones(total, int)
    else:
        pilot = rng.choice(total, PILOT, p=counts / counts.sum())
    names, ends = names if len(columns) > 1 else [], np.cumsum(lengths)[:-1]
    found = []
    for k, column in enumerate(columns):
        for name, x, cuts in _viewed(column, names[k] if names else "", pilot):
            samples = zip(np.split(x, ends), np.split(counts, ends), strict=True)
            below = np.array([_below(*sample, cuts) for sample in samples])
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


def _below(values: Floats, counts: Ints, cuts: Cuts) -> list[Ints]:
    order, slack = np.argsort(values), cuts.rounding.at(cuts.edges)
    passed = np.append(0, np.cumsum(counts[order]))
    return [passed[values[order].searchsorted(cuts.edges + side * slack)] for side in (-1, 1)]
