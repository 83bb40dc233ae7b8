"""Exact audits of a sampler's own tables, which find errors too small for any sample to show.

They need no draws: each table that the subject provides is passed to its check as the tally.
"""

from samplecheck.batteries.audits.alias import alias_table
from samplecheck.batteries.audits.inversion import quantile
from samplecheck.batteries.audits.rejection import envelope, squeeze
from samplecheck.batteries.audits.tree import ddg_tree
from samplecheck.claims import AliasTable, Envelope, Quantile, Tree
from samplecheck.finding import Check

BATTERY: list[Check] = [
    Check("envelope", Envelope, envelope, weight=0),
    Check("squeeze", Envelope, squeeze, weight=0),
    Check("quantile", Quantile, quantile, weight=0),
    Check("alias-table", AliasTable, alias_table, weight=0),
    Check("ddg-tree", Tree, ddg_tree, weight=0),
]
