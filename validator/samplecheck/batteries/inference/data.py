"""Summaries of a data set. Under a correct fit, the ranks are uniform whatever these are."""

from typing import Any

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.draws import as_rows, unboxed_rows, unnamed
from samplecheck.errors import SubjectError
from samplecheck.kinds.simulation import leaves

MAX_PARTS, MAX_ENTRIES = 4, 8


def summaries(data: Any) -> dict[str, float]:
    """For each array of a batch of one data set: its mean, size, spread and first entries."""
    parts = [x for x in map(_numbers, leaves(data)) if x is not None][:MAX_PARTS]
    found: dict[str, Any] = {}
    for place, x in enumerate(parts):
        name = "the data" if len(parts) == 1 else f"array {place} of the data"
        found[f"the mean of {name}"] = x.mean() if x.size else np.nan
        found[f"the length of {name}"] = x.size
        if x.size > 1:
            found[f"the spread of {name}"] = x.std()
            entries = x.ravel()[: MAX_ENTRIES // len(parts)]
            found |= {f"entry {k} of {name}": value for k, value in enumerate(entries)}
    return {name: float(value) for name, value in found.items()}


def _numbers(leaf: Any) -> Floats | None:
    try:
        x = unnamed(unboxed_rows(as_rows(leaf)))
        x = as_rows(x[0]) if x.dtype == object and x.ndim == 1 else x
    except (SubjectError, TypeError, ValueError):  # such data costs only this test
        return None
    return np.nan_to_num(x.astype(float)).clip(-1e150, 1e150) if x.dtype.kind in "biuf" else None


def upper_halves(seen: list[dict[str, float]]) -> dict[str, np.ndarray]:
    """For each summary that varies, the fits in which it is high."""
    halves = {}
    for name in dict.fromkeys(name for one in seen[:16] for name in one):
        values = np.nan_to_num([one.get(name, np.nan) for one in seen], nan=-np.inf)
        middle = np.sort(values)[len(values) // 2]
        is_high = min(values > middle, values >= middle, key=lambda x: abs(x.mean() - 0.5))
        if is_high.any() and not is_high.all():
            halves[name] = is_high
    return halves
