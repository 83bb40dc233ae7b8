"""Names a slip in the wrapper, in place of the many failures that would follow from it."""

from samplecheck.batteries.kernels.checks import flows, pairs
from samplecheck.batteries.kernels.tallies.flows import Flows
from samplecheck.batteries.kernels.tallies.slips import OneAtATime, Slip
from samplecheck.finding import Finding

SAID = {
    "seed": (
        "The step ignores rng: it gives the same states whatever the seed. Make a new key or seed "
        "in every call, as with rng.integers(2**31)."
    ),
    "rows": (
        "The rows share their noise: copies of one state all take the same step. Draw for each "
        "row, as with size=x.shape, or split the key into one for each row. If the step moves a "
        "single state, use Kernel.one_at_a_time."
    ),
}
UNREMARKABLE = 0.05


def wrapper(slip: Slip) -> Finding | None:
    said = SAID[slip.same_for]
    if slip.certain:
        return Finding(f"{said} As it is, each row gets the same noise at every step.", 0.0)
    if not slip.effects:  # nothing could show whether it does harm
        return Finding(said, doubt=True)
    found = [
        flows.invariance(tally) if isinstance(tally, Flows) else pairs.invariance(tally)
        for tally in slip.effects
        if tally.n
    ]
    pvalues = [finding.pvalue for finding in found if finding and finding.pvalue is not None]
    pvalue = len(pvalues) * min(pvalues, default=0)
    if not pvalues or pvalue > UNREMARKABLE:
        return None
    return Finding(f"{said} As it is, the chains drift from the target.", pvalue)


def form(tally: OneAtATime) -> Finding:
    said = f"The step is called with one state at a time, since on a batch it {tally.cause}."
    return Finding(said, note=said)
