"""The trial of a program: one stream of draws, which may end early or never."""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from samplecheck.batteries.programs.checks import Delivery
from samplecheck.batteries.programs.supply import Supply
from samplecheck.batteries.vectors.trial import rows_for
from samplecheck.errors import UsageError
from samplecheck.kinds.program import SEEDS, External, Request
from samplecheck.sampling import loop
from samplecheck.sampling.claim import Claim
from samplecheck.sampling.plan import SIZES
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import Density, Distribution, Joint, ScalarTarget
from samplecheck.targets.claims import law_in


def looks(
    program: External,
    parameters: Mapping[str, Any],
    target: Distribution,
    claims: Sequence[Claim],
    run: Run,
) -> Generator[Look, None, None]:
    law = law_in(target)
    request = _request(law, run)
    limits = [claim._max_draws or request.n for claim in claims]
    request = replace(request, n=run.settings.draws or min(request.n, max(limits)))
    with program.start(request, parameters) as output:
        supply = Supply(output, request, whole=getattr(law, "integer", False))
        for look in loop.looks(supply, claims, run.with_draws(supply.short or run.settings.draws)):
            tally = Delivery(output.command, request.n, supply.short, output.remarks)
            yield replace(look, tallies=[*look.tallies, tally])


def _request(target: Distribution | None, run: Run) -> Request:
    """How many draws to ask the program for, and what they should look like."""
    timeout = run.settings.timeout
    # Odd for a recording and even for a run, so that the two never share a seed.
    seed = (int(run.rng("program").integers(*SEEDS)) + 1) // 2 * 2 - run.recording
    deadline = run.started + (timeout or math.inf)
    request = Request(seed, run.settings.size(*SIZES), (), "real", timeout, deadline)
    if isinstance(target, ScalarTarget):
        return request
    if target is None or isinstance(target, Density):  # the program tells the shape
        return replace(request, shape=None)
    if isinstance(target, Joint) and not target.can_sample:
        n = rows_for(target, math.prod(target.shape or ()), run)
        return replace(request, n=n, shape=target.shape)
    example = target.sample(run.rng("shape"), 64)
    request = replace(request, n=rows_for(target, example[0:1].size, run), shape=example.shape[1:])
    if example.dtype.kind in "biufc":
        return replace(request, entries="complex" if example.dtype.kind == "c" else "real")
    if all(isinstance(entry, str | int | float) for entry in example.flat):
        return replace(request, entries="labels")
    raise UsageError(
        f"A program prints numbers or labels, as many on each line, unlike the draws of {target}."
    )
