"""Recipes: stored calls of a library's classes, which can be listed and swept before import."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from operator import attrgetter
from types import ModuleType
from typing import Any, NamedTuple

import samplecheck as sc
from samplecheck.errors import UsageError
from samplecheck_plugins.adapters.laws import Claim
from samplecheck_plugins.adapters.laws.base import Law

EXTRAS = {"jax": "jax", "numpyro": "jax", "torch": "torch"}


class Swept(NamedTuple):
    """A parameter's ordinary value, and the ends of the range in which people use it."""

    low: float
    ordinary: float
    high: float


# Ranges that real models use. They avoid extremes at which float32 itself is inadequate.
SHAPE = Swept(0.01, 2.5, 1e4)
POWER = Swept(0.2, 2.5, 100.0)
FREEDOM = Swept(1.0, 5.0, 1e4)
RATE = Swept(1e-3, 4.0, 1e6)
TRIALS = Swept(1, 20, 10**6)
CHANCE = Swept(1e-6, 0.3, 0.999)
LOGIT = Swept(-12.0, -0.8, 12.0)
KAPPA = Swept(1e-3, 4.0, 1e4)
SIGMA = Swept(0.01, 0.75, 5.0)
TEMPERATURE = Swept(0.1, 0.7, 10.0)
SHARES = [0.2, 0.3, 0.5]
MEANS = [1.0, -2.0, 0.5]
COVARIANCE = [[2.0, 0.6, -0.3], [0.6, 1.0, 0.2], [-0.3, 0.2, 0.5]]
FACTOR = [[1.5, 0.0, 0.0], [0.4, 1.0, 0.0], [-0.2, 0.3, 0.6]]


class Recipe:
    """The deferred call `name(*arguments, **keywords)`. Lists become arrays, and recipes nest."""

    def __init__(self, name: str, /, *arguments: Any, **keywords: Any) -> None:
        self.name, self._arguments, self._keywords = name, arguments, keywords

    def __repr__(self) -> str:
        words = [*map(repr, self._arguments)]
        for key, value in self._keywords.items():
            shown = value.ordinary if isinstance(value, Swept) else value
            words.append(f"{key}={getattr(shown, '__name__', None) or repr(shown)}")
        return f"{self.name}({', '.join(words)})"

    @property
    def swept(self) -> dict[str, Swept]:
        found = {key: value for key, value in self._keywords.items() if isinstance(value, Swept)}
        for part in self._arguments:
            found |= part.swept if isinstance(part, Recipe) else {}
        return found

    def made(self, adapter: ModuleType, parameters: Mapping[str, float]) -> Any:
        """Build the distribution object, with `parameters` as the values of the swept keywords."""

        def value(given: Any) -> Any:
            if isinstance(given, Recipe):
                return given.made(adapter, parameters)
            if isinstance(given, list):
                is_array = not isinstance(given[0], Recipe)
                return adapter.array(given) if is_array else list(map(value, given))
            return adapter.array(given) if isinstance(given, float) else given

        keywords = {
            key: value(parameters[key] if isinstance(given, Swept) else given)
            for key, given in self._keywords.items()
        }
        kind = attrgetter(self.name)(adapter.distributions)
        return kind(*map(value, self._arguments), **keywords)


@dataclass(frozen=True)
class Laws:
    """The `draw` of a family of distribution objects. A worker imports `needs` before it starts."""

    needs: str
    recipe: Recipe

    def __call__(self, rng: sc.Rng, size: int, /, **parameters: float) -> Any:
        return _law(self, *parameters.items()).draw(rng, size)

    def claim(self, /, **parameters: float) -> Claim:
        return Claim(_law, self, *parameters.items())


@dataclass(frozen=True)
class Functions:
    """Calls a library's random functions by name. A worker imports `needs` before it starts."""

    needs: str

    def __call__(self, name: str, rng: sc.Rng, size: int, /, **parameters: Any) -> Any:
        return adapter_of(self.needs).draw(name, rng, size, **parameters)


def laws(library: str, recipes: Sequence[Recipe]) -> Iterator[tuple[str, sc.Subject]]:
    for recipe in recipes:
        draw = Laws(library, recipe)
        ranges = {key: (low, high) for key, (low, _, high) in recipe.swept.items()}
        ordinary = {key: swept.ordinary for key, swept in recipe.swept.items()}
        family = sc.Family(draw, draw.claim, ranges, ordinary=ordinary)
        member = family.at(ordinary, description=repr(recipe), default=False)
        name = recipe.name.rpartition(".")[2]
        yield f"{library}/{name}", replace(member, tables=(member.target,))


def adapter_of(library: str) -> ModuleType:
    try:
        import_module(library)
    except ImportError as error:
        raise UsageError(
            f"This subject needs {library} ({error}): pip install 'samplecheck[{EXTRAS[library]}]'"
        ) from None
    return import_module(f"samplecheck_plugins.adapters.{library}")


@lru_cache(maxsize=4)
def _law(family: Laws, *parameters: tuple[str, float]) -> Law:
    adapter = adapter_of(family.needs)
    return adapter.wrapped(family.recipe.made(adapter, dict(parameters)))
