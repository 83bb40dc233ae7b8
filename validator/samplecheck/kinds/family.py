"""A family of samplers: one for each choice of its parameters."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from samplecheck.kinds.program import External
from samplecheck.kinds.sampler import Sampler
from samplecheck.sampling.signatures import forms_of
from samplecheck.targets import Target

# Matches a name in a target's text, unless it is a function or a keyword argument.
ARGUMENT = re.compile(r"(?<![\w.])[^\W\d]\w*\b(?!\s*[(=.])")


@dataclass(frozen=True)
class Family:
    """Samplers with parameters, for `samplecheck sweep`.

    Args:
        draw: `draw(rng, n, **parameters)` gives n draws. It may have a sampler's other forms too.
        target: `target(**parameters)` gives their target, or None for parameters that do not go
            together. A text that names the parameters, such as "gamma(shape)", serves too.
        ranges: For each parameter a tuple `(low, high)`, or a list of values.
        ordinary: The values from which a sweep sets out. It picks those that are not given.

    Example:
        ```python
        def draw(rng, n, shape):
            return rng.gamma(shape, size=n)

        family = sc.Family(draw, "gamma(shape)", {"shape": (1e-3, 1e9)})
        assert sc.validate(family.at({"shape": 0.5}), level="quick").ok
        ```
    """

    draw: Callable[..., ArrayLike]
    target: Callable[..., Target] | str
    ranges: Mapping[str, Sequence[Any]]
    _: KW_ONLY
    ordinary: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not callable(self.draw):
            raise TypeError(f"draw must be a function draw(rng, n, ...), not {self.draw!r}")
        if not (callable(self.target) or isinstance(self.target, str)):
            raise TypeError(
                "target must be a function of the parameters, or a text that names them"
            )
        if not isinstance(self.ranges, Mapping) or not all(type(k) is str for k in self.ranges):
            raise TypeError(f"ranges must map names to ranges, unlike {self.ranges!r}")
        if isinstance(self.draw, External):
            self.draw.require(self.ranges)
        if not _is_sampler(self.draw, list(self.ranges)):
            _check_call("draw", self.draw, ["rng", "n"], list(self.ranges))
        if callable(self.target):
            _check_call("target", self.target, [], list(self.ranges))

    def at(self, parameters: Mapping[str, Any], **keywords: Any) -> "Member":
        """The sampler with these parameters. `keywords` are those of any subject."""
        if callable(self.target):
            target = self.target(**parameters)
        else:
            values = {name: _operand(value) for name, value in parameters.items()}
            target = ARGUMENT.sub(lambda name: values.get(name[0], name[0]), self.target)
        return Member(partial(self.draw, **parameters), target, family=self, **keywords)


@dataclass(frozen=True, kw_only=True)
class Member(Sampler):
    """A sampler that knows its family, so that a sweep can take it by its registered name."""

    family: Family


def _is_sampler(draw: Callable[..., Any], names: list[str]) -> bool:
    """Whether `draw` has one of a sampler's forms, once it is given these parameters."""
    bound = partial(draw, **dict.fromkeys(names))
    try:
        inspect.signature(bound, follow_wrapped=False)
    except (TypeError, ValueError):
        return False
    return bool(forms_of(bound))


def _check_call(
    role: str, function: Callable[..., Any], first: list[str], names: list[str]
) -> None:
    """Raise if `function` does not accept these arguments, so that a typo fails only once."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(*first, **dict.fromkeys(names))
    except TypeError as error:
        call = ", ".join([*first, *(f"{name}=..." for name in names)])
        hint = "; call its second argument `size`" if "n" in first and "n" in names else ""
        raise TypeError(
            f"{role}{signature} cannot be called as {role}({call}): {error}{hint}"
        ) from None


def _operand(value: object) -> str:
    """Format a value for substitution into a target's text, in brackets if it is negative."""
    return f"({value})" if str(value).startswith("-") else str(value)
