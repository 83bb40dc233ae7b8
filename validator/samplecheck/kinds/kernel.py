"""A Markov kernel."""

import inspect
from collections.abc import Callable, Mapping, Set
from copy import copy
from dataclasses import KW_ONLY, dataclass
from functools import partial
from numbers import Number, Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array
from samplecheck.draws import are_records, as_rows, hashables
from samplecheck.draws.forms import are_boxed, singly
from samplecheck.draws.rows import boxed
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds.simulation import with_either
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.plugins import adapt
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.generators import require_kind
from samplecheck.targets import Finite, Target

# A step may change any other state in place, and return nothing.
UNCHANGEABLE = (Number, np.number, np.bool_, str, tuple, frozenset)


@dataclass(frozen=True)
class Kernel(Subject):
    """`step(rng, x)` moves a batch of chains, one a row, by one step that keeps `target`.

    Args:
        step: Gives the next states. It takes all its randomness from `rng`. An algorithm of
            BlackJAX may stand in its place.
        target: The distribution that a step keeps.
        reversible: Claims detailed balance.
        ensemble: The rows interact.
        acceptance: Claims the share of steps that move a chain.
        start: `start(rng, n)` gives scattered states. They need not follow the target, and are
            needed where it has no exact draws.
        slow: The step loops over its rows, and gets fewer of them.
        simulate: Makes the target a prior: see `posterior`.
        loglikelihood: Sharpens the checks of a posterior.
        init: `init(rng, x)` gives the state that a batch of chains carries from step to step: any
            object, such as positions with their cached gradients. `step(rng, state)` then gives
            the next one. A momentum or a direction in it must be drawn from its own law.
        position: `position(state)` gives the rows of a carried state.
        generator: What `step` and `init` get in place of numpy's generator, as for `Sampler`.
            `start` and `simulate` may take either.

    Example:
        >>> Kernel(lambda rng, x: 0.6 * x + 0.8 * rng.standard_normal(len(x)), "norm()").kind
        'kernel'

    Reference: Gandy and Scott, "Unit testing for MCMC and other Monte Carlo methods" (2020).
    """

    kind = "kernel"
    step: Callable[..., Any]
    target: Target
    reversible: bool = False
    ensemble: bool = False
    _: KW_ONLY
    acceptance: float | None = None
    start: Callable[[Rng, int], ArrayLike] | None = None
    slow: bool = False
    simulate: Callable[[Rng, Array], ArrayLike] | None = None
    loglikelihood: Callable[[Array, Array], ArrayLike] | None = None
    init: Callable[..., Any] | None = None
    position: Callable[[Any], Any] | None = None
    generator: str | None = None

    def __post_init__(self) -> None:
        require_kind(self.generator)
        if not callable(self.step):
            self._take_over(adapt(self.step, "subject"))
        for name in ("start", "simulate", "loglikelihood", "init", "position"):
            if getattr(self, name) is not None and not callable(getattr(self, name)):
                raise TypeError(f"{name} must be a function, not {getattr(self, name)!r}")
        rate = self.acceptance
        if rate is not None and not (isinstance(rate, Real) and 0 <= rate <= 1):
            raise UsageError(f"acceptance must be a number from 0 to 1, not {rate!r}")
        if (self.init is None) != (self.position is None):
            raise UsageError(
                "init and position go together: init(rng, x) gives the state that is carried, and "
                "position(state) gives its rows"
            )
        if self.loglikelihood and not self.simulate:
            raise UsageError("loglikelihood needs simulate: see Kernel.posterior")
        if self.simulate and (self.ensemble or self.start):
            raise UsageError(
                "each chain of a posterior has its own data, so it takes neither ensemble nor start"
            )

    def _take_over(self, adapted: object) -> None:
        """Another library's algorithm stands for a step, and for what that carries."""
        if not isinstance(adapted, Kernel):
            raise TypeError(f"step must be a function step(rng, x), not {self.step!r}")
        if self.init or self.position or self.simulate or self.ensemble:
            raise UsageError(
                f"a {type(self.step).__name__} brings its own state and moves each chain alone, so "
                "it takes no init, position, simulate or ensemble"
            )
        for name in ("step", "init", "position"):
            object.__setattr__(self, name, getattr(adapted, name))
        object.__setattr__(self, "slow", self.slow or adapted.slow)
        object.__setattr__(self, "start", with_either(self.start, self.generator))
        object.__setattr__(self, "generator", None)

    @classmethod
    def one_at_a_time(cls, step: Callable[..., Any], target: Target, **keywords: Any) -> Self:
        """The kernel whose `step(rng, state)` moves a single state.

        It gets records and the members of a set or mapping as they are, and vectors as arrays.
        With `simulate=`, it is `step(rng, state, data)`, as for `posterior`. `init` and
        `position` are about a single chain too.
        """
        if not callable(step):
            raise TypeError(f"step must be a function step(rng, state), not {step!r}")
        members = isinstance(target, Set | Mapping | Finite)
        keywords = {"slow": True, **keywords}
        init, position = keywords.get("init"), keywords.get("position")
        if not (callable(init) and callable(position)):
            return cls(partial(_each_row, step, members), target, **keywords)
        keywords["init"] = partial(_each_init, init, members)
        keywords["position"] = partial(_each_position, position)
        return cls(partial(_each_carried, step), target, **keywords)

    @classmethod
    def posterior(
        cls,
        step: Callable[..., Any],
        prior: Target,
        simulate: Callable[[Rng, Array], ArrayLike],
        **keywords: Any,
    ) -> Self:
        """The kernel whose `step(rng, x, data)` keeps the posterior of each row, given its data.

        `simulate(rng, x)` draws one data set for each row of parameters. A draw from the prior is
        an exact draw from the posterior of its own simulated data, so no other is needed.
        `loglikelihood=`, a function of `(x, data)`, makes the checks sharper. With carried state,
        `init(rng, x, data)` and `step(rng, state, data)` may each leave out the data.
        """
        return cls(step, prior, simulate=simulate, **keywords)


