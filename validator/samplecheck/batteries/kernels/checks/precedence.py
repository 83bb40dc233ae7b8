"""Detailed balance from a log-density alone: do steps run forwards as often as it implies?"""

import numpy as np

from samplecheck.batteries.kernels.checks.pairs import NOT_REVERSIBLE, REMEDY, log_mean_zero
from samplecheck.batteries.kernels.tallies.precedence import Precedence
from samplecheck.finding import Finding

ENOUGH, MIN_SHARE = 1000, 0.02  # of informative steps: either will do
CLEAR = 4.5  # standard errors


def which_came_first(tally: Precedence) -> Finding:
    departure, pvalue, errors = _clearest(tally)
    detail = f"In {tally.n:,} single steps from starts of a known density, {departure}."
    doubt = tally.informative < min(ENOUGH, MIN_SHARE * tally.n)
    if pvalue < 1e-3 and tally.keeps_target:
        detail = f"{NOT_REVERSIBLE} {detail}"
    elif pvalue < 1e-3:
        detail += " Either the kernel does not keep this density, or it is not reversible."
    elif doubt:
        detail += (
            f" Only about {tally.informative:,.0f} steps could have gone either way, which is too "
            f"few to test it: the kernel seldom moves, or the starts fit badly. {REMEDY}"
        )
    return Finding(detail, pvalue, statistic=errors, n=tally.n, doubt=doubt, note=tally.note)


def _clearest(tally: Precedence) -> tuple[str, float, float]:
    """The departure in words, the p-value, and the departure in standard errors."""
    errors, pvalue = tally.errors, 1.0
    if tally.confirming:
        logs = log_mean_zero(np.asarray(tally.total), np.asarray(tally.squares))
        pvalue = min(1.0, len(logs) * float(np.exp(min(logs.min(), 0))))
    functions = np.arange(len(errors)) if tally.functions is None else tally.functions
    is_telling = np.isin(functions, tally.directions.plain) & (abs(errors) > CLEAR)
    k = int((abs(errors) * (is_telling if is_telling.any() else 1)).argmax())
    spelt = tally.directions.spell(int(functions[k]), errors[k] > 0)
    departure = f"the clearest departure from detailed balance is that {spelt}"
    return f"{departure} ({abs(errors[k]):.1f} standard errors)", pvalue, float(errors[k])
