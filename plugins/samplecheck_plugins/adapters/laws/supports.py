"""Reads the constraints of torch, Pyro and NumPyro, whose classes have much the same names."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import as_array
from samplecheck.errors import UsageError
from samplecheck_plugins.adapters.laws.charts import Correlation, LowerCholesky, ZeroSum

# Constraints are matched by class name, in lower case and without outer underscores.
INTERVALS = {
    *("real", "interval", "halfopeninterval", "greaterthan", "greaterthaneq", "lessthan"),
    *("integer", "integerinterval", "integergreaterthan", "integerlessthan", "boolean", "circular"),
}
SURFACES = {
    "simplex": "simplex",
    "sphere": "sphere",
    "corrcholesky": "corr-cholesky",
    "corrmatrix": Correlation(),
    "lowercholesky": LowerCholesky(),
    "softpluslowercholesky": LowerCholesky(),
    "positivedefinite": "positive-definite",
    "positivesemidefinite": "positive-definite",
}


@dataclass(frozen=True)
class Declared:
    """A declared support: a `surface` for `Density`, or the part of a box where `admits` holds.

    `admits` gives a bool for each batch member of each row. A circle is cut open at `low`.
    """

    low: Any = -np.inf
    high: Any = np.inf
    discrete: bool = False
    circular: bool = False
    surface: Any = None
    admits: Callable[[Array], Bools] | None = None

    @property
    def is_box(self) -> bool:
        return self.surface is None and self.admits is None


def read(constraint: Any) -> Declared:
    """The support that a constraint declares."""
    for name in (kind.__name__.strip("_").lower() for kind in type(constraint).__mro__):
        if name == "independentconstraint":
            return read(constraint.base_constraint)
        if name in SURFACES:
            return Declared(surface=SURFACES[name])
        if name == "zerosum":
            return Declared(surface=ZeroSum(constraint.event_dim))
        if name in ("multinomial", "onehot"):
            # torch declares every sum up to the total.
            total = _bound(constraint, "upper_bound", 1)
            return Declared(0, total[..., None], discrete=True, admits=partial(_adds_up_to, total))
        if name in PARTS_OF_BOXES:
            return PARTS_OF_BOXES[name]
        if name in INTERVALS:
            low, high = (0, 1) if name == "boolean" else (-np.inf, np.inf)
            return Declared(
                _bound(constraint, "lower_bound", low),
                _bound(constraint, "upper_bound", high),
                discrete=name.startswith(("integer", "boolean")),
                circular=name == "circular",
            )
    raise not_understood(type(constraint).__name__.strip("_"))


def not_understood(support: str) -> UsageError:
    return UsageError(
        f"The support of this law ({support}) is not understood, so it cannot be judged by its "
        "density. Declare its `support` as an interval or another standard constraint, or give "
        "it a target."
    )


def hull(parts: list[Declared]) -> Declared:
    """The smallest declared support that covers those of all a mixture's components."""
    first = parts[0]
    if any((part.surface, part.discrete) != (first.surface, first.discrete) for part in parts):
        raise UsageError("The components of this mixture have densities of different kinds.")
    if not all(part.admits is first.admits for part in parts):
        raise not_understood("a mixture of different constraints")
    low = np.min(np.broadcast_arrays(*(part.low for part in parts)), axis=0)
    high = np.max(np.broadcast_arrays(*(part.high for part in parts)), axis=0)
    circular = all(part.circular for part in parts)
    return Declared(low, high, first.discrete, circular, first.surface, first.admits)


def _bound(constraint: Any, name: str, default: float) -> Floats:
    return np.asarray(as_array(getattr(constraint, name, default)), float)


def _adds_up_to(total: Floats, x: Array) -> Bools:
    return x.sum(axis=-1) == total


def _ordered(x: Array) -> Bools:
    return np.asarray((np.diff(x) >= 0).all(axis=-1))


def _in_l1_ball(x: Array) -> Bools:
    return abs(x).sum(axis=-1) <= 1


PARTS_OF_BOXES = {
    "orderedvector": Declared(admits=_ordered),
    "positiveorderedvector": Declared(0, admits=_ordered),
    "l1ball": Declared(-1, 1, admits=_in_l1_ball),
}