def with_generator(function: Callable[..., Any], generator: str | None) -> Callable[..., Any]:
    """A step or an `init` as one that takes numpy's generator. A key or seed serves one call."""
    is_loop = isinstance(function, partial) and function.func in (
        _each_row,
        _each_init,
        _each_carried,
    )
    if is_loop and generator in ("jax", "seed"):
        return partial(function, generator=generator)
    return seeded(function, generator)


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


def with_extras(result: tuple[Any, ...]) -> SubjectError:
    """The complaint about a step that returns `(state, info)`."""
    parts = ", ".join(type(part).__name__ for part in result)
    return SubjectError(
        f"step returned a tuple of {len(result)} ({parts}), not the next state alone. If that is "
        "(state, info), return its first part. If the next step needs the rest, carry it with "
        "init= and position=."
    )


def _each(batch: Any, members: bool = False) -> list[Any]:
    rows = batch if type(batch) is np.ndarray else as_rows(batch)
    return list(hashables(rows)) if members and not are_records(rows) else singly(rows)


def _each_row(
    step: Callable[..., Any],
    members: bool,
    rng: Rng,
    x: Any,
    *data: Any,
    generator: str | None = None,
) -> Any:
    states, moved = _each(x, members), []
    for state, *given in zip(states, *map(_each, data), strict=True):
        result = seeded(step, generator)(rng, state, *given)
        if result is None and isinstance(state, UNCHANGEABLE):
            raise SubjectError(f"step returned None for the state {state}")
        moved.append(copy(state if result is None else result))
    if type(x) is not np.ndarray or x.dtype.names or are_boxed(x):
        if _holds_state(moved[0], states[0]):
            raise with_extras(moved[0])
        return boxed(moved)
    rows = as_rows(moved)
    if isinstance(moved[0], tuple) and (rows.shape != x.shape or rows.dtype == object != x.dtype):
        raise with_extras(moved[0])
    return rows


def _holds_state(result: Any, state: Any) -> bool:
    """Whether the result is a tuple that begins with a record or a sequence like the state."""
    if type(result) is not tuple or len(result) < 2 or type(result[0]) is not type(state):
        return False
    return type(state) is not tuple or (bool(state) and type(state[0]) is not tuple)


def _each_init(
    init: Callable[..., Any],
    members: bool,
    rng: Rng,
    x: Any,
    *data: Any,
    generator: str | None = None,
) -> list[Any]:
    data = data if data and asks_for_data(init) else ()
    return [
        seeded(init, generator)(rng, *row)
        for row in zip(_each(x, members), *map(_each, data), strict=True)
    ]


def _each_carried(
    step: Callable[..., Any], rng: Rng, states: list[Any], *data: Any, generator: str | None = None
) -> list[Any]:
    data = data if data and asks_for_data(step) else ()
    moved = []
    for state, *given in zip(states, *map(_each, data), strict=True):
        result = seeded(step, generator)(rng, state, *given)
        moved.append(state if result is None else result)
    return moved


def _each_position(position: Callable[[Any], Any], states: list[Any]) -> list[Any]:
    return [copy(position(state)) for state in states]
