"""The trial of a kernel: many short chains to test it, and a few long ones to see it mix."""

from collections.abc import Iterator
from dataclasses import replace

from samplecheck.batteries.kernels.tallies.slips import Slip
from samplecheck.batteries.kernels.tallies.transitions import Matrix
from samplecheck.batteries.kernels.trial import unsampled
from samplecheck.batteries.kernels.trial.batch import Strayed
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.batteries.kernels.trial.densities import with_exact_draws
from samplecheck.batteries.kernels.trial.form import with_form
from samplecheck.batteries.kernels.trial.long import run_long, scout
from samplecheck.batteries.kernels.trial.probe import first_step, slip
from samplecheck.batteries.kernels.trial.short import ShortRuns
from samplecheck.batteries.kernels.trial.sizes import Sizes
from samplecheck.batteries.kernels.trial.views import Views, remotely
from samplecheck.claims import Transitions
from samplecheck.draws import as_rows
from samplecheck.errors import UsageError
from samplecheck.kinds import Kernel
from samplecheck.sampling.run import Look, Run, call
from samplecheck.targets.density.summed import Summed


def looks(kernel: Kernel, run: Run) -> Iterator[Look]:
    chains = Chains(kernel)
    matrix = _matrix(chains)
    if matrix:
        yield Look(0, 0.0, [matrix])
    try:
        chains, form = with_form(chains, run)
        if form:
            yield Look(0, 0.0, [form])
        views = _located(Views(chains, run.rng("pilot")), run)
        slipped = next(remotely(slip, views, run))
        if slipped and slipped.certain:
            yield Look(0, 1.0, [slipped])
        elif views.chains.exact:
            views = Views(views.chains, run.rng("pilot"), next(remotely(first_step, views, run)))
            yield from _exact(views, matrix, slipped, run)
        else:
            yield from unsampled.looks(views, slipped, run)
    except Strayed as strayed:
        yield Look(strayed.tally.n, 0.0, [strayed.tally])


def _located(views: Views, run: Run) -> Views:
    """A density gives exact draws of single numbers, and on a small finite space."""
    if not views.chains.target.needs_pilot:
        return views
    chains = with_exact_draws(views.chains, next(remotely(scout, views, run)))
    return views if chains is views.chains else Views(chains, run.rng("pilot"))


def _exact(views: Views, matrix: Matrix | None, slipped: Slip | None, run: Run) -> Iterator[Look]:
    if isinstance(views.chains.target, Summed):  # its total mass may be claimed
        yield Look(0, 0.0, [views.chains.target])
    long_runs = remotely(run_long, views, run)  # on other cores, they go on beside the short ones
    sizes = Sizes.of(views.chains.kernel, views.size, run.settings)
    short = ShortRuns(views, sizes, matrix, run)
    for stage in [short, *(ShortRuns(views, later, None, run) for later in sizes.later)]:
        for look in stage.looks():
            look = replace(look, n=short.n)
            # A slip is judged first and alone, since all else would only follow from it.
            if slipped and not views.chains.outside(stage.latest).any():
                look = replace(look, share=look.share / 2)
                yield replace(look, tallies=[replace(slipped, effects=stage.changes)])
            yield look
    long = next(long_runs)
    yield Look(short.n, 0.0, [long.paths.after(short.paths), long.histories])


def _matrix(chains: Chains) -> Matrix | None:
    kernel = chains.kernel
    claims = [table for table in kernel.tables if isinstance(table, Transitions)]
    if not claims:
        return None
    if len(claims) > 1 or kernel.ensemble or kernel.simulate:
        raise UsageError("a kernel takes one Transitions, and an ensemble or a posterior none")
    states, matrix = as_rows(claims[0].states), claims[0].matrix
    built = call("the function that builds the matrix", matrix) if callable(matrix) else matrix
    return Matrix(states, built, chains.target, kernel.reversible)
