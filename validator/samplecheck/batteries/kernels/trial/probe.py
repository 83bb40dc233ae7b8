"""A few steps before the trial, which show where a step takes its randomness from."""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.kernels.tallies.slips import Slip
from samplecheck.batteries.kernels.trial.batch import Batch
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.batteries.kernels.trial.form import with_form
from samplecheck.batteries.kernels.trial.sizes import ensemble_rows
from samplecheck.batteries.kernels.trial.views import Views
from samplecheck.draws import rounded_like
from samplecheck.draws.forms import differing
from samplecheck.errors import SubjectError
from samplecheck.kinds import Kernel
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings

STARTS, COPIES = 8, 16
# The copies of a random step differ alike in so many calls with a probability below 1e-11.
CALLS = 8
MAX_IDLE, STEPPED = 2**12, 2**9
PROBED, PROBED_SLOWLY = 2**10, 2**7


def probe(kernel: Kernel, seed: int) -> tuple[Array, ...]:
    """Fixed starts, and where two steps with this seed take them. `Spread` compares such runs."""
    chains, _ = with_form(Chains(kernel), Run(Settings(seed=0)))
    rng = np.random.default_rng(0)
    n = PROBED_SLOWLY if chains.kernel.slow else PROBED
    if kernel.ensemble:
        n = ensemble_rows(chains.size)
    x, data = chains.draw(rng, n)
    return x, *data, Batch(chains, np.random.default_rng(seed), x, data).after(2)


def first_step(views: Views, run: Run, _item: object = None) -> Array:
    """Some states after one step, which show how it rounds."""
    chains, rng = views.chains, run.rng("first step")
    x, data = chains.draw(rng, ensemble_rows(views.size) if chains.kernel.ensemble else STEPPED)
    return Batch(chains, rng, x, data).after(1)


def slip(views: Views, run: Run, _item: object = None) -> Slip | None:
    """Puts copies of a few states side by side, and moves them with one seed after another."""
    chains, ensemble = views.chains, views.chains.kernel.ensemble
    # The walkers of an ensemble must not coincide.
    starts, copies = (ensemble_rows(views.size), 1) if ensemble else (STARTS, COPIES)
    x, data = chains.draw(run.rng("slips"), starts)
    x, data = x.repeat(copies, axis=0), tuple(values.repeat(copies, axis=0) for values in data)
    _require_result(Batch(chains, run.rng("in place"), x, data))

    def apart(one: Floats, other: Floats) -> Bools:
        return np.asarray((abs(one - other) > views.noise[: len(one), None, None]).any(axis=0))

    ends, repeats, alike, one_proposal, in_company = [], True, True, not ensemble, False
    for call in range(CALLS):
        after = Batch(chains, run.rng("slips", call + 1), x, data).after(1)
        both = rounded_like(x, after), after
        start, end = (views.columns(rows).reshape(-1, starts, copies) for rows in both)
        moved = apart(end, start)
        proposal = np.take_along_axis(end, moved.argmax(axis=1)[None, :, None], axis=2)
        ends.append(end)
        repeats &= not apart(end, ends[0]).any()
        alike &= not apart(end, end[..., :1]).any()
        one_proposal &= not (apart(end, proposal) & moved).any()
        in_company |= bool(moved.sum(axis=1).max() > 1)
        if not (repeats or one_proposal):
            return None
    if repeats:
        return Slip("seed", certain=not alike) if moved.any() else None
    # Where there are few ways to move, it is no wonder that copies take the same one.
    ways = max(len(np.unique(values)) for values in np.dstack(ends).reshape(-1, CALLS * copies))
    return Slip("rows") if alike or (in_company and ways > CALLS // 2) else None


def _require_result(batch: Batch) -> None:
    """A step that returns nothing works in place, or lacks its `return`."""
    x = batch.x
    for steps in range(1, MAX_IDLE // len(x) + 2):
        if differing(x, batch.after(steps)).any() or not batch.in_place:
            return
    raise SubjectError("step returned None, and left its argument as it was")
