"""The tests of a kernel whose target has no exact draws."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.kernels.checks.flows import has_power, pvalue
from samplecheck.batteries.kernels.tallies.chains import Untested
from samplecheck.batteries.kernels.tallies.slips import Slip
from samplecheck.batteries.kernels.trial.densities import Untestable, density_of
from samplecheck.batteries.kernels.trial.drift import Drift
from samplecheck.batteries.kernels.trial.flows import HORIZONS, FlowTest, fan_out
from samplecheck.batteries.kernels.trial.long import LongRuns, run_long
from samplecheck.batteries.kernels.trial.single import single_steps
from samplecheck.batteries.kernels.trial.starts import Starts
from samplecheck.batteries.kernels.trial.views import Views, remotely
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import Density

UNSEEN = "Only the region around the kernel's own chains was tested, and no mode that they missed."
UNCARRIED = "A fault in carried state that needs over 8 steps would not be seen."
SEPARATE_CALLS = 256
NEARLY_EXACT = 0.01  # the share of the target that the starts may miss
UNREMARKABLE = 0.01  # a p-value


def looks(views: Views, slipped: Slip | None, run: Run) -> Iterator[Look]:
    long = next(remotely(run_long, views, run))
    yield Look(long.impossible.n, 0.0, [long.impossible, long.moves, long.paths, long.histories])
    try:
        yield from _by_density(views, long, slipped, run)
    except Untestable as untestable:
        tallies = filter(None, [slipped, Untested(str(untestable))])
        yield Look(long.impossible.n, 0.0, list(tallies))


def _by_density(views: Views, long: LongRuns, slipped: Slip | None, run: Run) -> Iterator[Look]:
    """Invariance comes first, so that a lack of reversibility can be told from a wrong target."""
    kernel, density = views.chains.kernel, density_of(views.chains, long.states)
    if kernel.ensemble:
        raise Untestable("the rows interact")
    fan = partial(fan_out, np.concatenate(long.states), SEPARATE_CALLS if slipped else 1)
    path = next(remotely(fan, views, run))
    try:
        starts, test = _fitted(views, density, path, run)
    except Untestable:  # chains that collapse to a point show no region, but their starts do
        rng, (times, n) = run.rng("scattered"), path.shape[:2]
        path = views.chains.scattered(rng, times * n).astype(path.dtype).reshape(path.shape)
        starts, test = _fitted(views, density, path, run)
    share = 0.5 if kernel.reversible else 1.0
    drift = Drift(views.chains, HORIZONS[-1])
    for x, y in test.blocks(run.settings.alpha * share / 100):
        drift.add(x, y)
    flows = replace(test.flows, warns=not kernel.reversible)
    if slipped:  # it is judged first and alone, since all else would only follow from it
        share /= 2
        yield Look(flows.n, share, [replace(slipped, effects=[flows])])
    yield Look(flows.n, share, [flows, *drift.samples(flows.outside < NEARLY_EXACT)])
    if kernel.reversible:
        keeps_target = has_power(flows) and pvalue(flows) > UNREMARKABLE
        for look in single_steps(starts, keeps_target, flows.note, run):
            yield replace(look, n=max(look.n, flows.n), share=look.share / 2)


def _fitted(views: Views, density: Density, path: Array, run: Run) -> tuple[Starts, FlowTest]:
    """`path` has the shape (times, chains, …). A quarter of its chains are held out of the fit."""
    held_out, fitted = map(np.concatenate, np.split(path, [path.shape[1] // 4], axis=1))
    starts = Starts(views, density, fitted, run)
    notes = [UNSEEN, views.chains.kernel.init and UNCARRIED, density.reading, starts.reading]
    return starts, FlowTest(views, starts, held_out, run, " ".join(filter(None, notes)))
