"""Fits a run into its seconds, by timing small runs and choosing how many draws it can afford.

The run that is judged is then an ordinary one with `draws=`, so that number repeats it exactly. The
small runs have seeds of their own, and their verdicts are ignored: they spend no alpha.
"""

import math
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

from samplecheck.diagnosis.attempt import Judge, Seen
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Data, Subject
from samplecheck.kinds.sampler import function_of
from samplecheck.reporting.results import CheckResult, SubjectResult
from samplecheck.sampling.plan import BLOCK
from samplecheck.sampling.run import Run, stopwatch
from samplecheck.sampling.sources import UnexpectedWeights
from samplecheck.settings import Settings

FIRST_DRAWS, MIN_GROWTH, MAX_GROWTH = 2, 3, 128
MIN_TIMED_DRAWS = 1024  # with fewer, our own work grows in leaps, as more checks apply
# Parts of the seconds: a small run that takes this long shows the speed; all of them together take
# about this at most; the judged run should end here; and it is stopped here.
TIMED, MAX_TIMING, AIM, LIMIT = 0.04, 0.35, 0.92, 1.15
OF_TIMEOUT = 0.75  # the seconds of a slow sampler that has only a timeout
MIN_LEFT = 0.1  # for draws, even where setting up has used all the seconds
NOISE = 0.2  # of a time that was measured
SHORTENED = "There was time for "


@dataclass(frozen=True)
class _Noting(Settings):
    """Settings that note the sizes that the level would have given."""

    sizes: list[int] = field(default_factory=list)

    def size(self, quick: int, standard: int, deep: int) -> int:
        self.sizes.append(Settings(self.seed, level=self.level).size(quick, standard, deep))
        return super().size(quick, standard, deep)


def within_budget(subject: Subject, run: Run, verdict: Judge) -> tuple[SubjectResult, Seen, Run]:
    """The result and what was seen, with the run that is left for a diagnosis."""
    seconds, timeout = run.settings.seconds, run.settings.timeout
    if timeout and (seconds or _is_slow(subject, run)):
        seconds = min(seconds or math.inf, OF_TIMEOUT * timeout)
    if not seconds or isinstance(subject, Data):  # nothing to draw
        return *verdict(subject, run), run
    run = replace(run, deadline=run.started + LIMIT * seconds)
    if (tell := run.progress) is not None:
        started = run.started
        run = replace(run, progress=lambda _: tell(min((time.time() - started) / seconds, 1)))
    draws = _affordable(subject, run, verdict, seconds)
    run, begun = run.with_draws(draws or run.settings.draws), time.time()
    result, seen = verdict(subject, run)
    if draws and not any(
        check.check == "run" and check.verdict == "error" for check in result.checks
    ):
        result = replace(result, checks=(*result.checks, _shortened(draws, run.settings)))
    # A diagnosis may run the subject again, and must not start if it cannot end in time.
    return result, seen, replace(run, deadline=run.deadline - (time.time() - begun))


def affordable_draws(result: SubjectResult) -> int | None:
    """The `draws` that repeat a run, if the clock chose them."""
    return next((check.n for check in result.checks if check.detail.startswith(SHORTENED)), None)


class _Timed(NamedTuple):
    """A run of n draws `took` so many seconds, of which the user's code was `busy` for some."""

    n: int
    took: float
    busy: float


def _affordable(subject: Subject, run: Run, verdict: Judge, seconds: float) -> int | None:
    """The draws that fit in the time that is left, or None if all of the run's own do."""
    n, earlier = FIRST_DRAWS, None
    while True:
        seed = int(run.rng("timing", n).integers(2**63))
        settings = replace(_Noting(**asdict(run.settings)), seed=seed, draws=n)
        begun = time.time()
        # A UsageError means too few draws, or else the judged run raises it again.
        with stopwatch() as calls, suppress(UsageError):
            verdict(subject, replace(run, settings=settings))
        last, used = _Timed(n, time.time() - begun, sum(calls)), time.time() - run.started
        each = _cost_of_a_draw(earlier, last)
        fitting = n + max(AIM * seconds - used - last.took, MIN_LEFT * seconds) / each
        if fitting >= (wanted := run.settings.draws or max(settings.sizes, default=n)):
            return None
        is_timed = _is_growing(earlier, last) and last.took > TIMED * seconds
        if is_timed or (used + last.took > MAX_TIMING * seconds if earlier else used > seconds / 2):
            return _rounded(fitting)
        growth = 2 * TIMED * seconds / (each * n)
        earlier, n = last, min(int(n * min(max(growth, MIN_GROWTH), MAX_GROWTH)), wanted)


def _is_growing(earlier: _Timed | None, last: _Timed) -> bool:
    return earlier is not None and last.took > 1.5 * earlier.took


def _cost_of_a_draw(earlier: _Timed | None, last: _Timed) -> float:
    """The seconds for one more draw.

    Setting up and compiling take their time whatever the size, so this is the slope from the
    earlier run. While that hides in the noise, the time in the user's own code is a guide.
    """
    slope = last.took / last.n
    if earlier and last.took > (1 - NOISE) * earlier.took:
        slope = max(last.took - earlier.took, NOISE * last.took) / (last.n - earlier.n)
    is_clear = _is_growing(earlier, last) and last.n >= MIN_TIMED_DRAWS
    if last.busy and not is_clear:
        slope = min(slope, 2 * last.busy / last.n + slope / MAX_GROWTH)
    return max(slope, 1e-12)


def _rounded(draws: float) -> int:
    """Down to four leading bits, for samplers that need an even number, say."""
    whole = max(int(draws), 1)
    spare = max(whole.bit_length() - 4, 0)
    return whole >> spare << spare


def _is_slow(subject: Subject, run: Run) -> bool:
    """Whether a usual block could outlast the timeout's grace, and be taken for a hang."""
    function, n = function_of(subject), FIRST_DRAWS
    if function is None or function.call_size:
        return False
    block, limit = min(run.settings.draws or BLOCK, BLOCK), (run.settings.timeout or 0) / 50
    took, calls = 0.0, 0
    with suppress(SubjectError, UnexpectedWeights):
        # The first call may import or compile, so it proves no slowness.
        while calls < 2 or (took < limit and n < block):
            begun, calls = time.time(), calls + 1
            function.sample(run.rng("timing", n), n)
            if (took := time.time() - begun) * block / n < 1:
                return False
            n *= 2 if took > limit / 8 else 8
        return True
    return False


def _shortened(draws: int, settings: Settings) -> CheckResult:
    if settings.seconds:
        detail = f"{SHORTENED}draws={draws} in {settings.seconds:g} s, which repeats this run."
        return CheckResult("run", "pass", detail, draws, note=detail)
    detail = (
        f"{SHORTENED}only draws={draws} before the timeout of {settings.timeout:g} s. Give "
        "`seconds` to accept as many as fit, or a longer timeout."
    )
    return CheckResult("run", "warn", detail, draws)
