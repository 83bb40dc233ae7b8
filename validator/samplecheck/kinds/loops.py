"""Moves a batch of chains by functions that were written for a single state."""

import inspect
import sys
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import lru_cache, partial
from numbers import Number
from typing import Any

import numpy as np

from samplecheck.draws import are_records, as_rows, hashables
from samplecheck.draws.forms import are_boxed, singly
from samplecheck.draws.rows import boxed
from samplecheck.errors import SubjectError
from samplecheck.kinds.subject import Rng
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.signatures import generator_form

# A step may change any other state in place, and return nothing.
UNCHANGEABLE = (Number, np.number, np.bool_, str, tuple, frozenset)


class Extras(SubjectError):
    """A step returned `(state, info)`."""

    @classmethod
    def of(cls, result: tuple[Any, ...]) -> "Extras":
        parts = ", ".join(type(part).__name__ for part in result)
        return cls(
            f"step returned a tuple of {len(result)} ({parts}), not the next state alone. If that "
            "is (state, info), return its first part. If the next step needs the rest, carry it "
            "with init= and position=."
        )


@dataclass(frozen=True)
class Loop:
    """Calls a `function` of one state for each row, with the kind of `generator` that it takes.

    The states of a set or a mapping are its `members`, and are handed over as they are.
    """

    function: Callable[..., Any]
    members: bool = False
    generator: str | None = None

    def _results(
        self,
        rng: Rng,
        states: list[Any],
        data: tuple[Any, ...],
        keep: Callable[[Any], Any] = lambda result: result,
    ) -> list[Any]:
        rows = zip(states, *map(_each, data), strict=True)
        form, one = generator_form(self.function), seeded(self.function, self.generator)
        kind = self.generator or form.kind
        if one is self.function or kind in ("jax", "seed"):  # a key or a seed serves one call
            return [keep(one(rng, *row)) for row in rows]

        def loop(rng: Any) -> list[Any]:
            if isinstance(form.generator, str):
                return [keep(self.function(*row, **{form.generator: rng})) for row in rows]
            is_given = form.generator == 0 or kind in ("torch", "stdlib")
            return [keep(self.function(*[rng] * is_given, *row)) for row in rows]

        return list(seeded(loop, kind or "global")(rng))


@dataclass(frozen=True)
class EachStep(Loop):
    """If it `drops_extras`, the step may return `(state, info)`."""

    drops_extras: bool = False

    def __call__(self, rng: Rng, x: Any, *data: Any) -> Any:
        states, moved = _each(x, self.members), []
        results = self._results(rng, states, data, copy)  # a step may reuse its buffer
        for state, result in zip(states, results, strict=True):
            if result is None and isinstance(state, UNCHANGEABLE):
                raise SubjectError(f"step returned None for the state {state}")
            moved.append(state if result is None else result)
        if type(x) is not np.ndarray or x.dtype.names or are_boxed(x):
            rows, has_extras = boxed(moved), _holds_state(moved[0], states[0])
        else:
            rows = as_rows(moved)
            is_other = rows.shape != x.shape or rows.dtype == object != x.dtype
            has_extras = isinstance(moved[0], tuple) and is_other
        if has_extras and not self.drops_extras:
            raise Extras.of(moved[0])
        return [result[0] for result in moved] if has_extras else rows


class EachInit(Loop):
    def __call__(self, rng: Rng, x: Any, *data: Any) -> list[Any]:
        data = data if data and asks_for_data(self.function) else ()
        return self._results(rng, _each(x, self.members), data)


class EachCarried(Loop):
    def __call__(self, rng: Rng, states: list[Any], *data: Any) -> list[Any]:
        data = data if data and asks_for_data(self.function) else ()
        results = zip(states, self._results(rng, states, data), strict=True)
        return [state if result is None else result for state, result in results]


class MappedByJax(Loop):
    """A loop over keys would take a millisecond for each state."""

    def __call__(self, rng: Rng, x: Any, *data: Any) -> Any:
        def mapped(key: Any) -> Any:
            return _compiled(self.function)(key, x, *data)

        return seeded(mapped, "jax")(rng)


@lru_cache(maxsize=4)
def _compiled(step: Callable[..., Any]) -> Any:
    jax, place = sys.modules["jax"], generator_form(step).generator  # it has just made a key

    def one(key: Any, *row: Any) -> Any:
        return step(*row, **{place: key}) if isinstance(place, str) else step(key, *row)

    def each(key: Any, x: Any, *data: Any) -> Any:
        return jax.vmap(one)(jax.random.split(key, len(jax.tree.leaves(x)[0])), x, *data)

    return jax.jit(each)


def each_position(position: Callable[[Any], Any]) -> Callable[[list[Any]], list[Any]]:
    return partial(_positions, position)


def _positions(position: Callable[[Any], Any], states: list[Any]) -> list[Any]:
    return [copy(position(state)) for state in states]


def asks_for_data(function: Callable[..., Any]) -> bool:
    """Whether an `init`, or the step of a carried state, has a third parameter for the data."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled code need not tell
        return True
    third = [p for p in parameters[2:3] if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return any(p.kind is p.VAR_POSITIONAL for p in parameters) or any(
        p.default is p.empty or p.name == "data" for p in third
    )


def _each(batch: Any, members: bool = False) -> list[Any]:
    rows = batch if type(batch) is np.ndarray else as_rows(batch)
    return list(hashables(rows)) if members and not are_records(rows) else singly(rows)


def _holds_state(result: Any, state: Any) -> bool:
    """Whether the result is a tuple that begins with a record or a sequence like the state."""
    if type(result) is not tuple or len(result) < 2 or type(result[0]) is not type(state):
        return False
    return type(state) is not tuple or (bool(state) and type(state[0]) is not tuple)
