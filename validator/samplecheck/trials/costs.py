from collections.abc import Iterator

from samplecheck.kinds import Sampler
from samplecheck.trials.run import Look, Run


def with_costs(looks: Iterator[Look], sampler: Sampler, run: Run) -> Iterator[Look]:
    return looks
