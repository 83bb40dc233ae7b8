"""A sampler: code that claims to give independent draws."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from samplecheck.claims import Flips, Proposals
from samplecheck.errors import UsageError
from samplecheck.kinds.program import program_of
from samplecheck.kinds.subject import Subject
from samplecheck.sampling.calling import as_draw
from samplecheck.sampling.sources import Function
from samplecheck.targets import Target


@dataclass(frozen=True)
class Sampler(Subject):
    """Code that claims to give independent draws.

    Args:
        draw: `draw(rng, n)` gives n draws: an array or a tensor, a list, or a record of arrays.
            `f(n)`, `f(size, random_state)`, `f(rng)`, `f()` and a `Program` serve too.
        target: What they should follow, or what else is claimed of them.
        cost: What a draw is claimed to cost.
        unordered: The order within one call means nothing, as when draws come grouped by
            component. Each call's draws are then shuffled.
        generator: What `draw` gets in place of numpy's generator: "jax" a key, "torch" a
            `torch.Generator`, "stdlib" a `random.Random`, "seed" an integer below 2^32. With
            "global", the global generators of `random`, numpy and torch are seeded for each call.
        batch: No call asks for more draws than this.
        dependent: The draws of one call may depend on each other, and only their common law is
            claimed. Each call asks for exactly `batch` draws, if that is given.

    Example:
        ```python
        sampler = sc.Sampler(lambda rng, n: -np.log(rng.random(n)), "expon()")
        ```
    """

    kind = "sampler"
    draw: Callable[..., Any]
    target: Target
    _: KW_ONLY
    cost: Proposals | Flips | Sequence[Proposals | Flips] | None = None
    unordered: bool = False
    generator: str | None = None
    batch: int | None = None
    dependent: bool = False

    def __post_init__(self) -> None:
        if not program_of(self.draw):
            object.__setattr__(self, "draw", as_draw(self.draw, self.generator, self.batch))
        elif self.generator or self.batch or self.dependent:
            raise UsageError(
                "A program is started once, with its {seed}, so generator, batch and dependent do "
                "not apply to it."
            )


def function_of(subject: Subject) -> Function | None:
    """Wrap a sampler's `draw` as a source. None for a program or another kind of subject."""
    if not isinstance(subject, Sampler) or program_of(subject.draw):
        return None
    return Function(subject.draw, subject.unordered, subject.batch if subject.dependent else None)
