"""What the chains never change. Sampling cannot tell stuck from slow, so this only warns."""

import reprlib
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.finding import Finding
from samplecheck.tallies.chains import Paths

FEW = 8  # fewer chains than this may be left alone by chance
CROWD = 32
MOST_NAMED = 3


def movement(paths: Paths) -> Finding:
    run = f"{paths.chains:,} chains, some run for {paths.steps:,} steps"
    causes = list(islice(_causes(paths), MOST_NAMED))
    if not causes:
        return Finding(f"Nothing is stuck in {run}.", n=paths.chains)
    return Finding(
        f"Stuck: {'; '.join(causes)} (in {run}). Such a kernel may keep its target, but its "
        "chains never forget their start.",
        n=paths.chains,
        doubt=True,
    )


def _causes(paths: Paths) -> Iterator[str]:
    """The plainest causes come first, and hide those that merely follow from them."""
    views = [k for k in range(len(paths.names)) if _varies(_starts(paths, k), paths.noise[k])]
    if not views:
        return
    states = [batch[: paths.coordinates] for batch in paths.batches]
    if all(map(_constant, states)):
        yield "the kernel never moves"
    elif all(_constant(np.sort(batch)) for batch in states):
        yield "the chains only trade their states, and never reach new ones"
    else:
        fixed = [k for k in views if _fixed(paths, k)]
        yield from (f"{paths.names[k]} never changes" for k in fixed)
        if paths.one_target and min(fixed, default=np.inf) >= paths.coordinates:
            yield from _divisions(paths, [k for k in views if k not in fixed])


def _divisions(paths: Paths, views: list[int]) -> list[str]:
    """Parts of the support that no chain leaves, in the simplest terms that describe them."""
    in_coordinates = (_kept(paths, k) or _barrier(paths, k) for k in views if k < paths.coordinates)
    if causes := list(islice(filter(None, in_coordinates), MOST_NAMED)):
        return causes
    in_others = (_barrier(paths, k) for k in views if k >= paths.coordinates)
    cause = _islands(paths) or next(filter(None, in_others), None)
    return [cause] if cause else []


def _constant(batch: Floats) -> bool:
    return bool((batch == batch[:, :1]).all())


def _starts(paths: Paths, k: int) -> Floats:
    return np.concatenate([batch[k, 0] for batch in paths.batches])


def _varies(values: Floats, noise: float) -> bool:
    return bool((abs(values - np.median(values)) > noise).sum() >= FEW)


def _ranges(paths: Paths, k: int) -> tuple[Floats, Floats]:
    """The least and the greatest value of each chain."""
    low = np.concatenate([batch[k].min(axis=0) for batch in paths.batches])
    return low, np.concatenate([batch[k].max(axis=0) for batch in paths.batches])


def _fixed(paths: Paths, k: int) -> bool:
    low, high = _ranges(paths, k)
    # A far value is rounded more coarsely than a usual one.
    return not (high - low > paths.noise[k] + 1e-6 * abs(high - np.median(high))).any()


def _kept(paths: Paths, k: int) -> str | None:
    """A property of a coordinate that starts both ways, and that no chain ever changes."""
    starts = _starts(paths, k)
    properties: dict[str, Callable[[Floats], Array]] = {"sign": np.sign}
    if (starts == np.round(starts)).all() and abs(starts).max() < 2**53:
        properties["parity"] = lambda x: x.astype(np.int64) & 1
    for name, read in properties.items():
        seen = (read(batch[k]) for batch in paths.batches)
        if _varies(read(starts), 0.25) and all((values == values[0]).all() for values in seen):
            return f"the {name} of {paths.names[k]} never changes"
    return None


def _barrier(paths: Paths, k: int) -> str | None:
    """A value with chains on both sides, which none of them crosses.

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
    return max(FEW, min(chains / 5, max(256, chains / 100)))


def _crowded(near: Floats, far: Floats) -> bool:
    """Whether the chains that came nearest lie closer together than one of them travels."""
    nearest = np.argsort(near)[:CROWD]
    travelled = np.median(far[nearest] - near[nearest])
    return bool(len(nearest) == CROWD and travelled > np.ptp(near[nearest]))


def _islands(paths: Paths) -> str | None:
    """Where there are few states: a group of them that no chain enters or leaves."""
    weights = 1 + np.random.default_rng(0).random((paths.coordinates, 1, 1))
    keys = [(batch[: paths.coordinates] * weights).sum(axis=0) for batch in paths.batches]
    if len(np.unique(np.concatenate([key[0] for key in keys]))) > paths.chains / FEW:
        return None
    states = np.unique(np.concatenate([key.ravel() for key in keys]))
    numbered = [states.searchsorted(key) for key in keys]
    groups = _groups(numbered, len(states))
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


def _groups(numbered: list[Ints], states: int) -> Ints:
    origins = np.concatenate([path[:-1].ravel() for path in numbered])
    ends = np.concatenate([path[1:].ravel() for path in numbered])
    links = sparse.coo_array((np.ones(len(ends), bool), (origins, ends)), (states, states))
    return csgraph.connected_components(links, directed=False)[1]


def _state(paths: Paths, chain: int) -> str:
    values = [_starts(paths, k)[chain].item() for k in range(paths.coordinates)]
    plain = [int(value) if value.is_integer() else value for value in values]
    return reprlib.repr(tuple(plain) if len(plain) > 1 else plain[0])
