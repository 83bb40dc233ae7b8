"""Simulated annealing (Kirkpatrick et al. 1983): a random walk that goes uphill ever less often."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from numbers import Real
from operator import add, sub
from typing import Any, Generic, TypeAlias, TypeVar, cast

import numpy as np

import samplecheck as sc
from samplecheck.claims.functions import require_functions
from samplecheck.errors import UsageError

State = TypeVar("State")
Board: TypeAlias = Sequence[int]  # the queen of column i stands in row board[i]
Schedule: TypeAlias = Callable[[int], float]  # the temperature at move i = 1, 2, …
# The chance of taking a move, given its rise in energy, the energy and the temperature.
Rule: TypeAlias = Callable[[float, float, float], float]

CONTAINERS = {list, tuple, dict, set, np.ndarray}


def logarithmic(start: float = 1.0) -> Schedule:
    return lambda i: start / math.log(1 + i)


def harmonic(start: float = 1.0) -> Schedule:
    return lambda i: start / (1 + i)


def metropolis(rise: float, energy: float, temperature: float) -> float:
    """The Metropolis acceptance probability: 1 for a move that is no worse, else exp(−ΔE / T)."""
    if rise <= 0:
        return 1.0
    return math.exp(-rise / temperature) if temperature > 0 else 0.0


def relative(rise: float, energy: float, temperature: float) -> float:
    """The acceptance probability exp(−ΔE / (T E)), which cools the walk as the energy nears 0."""
    return metropolis(rise, energy, temperature * energy)


@dataclass(frozen=True)
class Annealing(Generic[State]):
    """Minimises `energy`. `neighbour(rng, state)` gives a state nearby.

    It may change arrays, lists, dicts and sets in place, since it gets copies of those.
    """

    energy: Callable[[State], float]
    neighbour: Callable[[sc.Rng, State], State]
    schedule: Schedule = logarithmic()  # noqa: RUF009
    rule: Rule = metropolis

    def __post_init__(self) -> None:
        require_functions(
            energy=self.energy, neighbour=self.neighbour, schedule=self.schedule, rule=self.rule
        )

    def run(
        self, rng: sc.Rng, start: State, budget: int, goal: float = -math.inf
    ) -> tuple[State, int]:
        """Make up to `budget` moves, stopping at `goal`. Return the best state and the count."""
        state = best = start
        energy = least = self._energy(start)
        for move in range(1, budget + 1):
            if least <= goal:
                return best, move - 1
            proposal = self.neighbour(rng, _copied(state))
            if proposal is None:
                raise UsageError("neighbour must return the new state, but gave None")
            proposed = self._energy(proposal)
            if proposal is state and proposed != energy:
                raise UsageError(
                    f"neighbour changed a {type(state).__name__} in place, so a move cannot be "
                    "taken back: change a copy, and return that"
                )
            rise = 0 if proposed == energy else proposed - energy  # both may be infinite
            chance = self.rule(rise, energy, self.schedule(move))
            if chance >= 1 or rng.random(1)[0] < chance:
                state, energy = proposal, proposed
            if energy < least:
                best, least = state, energy
        return best, budget

    def _energy(self, state: State) -> float:
        """The energy as a Python number, since numpy's unsigned ones wrap. NaN becomes inf."""
        energy: Any = self.energy(state)
        if hasattr(energy, "item") and math.prod(energy.shape) == 1:
            energy = energy.item()
        if not isinstance(energy, Real | Decimal):
            raise UsageError(f"energy must give one real number, not {energy!r}")
        return cast(float, energy) if energy == energy else math.inf


def _copied(state: Any) -> Any:
    """Copy nested containers but not their items, which may be compared by identity."""
    kind = type(state)
    if kind in (list, tuple):
        return kind(state if CONTAINERS.isdisjoint(map(type, state)) else map(_copied, state))
    if kind is dict:
        return {key: _copied(value) for key, value in state.items()}
    return state.copy() if kind in CONTAINERS else state


def swap(rng: sc.Rng, order: Board) -> Board:
    """The same order with two different places exchanged."""
    u, v = rng.random(2).tolist()
    i = int(u * len(order))
    j = (i + 1 + int(v * (len(order) - 1))) % len(order)
    swapped = list(order)
    swapped[i], swapped[j] = order[j], order[i]
    return swapped


def conflicts(board: Board) -> int:
    """Count the queens that share a diagonal with an earlier one. A permutation shares no rows."""
    columns = range(len(board))
    diagonals = len(set(map(add, board, columns))) + len(set(map(sub, board, columns)))
    return 2 * len(board) - diagonals


def faults(board: Board, size: int) -> int:
    """Count missing queens and attacking pairs, independently of `conflicts`."""
    queens = [(column, row) for column, row in enumerate(board) if 0 <= row < size > column]
    attacks = sum(r == s or abs(r - s) == abs(c - d) for (c, r), (d, s) in combinations(queens, 2))
    return attacks + size - len(queens)


def queens(size: int, annealing: Annealing[Board], **claims: Any) -> sc.Estimator:
    """The claim that `annealing` solves the n-queens puzzle, from a random permutation."""

    def search(rng: sc.Rng, budget: int) -> int:
        board, _ = annealing.run(rng, rng.random(size).argsort().tolist(), budget, goal=0)
        return faults(board, size)

    return sc.Estimator(search, 0, **claims)


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    return {
        "anneal/queens-40": queens(
            40,
            Annealing(conflicts, swap),
            budget=20_000,
            confidence=0.98,
            description="40 queens by annealing over swaps, within 20,000 moves",
        )
    }
