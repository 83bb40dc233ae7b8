"""Coordinates that are independent, so that their own laws are the whole target."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import FloatType
from samplecheck.errors import UsageError
from samplecheck.targets.base import Target
from samplecheck.targets.scalar import ScalarTarget


class Independent:
    """Gives a `Joint` its draws, support and log-density. Equal laws are asked once for all."""

    def __init__(self, marginals: Sequence[Target], shape: tuple[int, ...]) -> None:
        self._shape, self._size = shape, len(marginals)
        places: dict[object, list[int]] = {}
        for k, law in enumerate(marginals):
            places.setdefault(law if isinstance(law, str) else id(law), []).append(k)
        self._groups = [(_scalar(marginals[at[0]], at[0]), at) for at in places.values()]
        by_place = {k: law for law, at in self._groups for k in at}
        self.laws = tuple(by_place[k] for k in range(self._size))

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        parts = [law.sample(rng, n * len(at)).reshape(n, len(at)) for law, at in self._groups]
        order = np.argsort(np.concatenate([at for _, at in self._groups]))
        return np.hstack(parts)[:, order].reshape(n, *self._shape)

    def support(self, x: Array) -> Bools:
        x, inside = x.reshape(len(x), self._size), np.ones(len(x), bool)
        for law, at in self._groups:
            starts, ends = (np.asarray(end, float) for end in law.pieces(law.integer))
            own = x[:, at]
            slack = 4 * FloatType.of(x.dtype).eps * law.offset * (not law.integer)
            possible = (starts.min() - slack <= own) & (own <= ends.max() + slack)
            if law.integer:
                order = np.argsort(starts)
                before = starts[order].searchsorted(own, side="right") - 1
                possible &= (own == np.rint(own)) & (
                    own <= np.maximum.accumulate(ends[order])[before]
                )
            inside &= possible.all(axis=1)
        return inside

    @property
    def has_logdensity(self) -> bool:
        """Not with atoms between the whole numbers, whose mass would vanish in rounding."""
        return all(
            not (law.slow or law.discrete > law.integer) and law.has_logdensity
            for law, _ in self._groups
        )

    def logdensity(self, x: Array) -> Floats:
        x = x.reshape(len(x), self._size)
        logs = [np.asarray(law.logdensity(x[:, at].ravel())) for law, at in self._groups]
        return np.hstack([part.reshape(len(x), -1) for part in logs]).sum(axis=1)


def _scalar(law: Any, k: int) -> ScalarTarget:
    from samplecheck.targets.laws import resolve_scalar  # which imports Joint, through Density

    if law is None or (scalar := resolve_scalar(law)) is None:
        raise UsageError(
            f"independent=True needs a scalar law for each coordinate, and {k} has none"
        )
    return scalar
