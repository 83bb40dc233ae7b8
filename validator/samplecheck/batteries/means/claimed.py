"""What `Mean` and `Statistic` share: the draws as a user's function gets them, and the limits."""

import re
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws import as_rows, copied, unboxed_rows, unpacked
from samplecheck.draws.floats import FLOAT16, FLOAT32, FLOAT64, significant_bits
from samplecheck.draws.records import fields
from samplecheck.entries import Entries, as_numeric, leaves
from samplecheck.sampling.block import Block
from samplecheck.sampling.calling import as_draw
from samplecheck.sampling.run import Run
from samplecheck.targets import resolve
from samplecheck.targets.expectations import Limited
from samplecheck.targets.reference import exact_draws

DEPENDENCE_Z, MIN_CORRELATION = 6.0, 0.1
MAX_COLUMNS, MAX_ROWS = 64, 2**14  # in which dependence is looked for


def for_user(rows: Array) -> Any:
    """A copy of the rows, in the form in which they were drawn. A list of dicts takes keys too."""
    if rows.dtype == object and rows.ndim == 1 and len(rows) and type(rows[0]) is dict:
        table = as_table(rows)
        is_plain = isinstance(table, dict) and all(type(key) is str for key in table)
        return as_rows(table).view(np.recarray).copy() if is_plain else copied(rows)
    return unpacked(rows) if rows.dtype.names and rows.dtype.metadata else copied(rows)


def as_table(rows: Array, names: tuple[str, ...] = ()) -> Any:
    """Rows that are records, or that have a name for each column, as an array for each field."""
    if rows.dtype == object and rows.ndim == 1 and len(rows) and (first := fields(rows[0])):
        records = [fields(row) or {} for row in rows]
        if all(record.keys() == first.keys() for record in records):
            return {key: as_table(as_rows([record[key] for record in records])) for key in first}
    if names and rows.ndim <= 2 and rows[:1].size == len(set(names)) and not rows.dtype.names:
        return dict(zip(names, rows.reshape(len(rows), -1).T, strict=True))
    return unboxed_rows(rows)


def column_names(block: Block) -> tuple[str, ...]:
    """A file's columns by their headers, as a claim names them. A lone column needs no number."""
    names = tuple(re.sub(r"^column (['\"])(.*)\1$", r"\2", name) for name in block.names)
    return () if len(names) == 1 and names == tuple(block.names) else names


def entries_of(claim: Limited, value: Any, what: str, *, is_batch: bool = False) -> Entries:
    given = [0] if claim._has_sampler else [claim.value, claim.at_least, claim.at_most]
    return Entries.of(value, [x for x in given if x is not None], what, is_batch=is_batch)


def limits(claim: Limited, entries: Entries, other: Summary | None = None) -> tuple[Floats, Floats]:
    """The limits of each entry, or those of its difference from the `other` sampler's."""
    if claim._has_sampler:
        size = abs(other.mean) + other.standard_error if other and other.n else 0
        atol, rtol = (entries.spread(x, 0, is_limit=True) for x in (claim.atol, claim.rtol))
        return -(atol + rtol * size), atol + rtol * size
    return claim._limits(
        lambda given, default: entries.spread(given, default, is_limit=given is not claim.value)
    )


def other_rows(claim: Limited, run: Run, block: Block) -> Array:
    """As many draws of the sampler that is the claim's value as the block has."""
    value = claim.value
    if hasattr(value, "draw"):
        draw = as_draw(value.draw, getattr(value, "generator", None), getattr(value, "batch", None))
    elif hasattr(value, "rvs") or hasattr(value, "sample"):
        draw = resolve(value).sample
    else:
        draw = as_draw(value)
    return exact_draws("the other sampler", draw, run.rng("other", block.start), len(block))


def rounding(summary: Summary) -> Floats:
    """How far, relative to its size, a few roundings may have moved each entry.

    Only float32 and float64 are excused. The bias of narrower types is large enough to matter, and
    is what a test of stochastic rounding looks for.
    """
    ends = np.nan_to_num([summary.min, summary.max])
    is_single = (FLOAT32.rounded(ends) == ends).all(axis=0) & (ends % 1 != 0).any(axis=0)
    is_single &= significant_bits(ends).max(axis=0) > FLOAT16.bits
    return np.where(is_single, 2 * FLOAT32.eps, 16 * FLOAT64.eps)


def dependence(terms: Array) -> str:
    """A sentence if successive rows are plainly correlated, which both tests rule out."""
    x = terms[:MAX_ROWS, :: -(-terms.shape[1] // MAX_COLUMNS)].astype(float)
    if len(x) < DEPENDENCE_Z**2:
        return ""
    # Halves keep rare and huge values from making up a correlation.
    upper = x > np.median(x, axis=0)
    upper = upper[:, abs(upper.mean(axis=0) - 0.5) < 0.4]
    centred = upper - upper.mean(axis=0)
    found = (centred[1:] * centred[:-1]).sum(axis=0) / (centred**2).sum(axis=0)
    if found.max(initial=0) < max(MIN_CORRELATION, 1.5 * DEPENDENCE_Z / np.sqrt(len(x))):
        return ""
    return (
        "Successive draws are alike, but the test needs independent ones. For a Markov chain use "
        "sc.Chains, and for draws that depend on each other within a call, dependent=True."
    )


def dependence_in(rows: Array) -> str:
    """The same for draws of any form, by their first numeric field."""
    found = (as_numeric(leaf) for leaf in leaves(as_table(rows[:MAX_ROWS])).values())
    first = next((x for x in found if x is not None and x.size), None)
    return "" if first is None else dependence(first.real.reshape(len(first), -1))


def of_entry(quantity: str, entries: Entries, k: int) -> str:
    return f"{quantity} of {name}" if (name := entries.name(k)) else quantity
