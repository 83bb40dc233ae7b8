"""Audit of alias tables (Walker 1977; Vose 1991), in exact integer arithmetic."""

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.audits.search import ROUNDING
from samplecheck.claims import AliasTable
from samplecheck.finding import Finding
from samplecheck.targets.weights import normalised, whole_numbers

EPSILON = np.finfo(float).eps


def alias_table(table: AliasTable) -> Finding:
    """Check that the table gives each outcome the probability that its weight asks for."""
    wanted, thresholds = normalised(table.weights), np.asarray(table.thresholds)
    bad = np.flatnonzero(~(thresholds >= -ROUNDING))
    if len(bad):
        return Finding(f"Column {bad[0]} has the threshold {thresholds[bad[0]]}.", 0.0)
    # A threshold above 1 acts as 1. Rounding during set-up can leave such thresholds.
    thresholds = thresholds.clip(0, 1)
    bases = np.arange(len(thresholds)) if table.bases is None else np.asarray(table.bases)
    donors = np.where(thresholds < 1, np.asarray(table.donors), bases)
    for role, outcomes in (("base", bases), ("donor", donors)):
        bad = np.flatnonzero(~np.isin(outcomes.astype(float), np.arange(len(wanted))))
        if len(bad):
            found = f"The {role} of column {bad[0]} is {outcomes[bad[0]]}"
            return Finding(f"{found}, but the outcomes are 0 to {len(wanted) - 1}.", 0.0)
    bases, donors = bases.astype(np.int64), donors.astype(np.int64)
    got = _rebuild(thresholds, bases, donors, len(wanted))
    return _compare(got, wanted, _allowance(wanted, bases, donors), len(bases))


def _rebuild(thresholds: Array, bases: Ints, donors: Ints, outcomes: int) -> Floats:
    """Compute each outcome's probability from the table, exactly until the final division."""
    numerators, unit = whole_numbers(thresholds)
    totals = [0] * outcomes
    for part, base, donor in zip(numerators, bases.tolist(), donors.tolist(), strict=True):
        totals[base] += part
        totals[donor] += unit - part
    whole = unit * len(bases)
    return np.array([total / whole for total in totals])


def _allowance(wanted: Floats, bases: Ints, donors: Ints) -> Floats:
    """The error in each probability that floating-point set-up can explain.

    A donor's height is rounded once for each column that it fills. The accumulated error ends up in
    a column that has no other donor.
    """
    allowed = wanted * (ROUNDING + EPSILON * np.bincount(donors, minlength=len(wanted)))
    allowed[bases[bases == donors]] += EPSILON * len(bases)
    return np.where(wanted > 0, allowed + 1e-300, 0)


def _compare(got: Floats, wanted: Floats, allowed: Floats, columns: int) -> Finding:
    errors = abs(got - wanted)
    k = int(np.argmax(errors / np.maximum(allowed, 1e-305)))
    if errors[k] > allowed[k]:
        detail = (
            f"The table gives outcome {k} the probability {got[k]:.15g}, where its weight asks for "
            f"{wanted[k]:.15g}: off by {errors[k]:.2g}, and rounding explains {allowed[k]:.2g}."
        )
        return Finding(detail, 0.0, observed=errors[k], expected=0.0)
    detail = f"The {columns:,} columns give every probability to within {errors.max():.2g}."
    return Finding(detail, 1.0, observed=errors.max(), expected=0.0)
