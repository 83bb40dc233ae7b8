"""Rows of numbers as named columns."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Array, Bools, Floats


@dataclass(frozen=True, eq=False)
class Schema:
    """The name and the precision of each column, as the views of vectors read them.

    Two values of column k count as the same within `absolute[k]`, or within `relative[k]` of their
    size. `whole` columns hold whole numbers, and those in `labels` number the given labels from 0.
    `doubts` name what rounding leaves untested, and `notes` what no column shows.
    """

    names: list[str]
    absolute: Floats
    relative: Floats
    whole: Bools
    labels: dict[int, list[object]] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def exact(cls, *names: str) -> "Schema":
        # Only just enough to keep the edges of cells off the values.
        ones = np.ones(len(names))
        return cls(list(names), 1e-9 * ones, 2.0**-50 * ones, ones > 0)

    @classmethod
    def joined(cls, parts: Iterable["Schema"]) -> "Schema":
        parts, names, labels = [cls.exact(), *parts], list[str](), dict[int, list[object]]()
        for part in parts:
            labels |= {len(names) + k: members for k, members in part.labels.items()}
            names += part.names
        return cls(
            names,
            np.concatenate([part.absolute for part in parts]),
            np.concatenate([part.relative for part in parts]),
            np.concatenate([part.whole for part in parts]),
            labels,
            tuple(dict.fromkeys(doubt for part in parts for doubt in part.doubts)),
            tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )


def indicator(name: str, state: str) -> str:
    return f"whether {name} is {state} (1) or not (0)"


def columns(draws: Array) -> Floats:
    """A row for each coordinate. A complex entry is two coordinates."""
    return np.ascontiguousarray(flat_rows(draws).T, dtype=float)


def flat_rows(draws: Array) -> Array:
    flat = draws.reshape(len(draws), int(np.prod(draws.shape[1:])))
    if flat.dtype.kind == "c":
        return np.stack([flat.real, flat.imag], axis=2).reshape(len(draws), 2 * flat.shape[1])
    return flat


def leaf_columns(rows: Array) -> list[Array]:
    """Each entry of each field as a column of its own type. Real ones share the rows' memory."""
    if rows.dtype.names:
        return [column for name in rows.dtype.names for column in leaf_columns(rows[name])]
    return list(flat_rows(rows).T)


def coordinate_names(pilot: Array, field: str = "") -> list[str]:
    """The names of the columns of plain draws, or of one `field` of records."""
    shape = pilot.shape[1:]
    if field:
        names = [f"{field}{list(index) if index else ''}" for index in np.ndindex(shape)]
    elif len(shape) > 1:
        names = [f"entry {list(index)}" for index in np.ndindex(shape)]
    else:
        names = [f"coordinate {k}" for k in range(shape[0])] if shape else ["the value"]
    if pilot.dtype.kind == "c":
        return [f"the {part} part of {name}" for name in names for part in ("real", "imaginary")]
    return names
