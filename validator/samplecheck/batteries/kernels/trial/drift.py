"""The first starts and ends of short chains, from which the diagnosis says where they drift."""

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.differences import Samples
from samplecheck.draws.forms import conformed
from samplecheck.wording import counted

MAX_ROWS, MAX_NUMBERS = 2**16, 2**21


class Drift:
    """Keeps the first chains of so many `steps`."""

    def __init__(self, chains: Chains, steps: int) -> None:
        self._chains, self._when = chains, f"After {counted(steps, 'step')}"
        self._room = min(MAX_ROWS, max(MAX_NUMBERS // max(chains.size, 1), 2))
        self._parts: list[tuple[Array, Array]] = []

    def add(self, starts: Array, ends: Array) -> None:
        if self._room:
            self._parts.append((starts[: self._room], ends[: self._room]))
            self._room -= len(self._parts[-1][0])

    def samples(self, are_exact: bool = True) -> list[Samples]:
        """The ends, beside the starts if those `are_exact`. Records get their names back."""
        if not self._parts:
            return []
        starts, ends = (np.concatenate(side) for side in zip(*self._parts, strict=True))
        if self._chains.fields:
            starts, ends = (conformed(x, self._chains.form) for x in (starts, ends))
        return [Samples(ends, starts if are_exact else None, when=self._when)]
