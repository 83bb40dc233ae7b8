"""Calls a user's function of draws, such as a log-density, as it was written.

On a few of the first rows, each of the `conventions` is tried until one gives a value for each row
that depends on that row alone. An overflow or a domain error gives NaN, and the caller decides
whether that is no mass or an error.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.conventions import (
    Convention,
    are_whole,
    conventions,
    required_arguments,
    spread,
)
from samplecheck.targets.exceptions import describe_error, is_about_values
from samplecheck.wording import brief, capitalised, listed

# A trial call has this many rows, or the next number that is not the length of an axis.
TRIAL_ROWS = 7
# JAX compiles anew for each shape, so it gets only trial calls and calls of about this size.
JAX_NUMBERS = 2**12
# A batch that raises is split into so many parts.
PARTS = 16
# So many neighbouring numbers are taken as undefined if the first, the middle and the last are.
MAX_SKIPPED = 128
# How far batches of different sizes may differ by rounding, and by an adaptive solver's tolerance.
ROUNDING, SOLVER_ERROR = 1e-5, 1e-2


class WrongResult(Exception):
    """The function did not give one number for each row. The message ends "It gave …"."""


class RowFunction:
    """A user's function, as one from a batch of rows to a float for each.

    Args:
        function: It takes a batch or one draw, as numpy's arrays, records or torch's tensors.
        what: Its name in messages.
        is_predicate: It gives truths, perhaps one for each coordinate, and must never raise.
        noise: How far two of its values for the same row may differ.
    """

    def __init__(
        self, function: Callable[..., Any], what: str, is_predicate: bool = False, noise: float = 0
    ) -> None:
        is_loop = isinstance(function, np.vectorize) and not (function.signature or function.otypes)
        self.function: Callable[..., Any] = function.pyfunc if is_loop else function  # type: ignore[attr-defined]
        self.what, self._is_predicate, self._noise = what, is_predicate, noise
        #: The precision of its results, once it has given some in narrow floats.
        self.eps = 0.0
        #: How it is called, for the report. Copies that read records share this.
        self.notes: set[str] = set()
        #: A record like those that the rows stand for, if they do.
        self._records: Array | None = None
        self._chosen: dict[tuple[str, tuple[int, ...]], Convention] = {}
        self._uses_jax = False

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_vmapped"}

    def __call__(self, x: Array) -> Floats:
        if not len(x):
            return np.zeros(0)
        failures: dict[Convention, Exception] = {}
        with quietly():
            for convention in self._candidates(x, failures):
                try:
                    return self._values(convention, x)
                except UsageError:
                    raise
                except Exception as error:
                    failures[convention] = error
        raise self._refusal(x, failures)

    def for_records(self, records: Array) -> "RowFunction":
        """A copy that may hand each row over as a record like these."""
        twin = object.__new__(RowFunction)
        vars(twin).update(self.__getstate__(), _records=records[:1], _chosen={})
        return twin

    @property
    def takes_python_integers(self) -> bool:
        """Then a large argument may cost any amount of time, as in `math.factorial`."""
        return any(c.layout == "point" and c.as_integers for c in self._chosen.values())

    def undefined(self, row: Array) -> str:
        """A sentence on a row whose value is NaN."""
        error = self.error_at(row)
        said = f"raised {describe_error(error).rstrip('.')}" if error else "gives NaN"
        return f"{capitalised(self.what)} {said} at {brief(row.tolist())}."

    def error_at(self, row: Array) -> Exception | None:
        """Why the value of one row is NaN, if the function raises there or numpy overflows."""
        for convention in self._candidates(row[None], {}):
            try:
                with quietly(), np.errstate(over="raise"):
                    self._call(convention, row[None], strict=True)
            except Exception as error:
                return error
            break
        return None

    def _candidates(self, x: Array, failures: dict[Convention, Exception]) -> Iterator[Convention]:
        """The conventions that pass a trial on some of the rows. The first is remembered."""
        key = x.dtype.kind, x.shape[1:]
        if key in self._chosen:
            yield self._chosen[key]
        sizes = _trial_sizes(x)
        rows = x[np.linspace(0, len(x) - 1, sizes[1]).round().astype(int)]
        undefined, batch_values, nearly = [], None, []
        for convention in conventions(self.function, x, self._records is not None):
            try:
                values = self._values(convention, rows)
                if np.isnan(values).all():
                    undefined.append(convention)
                    continue
                if (mixing := self._mixing(convention, rows, values)) > ROUNDING:
                    batch_values = values
                    nearly += [convention] * (mixing < SOLVER_ERROR)
                    raise WrongResult("values that depend on the other rows of the batch")
                if batch_values is not None and _is_constant(values) > _is_constant(batch_values):
                    raise WrongResult("the same value for each")
            except UsageError:
                raise
            except Exception as error:
                failures[convention] = error
                continue
            faster = self._vectorised(convention, rows, values)
            if key not in self._chosen and np.isfinite(values).sum() > 2 and len(x) > 2:
                self._chosen[key] = faster or convention
                if str(convention):
                    self.notes.add(f"{capitalised(self.what)} is given {convention}.")
            yield from filter(None, [faster, convention])
        yield from nearly or sorted(undefined, key=lambda convention: convention.layout == "batch")

    def _mixing(self, convention: Convention, rows: Array, values: Floats) -> float:
        """How far the values change in a batch of other rows. It refuses a random function."""
        places = np.resize(np.flatnonzero(~np.isnan(values)), len(rows))
        first, second = (self._call(convention, rows[places]) for _ in range(2))
        if (gaps := self._gaps(first, second)).max() > max(ROUNDING, 64 * self.eps):
            k = int(gaps.argmax())
            raise UsageError(
                f"{capitalised(self.what)} gives different values for the same rows: {first[k]:.6g}"
                f" and then {second[k]:.6g} at {brief(rows[places[k]].tolist())}. It must not be "
                "random. Is dropout left on?"
            )
        if convention.layout == "point":
            return 0.0
        middle = places[np.argsort(values[places])][len(places) // 2 - 1 :][:3]
        others = np.resize(middle, _trial_sizes(rows)[0])
        gaps = self._gaps(values[others], self._call(convention, rows[others]))
        return float(gaps.max()) - 64 * self.eps

    def _gaps(self, first: Floats, second: Floats) -> Floats:
        """Relative differences beyond the declared noise."""
        gaps = (abs(first - second) - 2 * self._noise) / (1 + np.minimum(abs(first), abs(second)))
        is_same = (first == second) | (np.isnan(first) & np.isnan(second)) | (self._noise == np.inf)
        return np.where(is_same, 0, np.nan_to_num(gaps, nan=np.inf))

    def _vectorised(self, point: Convention, rows: Array, values: Floats) -> Convention | None:
        """A faster way to call a function of one point, if it gives the same values."""
        if point.layout != "point" or point.form == "spread" or self._is_predicate:
            return None
        if not self._uses_jax and (point.form != "plain" or rows.ndim == 1):
            return None
        faster = replace(point, layout="vmap" if self._uses_jax else "columns")
        with suppress(Exception):
            if self._gaps(values, self._call(faster, rows)).max() <= max(1e-12, 64 * self.eps):
                return faster
        return None

    def _values(self, convention: Convention, x: Array) -> Floats:
        """NaN for the rows at which the function is undefined."""
        try:
            values = self._call(convention, x)
        except Exception as error:
            if self._is_predicate or not is_about_values(error):
                raise
            return self._in_parts(convention, x)
        if convention.layout == "columns":  # a branch may act on all columns at once
            alone = self._call(replace(convention, layout="point"), x[[0, -1]])
            if self._gaps(values[[0, -1]], alone).max() > max(ROUNDING, 64 * self.eps):
                raise WrongResult("other values than for single draws")
        return values

    def _in_parts(self, convention: Convention, x: Array) -> Floats:
        """For a batch that raised. In order, numbers that are undefined lie together."""
        values, is_real = np.full(len(x), np.nan), x.ndim == 1 and not are_whole(x)
        order = np.argsort(x) if is_real else np.arange(len(x))
        may_skip = is_real and PARTS < len(x) <= MAX_SKIPPED
        if may_skip and np.isnan(self._in_parts(convention, x[order[[0, len(x) // 2, -1]]])).all():
            return values
        for part in np.array_split(order, min(PARTS, len(x))) if len(x) > 1 else ():
            values[part] = self._values(convention, x[part])
        return values

    def _call(self, convention: Convention, x: Array, strict: bool = False) -> Floats:
        function = spread(self.function) if convention.form == "spread" else self.function
        if convention.layout == "point":
            points = convention.arguments(x, self._records)
            return np.array([self._at_point(function, point, strict) for point in points], float)
        function = self._vmapped if convention.layout == "vmap" else function
        size = len(x)
        if self._uses_jax and size not in (sizes := _trial_sizes(x)):
            size = sizes[1] if size <= 4 * sizes[1] else max(JAX_NUMBERS // x[0].size, 64)
        parts = []
        for start in range(0, len(x), size):
            rows = x[np.arange(start, start + size).clip(max=len(x) - 1)] if size != len(x) else x
            parts.append(self._read(function(convention.arguments(rows, self._records)), rows))
        return np.concatenate(parts)[: len(x)]

    def _at_point(self, function: Callable[[Any], Any], point: Any, strict: bool) -> float:
        try:
            value = function(point)
            if type(value) in (float, np.float64, int):
                return float(value)
        except Exception as error:
            if strict or self._is_predicate or not is_about_values(error):
                raise
            return np.nan
        return float(self._read(value, None)[0])

    def _read(self, result: Any, x: Array | None) -> Floats:
        """The result for the rows `x`, or for one point."""
        count = 1 if x is None else len(x)
        is_pair = type(result) is tuple and len(result) == 2 and not self._is_predicate
        if is_pair and as_array(result[0]).size == count:
            result = result[0]  # the other is its gradient, or emcee's blob
        self._uses_jax |= type(result).__module__.startswith("jax")
        values = as_array(result)
        if values.dtype == object and result is not None:  # fractions, or numbers of any precision
            values = values.astype(float)
        if values.dtype.kind not in "iuf" + "b" * self._is_predicate:
            raise WrongResult(f"{brief(result)}, where it must give real numbers")
        is_elementwise = x is None or values.shape == x.shape
        if self._is_predicate and is_elementwise:
            values = np.asarray(values.reshape(count, -1).all(axis=1))
        if values.size != count:
            advice = " Sum over the coordinates of each row" * (x is not None and is_elementwise)
            raise WrongResult(f"shape {values.shape}, not one value for each row.{advice}")
        if values.dtype.kind == "f" and values.itemsize < 8:
            self.eps = float(np.finfo(values.dtype).eps)
        return values.reshape(count).astype(float)

    @cached_property
    def _vmapped(self) -> Callable[[Any], Any]:
        jax = sys.modules["jax"]
        return jax.jit(jax.vmap(self.function))

    def _refusal(self, x: Array, failures: dict[Convention, Exception]) -> UsageError:
        """Tells what went wrong for a batch and for one draw, in the likeliest form of each."""
        needed = required_arguments(self.function)
        if len(needed) > 1 and self._records is None and x.shape[1:2] != (len(needed),):
            return UsageError(
                f"{capitalised(self.what)} needs the arguments {listed(needed)}, but a draw has "
                f"the shape {x.shape[1:]}. Fix its parameters with functools.partial or a lambda."
            )
        sentences, name = [], self.what
        for layout, given in {"batch": "a batch with one draw a row", "point": "one draw"}.items():
            errors = [error for c, error in failures.items() if c.layout == layout]
            for error in ([e for e in errors if isinstance(e, WrongResult)] or errors)[:1]:
                is_result = isinstance(error, WrongResult)
                said = f"gave {error}" if is_result else f"raised {describe_error(error)}"
                sentences.append(f"Given {given}, {name} {said.rstrip('.')}.")
                name = "it"
        refusal = UsageError(" ".join(sentences))
        refusal.__cause__ = next(iter(failures.values()), None)
        return refusal


def _is_constant(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) < 2


def _trial_sizes(x: Array) -> list[int]:
    """Two sizes of batch that a function of one point cannot take for an axis of its own."""
    return [size for size in range(TRIAL_ROWS, TRIAL_ROWS + 256, 6) if size not in x.shape[1:]][:2]
