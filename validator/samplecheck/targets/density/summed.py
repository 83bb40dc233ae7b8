"""The common interface of densities that are normalised by numerical summation or integration."""

from typing import TYPE_CHECKING

from samplecheck.errors import UsageError

if TYPE_CHECKING:
    from samplecheck.targets.density.claim import Density

NOWHERE = (
    "The target's logpdf is -inf wherever it was asked. Is it the log of the density, and is the "
    "support right?"
)


class NotIntegrable(UsageError):
    """The density has no finite mass on its support."""


class Summed:
    """The law of `source`, whose total is exp(`log_mass`), within the relative `mass_error`.

    The check `mass` reads these.
    """

    source: "Density"
    log_mass: float
    mass_error: float
