from samplecheck.targets.base import Distribution, Target


def resolve_structured(target: Target) -> Distribution | None:
    return None


class Finite: ...


class Joint: ...


class Permutations: ...


class Reference: ...
