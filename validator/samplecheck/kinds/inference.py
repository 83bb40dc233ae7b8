"""A routine from data to posterior draws."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from samplecheck.draws import unpacked
from samplecheck.kinds.simulation import Simulation, first_row
from samplecheck.kinds.subject import Rng, Subject
from samplecheck.sampling.generators import require_kind
from samplecheck.targets import Target


@dataclass(frozen=True)
class Inference(Subject):
    """`fit(rng, data)` draws from a posterior. It is judged by simulation-based calibration.

    Parameters, data and draws may be records. The budget `draws` counts fits.

    Args:
        fit: Gets one data set, and gives posterior draws, one a row. A chain's must be in order.
        prior: A target that has exact draws, or a dict of independent ones by name.
        simulate: `simulate(rng, x)` gives a data set for each row of parameters.
        loglikelihood: `loglikelihood(x, data)` gives a value for each row, up to a term that
            depends on the data alone. It sharpens the checks.
        generator: What `fit` gets in place of numpy's generator, as for `Sampler`. `simulate` and
            the prior may take either.

    Example:
        ```python
        def fit(rng, y):
            return rng.normal(y / 2, 0.5**0.5, size=100)

        inference = sc.Inference(fit, "norm()", lambda rng, x: rng.normal(x))
        assert sc.validate(inference, level="quick").ok
        ```

    References: Talts et al., "Validating Bayesian inference algorithms with simulation-based
    calibration" (2018); Modrák et al., "Simulation-based calibration checking for Bayesian
    computation: the choice of test quantities shapes sensitivity" (2023).
    """

    kind = "inference"
    fit: Callable[..., Any]
    prior: Target
    simulate: Callable[[Rng, Any], Any]
    _: KW_ONLY
    loglikelihood: Callable[[Any, Any], ArrayLike] | None = None
    generator: str | None = None

    def __post_init__(self) -> None:
        require_kind(self.generator)
        calls = {"fit": "fit(rng, data)", "simulate": "simulate(rng, x)"}
        if self.loglikelihood is not None:
            calls["loglikelihood"] = "loglikelihood(x, data)"
        for name, usage in calls.items():
            if not callable(getattr(self, name)):
                raise TypeError(f"{name} must be a function {usage}, not {getattr(self, name)!r}")

    def data_set(self, seed: int) -> tuple[Any, Any]:
        """The true parameters and the data of the seed that an error names.

        The fit that went wrong was `fit(np.random.default_rng(seed), data)`.
        """
        truth, data = Simulation(self.prior, self.simulate, self.generator)(seed)
        return first_row(unpacked(truth)), first_row(data)
