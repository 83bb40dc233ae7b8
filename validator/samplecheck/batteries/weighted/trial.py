"""The one claim that is made of weighted or dependent draws, whatever their target holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from samplecheck.batteries.files import chains
from samplecheck.batteries.law import Fixed, locate, summed_in
from samplecheck.batteries.means.invariants import AlwaysClaim
from samplecheck.batteries.weighted.calls import Calls
from samplecheck.batteries.weighted.means import MeanTerms
from samplecheck.batteries.weighted.measure import Measure
from samplecheck.batteries.weighted.metropolis import Metropolis
from samplecheck.batteries.weighted.replicates import Replicates
from samplecheck.batteries.weighted.shares import Resampled, Shares
from samplecheck.batteries.weighted.support import EveryDraw, Support, with_weight
from samplecheck.batteries.weighted.views import PILOT
from samplecheck.batteries.weighted.weights import effective_size, normalised, resampled
from samplecheck.draws import draw_size
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds.data import Data, OtherDraws
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Run
from samplecheck.targets import Distribution
from samplecheck.targets.claims import Claims, law_in
from samplecheck.targets.expectations import Always, Mean
from samplecheck.targets.old_draws import OldDraws


def claim(target: Distribution, dependent: bool = False, batch: int | None = None) -> Claim:
    """What the resolved target claims of draws that have weights, or are `dependent`."""
    for other in target.others if isinstance(target, Claims) else ():
        if not isinstance(other, Mean | Always | OldDraws):
            raise UsageError(
                f"{other} needs independent draws without weights. Of others, claim a law, a "
                "Mean or an Always: a variance, say, is a Mean(of=...)."
            )
    return WeightedClaim(target, dependent, batch)


@dataclass(frozen=True)
class WeightedClaim(Claim):
    target: Distribution
    dependent: bool
    batch: int | None

    def __str__(self) -> str:
        return str(self.target)

    def _pilot_rows(self, few: Block, run: Run) -> int:
        return min(super()._pilot_rows(few, run), self.batch or self.pilot_size)

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        if not len(seen := with_weight(pilot)):
            if pilot.origin != "function" or not len(pilot):
                raise SubjectError("No draw has a weight above 0.")
            seen = replace(pilot, log_weights=None)
        if pilot.origin == "function":
            is_weighted, is_fixed = pilot.log_weights is not None, self.dependent
            numbers = draw_size(seen.rows)
            calls = Calls.of(numbers, self.batch, is_weighted, is_fixed and bool(self.batch), run)
            exact_draws = 4 * calls.size * calls.calls
        else:
            assert pilot.log_weights is not None
            calls, exact_draws = None, 64 * int(effective_size(normalised(pilot.log_weights)))
        measures, others = list[Measure](), list[Tally]()
        if (law := law_in(self.target)) is not None:
            law = _from_file(law.data) if isinstance(law, OtherDraws) else locate(law, seen.rows)
            measures += _of_law(law, _typical(pilot, run) or seen, exact_draws, run)
            others += [EveryDraw(Support(law)), Fixed(summed_in(law))]
        for part in self.target.others if isinstance(self.target, Claims) else ():
            if isinstance(part, Mean):
                measures.append(MeanTerms(part, seen, run))
            elif isinstance(part, OldDraws):
                old = Resampled(part.rows, None, len(part.rows))
                measures.append(Shares(old, _typical(pilot, run) or seen, exact_draws, run))
            elif isinstance(part, Always):
                others += map(EveryDraw, AlwaysClaim(part).tallies(seen, run))
        if calls and any(measure.needs_fit for measure in measures):
            calls = replace(calls, spent=calls.to_fit)
        return [Replicates(measures, calls, pilot, run), *others]


def _typical(pilot: Block, run: Run) -> Block:
    """Some of the pilot's rows, resampled so that they need no weights. Empty if none has any."""
    if pilot.log_weights is None or not (weights := normalised(pilot.log_weights)).any():
        return with_weight(pilot)
    chosen = resampled(weights, min(len(pilot), PILOT), run.rng("typical"))
    return replace(pilot, rows=pilot.rows[chosen], log_weights=None)


def _from_file(data: Data) -> Resampled:
    data = chains.thinned(data)[0] if data.chain else data
    if data.log_weights is not None:
        raise UsageError("The draws that serve as the target may have weights only in a chain.")
    return Resampled(data.values, None if data.counts is None else data.counts / data.n, data.n)


def _of_law(law: Distribution, pilot: Block, exact_draws: int, run: Run) -> list[Measure]:
    has_marginals = any(marginal is not None for marginal in law.marginals)
    measures: list[Measure] = []
    if law.can_sample or law.is_scalar or law.conditionals or has_marginals:
        measures.append(Shares(law, pilot, exact_draws, run))
    if law.has_logdensity and not (law.can_sample or law.is_scalar or law.conditionals):
        if run.settings.tolerance:
            raise UsageError(f"tolerance needs a target that has exact draws, and {law} has none.")
        measures.append(Metropolis(law, list(pilot.names)))
    if not measures:
        raise UsageError(f"A support alone does not say what {law} is.")
    return measures
