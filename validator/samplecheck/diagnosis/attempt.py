"""One run of a subject, as a diagnosis sees it: its result, and what is left of its draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from samplecheck.arrays import Array
from samplecheck.batteries import dispatch
from samplecheck.batteries.files.counts import some_draws
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.prefix import Opening, Prefix
from samplecheck.differences import Samples
from samplecheck.kinds import Data, Kernel, Sampler, Subject
from samplecheck.kinds.conditional import Conditional
from samplecheck.kinds.data import OtherDraws
from samplecheck.reporting.results import SubjectResult
from samplecheck.sampling.loop import FirstRows
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import Distribution, Finite, Target, resolve
from samplecheck.targets.claims import Claims, law_in

# A repair is held to a stricter test than a subject, so that the user's own run of it passes.
MIN_ALPHA = 1e-3
MIN_DRAWS = 50
MAX_FROM_TABLE = 2**20


@dataclass
class Seen:
    """What is left of a run: its last `tallies`, and the `first` draws of a scalar subject.

    `rows` are its first draws of any shape, and `samples` what its trial kept for a comparison.
    """

    tallies: Sequence[object] = ()
    first: Array | None = None
    rows: FirstRows | None = None
    samples: Samples | None = None

    def add(self, look: Look) -> None:
        self.tallies = look.tallies
        for tally in look.tallies:
            if isinstance(tally, Prefix | Opening | Counts) and tally.values is not None:
                self.first = tally.values
            elif isinstance(tally, FirstRows):
                self.rows = tally
            elif isinstance(tally, Samples):
                self.samples = tally

    def recall(self, subject: Subject, run: Run) -> None:
        """A table of counts leaves no draws, so some are taken from it."""
        if self.counts and isinstance(subject, Data) and subject.counts is not None:
            values = subject.values.ravel()
            self.first = some_draws(values, subject.counts, MAX_FROM_TABLE, run.rng("recalled"))

    @property
    def counts(self) -> Counts | None:
        """The counts of the draws themselves, where they are single numbers."""
        found = (t for t in self.tallies if isinstance(t, Counts) and not t.label)
        return next((counts for counts in found if hasattr(counts, "cells")), None)


Judge = Callable[[Subject, Run], tuple[SubjectResult, Seen]]


@dataclass
class Case:
    """A subject that did not pass. It can be tried again, each time on new draws."""

    subject: Sampler | Data | Kernel | Conditional
    result: SubjectResult
    seen: Seen
    run: Run
    judge: Judge
    retries: int = field(default=0, init=False)

    @cached_property
    def law(self) -> Distribution | None:
        """The law that is claimed. Other draws are none, since a sample of them repeats rows."""
        if isinstance(self.subject, Conditional):
            return None
        law = law_in(resolve(self.subject.target))
        return None if isinstance(law, OtherDraws) else law

    @cached_property
    def rows(self) -> Array | None:
        """Draws that failed, in their order. None if they have weights, or were not kept."""
        subject, seen = self.subject, self.seen
        if isinstance(subject, Data):
            if subject.log_weights is not None:
                return None
            if subject.counts is None:
                return subject.values[: None if subject.parts else self.run.settings.draws]
            rng = self.run.rng("recalled")
            return some_draws(subject.values, subject.counts, MAX_FROM_TABLE, rng)
        if seen.first is not None and self.law and not isinstance(self.law, Finite):
            return seen.first
        rows = seen.rows.rows if seen.rows else None
        return rows if rows is not None and len(rows) else None

    @property
    def is_plain(self) -> bool:
        """Whether it claims one law and nothing else, of draws that have equal weights."""
        claims_more = self.law is None or isinstance(resolve(self.subject.target), Claims)
        is_dependent = getattr(self.subject, "dependent", False)
        return not (claims_more or is_dependent or self.rows is None)

    @property
    def troubled(self) -> set[str]:
        return {check.check for check in self.result.troubles}

    @property
    def failed(self) -> set[str]:
        return {check.check for check in self.result.checks if check.verdict == "fail"}

    def rerun(self, subject: Subject) -> tuple[SubjectResult, Seen]:
        """Judge a changed subject, with a new seed."""
        return self.judge(_draws_only(subject), self._next_run(self.run.settings.draws))

    def passes(self, subject: Subject) -> tuple[bool, Seen]:
        """Whether a changed subject passes a run, which only the timeout may have shortened."""
        result, seen = self.rerun(subject)
        warned = {check.check for check in result.troubles}
        is_partial = "target" in warned - self.troubled or (
            "run" in warned and result.n <= self.result.n
        )
        return not (is_partial or result.fails(strict=False)), seen

    def aimed_at(self, target: Target) -> Subject:
        return replace(self.subject, target=target)

    def split(self, draws: Array, k: int = 0) -> tuple[Array, Array]:
        """Two thirds of the draws to choose a repair, and the rest to confirm it."""
        shuffled = self.run.rng("split", k).permutation(draws)
        return shuffled[: 2 * len(draws) // 3], shuffled[2 * len(draws) // 3 :]

    def observe(self, subject: Subject, n: int) -> Seen:
        """n new draws, tallied but not judged."""
        seen = Seen()
        for look in dispatch.looks(_draws_only(subject), self._next_run(n)):
            seen.add(look)
        return seen

    def _next_run(self, draws: int | None) -> Run:
        """It keeps the clock of the first, so a timeout covers the diagnosis too."""
        self.run.tick(1.0)
        self.retries += 1
        seed = int(self.run.rng("diagnosis", self.retries).integers(2**63))
        alpha = max(self.run.settings.alpha, MIN_ALPHA)
        settings = replace(self.run.settings, seed=seed, alpha=alpha, draws=draws)
        tell = self.run.progress
        return replace(self.run, settings=settings, progress=tell and (lambda _: tell(1.0)))


def _draws_only(subject: Subject) -> Subject:
    """Claims about tables and costs belong to the old target."""
    bare = replace(subject, tables=())
    return replace(bare, cost=None) if isinstance(bare, Sampler) else bare


@dataclass(frozen=True)
class Cause:
    """What is wrong, as a `statement` without its full stop, and a sentence that may `follow`.

    `fits` is the text of a law that the draws follow. Unless it `stands_alone`, the plainest
    difference between the draws and the target is told before it.
    """

    statement: str
    follow: str = ""
    fits: str | None = None
    stands_alone: bool = True
