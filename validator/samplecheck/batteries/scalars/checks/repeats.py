"""A run of draws that comes twice, as when a sampler reseeds itself or workers share a seed."""

import math

import numpy as np
from scipy.special import entr

from samplecheck.arrays import Floats, Ints, Words
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.prefix import CellSequence
from samplecheck.batteries.scalars.tallies.stream import OPENING, Calls
from samplecheck.finding import Finding

# Only runs that are at most this likely count.
CHANCE = 1e-30
MAX_SORTED = 2**14
ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
CAUSE = "The stream repeats: a generator may be reseeded, or several may share a seed."


def repeated_runs(tally: CellSequence) -> Finding | None:
    found = tally.found[: 2 * tally.span]
    if (length := _telling_length(tally.cells)) > len(found) // 2:
        return None
    if not (twice := _twice(found, length, tally.cells)):
        return Finding(f"No run of {length:,} draws comes twice.", 1.0, n=len(found))
    first, second = (start + 1 for start in twice)
    detail = f"The {length:,} draws from number {first:,} come again from number {second:,}."
    return Finding(f"{detail} {CAUSE}", len(found) ** 2 * CHANCE, n=len(found))


def repeated_openings(tally: Calls) -> Finding | None:
    openings = np.array([opening for opening, _ in tally.ends if len(opening) == OPENING])
    if len(openings) < 2 or _telling_length(tally.cells) > OPENING:
        return None
    unlikely = _log_chances(openings, tally.cells).sum(axis=1) <= math.log(CHANCE)
    first_call: dict[bytes, int] = {}
    for call in np.flatnonzero(unlikely).tolist():
        if (first := first_call.setdefault(openings[call].tobytes(), call)) != call:
            detail = f"Calls {first + 1} and {call + 1} begin with the same {OPENING} draws."
            return Finding(f"{detail} {CAUSE}", len(openings) ** 2 * CHANCE)
    return Finding(f"No two of {len(openings)} calls begin with the same draws.", 1.0)


def _telling_length(cells: Cells) -> int:
    """A power of two so long that a typical run of that length is unlikely enough."""
    entropy = max(entr(cells.masses).sum(), 1e-12)
    return 2 ** math.ceil(math.log2(1 - 1.2 * math.log(CHANCE) / entropy))


def _log_chances(found: Ints, cells: Cells) -> Floats:
    """For each draw, the most that its cell's probability may be.

    A cell that is merely too popular is no evidence of a repeat, nor is an impossible draw.
    """
    most = np.append(cells.most, 1)
    seen = np.bincount(found.ravel(), minlength=len(most)) / found.size
    return np.log(np.maximum(most, seen).clip(1e-12, 1))[found]


def _twice(found: Ints, length: int, cells: Cells) -> tuple[int, int] | None:
    """Where an unlikely run starts, and where it starts again after its end."""
    running = np.append(0, np.cumsum(_log_chances(found, cells)))
    hashes = _hashes(found, length)
    # Sorting is slow. Runs are chosen for it by their contents, so both copies are, or neither.
    starts = np.flatnonzero(hashes <= (2**64 - 1) // math.ceil(len(found) / MAX_SORTED))
    starts = starts[running[starts + length] - running[starts] <= math.log(CHANCE)]
    hashes = hashes[starts]
    ordered = np.sort(hashes)
    repeated = starts[np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])]
    for first in repeated[:8]:
        second = starts[hashes == hashes[np.searchsorted(starts, first)]]
        for again in second[second >= first + length][:1]:
            if np.array_equal(found[first : first + length], found[again : again + length]):
                return int(first), int(again)
    return None


def _hashes(found: Ints, length: int) -> Words:
    """A hash of the run that starts at each place, by doubling the length."""
    hashes = found.astype(np.uint64)
    for half in 2 ** np.arange(length.bit_length() - 1):
        hashes = (hashes[:-half] * ODD_MULTIPLIER + hashes[half:]) * ODD_MULTIPLIER
        hashes ^= hashes >> np.uint64(32)
    return hashes
