"""Moves a batch of chains by the user's step, and names what goes wrong."""

from collections.abc import Callable
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.kernels.tallies.chains import Strays
from samplecheck.batteries.kernels.trial.chains import Chains, first_of, handed
from samplecheck.draws import NUMERIC, as_rows
from samplecheck.draws.forms import Misfit, with_nan
from samplecheck.errors import SubjectError
from samplecheck.kinds.kernel import with_generator
from samplecheck.kinds.loops import Extras, asks_for_data
from samplecheck.sampling.run import call

WRAP = "If it moves one state at a time, use Kernel.one_at_a_time."
KEY = "For BlackJAX, pass the algorithm itself, and not its step."
HINTS = {"truth value of an array": WRAP, "converted to Python scalars": WRAP, "PRNG key": KEY}


class OneState(SubjectError):
    """A step was given a batch, and returned a single state."""


class Strayed(Exception):
    """A chain reached a state from which it cannot go on."""

    def __init__(self, tally: Strays) -> None:
        self.tally = tally


class Batch:
    """Chains that one call moves together. `x` is where they are, and what they carry is hidden.

    Chains that carry nothing can be taken up later: step `done` brought them to x from `origin`.
    The user's code gets copies and its results are copied, so it may change or reuse any array.
    """

    def __init__(
        self,
        chains: Chains,
        rng: np.random.Generator,
        x: Array,
        data: tuple[Array, ...] = (),
        done: int = 0,
        origin: Array | None = None,
    ) -> None:
        self._chains, self._kernel, self._rng = chains, chains.kernel, rng
        self.x, self._data, self._done, self._origin = x, data, done, origin
        self.in_place = False  # whether the last step returned nothing
        if init := self._kernel.init:
            given = data if data and asks_for_data(init) else ()
            self._state = self._call(
                "init", with_generator(init, self._kernel.generator), chains.given(x), given
            )
            self._data = data if data and asks_for_data(self._kernel.step) else ()
            self._position()  # so that a slip in `position` is not laid to the step

    def after(self, steps: int) -> Array:
        """The states after so many steps in all.

        Where a step trips on an impossible state, the step that led there is blamed.
        """
        while self._done < steps:
            x, origin = self.x, self._origin
            try:
                moved = self._carry() if self._kernel.init else self._step()
                blame("NaN", self._done + 1, x, moved, with_nan(moved))
            except (SubjectError, Strayed):
                if origin is not None:
                    blame("outside the support", self._done, origin, x, self._chains.outside(x))
                raise
            self.x, self._origin, self._done = moved, x, self._done + 1
        return self.x

    def _step(self) -> Array:
        given = self._chains.given(self.x)
        result = self._call("step", self._chains.step, given, self._data)
        try:
            moved = self._read("step", given if result is None else result)
        except SubjectError:
            is_other = isinstance(result, tuple) and type(result) is not type(given)
            if is_other and 1 < len(result) != len(self.x):
                raise Extras.of(result) from None
            raise
        self.in_place = result is None
        return moved

    def _carry(self) -> Array:
        before = self._state
        result = self._call("step", self._chains.step, before, self._data)
        self._state = before if result is None else result
        try:
            moved = self._position()
        except SubjectError:
            # One at a time, the state is a list with an entry for each chain.
            listed = isinstance(before, list) and isinstance(result, list) and before and result
            old, new = (before[0], result[0]) if listed else (before, result)
            if type(new) is tuple and len(new) > 1 and type(new[0]) is type(old):
                raise Extras.of(new) from None
            raise
        self.in_place = result is None
        return moved

    def _position(self) -> Array:
        assert self._kernel.position
        return self._read("position", call("position", self._kernel.position, self._state))

    def _call(
        self, what: str, function: Callable[..., Any], state: object, data: tuple[Array, ...]
    ) -> Any:
        try:
            return call(what, function, self._rng, state, *map(handed, data))
        except SubjectError as error:
            if hint := next((HINTS[sign] for sign in HINTS if sign in str(error)), None):
                raise SubjectError(f"{str(error).rstrip('.')}. {hint}") from error.__cause__
            raise

    def _read(self, what: str, result: object) -> Array:
        x = self.x
        try:
            moved = self._chains.read(result)
            if len(moved) != len(x):
                raise Misfit(f"the shape {moved.shape}")
        except Misfit as misfit:
            form = self._chains.form
            is_plain = not (form.dtype.names or form.dtype.hasobject)
            given = (len(x), *form.shape[1:]) if is_plain else f"{len(x):,} states"
            is_single = is_plain and as_rows(result).shape == form.shape[1:]
            raise (OneState if is_single else SubjectError)(
                f"{what} changed the shape: it was given {given}, one chain a row, and returned "
                f"{misfit}. {WRAP if is_single else ''}".rstrip()
            ) from None
        if x.dtype.kind in NUMERIC and moved.dtype.kind not in "biuf" + x.dtype.kind:
            raise SubjectError(
                f"{what} was given {x.dtype} numbers, and returned {moved.dtype} values"
            )
        return moved


def blame(what: str, step: int, before: Array, after: Array, wrong: Bools) -> None:
    if wrong.any():
        example = first_of(before, wrong), first_of(after, wrong)
        raise Strayed(Strays(what, step, int(wrong.sum()), len(wrong), *example))
