"""torch.distributions, and with them Pyro's, as subjects and targets."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cached_property, partial
from typing import Any

import numpy as np
import torch
from torch import distributions

import samplecheck as sc
from samplecheck.arrays import Array
from samplecheck.draws import as_array
from samplecheck_plugins.adapters.laws import Claim
from samplecheck_plugins.adapters.laws.tensors import (
    LIBRARIES,
    TensorLaw,
    part_of,
    parts_of,
    rebuilt,
)

PARTS = distributions.Distribution, distributions.Transform, distributions.constraints.Constraint
# Where the state of the CPU's generator keeps the Mersenne Twister's words, each in 64 bits.
STATE_BYTES, WORDS = 5056, slice(3, 3 + 624)
_generator = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_generator._at_fork_reinit)  # type: ignore[attr-defined]


def adapt(obj: object, role: str) -> sc.Subject | sc.Target | None:
    if not isinstance(obj, distributions.Distribution):
        return None
    return Claim(TorchLaw, obj).adapted(role)


def wrapped(obj: distributions.Distribution) -> "TorchLaw":
    return TorchLaw(obj)


def array(values: Any) -> torch.Tensor:
    return torch.tensor(values)


def draw(name: str, rng: sc.Rng, size: int, /, **parameters: Any) -> torch.Tensor:
    """From one of torch's random functions, or of a tensor's methods that fill it."""
    with seeded(rng):
        if name in ("bernoulli", "binomial", "poisson"):
            filled = (torch.full((size,), float(value)) for value in parameters.values())
            return getattr(torch, name)(*filled)
        if name == "multinomial":
            return torch.multinomial(array(parameters["input"]), size, replacement=True)
        if name == "randperm":
            return torch.stack([torch.randperm(**parameters) for _ in range(size)])
        if name == "random_":
            return torch.empty(size, dtype=torch.int64).random_(**parameters)
        if name == "trunc_normal_":
            return torch.nn.init.trunc_normal_(torch.empty(size), **parameters)
        if name.endswith("_"):
            return getattr(torch.empty(size), name)(**parameters)
        return getattr(torch, name)(size=(size,), **parameters)


@contextmanager
def seeded(rng: sc.Rng, device: torch.device | None = None) -> Iterator[None]:
    """Seed torch's global generator from `rng`, and put it back afterwards.

    `manual_seed` keeps 32 bits, so two blocks of a long run could be the same. All words are set.
    """
    others = [device] if device and device.type != "cpu" else []
    kind = others[0].type if others else "cpu"
    with _generator, torch.random.fork_rng(others, device_type=kind):
        seed = int(rng.integers(2**63))
        state = torch.default_generator.manual_seed(seed).get_state()
        if len(state) == STATE_BYTES:
            state.numpy().view(np.uint64)[WORDS] = rng.integers(2**32, size=624)
            torch.default_generator.set_state(state)
        for other in others:
            state = torch.Generator(other).manual_seed(seed).get_state()
            torch.get_device_module(other).set_rng_state(state, other)
        yield


class TorchLaw(TensorLaw):
    def draw(self, rng: sc.Rng, n: int) -> torch.Tensor:
        with seeded(rng, self._like.device), torch.no_grad():
            return getattr(self.given, _sampling_method(self.given))(torch.Size([n]))

    @property
    def is_narrow(self) -> bool:
        return self._like.dtype != torch.float64

    @property
    def eps(self) -> float:  # type: ignore[override]
        return float(torch.finfo(self._like.dtype).eps) if self._like.element_size() < 4 else 0.0

    def indexed(self, copy: Any, index: tuple[int, ...]) -> Any:
        def one(part: Any) -> Any:
            if isinstance(part, distributions.Distribution):
                part._batch_shape = part._batch_shape[len(index) :]
                _keep_inside(part)
            return part_of(part, self.batch, index) if torch.is_tensor(part) else part

        return rebuilt(copy, PARTS, one)

    def ask(self, copy: Any, wide: bool, method: str, *x: Array) -> Array:
        dtype = torch.float64 if wide else self._like.dtype
        if self.pilot is not None and self.pilot.dtype.kind == "i":  # bfloat16 would round an index
            dtype = torch.promote_types(dtype, torch.float32)
        with torch.no_grad():
            found = getattr(copy, method)
            return as_array(found(*_tensors(x, dtype)) if callable(found) else found)

    def apply(self, function: Callable[..., Any], *x: Array) -> Array:
        result = function(*_tensors(x, torch.float64))
        return as_array(result) if x else result

    def copy(self, wide: bool) -> Any:
        return rebuilt(self.inner, PARTS, partial(_prepared, wide))

    @cached_property
    def _like(self) -> torch.Tensor:
        """A parameter, for its type and its device."""
        parts = parts_of(self.inner, PARTS)
        floats = (part for part in parts if torch.is_tensor(part) and part.is_floating_point())
        return next(floats, torch.zeros(()))


def _sampling_method(law: Any) -> str:
    """A subclass that changes only `rsample` may inherit a `sample` that never calls it."""
    for kind in type(law).__mro__:
        if "sample" in vars(kind) or kind.__module__.startswith(LIBRARIES):
            break
        if "rsample" in vars(kind) and law.has_rsample:
            return "rsample"
    return "sample"


def _tensors(x: tuple[Array, ...], dtype: torch.dtype) -> list[torch.Tensor]:
    return [torch.tensor(np.ascontiguousarray(values), dtype=dtype) for values in x]


def _prepared(wide: bool, part: Any) -> Any:
    if isinstance(part, torch.nn.Module):
        return deepcopy(part).to("cpu", torch.float64 if wide else None)
    if torch.is_tensor(part):
        return part.detach().to("cpu", torch.float64 if wide and part.is_floating_point() else None)
    if isinstance(part, distributions.Transform):
        if not isinstance(vars(part).get("_inv"), distributions.Transform):
            part._inv = None  # a weak reference to the inverse of the original
        part._cached_x_y = None, None
    if isinstance(part, distributions.Distribution):
        part._validate_args = False
        _forget_derived(vars(part))
        _keep_inside(part)
    return part


def _keep_inside(law: Any) -> None:
    """A mixture asks each of its components about the values of all."""
    held = vars(law).get("log_prob")
    if not law.event_shape and (held is None or getattr(held, "func", None) is _inside_support):
        law.log_prob = partial(_inside_support, law)


def _forget_derived(held: dict[str, Any]) -> None:
    """Of `probs` and `logits`, one was given, and the other may be cached in float32."""
    for given, derived in ("probs", "logits"), ("logits", "probs"):
        if "_param" in held and held.get(given) is held["_param"]:
            held.pop(derived, None)


def _inside_support(law: Any, value: torch.Tensor) -> torch.Tensor:
    """Outside its support, `log_prob` either raises or goes on with its formula."""
    logs = type(law).log_prob(law, value)
    try:
        support = law.support
    except NotImplementedError:
        return logs
    low, high = getattr(support, "lower_bound", -np.inf), getattr(support, "upper_bound", np.inf)
    return torch.where((value >= low) & (value <= high), logs, -np.inf)
