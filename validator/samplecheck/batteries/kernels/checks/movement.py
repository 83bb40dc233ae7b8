"""What the chains never change. Sampling cannot tell stuck from slow, so this only warns."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from samplecheck.batteries.kernels.checks import conserved, regions
from samplecheck.batteries.kernels.tallies.chains import Paths
from samplecheck.finding import Finding

MAX_NAMED = 3


def movement(paths: Paths) -> Finding:
    run = f"{paths.chains:,} chains, some run for {paths.steps:,} steps"
    causes = _causes(paths)
    if not causes:
        return Finding(f"Nothing is stuck in {run}.", n=paths.chains)
    return Finding(
        f"Stuck: {'; '.join(causes)} (in {run}). Such a kernel may keep its target, but its "
        "chains never forget their start.",
        n=paths.chains,
        doubt=True,
    )


def _causes(paths: Paths) -> list[str]:
    """The plainest causes come first, and hide those that merely follow from them."""
    views = [k for k, noise in enumerate(paths.noise) if conserved.varies(paths.starts(k), noise)]
    if not (views or paths.one_start):  # the target is as good as one point
        return []
    searches = [
        _standstill(paths),
        _unmoved(paths),
        conserved.views(paths, views),
        conserved.marks(paths, views),
        conserved.quantities(paths),
    ]
    if paths.one_target:
        searches += [
            islice(regions.divisions(paths, views), 1),
            conserved.alternating(paths, views),
        ]
        searches.append(regions.period(paths))
    named = (list(islice(search, MAX_NAMED)) for search in searches)
    return next(filter(None, named), [])


def _standstill(paths: Paths) -> Iterator[str]:
    if all((states == states[:, :1]).all() for states in paths.states):
        yield "the kernel never moves"
    elif all((states == states[:, :1]).all() for states in map(np.sort, paths.states)):
        yield "the chains only trade their states, and never reach new ones"


def _unmoved(paths: Paths) -> Iterator[str]:
    for k in range(paths.coordinates if paths.one_start else 0):
        if not np.ptp(paths.batches[-1][k]):
            yield f"{paths.names[k]} never changes"
