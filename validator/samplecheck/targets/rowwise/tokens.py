"""Ranks of tokens under a `Categorical` for each row: by their probability, and by their id."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws import FloatType
from samplecheck.draws.floats import FLOAT32
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.rowwise.base import Placed, Ranks, Resolution, RowLaw, flat

CHUNK = 2**17  # logits that are worked on at once, so that each pass finds them in the cache
# Logits are cut off this far below the largest. No draw gets there, and no weight is subnormal.
FLOOR = np.float32(-60)
# A float32 exp of a difference of logits, and a sum of such weights, are no more exact than this.
OWN_ERROR = 4e-6
# The least probability that a sampler's float32 uniforms resolve.
GRAIN = 2 * FLOAT32.eps


class Key(NamedTuple):
    """A further order of each row's tokens: by `values`, less `slope` times the logits."""

    values: Array
    slope: float
    is_log: bool


@dataclass(eq=False)
class Expected:
    """Adds each row's probabilities to the line of `totals` that `groups` names for it."""

    totals: Floats
    groups: Ints | None = None

    def add(self, rows: slice, weights: Array, shares: Array) -> None:
        if self.groups is None or len(weights) == 1:
            line = 0 if self.groups is None else self.groups[rows][0]
            self.totals[line] += shares @ weights if len(weights) > 1 else shares * weights[0]
            return
        lines, places = np.unique(self.groups[rows], return_inverse=True)
        self.totals[lines] += sparse.csr_array((shares, (places, np.arange(len(places))))) @ weights


