"""Reads from a function's signature how it may want to be called for draws."""

import inspect
import random
import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from samplecheck.errors import UsageError

SIZES = (
    *("size", "n", "N", "num", "count", "shape", "sample_shape", "batch_size", "sample_size"),
    *("num_samples", "n_samples", "nsamples", "samples", "num_draws", "n_draws", "draws"),
)
GENERATORS = ("rng", "random_state", "generator", "gen", "prng", "seed", "key", "rng_key")
LIKE_A_GENERATOR = re.compile(r"^(r|g|rs|_.*)$|rng|rnd|rand|gen|seed|key|source|stream")
LOG_DENSITIES = {"logpdf", "logpmf", "log_prob", "logdensity", "logp"}
DENSITIES = {"pdf", "pmf", "density"}
SPELLINGS = (
    "A sampler is f(rng, n), f(n), f(rng) or f(), where rng is a numpy Generator and n the number "
    "of draws."
)


@dataclass(frozen=True)
class Form:
    """One way to call a function.

    `generator` and `size` say where those arguments go: a position, a keyword, or None if the
    function takes none. Without a size, a call gives one draw. `kind` is the kind of generator.
    """

    generator: int | str | None = None
    size: int | str | None = None
    kind: str | None = None

    def call(self, function: Callable[..., Any], generator: object, n: int) -> Any:
        size = (n,) if self.size in ("shape", "sample_shape") else n
        given = [(self.generator, generator), (self.size, size)]
        positional = [value for place, value in given if isinstance(place, int)]
        return function(*positional, **{k: value for k, value in given if isinstance(k, str)})

    def __str__(self) -> str:
        generator = {"jax": "key", "seed": "seed"}.get(self.kind or "", "rng")
        given = [(self.generator, generator), (self.size, "n")]
        words = [
            value if isinstance(place, int) or place == value else f"{place}={value}"
            for place, value in given
            if place is not None
        ]
        return f"({', '.join(words)})"


STANDARD = Form(generator=0, size=1)
# Of one parameter with an unknown name, only a call can tell.
UNNAMED = [Form(size=0), Form(generator=0)]


def forms_of(function: Callable[..., Any]) -> list[Form]:
    """The forms that the function may have, the likeliest first."""
    if getattr(function, "__name__", "") == "rvs" and _package(function) == "scipy":
        return [Form("random_state", "size")]
    # np.random.randn shows only (*args).
    if (signature := _signature(function)) is None or _package(function) == "numpy":
        return [STANDARD, Form(size="size"), Form(size=0), Form()]
    bound = function.keywords if isinstance(function, partial) else {}
    forms = _forms_in(signature, bound)
    if forms == [STANDARD] and _accepts(signature, Form()) and hasattr(function, "__wrapped__"):
        # A decorator's (*args, **kwargs) says nothing, but the function inside it may.
        inner = forms_of(function.__wrapped__)
        return inner + [STANDARD] * (STANDARD not in inner)
    return forms


def _forms_in(signature: inspect.Signature, bound: Collection[str]) -> list[Form]:
    names = [name for name in signature.parameters if name not in bound]
    size, generator = (next((k for k in kind if k in names), None) for kind in (SIZES, GENERATORS))
    is_swapped = bool(size and generator) and names[0] == size
    forms = [] if is_swapped else [STANDARD]
    if forms and _accepts(signature, STANDARD) and _is_surely_standard(signature, size):
        return forms
    # With rng=random, the default shows what is meant.
    default = signature.parameters[generator].default if generator else None
    kinds = (
        ["stdlib"] if default is random or isinstance(default, random.Random) else _kinds(generator)
    )
    forms += [Form(generator, size, kind) for kind in kinds]
    forms += [Form(generator, None, kind) for kind in kinds if size]
    if names and signature.parameters[names[0]].default is signature.empty:
        # The first parameter may be the one that no name shows.
        forms += [] if size else [Form(generator, 0, kind) for kind in kinds]
        forms += [] if generator else [Form(0, size)]
    return [form for form in forms if _accepts(signature, form)]


