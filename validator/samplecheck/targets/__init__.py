"""Targets: the distributions that subjects claim."""

from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.structured import Finite, Joint, Permutations, Reference


class ScalarTarget(Distribution): ...


class Mixture:
    def __init__(self, components, weights): ...


def resolve(target):
    return target


def describe(target: Target) -> str:
    return str(target)
