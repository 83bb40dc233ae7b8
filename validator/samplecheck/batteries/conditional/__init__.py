"""The battery for draws that each have a law of their own: a `Conditional`, or a sequence.

`targets/rowwise/` turns each draw into its rank within its own law, which should be uniform. `axes`
sorts the ranks by what was known before the draw, and `bands` tests them in each region. All ranks
together go to the scalar battery's counts too. Tokens are ranked in several orders, and get the
tests in `tokens`. Calls come in pairs with the same inputs, which `dependence` compares.
"""

from samplecheck.batteries.conditional import bands, dependence, digits, support, terms, tokens
from samplecheck.finding import Check

BATTERY = [
    Check("support", support.Violations, support.violations, weight=0),
    Check("repeats", dependence.Twins, dependence.repeats, weight=0.1),
    Check("rows", dependence.Dependence, dependence.dependence),
    Check("rows", support.Untried, support.untried, weight=0),
    Check("outliers", support.Piles, support.piles, weight=0.5),
    Check("likelihood", tokens.Likelihood, tokens.likelihood, weight=2),
    Check("bands", bands.Bands, bands.bands, weight=4),
    Check("bands", terms.Terms, terms.mean, weight=4),
    Check("tokens", tokens.Frequencies, tokens.frequencies),
    Check("outliers", support.Farthest, support.far_out, weight=0.5),
    Check("digits", digits.Residues, digits.digits, weight=0.5),
    Check("twins", dependence.Twins, dependence.twins),
]
