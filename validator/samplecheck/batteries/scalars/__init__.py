"""The battery for draws on the real line.

`cells/` divides the target into intervals of known probability. The trial draws blocks, finds each
draw's cell, and looks at 2^13, 2^14, … draws. It keeps the counts of the cells, products of scores
at short lags, the first 2^20 draws, and a subsample in which to find ties.
"""

from samplecheck.batteries.scalars.checks.batches import batches, ends_of_calls
from samplecheck.batteries.scalars.checks.chi_square import chi_square
from samplecheck.batteries.scalars.checks.dents import dents
from samplecheck.batteries.scalars.checks.digits import digits, scaled_bits
from samplecheck.batteries.scalars.checks.ks import ks
from samplecheck.batteries.scalars.checks.mc_rate import mc_rate
from samplecheck.batteries.scalars.checks.neighbours import echoes, tuples
from samplecheck.batteries.scalars.checks.piles import piles
from samplecheck.batteries.scalars.checks.precision import precision
from samplecheck.batteries.scalars.checks.repeats import repeated_openings, repeated_runs
from samplecheck.batteries.scalars.checks.scores import scores
from samplecheck.batteries.scalars.checks.serial import long_lags, short_lags
from samplecheck.batteries.scalars.checks.support import caveats, gaps, support
from samplecheck.batteries.scalars.checks.tails import tails
from samplecheck.batteries.scalars.checks.ties import ties
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.lags import Lags
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws, CellSequence
from samplecheck.batteries.scalars.tallies.stream import Batches, Calls
from samplecheck.batteries.scalars.tallies.subsample import TieSample
from samplecheck.finding import Check

BATTERY = [
    Check("support", Counts, support, weight=0),
    Check("support", BinnedDraws, gaps, weight=0),
    Check("repeats", Calls, repeated_openings, weight=0.25),
    Check("repeats", CellSequence, repeated_runs, weight=0.25),
    Check("ks", Counts, ks),
    Check("chi-square", Counts, chi_square),
    Check("tails", Counts, tails, weight=2),
    Check("scores", Counts, scores),
    Check("dents", Counts, dents),
    Check("digits", BinnedDraws, digits, weight=0.5),
    Check("digits", BinnedDraws, scaled_bits, weight=0.5),
    Check("ties", TieSample, ties, weight=0.25, severity="warn"),
    Check("ties", TieSample, piles, weight=0.1),
    Check("serial", Lags, short_lags),
    Check("serial", CellSequence, long_lags),
    Check("serial", CellSequence, tuples),
    Check("serial", CellSequence, echoes),
    Check("batches", Batches, batches, weight=0.5),
    Check("batches", Calls, ends_of_calls, weight=0.5),
    Check("mc-rate", CellSequence, mc_rate, weight=0.5),
    Check("precision", Counts, precision, weight=0),
    Check("target", Counts, caveats, weight=0),
]
