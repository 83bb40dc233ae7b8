"""The battery for Markov kernels.

The trial starts many short chains from exact draws, and hands their states after 1, 2, 4 and 8
steps to the vector battery. It keeps sums over each chain's start and end, for invariance and
reversibility. Then it runs a few long chains, and keeps their paths to see what is stuck or slow.
Without exact draws, the starts come from a density that is fitted to those paths: by rejection
to test invariance (`flows`), and as they are to test reversibility (`single`).
"""

from samplecheck.batteries.kernels.checks import (
    flows,
    matrices,
    mixing,
    movement,
    pairs,
    precedence,
    slips,
    steps,
)
from samplecheck.batteries.kernels.tallies.chains import (
    Histories,
    Moves,
    Paths,
    Strays,
    Untested,
)
from samplecheck.batteries.kernels.tallies.flows import Flows
from samplecheck.batteries.kernels.tallies.pairs import Changes, Reversals
from samplecheck.batteries.kernels.tallies.precedence import Precedence
from samplecheck.batteries.kernels.tallies.slips import OneAtATime, Slip
from samplecheck.batteries.kernels.tallies.transitions import Matrix, Steps
from samplecheck.finding import Check

BATTERY = [
    Check("wrapper", Slip, slips.wrapper),
    Check("wrapper", OneAtATime, slips.form, weight=0),
    Check("support", Strays, steps.support, weight=0),
    Check("invariance", Changes, pairs.invariance),
    Check("invariance", Flows, flows.invariance),
    Check("invariance", Untested, pairs.untested, weight=0),
    Check("reversibility", Reversals, pairs.reversibility),
    Check("reversibility", Precedence, precedence.which_came_first),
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
