"""The claim that draws are independent, and follow a law up to the run's tolerance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from samplecheck.arrays import Array
from samplecheck.batteries.files import printing
from samplecheck.batteries.law import Fixed, locate
from samplecheck.batteries.scalars.cells import divide, precision_for
from samplecheck.batteries.tolerance.density import FromDensity, Outside, Rejection
from samplecheck.batteries.tolerance.known import Below, Counter, Labels
from samplecheck.batteries.tolerance.sampled import Sampled
from samplecheck.batteries.tolerance.shares import Gaps
from samplecheck.batteries.vectors.tallies.order import DrawOrder
from samplecheck.draws import NUMERIC, draw_size, scalar_draws, shaped, unboxed_rows, unnamed
from samplecheck.draws.formats import EXACT
from samplecheck.draws.forms import with_nan
from samplecheck.errors import SubjectError, UsageError
from samplecheck.finding import Finding
from samplecheck.kinds import Data
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.plan import planned
from samplecheck.sampling.run import Run
from samplecheck.targets import Distribution, Finite, ScalarTarget, resolve
from samplecheck.targets.density import as_density

MIN_FITTED = 32


class Within(Claim):
    """Takes the place of the law's own claim where the run has a tolerance."""

    pilot_size = 2**13

    def __init__(self, target: Distribution) -> None:
        self.target = target

    def __str__(self) -> str:
        return str(self.target)

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        target = locate(self.target, pilot.rows)
        return [Undefined(), Counted(target, pilot, run), Order()]


class Counted(Tally):
    """The counters that suit the target."""

    def __init__(self, target: Distribution, pilot: Block, run: Run) -> None:
        self._read, self._settings = partial(_as_target_reads, target), run.settings
        self._doubts: list[str] = []
        self._note = ""
        self._counters = self._counters_for(target, self._read(pilot), run)

    def add(self, block: Block) -> None:
        block = self._read(block)
        for counter in self._counters:
            counter.add(block)

    def merge(self, later: "Counted") -> None:
        for counter, other in zip(self._counters, later._counters, strict=True):
            counter.merge(other)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        tolerance = self._settings.tolerance or 0.0
        shares = [shares for counter in self._counters for shares in counter.shares()]
        doubts = [doubt for counter in self._counters for doubt in counter.doubts(tolerance)]
        doubts = list(dict.fromkeys([*self._doubts, *doubts]))
        return [Gaps(shares, tolerance, self._settings.alpha, doubts, self._note)]

    def _counters_for(self, target: Distribution, pilot: Block, run: Run) -> list[Counter]:
        if isinstance(target, ScalarTarget):
            return [_below(target, _scalars, pilot, run)]
        if isinstance(target, Finite):
            if target.rows.dtype.kind not in NUMERIC or pilot.rows.dtype.kind not in NUMERIC:
                return [Labels(target)]
            return [Labels(target), Sampled(target.sample, target.shape, pilot, run)]
        if draw_size(pilot.rows) > 1:
            self._note = "That holds in each coordinate, and in the projections that were tried."
        if target.can_sample:
            return [Sampled(target.sample, target.shape, pilot, run)]
        laws = {k: resolve(law) for k, law in enumerate(target.marginals) if law is not None}
        counters: list[Counter] = [
            _below(law, partial(_coordinate, k), pilot, run, f"coordinate {k}")
            for k, law in laws.items()
            if isinstance(law, ScalarTarget)
        ]
        if target.has_logdensity:
            return [*counters, *self._from_density(target, pilot, run)]
        if not counters:
            raise UsageError(
                f"A tolerance needs exact draws, marginals or a log-density, and {target} has none."
            )
        self._note = ""
        self._doubts.append("Projections were not tested: give the target a sampler or a density.")
        return counters

    def _from_density(self, target: Distribution, pilot: Block, run: Run) -> list[Counter]:
        if pilot.rows.dtype.kind not in "biuf":
            raise SubjectError("Draws that are held against a density must be real numbers.")
        density = as_density(target, pilot.rows)
        assert density is not None
        density.require_shape(pilot.rows.shape[1:])
        if density.doubt:
            self._doubts.append(f"{density.doubt.rstrip('.')}, so the density was not tested.")
            return []
        tolerance = run.settings.tolerance or 0.0
        if density.holds(pilot.rows).sum() < MIN_FITTED:
            return [Outside(density, draw_size(pilot.rows), tolerance)]
        rejection = Rejection(density, pilot.rows, tolerance, run)
        self._note += " A mode of the density far from all draws would go unseen."
        return [FromDensity(rejection, pilot, run)]


def _as_target_reads(target: Distribution, block: Block) -> Block:
    if block.log_weights is not None:
        raise UsageError("A tolerance cannot be given for weighted draws.")
    rows = unboxed_rows(block.rows)
    if isinstance(target, ScalarTarget):
        rows = scalar_draws(rows, len(rows))
    elif target.flattens_records and not target.can_sample:
        rows = shaped(unnamed(rows), target.shape)
    return replace(block, rows=target.folded(rows))


def _scalars(block: Block) -> Array:
    return block.rows


def _coordinate(k: int, block: Block) -> Array:
    return block.rows.reshape(len(block), -1)[:, k]


def _below(
    law: ScalarTarget, read: Callable[[Block], Array], pilot: Block, run: Run, name: str = ""
) -> Below:
    values, printed = read(pilot), EXACT
    if pilot.origin != "function":
        formats = pilot.formats if len(set(pilot.formats)) == 1 else ()
        data, _ = printing.scalar_rounding(Data(values, law, formats=formats[:1]), law)
        values, printed = data.values, data.format()
    n = planned(draw_size(pilot.rows), run)
    cells = divide(law, n, precision_for(law, values, *printed), run.settings.timeout)
    return Below(cells, read, name)


@dataclass(eq=False)
class Undefined(Tally):
    """Counts the draws that hold NaN."""

    n: int = 0
    count: int = 0

    def add(self, block: Block) -> None:
        self.n += len(block)
        self.count += int(with_nan(unboxed_rows(block.rows)).sum())

    def merge(self, later: "Undefined") -> None:
        self.n, self.count = self.n + later.n, self.count + later.count


def undefined(tally: Undefined) -> Finding:
    if not tally.count:
        return Finding("No draw is NaN.", 1.0, observed=0, expected=0)
    detail = f"{tally.count:,} of {tally.n:,} draws hold NaN, which no tolerance excuses."
    return Finding(detail, 0.0, observed=tally.count, expected=0)


class Order(Tally):
    """The first draws in their order, for the tests of independence that need no law."""

    def __init__(self) -> None:
        self._order, self._looks = DrawOrder(), 0

    def add(self, block: Block) -> None:
        rows = unboxed_rows(block.rows)
        self._order.add(rows[~with_nan(rows)])

    def merge(self, later: Tally) -> None:
        """The first draws have all come before a run is split over jobs."""

    def _blanks(self) -> Callable[[], Tally]:
        return partial(Fixed, ())

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        self._looks += 1
        return [self._order] * (is_last or self._looks == 1)
