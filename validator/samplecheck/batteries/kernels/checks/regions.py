"""Detects reducible and periodic kernels from the paths of their chains."""

import reprlib
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.kernels.checks.conserved import FEW
from samplecheck.batteries.kernels.checks.matrices import period_of
from samplecheck.batteries.kernels.tallies.chains import Paths

CROWD = 32


def divisions(paths: Paths, views: list[int]) -> Iterator[str]:
    """Describe each way in which the chains are confined to a region, the simplest first."""
    yield from filter(None, (_barrier(paths, k) for k in views if k < paths.coordinates))
    yield from filter(None, (search(paths) for search in (_islands, _orbits)))
    yield from filter(None, (_barrier(paths, k) for k in views if k >= paths.coordinates))


def period(paths: Paths) -> Iterator[str]:
    """Report a period above 1 in the observed steps. This needs a small state space."""
    numbered = _numbered(paths, paths.consecutive)
    if numbered and (length := period_of(_links(numbered), int(numbered[0][0, 0]))) > 1:
        yield f"the chain is periodic: it returns to a state only in multiples of {length} steps"


def _ranges(paths: Paths, k: int) -> tuple[Floats, Floats]:
    """The least and the greatest value of each chain."""
    low = np.concatenate([batch[k].min(axis=0) for batch in paths.batches])
    return low, np.concatenate([batch[k].max(axis=0) for batch in paths.batches])


def _barrier(paths: Paths, k: int) -> str | None:
    """Describe a value of view k that has chains on both sides, and that none of them crosses.

    Far out in a heavy tail, chains are too sparse to meet. So a gap counts only if it cuts off
    many chains, or if those beside it are so crowded that some should have crossed.
    """
    low, high = _ranges(paths, k)
    order = np.argsort(low)
    low, high, n = low[order], high[order], len(order)
    reached = np.maximum.accumulate(high)
    gaps = np.flatnonzero(low[1:] - reached[:-1] > paths.noise[k]) + 1
    cut_off = np.minimum(gaps, n - gaps)
    for place in np.argsort(-cut_off, kind="stable")[:64]:
        gap, count = gaps[place], cut_off[place]
        inner = (-high[:gap], -low[:gap]) if gap > count else (low[gap:], high[gap:])
        if count >= _many(n) or (count >= FEW and _crowded(*inner)):
            return (
                f"{paths.names[k]} never crosses between {reached[gap - 1]:.6g} and {low[gap]:.6g},"
                f" so the part of the support where {count / n:.2%} of the chains started is "
                "unreachable for the rest"
            )
    return None


def _many(chains: int) -> float:
    """The number of chains that a gap must cut off to count as a barrier."""
    return max(FEW, min(chains / 5, max(256, chains / 100)))


def _crowded(near: Floats, far: Floats) -> bool:
    """Whether the chains nearest to a gap lie closer together than one of them travels."""
    nearest = np.argsort(near)[:CROWD]
    travelled = np.median(far[nearest] - near[nearest])
    return bool(len(nearest) == CROWD and travelled > np.ptp(near[nearest]))


def _islands(paths: Paths) -> str | None:
    """Describe a group of states that no chain enters or leaves. This needs few states."""
    numbered = _numbered(paths, paths.batches)
    if not numbered:
        return None
    groups = csgraph.connected_components(_links(numbered), directed=False)[1]
    of_chain = groups[np.concatenate([path[0] for path in numbered])]
    chains, sizes = np.bincount(of_chain), np.bincount(groups)
    for group in np.argsort(-chains, kind="stable")[1:2]:
        if chains[group] >= min(_many(paths.chains), CROWD * sizes[group]):
            return (
                f"no chain enters or leaves a group of states that holds "
                f"{_state(paths, int((of_chain == group).argmax()))}, so the part of the support "
                f"where {chains[group] / paths.chains:.2%} of the chains started is unreachable"
            )
    return None


def _orbits(paths: Paths) -> str | None:
    """Report long chains that each revisit their own states, and never visit another's."""
    noise = paths.noise[: paths.coordinates, None, None].clip(min=1e-200)
    keys = _keys(np.round(paths.states[-1] / noise))
    own = sum(len(np.unique(chain)) for chain in keys.T)
    if (keys[1:] != keys[:-1]).sum() < FEW * own or len(np.unique(keys)) < 0.95 * own:
        return None
    return f"each chain keeps to about {own / keys.shape[1]:.0f} states that no other chain visits"


def _keys(states: Floats) -> Floats:
    """Hash each state to one number, by a random projection."""
    return (states * (1 + np.random.default_rng(0).random((len(states), 1, 1)))).sum(axis=0)


def _numbered(paths: Paths, batches: list[Floats]) -> list[Ints]:
    """Replace each state by an integer id. Return [] unless many chains share each state."""
    keys = [_keys(batch[: paths.coordinates]) for batch in batches]
    if len(np.unique(np.concatenate([key[0] for key in keys]))) > paths.chains / FEW:
        return []
    states = np.unique(np.concatenate([key.ravel() for key in keys]))
    return [states.searchsorted(key) for key in keys]


def _links(numbered: list[Ints]) -> sparse.csr_array:
    origins = np.concatenate([path[:-1].ravel() for path in numbered])
    ends = np.concatenate([path[1:].ravel() for path in numbered])
    states = max(origins.max(), ends.max()) + 1
    return sparse.csr_array((np.ones(len(ends), bool), (origins, ends)), (states, states))


def _state(paths: Paths, chain: int) -> str:
    values = [paths.starts(k)[chain].item() for k in range(paths.coordinates)]
    plain = [int(value) if value.is_integer() else value for value in values]
    return reprlib.repr(tuple(plain) if len(plain) > 1 else plain[0])
