"""Calls a user's function as it was written: in its form, with its generator, in its batches."""

import inspect
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib import import_module
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws import as_rows
from samplecheck.draws.rows import boxed
from samplecheck.errors import NotASampler, SubjectError, UsageError
from samplecheck.sampling.generators import MAKERS, advice_on, globals_seeded, require_kind, seeds
from samplecheck.sampling.signatures import (
    STANDARD,
    UNNAMED,
    Form,
    forms_of,
    generator_form,
    name_of,
    not_a_sampler,
)


def as_draw(
    function: Callable[..., Any], generator: str | None = None, batch: int | None = None
) -> Callable[..., Any]:
    """The function as `draw(rng, n)`. One that needs no help, or fits no form, stays as it is."""
    require_kind(generator)
    if batch is not None and (
        isinstance(batch, bool) or not isinstance(batch, Integral) or batch < 1
    ):
        raise UsageError(f"batch must be a whole number above 0, not {batch!r}")
    if isinstance(function, Draw):
        return replace(function, kind=generator or function.kind, batch=batch or function.batch)
    forms = forms_of(function) if callable(function) else []
    if not forms or (forms == [STANDARD] and not generator and not batch):
        return function
    return Draw(_by_name(function), name_of(function), tuple(forms), generator, batch)


def seeded(function: Callable[..., Any], generator: str | None) -> Callable[..., Any]:
    """The function as `f(rng, x)`, whichever kind of generator it takes, and where, if at all."""
    require_kind(generator)
    form = generator_form(function) if callable(function) else STANDARD
    place = 0 if form.generator is None and generator in MAKERS else form.generator
    if place == 0 and generator is None:
        return function
    return partial(_call_seeded, function, place, generator or form.kind)


def rows_of(result: Any, n: int) -> Array:
    """What a call for n draws returned, with one draw a row."""
    rows = as_rows(result)
    if n == 1 and rows.shape[:1] != (1,):  # scipy drops the first axis of a single draw
        rows = as_rows([result])
    if rows.shape == (1, n):  # as scipy's gaussian_kde gives them
        rows = rows if n == 1 else rows[0]
    if rows.shape[:1] == (n,):
        return rows
    got = f"an array of shape {rows.shape}" if rows.ndim else f"one {type(result).__name__}"
    advice = ""
    if rows.shape[1:] == (n,):
        advice = " Each draw is a row: transpose it, or return one of its rows."
    elif rows.ndim:
        advice = " If it rejects some, go on until there are n, and return the first n."
    raise SubjectError(f"draw(rng, {n}) must give {n} draws, but returned {got}.{advice}")


def has_weights(result: object) -> bool:
    """Whether a function returned a `Weighted`."""
    return hasattr(result, "log_weights") and hasattr(result, "draws")


