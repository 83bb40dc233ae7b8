"""A sampler whose draws each have a law of their own."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

from samplecheck.errors import UsageError
from samplecheck.kinds.subject import Subject
from samplecheck.sampling.calling import seeded
from samplecheck.wording import brief


@dataclass(frozen=True)
class Conditional(Subject):
    """Code that draws once for each row of its inputs, from a law that depends on that row.

    Args:
        draw: `draw(rng, x)` gives one draw for each row of `x`. It gets a copy, and may change it.
        target: `target(x)` gives a law with one member for each row: a batch of scipy's, torch's or
            NumPyro's, or a `Categorical`. It may give a `Mean` or an `Always`, or a list of these.
        inputs: A function `(rng, n)` that gives n rows, or fixed rows, which are repeated and
            shuffled to fill a batch. They may be numbers, arrays, tensors or records of these.
        generator: What `draw` gets in place of numpy's generator, as for a `Sampler`.
        batch: No call has more rows than this. By default it follows the size of a row.

    Example:
        ```python
        gammas = sc.Conditional(
            lambda rng, shapes: rng.gamma(shapes),
            lambda shapes: stats.gamma(shapes),
            lambda rng, n: 10 ** rng.uniform(-3, 4, n),
        )
        assert sc.validate(gammas, level="quick").ok
        ```
    """

    kind = "conditional"
    draw: Callable[[Any, Any], Any]
    target: Callable[[Any], Any]
    inputs: Any
    _: KW_ONLY
    generator: str | None = None
    batch: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.draw):
            raise TypeError(f"A Conditional's draw is a function (rng, x), not {brief(self.draw)}.")
        if not callable(self.target):
            raise TypeError(
                "A Conditional's target is a function that gives the law for a batch of inputs, "
                f"such as lambda x: stats.gamma(x), not {brief(self.target)}."
            )
        seeded(self.draw, self.generator)  # refuses an unknown generator
        batch = self.batch
        if batch is not None and (
            type(batch) is bool or not isinstance(batch, Integral) or batch < 1
        ):
            raise UsageError(f"batch must be a whole number above 0, not {batch!r}")
