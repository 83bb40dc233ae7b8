"""What a log-density is good for, once some chains have shown which states there are.

Nothing here counts in a test: the states only show the support, and where the mass lies.
"""

from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.batteries.kernels.trial.mixed import whole_columns
from samplecheck.draws import NUMERIC
from samplecheck.errors import UsageError
from samplecheck.targets import Density, Joint
from samplecheck.targets.density import as_density
from samplecheck.targets.density.supports import Box

MIN_MOVES, RECURRING = 256, 4  # a value that comes back so often lies on a grid
MAX_ARRIVALS, MAX_LISTED = 4, 10


class Untestable(Exception):
    """The message ends the sentence "The target has no exact draws, and …"."""


def with_exact_draws(chains: Chains, path: Array) -> Chains:
    """The chains of the same kernel from exact draws, if `path` shows that they can be made."""
    states = np.concatenate(path)
    if chains.exact:
        return Chains(replace(chains.kernel, target=chains.target.located(states)))
    try:
        law = density_of(chains, path).located(states)
    except Untestable:
        return chains
    except UsageError:
        if isinstance(chains.target, Joint):  # it never promised to be integrable
            return chains
        raise
    return Chains(replace(chains.kernel, target=law)) if law.can_sample else chains


def density_of(chains: Chains, path: Array) -> Density:
    """`path` has the shape (times, chains, …)."""
    if path.dtype.kind not in NUMERIC:
        raise Untestable("its states are not arrays of numbers")
    density = as_density(chains.target, np.concatenate(path))
    if density is None:
        raise Untestable("no log-density")
    if density.guessed and (path == path[:1]).all():
        raise Untestable("its chains never move, so they do not show its support")
    if density.doubt:
        raise Untestable(f"its support is in doubt. {density.doubt.rstrip('.')}")
    if not density.discrete:
        _require_spread(density, path.reshape(*path.shape[:2], -1))
    return density


def is_mixed(density: Density, states: Array) -> bool:
    """Whether the states have whole numbers, which a correct step may expect, beside real ones."""
    whole = whole_columns(states)
    is_declared = type(density.support) is Box and not density.guessed
    return is_declared and bool(whole.any() and not whole.all())


def _require_spread(density: Density, path: Array) -> None:
    """Refuses coordinates that keep to a grid, unless they are the whole ones of a mixed state."""
    states = np.concatenate(path)
    is_counted = is_mixed(density, states)
    for values, is_whole in zip(path.real.astype(float).T, whole_columns(states), strict=True):
        moves = np.count_nonzero(np.diff(values))
        is_recurring = moves >= max(MIN_MOVES, RECURRING * len(np.unique(values)))
        if is_counted and not is_whole and (is_recurring or _has_atom(values)):
            raise Untestable(
                "its states mix whole numbers with real ones that have atoms, as a spike does"
            )
        if not is_counted and ((is_whole and np.ptp(values)) or (density.guessed and is_recurring)):
            raise Untestable(
                "some coordinates keep to a grid, where a continuous density has no mass. "
                + _advice(np.unique(states.real))
            )


def _advice(values: Array) -> str:
    if len(values) <= MAX_LISTED:
        listed = ", ".join(f"{value:g}" for value in values)
        return f"If no other value is possible, say so with Density(logpdf, support={{{listed}}})"
    return "If all are whole numbers, say so with Density(logpdf, (low, high), discrete=True)"


def _has_atom(values: Array) -> bool:
    """Whether chains, one a row, often move to one and the same value."""
    arrivals = values[:, 1:][np.diff(values) != 0]
    return bool(len(arrivals)) and np.unique(arrivals, return_counts=True)[1].max() > MAX_ARRIVALS
