"""Draws with importance weights."""

from typing import Any

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.draws import as_array, as_rows
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds.data import Data
from samplecheck.targets import Target
from samplecheck.wording import brief, counted


class Weighted:
    """Draws with importance weights, up to a constant.

    As a subject, it claims that its rows are independent. As what `draw(rng, n)` returns, it is
    one run of any length, whose rows may depend on each other, as a particle filter's do.

    Args:
        draws: One draw a row: an array or a tensor, a list, or a record of arrays.
        weights: A number from 0 up for each row. By default they are all equal.
        log_weights: Their logarithms, in their place. −∞ is a weight of 0.

    Example:
        ```python
        x = np.random.default_rng(0).normal(0, 2, 10_000)
        weighted = sc.Weighted(x, log_weights=x**2 / 8 - (x - 1) ** 2 / 2)
        assert sc.validate(weighted, "norm(1)").ok
        ```
    """

    def __init__(self, draws: Any, weights: Any = None, *, log_weights: Any = None) -> None:
        if weights is not None and log_weights is not None:
            raise UsageError("Weighted takes weights or log_weights, not both.")
        try:
            self.draws = as_rows(draws)
        except SubjectError as error:
            raise UsageError(str(error)) from None
        if not self.draws.ndim:
            raise UsageError(f"Weighted needs draws, one a row, not {brief(draws)}.")
        n = len(self.draws)
        if log_weights is not None:
            self.log_weights = checked_log_weights(log_weights, n, are_logs=True)
        else:
            self.log_weights = checked_log_weights(np.ones(n) if weights is None else weights, n)

    def __repr__(self) -> str:
        return f"Weighted({counted(len(self.draws), 'draw')})"


def weighted_data(weighted: Weighted, target: Target) -> Data:
    """The subject that claims that these draws follow the resolved `target`."""
    return Data(weighted.draws, target, log_weights=weighted.log_weights)


def checked_log_weights(given: Any, n: int, are_logs: bool = False) -> Floats:
    """The logs of the weights of n rows. Raises `UsageError` for what cannot be a weight."""
    name, values = "log_weights" if are_logs else "weights", as_array(given)
    if values.dtype.kind not in "biuf":
        raise UsageError(f"{name} must be real numbers, not {brief(given)}.")
    if values.size != n or values.squeeze().ndim > 1:
        raise UsageError(
            f"{name} must have one number for each of the {counted(n, 'draw')}, but has the shape "
            f"{values.shape}."
        )
    values = values.astype(float).ravel()
    is_wrong = ~(values < np.inf) | (not are_logs) & (values < 0)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        hint = " If they are logarithms, give them as log_weights." * bool(values[row] < 0)
        rule = "below infinity" if are_logs else "finite and not negative"
        raise UsageError(f"{name} must be {rule}, but entry {row:,} is {values[row]:.6g}.{hint}")
    with np.errstate(divide="ignore"):
        return values if are_logs else np.log(values)
