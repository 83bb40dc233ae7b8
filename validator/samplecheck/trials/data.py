"""The trial of draws that were made elsewhere."""

from collections.abc import Iterator

from samplecheck.kinds import Data
from samplecheck.targets import ScalarTarget, resolve
from samplecheck.trials import scalars, structures
from samplecheck.trials.run import Look, Run


def looks(data: Data, run: Run) -> Iterator[Look]:
    target = resolve(data.target)
    if not isinstance(target, ScalarTarget):
        return structures.array_looks(data.values, target, run)
    return scalars.array_looks(data.values, target, run, decimals=data.decimals, digits=data.digits)
