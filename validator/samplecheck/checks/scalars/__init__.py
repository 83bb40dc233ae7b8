"""The battery for draws on the real line."""

from samplecheck.checks.scalars.batches import batches, ends_of_calls
from samplecheck.checks.scalars.chi_square import chi_square
from samplecheck.checks.scalars.dents import dents
from samplecheck.checks.scalars.digits import digits, scaled_bits
from samplecheck.checks.scalars.ks import ks
from samplecheck.checks.scalars.mc_rate import mc_rate
from samplecheck.checks.scalars.neighbours import echoes, tuples
from samplecheck.checks.scalars.repeats import repeated_openings, repeated_runs
from samplecheck.checks.scalars.scores import scores
from samplecheck.checks.scalars.serial import long_lags, short_lags
from samplecheck.checks.scalars.support import caveats, support
from samplecheck.checks.scalars.tails import tails
from samplecheck.checks.scalars.ties import ties
from samplecheck.finding import Check
from samplecheck.tallies.counts import Counts
from samplecheck.tallies.lags import Lags
from samplecheck.tallies.prefix import Located, Succession
from samplecheck.tallies.sieve import Sifted
from samplecheck.tallies.stream import Batches, Calls

BATTERY = [
    Check("support", Counts, support, weight=0),
    Check("repeats", Calls, repeated_openings, weight=0.25),
    Check("repeats", Succession, repeated_runs, weight=0.25),
    Check("ks", Counts, ks),
    Check("chi-square", Counts, chi_square),
    Check("tails", Counts, tails, weight=2),
    Check("scores", Counts, scores),
    Check("dents", Counts, dents),
    Check("digits", Located, digits, weight=0.5),
    Check("digits", Located, scaled_bits, weight=0.5),
    Check("ties", Sifted, ties, weight=0.25, severity="warn"),
    Check("serial", Lags, short_lags),
    Check("serial", Succession, long_lags),
    Check("serial", Succession, tuples),
    Check("serial", Succession, echoes),
    Check("batches", Batches, batches, weight=0.5),
    Check("batches", Calls, ends_of_calls, weight=0.5),
    Check("mc-rate", Succession, mc_rate, weight=0.5),
    Check("target", Counts, caveats, weight=0),
]