def _is_surely_standard(signature: inspect.Signature, size: str | None) -> bool:
    """Unlike f(rng, rate=2) or f(loc=0, size=None), which can take two arguments as well."""
    first, *others = signature.parameters.values()
    if first.kind is first.VAR_POSITIONAL or others[0].default is first.empty:
        return True
    return others[0].name == size and not isinstance(first.default, int | float)


def generator_form(function: Callable[..., Any]) -> Form:
    """Where a function of one value, such as a kernel's `step(rng, x)`, takes its generator."""
    signature = _signature(function)
    bound = function.keywords if isinstance(function, partial) else {}
    own = [p for p in signature.parameters.values() if p.name not in bound] if signature else []
    if not own or own[0].name in GENERATORS or own[0].kind is own[0].VAR_POSITIONAL:
        return STANDARD
    if named := next((p for p in own[1:] if p.name in GENERATORS), None):
        return Form(named.name, kind=_kinds(named.name)[0])
    # In step(x, scale=0.5), the second parameter is a setting and not the state.
    if len(own) < 2 or own[1].kind in (own[1].KEYWORD_ONLY, own[1].VAR_KEYWORD):
        return Form()
    has_default = own[1].default is not None and own[1].default is not own[1].empty
    is_setting = has_default and not LIKE_A_GENERATOR.search(own[0].name)
    return Form() if is_setting else STANDARD


def require_draw(function: Callable[..., Any]) -> None:
    """Refuse a function that no form of call fits."""
    if not forms_of(function):
        raise UsageError(not_a_sampler(function))


def not_a_sampler(function: Callable[..., Any]) -> str:
    """The message for a function that cannot be called for draws."""
    name = name_of(function)
    return (
        f"{name}{_signature(function) or '(...)'} cannot be called for draws. {SPELLINGS} Give it "
        f"its other arguments, as in lambda rng, n: {name}(...) or lambda: {name}(...)."
    )


def require_reference(function: Callable[..., Any]) -> None:
    """Refuse a target that is no sampler. A function of one value is most likely a density."""
    name, short = name_of(function), getattr(function, "__name__", "")
    forms, signature = forms_of(function), _signature(function)
    first = next(iter(signature.parameters), None) if signature else None
    is_of_a_value = forms[-2:] == UNNAMED and not LIKE_A_GENERATOR.search(first or "")
    if short in DENSITIES and (is_of_a_value or first == "x"):
        line = f"sc.targets.Density(lambda x: np.log({name}(x)))"
    elif is_of_a_value or (short in LOG_DENSITIES and first == "x"):
        line = (
            f"sc.targets.Density({name}) if it is a log-density, or "
            f"types.SimpleNamespace(cdf={name}) if it is a distribution function"
        )
    else:
        return require_draw(function)
    raise UsageError(
        f"A function as the target is a reference sampler. {SPELLINGS} {name} is none of these. "
        f"Wrap it: {line}"
    )


def name_of(function: object) -> str:
    """What a message calls the function."""
    name = str(getattr(function, "__name__", ""))
    if not name.isidentifier():
        return "f"
    return f"law.{name}" if inspect.ismethod(function) and _package(function) == "scipy" else name


def _kinds(parameter: str | None) -> list[str | None]:
    """The kinds of generator that a parameter of this name may want. None is numpy's."""
    if parameter in ("key", "rng_key") and "jax" in sys.modules:
        return ["jax"]
    if parameter == "generator" and "torch" in sys.modules:
        return [None, "torch"]
    if parameter == "random_state":  # scikit-learn takes a seed, and no Generator
        return [None, "seed"]
    return ["seed"] if parameter == "seed" else [None]


def _package(function: object) -> str:
    return str(getattr(function, "__module__", None)).partition(".")[0]


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    if hasattr(function, "register_forward_hook"):  # a torch module passes its arguments on
        function = function.forward  # type: ignore[attr-defined]
    try:
        return inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return None


def _accepts(signature: inspect.Signature, form: Form) -> bool:
    try:
        form.call(signature.bind, None, 1)
    except TypeError:
        return False
    return True
