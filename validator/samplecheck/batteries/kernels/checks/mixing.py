"""Whether chains from scattered starts come to agree. Slow is not wrong, so this only warns."""

import numpy as np

from samplecheck.batteries.kernels.tallies.chains import Histories
from samplecheck.finding import Figure, Finding, Series

# Between-chain variance is then almost a third of the whole: each half of a chain has had about two
# independent states. Tighter limits judge the length of a run, not whether a kernel mixes.
MAX_RHAT = 1.2
ENDLESS = 1000  # chains that stand still have an R-hat that only rounding keeps finite
TRACES = 4


def mixing(tally: Histories) -> Finding:
    chains, worst = tally.values.shape[2], tally.worst
    run = f"{chains} chains from {tally.origin}"
    if worst is None:
        return Finding(f"{run} stayed in one state for {tally.steps:,} steps.", n=chains)
    slow = worst.rhat > MAX_RHAT
    ess = min(diagnosis.ess for diagnosis in tally.diagnoses)
    rhat = f"{worst.rhat:.3f}" if worst.rhat < ENDLESS else f"over {ENDLESS:,}"
    said = f"Slow mixing: {run} still disagree" if slow else f"{run} agree"
    return Finding(
        f"{said} after {tally.steps:,} steps. R-hat is {rhat} for {worst.view} (the limit is "
        f"{MAX_RHAT}), and the effective sample size is {ess:,.0f}.",
        statistic=min(worst.rhat, ENDLESS),
        observed=ess,
        n=chains,
        doubt=slow,
        figure=lambda threshold: _traces(tally, worst.view),
    )


def _traces(tally: Histories, view: str) -> Figure:
    values = tally.values[tally.names.index(view), ::2]
    order = values.mean(axis=0).argsort()
    shown = order[np.linspace(0, len(order) - 1, TRACES).astype(int)]
    times = np.linspace(0, 1, len(values)).tolist()
    series = [Series(f"chain {k}", "line", times, values[:, k].tolist()) for k in shown]
    return Figure(f"Traces of {view}", "share of the steps that were judged", view, series)
