"""Offers the built-in batteries through the hook that any plugin uses."""

from samplecheck.checks import audits, costs, data, estimators, kernels, prngs, scalars, structures
from samplecheck.finding import Check
from samplecheck.hookspecs import hookimpl


@hookimpl
def samplecheck_checks() -> list[Check]:
    areas = (scalars, structures, costs, audits, kernels, estimators, prngs, data)
    return [check for area in areas for check in area.BATTERY]
