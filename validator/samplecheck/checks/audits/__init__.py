"""Exact audits of a sampler's own tables. They see errors far too small for any sample."""

from samplecheck.checks.audits.alias import alias_table
from samplecheck.checks.audits.inversion import quantile
from samplecheck.checks.audits.rejection import envelope, squeeze
from samplecheck.checks.audits.tree import ddg_tree
from samplecheck.claims import AliasTable, Envelope, Quantile, Tree
from samplecheck.finding import Check

BATTERY: list[Check] = [
    Check("envelope", Envelope, envelope, weight=0),
    Check("squeeze", Envelope, squeeze, weight=0),
    Check("quantile", Quantile, quantile, weight=0),
    Check("alias-table", AliasTable, alias_table, weight=0),
    Check("ddg-tree", Tree, ddg_tree, weight=0),
]
