"""How Markov chains move: how often, how far, and whether they forget their start."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws.forms import differing
from samplecheck.quiet import quietly

MAX_DIAGNOSED = 4


def noise(seen: Floats) -> Floats:
    """For each view, the size of a change that may be mere rounding, even in float32."""
    low, middle, high = np.quantile(seen, [0.1, 0.5, 0.9], axis=1)
    return 1e-6 * np.where(high > low, high - low, np.ptp(seen, axis=1)) + 1e-14 * abs(middle)


@dataclass
class Moves:
    """Of n steps, so many changed the state. They fall into `units` independent, equal groups."""

    claimed: float | None
    n: int = 0
    moved: int = 0
    units: int = 0

    def add(self, before: Array, after: Array, units: int = 0) -> None:
        self.moved += int(differing(before, after).sum())
        self.n += len(before)
        self.units += units


@dataclass(frozen=True)
class Strays:
    """At `step`, `count` of n chains went to a state that is `what`: one from `origin` to `end`."""

    what: str
    step: int
    count: int
    n: int
    origin: object
    end: object


@dataclass(frozen=True)
class Untested:
    """The chains did not start from the target. `cause` says why no other test took its place."""

    cause: str


@dataclass(frozen=True, eq=False)
class Paths:
    """Views of chains over time. Each batch has the shape (views, times, chains).

    The first `coordinates` views make up the state. Changes within a view's `noise` are rounding.
    The last batch is of long chains; in the `consecutive` ones, times are one step apart. Chains
    with `one_target` should all be able to reach each other. Those that were all put at
    `one_start` should leave it in every coordinate.
    """

    names: list[str]
    noise: Floats
    coordinates: int
    batches: list[Floats]
    consecutive: list[Floats]
    steps: int
    one_target: bool
    one_start: bool

    @property
    def chains(self) -> int:
        return sum(batch.shape[2] for batch in self.batches)

    @property
    def states(self) -> list[Floats]:
        return [batch[: self.coordinates] for batch in self.batches]

    def after(self, short: list[Floats]) -> "Paths":
        """These chains, behind those of `short`, whose first two times are one step apart."""
        consecutive = [*self.consecutive, *(batch[:, :2] for batch in short)]
        return replace(self, batches=[*short, *self.batches], consecutive=consecutive)

    def starts(self, view: int) -> Floats:
        return np.concatenate([batch[view, 0] for batch in self.batches])


@dataclass(frozen=True)
class Diagnosis:
    """R-hat and the effective sample size of one view, for `mixing`."""

    view: str
    rhat: float
    ess: float


@dataclass(frozen=True, eq=False)
class Histories:
    """Views of a few long chains over `steps` steps, with the shape (views, times, chains)."""

    names: list[str]
    noise: Floats
    values: Floats
    steps: int
    origin: str

    @cached_property
    def diagnoses(self) -> list[Diagnosis]:
        """Those of the views on which the chains differ most. A constant view has none."""
        from arviz_stats.base import array_stats

        values = np.nan_to_num(self.values).clip(-1e100, 1e100)
        varying = np.flatnonzero(np.ptp(values, axis=(1, 2)) > self.noise)
        with quietly():
            between = values[varying].mean(axis=1).var(axis=1) / values[varying].var(axis=(1, 2))
            chosen = varying[np.argsort(-between, kind="stable")[:MAX_DIAGNOSED]]
            # Ranks would make a signal of mere rounding.
            noise = self.noise[chosen, None, None].clip(min=1e-200)
            draws = np.round(values[chosen] / noise).swapaxes(1, 2)
            return [
                Diagnosis(self.names[k], float(array_stats.rhat(x)), float(array_stats.ess(x)))
                for k, x in zip(chosen, draws, strict=True)
            ]

    @property
    def worst(self) -> Diagnosis | None:
        known = [diagnosis for diagnosis in self.diagnoses if not np.isnan(diagnosis.rhat)]
        return max(known, key=lambda diagnosis: diagnosis.rhat, default=None)
