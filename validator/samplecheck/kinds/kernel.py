"""A Markov kernel."""

from collections.abc import Callable, Mapping, Set
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, Self

from numpy.typing import ArrayLike

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.kinds.loops import EachCarried, EachInit, EachStep, Loop, each_position
from samplecheck.kinds.simulation import with_either
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.plugins import adapt
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.generators import require_kind
from samplecheck.targets import Finite, Target


@dataclass(frozen=True)
class Kernel(Subject):
    """`step(rng, x)` moves a batch of chains, one a row, by one step that keeps `target`.

    Args:
        step: Gives the next states. It takes all its randomness from `rng`. A function of a
            single state, or an algorithm of BlackJAX, may stand in its place.
        target: The distribution that a step keeps.
        reversible: Claims detailed balance.
        ensemble: The rows interact.
        acceptance: Claims the share of steps that move a chain.
        start: `start(rng, n)` gives scattered states. They need not follow the target, and are
            needed where it has no exact draws.
        slow: The step loops over its rows, and gets fewer of them.
        simulate: Makes the target a prior: see `posterior`.
        loglikelihood: Sharpens the checks of a posterior.
        init: `init(rng, x)` gives the state that a batch of chains carries from step to step: any
            object, such as positions with their cached gradients. `step(rng, state)` then gives
            the next one. A momentum or a direction in it must be drawn from its own law.
        position: `position(state)` gives the rows of a carried state.
        generator: What `step` and `init` get in place of numpy's generator, as for `Sampler`.
            `start` and `simulate` may take either.

    Example:
        >>> Kernel(lambda rng, x: 0.6 * x + 0.8 * rng.standard_normal(len(x)), "norm()").kind
        'kernel'

    Reference: Gandy and Scott, "Unit testing for MCMC and other Monte Carlo methods" (2020).
    """

    kind = "kernel"
    step: Callable[..., Any]
    target: Target
    reversible: bool = False
    ensemble: bool = False
    _: KW_ONLY
    acceptance: float | None = None
    start: Callable[[Rng, int], ArrayLike] | None = None
    slow: bool = False
    simulate: Callable[[Rng, Array], ArrayLike] | None = None
    loglikelihood: Callable[[Array, Array], ArrayLike] | None = None
    init: Callable[..., Any] | None = None
    position: Callable[[Any], Any] | None = None
    generator: str | None = None

    def __post_init__(self) -> None:
        require_kind(self.generator)
        if not callable(self.step):
            self._take_over(adapt(self.step, "subject"))
        for name in ("start", "simulate", "loglikelihood", "init", "position"):
            if getattr(self, name) is not None and not callable(getattr(self, name)):
                raise TypeError(f"{name} must be a function, not {getattr(self, name)!r}")
        rate = self.acceptance
        if rate is not None and not (isinstance(rate, Real) and 0 <= rate <= 1):
            raise UsageError(f"acceptance must be a number from 0 to 1, not {rate!r}")
        if (self.init is None) != (self.position is None):
            raise UsageError(
                "init and position go together: init(rng, x) gives the state that is carried, and "
                "position(state) gives its rows"
            )
        if self.loglikelihood and not self.simulate:
            raise UsageError("loglikelihood needs simulate: see Kernel.posterior")
        if self.simulate and (self.ensemble or self.start):
            raise UsageError(
                "each chain of a posterior has its own data, so it takes neither ensemble nor start"
            )

    def _take_over(self, adapted: object) -> None:
        """Another library's algorithm stands for a step, and for what that carries."""
        if not isinstance(adapted, Kernel):
            raise TypeError(f"step must be a function step(rng, x), not {self.step!r}")
        if self.init or self.position or self.simulate or self.ensemble:
            raise UsageError(
                f"a {type(self.step).__name__} brings its own state and moves each chain alone, so "
                "it takes no init, position, simulate or ensemble"
            )
        for name in ("step", "init", "position"):
            object.__setattr__(self, name, getattr(adapted, name))
        object.__setattr__(self, "slow", self.slow or adapted.slow)
        object.__setattr__(self, "start", with_either(self.start, self.generator))
        object.__setattr__(self, "generator", None)

    @classmethod
    def one_at_a_time(cls, step: Callable[..., Any], target: Target, **keywords: Any) -> Self:
        """The kernel whose `step(rng, state)` moves a single state.

        It gets records and the members of a set or mapping as they are, and vectors as arrays.
        With `simulate=`, it is `step(rng, state, data)`, as for `posterior`. `init` and
        `position` are about a single chain too.
        """
        if not callable(step):
            raise TypeError(f"step must be a function step(rng, state), not {step!r}")
        members = isinstance(target, Set | Mapping | Finite)
        keywords = {"slow": True, **keywords}
        init, position = keywords.get("init"), keywords.get("position")
        if not (callable(init) and callable(position)):
            return cls(EachStep(step, members), target, **keywords)
        keywords["init"] = EachInit(init, members)
        keywords["position"] = each_position(position)
        return cls(EachCarried(step), target, **keywords)

    @classmethod
    def posterior(
        cls,
        step: Callable[..., Any],
        prior: Target,
        simulate: Callable[[Rng, Array], ArrayLike],
        **keywords: Any,
    ) -> Self:
        """The kernel whose `step(rng, x, data)` keeps the posterior of each row, given its data.

        `simulate(rng, x)` draws one data set for each row of parameters. A draw from the prior is
        an exact draw from the posterior of its own simulated data, so no other is needed.
        `loglikelihood=`, a function of `(x, data)`, makes the checks sharper. With carried state,
        `init(rng, x, data)` and `step(rng, state, data)` may each leave out the data.
        """
        return cls(step, prior, simulate=simulate, **keywords)


def with_generator(function: Callable[..., Any], generator: str | None) -> Callable[..., Any]:
    """A step or an `init` as a function of numpy's generator and a batch."""
    if isinstance(function, Loop):
        return replace(function, generator=generator)
    return seeded(function, generator)
