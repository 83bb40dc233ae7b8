"""Simulates data sets from a prior. Data is handed on in whatever types its simulator chose."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from functools import partial
from itertools import count
from numbers import Number
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws import copied, unpacked
from samplecheck.draws.records import Container, fields
from samplecheck.errors import UsageError
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.generators import advice_on
from samplecheck.sampling.signatures import STANDARD, generator_form
from samplecheck.targets import Density, Distribution, Joint, Target, resolve
from samplecheck.targets.reference import Reference, ask


class Simulation:
    """Called with a seed, it gives true parameters and their data, each as a batch of one."""

    def __init__(
        self, prior: Target, simulate: Callable[..., Any], generator: str | None = None
    ) -> None:
        self.prior = _resolved(with_either(prior, generator))
        self._simulate = seeded(with_either(simulate, generator), None)
        try:
            x = self.prior.sample(np.random.default_rng(0), 2)
        except UsageError as error:
            raise UsageError(f"The prior must give exact draws: {error}") from error
        # scipy drops the axis of one row, and a function of one point would pass on a square.
        self._rows = next(n for n in count(2) if n not in x.shape[1:2])

    def __call__(self, seed: int) -> tuple[Array, Any]:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2**31,)))
        x = self.prior.sample(rng, self._rows)
        what = f"simulate, given {len(x)} rows of parameters,"
        try:
            data = ask(what, self._simulate, rng, unpacked(copied(x)))
        except UsageError as error:
            return x[:1], self._of_one(rng, x, error)
        if isinstance(data, tuple) and not fields(data) and set(_lengths(data)) != {len(x)}:
            data = list(data)
        lengths = set(_lengths(data))
        if lengths != {len(x)}:
            found = f"{min(lengths - {len(x)})} rows" if lengths else f"one {type(data).__name__}"
            raise UsageError(
                f"simulate(rng, x) must give a data set for each of the {len(x)} rows of x, but "
                f"gave {found}. Each field of a record needs a row for each too, or is one number."
            )
        return x[:1], repeated(data, 1)

    def _of_one(self, rng: np.random.Generator, x: Array, refusal: UsageError) -> Any:
        """A batch of the first row's data, if `simulate` was written for one set of parameters."""
        try:
            data = ask("simulate", self._simulate, rng, first_row(unpacked(x)))
        except UsageError:
            raise refusal from refusal.__cause__
        return np.array(data)[None] if isinstance(data, np.ndarray | np.generic) else [data]


def with_either(function: Any, generator: str | None) -> Any:
    """A function that sets up a subject may take numpy's generator, or the subject's kind."""
    if (
        generator is None
        or not callable(function)
        or any(hasattr(function, name) for name in ("sample", "rvs", "logpdf"))
    ):
        return function
    if generator_form(function) != STANDARD:  # it is seeded by its form, as any sampler is
        return function
    if generator == "global":
        return seeded(function, generator)
    return partial(_call_with_either, function, generator)


def _call_with_either(function: Any, generator: str, rng: np.random.Generator, *rest: Any) -> Any:
    try:
        return function(rng, *rest)
    except Exception as error:
        if not advice_on(error):
            raise
    return seeded(function, generator)(rng, *rest)


def repeated(batch: Any, times: int) -> Any:
    """A batch that holds the first row of `batch` so many times, and shares no array with it."""
    rows = np.zeros(times, np.int64)

    def repeat(leaf: Any) -> Any:
        if hasattr(leaf, "iloc"):
            return leaf.iloc[rows].reset_index(drop=True)
        return [leaf[0]] * times if isinstance(leaf, Sequence) else leaf[rows]

    return _mapped(repeat, batch)


def first_row(batch: Any) -> Any:
    """The first row of a batch, which its taker may change."""

    def first(leaf: Any) -> Any:
        row = (leaf.iloc if hasattr(leaf, "iloc") else leaf)[0]
        return row.clone() if hasattr(row, "clone") else deepcopy(row)

    is_frame = hasattr(type(batch), "columns") and not hasattr(batch, "iloc")
    return _mapped(first, fields(batch) if is_frame else batch)


def leaves(batch: Any) -> list[Any]:
    """The arrays and lists of a batch."""
    found: list[Any] = []
    _mapped(lambda leaf: found.append(leaf) or leaf, batch)  # type: ignore[func-returns-value]
    return found


def _lengths(batch: Any) -> Iterator[int]:
    return map(len, leaves(batch))


def _mapped(change: Callable[[Any], Any], batch: Any) -> Any:
    """Changes each part that has rows. Others, such as the `N` of Stan's data, hold for all."""
    named = None if hasattr(batch, "iloc") else fields(batch)
    if named is not None:
        parts = [_mapped(change, part) for part in named.values()]
        return Container(type(batch), tuple(named)).holding(parts)
    if isinstance(batch, tuple):
        return tuple(_mapped(change, part) for part in batch)
    has_rows = hasattr(batch, "__len__") and getattr(batch, "ndim", 1) > 0
    return change(batch) if has_rows and not isinstance(batch, str | bytes) else batch


def with_own_sampler(target: Distribution) -> Distribution:
    """A library's law of vectors is read as a density. Here its own sampler gives exact draws."""
    if not isinstance(target, Density) or target.start is None:
        return target
    return Joint(
        sample=target.start,
        logdensity=partial(target.logdensity, lenient=True),
        support=target.contains,
        name=str(target),
        rule=target.rule,
    )


def _resolved(prior: Target) -> Distribution:
    """A mapping whose values are no weights holds independent priors, by name."""
    if not isinstance(prior, Mapping) or all(isinstance(p, Number) for p in prior.values()):
        return with_own_sampler(resolve(prior))
    parts = {name: _resolved(part) for name, part in prior.items()}
    return Reference(partial(_independent, parts))


def _independent(parts: dict[Any, Distribution], rng: np.random.Generator, n: int) -> Any:
    return {name: part.sample(rng, n) for name, part in parts.items()}
