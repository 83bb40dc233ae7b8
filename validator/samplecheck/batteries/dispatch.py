"""Which trial each kind of subject gets, and which claims a target makes."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from samplecheck.batteries import comparisons, means, stored, tolerance, weighted
from samplecheck.batteries.conditional import sequences
from samplecheck.batteries.conditional import trial as conditional
from samplecheck.batteries.costs import trial as costs
from samplecheck.batteries.estimators import trial as estimators
from samplecheck.batteries.inference import trial as inference
from samplecheck.batteries.kernels import trial as kernels
from samplecheck.batteries.law import Law
from samplecheck.batteries.prngs import trial as prngs
from samplecheck.batteries.programs import trial as programs
from samplecheck.claims import Transitions
from samplecheck.errors import UsageError
from samplecheck.kinds import (
    Conditional,
    Data,
    Estimator,
    Inference,
    Kernel,
    Prng,
    Sampler,
    Subject,
)
from samplecheck.kinds.data import OtherDraws
from samplecheck.kinds.program import program_of
from samplecheck.kinds.sampler import function_of
from samplecheck.sampling import loop
from samplecheck.sampling.calling import Draw
from samplecheck.sampling.claim import Claim
from samplecheck.sampling.run import Look, Run
from samplecheck.sampling.sources import Function, UnexpectedWeights
from samplecheck.targets import Distribution, Joint, resolve
from samplecheck.targets.claims import Claims, law_in
from samplecheck.targets.old_draws import OldDraws
from samplecheck.targets.snapshots import Snapshot

# The claim that tests each kind of target. Any other law is tested by `Law`.
CLAIMS: dict[type, Callable[[Any], Claim]] = {
    Claim: lambda claim: claim,
    Distribution: Law,
    Joint: lambda law: sequences.Sequences(law, Law(law)) if law.conditionals else Law(law),
    OldDraws: comparisons.SameLaw,
    OtherDraws: comparisons.SameLaw,
    Snapshot: comparisons.SameLaw,
    **means.CLAIMS,
}


def claims_of(target: Distribution, run: Run) -> list[Claim]:
    """The claims that a resolved target makes of independent draws."""
    law, others = law_in(target), target.others if isinstance(target, Claims) else ()
    claims = [_row(CLAIMS, part)(part) for part in (law, *others) if part is not None]
    if not run.settings.tolerance:
        return claims
    # A comparison with old draws applies the tolerance itself.
    if law is not None and not isinstance(claims[0], comparisons.SameLaw):
        return [tolerance.Within(law), *claims[1:]]
    if not any(isinstance(claim, comparisons.SameLaw) for claim in claims):
        raise UsageError("tolerance applies to a law. Mean and Statistic take atol and rtol.")
    return claims


def _sampler_looks(sampler: Sampler, run: Run) -> Iterator[Look]:
    target = resolve(sampler.target)
    claims = claims_of(target, run)
    run = replace(run, recording=any(claim._is_recording for claim in claims))
    if function := function_of(sampler):
        found = _function_looks(function, sampler, target, claims, run)
    elif program := program_of(sampler.draw):
        found = programs.looks(*program, target, claims, run)
    how = [sampler.draw] if isinstance(sampler.draw, Draw) else []
    with closing(found):
        for look in costs.with_costs(found, sampler, run):
            yield replace(look, tallies=[*look.tallies, *how])


def _function_looks(
    function: Function, sampler: Sampler, target: Distribution, claims: list[Claim], run: Run
) -> Generator[Look, None, None]:
    """Draws that have weights or depend on each other are shown to no check that ignores that."""
    if not sampler.dependent:
        with suppress(UnexpectedWeights):
            yield from loop.looks(function, claims, run)
            return
    claim = weighted.claim(target, sampler.dependent, sampler.batch)
    yield from loop.looks(replace(function, weighted=True), [claim], run)


def _data_looks(data: Data, run: Run) -> Iterator[Look]:
    data = replace(data, target=resolve(data.target))
    is_weighted = data.log_weights is not None and not data.chain
    if not is_weighted and (old := comparisons.old_draws_in(data.target)):
        return comparisons.looks(data, old, run)
    return stored.looks(data, claims_of, run)


TRIALS: dict[type, Callable[[Any, Run], Iterator[Look]]] = {
    Sampler: _sampler_looks,
    Data: _data_looks,
    Conditional: conditional.looks,
    Kernel: kernels.looks,
    Inference: inference.looks,
    Estimator: estimators.looks,
    Prng: prngs.looks,
}


def looks(subject: Subject, run: Run) -> Iterator[Look]:
    if not isinstance(subject, tuple(TRIALS)):
        kinds = ", ".join(kind.__name__ for kind in TRIALS if kind is not Data)
        raise UsageError(
            f"There is no trial for a {type(subject).__name__}. Derive it from one of {kinds}; to "
            "test something new of draws, give a Sampler an sc.Claim as its target."
        )
    if run.settings.tolerance and not isinstance(subject, Sampler | Data):
        raise UsageError(f"tolerance applies to the draws of a law, and not to a {subject.kind}.")
    return _row(TRIALS, subject)(subject, run)


def audited(subject: Subject) -> Sequence[object]:
    """The subject's tables that a check must read. A kernel's trial reads its transitions."""
    read_by_trial = Transitions if isinstance(subject, Kernel) else ()
    return [table for table in subject.tables if not isinstance(table, read_by_trial)]


def _row(table: dict[type, Any], key: object) -> Any:
    return next(table[kind] for kind in type(key).__mro__ if kind in table)
