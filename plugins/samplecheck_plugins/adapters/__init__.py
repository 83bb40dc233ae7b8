"""Other libraries' samplers as subjects, and their distributions as subjects and targets.

Each library has one file. That of a heavy library is imported only once the library itself has
been, or when one of its subjects is run.
"""

import sys
from importlib import import_module

import samplecheck as sc
from samplecheck_plugins.adapters import catalogue, numpy, protocols, stdlib
from samplecheck_plugins.adapters.laws import Claim, claims
from samplecheck_plugins.adapters.methods import (
    CHANCE,
    COUNT,
    FREEDOM,
    KAPPA,
    LOCATION,
    LOG_MEAN,
    LOG_SCALE,
    NONCENTRALITY,
    PLACED,
    SCALE,
    SHAPE,
    WIDTH,
    Method,
)
from samplecheck_plugins.adapters.numpy import GENERATOR, INTEGERS, LEGACY, NUMPY
from samplecheck_plugins.adapters.stdlib import NORMAL, STDLIB

__all__ = [
    "CHANCE",
    "COUNT",
    "FREEDOM",
    "GENERATOR",
    "INTEGERS",
    "KAPPA",
    "LEGACY",
    "LOCATION",
    "LOG_MEAN",
    "LOG_SCALE",
    "NONCENTRALITY",
    "NORMAL",
    "NUMPY",
    "PLACED",
    "SCALE",
    "SHAPE",
    "STDLIB",
    "WIDTH",
    "Method",
    "samplecheck_adapt",
    "samplecheck_checks",
    "samplecheck_subjects",
]

# Each has a file of its name here, with a function `adapt(obj, role)`.
LIBRARIES: tuple[str, ...] = ("blackjax", "numpyro", "scipy", "torch")


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    return dict([*numpy.subjects(), *stdlib.subjects(), *catalogue.subjects()])


@sc.hookimpl
def samplecheck_checks() -> tuple[sc.Check, ...]:
    return claims.BATTERY


@sc.hookimpl
def samplecheck_adapt(obj: object, role: str) -> object:
    if isinstance(obj, Claim):
        return obj.adapted(role)
    for library in LIBRARIES:
        if sys.modules.get(library) is not None:
            adapted = import_module(f"{__name__}.{library}").adapt(obj, role)
            if adapted is not None:
                return adapted
    return protocols.adapt(obj, role)
