"""DDG trees (Knuth and Yao 1976): exact finite distributions from the fewest coin flips."""

import math
from itertools import count
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Ints
from samplecheck.claims import Flips, Tree
from samplecheck.targets.weights import Weights, whole_numbers
from samplecheck_plugins.outcomes import Outcomes
from samplecheck_plugins.sources import flipped_numbers, flips, in_blocks

# Larger than other methods' blocks, to spread the cost of visiting the sparse, deep levels.
BLOCK = 2**16
# Fair flips go deeper with a probability below n / 2^256.
STUCK = 256
# A tree whose levels repeat sooner than this is offered for audit in closed form.
SHORT_PERIOD = 64


class DDG:
    """Draws from weights by walking down a discrete distribution generating tree.

    Level k has a leaf for each outcome whose probability has a 1 in binary place k. Levels are
    computed on demand in exact integers, so an infinite tree is never truncated. A float stands for
    its exact binary value: give 1/3 as a `Fraction`.
    """

    def __init__(self, weights: Weights) -> None:
        self._outcomes = Outcomes(weights)
        numerators, _ = whole_numbers(self._outcomes.weights)
        common = math.gcd(*numerators)
        self._parts = [numerator // common for numerator in numerators]
        self._total = sum(self._parts)
        self._levels: dict[int, Ints] = {}
        self._top = ((self._total - 1) // max(self._parts)).bit_length()  # the first with a leaf

    def leaves(self, k: int) -> Ints:
        """The indices of the outcomes that have a leaf at depth k."""
        if k not in self._levels:
            last = k | 63  # one long division gives 64 binary places
            digits = np.array([(p << last) // self._total % 2**64 for p in self._parts], np.uint64)
            self._levels |= {last - j: np.flatnonzero(digits >> j & 1) for j in range(64)}
        return self._levels[k]

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return self._outcomes.values(in_blocks(self._walk, rng, n, BLOCK))

    def sampler(self, **keywords: Any) -> sc.Sampler:
        target, cost = self._outcomes.target, Flips(self._outcomes.weights)
        return sc.Sampler(self.draw, target, cost=cost, tables=[self.tree], **keywords)

    @property
    def tree(self) -> Tree:
        """The tree as a `Tree` claim, for audit.

        With a total weight of 2^a × m for an odd m, the levels past a repeat with the order of 2
        modulo m as their period.
        """
        weights = self._outcomes.weights
        head = (self._total & -self._total).bit_length()
        odd = self._total >> head - 1
        if odd == 1:
            return Tree(weights, [self.leaves(k) for k in range(head)])
        for period in range(2, SHORT_PERIOD):
            if (2**period - 1) % odd == 0:
                return Tree(weights, [self.leaves(k) for k in range(head + period)], repeat=head)
        return Tree(weights, self.leaves)

    def _walk(self, rng: sc.Rng, n: int) -> Ints:
        """Walk down the tree for n draws at once. A level's nodes count from 0, leaves first."""
        nodes = flipped_numbers(rng, n, self._top)
        # Only a walk that always takes the last node never ends. Inverting the first flip ensures
        # that this is neither all heads nor all tails, which a stuck source would give.
        nodes ^= (1 << self._top) >> 1
        passed = []
        for k in count(self._top):
            leaves = self.leaves(k)
            walking = (nodes >= len(leaves)).nonzero()[0]
            places = leaves.take(nodes, mode="clip") if len(leaves) else nodes
            if not len(walking):
                break
            if k > STUCK:
                raise RuntimeError(f"{STUCK} flips reached no leaf: the source of bits is stuck")
            if len(leaves):
                passed.append((places, walking))
                nodes = nodes.take(walking)
                nodes -= len(leaves)
            nodes += nodes
            nodes += flips(rng, len(nodes))
        for above, walking in reversed(passed):
            above[walking] = places
            places = above
        return places


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    trees = {
        "quarters": ([1, 2, 1], "the weights 1, 2, 1: 3/2 flips a draw"),
        "sixty-fourths": ([41, 1, 13, 9], "the weights 41, 1, 13, 9: 9/4 flips a draw"),
        "die-3": (3 * [1], "a three-sided die: 8/3 flips a draw"),
        "die-6": (6 * [1], "a six-sided die: 11/3 flips a draw"),
        "die-7": (7 * [1], "a seven-sided die: 24/7 flips a draw"),
    }
    return {
        f"ddg/{name}": DDG(weights).sampler(description=f"A Knuth-Yao tree for {what}")
        for name, (weights, what) in trees.items()
    }
