"""Rosenblatt's transform, for conditionals that give laws or values of a distribution function."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import Rounding, as_array
from samplecheck.draws.floats import origin
from samplecheck.errors import UsageError
from samplecheck.targets.reference import ask
from samplecheck.targets.rowwise.base import Resolution, RowLaw
from samplecheck.targets.rowwise.libraries import are_probabilities, is_law, row_law

Conditional = Callable[[Array], Any]
MAX_NUMBERS = 2**23  # in the laws that one call of a conditional gives
FEW = 4
OUTSIDE = 2.0  # stands for the rank of an impossible value


def given(conditionals: Sequence[Conditional], k: int, x: Array) -> RowLaw | Floats:
    """What conditional k gives for the rows x. Integers reach it as such, to index with."""
    what = f"the target's conditional {k}"
    found = ask(what, conditionals[k], x.astype(np.int64 if x.dtype.kind in "biu" else float))
    if not (is_law(found) or are_probabilities(found)):
        values = as_array(found)
        if values.size != len(x) or values.dtype.kind not in "biuf":
            raise UsageError(
                f"{what} must give a law, or one value for each of {len(x)} rows: {values.shape}"
            )
        return values.reshape(len(x)).astype(float)
    if (law := row_law(found)).shape not in ((), (1,), (len(x),)):
        raise UsageError(f"{what} must give one law for each of {len(x)} rows, not {law.shape}")
    return law


def chunks(n: int, size: int) -> Iterator[slice]:
    """So that the laws of a chunk, which hold `size` numbers each, fit in memory."""
    step = max(2, MAX_NUMBERS // size)
    return (slice(start, start + step) for start in range(0, n, step))


def uniforms(
    conditionals: Sequence[Conditional], x: Array, rng: np.random.Generator | None = None
) -> Floats:
    """Under the target, the columns are independent uniforms.

    With `rng`, a value that holds a lump of probability gets a random point of it. That is an atom,
    or a short run of floats beside a pole.
    """
    u, live = np.full((len(x), len(conditionals)), OUTSIDE), np.arange(len(x))
    for k in range(len(conditionals)):
        if not len(live):
            break
        rows = x if len(live) == len(x) else x[live]
        if isinstance(law := given(conditionals, k, rows[:FEW]), RowLaw):
            jitter = rng or np.random.default_rng(k)
            parts = (rows[part] for part in chunks(len(rows), law.size))
            u[live, k] = np.concatenate([_of_law(conditionals, k, part, jitter) for part in parts])
            live = live[u[live, k] != OUTSIDE]  # later conditionals need not know such rows
        else:
            u[live, k] = _of_function(conditionals, k, rows, rng)
    return u


def _of_law(
    conditionals: Sequence[Conditional], k: int, x: Array, rng: np.random.Generator
) -> Floats:
    law, column = given(conditionals, k, x), x[:, k]
    assert isinstance(law, RowLaw)
    rounding = Rounding.of(column, whole=law.discrete)
    if not law.discrete:
        column = column + np.nan_to_num(rounding.step(column)) * (rng.random(len(x)) - 0.5)
    placed = law.place(column, rng, Resolution(rounding, negligible=1))
    return np.where(placed.possible, next(iter(placed.ranks.values())).value, OUTSIDE)


def _of_function(
    conditionals: Sequence[Conditional], k: int, x: Array, rng: np.random.Generator | None
) -> Floats:
    def at(values: Array) -> Floats:
        moved = x.astype(np.result_type(values, np.int64))
        moved[:, k] = values
        return np.asarray(given(conditionals, k, moved))

    column = x[:, k].astype(float if x.dtype.kind == "f" else np.int64)
    u = at(column)
    if rng is None:
        return u
    is_whole = x.dtype.kind != "f" or (
        (column == np.rint(column)).all() and (at(column + 0.25) == u).all()
    )
    if is_whole:
        low, high = _before(at, column, u), u
    else:
        low, high = (at(end).clip(0, 1) for end in _run_of_floats(x[:, k]))
    return np.where((low <= u) & (u <= high), low + (high - low) * rng.random(len(u)), u)


def _before(at: Callable[[Array], Floats], column: Array, u: Floats) -> Floats:
    """A step function just below each whole number. A table of sums has no entry for −1."""
    try:
        below = at(column - 1)
    except UsageError:
        below = at(np.where(column == 0, 0, column - 1))
    return np.where((column == 0) & ~(below < u), 0, below).clip(0)


def _run_of_floats(x: Array) -> tuple[Floats, Floats]:
    """The ends of the run that holds each value. Runs are fixed, and round numbers are centres."""
    kind = origin(x[:1024])
    bits = 53 - kind.bits + {53: 20, 24: 8}.get(kind.bits, 0)
    half = 1 << bits - 1
    centres = (abs(x.astype(float)).view(np.int64) + half) >> bits << bits
    # A narrow float stands for all that rounds to it, so a run ends between two of them.
    between = 1 << 52 - kind.bits if kind.bits == 24 else 0
    near, far = ((centres + step - between).clip(0).view(float) for step in (-half, half))
    near = np.where(centres, near, -far)
    return np.where(x < 0, -far, near), np.where(x < 0, -near, far)