@dataclass(frozen=True)
class Draw:
    """A function of one of these `forms` as `draw(rng, n)`. `str` says how it is called."""

    function: Callable[..., Any]
    name: str
    forms: tuple[Form, ...]
    kind: str | None = None
    batch: int | None = None

    def __call__(self, rng: Any, n: int, start: int | None = None) -> Any:
        """`start` is the number of the first of these draws within a run."""
        form, seed = self.form, seeds(rng, start)
        step = self.batch if self.batch and form.size is not None else max(n, 1)
        parts = []
        for first in range(0, n, step):
            size = min(step, n - first)
            result = self._call(form, rng, size, lambda k, first=first: seed(first + k))  # type: ignore[misc]
            if size == n or has_weights(result):  # the weights of two calls have no common scale
                return result
            parts.append(rows_of(result, size))
        return joined_rows(parts)

    def __str__(self) -> str:
        form, kind = self.form, self.kind or self.form.kind
        ways = [f"Called as {self.name}{replace(form, kind=kind)}"]
        if form.size is None and not inspect.isgeneratorfunction(self.function):
            ways.append("once for each draw")
        ways += (
            [f"for at most {self.batch:,} draws at a time"]
            if self.batch and form.size is not None
            else []
        )
        if form.generator is None or kind == "global":
            ways.append("with the global generators seeded")
        elif kind in ("torch", "stdlib"):
            ways.append(f"with a {'torch.Generator' if kind == 'torch' else 'random.Random'}")
        return f"{', '.join(ways)}."

    @property
    def needs(self) -> str | None:
        """The heavy library that a worker will import."""
        inner = self.function.func if isinstance(self.function, partial) else self.function
        return self.kind if self.kind in ("jax", "torch") else getattr(inner, "needs", None)

    @cached_property
    def form(self) -> Form:
        """The first form in which small calls give as many draws as were asked for."""
        forms = self.forms
        if self.kind in MAKERS:
            forms = tuple(form for form in forms if form.generator is not None) or forms
        if len(forms) == 1:
            return forms[0]
        errors = []
        for form in forms:
            if (error := self._error_of(form)) is None:
                return form
            errors.append(error)
        # The run will raise the most telling of these errors again.
        if list(forms) != UNNAMED:
            return forms[0]
        if advice_on(errors[-1]) and "operand" not in str(errors[-1]):  # a density does sums
            return forms[-1]
        raise NotASampler(not_a_sampler(self.function))

    def _error_of(self, form: Form) -> Exception | None:
        rng = np.random.default_rng(0)
        sizes = [1] if form.size is None else {min(n, self.batch or n) for n in (2, 4)}
        try:
            for n in sizes:
                if not has_weights(result := self._call(form, rng, n, seeds(rng))):
                    rows_of(result, n)
        except Exception as error:
            return error
        return None

    def _call(self, form: Form, rng: Any, n: int, seed: Callable[[int], int]) -> Any:
        kind = self.kind or form.kind
        if form == STANDARD and kind is None:
            return self.function(rng, n)
        with globals_seeded(first := seed(0)):
            generator = MAKERS[kind](first) if kind in MAKERS else rng
            if form.size is not None:
                return form.call(self.function, generator, n)
            if inspect.isgeneratorfunction(self.function):  # it yields one draw after another
                return _each(islice(form.call(self.function, generator, n), n))
            if form.generator is None:
                return _each(self.function() for _ in range(n))
            is_spent = kind in ("jax", "seed")  # by one call, unlike a generator with a state
            others = (MAKERS[str(kind)](seed(k)) if is_spent else generator for k in range(1, n))
            return _each(form.call(self.function, g, 1) for g in (generator, *others))


def _each(draws: Any) -> Any:
    """Single draws as a list. A function may fill the same array again, so arrays are copied."""
    rows = []
    for draw in draws:
        if type(draw) is not float and has_weights(draw):
            return draw
        rows.append(draw.copy() if type(draw) in (np.ndarray, list, dict) else draw)
    return rows


def joined_rows(parts: Sequence[Array]) -> Array:
    """The rows of several calls as one array."""
    if len({(part.dtype, part.shape[1:]) for part in parts}) == 1:
        return np.concatenate(parts, dtype=parts[0].dtype)
    if len({part.shape[1:] for part in parts}) == 1:
        return np.concatenate(parts)
    # Sequences of any length, which in some calls happened to be equally long.
    return boxed([row for part in parts for row in part.tolist()])


def _call_seeded(
    function: Callable[..., Any],
    place: int | str | None,
    kind: str | None,
    rng: Any,
    *arguments: Any,
    **keywords: Any,
) -> Any:
    with globals_seeded(seed := seeds(rng)(0)):
        generator = MAKERS[kind](seed) if kind in MAKERS else rng
        if isinstance(place, str):
            keywords[place] = generator
        return function(
            *[generator] * (place == 0 or not (place or arguments)), *arguments, **keywords
        )


def _by_name(function: Callable[..., Any]) -> Callable[..., Any]:
    """A worker must call its own `random.random`, and not that of a pickled copy of the state."""
    name = getattr(function, "__name__", "")
    for module in random, np.random:
        if hasattr(function, "__self__") and getattr(module, name, None) is function:
            return partial(_call_by_name, module.__name__, name)
    return function


def _call_by_name(module: str, name: str, *arguments: Any, **keywords: Any) -> Any:
    return getattr(import_module(module), name)(*arguments, **keywords)
