"""The calling conventions that a user's function of draws, such as a log-density, may follow."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws.forms import conformed, singly
from samplecheck.draws.records import fields, unpacked


@dataclass(frozen=True)
class Convention:
    """One way to hand rows to a function.

    Args:
        layout: A whole "batch" in one call, or one "point". A function of one point may also
            work on "columns", with the draws on the last axis, or under JAX's "vmap".
        form: "plain" arrays; "reshaped", where a number and a vector of one are exchanged;
            "records" as the sampler gives them; or "spread" over several arguments.
        torch_type: The name of the float type of torch's tensors, or "" for numpy's arrays.
        as_integers: Whole numbers are turned into integers.
    """

    layout: Literal["batch", "point", "columns", "vmap"] = "batch"
    form: str = "plain"
    torch_type: str = ""
    as_integers: bool = False

    def __str__(self) -> str:
        """Ends the sentence "The function is given …". Empty for the usual convention."""
        forms = {"records": "as records", "spread": "as separate arguments"}
        tensors = self.torch_type and f"in torch's {self.torch_type}"
        parts = [part for part in (forms.get(self.form), tensors) if part]
        if self.layout == "batch" and not parts:
            return ""
        return ", ".join(["the draws" if self.layout == "batch" else "one draw at a time", *parts])

    def arguments(self, x: Array, records: Array | None) -> Any:
        """What the function gets for the rows `x`: one value, or for "point" a list of them."""
        x = x.astype(np.int64) if self.as_integers and are_whole(x) else x.copy("K")
        if self.form == "reshaped":
            x = x[:, None] if x.ndim == 1 else x[:, 0]
        if records is not None and self.form in ("records", "spread"):
            x = conformed(x, records)
            if self.layout == "point":
                return [self._converted(record) for record in singly(x)]
            return self._converted(unpacked(x))
        if self.layout == "point":
            # Python's integers do not wrap round, and numpy's floats do not turn complex.
            is_integer = x.ndim == 1 and x.dtype.kind in "biu" and not self.torch_type
            return x.tolist() if is_integer else list(self._converted(x))
        is_by_column = self.layout == "columns" or self.form == "spread"
        return self._converted(np.moveaxis(x, 0, -1) if is_by_column else x)

    def _converted(self, value: Any) -> Any:
        if not self.torch_type:
            return value
        if (named := fields(value)) is not None:
            converted = {name: self._converted(part) for name, part in named.items()}
            return converted if isinstance(value, Mapping | np.void) else type(value)(**converted)
        torch = sys.modules.get("torch") or __import__("torch")  # a worker may not have it yet
        tensor = torch.as_tensor(np.array(value, order="C"))
        return tensor.to(getattr(torch, self.torch_type)) if tensor.is_floating_point() else tensor


def conventions(function: Callable[..., Any], x: Array, has_records: bool) -> Iterator[Convention]:
    """Those that the function may follow for such rows, the fastest and the most usual first."""
    forms = ["plain", *["records"] * has_records, *["reshaped"] * (x.shape[1:] in ((), (1,)))]
    forms = ["spread"] if len(required_arguments(function)) > 1 else forms
    torch_types = ["", *["float64", "float32"] * (sys.modules.get("torch") is not None)]
    integers = [False, *[True] * (x.dtype.kind in "bf" and are_whole(x))]
    for layout in ("batch", "point"):
        for options in product(forms, torch_types, integers):
            yield Convention(layout, *options)


def spread(function: Callable[..., Any]) -> Callable[[Any], Any]:
    """A function of several arguments as one of a vector, or of a record."""
    names = required_arguments(function)

    def of_one(value: Any) -> Any:
        if (named := fields(value)) is None:
            return function(*value)
        return function(**named) if set(names) <= set(named) else function(*named.values())

    return of_one


def required_arguments(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
    except (TypeError, ValueError):
        return []
    return [p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]


def are_whole(x: Array) -> bool:
    return x.dtype.kind != "f" or bool(((x == np.rint(x)) & (abs(x) < 2.0**63)).all())
