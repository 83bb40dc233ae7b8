"""Laws with one member for each row, which place each draw within its own member.

A draw's rank is the probability that its law puts below it, taken at random within an atom. Under
the right laws, the ranks are independent uniforms whatever those laws are. This is the randomised
probability integral transform (Rosenblatt 1952; Brockwell 2007).
"""

from samplecheck.targets.rowwise.base import Placed, Ranks, Resolution, RowLaw
from samplecheck.targets.rowwise.libraries import is_law, row_law
from samplecheck.targets.rowwise.tokens import Tokens

__all__ = ["Placed", "Ranks", "Resolution", "RowLaw", "Tokens", "is_law", "row_law"]
