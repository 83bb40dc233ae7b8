"""The battery for draws on the real line."""

from samplecheck.checks.scalars.batches import batches
from samplecheck.checks.scalars.chi_square import chi_square
from samplecheck.checks.scalars.dents import dents
from samplecheck.checks.scalars.digits import digits
from samplecheck.checks.scalars.ks import ks
from samplecheck.checks.scalars.mc_rate import mc_rate
from samplecheck.checks.scalars.repeats import repeated_openings, repeated_runs
from samplecheck.checks.scalars.scores import scores
from samplecheck.checks.scalars.serial import long_lags, pairs, short_lags
from samplecheck.checks.scalars.support import caveats, support
from samplecheck.checks.scalars.tails import tails
from samplecheck.checks.scalars.ties import ties
from samplecheck.finding import Check
from samplecheck.tallies.counts import Counts
from samplecheck.tallies.lags import Lags
from samplecheck.tallies.prefix import Located, Succession
from samplecheck.tallies.stream import Batches, Openings

BATTERY = [
    Check("support", Counts, support, weight=0),
    Check("repeats", Openings, repeated_openings, weight=0.25),
    Check("repeats", Succession, repeated_runs, weight=0.25),
    Check("ks", Counts, ks),
    Check("chi-square", Counts, chi_square),
    Check("tails", Counts, tails, weight=2),
    Check("scores", Counts, scores),
    Check("dents", Counts, dents),
    Check("digits", Located, digits, weight=0.5),
    Check("ties", Located, ties, weight=0.25, severity="warn"),
    Check("serial", Lags, short_lags),
    Check("serial", Succession, long_lags),
    Check("serial", Succession, pairs),
    Check("batches", Batches, batches, weight=0.5),
    Check("mc-rate", Succession, mc_rate, weight=0.5),
    Check("target", Counts, caveats, weight=0),
]
