"""The usual slips of a sampler whose rows have laws of their own, and of one that draws tokens."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries import tables
from samplecheck.batteries.conditional.inputs import UNNAMED, Inputs
from samplecheck.batteries.conditional.source import Calls
from samplecheck.batteries.conditional.tokens import Likelihood
from samplecheck.batteries.conditional.trial import parts_of
from samplecheck.diagnosis.attempt import Case, Cause
from samplecheck.kinds.conditional import Conditional
from samplecheck.sampling.plan import Request
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.rowwise import Tokens, row_law
from samplecheck.wording import amount

# A setting that serves for all rows shows within so many draws, at such a p-value.
MAX_GROSS, GROSS, MAX_FIELDS = 2**16, 1e-12, 6
MAX_ROWS, MAX_LOGITS, MAX_CALLS = 256, 2**21, 16
MIN_MISSED = 15


def token_slip(case: Case) -> Cause | None:
    """For a table as the target. It only reads the counts, so it serves for any source."""
    counted = (tally for tally in case.seen.tallies if isinstance(tally, tables.TokenCounts))
    for tally in counted:
        if statement := tables.slip(tally):
            return Cause(f"{tally.label}: {statement}" if tally.label else statement)
    return None


def searches(case: Case) -> list[Callable[[Case], Cause | None]]:
    """For a `Conditional`. Dependent rows and reseeded calls are named by their own checks."""
    if not case.failed or case.failed & {"rows", "repeats"}:
        return []
    is_of_tokens = "support" not in case.failed and "likelihood" in case.failed
    return [*[_temperature] * is_of_tokens, _first_row, *[_missing_tail] * is_of_tokens]


def _subject(case: Case) -> Conditional:
    subject: object = case.subject
    assert isinstance(subject, Conditional)
    return subject


def _fits(case: Case, target: Callable[[Any], Any]) -> bool:
    """Whether new draws pass against another target, in a run twice as long as the failed one."""
    repaired = replace(_subject(case), target=target, tables=())
    result, _ = case.judge(repaired, case._next_run(2 * case.result.n))
    return result.verdict == "pass"


def _first_row(case: Case) -> Cause | None:
    subject = _subject(case)
    telling = case.result.telling
    is_rare = (telling.observed or 0) < MIN_MISSED if telling.check == "support" else False
    if case.result.n > MAX_GROSS or is_rare or (telling.pvalue or 0) > GROSS:
        return None  # another run may pass by luck, whatever its target
    fields = Calls(subject).inputs(case.run.rng("fields"), 2).fields
    for name in sorted(fields, key=lambda name: fields[name].size)[:MAX_FIELDS]:
        if _fits(case, partial(_with_first, subject.target, name)):
            if _fits(case, subject.target):
                return None
            what = "input" if name == UNNAMED else name
            return Cause(
                f"The first row's {what} serves for all rows of a call",
                "The draws pass against the target of that row.",
            )
    return None


def _with_first(target: Callable[[Any], Any], name: str, x: Any) -> Any:
    return target(Inputs.of(x).with_first(name))


def _samples(case: Case, size: int) -> Iterator[tuple[Floats, Ints]]:
    """The logits of new rows, and the token that each drew."""
    subject, run = _subject(case), case._next_run(None)
    n = max(2, min(subject.batch or MAX_ROWS, MAX_ROWS, MAX_LOGITS // size))
    for call in Calls(subject).blocks((Request(k, k * n, n) for k in range(MAX_CALLS)), run):
        law = next(part for part in parts_of(subject, call.inputs) if isinstance(part, Tokens))
        draws = law.aligned(call.rows)
        entries = np.arange(min(draws.size, n))
        yield law.logits(draws.shape, entries), draws.ravel()[entries].astype(np.int64)


def _likelihood(case: Case) -> Likelihood:
    return next(tally for tally in case.seen.tallies if isinstance(tally, Likelihood))


def _temperature(case: Case) -> Cause | None:
    """Finds the temperature at which some rows' mean log p moves as far as the run's did."""
    tally = _likelihood(case)
    totals = {name: float(total[0]) for name, total in tally.totals(0).items()}
    if totals["log p"] ** 2 < 25 * totals["variance"]:
        return None
    logits, _ = next(_samples(case, tally.size))
    scores = logits.clip(-tally.bound)

    def mean(power: float) -> float:
        return float((special.softmax(power * logits, axis=1) * scores).sum(axis=1).mean())

    wanted = mean(1) + totals["log p"] / totals["n"]
    if not mean(0.1) < wanted < mean(10):
        return None
    power = optimize.brentq(lambda power: mean(power) - wanted, 0.1, 10, xtol=1e-3)
    if not _fits(case, partial(_tempered, _subject(case), power)):
        return None
    return Cause(
        f"The draws are too {'flat' if power < 1 else 'sharp'}: they fit the target at about "
        f"{1 / power:.2f} times its temperature, so {'un' * (power < 1)}likely tokens come too "
        "often"
    )


def _tempered(subject: Conditional, power: float, x: Any) -> Any:
    given = subject.target(x)
    parts = given if isinstance(given, list | tuple) else [given]
    law = row_law(
        next(part for part in parts if not hasattr(part, "predicate") and not hasattr(part, "of"))
    )
    assert isinstance(law, Tokens)
    return Categorical(logits=power * law.law._logits())


def _missing_tail(case: Case) -> Cause | None:
    """Finds the tightest top-k and top-p that hold new draws, and names the one that cuts more."""
    probabilities, ranks, above = list[Floats](), [], []
    for logits, tokens in _samples(case, _likelihood(case).size):
        p = special.softmax(logits, axis=1)
        is_likelier = p > p[np.arange(len(p)), tokens][:, None]
        ranks.append(is_likelier.sum(axis=1).max() + 1)
        above.append((p * is_likelier).sum(axis=1).max())
        probabilities = probabilities or [np.sort(p, axis=1)[:, ::-1]]
    p, n, k, top = probabilities[0], MAX_CALLS * len(tokens), max(ranks), max(above)
    missed = {
        f"its row's {k:,} likeliest tokens, as after top-k = {k:,}": p[:, k:].sum(),
        f"the likeliest {top:.1%} of its row's probability, as after top-p = {top:.2g}": (
            p[p.cumsum(axis=1) - p > top].sum()
        ),
    }
    where = max(missed, key=missed.__getitem__)
    if (expected := missed[where] * n / len(p)) < MIN_MISSED:
        return None
    return Cause(
        f"The tail is missing: no draw came from beyond {where}",
        f"About {amount(expected)} of {n:,} should have.",
    )
