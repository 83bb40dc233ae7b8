"""Calls a user's density, proposal or other function on a batch, and validates the result.

The function gets copies of the arrays, so it may modify them. It must return one result per row.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import as_rows
from samplecheck.errors import UsageError

# The number of rows evaluated singly before a scalar result is accepted as a constant.
PROBES = 8


class UnfitFunction(UsageError, TypeError):
    """A user's function does not take a batch, or does not give one result for each row."""


def rows_from(
    name: str,
    function: Callable[..., Any],
    *arguments: Any,
    n: int,
    shape: tuple[int, ...] | None = None,
) -> Array:
    """Call `function`, and return its n rows as a new array, each of `shape` if that is given."""
    rows = as_rows(_call(name, function, arguments))
    if shape is not None and _squeezed(rows.shape) == _squeezed((n, *shape)):
        return rows.reshape(n, *shape)
    if shape is None and n == 1 and not rows.ndim:
        return rows[None]
    if shape is not None or rows.shape[:1] != (n,):
        raise _misshapen(name, rows, n, "" if shape is None else f"shape {(n, *shape)}")
    return rows


def values_at(name: str, function: Callable[..., Any], *points: Array) -> Floats:
    """Evaluate `function` at `points`, giving one real number per row.

    Floats keep their precision, and NaN and infinities are returned as they are. A constant
    function may return a single number.
    """
    n = len(points[0])
    if not n:
        return np.empty(0)
    if n > 1 and points[0].shape[1:2] == (n,):  # a square batch would hide a wrong axis
        return values_at(name, function, *(np.concatenate([x, x[:1]]) for x in points))[:n]
    with np.errstate(all="ignore"):
        values = _real(name, function, points)
        if values.size == 1 < n and _is_constant(name, function, points, values):
            return np.full(n, values.ravel()[0])
    if _squeezed(values.shape) != _squeezed((n,)):
        raise _misshapen(name, values, n, f"shape ({n},)")
    return values.reshape(n)


def truths_at(name: str, function: Callable[..., Any], points: Array) -> Bools:
    """Evaluate a predicate at `points`, and raise unless each result is true or false."""
    values = values_at(name, function, points)
    truths = values == 1
    if (unclear := ~truths & (values != 0)).any():
        raise UnfitFunction(f"{name} must be true or false, but gave {values[unclear][0]:g}")
    return np.asarray(truths)


def require_functions(**functions: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise UnfitFunction(f"{name} must be a function, not {function!r}")


def _real(name: str, function: Callable[..., Any], points: tuple[Array, ...]) -> Floats:
    values = as_rows(_without_overflow(name, function, points))
    if values.dtype.kind == "f":
        return values
    if values.dtype.kind in "biu" or all(hasattr(x, "as_integer_ratio") for x in values.flat):
        return values.astype(float)
    raise UnfitFunction(f"{name} must give real numbers, not {type(values.flat[0]).__name__}")


def _without_overflow(name: str, function: Callable[..., Any], points: tuple[Array, ...]) -> Any:
    """Call `function` with integers as floats if it accepts them: numpy's k**3 wraps silently."""
    if all(x.ndim == 1 and x.dtype.kind in "iu" for x in points):
        reals = [x.astype(float) for x in points]
        if all(abs(x).max() <= 2**53 for x in reals):
            try:
                return function(*reals)
            except Exception:  # it may need integer indices; other errors recur below
                pass
    return _call(name, function, points)


def _is_constant(
    name: str, function: Callable[..., Any], points: tuple[Array, ...], value: Floats
) -> bool:
    """Whether a scalar result is a constant, and not a sum over the batch. Tries single rows."""
    rows = np.unique(np.linspace(0, len(points[0]) - 1, PROBES).astype(int))
    try:
        alone = [_real(name, function, tuple(x[k : k + 1] for x in points)) for k in rows]
    except IndexError:
        return False
    return all(np.array_equal(one.ravel(), value.ravel(), equal_nan=True) for one in alone)


def _call(name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call `function` on copies, with a helpful error if it cannot take an array."""
    own = [x.copy() if isinstance(x, np.ndarray) else x for x in arguments]
    try:
        return function(*own)
    except UsageError:
        raise
    except (TypeError, ValueError) as error:
        if not any(isinstance(x, np.ndarray) for x in arguments):
            raise
        raise UnfitFunction(
            f"{name} must take an array, one point a row, but raised {type(error).__name__}: "
            f"{error}. If it was written for one number, use numpy's functions in place of "
            "math's and np.where in place of if, or wrap it in np.vectorize."
        ) from error


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]


def _misshapen(name: str, result: Array, n: int, wanted: str) -> UnfitFunction:
    hint = " To sum over the coordinates of each row, use axis=1." if not result.ndim else ""
    return UnfitFunction(
        f"{name} gave shape {result.shape} for {n} points, where {wanted or 'a row for each'} "
        f"is expected.{hint}"
    )
