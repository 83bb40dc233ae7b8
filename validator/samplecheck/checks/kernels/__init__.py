"""Checks of Markov kernels, beside those that their chains get as draws of the target."""

from samplecheck.checks.kernels import matrices, mixing, movement, pairs, steps
from samplecheck.finding import Check
from samplecheck.tallies.chains import Histories, Moves, NoExactDraws, Paths, Strays
from samplecheck.tallies.pairs import Changes, Reversals
from samplecheck.tallies.transitions import Matrix, Steps

BATTERY = [
    Check("support", Strays, steps.support, weight=0),
    Check("invariance", Changes, pairs.invariance),
    Check("invariance", NoExactDraws, pairs.untested, weight=0),
    Check("reversibility", Reversals, pairs.reversibility),
    Check("acceptance-rate", Moves, steps.acceptance_rate),
    Check("transitions", Steps, steps.transitions),
    Check("row-sums", Matrix, matrices.row_sums, weight=0),
    Check("stationarity", Matrix, matrices.stationarity, weight=0),
    Check("detailed-balance", Matrix, matrices.detailed_balance, weight=0),
    Check("irreducibility", Matrix, matrices.irreducibility, weight=0),
    Check("aperiodicity", Matrix, matrices.aperiodicity, weight=0),
    Check("spectral-gap", Matrix, matrices.spectral_gap, weight=0),
    Check("movement", Paths, movement.movement, weight=0),
    Check("mixing", Histories, mixing.mixing, weight=0),
]