class Tokens(RowLaw):
    """The work is a few passes over the logits, in float32, with no sort."""

    name, discrete = "Categorical", True

    def __init__(self, law: Categorical) -> None:
        self.law = law
        self.shape, self.size = law._values.shape[:-1], law._values.shape[-1]

    @property
    def type(self) -> FloatType:
        return self.law._type

    def member(self, shape: tuple[int, ...], entry: int) -> str:
        logits = self.logits(shape, np.array([entry]))[0]
        return f"a Categorical with {np.count_nonzero(np.exp(logits)):,} possible tokens"

    def possible_values(self, shape: tuple[int, ...]) -> Array:
        return flat(self.law._values.argmax(axis=-1), shape)

    def logits(self, shape: tuple[int, ...], entries: Ints) -> Floats:
        """Those of some entries of the flattened draws, in float64, with the largest at 0."""
        values = np.broadcast_to(self.law._values, (*shape, self.size))
        given = values[np.unravel_index(entries, shape)]
        return (Categorical(logits=given) if self.law._is_log else Categorical(given))._logits()

    def place(
        self,
        draws: Array,
        rng: np.random.Generator,
        resolution: Resolution,
        keys: Mapping[str, Key] | None = None,
        expected: Expected | None = None,
    ) -> Placed:
        keys, n = keys or {}, draws.size
        values = np.broadcast_to(self.law._values, (*draws.shape, self.size)).reshape(n, -1)
        largest, x = flat(self.law._largest, draws.shape), draws.ravel()
        is_token = (x >= 0) & (x < self.size) & (x == np.rint(x) if x.dtype.kind == "f" else True)
        tokens = np.where(is_token, x, 0).astype(np.int64)
        with np.errstate(all="ignore"):
            found = self._passes(values, largest, tokens, keys, expected)
            drawn = values[np.arange(n), tokens].astype(float)
            depth = largest - drawn if self.law._is_log else np.log(largest / drawn)
        possible = is_token & (np.exp(-depth) > 0)
        total, mean = found["total"], found["score"] / found["total"]
        error = self.law._log_error(largest, np.minimum(depth, -FLOOR)) + OWN_ERROR
        is_sharp = error.max() <= 2 * resolution.negligible and possible.all()
        ranks = {}
        for name in ("probability", "id", *keys):
            value = ((found[f"{name} below"] + rng.random(n) * found[f"{name} at"]) / total).clip(
                0, 1
            )
            ranks[name] = Ranks(value, value, value)
            if not is_sharp:
                odds = np.exp(2 * error.clip(max=20))
                low, high = (value * f / (value * f + (1 - value)) for f in (1 / odds, odds))
                ranks[name] = Ranks(value, low * possible, np.where(possible, high, 1))
        variance = (found["square"] / total - mean**2).clip(0) + OWN_ERROR * mean**2
        typical = self.law._log_error(largest, -mean) + OWN_ERROR
        sums = {
            "log p": np.maximum(-depth, self.clip) - mean,
            "variance": variance * np.exp(2 * typical.clip(max=20)),
            "room": typical * np.sqrt(variance),
            "error": typical,
            "likeliest": tokens == found["first"],
            "likeliest expected": 1 / total,
            "least likely": tokens == found["last"],
            "least likely expected": found["last weight"] / total,
        }
        return Placed(
            possible,
            ranks,
            np.where(possible, ranks["probability"].high + GRAIN, 1),
            {"the largest probability": 1 / total},
            {name: terms * possible for name, terms in sums.items()},
        )

    @property
    def clip(self) -> float:
        """The term of log p is cut off here, so that it is bounded. Little mass lies beyond."""
        return -float(np.ceil(np.log(self.size)) + 3)

    def _passes(
        self,
        values: Array,
        largest: Array,
        tokens: Ints,
        keys: Mapping[str, Key],
        expected: Expected | None,
    ) -> dict[str, Floats]:
        step = min(max(1, CHUNK // self.size), len(values))
        buffers = np.empty((3, step, self.size), np.float32)
        parts = []
        for start in range(0, len(values), step):
            rows = slice(start, start + step)
            logits, weights, spare = buffers[:, : len(tokens[rows])]
            if self.law._is_log:
                np.subtract(values[rows], largest[rows, None], out=logits)
            else:
                np.log(np.divide(values[rows], largest[rows, None], out=logits), out=logits)
            np.exp(logits.clip(FLOOR, 0, out=logits), out=weights)
            part = _by_id(weights, tokens[rows]) | _ends(logits, weights, spare)
            orders = {name: _order(key, rows, logits) for name, key in keys.items()}
            for name, order in {"probability": logits, **orders}.items():
                below, at = _by_order(order, weights, tokens[rows], spare)
                part |= {f"{name} below": below, f"{name} at": at}
            if expected:
                expected.add(rows, weights, 1 / part["total"])
            logits.clip(self.clip, 0, out=logits)
            part["score"] = np.vecdot(weights, logits)
            part["square"] = np.vecdot(np.multiply(weights, logits, out=spare), logits)
            parts.append(part)
        return {name: np.concatenate([p[name] for p in parts], dtype=float) for name in parts[0]}


def _by_id(weights: Array, tokens: Ints) -> dict[str, Array]:
    rows, size = np.arange(len(weights)), weights.shape[1]
    cuts = np.stack([rows * size, rows * size + tokens], axis=1).ravel()
    # For an empty stretch, reduceat gives its first entry.
    before = np.add.reduceat(weights.ravel(), cuts)[::2] * (tokens > 0)
    # Draws are sorted by the total, so not even its last bit may depend on the token.
    total = np.add.reduceat(weights.ravel(), cuts[::2])
    return {"total": total, "id below": before, "id at": weights[rows, tokens]}


def _by_order(order: Array, weights: Array, tokens: Ints, spare: Array) -> tuple[Array, Array]:
    """The weight of the tokens that come before the drawn one, and of all that tie with it."""
    own = order[np.arange(len(order)), tokens][:, None]
    below = np.vecdot(np.less(order, own, out=spare), weights)
    return below, np.vecdot(np.equal(order, own, out=spare), weights)


def _ends(logits: Array, weights: Array, spare: Array) -> dict[str, Array]:
    """Each row's likeliest token, and its least likely one above the floor."""
    # The bits of negative floats rise as they fall. This wraps the floor around to 0.
    bits = np.subtract(logits.view(np.uint32), FLOOR.view(np.uint32), out=spare.view(np.uint32))
    last = bits.argmax(axis=1)
    weight = weights[np.arange(len(last)), last]
    return {"first": logits.argmax(axis=1), "last": last, "last weight": weight}


def _order(key: Key, rows: slice, logits: Array) -> Array:
    values = key.values[rows] if key.is_log else np.log(key.values[rows])
    return np.nan_to_num(values - np.float32(key.slope) * logits, copy=False)
