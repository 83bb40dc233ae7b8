"""A law on 0 to k − 1, given by probabilities or logits, or one such law for each row."""

from functools import cached_property
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import FloatType, as_array
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution
from samplecheck.targets.table import Table


class Categorical:
    """A law on 0 to k − 1. With two axes it is one law for each row.

    Args:
        probs: The probabilities, along the last axis. They need not add up to 1.
        logits: Their logarithms, up to a constant in each row. They may be −∞.

    Both may be arrays, tensors or lists. Their rounding is allowed for, by their type.

    Example:
        ```python
        target = sc.targets.Categorical(logits=[0.0, 0.0, -np.inf])
        assert sc.validate(lambda rng, n: rng.integers(2, size=n), target, level="quick").ok
        ```
    """

    def __init__(self, probs: Any = None, *, logits: Any = None) -> None:
        if (probs is None) == (logits is None):
            raise UsageError("Categorical takes either probs or logits.")
        self._is_log = probs is None
        name = "logits" if self._is_log else "probs"
        self._values, self._type = _numbers(name, logits if self._is_log else probs)
        self._largest = self._values.max(axis=-1)
        self._require_laws(name)

    def __str__(self) -> str:
        *rows, size = self._values.shape
        if not rows and size <= 8:
            return f"Categorical([{', '.join(f'{p:.6g}' for p in self._probabilities())}])"
        each = f", for each of {' × '.join(f'{n:,}' for n in rows)} rows" if rows else ""
        return f"Categorical over {size:,} values{each}"

    __repr__ = __str__

    def _require_laws(self, name: str) -> None:
        problems = {
            "NaN": np.isnan(self._largest),
            "+inf": self._largest == np.inf,
            "a negative number": not self._is_log and self._values.min(axis=-1) < 0,
            "only -inf": self._largest == -np.inf,
            "only zeros": not self._is_log and self._largest == 0,
        }
        for problem, rows in problems.items():
            if np.any(rows):
                where = f" in row {np.argwhere(rows)[0, 0]}" if np.ndim(rows) else ""
                raise UsageError(f"The {name} of a Categorical hold {problem}{where}.")

    def _logits(self) -> Floats:
        """In float64, and with the largest of each row at 0."""
        values, largest = self._values.astype(float), self._largest[..., None].astype(float)
        with np.errstate(divide="ignore", over="ignore"):
            return values - largest if self._is_log else np.log(values / largest)

    def _probabilities(self) -> Floats:
        weights = np.exp(self._logits()) if self._is_log else self._values.astype(float)
        weights /= weights.max(axis=-1, keepdims=True)
        return weights / weights.sum(axis=-1, keepdims=True)

    def _log_error(self, largest: Array, below: Array) -> Floats:
        """How far rounding may have moved the log of a weight that lies so far `below` the largest.

        That is half a unit in the last place of the logit, and as much again for the weight.
        """
        size = np.maximum(abs(largest - below), np.maximum(abs(largest), below))
        return (
            self._type.eps / 2 * (1 + (size if self._is_log else np.ones_like(size))).astype(float)
        )

    @cached_property
    def _law(self) -> Distribution:
        """The ordinary target. Several rows are independent coordinates of one draw."""
        from samplecheck.targets.joint import Joint  # whose conditionals may be of this class

        probs, logits = self._probabilities(), self._logits()
        depth = -(probs * np.where(probs > 0, logits, 0)).sum(axis=-1)
        errors = self._log_error(self._largest, depth)
        if probs.ndim == 1:
            return _RoundedTable(probs, float(errors), str(self))
        tables = [
            _RoundedTable(probs[at], float(errors[at]), "") for at in np.ndindex(errors.shape)
        ]
        return Joint(marginals=tables, independent=True, shape=errors.shape, name=str(self))


class _RoundedTable(Table):
    """A table whose log-probabilities are each known only within `log_error`."""

    def __init__(self, probs: Floats, log_error: float, name: str) -> None:
        super().__init__(dict(enumerate(probs.tolist())))
        self.log_error, self._name = log_error, name

    def __str__(self) -> str:
        return self._name or super().__str__()

    def uncertainty(self, x: Array) -> Floats:
        below, above = self.tails(x)
        return np.expm1(2 * min(self.log_error, 1)) * below * above


def _numbers(name: str, given: Any) -> tuple[Array, FloatType]:
    """The values as float32 or float64, not copied if they are so already, and their own type."""
    try:
        values = as_array(given)
        kind = FloatType.of(values.dtype)
        if values.dtype.kind not in "biufO":
            raise TypeError(f"they are of the type {values.dtype}")
        values = values.astype(np.float32 if kind.bits <= 24 else float, copy=False)
    except (TypeError, ValueError) as error:
        raise UsageError(f"The {name} of a Categorical must be real numbers: {error}") from None
    if not values.ndim or not values.size:
        raise UsageError(
            f"The {name} of a Categorical need an axis of at least one value, but have the shape "
            f"{values.shape}."
        )
    return values, kind
