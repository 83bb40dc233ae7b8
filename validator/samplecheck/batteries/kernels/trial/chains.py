"""Where a kernel's chains start, which states they may reach, and the form that states have."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.draws import (
    NUMERIC,
    are_records,
    as_rows,
    coordinate_names,
    draw_size,
    unnamed,
    unpacked,
)
from samplecheck.draws.forms import Misfit, are_boxed, conformed, unshared
from samplecheck.draws.records import fields
from samplecheck.errors import UsageError
from samplecheck.kinds import Kernel
from samplecheck.kinds.kernel import with_generator
from samplecheck.kinds.simulation import with_either, with_own_sampler
from samplecheck.sampling.calling import as_draw, seeded
from samplecheck.targets import Distribution, Finite, Joint, resolve
from samplecheck.targets.reference import ask, exact_draws

SUPPLY = (
    "A kernel's chains start from exact draws of its target. Supply a scipy distribution, a mapping"
    " from value to weight, or a reference sampler draw(rng, n). For a posterior, supply the prior"
    " and a simulator to Kernel.posterior. If you have only a log-density, supply"
    " Kernel(step, targets.Density(logpdf), start=draw)."
)
ONE_NUMBER = "A state is taken to be one number, unless Kernel(..., start=draw) shows its shape."
SHOWN = 128  # states that show their form: a few sequences may be equally long by chance


class Chains:
    """States are kept in the form that the target reads. The user's code knows them in the `form`
    of `start`, where there is one: as records, say, whose `fields` the target reads as one vector.

    `data` is always a tuple: empty, or the simulated data of a posterior, one set a row.
    """

    def __init__(self, kernel: Kernel) -> None:
        rng, kind = np.random.default_rng(0), kernel.generator
        self.step = with_generator(kernel.step, kind)
        kernel = replace(
            kernel,
            target=with_either(kernel.target, kind),
            start=kernel.start and as_draw(with_either(kernel.start, kind)),
            simulate=kernel.simulate and seeded(with_either(kernel.simulate, kind), None),
        )
        self.target, drawn = _resolved(kernel, rng)
        self.exact = drawn is not None
        started = exact_draws("start", kernel.start, rng, SHOWN) if kernel.start else None
        self._choose_forms(drawn, started)
        if self.fields:
            self.target = self.target.for_records(self.form)
        loops = are_boxed(self.form) and not isinstance(self.target, Finite)
        self.kernel = replace(kernel, slow=True) if loops and self.size > 1 else kernel

    def _choose_forms(self, drawn: Array | None, started: Array | None) -> None:
        own = started if drawn is None else drawn
        assert own is not None
        kept = unnamed(own) if self.target.flattens_records else own
        follows_start = started is not None and (are_records(started) or not own.dtype.hasobject)
        form = started if follows_start and started is not None else own
        self.size, self.form, self._kept = draw_size(kept), form[:1], kept[:1]
        self._is_same = (form.dtype, form.shape[1:]) == (kept.dtype, kept.shape[1:])
        is_flattened = are_records(form) and kept.dtype.kind in NUMERIC
        self.fields = _entries(form) if is_flattened else []

    def draw(self, rng: np.random.Generator, n: int) -> tuple[Array, tuple[Array, ...]]:
        """Exact states where the target has them, and their data."""
        if self.exact:
            x = self._fitted("the target", self.target.sample(rng, n))
        else:
            x = self.scattered(rng, n)
        if self.kernel.simulate is None:
            return x, ()
        data = as_rows(ask("simulate", self.kernel.simulate, rng, self.given(x)))
        if data.shape[:1] != (n,):
            raise UsageError(f"simulate must give a row for each of {n} chains, not {data.shape}")
        return x, (data,)

    def scattered(self, rng: np.random.Generator, n: int) -> Array:
        assert self.kernel.start
        x = self.target.folded(
            self._fitted("start", exact_draws("start", self.kernel.start, rng, n))
        )
        outside = self.outside(x)
        if outside.any():
            raise UsageError(f"start gave a state outside the support: {first_of(x, outside)}")
        return x

    def given(self, x: Array) -> Any:
        """A copy of the states for the user's code."""
        is_plain = self._is_same and x.dtype.kind in NUMERIC
        return handed(x if is_plain else conformed(x, self.form))

    def read(self, states: Any) -> Array:
        """A copy of the states that the user's code gave. It raises `Misfit`."""
        rows = conformed(states, self.form)
        rows = rows if self._is_same else conformed(rows, self._kept)
        return unshared(rows) if rows.dtype.hasobject else self.target.folded(rows)

    def outside(self, x: Array) -> Bools:
        return ~self.target.contains(x)

    def _fitted(self, source: str, rows: Array) -> Array:
        try:
            return conformed(rows, self._kept)
        except Misfit as misfit:
            raise UsageError(
                f"The states of {source} do not have the form of those that the target gave first: "
                f"they have {misfit}."
            ) from None


def _resolved(kernel: Kernel, rng: np.random.Generator) -> tuple[Distribution, Array | None]:
    """The target, and exact draws that show its form, unless `start` has to do without them."""
    target = None
    try:
        target = with_own_sampler(resolve(kernel.target))
        if kernel.start and not target.can_sample:
            return target, None
        few = target.sample(rng, 2)
        is_number = few.ndim == 1 and few.dtype.kind in NUMERIC
        return target, few if is_number else target.sample(rng, SHOWN)
    except UsageError as error:
        if isinstance(kernel.target, str | Mapping):  # a slip in writing, which it names
            raise
        cause = str(error).rstrip(".")
        if target is not None and target.needs_pilot and not isinstance(target, Joint):
            raise UsageError(f"{cause}. {ONE_NUMBER}") from error
        raise UsageError(f"The target cannot be sampled ({cause}). {SUPPLY}") from error


def handed(rows: Array) -> Any:
    """A copy of the rows as their maker gave them."""
    return unpacked(unshared(rows))


def first_of(x: Array, chosen: Bools) -> object:
    return x[chosen][:1].tolist()[0]


def _entries(records: Array, path: str = "") -> list[str]:
    """The name of each number of a record, in the order of `unnamed`."""
    if not are_records(records):
        return coordinate_names(records, path)
    if records.dtype.names:
        parts = {name: records[name] for name in records.dtype.names}
    else:
        parts = {key: as_rows([value]) for key, value in (fields(records[0]) or {}).items()}
    paths = (f"{path}.{key}" if path else str(key) for key in parts)
    return [name for both in zip(parts.values(), paths, strict=True) for name in _entries(*both)]
