"""What a subject may claim beside its target: a cost to count, and tables to audit."""

from samplecheck.claims.answers import KnownAnswer
from samplecheck.claims.costs import Flips, Proposals
from samplecheck.claims.tables import AliasTable, Envelope, Quantile, Tree
from samplecheck.claims.transitions import Transitions

__all__ = [
    "AliasTable",
    "Envelope",
    "Flips",
    "KnownAnswer",
    "Proposals",
    "Quantile",
    "Transitions",
    "Tree",
]
