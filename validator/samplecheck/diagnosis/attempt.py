"""One run of a subject, as a diagnosis sees it: its result, and what is left of its draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from samplecheck.arrays import Array
from samplecheck.batteries import dispatch
from samplecheck.batteries.files.counts import some_draws
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.prefix import Opening, Prefix
from samplecheck.kinds import Data, Sampler, Subject
from samplecheck.reporting.results import SubjectResult
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import Target

# A repair is held to a stricter test than a subject, so that the user's own run of it passes.
LEAST_ALPHA = 1e-3
FEWEST_DRAWS = 50
MOST_FROM_TABLE = 2**20


@dataclass
class Seen:
    """The `tallies` of the last look, and the `first` draws of a scalar subject."""

    tallies: Sequence[object] = ()
    first: Array | None = None

    def add(self, look: Look) -> None:
        self.tallies = look.tallies
        for tally in look.tallies:
            if isinstance(tally, Prefix | Opening | Counts) and tally.values is not None:
                self.first = tally.values

    def recall(self, subject: Subject, run: Run) -> None:
        """A table of counts leaves no draws, so some are taken from it."""
        if self.counts and isinstance(subject, Data) and subject.counts is not None:
            values = subject.values.ravel()
            self.first = some_draws(values, subject.counts, MOST_FROM_TABLE, run.rng("recalled"))

    @property
    def counts(self) -> Counts | None:
        """The counts of the draws themselves, where they are single numbers."""
        found = (t for t in self.tallies if isinstance(t, Counts) and not t.label)
        return next((counts for counts in found if hasattr(counts, "cells")), None)


Judge = Callable[[Subject, Run], tuple[SubjectResult, Seen]]


@dataclass
class Case:
    """A subject that did not pass. It can be tried again, each time on new draws."""

    subject: Sampler | Data
    result: SubjectResult
    seen: Seen
    run: Run
    judge: Judge
    retries: int = field(default=0, init=False)

    @property
    def troubled(self) -> set[str]:
        return {check.check for check in self.result.troubles}

    @property
    def failed(self) -> set[str]:
        return {check.check for check in self.result.checks if check.verdict == "fail"}

    def passes(self, subject: Subject) -> tuple[bool, Seen]:
        """Whether a changed subject passes a run, which only the timeout may have shortened."""
        result, seen = self.judge(_draws_only(subject), self._next_run(self.run.settings.draws))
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
        alpha = max(self.run.settings.alpha, LEAST_ALPHA)
        settings = replace(self.run.settings, seed=seed, alpha=alpha, draws=draws)
        tell = self.run.progress
        return replace(self.run, settings=settings, progress=tell and (lambda _: tell(1.0)))


def _draws_only(subject: Subject) -> Subject:
    """Claims about tables and costs belong to the old target."""
    bare = replace(subject, tables=())
    return replace(bare, cost=None) if isinstance(bare, Sampler) else bare


@dataclass(frozen=True)
class Cause:
    """What is wrong, as a `statement` without its full stop, and a sentence that may `follow`."""

    statement: str
    follow: str = ""
    fits: str | None = None
